"""Errors, formulas, merged cells and hidden rows in an xlsb file. The layouts of its records are [MS-XLSB]'s."""

import struct
import zipfile
from collections.abc import Iterator

from goldless.data.formats.book import ERROR_CODES, Book, Position, Sheet, parts
from goldless.data.grid import Merged

_ROW, _ERROR, _TEXT_FORMULA, _ERROR_FORMULA, _MERGED = 0, 3, 8, 11, 176
_FILLED = range(2, 12)
_RESULT_BYTES = {_TEXT_FORMULA: 4, 9: 8, 10: 1}  # of text's length, a number and a truth value
_PROPERTIES, _SHEET, _CALCULATION = 153, 156, 157
_HIDDEN = 0x10


def survey_xlsb(archive: zipfile.ZipFile, workbook: str) -> Book:
    records, members = list(_records(archive.read(workbook))), parts(archive, workbook)
    deferred = any(kind == _CALCULATION and body[24] & 1 for kind, body in records)
    sheets = {}
    for body in (body for kind, body in records if kind == _SHEET):
        key, rest = _text(body[8:])
        if key in members:
            sheets[_text(rest)[0]] = _sheet(archive.read(members[key]), deferred)
    return Book(sheets, any(kind == _PROPERTIES and body[0] & 1 for kind, body in records))


def _sheet(content: bytes, deferred: bool) -> Sheet:
    sheet = Sheet()
    formulas: dict[Position, bool] = {}
    row = rows = columns = 0
    for kind, body in _records(content):
        first = int.from_bytes(body[:4], "little")
        if kind == _ROW:
            row = first
            sheet.hidden_rows += [row] * bool(body[11] & _HIDDEN)
        elif kind == _MERGED:
            top, bottom, left, right = struct.unpack("<4I", body[:16])
            sheet.merged.append(Merged(top, left, bottom, right))
        elif kind in _FILLED:
            rows, columns = max(rows, row + 1), max(columns, first + 1)
            if kind in (_ERROR, _ERROR_FORMULA):
                sheet.errors[row, first] = ERROR_CODES.get(body[8], "#ERROR")
            elif kind in _RESULT_BYTES:
                formulas[row, first] = deferred and not any(body[8 : 8 + _RESULT_BYTES[kind]])
    sheet.span = rows * columns
    sheet.doubt_formulas(formulas)
    return sheet


def _records(content: bytes) -> Iterator[tuple[int, bytes]]:
    at = 0
    while at < len(content):
        kind, at = _varint(content, at)
        size, at = _varint(content, at)
        yield kind, content[at : at + size]
        at += size


def _varint(content: bytes, at: int) -> tuple[int, int]:
    number = 0
    for place in range(4):
        number |= (content[at + place] & 0x7F) << 7 * place
        if content[at + place] < 0x80:
            break
    return number, at + place + 1


def _text(body: bytes) -> tuple[str, bytes]:
    """The text that these bytes begin with, and the rest of them."""
    end = 4 + 2 * int.from_bytes(body[:4], "little")
    return body[4:end].decode("utf-16-le", errors="replace"), body[end:]
