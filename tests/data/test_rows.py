"""Which rows are subjects, and which group each is in."""

import pandas as pd
import pytest
from helpers import codes, study_of

import goldless
from goldless import GoldlessError, Study

BLANK_IS_NEGATIVE = {name: {"negative": [""]} for name in "ab"}
LINE_LIST = "id,zone,a,b\nP1,x,1,\nP2,x,1,1\n"


@pytest.mark.parametrize(
    "notes",
    [
        "* Haemolysed,,,\n",
        "Source: NRL\n",
        ",,,\nTested at the clinic,,,\nND means not done,,,\n",
        "\nNote: sera were frozen, then thawed\n",
    ],
)
def test_footnotes_are_not_subjects(read, patterns, notes):
    result = read(LINE_LIST + notes, BLANK_IS_NEGATIVE)
    assert patterns(result) == {"10": 1, "11": 1}
    assert codes(result) == {"footnotes"}


@pytest.mark.parametrize(
    "text", [LINE_LIST + "P3,,,\n", "id,zone,a,b\nHerd 1 cow 1,x,1,\nHerd 1 cow 2,x,1,1\nHerd 1 cow 3,,,\n"]
)
def test_a_last_subject_with_no_results_is_not_a_footnote(read, patterns, text):
    result = read(text, BLANK_IS_NEGATIVE)
    assert patterns(result) == {"10": 1, "11": 1, "00": 1}
    assert not codes(result)


@pytest.mark.parametrize("total", ["Total,,,12", "TOTAL (all zones),,,12", ",,,12", "All,,,12", "Gesamt:,,,12"])
def test_a_total_under_counts_is_left_out(read, patterns, total):
    result = read(f"zone,a,b,n\nx,1,0,5\nx,0,0,7\n{total}\n\nSource: invented\n", count="n")
    assert patterns(result) == {"10": 5, "00": 7}
    assert "total-row" in codes(result)


@pytest.mark.parametrize(
    "rows", ["Total,,,13", "Subtotal,,,12\ny,1,1,3", "Sum,,,12\ny,1,1,3", "Total,1,0,5\nTotal,0,0,7"]
)
def test_other_totals_are_refused(read, rows):
    with pytest.raises(GoldlessError, match="row 4 is marked as a total"):
        read(f"zone,a,b,n\nx,1,0,5\nx,0,0,7\n{rows}\n", count="n")


def test_totals_and_means_under_a_line_list_are_left_out(read, patterns):
    result = read("id,a\nP1,2\nP2,8\nTotal,10\nMean,5\n", {"a": {"positive_if": "value > 3"}})
    assert patterns(result) == {"0": 1, "1": 1}
    assert codes(result) == {"total-row"}


def test_the_somme_is_a_place(read, patterns):
    assert patterns(read("zone,a,b,n\nOise,1,0,5\nSomme,0,0,5\n", count="n")) == {"10": 5, "00": 5}
    assert patterns(read("zone,a,b\nSomme,1,0\nSomme,0,0\n")) == {"10": 1, "00": 1}


def test_an_empty_row_that_may_be_a_subject_is_never_dropped_in_silence(read):
    with pytest.raises(GoldlessError, match=r"1 empty row \(first row 3\) may be subjects"):
        read("a,b\n1,\n,\n1,1\n", BLANK_IS_NEGATIVE)
    with pytest.raises(GoldlessError, match="may be subjects"):
        goldless.describe(study_of(pd.DataFrame({"a": [1, None, None], "b": [None, 1, None]}), BLANK_IS_NEGATIVE))
    assert codes(read("a,b\n1,\n,\n,1\n")) == {"empty-rows"}
    assert not codes(read("id,a,b\nP1,1,\n,,\nP2,,1\n", BLANK_IS_NEGATIVE))


@pytest.mark.parametrize(("separator", "cell"), [(",", '"1,234"'), (";", "1.234"), (";", "1 234"), (",", "1234.0")])
def test_counts_with_thousands_marks(read, patterns, separator, cell):
    assert patterns(read(f"a{separator}n\n1{separator}{cell}\n0{separator}7\n", "a", count="n")) == {"1": 1234, "0": 7}


@pytest.mark.parametrize("cell", ["-1", "2.5", "", "many", "<5", "1e13"])
def test_what_is_not_a_count(read, cell):
    with pytest.raises(GoldlessError, match=r"row 2|too many subjects"):
        read(f"a,b,n\n1,0,{cell}\n0,0,3\n", count="n")


def test_a_column_of_counts_that_the_study_ignores(read):
    assert codes(read("a,b,Freq\n1,0,4\n")) == {"unused-count"}
    assert codes(read("a,b,N\n1,0,4\n0,1,2\n0,0,90\n")) == {"unused-count"}
    assert not codes(read("N,a,b\n1,1,0\n2,0,1\n4,0,0\n"))


@pytest.mark.parametrize(
    ("ids", "repeated"), [("007,7", False), ("7,7", True), ("P1,P1 ", True), ("NA,NA", False), (",", False)]
)
def test_ids_stay_text(read, ids, repeated):
    rows = "".join(f"{each},1,0\n" for each in ids.split(","))
    assert ("repeated-ids" in codes(read(f"id,a,b\n{rows}", id="id"))) == repeated


def test_labels_that_differ_in_case_spacing_or_the_storing_of_accents_are_one_group(read, patterns):
    result = read("z,a\nCo\u0302te Est,1\nCo\u0302te Est,1\ncôte  est,1\n2.0,1\n2,1\n,1\n", "a", by=["z"])
    assert patterns(result, grouped=True) == {("Côte Est", "1"): 3, ("2", "1"): 2, ("(blank)", "1"): 1}
    assert codes(result) == {"no-group"}


def test_the_remedy_for_a_blank_group_can_be_pasted(read, patterns):
    text = "my zone,a\nx,1\n,0\n"
    where = read(text, "a", by=["my zone"]).warnings[0].message.split('where = "')[1].split('"')[0]
    assert patterns(read(text, "a", by=["my zone"], where=where)) == {"1": 1}


def test_where_reports_the_rows_that_it_cannot_judge(read, patterns):
    text = "age,zone,a\n3,N,1\n30,N,0\n,S,1\n"
    result = read(text, "a", where="age > 5")
    assert (patterns(result), codes(result)) == ({"0": 1}, {"rows-left-out"})
    assert codes(read(text, "a", where="zone != 'W'")) == {"unmatched-text"}
    with pytest.raises(GoldlessError, match="true for no row"):
        read(text, "a", where="age > 50")


def test_a_name_is_a_test_then_a_column_then_an_input(patterns):
    frame = pd.DataFrame({"a": [1, 2, 2], "cut": [0, 1, 0], "class": ["x", "y", "y"], "week": [1, 2, 3]})

    def kept(where):
        keys = {"data": {"where": where}, "inputs": {"cut": 9, "top": 2}}
        return patterns(goldless.describe(study_of(frame, {"a": {"positive": 2, "negative": 1}}, **keys)))

    assert kept("a == 1") == {"1": 2}
    assert kept("col('a') == 1") == {"0": 1}
    assert kept("cut == 1") == {"1": 1}
    assert kept("week <= top") == {"0": 1, "1": 1}
    assert kept("col('class') == 'y'") == {"1": 2}
    with pytest.raises(GoldlessError, match=r"col\('class'\)"):
        kept("class == 'y'")


def test_results_against_the_protocol_are_left_out(read, patterns):
    result = read("a,b\n1,1\n0,1\n0,\n", {"a": {}, "b": {"performed_if": "a"}})
    assert (patterns(result), codes(result)) == ({"11": 1, "0.": 2}, {"off-protocol"})


def test_a_study_sees_its_file_change(tmp_path, patterns):
    path = tmp_path / "data.csv"
    path.write_text("a\n1\n")
    study = Study({"data": {"file": path}, "tests": {"a": {}}})
    assert patterns(goldless.describe(study)) == {"1": 1}
    path.write_text("a\n0\n0\n")
    assert patterns(goldless.describe(study)) == {"0": 2}


def test_a_last_subject_called_max_is_not_a_summary(tmp_path):
    (tmp_path / "dogs.csv").write_text("dog,a,b\nRex,1,0\nBella,0,0\nLuna,0,1\nMax,1,1\n")
    result = goldless.describe(goldless.Study.load(tmp_path / "dogs.csv", tests="a,b"))
    assert result["counts"]["positive"].tolist() == [2, 2]
    assert not result.warnings
