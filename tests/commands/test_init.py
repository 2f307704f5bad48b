import re
import tomllib

import numpy as np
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
    named = headers if "week" in headers else ()  # which is not taken for a test unasked
    assert goldless.describe(goldless.init(data, tests=named))["counts"]["positive"].tolist() == list(
        range(len(headers))
    )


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
    path = goldless.init(tmp_path / "x.csv")
    assert len(tomllib.loads(path.read_text())["tests"]) == 30
    assert "# [tests.t30]" in path.read_text()
    with pytest.raises(GoldlessError, match="--tests"):
        goldless.describe(tmp_path / "x.csv")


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
    (tmp_path / "k.csv").write_text("a,b,Total\n1,1,30\n1,1,4\n0,1,9\n0,0,70\n")
    assert '# count = "Total"' in goldless.init(tmp_path / "k.csv").read_text()


def first_study(tmp_path, **columns):
    pd.DataFrame(columns).to_csv(tmp_path / "x.csv", index=False)
    path = goldless.init(tmp_path / "x.csv")
    return path, tomllib.loads(path.read_text(encoding="utf-8")).get("tests", {})


def clinic(size=600):
    """Three tests of one infection, and a maker of facts that have nothing to do with it."""
    rng = np.random.default_rng(0)
    infected = rng.random(size) < 0.3
    tests = [(rng.random(size) < np.where(infected, 0.85, 0.05)).astype(int) for _ in range(3)]
    return tests, lambda: (rng.random(size) < 0.4).astype(int)


def test_facts_are_told_from_tests_by_their_headers(tmp_path):
    (a, b, c), fact = clinic()
    facts = {"pregnant": fact(), "admitted": a, "sex": fact(), "month1": fact(), "PCR done": fact(), "any test": a | b}
    path, tests = first_study(tmp_path, **facts, PCR=a, **{"RDT day 7": b, "Acme": c})
    assert list(tests) == ["PCR", "RDT_day_7", "Acme"]
    assert "sex" in set(goldless.describe(uncommented(path, "[tests.sex]"))["counts"]["test"])


def test_facts_are_told_from_tests_by_how_they_agree(tmp_path):
    (a, b, c), fact = clinic()
    _, tests = first_study(tmp_path, q1=fact(), v=a, q2=fact(), w=b, x=c, z=1 - a)
    assert list(tests) == ["v", "w", "x"]


def test_facts_are_told_from_tests_by_their_codes(tmp_path):
    (a, b, c), _ = clinic()
    words, answers = np.array(["neg", "pos"]), np.array(["no", "yes"])
    assert list(first_study(tmp_path, v=words[a], w=words[b], x=answers[c])[1]) == ["v", "w"]


def test_a_questionnaire_does_not_crowd_out_the_tests(tmp_path):
    (a, b, _), fact = clinic()
    assert list(first_study(tmp_path, **{f"q{n}": fact() for n in range(60)}, elisa=a, pcr=b)[1]) == ["elisa", "pcr"]


@pytest.mark.parametrize(
    ("header", "cells", "detail"),
    [
        ("smear", ["2+", "scanty", "1+", *["neg"] * 17], 'levels = ["neg", "scanty", "1+", "2+"]'),
        ("dip", ["++", "+", "+++", *["-"] * 17], 'levels = ["-", "+", "++", "+++"]'),
        ("AFB", ["+1", "+3", "Pos", *["No AFB seen"] * 17], ""),
        ("eggs per gram", [24, 1, 480, *[0] * 17], "bands = [1, 24, 480]"),
    ],
)
def test_grades_and_counts_are_positive(tmp_path, header, cells, detail):
    path, _ = first_study(tmp_path, **{header: cells})
    assert row(goldless.describe(path)["counts"], positive=3, negative=17)["missing"] == 0
    assert f"\n# {detail}" in path.read_text()


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ([0, 1, 2, 3, 0, 0], (3, 3, 0)),
        ([0, 1, 9, 0, 1, 0], (2, 3, 1)),
        (["neg", "1+", "2+", "contaminated", "neg", "neg"], (2, 3, 1)),
        ([1, 2, 2, 2, 1, 2], (2, 4, 0)),
    ],
)
def test_codes_that_are_not_certain_are_offered_and_not_assumed(tmp_path, cells, expected):
    path, tests = first_study(tmp_path, pcr=[1, 0] * 3, score=cells)
    assert list(tests) == ["pcr"]
    counts = row(goldless.describe(uncommented(path, "[tests.score]"))["counts"], test="score")
    assert (counts["positive"], counts["negative"], counts["missing"]) == expected


def test_a_blank_ct_is_offered_as_negative(tmp_path):
    path, _ = first_study(tmp_path, pcr=[1, 0] * 2, Ct=[21.5, None, 33.1, "Undetermined"])
    assert row(goldless.describe(uncommented(path, "[tests.Ct]"))["counts"], test="Ct")["negative"] == 2


@pytest.mark.parametrize(("number", "offered"), [(2, False), (3, True), (10, True), (11, False)])
def test_a_scenario_lets_any_tests_err_together(tmp_path, number, offered):
    study = Study.load(first_study(tmp_path, **{f"test{n}": [1, 0] for n in range(number)})[0])
    assert study.scenarios == ("any_dependence",) * offered
    if offered:
        assert [block.kind for block in contents_of(study).spec("any_dependence").dependence] == ["pairs"]


@pytest.mark.parametrize(
    ("header", "cells", "key"), [("smear", ["2+", "scanty", "1+", "neg"], "levels"), ("eggs", [24, 1, 480, 0], "bands")]
)
def test_the_detail_that_is_offered_keeps_the_same_positives(tmp_path, header, cells, key):
    path, _ = first_study(tmp_path, **{header: cells})
    path.write_text(path.read_text().replace(f"# {key} =", f"{key} ="))
    assert key in tomllib.loads(path.read_text())["tests"][header]
    assert row(goldless.describe(path)["counts"], positive=3)["negative"] == 1
