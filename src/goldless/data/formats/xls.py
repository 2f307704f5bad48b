"""Errors, formulas and hidden rows in an xls file, found as records among its bytes. The layouts are [MS-XLS]'s."""

import re
import struct

from goldless.data.formats.book import ERROR_CODES, Book, Position, Sheet

_WORKSHEET = re.compile(rb"\x09\x08[\x08\x10]\x00\x00[\x05\x06]\x10\x00")  # BOF
_ERROR = re.compile(rb"\x05\x02\x08\x00(...\x00)..(.)\x01", re.DOTALL)  # BoolErr: place, code
_FORMULA = re.compile(rb"\x06\x00(?=(..)(...\x00)..(.{8}).{6}(..))", re.DOTALL)  # size, place, result, formula's size
_ROW = re.compile(rb"\x08\x02\x10\x00(..).{10}(.)\x01", re.DOTALL)  # number, flags
_FROM_1904 = b"\x22\x00\x02\x00\x01\x00"
_CALCULATED = b"\xc1\x01\x08\x00\xc1\x01"  # RecalcId, which only a program that calculates writes
_FORMULA_HEAD, _HIDDEN = 22, 0x20
_NOT_A_NUMBER, _AN_ERROR, _EMPTY_TEXT = b"\xff\xff", 2, 3


def survey_xls(content: bytes, names: list[str]) -> Book:
    start, *sheets = _WORKSHEET.split(content)
    # Where the sheets cannot be told apart, every error is a suspect: that can refuse a blank, but never misread one.
    sheets = sheets if len(sheets) == len(names) else [content] * len(names)
    found = {name: _sheet(part, _CALCULATED in content) for name, part in zip(names, sheets, strict=True)}
    return Book(found, _FROM_1904 in start)


def _sheet(content: bytes, calculated: bool) -> Sheet:
    sheet = Sheet(hidden_rows=[_number(row) for row, flags in _ROW.findall(content) if ord(flags) & _HIDDEN])
    errors = {struct.unpack("<HH", place): ord(code) for place, code in _ERROR.findall(content)}
    formulas: dict[Position, bool] = {}
    for size, place, result, length in _FORMULA.findall(content):
        kind, position = result[0] if result.endswith(_NOT_A_NUMBER) else None, struct.unpack("<HH", place)
        if kind == _AN_ERROR:
            errors[position] = result[2]
        if _number(length) and _number(size) == _FORMULA_HEAD + _number(length):
            formulas[position] = not calculated and (kind == _EMPTY_TEXT or not any(result))
    sheet.errors = {position: ERROR_CODES[code] for position, code in errors.items() if code in ERROR_CODES}
    sheet.doubt_formulas(formulas)
    return sheet


def _number(field: bytes) -> int:
    return int.from_bytes(field, "little")
