"""P(results | status) for a block of tests."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np

from goldless.data.cells import MISSING, POSITIVE
from goldless.model.accuracy import Accuracies
from goldless.model.design.strata import Strata
from goldless.model.details import Detail
from goldless.model.graph import Figure, GraphBuilder
from goldless.model.kernel.layout import ONE, ZERO, complement
from goldless.model.rows import Rows
from goldless.model.varying import Varying
from goldless.study.schema import Dependence, Spec, Status
from goldless.support.arrays import Ints


@dataclass(frozen=True)
class Members:
    """What every kind of block has."""

    names: tuple[str, ...]
    tests: tuple[int, ...]  # among the fitted tests
    status: Status
    columns: tuple[str, ...]  # the groups that it varies over
    correct: tuple[Varying, ...]  # its chances of a correct result: sensitivities, or specificities
    details: tuple[Detail | None, ...]


def columns_of(spec: Spec, names: tuple[str, ...], status: Status, pooled: bool = True) -> tuple[str, ...]:
    """The groups that some tests vary over. A block's own parameters do not vary over those that are pooled."""
    tests = [spec.tests[name] for name in names if pooled or spec.tests[name].pooling == "none"]
    return tuple(dict.fromkeys(column for test in tests for column in test.groups(status)))


def members_of(
    accuracies: Accuracies, names: tuple[str, ...], status: Status, correct: tuple[Varying, ...] = ()
) -> Members:
    correct = correct or tuple(accuracies.correct(name, status) for name in names)
    details = tuple(accuracies.detail(name, status) for name in names)
    tests = tuple(map(accuracies.spec.fitted_tests.index, names))
    return Members(names, tests, status, columns_of(accuracies.spec, names, status), correct, details)


def of_result(positive: Ints, results: Ints) -> Ints:
    return np.where(results == MISSING, ONE, positive ^ (results != POSITIVE))


@dataclass(frozen=True)
class Block:
    """A test that is alone. A subclass is a kind of dependence: its keys, parameters, probabilities and figures."""

    members: Members

    keys: ClassVar[tuple[str, ...]] = ()  # of [[dependence]], besides tests, kind and among
    keeps_margins: ClassVar[bool] = True  # whether each test's own parameter is its accuracy
    typical: ClassVar[bool] = False  # whether that parameter is the typical subject's accuracy instead

    @classmethod
    def check(cls, spec: Spec, stated: Dependence, key: str) -> None:
        """Refuse what cannot be meant, before any data are read."""

    @classmethod
    def with_priors(cls, stated: Dependence) -> tuple[str, ...]:
        """The tests whose own priors apply."""
        return stated.tests

    @classmethod
    def build(cls, accuracies: Accuracies, stated: Dependence, key: str) -> Iterator["Block"]:
        """One for each status that it is among."""
        return (cls(members_of(accuracies, stated.tests, status)) for status in stated.statuses)

    def _slots(self, builder: GraphBuilder, strata: Ints, positive: Ints, results: Ints) -> Ints:
        """Of rows × the block's results. `positive` has the slots of the chances of a positive: rows × chances."""
        return of_result(positive[:, 0], results[:, 0])

    def figures(self, strata: Strata) -> Iterator[Figure]:
        return iter(())

    @property
    def joined(self) -> list[tuple[str, str]]:
        """The pairs of tests that may err together."""
        return list(itertools.combinations(self.members.names, 2))

    def scale_of(self, member: int, strata: Ints) -> Ints:
        """The slots of how far the subjects' own means vary, in spreads."""
        return np.full(len(strata), ZERO)

    def of_positive(self, correct: Ints) -> Ints:
        """From the slots of the chances of a correct result to those of a positive one."""
        return correct if self.members.status == "infected" else np.asarray(complement(correct))

    def margin(self, builder: GraphBuilder, member: int, rows: Rows) -> Ints:
        """The slots of one test's chance of a positive."""
        return self.of_positive(builder.resolve(self.members.correct[member], rows))

    def cut(self, builder: GraphBuilder, rows: Rows) -> Ints:
        """The slot of each row's probability, at the working cut-offs."""
        results = rows.results[:, self.members.tests]
        positive = np.column_stack([self.of_positive(builder.resolve(chance, rows)) for chance in self.members.correct])
        known = (results != MISSING).sum(axis=1)
        slots = (
            of_result(positive, results).max(axis=1).astype(np.int64) if self.keeps_margins else np.full(len(rows), ONE)
        )
        if len(joint := np.flatnonzero(known > self.keeps_margins)):
            slots[joint] = self._slots(builder, rows.strata[joint], positive[joint], results[joint])
        return slots

    def factors(self, builder: GraphBuilder, rows: Rows) -> list[Ints]:
        """Slots whose product is each row's probability. Given its side of the cut-off, a grade is independent."""
        factors = [self.cut(builder, rows)]
        for member, (test, detail) in enumerate(zip(self.members.tests, self.members.details, strict=True)):
            if detail and len(finer := rows.finer(test)):
                some, margin, more = rows[finer], partial(self.margin, builder, member), np.full((2, len(rows)), ONE)
                more[0, finer] = detail.chance(builder, some, margin, some.range_of(test))
                if len(self.members.tests) == 1:
                    return [np.where(more[0] == ONE, factors[0], more[0])]
                more[1, finer] = builder.reciprocals(of_result(margin(some), some.results[:, test]))
                factors += list(more)
        return factors
