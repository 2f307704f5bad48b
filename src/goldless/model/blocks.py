"""P(results | status) for a block of tests. To add a kind of dependence, add a class here."""

import itertools
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from goldless.data.cells import MISSING, POSITIVE
from goldless.model.graph import GraphBuilder
from goldless.model.kernel.layout import ONE, complement
from goldless.model.parameters import Varying
from goldless.study.schema import Status
from goldless.support.arrays import Bools, Ints, distinct


@dataclass(frozen=True)
class Block(ABC):
    tests: tuple[int, ...]  # among the fitted tests
    status: Status
    columns: tuple[str, ...]  # the groups that it varies over
    correct: tuple[Varying, ...]  # its chances of a correct result: sensitivities, or specificities

    def factor(self, builder: GraphBuilder, strata: Ints, results: Ints, at_mean: Bools | None) -> Ints:
        """The slot of each row's probability. `results` is rows × the block's tests."""
        correct = np.column_stack([builder.resolve(chance, strata, at_mean) for chance in self.correct])
        return self._slots(builder, strata, self.of_positive(correct), results)

    def of_positive(self, correct: Ints) -> Ints:
        """From the slots of the chances of a correct result to those of a positive one."""
        return correct if self.status == "infected" else np.asarray(complement(correct))

    @abstractmethod
    def _slots(self, builder: GraphBuilder, strata: Ints, positive: Ints, results: Ints) -> Ints:
        """`positive` has the slots of the chances of a positive result: rows × chances."""


def of_result(positive: Ints, results: Ints) -> Ints:
    return np.where(results == MISSING, ONE, np.where(results == POSITIVE, positive, complement(positive)))


class Independent(Block):
    def _slots(self, builder: GraphBuilder, strata: Ints, positive: Ints, results: Ints) -> Ints:
        return of_result(positive[:, 0], results[:, 0])


@dataclass(frozen=True)
class Covariance(Block):
    strength: Ints  # strata: slots
    only_positive: bool

    def _slots(self, builder: GraphBuilder, strata: Ints, positive: Ints, results: Ints) -> Ints:
        alone = of_result(positive, results)
        slots = np.where(results[:, 0] == MISSING, alone[:, 1], alone[:, 0]).astype(np.int64)
        both = np.flatnonzero((results != MISSING).all(axis=1))
        first, second, strength = positive[both, 0], positive[both, 1], self.strength[strata[both]]
        one, table = distinct([first, second, strength], len(both))
        out = builder.reserve(4 * len(one), 12 * len(one)) + 4 * np.arange(len(one))
        fields = {"first": first[one], "second": second[one], "strength": strength[one]}
        builder.add("covariances", len(one), **fields, out=out, positive=self.only_positive)
        slots[both] = out[table] + 2 * results[both, 0] + results[both, 1]
        return slots


@dataclass(frozen=True)
class RandomEffect(Block):
    scale: Ints  # strata: slots
    probit: bool

    def _slots(self, builder: GraphBuilder, strata: Ints, positive: Ints, results: Ints) -> Ints:
        slots = np.full(len(strata), ONE)
        rows = np.flatnonzero((results != MISSING).any(axis=1))
        positive, results, scale, size = positive[rows], results[rows], self.scale[strata[rows]], len(self.tests)
        one, effect = distinct([*positive.T, scale], len(rows))
        first, pattern = distinct([effect, *results.T], len(rows))
        patterns = np.bincount(effect[first], minlength=len(one))
        before = np.cumsum(patterns) - patterns
        out = builder.reserve(len(first), (size + 1) * len(first), size)
        builder.add(
            "random_effects",
            len(one),
            member=builder.extend("members", positive[one]) + size * np.arange(len(one)),
            size=size,
            scale=scale[one],
            result=builder.extend("results", results[first]) + size * before,
            patterns=patterns,
            out=out + before,
            probit=self.probit,
        )
        slots[rows] = out + pattern
        return slots


def chain_index(position: int, history: Ints) -> Ints:
    """Where a conditional probability stands in a chain's list. `history` is … × the earlier results."""
    return np.asarray(2**position - 1 + history[..., :position] @ 2 ** np.arange(position)[::-1])


class Conditional(Block):
    """`correct` lists the first test's chance, the second's after 0 and after 1, the third's after 00, 01, …"""

    def _slots(self, builder: GraphBuilder, strata: Ints, positive: Ints, results: Ints) -> Ints:
        size = len(self.tests)
        first, pattern = distinct([*positive.T, *results.T], len(strata))
        complete = np.array(list(itertools.product((0, 1), repeat=size)))
        agrees = np.ones((len(first), len(complete)), bool)
        for position in range(size):
            seen = results[first, position, None]
            agrees &= (seen == MISSING) | (seen == complete[:, position])
        total, completion = np.nonzero(agrees)
        chances = np.column_stack([chain_index(position, complete) for position in range(size)])
        members = of_result(positive[first[total, None], chances[completion]], complete[completion])
        out = builder.reserve(len(first), members.size)
        starts = builder.extend("members", members) + size * np.arange(len(total))
        builder.add("chain_terms", len(total), out=out + total, start=starts, stop=starts + size)
        return np.where((results == MISSING).all(axis=1), ONE, out + pattern)
