import itertools
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from helpers import codes, row

import goldless
from goldless import GoldlessError, Study

LONG = {"subject": "id", "test": "test", "result": "result"}
CELLS = {"pp": {"a": 1, "b": 1}, "pn": {"a": 1, "b": 0}, "np": {"a": 0, "b": 1}, "nn": {"a": 0, "b": 0}}
WORDS = [{"1": "Pos", "0": "Neg", ".": ""}, {"1": "1", "0": "0", ".": "NA"}, {"1": "+", "0": "-", ".": "not done"}]


def book(path, **sheets):
    with pd.ExcelWriter(path) as writer:
        for name, rows in sheets.items():
            frame = pd.DataFrame([dict(enumerate(row)) for row in rows])
            frame.to_excel(writer, sheet_name=name, header=False, index=False)
    return path


def in_shape(shape, subjects, tests, rng):
    """The rows, and the keys that read them. A subject is its id, its zone and its pattern."""
    words = WORDS[rng.integers(len(WORDS))]
    if shape == "long":
        cells = [(who, zone, *each) for who, zone, found in subjects for each in zip(tests, found, strict=True)]
        # A result that is missing may have a row or not, and any row may be entered twice.
        rows = [[*cell[:3], words[cell[3]]] for cell in cells if cell[3] != "." or cell[2] == "a" or rng.random() < 0.5]
        rows += [["", "", "", ""], *(each for each in rows if rng.random() < 0.1)]
        rows += [[*subjects[0][:2], test, words[result]] for test, result in zip(tests, subjects[0][2], strict=True)]
        return [["id", "zone", "test", "result"], *rng.permutation(rows).tolist()], {"long": LONG}
    if shape == "visits":
        rows = [[who, zone, *[""] * len(tests)] for who, zone, _ in subjects]
        for (who, _, found), index in itertools.product(subjects, range(len(tests))):
            rows.append([who, "", *(words[result] * (place == index) for place, result in enumerate(found))])
        return [["id", "zone", *tests], *rng.permutation(rows).tolist()], {"long": {"subject": "id"}}
    if shape == "pattern":
        signs, between = str.maketrans("10", ["10", "+-", "PN"][rng.integers(3)]), ["", " ", "/"][rng.integers(3)]
        rows = [[who, zone, between.join(found.translate(signs))] for who, zone, found in subjects]
        return [["id", "zone", "all"], *rows], {"pattern": {"column": "all", "tests": tests}}
    tally = Counter((zone, found) for _, zone, found in subjects)
    zones, kinds = (sorted(set(each)) for each in zip(*tally, strict=True))
    if shape == "patterns across":
        stands = {f"n{kind}": {t: words[r] for t, r in zip(tests, kind, strict=True)} for kind in kinds}
        rows = [[zone, *(tally[zone, kind] for kind in kinds)] for zone in zones]
        return [["zone", *stands], *rows], {"count_columns": stands}
    if shape == "sites across":
        rows = [[f"[{kind}]", *(tally[zone, kind] for zone in zones)] for kind in kinds]
        keys = {"count_columns": {zone: {"zone": zone} for zone in zones}, "pattern": {"column": "all", "tests": tests}}
        return [["all", *zones], *rows], keys
    return [["id", "zone", *tests], *([who, zone, *map(words.get, found)] for who, zone, found in subjects)], {}


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("form", ["csv", "two headers", "sheets"])
@pytest.mark.parametrize("shape", ["list", "long", "visits", "pattern", "patterns across", "sites across"])
def test_any_table_reads_back_the_same_in_any_shape(read, patterns, tmp_path, shape, form, seed):
    rng = np.random.default_rng(seed)
    tests = list("abcd")[: rng.integers(2, 5)]
    subjects = [
        (
            f"S{n}",
            str(rng.choice(["east", "north", "west"])),
            "".join(rng.choice(list("10."), len(tests), p=[0.4, 0.45, 0.15])),
        )
        for n in range(rng.integers(1, 40))
    ]
    (headers, *rows), keys = in_shape(shape, subjects, tests, rng)
    if form == "sheets":
        halves = {name: [each for each in rows[n::2] if any(each)] for n, name in enumerate(["one", "two"])}
        backwards = {"one": 1, "two": -1}
        sheets = {
            name: [each[:: backwards[name]] for each in (headers, *part)] for name, part in halves.items() if part
        }
        content, keys["sheet"] = book(tmp_path / "book.xlsx", **sheets), "*"
    else:
        top = [headers]
        if form == "two headers":
            top, keys["header_row"] = [["Survey"], headers, [""] * len(headers)], [2, 3]
        content = "".join(",".join(map(str, each)) + "\n" for each in (*top, *rows))
    found = patterns(read(content, tests, by=["zone"], **keys), grouped=True)
    assert found == Counter((zone, pattern) for _, zone, pattern in subjects)


def test_two_values_for_one_cell_are_refused_with_both_rows(read, patterns):
    text = "id,test,result,run\n1,a,pos,x\n1,b,neg,y\n2,a,neg,x\n1,a,Positive,z\n2,c,pos,x\n2,c,neg,x\n"
    assert patterns(read(text, long=LONG)) == {"10": 1, "0.": 1}
    with pytest.raises(GoldlessError, match=r'column "result": .* of "c": "pos" \(row 6\) and "neg" \(row 7\)'):
        read(text, "abc", long=LONG)
    with pytest.raises(GoldlessError, match=r'"x" \(row 2\) and "y" \(row 3\)'):
        read(text, per=["run"], long=LONG)
    assert patterns(read(text, "abc", long=LONG, where="id == 1")) == {"10.": 1}


def test_a_result_with_no_row_is_not_a_blank(read, patterns):
    text = "id,test,result\n1,a,pos\n1,ct,\n2,a,neg\n3,ct,20\n"
    tests = {"a": {}, "ct": {"positive_if": "value < 38", "negative": [""]}}
    assert patterns(read(text, tests, long=LONG)) == {"10": 1, "0.": 1, ".1": 1}
    with pytest.raises(GoldlessError, match=r'"" \(row 3\) and "31" \(row 6\)'):
        read(f"{text}1,ct,31\n", tests, long=LONG)


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        ("id,test,result\n1,a,pos\n1,b,nge\n", {"long": LONG}, r'column "result": "nge" \(row 3\) is not a result'),
        ("id,test,result\n1,a,pos\n,b,neg\n", {"long": LONG}, r'column "id": a blank \(row 3\) does not say whose'),
        ("id,test,result\n1,a,pos\n1,,neg\n", {"long": LONG}, r'column "test": a blank \(row 3\) does not say which'),
        ("id,test,result\n1,a,pos\n", {"long": {"subject": "id", "test": "test"}}, "both test and result"),
        ("z,pp,pn,np,nn\nx,1,2,3,4\ny,1,,3,4\n", {"count_columns": CELLS}, r'"pn": a blank \(row 3\) is not a count'),
        ("z,pp,pn,np,mm\nx,1,2,3,4\n", {"count_columns": CELLS}, 'no column "nn"'),
        ("a,pp,pn,np,nn\nx,1,2,3,4\n", {"count_columns": CELLS}, 'a column "a" already'),
        ("z,pp,pn,np,nn\nx,1,2,3,4\n", {"count_columns": CELLS, "count": "z"}, "remove count"),
        ("b,n,k\n1,9,2\n0,3,5\n", {"count_columns": {"k": {"a": 1}, "n - k": {"a": 0}}}, '"n - k" is -2 in row 3'),
        ("p\n+-\n+-+\n", {"pattern": {"column": "p", "tests": ["a", "b"]}}, r'"\+-\+" \(row 3\) is not a pattern of 2'),
        ("p\na+ b-\na+ c-\n", {"pattern": {"column": "p", "tests": ["a", "b"]}}, r"\(row 3\) does not name each"),
        ("a,b\n1,0\n", {"header_row": [1, 0]}, "greater than or equal to 1"),
    ],
)
def test_refusals_name_the_place_in_the_file(read, text, keys, message):
    with pytest.raises(GoldlessError, match=message):
        read(text, **keys)


def test_a_refusal_names_the_sheet_through_every_step(read, tmp_path):
    head = ["id", "test", "result"]
    path = book(tmp_path / "b.xlsx", N=[head, [1, "a", "pos"]], S=[["Title"], head, [2, "a", "neg"], [1, "b", "nge"]])
    with pytest.raises(GoldlessError, match=r'sheet "S", column "result": "nge" \(row 4\)'):
        read(path, sheet="*", long=LONG)


def test_stacked_sheets(read, patterns, tmp_path):
    sheets = {"N": [["a", "b"], [1, 1]], "notes": [["Read"], ["me"]], "S": [["B", "A"], [0, 1], [0, 1]]}
    result = read(book(tmp_path / "b.xlsx", **sheets), by=["sheet"], sheet="*")
    assert (patterns(result, grouped=True), codes(result)) == ({("N", "11"): 1, ("S", "10"): 2}, set())
    assert row(result["columns"], use="sheets")["values"] == "N and S"
    assert codes(read(book(tmp_path / "b.xlsx", **sheets, W=[["x", "y"], [1, 1]]), sheet="*")) == {"other-sheets"}
    with pytest.raises(GoldlessError, match=r'sheet "W": there is no column "b".* Is it "b result"'):
        read(book(tmp_path / "b.xlsx", **sheets, W=[["a", "b result"], [1, 1]]), sheet="*")


@pytest.mark.parametrize(("label", "subjects"), [("Total", 30), ("All", 30), ("", 30), ("Region", 60)])
def test_a_total_under_columns_of_counts(read, patterns, label, subjects):
    result = read(f"z,pp,pn,np,nn\nx,1,2,3,4\ny,5,5,5,5\n{label},6,7,8,9\n", count_columns=CELLS)
    assert (sum(patterns(result).values()), codes(result)) == (subjects, {"total-row"})


@pytest.mark.parametrize(
    "cells",
    [
        ["+-+", "--+"],
        ["101", "1"],
        ["101.0", "1.0"],
        ["1-0-1", "0-0-1"],
        ["T1+ T2- T3+", "T3+ T1- T2-"],
        ["c+/a+/b-", "a-b-c+"],
        ["pos/neg/pos", "neg neg pos"],
        ["(+ − +)", "'--+"],
    ],
)
def test_ways_to_write_a_pattern(read, patterns, cells):
    result = read(
        "n,p\n" + "".join(f"{n},{cell}\n" for n, cell in enumerate(cells, 2)),
        "abc",
        count="n",
        pattern={"column": "p", "tests": list("abc")},
    )
    assert patterns(result) == {"101": 2, "001": 3}


def test_headers_in_two_rows_of_a_text_file(read, patterns):
    tests = {"a": {"column": "Smear day 2"}, "b": {"column": "Antigen day 1"}}
    assert patterns(read("id,Smear,,Antigen,\n,day 1,day 2,day 1,day 2\n7,0,1,0,1\n", tests, header_row=[1, 2])) == {
        "10": 1
    }


@pytest.mark.parametrize("mark", [":", "/", " : "])
def test_titres(read, patterns, mark):
    cells = ["1:80", "1:40", "<1:10", "≥1:1,280", "neg", "0"]
    text = "n;a\n" + "".join(f"{n};{cell.replace(':', mark)}\n" for n, cell in enumerate(cells))
    assert patterns(read(text, {"a": {"positive_if": "value >= 80"}})) == {"1": 2, "0": 4}


def test_a_half_among_numbers_is_not_a_titre(read):
    with pytest.raises(GoldlessError, match=r'"1/2" \(row 3\)'):
        read("a\n3\n1/2\n", {"a": {"positive_if": "value >= 2"}})


def test_a_dataframe_takes_a_shape_too(patterns):
    frame = pd.DataFrame({"id": [1, 1, 2, 2], "test": list("abab"), "result": [True, False, False, False]})
    result = goldless.describe(Study({"data": {"long": LONG}, "tests": {"a": {}, "b": {}}}, data=frame))
    assert patterns(result) == {"10": 1, "00": 1}
    assert row(result["columns"], use="long")["values"] == "4 rows of 2 subjects"


def test_repeated_ids_are_told_how_to_be_joined(read):
    (warning,) = read("id,a,b\n1,1,\n1,,0\n", id="id").warnings
    assert 'long = { subject = ["id"] }' in warning.message
    assert "remove" not in warning.message


def test_a_test_whose_name_is_misspelt_in_one_row(read):
    text = "id,test,result\n1,ELISA,pos\n2,ELSIA,neg\n"
    (warning,) = read(text, ["ELISA"], long=LONG).warnings
    assert '"ELSIA" (first in row 3) went unused' in warning.message
    assert not codes(read(text.replace("2,ELSIA", "1,ELISA 2"), ["ELISA"], long=LONG))


def test_describe_says_what_each_column_of_counts_stood_for(read):
    said = row(read("z,pp,pn,np,nn\nx,1,2,3,4\ny,5,5,5,5\n", count_columns=CELLS)["columns"], column="pn")
    assert (said["read_as"], said["count"]) == ("a = 1, b = 0", 7)
