"""Patterns of results, as the model is asked about them."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from goldless.data.cells import MISSING
from goldless.data.grades import ranges_of
from goldless.support.arrays import Bools, Floats, Ints

# What rows may ask for, instead of the subjects as they were sampled. See also `in_new_group` and `in_state`.
INDIVIDUALS = "individuals"  # and not pools
CENTRED = "centred"  # covariates at their mean
INFECTED_GROUPS = "infected groups"  # as if no herd were free


def in_new_group(test: str) -> str:
    """A pooled test's accuracy in a group that has not been seen."""
    return f"new group of {test}"


def in_state(name: str) -> str:
    return f"state {name}"


@dataclass(frozen=True)
class Rows:
    """Patterns of results, each in a stratum. A missing result is summed out."""

    strata: Ints  # rows
    results: Ints  # rows × fitted tests
    status: Ints | None = None  # rows: where known, the other classes are impossible
    at_mean: Bools | None = None  # rows: where true, covariates are at their mean and pooled values are the typical
    ranges: Floats | None = None  # rows × fitted tests × (low, high): see `data.grades`. None spans the cut-off
    instead: frozenset[str] = frozenset()

    def __len__(self) -> int:
        return len(self.strata)

    def _arrays(self) -> list[Any]:
        return [self.strata, self.results, self.status, self.at_mean, self.ranges]

    def __getitem__(self, which: slice | Ints) -> "Rows":
        arrays: list[Any] = [None if each is None else each[which] for each in self._arrays()]
        return Rows(*arrays, instead=self.instead)  # type: ignore[misc]

    def __add__(self, other: "Rows") -> "Rows":
        def joined(mine: Any, theirs: Any, default: Any) -> Any:
            parts = zip((self, other), (mine, theirs), strict=True)
            none = mine is None and theirs is None
            return None if none else np.concatenate([default(rows) if part is None else part for rows, part in parts])

        return Rows(
            np.concatenate([self.strata, other.strata]),
            np.concatenate([self.results, other.results]),
            joined(self.status, other.status, lambda rows: np.full(len(rows), MISSING)),
            joined(self.at_mean, other.at_mean, lambda rows: np.zeros(len(rows), bool)),
            joined(self.ranges, other.ranges, lambda rows: ranges_of(rows.results)),
            self.instead,
        )

    def asking(self, *instead: str) -> "Rows":
        return replace(self, instead=self.instead | set(instead))

    def range_of(self, test: int) -> Floats:
        """rows × (low, high)"""
        whole = ranges_of(self.results[:, test])
        return (
            whole if self.ranges is None else np.where(self.results[:, [test]] == MISSING, whole, self.ranges[:, test])
        )

    def finer(self, test: int) -> Ints:
        """The rows that say more of a test than positive or negative."""
        return np.flatnonzero((self.range_of(test) != ranges_of(self.results[:, test])).any(axis=1))


@dataclass(frozen=True)
class PatternCounts:
    rows: Rows
    counts: Floats
    of_subject: Ints  # the pattern of each row of the subjects
