"""The arrays that the kernel runs on.

A probability has two neighbouring slots, for itself and its complement, so that neither loses
precision near 0. The adjoint of a slot is the derivative of the log density with respect to the slot's
logarithm, except for slopes and log odds, where it is with respect to the value.
"""

from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from goldless.support.arrays import Floats, Ints, Records

SLOT = np.uint32
ZERO, ONE = 0, 1  # the slots that hold these constants
MOST_NODES = 2048  # of a quadrature: enough to hold its accuracy to a scale of 30 with 30 tests


def complement(slots: Any) -> Any:
    return slots ^ 1


class Kind(IntEnum):
    """How a parameter's value comes from its position, and what its prior is."""

    BETA = 0  # shapes a and b, from lower to lower + width
    HALF_NORMAL = 1  # standard deviation b
    NORMAL = 2  # standard deviation b
    POOLED = 3  # log odds normal around the slot `typical`; a and b guess the mean and precision of its likelihood
    DIRECT = 4  # a positive value that is its own position, with no prior


def _record(**fields: Any) -> np.dtype[Any]:
    return np.dtype(list(fields.items()), align=True)


PARAMETER = _record(kind=np.int32, slot=SLOT, typical=SLOT, scale=SLOT, a=float, b=float, lower=float, width=float)
# out = expit(logit(base) + the sum of covariates[start:stop]); the log odds go in the slot after its complement
REGRESSION = _record(base=SLOT, out=SLOT, start=SLOT, stop=SLOT)
COVARIATE = _record(slope=SLOT, value=float)
# four slots from `out` get the cells 00, 01, 10 and 11 of two tests
COVARIANCE = _record(first=SLOT, second=SLOT, strength=SLOT, out=SLOT, positive=np.bool_)
# members[member:member + size] are the tests' slots; the patterns' results follow each other from `result`
RANDOM_EFFECT = _record(member=SLOT, size=SLOT, scale=SLOT, result=SLOT, patterns=SLOT, out=SLOT, probit=np.bool_)
# a term of the sum in slot `out`: the product of members[start:stop]
CHAIN_TERM = _record(out=SLOT, start=SLOT, stop=SLOT)
EDGE = _record(out=SLOT, source=SLOT, partial=float)


class Graph(NamedTuple):
    parameters: Records
    regressions: Records
    covariates: Records
    covariances: Records
    random_effects: Records
    chain_terms: Records
    members: Ints  # slots
    results: Ints  # 1, 0, or -1 for missing


class Work(NamedTuple):
    slots: Floats
    adjoints: Floats  # empty where no gradient is wanted
    tape: Records
    links: Records  # tests: the edge from link(p) to the slot of p
    grid: Floats  # 5 × nodes: position, weight, and three of scratch
    curves: Floats  # tests × 4 × nodes: P(negative), P(positive), and the slopes of their logarithms


class Problem(NamedTuple):
    """Everything that a log density needs."""

    graph: Graph
    work: Work
    factors: Ints  # rows × classes × factors, of slots
    counts: Floats  # rows
    wall: Ints  # groups × 2 × tests: slots of P(positive) in the infected, and in the uninfected
    joint: Floats  # classes: scratch, like the two below
    position: Floats
    gradient: Floats


class Tally(NamedTuple):
    """Rows whose probabilities are added up, each with a weight, into some outputs."""

    factors: Ints  # rows × classes × factors, of slots
    weights: Floats  # rows
    into: Ints  # rows
