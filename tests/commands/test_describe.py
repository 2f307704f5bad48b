import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from helpers import row, study_of, table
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
