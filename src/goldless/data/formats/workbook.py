"""Workbooks: xlsx, xlsb, xls and ods."""

import struct
import zipfile
import zlib
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

import numpy as np

from goldless.data.cells import Cell, from_python
from goldless.data.dates import SERIAL_ZERO, SERIAL_ZERO_1904
from goldless.data.formats.book import Book, Sheet
from goldless.data.formats.ods import survey_ods
from goldless.data.formats.xls import survey_xls
from goldless.data.formats.xlsb import survey_xlsb
from goldless.data.formats.xlsx import survey_xlsx
from goldless.data.grid import Grid, Merged, batches_of, encode
from goldless.study.values import fold
from goldless.support import limits
from goldless.support.errors import DataError, StudyError, quoted, suggest

_TOO_LARGE = "Save the one sheet that the study needs as CSV."
_BROKEN = (zipfile.BadZipFile, zlib.error, struct.error, ParseError, RuntimeError, EOFError, ValueError, LookupError)


def read_workbook(path: Path, named: Sequence[str]) -> list[Grid]:
    """The sheets that are named, or else all."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        zipped = _survey_zipped(path)
        with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as reader:
            sheets = {each.name: each for each in reader.sheets_metadata if "WorkSheet" in str(each.typ)}
            book = zipped or survey_xls(path.read_bytes(), list(sheets))
            grids = []
            for name in dict.fromkeys(sheet_called(name, sheets, path.name) for name in named or sheets):
                place = f"{path.name}, sheet {quoted(name)}"
                grid = _grid(reader.get_sheet_by_name(name), book.sheets[name], place, exact=zipped is not None)
                grid.sheet, grid.hidden = name, "Hidden" in str(sheets[name].visible)
                grid.serial_zero = SERIAL_ZERO_1904 if book.from_1904 else SERIAL_ZERO
                grids.append(grid)
    except (CalamineError, *_BROKEN) as error:
        problem = f"the workbook cannot be opened ({error}). Remove any password and save it again, or save it as CSV."
        raise DataError(problem, source=path.name) from None
    return grids


def sheet_called(name: str, sheets: Collection[str], file: str) -> str:
    found = [each for each in sheets if each == name] or [each for each in sheets if fold(each) == fold(name)]
    if not found:
        raise StudyError(f"{file} has no sheet {quoted(name)}. {suggest(name, sheets)}", "data.sheet")
    return found[0]


def _grid(read: Any, sheet: Sheet, name: str, exact: bool) -> Grid:
    """Unless the errors' places are `exact`, they are believed only of cells that were read as blank or 0."""
    rows: list[list[Cell]] = [[from_python(value) for value in row] for row in read.to_python(skip_empty_area=False)]
    for (down, across), text in sheet.errors.items():
        if exact:
            rows += [[] for _ in range(down + 1 - len(rows))]
            rows[down] += [""] * (across + 1 - len(rows[down]))
        if down < len(rows) and across < len(rows[down]) and (exact or rows[down][across] in ("", 0)):
            rows[down][across] = text
    columns, _ = encode(batches_of(rows), name)
    merged = sheet.merged or [Merged(*first, *last) for first, last in getattr(read, "merged_cell_ranges", None) or ()]
    merged = [each for each in merged if each.top < len(rows) and each.left < len(columns)]
    return Grid(name, columns, np.arange(1, len(rows) + 1), merged=merged, hidden_rows=sheet.hidden_rows)


def _survey_zipped(path: Path) -> Book | None:
    """None for an xls file. The reader lays out each sheet's whole rectangle, so sizes are checked before it starts."""
    with path.open("rb") as file:
        zipped = file.read(2) == b"PK"  # an xls file may hold a zipped theme, which fools is_zipfile
    if not zipped:
        limits.require(path.stat().st_size, limits.WORKBOOK_BYTES, "bytes", _TOO_LARGE, path.name)
        return None
    with zipfile.ZipFile(path) as archive:
        size = sum(member.file_size for member in archive.infolist())
        limits.require(size, limits.WORKBOOK_BYTES, "bytes once unpacked", _TOO_LARGE, path.name)
        members = {member.lower(): member for member in archive.namelist()}
        if "xl/workbook.xml" in members:
            book = survey_xlsx(archive, members["xl/workbook.xml"])
        elif "xl/workbook.bin" in members:
            book = survey_xlsb(archive, members["xl/workbook.bin"])
        elif "content.xml" in members:
            book = survey_ods(archive.read(members["content.xml"]))
        else:
            problem = "this is a zip file, but not a workbook. Unpack it, or save the table as xlsx or CSV."
            raise DataError(problem, source=path.name)
    for sheet in book.sheets.values():
        limits.require(sheet.span, limits.WORKBOOK_CELLS, "cells spanned by a sheet", _TOO_LARGE, path.name)
    return book
