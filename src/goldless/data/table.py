"""A table: the headers of a grid, and the rows of data under them."""

import functools
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from goldless.data import merged
from goldless.data.cells import CLASH
from goldless.data.column import Column, Origin, Place
from goldless.data.grid import Encoded, Grid
from goldless.study.values import fold
from goldless.support.arrays import Bools, Ints
from goldless.support.errors import DataError, StudyError, listed, quoted, suggest


@dataclass(frozen=True)
class Table:
    grid: Grid
    headers: list[str]
    kept: Ints  # the rows of the grid that are data
    origin: Origin
    empty: Ints  # those among the data that hold nothing
    _columns: dict[int, Column] = field(default_factory=dict)
    header: int | None = None  # the last row of headers in the grid, until it is reshaped
    trace: Callable[[int, int | None], Place] | None = None  # from a reshaped grid's row and column to the file's

    @staticmethod
    def made(
        headers: list[str],
        columns: list[Encoded],
        rows: Ints,
        origin: Origin,
        trace: Callable[[int, int | None], Place],
    ) -> "Table":
        """From another table, by a change of shape."""
        grid = Grid(origin.name, columns, rows)
        return Table(grid, headers, np.arange(len(rows)), origin, np.zeros(0, int), trace=trace)

    def __len__(self) -> int:
        return len(self.kept)

    @functools.cached_property
    def rows(self) -> Ints:
        return self.grid.rows[self.kept]

    def place(self, position: int, index: int | None = None) -> Place:
        """Of a row, or of its cell in one column."""
        row = int(self.kept[position])
        if self.trace:
            return self.trace(row, index)
        return Place(self.origin.name, int(self.grid.rows[row]), "" if index is None else self.headers[index])

    def first(self, rows: Bools) -> Place:
        return self.place(int(np.argmax(rows)))

    def subset(self, keep: Bools) -> "Table":
        return self if keep.all() else replace(self, kept=self.kept[keep], _columns={})

    def with_empty_rows(self) -> "Table":
        return replace(self, kept=np.union1d(self.kept, self.empty), _columns={})

    def repeated(self, rows: Ints) -> "Table":
        """These rows, as often as they are named. What is noticed of them is not this table's concern."""
        return replace(self, kept=self.kept[rows], origin=replace(self.origin, notices=[]), _columns={})

    def _find(self, name: str) -> list[int]:
        exact = [index for index, header in enumerate(self.headers) if header and header == name.strip()]
        return exact or [index for index, header in enumerate(self.headers) if header and fold(header) == fold(name)]

    def __contains__(self, name: str) -> bool:
        return bool(self._find(name))

    def __getitem__(self, name: str) -> Column:
        column = self.column_at(self.index(name))
        if column.levels[-1:] == [CLASH]:
            place = column.place(int(np.argmax(column.codes)))
            raise DataError(
                f"one subject has two values of {quoted(column.name)}: {place.clash}. Correct one. If they are of "
                "different visits or samples, add the column that tells them apart to subject, in long of [data].",
                source=f"{place.source}, column {quoted(place.header)}",
            )
        return column

    def index(self, name: str) -> int:
        found = self._find(name)
        if not found:
            raise StudyError(
                f"{self.origin.name} has no column {quoted(name)}. {suggest(name, filter(None, self.headers))}"
            )
        if len(found) > 1:
            places = listed(index + 1 for index in found)
            raise DataError(
                f"columns {places} are all headed {quoted(name)}. Rename all but one.", source=self.origin.name
            )
        return found[0]

    def column_at(self, index: int) -> Column:
        if index not in self._columns:
            codes, levels = self.grid.columns[index]
            place = functools.partial(self.place, index=index)
            self._columns[index] = Column(self.headers[index], codes[self.kept], levels, self.rows, self.origin, place)
        return self._columns[index]

    def named_columns(self) -> list[Column]:
        """Those that a study could name."""
        claims = Counter(self.headers)
        return [self.column_at(index) for index, header in enumerate(self.headers) if header and claims[header] == 1]

    def refuse_merged_counts(self, names: Iterable[str]) -> None:
        if copy := merged.first_copy(self.grid, self.kept, (self.index(name) for name in names if name in self)):
            raise DataError(
                f"the count in row {self.grid.rows[copy[0]]} is merged with another cell, so its subjects would be "
                "counted twice. Give each row a count of its own.",
                source=f"{self.origin.name}, column {quoted(self.headers[copy[1]])}",
            )
