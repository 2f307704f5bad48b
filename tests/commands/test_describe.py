import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from helpers import codes, row, study_of, table
from scipy import stats

import goldless
from goldless import GoldlessError

COUNTS = table(["new", "old"], [45, 12, 15, 188])  # tp, fp, fn, tn


def test_accuracy_against_a_reference():
    result = goldless.describe(study_of(COUNTS, ["new", "old"]), reference="old")
    expected = {"sensitivity": 45 / 60, "specificity": 188 / 200, "ppv": 45 / 57, "npv": 188 / 203}
    expected |= {"accuracy": 233 / 260, "lr_positive": 0.75 / 0.06, "lr_negative": 0.25 / 0.94}
    assert dict(result["accuracy"][["quantity", "estimate"]].to_numpy()) == pytest.approx(expected)
    assert row(result["mcnemar"], tp=45, fp=12, fn=15, tn=188)["p"] == pytest.approx(stats.binomtest(12, 27).pvalue)
    assert row(result["agreement"], measure="positive")["estimate"] == pytest.approx(90 / 117)
    assert row(result["agreement"], measure="negative")["estimate"] == pytest.approx(376 / 403)


def test_each_group_and_rule_against_a_plain_count():
    rng = np.random.default_rng(1)
    frame = pd.DataFrame(rng.choice([0, 1, np.nan], (300, 2)), columns=["a", "b"]).assign(z=rng.choice([*"xyz"], 300))
    result = goldless.describe(study_of(frame, "ab", rules={"either": "a or b"}), per="z", reference="b")
    frame["either"] = frame["a"].astype("boolean") | frame["b"].astype("boolean")
    for group, part in [({}, frame), *(({"z": name}, part) for name, part in frame.groupby("z"))]:
        for name in ("a", "b", "either"):
            found = row(result["apparent"], test=name, group=group)
            assert (found["positive"], found["n"]) == (part[name].sum(), part[name].count())
        found = row(result["accuracy"], test="a", quantity="sensitivity", group=group)
        assert found["estimate"] == pytest.approx(part["a"][part["b"] == 1].mean())
    assert row(result["counts"], test="a")["missing"] == frame["a"].isna().sum()


def test_a_skipped_test_leaves_nobody_out_of_a_rule(examples):
    result = goldless.describe(examples("plague"), scenarios=["bubonic"], reference="confirmed")
    found = row(result["apparent"], test="confirmed_or_probable")
    assert (found["positive"], found["n"], found["left_out"]) == (110, 357, 0)
    assert [row(result["mcnemar"], test="confirmed_or_probable")[cell] for cell in ("tp", "fp", "tn")] == [59, 51, 247]
    assert "rule-undecided" not in codes(result)


@pytest.mark.parametrize(
    "rule", ["b", "c", "not b", "a and b", "b or not a", "a != b", "at_least(2, a, b, c)", "b if a else c", "not both"]
)
def test_a_subject_is_left_out_only_if_a_result_that_is_due_could_make_the_rule_true(rule):
    """b follows a positive a, and c a negative b. Each row is held against every way of filling it in."""
    complete = [(0, None, None), (1, 1, None), (1, 0, 0), (1, 0, 1)]
    partial = {(None, None, None): complete, (1, None, None): complete[1:], (1, 0, None): complete[2:]}
    tests = {"a": {}, "b": {"performed_if": "a"}, "c": {"performed_if": "not b"}}
    rows = [*complete, *partial]
    frame = pd.DataFrame(rows, columns=[*"abc"]).assign(who=[f"row {index}" for index in range(len(rows))])
    study = study_of(frame, tests, rules={"rule": rule, "both": "b and a"})
    result = goldless.describe(study, per="who")
    found = {each: row(result["apparent"], test="rule", group={"who": f"row {i}"}) for i, each in enumerate(rows)}
    assert all(found[each]["n"] == 1 for each in complete)
    for each, fillings in partial.items():
        undecided = not found[each]["positive"] and any(found[filled]["positive"] for filled in fillings)
        assert found[each]["left_out"] == undecided
    left_out = row(result["apparent"], test="rule", group={})["left_out"]
    assert left_out == sum(each["left_out"] for each in found.values())
    assert f"{left_out} subject" in next(each.message for each in result.warnings if each.code == "rule-undecided")


def test_counts_and_shuffled_subjects_agree():
    subjects = COUNTS.loc[COUNTS.index.repeat(COUNTS["count"]), ["new", "old"]].sample(frac=1, random_state=1)
    first, second = (goldless.describe(study_of(each, ["new", "old"]), reference="old") for each in (COUNTS, subjects))
    for name in first.tables.keys() - {"columns"}:
        pd.testing.assert_frame_equal(first[name], second[name])


def test_it_says_how_each_column_was_read():
    frame = pd.DataFrame({"id": ["007", "8", "9"], "a": ["Pos", "neg", None], "d": ["2017-09-30", "1 Oct 2017", ""]})
    columns = goldless.describe(study_of(frame, "a", data={"id": "id", "date": "d"}))["columns"]
    assert row(columns, read_as="positive", count=1)["values"] == "Pos"
    assert row(columns, read_as="missing")["values"] == "(blank)"
    assert row(columns, use="date", count=2)["values"] == "2017-09-30 to 2017-10-01"
    assert row(columns, use="id")["values"].startswith("007")


def test_what_is_undefined_is_null():
    result = goldless.describe(study_of(pd.DataFrame({"a": [0, 0], "b": None}), "ab"), reference="b")
    assert {each["estimate"] for each in json.loads(result.to_json())["tables"]["accuracy"]} == {None}


@pytest.mark.parametrize("arguments", [{"reference": "odl"}, {"per": ["odl"]}])
def test_an_unknown_name(arguments):
    with pytest.raises(GoldlessError, match='Did you mean "old"'):
        goldless.describe(study_of(COUNTS, ["new", "old"]), **arguments)


def test_it_needs_no_compiler(examples):
    script = "import sys, goldless; goldless.describe(sys.argv[1]); sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script, examples("dengue")]).returncode == 0


def test_a_scored_column_that_is_made_of_a_rule_keeps_those_whom_the_protocol_skipped():
    frame = pd.DataFrame({"a": [1, 1, 0, 1], "b": [1, 0, None, None], "ill": [1, 0, 0, 0], "count": [20, 10, 65, 5]})
    tests = {"a": {}, "b": {"performed_if": "a"}, "sure": {"in_model": False}}
    study = study_of(frame, tests, columns={"sure": "b"}, data={"status": "ill"})
    found = row(goldless.describe(study)["apparent"], test="sure")
    assert (found["positive"], found["n"], found["left_out"]) == (20, 95, 5)
    assert (
        row(goldless.fit(study, draws=20)["estimates"], quantity="specificity", test="sure")["population_lower"] > 0.9
    )
