"""Cells such as #DIV/0!, which the workbook reader gives as blank. A blank could pass for a result."""

import io
import re
import struct
import zipfile
from collections.abc import Iterator

_XLSX_ERROR = re.compile(rb"""(<(?:\w+:)?c\s(?:[^>]*\s)?t=["'])e(["'])""")
# A program that writes a formula may leave it to a spreadsheet to work out.
_XLSX_NO_VALUE = re.compile(rb"<c ([^>]*)>(<f[^>]*/>|<f[^>]*>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>")
_ODS_ERROR = re.compile(rb'<table:table-cell\s[^>]*calcext:value-type="error"[^>]*>')
_XLS_SHEET = re.compile(rb"\x09\x08[\x08\x10]\x00\x00[\x05\x06]\x10\x00")  # the BOF record of a worksheet
_XLS_ERROR = re.compile(  # a BOOLERR record, or a FORMULA record, that holds an error: its place, and its code
    rb"\x05\x02\x08\x00(...\x00)..(.)\x01|\x06\x00..(...\x00)..\x02.(.)...\xff\xff", re.DOTALL
)
_XLS_CODES = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}


def holds_cells(member: str) -> bool:
    """Whether this part of an xlsx or ods file is a sheet, or all of them."""
    return member == "content.xml" or (member.startswith("xl/worksheets/") and member.endswith(".xml"))


def with_errors_as_text(archive: zipfile.ZipFile) -> io.BytesIO | None:
    """A copy of an xlsx or ods file in which each error is text. None if it has none."""
    changed = {}
    for member in filter(holds_cells, archive.namelist()):
        xml = archive.read(member)
        if (text := _as_text(xml)) != xml:
            changed[member] = text
    if not changed:
        return None
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w") as written:
        for member in archive.namelist():
            written.writestr(member, changed.pop(member) if member in changed else archive.read(member))
    copy.seek(0)
    return copy


def _as_text(xml: bytes) -> bytes:
    if b'calcext:value-type="error"' in xml:
        return _ODS_ERROR.sub(_ods_text, xml)
    if b't="e"' in xml or b"t='e'" in xml:
        xml = _XLSX_ERROR.sub(rb"\1str\2", xml)
    return _XLSX_NO_VALUE.sub(_xlsx_text, xml) if b"<f>" in xml or b"<f " in xml else xml


def _xlsx_text(cell: re.Match[bytes]) -> bytes:
    if b't="str"' in cell[1]:  # worked out, to empty text
        return cell[0]
    return b'<c %s t="str"><v>#FORMULA NOT CALCULATED</v></c>' % re.sub(rb'\bt="\w+"', b"", cell[1])


def _ods_text(tag: re.Match[bytes]) -> bytes:
    """Without a value of its own, the cell is read from the text that it shows."""
    bare = re.sub(rb'\s(?:office|calcext):[-a-z]*value[-a-z]*="[^"]*"', b"", tag[0])
    return bare.replace(b"<table:table-cell", b'<table:table-cell office:value-type="string"')


def xls_errors(content: bytes, sheet: int, sheets: int) -> Iterator[tuple[int, int, str]]:
    """The row, column and text of the errors in one worksheet of an xls file, found among its bytes."""
    parts = _XLS_SHEET.split(content)[1:]
    # Where the sheets cannot be told apart, every error is a suspect: that can refuse a blank, but never misread one.
    for found in _XLS_ERROR.finditer(parts[sheet] if len(parts) == sheets else content):
        row, column = struct.unpack("<HH", found[1] or found[3])
        if text := _XLS_CODES.get(ord(found[2] or found[4])):
            yield row, column, text
