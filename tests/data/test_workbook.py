import re
import struct
import zipfile
from datetime import date, datetime, time

import openpyxl
import pandas as pd
import pytest
import xlwt
from helpers import codes, row
from odf import table
from odf.opendocument import OpenDocumentSpreadsheet

from goldless import GoldlessError

ROWS = [["Survey"], [], ["zone", "a", "b"], ["x", 1, "0"], ["x", "pos", True], [2, 0, None]]
BLANK_IS_NEGATIVE = {"a": {}, "b": {"negative": [""]}}


def write(path, **sheets):
    if path.suffix == ".ods":
        with pd.ExcelWriter(path, engine="odf") as book:
            for name, rows in sheets.items():
                pd.DataFrame([dict(enumerate(cells)) for cells in rows], dtype=object).to_excel(
                    book, sheet_name=name, header=False, index=False
                )
        return path
    book = xlwt.Workbook() if path.suffix == ".xls" else openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name) if path.suffix == ".xls" else book.create_sheet(name)
        for down, cells in enumerate(rows):
            for across, cell in enumerate(cells):
                if path.suffix == ".xlsx":
                    sheet.cell(down + 1, across + 1, cell)
                elif str(cell).startswith("#"):
                    sheet.row(down).set_cell_error(across, {"#DIV/0!": 7, "#VALUE!": 15, "#N/A": 42}[cell])
                elif cell is not None:
                    sheet.write(down, across, cell)
    book.save(path)
    return path


def edit(path, member, old, new):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert old in parts[member]
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in (parts | {member: parts[member].replace(old, new)}).items():
            archive.writestr(name, content)


@pytest.fixture(params=["xlsx", "xls", "ods"])
def path(request, tmp_path):
    return tmp_path / f"book.{request.param}"


def test_the_sheet_with_the_columns_is_read(read, patterns, path):
    result = read(write(path, notes=[["Read", "me"], ["first", "please"]], data=ROWS), by=["zone"])
    assert patterns(result, grouped=True) == {("x", "10"): 1, ("x", "11"): 1, ("2", "0."): 1}
    assert not codes(result)


def test_two_such_sheets_need_a_choice(read, patterns, path):
    write(path, **{"2016": ROWS, "2017": ROWS[:4]})
    with pytest.raises(GoldlessError, match='"2016" and "2017" all have'):
        read(path)
    assert patterns(read(path, sheet=2017)) == {"10": 1}
    with pytest.raises(GoldlessError, match='no sheet "2018"'):
        read(path, sheet=2018)


def with_error(path, error):
    sheets = {"other": [["c", "d"], [1, 1]], "data": [["a", "b"], [1, None], [0, error]]}
    write(path, **sheets)
    if path.suffix == ".ods":
        extension = b"urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0"
        edit(
            path, "content.xml", b"<office:document-content", b'<office:document-content xmlns:calcext="%s"' % extension
        )
        edit(
            path,
            "content.xml",
            b'office:string-value="%s"' % error.encode(),
            b'office:string-value="" calcext:value-type="error"',
        )
    return path


@pytest.mark.parametrize("error", ["#DIV/0!", "#VALUE!"])
def test_an_error_cell_is_not_a_blank(read, patterns, path, error):
    with pytest.raises(GoldlessError, match=rf'sheet "data", column "b": "{error}" \(row 3\) is not a result'):
        read(with_error(path, error), BLANK_IS_NEGATIVE)
    assert patterns(read(path, {"a": {}, "b": {"missing": [error]}})) == {"1.": 1, "0.": 1}


def test_not_available_is_missing(read, patterns, path):
    assert patterns(read(with_error(path, "#N/A"), BLANK_IS_NEGATIVE)) == {"10": 1, "0.": 1}


def test_an_xls_formula_that_gave_an_error(read, tmp_path):
    path = write(tmp_path / "book.xls", data=[["a", "b"], [1, xlwt.Formula("1/0")]])
    empty, error = b"\x03\0\0\0\0\0\xff\xff", b"\x02\0\x07\0\0\0\xff\xff"
    path.write_bytes(path.read_bytes().replace(empty, error))
    with pytest.raises(GoldlessError, match=r'"#DIV/0!" \(row 2\)'):
        read(path)


def test_a_formula_counts_only_once_it_is_calculated(read, patterns, tmp_path):
    path = write(tmp_path / "book.xlsx", data=[["a", "b"], [1, "=A2"]])
    with pytest.raises(GoldlessError, match=r'NOT CALCULATED" \(row 2\)'):
        read(path)
    edit(path, "xl/worksheets/sheet2.xml", b'<c r="B2">', b'<c r="B2" t="str">')
    assert patterns(read(path)) == {"1.": 1}


def test_merged_labels_and_date_cells(read, patterns, tmp_path):
    path = write(tmp_path / "book.xlsx", data=[["z", "d", "a"], ["x", date(2017, 9, 5), 1], [None, 43008, 0]])
    book = openpyxl.load_workbook(path)
    book["data"].merge_cells("A2:A3")
    book.save(path)
    result = read(path, "a", per=["z", "week"], date="d")
    assert patterns(result, grouped=True) == {("x", "2017-W36", "1"): 1, ("x", "2017-W39", "0"): 1}


def test_a_workbook_is_known_whatever_its_name(read, patterns, path):
    assert patterns(read(write(path, data=ROWS[:4]).read_bytes())) == {"10": 1}


@pytest.mark.parametrize("share", [0.1, 0.5])
def test_a_workbook_cut_short(read, path, share):
    content = write(path, data=ROWS).read_bytes()
    with pytest.raises(GoldlessError, match="cannot be opened"):
        read(content[: int(share * len(content))])


def test_one_far_cell_is_refused_before_the_sheet_is_laid_out(read, tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1000000"] = 1
    book.save(tmp_path / "book.xlsx")
    with pytest.raises(GoldlessError, match="too many cells"):
        read(tmp_path / "book.xlsx")


def merged(path, rows, *ranges):
    """A workbook of one sheet, in which each range (top, bottom, left, right, from 0) is merged."""
    spans = {(top, left): (bottom, right) for top, bottom, left, right in ranges}
    if path.suffix == ".xlsx":
        book = openpyxl.load_workbook(write(path, data=rows))
        for top, bottom, left, right in ranges:
            book["data"].merge_cells(None, top + 1, left + 1, bottom + 1, right + 1)
    elif path.suffix == ".xls":
        book = xlwt.Workbook()
        sheet = book.add_sheet("data")
        for down, cells in enumerate(rows):
            for across, cell in enumerate(cells):
                if cell is not None:
                    bottom, right = spans.get((down, across), (down, across))
                    sheet.write_merge(down, bottom, across, right, cell)
    else:
        book, sheet = OpenDocumentSpreadsheet(), table.Table(name="data")
        book.spreadsheet.addElement(sheet)
        for down, cells in enumerate(rows):
            sheet.addElement(line := table.TableRow())
            for across, cell in enumerate(cells):
                bottom, right = spans.get((down, across), (down, across))
                size = {"numberrowsspanned": bottom - down + 1, "numbercolumnsspanned": right - across + 1}
                value = {"valuetype": "string", "stringvalue": cell, **(size if (down, across) in spans else {})}
                line.addElement(table.CoveredTableCell() if cell is None else table.TableCell(**value))
    book.save(str(path))
    return path


def test_a_merged_value_stands_in_every_cell_that_it_covers(read, patterns, path):
    rows = [["The survey of 2017"], ["z", "a", "b"], ["x", "pos", "neg"], [None, "neg", None], ["y", "pos", None]]
    rows += [[], ["* The data are invented"]]
    merged(path, rows, (0, 0, 0, 2), (2, 3, 0, 0), (3, 3, 1, 2), (4, 4, 1, 2), (6, 6, 0, 2))
    assert patterns(read(path, by=["z"]), grouped=True) == {("x", "10"): 1, ("x", "00"): 1, ("y", "11"): 1}


def test_a_merged_count_is_refused(read, path):
    merged(path, [["a", "b", "n"], ["1", "1", "10"], ["0", "1", "50"], ["0", "0", None]], (2, 3, 2, 2))
    with pytest.raises(GoldlessError, match='sheet "data", column "n": the count in row 4 is merged'):
        read(path, count="n")


def test_a_total_whose_label_is_merged(read, patterns, path):
    merged(path, [["a", "b", "n"], ["1", "1", "10"], ["0", "1", "5"], ["Sum", None, "15"]], (3, 3, 0, 1))
    assert patterns(read(path, count="n")) == {"11": 10, "01": 5}


def test_a_sheet_that_is_nearly_the_same_is_named(read, path):
    write(path, North=[["id", "a", "b"], [1, 1, 0]], South=[["id", "a", "b result"], [2, 0, 0]])
    result = read(path)
    assert [(each.code, '"South"' in each.message) for each in result.warnings] == [("other-sheets", True)]
    assert row(result["columns"], use="sheet")["values"] == "North"
    assert not codes(read(path, sheet="North"))


def test_a_hidden_sheet_gives_way_or_is_remarked_on(read, patterns, tmp_path):
    book = openpyxl.load_workbook(
        write(tmp_path / "b.xlsx", old=[["a", "b", "c"], [1, 1, 1]], new=[["a", "b"], [0, 0]])
    )
    book["old"].sheet_state = "hidden"
    book.save(tmp_path / "b.xlsx")
    assert patterns(read(tmp_path / "b.xlsx")) == {"00": 1}
    assert "it is hidden" in read(tmp_path / "b.xlsx", "c").warnings[0].message


def test_hidden_rows_are_read_and_remarked_on(read, patterns, path):
    write(path, data=[["a", "b"], [1, 1], [0, 0]])
    if path.suffix == ".xlsx":
        edit(path, "xl/worksheets/sheet2.xml", b'<row r="3"', b'<row r="3" hidden="1"')
    elif path.suffix == ".ods":
        edit(path, "content.xml", b"<table:table-row>", b'<table:table-row table:visibility="filter">')
    else:
        path.write_bytes(re.sub(rb"(?s)(\x08\x02\x10\x00\x02\x00.{10})\x00", b"\\1\x20", path.read_bytes()))
    result = read(path)
    assert (patterns(result), codes(result)) == ({"11": 1, "00": 1}, {"hidden-rows"})


def test_formulas_saved_with_0_to_be_calculated_on_opening(read, patterns, tmp_path):
    path, sheet = write(tmp_path / "book.xlsx", data=[["a", "b"], [1, "=A2"], [0, "=A3"]]), "xl/worksheets/sheet2.xml"
    for cell in (b"A2", b"A3"):
        edit(
            path,
            sheet,
            re.search(rb"%s</f><v ?(/>|></v>)" % cell, zipfile.Path(path, sheet).read_bytes())[0],
            cell + b"</f><v>0</v>",
        )
    with pytest.raises(GoldlessError, match=r'"#FORMULA NOT CALCULATED" \(row 2\) is a formula'):
        read(path)
    calculated = tmp_path / "calculated.xlsx"
    calculated.write_bytes(path.read_bytes())
    edit(calculated, "xl/workbook.xml", b'fullCalcOnLoad="1"', b"")
    assert patterns(read(calculated)) == {"10": 1, "00": 1}
    edit(path, sheet, b"A2</f><v>0", b"A2</f><v>1")
    assert patterns(read(path)) == {"11": 1, "00": 1}


def test_an_xls_formula_that_was_never_calculated(read, tmp_path):
    with pytest.raises(GoldlessError, match=r'NOT CALCULATED" \(row 2\)'):
        read(write(tmp_path / "book.xls", data=[["a", "b"], [1, xlwt.Formula("A2")]]), BLANK_IS_NEGATIVE)


def test_an_ods_formula_that_was_never_calculated(read, tmp_path):
    path = merged(tmp_path / "book.ods", [["a", "b"], ["1", None]])
    edit(path, "content.xml", b"<table:covered-table-cell/>", b'<table:table-cell table:formula="of:=[.A2]&gt;0"/>')
    with pytest.raises(GoldlessError, match=r'NOT CALCULATED" \(row 2\)'):
        read(path, BLANK_IS_NEGATIVE)


def xlsb(path, last, deferred=False, merge=False):
    """Columns a and b. Row 2 holds a 1 and then `last`, the kind and the body of a record."""

    def record(kind, body=b""):
        return bytes([kind] if kind < 128 else [kind & 127 | 128, kind >> 7]) + bytes([len(body)]) + body

    def text(words):
        return struct.pack("<I", len(words)) + words.encode("utf-16-le")

    def cell(column, kind, body):
        return record(kind, struct.pack("<II", column, 0) + body)

    book = record(131) + record(143) + record(156, bytes(8) + text("r1") + text("data")) + record(144)
    book += record(157, bytes(24) + struct.pack("<H", deferred)) + record(132)
    sheet = record(129) + record(148, struct.pack("<4I", 0, 1, 0, 1)) + record(145)
    sheet += record(0, bytes(17)) + cell(0, 6, text("a")) + cell(1, 6, text("b"))
    sheet += record(0, b"\1" + bytes(16)) + cell(0, 5, struct.pack("<d", 1)) + cell(1, *last) + record(146)
    sheet += record(176, struct.pack("<4I", 1, 1, 0, 1)) * merge + record(130)
    kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    link = '<Relationships><Relationship Id="r1" Type="{}/{}" Target="{}"/></Relationships>'
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("_rels/.rels", link.format(kind, "officeDocument", "xl/workbook.bin"))
        archive.writestr("xl/workbook.bin", book)
        archive.writestr("xl/_rels/workbook.bin.rels", link.format(kind, "worksheet", "worksheets/sheet1.bin"))
        archive.writestr("xl/worksheets/sheet1.bin", sheet)
    return path


def test_an_xlsb_file_is_held_to_the_same_rules(read, patterns, tmp_path):
    path, zero = tmp_path / "book.xlsb", (9, bytes(18))
    assert patterns(read(xlsb(path, zero))) == {"10": 1}
    assert patterns(read(xlsb(path, (1, b""), merge=True))) == {"11": 1}
    with pytest.raises(GoldlessError, match=r'NOT CALCULATED" \(row 2\)'):
        read(xlsb(path, zero, deferred=True))
    with pytest.raises(GoldlessError, match=r'"#DIV/0!" \(row 2\)'):
        read(xlsb(path, (11, b"\7" + bytes(10))), BLANK_IS_NEGATIVE)


@pytest.mark.parametrize("suffix", ["xlsx", "xls"])
def test_serial_numbers_in_a_workbook_that_counts_from_1904(read, tmp_path, suffix):
    path = write(tmp_path / f"book.{suffix}", data=[["d", "a"], [43008 - 1462, 1]])
    if suffix == "xlsx":
        book = openpyxl.load_workbook(path)
        book.epoch = datetime(1904, 1, 1)
        book.save(path)
    else:
        path.write_bytes(path.read_bytes().replace(b"\x22\0\2\0\0\0", b"\x22\0\2\0\1\0"))
    assert row(read(path, "a", date="d")["columns"], use="date")["values"] == "2017-09-30 to 2017-09-30"


@pytest.mark.parametrize("cell", [220 / 1440, time(1, 20), date(2017, 1, 20)])
def test_titres_that_the_spreadsheet_converted(read, tmp_path, cell):
    with pytest.raises(GoldlessError, match=r'column "a": .* \(row 3\) .* titre'):
        read(write(tmp_path / "book.xlsx", data=[["a"], ["neg"], [cell]]), {"a": {"positive_if": "value >= 80"}})
