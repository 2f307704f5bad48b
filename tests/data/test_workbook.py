import zipfile
from datetime import date

import openpyxl
import pandas as pd
import pytest
import xlwt
from helpers import codes

from goldless import GoldlessError

ROWS = [["Survey"], [], ["zone", "a", "b"], ["x", 1, "0"], ["x", "pos", True], [2, 0, None]]
BLANK_IS_NEGATIVE = {"a": {}, "b": {"negative": [""]}}


def write(path, **sheets):
    if path.suffix == ".ods":
        with pd.ExcelWriter(path, engine="odf") as book:
            for name, rows in sheets.items():
                pd.DataFrame([dict(enumerate(row)) for row in rows], dtype=object).to_excel(
                    book, sheet_name=name, header=False, index=False
                )
        return path
    book = xlwt.Workbook() if path.suffix == ".xls" else openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name) if path.suffix == ".xls" else book.create_sheet(name)
        for down, row in enumerate(rows):
            for across, cell in enumerate(row):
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
