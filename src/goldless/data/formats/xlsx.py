"""Errors, formulas and hidden rows in an xlsx file."""

import functools
import re
import zipfile
from collections.abc import Iterator

from goldless.data.cells import NOT_CALCULATED
from goldless.data.formats.book import Book, Position, Sheet, elements, parts

_TRUE = ("1", "true")
_REFERENCE = re.compile(rb"""\br=["']([A-Z]*)(\d+)""")
_FILLED = re.compile(rb"""\br=["']([A-Z]+)(\d+)["'][^>/]*>""")  # a cell that is only formatted ends in />
_ROW_OR_CELL = re.compile(rb"<(?:\w+:)?(?:row\b([^>]*)>|c\b([^>]*?)(?:/>|>(.*?)</(?:\w+:)?c>))", re.DOTALL)
_ROW = re.compile(rb"<(?:\w+:)?row\b([^>]*)>")
_HIDDEN = re.compile(rb"""\bhidden=["'](?:1|true)""")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")
_VALUE = re.compile(rb"<(?:\w+:)?[vt](?:\s[^>]*)?>([^<]+)")
_TYPE = re.compile(rb"""\bt=["'](\w+)""")


def survey_xlsx(archive: zipfile.ZipFile, workbook: str) -> Book:
    xml, members = archive.read(workbook), parts(archive, workbook)
    deferred = any(each.get("fullCalcOnLoad") in _TRUE for each in elements(xml, "calcPr"))
    sheets = {
        each["name"]: _sheet(archive.read(members[each["id"]]), deferred)
        for each in elements(xml, "sheet")
        if each.get("id") in members
    }
    return Book(sheets, any(each.get("date1904") in _TRUE for each in elements(xml, "workbookPr")))


def _sheet(xml: bytes, deferred: bool) -> Sheet:
    """`deferred`: the program that wrote the file asks for its formulas to be calculated on opening."""
    rows, letters = 0, set()
    for cell in _FILLED.finditer(xml):
        rows = max(rows, int(cell[2]))
        letters.add(cell[1])
    sheet = Sheet(rows * max(map(_column_number, letters), default=0))
    number = 0
    for attributes in _ROW.findall(xml) if b"hidden=" in xml else ():
        number = int(found[2]) if (found := _REFERENCE.search(attributes)) else number + 1
        if _HIDDEN.search(attributes):
            sheet.hidden_rows.append(number - 1)
    formulas: dict[Position, bool] = {}
    for position, attributes, body in _cells(xml) if _FORMULA.search(xml) or b'"e"' in xml or b"'e'" in xml else ():
        kind, value = (found[1] if (found := each) else b"" for each in (_TYPE.search(attributes), _VALUE.search(body)))
        if kind == b"e" and value:
            sheet.errors[position] = value.decode(errors="replace")
        if not _FORMULA.search(body):
            continue
        if not value and kind != b"str":  # which is calculated, to empty text
            sheet.errors[position] = NOT_CALCULATED
        else:
            formulas[position] = value == b"0.0" or (deferred and value == b"0")  # no spreadsheet writes 0.0
    sheet.doubt_formulas(formulas)
    return sheet


def _cells(xml: bytes) -> Iterator[tuple[Position, bytes, bytes]]:
    """Those with an error or a formula. A row or a cell that does not say where it is follows the last."""
    row = column = 0
    for found in _ROW_OR_CELL.finditer(xml):
        of_row, of_cell, body = found.groups()
        place = _REFERENCE.search(of_cell if of_row is None else of_row)
        if of_row is not None:
            row, column = int(place[2]) if place else row + 1, 0
            continue
        row, column = (int(place[2]), _column_number(place[1])) if place else (row, column + 1)
        if body and (b'"e"' in of_cell or b"'e'" in of_cell or _FORMULA.search(body)):
            yield (row - 1, column - 1), of_cell, body


@functools.lru_cache(1024)
def _column_number(letters: bytes) -> int:
    return functools.reduce(lambda number, letter: 26 * number + letter - ord("A") + 1, letters, 0)
