"""The arrays that the kernel runs on.

A probability has two neighbouring slots, for itself and its complement, so that neither loses
precision near 0. The adjoint of a slot is the derivative of the log density with respect to the slot's
logarithm, except for signed numbers such as slopes and log odds, where it is with respect to the value.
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
    NORMAL = 2  # mean a, standard deviation b
    POOLED = 3  # log odds normal around the slot `typical`; a and b guess the mean and precision of its likelihood
    DIRECT = 4  # a value that is its own position, with no prior


class Link(IntEnum):
    """What a parameter's slot holds."""

    SAME = 0  # its value, which is positive
    SIGNED = 1  # its value, of either sign. If it is pooled, that is its departure from the typical log odds
    LOGIT = 2  # the probability whose logit is the value
    PROBIT = 3
    LOG = 4
    CURVE = 5  # a signed number, read from the knots that start at `curve`


class Step(IntEnum):
    """The kinds of node, in the order of their arrays in a Graph."""

    REGRESSION = 0
    LINK = 1
    NORMAL = 2
    TERM = 3
    COVARIANCE = 4
    PAIRS = 5
    RANDOM_EFFECT = 6


def _record(**fields: Any) -> np.dtype[Any]:
    return np.dtype(list(fields.items()), align=True)


# A pooled parameter may be correlated with the one whose index is `partner`; if not, that is -1.
PARAMETER = _record(
    **dict.fromkeys(("kind", "link", "partner"), np.int32),
    **dict.fromkeys(("slot", "typical", "scale", "correlation", "curve"), SLOT),
    **dict.fromkeys(("a", "b", "lower", "width"), float),
)
KNOT = _record(value=float, slope=float)
KNOTS, KNOT_SPACING = 513, 1 / 32  # of a curve, centred on 0
STEP = _record(kind=np.int32, start=SLOT, stop=SLOT)  # some nodes of one kind
# out = expit(logit(base) + the sum of covariates[start:stop]); the log odds go in the slot after its complement
REGRESSION = _record(base=SLOT, out=SLOT, start=SLOT, stop=SLOT)
COVARIATE = _record(slope=SLOT, value=float)
# out = the logit, or the probit, of the probability in `source`
LINK = _record(source=SLOT, out=SLOT, probit=np.bool_)
# Of a normal value whose mean is `centre` spreads above 0: its density at `at`, or else its chance of lying above
NORMAL = _record(centre=SLOT, spread=SLOT, out=SLOT, density=np.bool_, at=float)
# a term of the sum in slot `out`: weight · (the product of members[start:stop]) ^ power
TERM = _record(out=SLOT, start=SLOT, stop=SLOT, weight=float, power=float)
# four slots from `out` get the cells 00, 01, 10 and 11 of two tests
COVARIANCE = _record(first=SLOT, second=SLOT, strength=SLOT, out=SLOT, positive=np.bool_)
# From `member` come the tests' slots, and from `association` those of λ for the pairs 10, 20, 21, 30, …
# 2^size slots from `out` get the cells, in whose numbers bit j is the result of test j.
PAIRS = _record(member=SLOT, size=SLOT, association=SLOT, out=SLOT)
# From `member` come the slots of P(at or beyond) for `edges` edges, and then those of their scales. From `bound` come,
# for each pattern and test, the edges that its result lies beyond and below: -1 for none, and the same for a density.
RANDOM_EFFECT = _record(member=SLOT, edges=SLOT, tests=SLOT, bound=SLOT, patterns=SLOT, out=SLOT, probit=np.bool_)
EDGE = _record(out=SLOT, source=SLOT, partial=float)
SHIFTED = _record(source=SLOT, scale=SLOT, partial=float, centre=float)  # link(p), and its partial by the slot `source`


class Graph(NamedTuple):
    regressions: Records
    links: Records
    normals: Records
    terms: Records
    covariances: Records
    pairs: Records
    random_effects: Records
    steps: Records
    covariates: Records
    members: Ints  # slots
    bounds: Ints
    parameters: Records
    knots: Records


GRAPH_TYPES = Graph(
    *(REGRESSION, LINK, NORMAL, TERM, COVARIANCE, PAIRS, RANDOM_EFFECT),  # type: ignore[arg-type]
    *(STEP, COVARIATE, np.dtype(SLOT), np.dtype(np.int16), PARAMETER, KNOT),  # type: ignore[arg-type]
)


class Work(NamedTuple):
    slots: Floats
    adjoints: Floats  # empty where no gradient is wanted
    tape: Records
    marks: Ints  # steps: the tape's length before each
    shifted: Records  # edges of a random effect
    grid: Floats  # 5 × nodes: position, weight, and three of scratch
    curves: Floats  # (edges + tests) × 4 × nodes: P(below), P(beyond), and the slopes of their logarithms
    cells: Floats  # 3 × the cells of a table of pairs
    squares: Floats  # 2 × tests × tests, like the next for a table of pairs
    vectors: Floats  # 4 × tests


class Mixture(NamedTuple):
    factors: Ints  # classes × factors × rows, of slots. There are at least two factors.
    counts: Floats  # rows
    scratch: Floats  # (2 + classes) × rows


def mixture_of(factors: Ints, counts: Floats) -> Mixture:
    """`factors` is rows × classes × factors."""
    scratch = np.empty((2 + factors.shape[1], len(counts)))
    return Mixture(np.ascontiguousarray(factors.transpose(1, 2, 0)), counts, scratch)


class Likelihood(NamedTuple):
    """Rows from `herds[0]` on come in herds, each of which is as a whole either infected or free."""

    rows: Mixture
    herds: Ints  # the first row of each, and then the number of rows
    if_free: Mixture  # the herds' rows again, with one class
    infected: int  # the slot of the chance that a herd is infected


class Problem(NamedTuple):
    """Everything that a log density needs."""

    graph: Graph
    work: Work
    likelihood: Likelihood
    wall: Ints  # groups × 2 × tests: slots of P(positive) in the infected, and in the uninfected
    position: Floats  # scratch, like the gradient
    gradient: Floats


class Tally(NamedTuple):
    """Rows whose probabilities are added up, each with a weight, into some outputs."""

    factors: Ints  # rows × classes × factors, of slots
    weights: Floats  # rows
    into: Ints  # rows


def work_for(slots: Floats, gradient: bool, edges: int, steps: int, curves: int, paired: int) -> Work:
    """With room for that many edges on the tape, curves of a random effect, and tests in a table of pairs."""
    # The odd length keeps the rows from falling on the same lines of the processor's cache.
    nodes = MOST_NODES + 72 if curves else 0
    taped = np.zeros(len(slots) * gradient), np.empty(edges, EDGE), np.empty(steps, np.int64)
    effect = np.empty(curves, SHIFTED), np.zeros((5, nodes)), np.empty((curves, 4, nodes))
    return Work(slots, *taped, *effect, np.empty((3, 2**paired)), np.empty((2, paired, paired)), np.empty((4, paired)))
