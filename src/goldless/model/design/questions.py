"""Results as the answers to yes-or-no questions.

They are each test's result, then the status, and then for a graded test whether it lies beyond each further edge.
An edge is asked about only once the result has come up to it, from the working cut-off outward.
"""

from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

import numpy as np

from goldless.data.cells import MISSING, NEGATIVE, POSITIVE
from goldless.data.grades import ranges_of
from goldless.model.rows import Rows
from goldless.support.arrays import Bools, Ints


class Further(NamedTuple):
    test: int
    edge: float
    after: int  # the question about the edge before it


class Questions:
    def __init__(
        self, tests: int, edges: Mapping[int, Iterable[float]], short: Collection[tuple[int, float]] = ()
    ) -> None:
        """A value exactly on an edge is beyond it, unless that test and edge are in `short`."""
        self._short = short
        self.status = tests  # the number of that question
        self.further: dict[int, Further] = {}
        for test, each in edges.items():
            after = {True: test, False: test}
            for edge in sorted({edge for edge in each if 0 < abs(edge) < np.inf}, key=lambda edge: (abs(edge), edge)):
                self.further[question := len(self)] = Further(test, edge, after[edge > 0])
                after[edge > 0] = question

    def __len__(self) -> int:
        return self.status + 1 + len(self.further)

    def about(self, step: int) -> list[int]:
        """All the questions about one test, or the status, in order."""
        return [step, *(question for question, each in self.further.items() if each.test == step)]

    def arises(self, question: int, seen: Ints) -> Bools:
        each = self.further[question]
        return np.asarray(seen[:, each.after] == (each.edge > 0))

    def answers(self, rows: Rows) -> Ints:
        """rows × questions"""
        seen = np.full((len(rows), len(self)), MISSING, np.int8)
        seen[:, : self.status], seen[:, self.status] = rows.results, MISSING if rows.status is None else rows.status
        for question, (test, edge, _) in self.further.items():
            low, high = rows.range_of(test).T
            beyond = (low >= edge) & ((high > edge) | ((test, edge) not in self._short))
            found = np.where(beyond, POSITIVE, np.where(high <= edge, NEGATIVE, MISSING))
            seen[:, question] = np.where(self.arises(question, seen), found, MISSING)
        return seen

    def rows(self, strata: Ints, seen: Ints) -> Rows:
        results = seen[:, : self.status]
        ranges = ranges_of(results) if self.further else None
        for question, (test, edge, _) in self.further.items():
            assert ranges is not None
            for end, answer in enumerate((POSITIVE, NEGATIVE)):
                ranges[self.arises(question, seen) & (seen[:, question] == answer), test, end] = edge
        return Rows(strata, results, seen[:, self.status], ranges=ranges)
