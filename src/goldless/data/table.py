"""A table: the headers of a grid, and the rows of data under them."""

import functools
import itertools
import re
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from goldless.data import merged, numerals
from goldless.data.cells import KNOWN_WORDS, shown, word
from goldless.data.column import Column, Origin, Place, Step
from goldless.data.grid import HEADER_SEARCH_ROWS, Grid, matches
from goldless.study.data_keys import Data
from goldless.study.values import fold
from goldless.support.arrays import Bools, Ints
from goldless.support.errors import DataError, StudyError, counted, listed, quoted, suggest

_NOTE = re.compile(r"[*†‡§`]\D|[^\W\d]+ ?:(\s|$)|\S+\s+\S+\s+\S")  # a mark, "Source:", or three words


@dataclass(frozen=True)
class Table:
    grid: Grid
    headers: list[str]
    kept: Ints  # the rows of the grid that are data
    origin: Origin
    empty: Ints  # those among the data that hold nothing
    _columns: dict[int, Column] = field(default_factory=dict)
    trace: Callable[[int, int | None], Place] | None = None  # from a reshaped grid's row and column to the file's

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
        return self.column_at(self.index(name))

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

    def refuse_merged_counts(self, names: Iterable[str]) -> None:
        if copy := merged.first_copy(self.grid, self.kept, (self.index(name) for name in names if name in self)):
            raise DataError(
                f"the count in row {self.grid.rows[copy[0]]} is merged with another cell, so its subjects would be "
                "counted twice. Give each row a count of its own.",
                source=f"{self.origin.name}, column {quoted(self.headers[copy[1]])}",
            )


def table_of(grid: Grid, options: Data, wanted: Collection[str]) -> Table:
    filled = np.zeros(len(grid.rows), bool)
    for codes, levels in sorted(grid.columns, key=lambda column: len(column[1])):  # the quickest first
        if not filled.all():
            empty = np.flatnonzero(~filled)
            used, level = np.unique(codes[empty], return_inverse=True)
            filled[empty] = np.array([shown(levels[index]).strip("\x1a") != "" for index in used.tolist()], bool)[level]
    if not filled.any():
        raise DataError("the file is empty.", source=grid.name)
    header = _header(grid, options, wanted)
    kept = np.flatnonzero(filled)
    kept = kept[kept > header]
    if not len(kept):
        raise DataError(f"there are no rows of data under the headers in row {grid.rows[header]}.", source=grid.name)
    # A spreadsheet leaves empty rows at the end, but every row of a DataFrame was put there.
    first, last = (kept[0], kept[-1]) if grid.header is None else (header + 1, len(filled))
    empty = first + np.flatnonzero(~filled[first:last])
    likely_decimal = functools.cache(lambda: _likely_decimal(grid))
    origin = Origin(
        grid.name, options.decimal, options.date_order, likely_decimal, list(grid.notices), grid.serial_zero
    )
    if grid.sheet is not None:
        origin.steps.append(Step("", "sheet", grid.sheet, f"headers in row {grid.rows[header]}"))
    table = Table(grid, [" ".join(text.split()) for text in grid.row(header)], kept, origin, empty)
    table = table if grid.header is not None else _without_notes(table)
    if grid.widths is not None:
        _check_widths(table, int(grid.widths[header]), grid.widths[table.kept])
    if len(hidden := grid.rows[np.intersect1d(table.kept, grid.hidden_rows).astype(int)]):
        origin.notice(
            "hidden-rows",
            f"{counted(len(hidden), 'row')} that the sheet hides or filters out (first row {hidden[0]}) read like the "
            "rest. To leave them out, use where in [data]. To keep them without this warning, show them again.",
        )
    # Only now, since a title or a note that is merged across the table would pass for a row of it.
    return replace(table, grid=merged.filled(grid, table.kept), _columns={}) if grid.merged else table


def _without_notes(table: Table) -> Table:
    """Less the footnotes under it: rows that begin with prose, and are otherwise all but empty."""
    width = sum(map(bool, table.headers))
    notes = 0
    for index in table.kept[:-HEADER_SEARCH_ROWS:-1][: len(table) - 1].tolist():
        cells = [cell for cell in table.grid.row(index) if cell]
        # The commas of a sentence cut it into cells.
        if 2 * len(cells) > width or not _NOTE.match(cells[0]):
            break
        notes += 1
    while notes and not _starts_notes(table, len(table) - notes):
        notes -= 1
    if not notes:
        return table
    first = next(filter(None, table.grid.row(table.kept[-notes])))
    table.origin.notice(
        "footnotes",
        f"{counted(notes, 'row')} under the table left out as notes, from row {table.rows[-notes]}: {quoted(first)}.",
    )
    return replace(
        table, kept=table.kept[:-notes], empty=table.empty[table.empty < table.kept[-notes - 1]], _columns={}
    )


def _starts_notes(table: Table, position: int) -> bool:
    """It takes two signs of three: a gap above it, a lone cell, and no such prose (names, say) above."""
    row, gap = table.grid.row(table.kept[position]), table.kept[position] - table.kept[position - 1] > 1
    filled = [index for index, cell in enumerate(row) if cell]
    codes, levels = table.grid.columns[filled[0]]
    above = (shown(levels[code]) for code in codes[table.kept[:position][-HEADER_SEARCH_ROWS:]].tolist())
    alike = any(_NOTE.match(text) for text in above)
    return int(gap) + (len(filled) == 1) + (not alike) >= 2


def _header(grid: Grid, options: Data, wanted: Collection[str]) -> int:
    if grid.header is not None:
        return grid.header
    if options.header_row is not None:
        if options.header_row > len(grid.rows):
            raise StudyError(f"{grid.name} has only {counted(len(grid.rows), 'row')}.", "data.header_row")
        return options.header_row - 1
    top = grid.top()
    filled = [sum(map(bool, row)) for row in top]
    found = [matches(row, wanted) for row in top]
    # Titles are narrower than the table. A row of numbers is the header only if nothing as wide is above it.
    wide = [index for index, cells in enumerate(filled) if cells + (not top[index][0]) >= max(filled) and cells]
    first_wide = wide[0] if wide else 0
    best = found.index(max(found))
    named = sum(numerals.read_number(cell) is None and matches([cell], wanted) for cell in top[best])
    if max(found) and (named or best <= first_wide or max(found) == len(set(map(fold, wanted)))):
        return best
    # Where some column has no header, the first wide row is already data.
    for index in range(first_wide, -1, -1):
        if not any(map(_is_datum, top[index])):
            return index if filled[index] > max(max(filled) / 2, 1) else first_wide
    return first_wide


def _is_datum(text: str) -> bool:
    return bool(text) and (word(text) in KNOWN_WORDS or numerals.read_number(text) is not None)


def _check_widths(table: Table, header_width: int, widths: Ints) -> None:
    """A row with a cell too many or too few has its later cells under the wrong headers."""
    for index in range(header_width, len(table.headers)):
        column = table.column_at(index)
        if beyond := [level for level, cell in enumerate(column.levels) if shown(cell)]:
            row = table.rows[np.argmax(np.isin(column.codes, beyond))]
            raise DataError(
                f"row {row} has more cells than the {header_width} headers. Put quotes around any cell that holds "
                f"{table.grid.separator!r}, or set separator or header_row in [data].",
                source=table.origin.name,
            )
    named = max((index + 1 for index, header in enumerate(table.headers) if header), default=0)
    usual = np.bincount(widths).argmax()
    if (uneven := (widths < named) | (widths > max(usual, header_width))).any():
        table.origin.notice(
            "uneven-rows",
            f"{counted(int(uneven.sum()), 'row')} (row {listed(table.rows[uneven][:9].tolist(), most=8)}) do not "
            "have one cell for each header. Absent cells at the end were read as blank. Check that no result is "
            "under the wrong header.",
        )


def _likely_decimal(grid: Grid) -> str | None:
    texts = (cell for _, levels in grid.columns for cell in itertools.islice(levels, 1000) if isinstance(cell, str))
    marks = numerals.marks_shown(map(shown, texts))
    if len(marks) == 1:
        return marks.pop()
    # A spreadsheet that separates with commas writes decimal points. Its commas stay ambiguous.
    commas = any("," in cell and numerals.is_ambiguous(cell) for _, cells in grid.columns for cell in map(shown, cells))
    return "." if not marks and not commas and grid.separator in (",", None) else None
