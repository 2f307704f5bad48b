"""Where the table lies in a grid: under its titles and headers, and above its notes."""

import functools
import itertools
import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from goldless.data import merged, numerals
from goldless.data.cells import KNOWN_WORDS, shown, word
from goldless.data.column import Origin, Step
from goldless.data.grid import HEADER_SEARCH_ROWS, Grid, matches
from goldless.data.headers import joined_headers
from goldless.data.table import Table
from goldless.study.data_keys import Data
from goldless.study.values import fold
from goldless.support.arrays import Ints
from goldless.support.errors import DataError, StudyError, counted, listed, quoted

_NOTE = re.compile(r"[*†‡§`]\D|[^\W\d]+ ?:(\s|$)|\S+\s+\S+\s+\S")  # a mark, "Source:", or three words


def table_of(grid: Grid, options: Data, wanted: Collection[str]) -> Table:
    filled = np.zeros(len(grid.rows), bool)
    for codes, levels in sorted(grid.columns, key=lambda column: len(column[1])):  # the quickest first
        if not filled.all():
            empty = np.flatnonzero(~filled)
            used, level = np.unique(codes[empty], return_inverse=True)
            filled[empty] = np.array([shown(levels[index]).strip("\x1a") != "" for index in used.tolist()], bool)[level]
    if not filled.any():
        raise DataError("the file is empty.", source=grid.name)
    header_rows = _stated_header(grid, options) or [_header(grid, wanted)]
    header = header_rows[-1]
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
    numbers = f"row{'s' * (len(header_rows) > 1)} {listed(grid.rows[header_rows].tolist())}"
    if grid.sheet is not None:
        origin.steps.append(Step("", "sheet", grid.sheet, f"headers in {numbers}"))
    elif len(header_rows) > 1:
        origin.steps.append(Step("", "headers", numbers, "joined"))
    table = Table(grid, joined_headers(grid, header_rows), kept, origin, empty, header=header)
    table = table if grid.header is not None else _without_notes(table)
    if grid.widths is not None:
        _check_widths(table, int(grid.widths[header_rows].max()), grid.widths[table.kept])
    if grid.hidden_rows and len(hidden := grid.rows[np.intersect1d(table.kept, grid.hidden_rows)]):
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


def _stated_header(grid: Grid, options: Data) -> list[int]:
    if grid.header is not None:
        return [grid.header]
    rows = sorted({options.header_row} if isinstance(options.header_row, int) else set(options.header_row or ()))
    if rows and rows[-1] > len(grid.rows):
        raise StudyError(f"{grid.name} has only {counted(len(grid.rows), 'row')}.", "data.header_row")
    return [row - 1 for row in rows]


def _header(grid: Grid, wanted: Collection[str]) -> int:
    top = grid.top()
    filled = [sum(map(bool, row)) for row in top]
    found = [matches(row, wanted) for row in top]
    # Titles are narrower than the table. A row of numbers is the header only if nothing as wide is above it.
    wide = [index for index, cells in enumerate(filled) if cells + (not top[index][0]) >= max(filled) and cells]
    first_wide = wide[0] if wide else 0
    best = found.index(max(found))
    named = sum(numerals.read_number(cell) is None and matches([cell], wanted) for cell in top[best])
    # In a file with a row for each result, the name of a test is a value, and comes again and again.
    recurs = max(found) == 1 < found[best:].count(1) and best > first_wide and filled[best] > 1
    if max(found) and not recurs and (named or best <= first_wide or max(found) == len(set(map(fold, wanted)))):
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
