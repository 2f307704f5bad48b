"""Workbooks: xlsx, xls and ods."""

import io
import re
import zipfile
import zlib
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Any

import numpy as np

from goldless.data.cells import Cell, from_python
from goldless.data.error_cells import holds_cells, with_errors_as_text, xls_errors
from goldless.data.grid import Grid, batches_of, encode, matches
from goldless.study.values import fold
from goldless.support import limits
from goldless.support.errors import DataError, StudyError, listed, quoted, suggest

_TOO_LARGE = "Save the one sheet that the study needs as CSV."


def read_workbook(path: Path, sheet: str | None, wanted: Collection[str]) -> Grid:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        content, is_xls = _content(path)
        with CalamineWorkbook.from_filelike(content) as book:
            names = every = [each.name for each in book.sheets_metadata if "WorkSheet" in str(each.typ)]
            if sheet is not None:
                chosen = [name for name in names if name == sheet] or [n for n in names if fold(n) == fold(sheet)]
                if not chosen:
                    raise StudyError(f"{path.name} has no sheet {quoted(sheet)}. {suggest(sheet, names)}", "data.sheet")
                names = chosen[:1]
            grids = {}
            for name in names:
                errors = xls_errors(content.getvalue(), every.index(name), len(every)) if is_xls else ()
                grids[name] = _grid(book.get_sheet_by_name(name), f"{path.name}, sheet {quoted(name)}", errors)
    except (CalamineError, zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, ValueError) as error:
        problem = f"the workbook cannot be opened ({error}). Remove any password and save it again, or save it as CSV."
        raise DataError(problem, source=path.name) from None
    return _choose(grids, wanted, path.name)


def _choose(grids: dict[str, Grid], wanted: Collection[str], file: str) -> Grid:
    found = {
        name: max(matches(row, wanted) for row in grid.top()) for name, grid in grids.items() if len(grid.rows) > 1
    }
    if not found:
        raise DataError("no sheet holds a table.", source=file)
    best = [name for name in found if found[name] == max(found.values())]
    best = [name for name in best if sum(any(levels) for _, levels in grids[name].columns) > 1] or best  # not notes
    if len(best) > 1:
        could = "have the study's columns" if found[best[0]] else "could hold the data"
        problem = f"the sheets {listed(map(quoted, best))} all {could}. Choose one, with sheet in [data] or --sheet."
        raise DataError(problem, source=file)
    return grids[best[0]]


def _grid(sheet: Any, name: str, errors: Iterable[tuple[int, int, str]]) -> Grid:
    rows: list[list[Cell]] = [[from_python(value) for value in row] for row in sheet.to_python(skip_empty_area=False)]
    for down, across, text in errors:
        if down < len(rows) and across < len(rows[down]) and rows[down][across] == "":
            rows[down][across] = text
    for (top, left), (bottom, _) in getattr(sheet, "merged_cell_ranges", None) or ():
        # A label merged down a column is seen beside each of its rows.
        for row in rows[top + 1 : bottom + 1]:
            if left < len(row) and any(cell != "" for cell in row):
                row[left] = rows[top][left]
    columns, _ = encode(batches_of(rows), name)
    return Grid(name, columns, np.arange(1, len(rows) + 1))


def _content(path: Path) -> tuple[io.BytesIO, bool]:
    """What the reader is given, and whether it is an xls file."""
    with path.open("rb") as file:
        zipped = file.read(2) == b"PK"  # an xls file may hold a zipped theme, which fools is_zipfile
    if not zipped:
        limits.require(path.stat().st_size, limits.WORKBOOK_BYTES, "bytes", _TOO_LARGE, path.name)
        return io.BytesIO(path.read_bytes()), True
    with zipfile.ZipFile(path) as archive:
        _check_size(archive, path.name)
        return with_errors_as_text(archive) or io.BytesIO(path.read_bytes()), False


def _check_size(archive: zipfile.ZipFile, name: str) -> None:
    """The reader lays out each sheet's whole rectangle, so a small file can ask for any amount of memory."""
    size = sum(member.file_size for member in archive.infolist())
    limits.require(size, limits.WORKBOOK_BYTES, "bytes once unpacked", _TOO_LARGE, name)
    for member in filter(holds_cells, archive.namelist()):
        cells = (_ods_cells if member == "content.xml" else _xlsx_cells)(archive.read(member))
        limits.require(cells, limits.WORKBOOK_CELLS, "cells spanned by a sheet", _TOO_LARGE, name)


def _xlsx_cells(xml: bytes) -> int:
    rows, letters = 0, b"A"
    for cell in re.finditer(rb'\br="([A-Z]+)(\d+)"[^>/]*>', xml):  # a cell that is only formatted ends in />
        rows, letters = max(rows, int(cell[2])), max(letters, cell[1], key=lambda name: (len(name), name))
    return rows * sum(int(26**place) * (letter - ord("A") + 1) for place, letter in enumerate(reversed(letters)))


def _ods_cells(xml: bytes) -> int:
    largest = 0
    for table in xml.split(b"</table:table>"):
        row_at = rows = columns = 0
        for row in table.split(b"<table:table-row")[1:]:
            row_at += _repeats(row[: row.find(b">")])
            column_at = 0
            for cell in re.findall(rb"table-cell[^>]*[^>]>|table-cell>", row.replace(b"</table:table-cell>", b"")):
                column_at += _repeats(cell)
                if b"value-type" in cell:
                    rows, columns = row_at, max(columns, column_at)
        largest = max(largest, rows * columns)
    return largest


def _repeats(tag: bytes) -> int:
    return int(found[1]) if (found := re.search(rb'-repeated="(\d+)"', tag)) else 1
