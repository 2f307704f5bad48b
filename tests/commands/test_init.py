import re
import tomllib

import pandas as pd
import pytest
from helpers import codes, row
from hypothesis import given, settings
from hypothesis import strategies as st

import goldless
from goldless import GoldlessError, Study
from goldless.running.study import contents_of
from goldless.study.values import fold


@pytest.fixture
def herd(tmp_path):
    columns = {
        "Animal ID": range(100, 120),
        "Farm": ["A", "B"] * 10,
        "ELISA": ["Pos"] * 9 + ["Neg"] * 10 + ["doubtful"],
    }
    columns |= {"PCR result": [1, 0] * 10, "Culture": ["yes"] + ["no"] * 19, "Ct": range(20, 40)}
    pd.DataFrame(columns).to_csv(tmp_path / "herd.csv", index=False)
    return tmp_path / "herd.csv"


def uncommented(path, start):
    """The study, with the comments from this one to the end of its paragraph taken up."""
    text = path.read_text(encoding="utf-8")
    paragraph = text[text.index(f"# {start}") :].split("\n\n")[0]
    return Study(tomllib.loads(text.replace(paragraph, re.sub("(?m)^# ", "", paragraph))), folder=path.parent)


def test_the_study_runs_and_shows_what_each_column_holds(herd):
    path = goldless.init(herd, by=["Farm"])
    text = path.read_text(encoding="utf-8")
    assert goldless.describe(path)["counts"]["test"].tolist() == ["PCR_result", "Culture"]
    assert tomllib.loads(text)["data"] == {"file": "herd.csv", "id": "Animal ID"}
    assert '"ELISA" holds Neg (10), Pos (9), doubtful (1)' in text
    assert "tests.Farm" not in text


def test_each_suggestion_works_once_it_is_uncommented(herd):
    path = goldless.init(herd)
    for start, tests in (("[[dependence]]", 2), ("[tests.Ct]", 3), ("[tests.ELISA]", 3)):
        counts = goldless.describe(uncommented(path, start))["counts"]
        assert len(counts) == tests
    assert row(counts, test="ELISA", positive=9, negative=10)["missing"] == 1


@pytest.mark.parametrize(("by", "pooling"), [("Farm", "none"), ("Ct", "partial")])
def test_many_groups_are_pooled(herd, by, pooling):
    assert contents_of(Study.load(goldless.init(herd, by=[by]))).spec("base").prevalence.pooling == pooling


HEADERS = ["a b", "a_b", "a-b", "class", "True", "IFN-γ", "µ", "2nd", 'say "x"', "a.b", "x\\y", "#", "a\u200db", "week"]


@settings(max_examples=80)
@given(
    st.lists(
        st.sampled_from(HEADERS) | st.text("aé _'[=\n\x7f", min_size=1).filter(fold),
        min_size=2,
        max_size=5,
        unique_by=fold,
    )
)
def test_the_study_runs_whatever_the_headers(tmp_path_factory, headers):
    data = tmp_path_factory.mktemp("init") / "my\u202fdata.csv"
    columns = {header: [1] * index + [0] * (6 - index) for index, header in enumerate(headers)}
    pd.DataFrame(columns).to_csv(data, index=False)
    assert goldless.describe(goldless.init(data))["counts"]["positive"].tolist() == list(range(len(headers)))


def test_headers_that_differ_only_in_case(tmp_path):
    (tmp_path / "x.csv").write_text("pcr,PCR,count\n1,31.5,4\n0,40,3\n")
    assert row(goldless.describe(goldless.init(tmp_path / "x.csv"))["counts"])["positive"] == 4


def test_a_study_elsewhere_finds_its_data_and_is_never_overwritten(herd, tmp_path):
    path = goldless.init(herd, tmp_path / "studies")
    assert len(goldless.describe(path)["counts"]) == 2
    path.write_text("mine")
    for out in (path, herd):
        with pytest.raises(GoldlessError, match=r"exists already|end in \.toml"):
            goldless.init(herd, out)
    assert path.read_text() == "mine"


def test_more_columns_of_results_than_a_study_takes(tmp_path):
    pd.DataFrame({f"t{index}": [1, 0] for index in range(31)}).to_csv(tmp_path / "x.csv", index=False)
    with pytest.raises(GoldlessError, match="--tests"):
        goldless.init(tmp_path / "x.csv")


def test_a_data_file_in_place_of_a_study_says_what_was_guessed(herd):
    guessed, passed_over = sorted((each.message for each in goldless.describe(herd).warnings), reverse=True)
    assert "took PCR result and Culture as the tests" in guessed
    assert 'column "ELISA": "doubtful" (row 21)' in passed_over
    assert not codes(goldless.describe(Study.load(herd, tests="Culture")))


@pytest.mark.parametrize("title", ["", "Survey,,,\n", "Year,2017,,\n\n"])
@pytest.mark.parametrize(("yes", "no"), [("1", "0"), ("pos", "neg")])
def test_remarks_with_no_header_do_not_hide_the_headers(tmp_path, title, yes, no):
    (tmp_path / "x.csv").write_text(f"{title}id,a,b,\nP1,{yes},{no},\nP2,{yes},{yes},\nP3,{no},{no},retest\n")
    assert dict(goldless.describe(tmp_path / "x.csv")["counts"][["test", "positive"]].to_numpy()) == {"a": 2, "b": 1}


def test_a_file_with_no_headers(tmp_path):
    (tmp_path / "x.csv").write_text("pos,neg\nneg,neg\n")
    with pytest.raises(GoldlessError, match="no headers"):
        goldless.describe(tmp_path / "x.csv")


def test_a_sheet_of_notes_is_not_taken_for_the_data(tmp_path):
    with pd.ExcelWriter(tmp_path / "x.xlsx") as book:
        pd.DataFrame({"Read me": ["Invented", "data"]}).to_excel(book, sheet_name="notes", index=False)
        pd.DataFrame({"a": [1], "b": [0]}).to_excel(book, sheet_name="data", index=False)
    assert goldless.describe(goldless.init(tmp_path / "x.xlsx"))["counts"]["positive"].tolist() == [1, 0]


def test_a_likely_column_of_counts_is_offered(tmp_path):
    (tmp_path / "k.csv").write_text("a,b,Total\n1,1,30\n1,0,4\n0,1,9\n0,0,70\n")
    assert '# count = "Total"' in goldless.init(tmp_path / "k.csv").read_text()
