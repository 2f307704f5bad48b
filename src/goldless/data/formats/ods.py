"""Errors, formulas, merged cells and hidden rows in an ods file."""

import html
import re

from goldless.data.cells import NOT_CALCULATED
from goldless.data.formats.book import Book, Sheet
from goldless.data.grid import Merged
from goldless.support import limits

_TAG = rb"""((?:[^>"'/]++|"[^"]*+"|'[^']*+')*+)"""  # its attributes, which may hold > and /
_NAME = re.compile(rb"""<table:table\s[^>]*?table:name=(["'])(.*?)\1""")
_ROW = re.compile(rb"<table:table-row(?=[\s>/])" + _TAG)
_CELL = re.compile(rb"<table:((?:covered-)?table-cell)" + _TAG + rb"(?:/>|>(.*?)</table:\1>)", re.DOTALL)
_HIDDEN = re.compile(rb"""table:visibility=["'](?:collapse|filter)""")
_FROM_1904 = re.compile(rb"""<table:null-date[^>]*date-value=["']1904""")


def survey_ods(xml: bytes) -> Book:
    tables = ((_NAME.search(table), table) for table in xml.split(b"</table:table>"))
    sheets = {html.unescape(name[2].decode(errors="replace")): _sheet(table) for name, table in tables if name}
    return Book(sheets, bool(_FROM_1904.search(xml)))


def _sheet(table: bytes) -> Sheet:
    sheet = Sheet()
    pieces = _ROW.split(table)[1:]
    top = columns = 0
    for of_row, row in zip(pieces[::2], pieces[1::2], strict=True):
        down, left, filled = range(top, top + _number(of_row, b"rows-repeated")), 0, False
        for _, tag, body in _CELL.findall(row):
            across = range(left, left + _number(tag, b"columns-repeated"))
            if b"-spanned" in tag:
                bottom, right = top + _number(tag, b"rows-spanned") - 1, left + _number(tag, b"columns-spanned") - 1
                sheet.merged.append(Merged(top, left, bottom, right))
            if b"value-type" in tag or b"table:formula" in tag:
                filled, columns = True, max(columns, across.stop)
                sheet.span = down.stop * columns
                if sheet.span > limits.WORKBOOK_CELLS:
                    return sheet
                if error := _error(tag, body):
                    sheet.errors |= {(each, column): error for each in down for column in across}
            left = across.stop
        if filled and _HIDDEN.search(of_row):
            sheet.hidden_rows += down
        top = down.stop
    return sheet


def _error(tag: bytes, body: bytes) -> str:
    if b'calcext:value-type="error"' in tag:
        return re.sub(rb"<[^>]*>", b"", body).decode(errors="replace").strip() or "#ERROR"
    return NOT_CALCULATED if b"value-type" not in tag and b"<text:p" not in body else ""


def _number(tag: bytes, attribute: bytes) -> int:
    found = attribute in tag and re.search(attribute + rb"""=["'](\d+)""", tag)
    return int(found[1]) if found else 1
