import numpy as np
import pandas as pd
import pytest
from helpers import codes, row, study_of

import goldless
from goldless import GoldlessError
from goldless.data.stand_ins import likely_codes

NOISE = [-0.04, -0.011, 0.002, 0.03, 0.4, 1.2, 2.9]


def described(tests, data=None, prevalence=None, **columns):
    return goldless.describe(study_of(pd.DataFrame(columns), tests, data=data or {}, prevalence=prevalence or {}))


@pytest.mark.parametrize(
    ("numbers", "expected"),
    [
        ([-100, 67, 85, 5137], [-100]),
        ([-1, 0, 0, 1, 2, 24], [-1]),
        ([-99, -88, -77, 3.5, 20], [-99, -88, -77]),
        ([-100, -6, -4, -2, 4, 21, 30000], [-100]),
        ([-1, *NOISE], [-1]),
        ([-50] * 6 + [-41, -30, -2, 800], [-50]),
        ([*NOISE, 99], [99]),
        ([18, 25.5, 31, 38, 777, 888], [777, 888]),
        (NOISE, []),
        ([-0.003, 0.2, 1.5], []),
        ([-3, -2, -1, -1, 0, 0, 1, 2, 9], []),
        ([0, 0, 24, 48, 96, 5136], []),
        ([10, 20, 40, 80, 160, 160], []),
        ([10, 100, 1000, 10000, 10000], []),
        ([18, 25.5, 31, 38, 45, 45, 45], []),
    ],
)
def test_a_code_is_judged_by_how_it_stands_among_the_rest(numbers, expected):
    assert likely_codes(np.array(numbers, float)) == expected


def test_a_negative_code_is_named_until_it_is_listed():
    cut, cells = {"positive_if": "value >= 1000"}, [-100, 5137, 67, -100, 85]
    (warning,) = described({"a": cut}, a=cells).warnings
    assert (warning.code, "-100 was cut" in warning.message) == ("code-or-measurement", True)
    listed = described({"a": {**cut, "missing": [-100]}}, a=cells)
    assert not codes(listed)
    assert row(listed["counts"], positive=1, negative=2)["missing"] == 2


def test_a_code_in_a_covariate():
    columns = {"a": [1, 0] * 4, "age": [3, 15, 22, 41, 60, 71, 35, -9]}
    assert codes(described("a", prevalence={"covariates": ["age"]}, **columns)) == {"code-or-measurement"}
    assert not codes(described("a", {"where": "age >= 0"}, {"covariates": ["age"]}, **columns))


@pytest.mark.parametrize("blank", ["", "N/A"])
def test_blank_measurements_must_be_explained(blank):
    columns, cut = {"id": range(12), "ct": ["20", "25", "31", "39", *[blank] * 8]}, {"positive_if": "value < 38"}
    (warning,) = described({"ct": cut}, **columns).warnings
    assert warning.code == "blank-or-negative"
    assert f'negative = ["{blank}"]' in warning.message
    for key, negatives in (("negative", 9), ("missing", 1)):
        result = described({"ct": {**cut, key: [blank]}}, **columns)
        assert (codes(result), row(result["counts"])["negative"]) == (set(), negatives)


def test_blanks_that_explain_themselves():
    cut = {"positive_if": "value < 38"}
    assert not codes(described({"ct": cut}, ct=["20", "40", "not done"]))
    assert not codes(described({"a": {}, "ct": {**cut, "performed_if": "a"}}, a=[1, 1, 0], ct=[20, 40, None]))


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"missing": ["2+"]}, {"one-sided"}),
        ({"positive": ["2+"]}, set()),
        ({"missing": "2+", "in_model": False}, set()),
    ],
)
def test_a_test_with_no_positives(keys, expected):
    assert codes(described({"a": {}, "smear": keys}, a=[1, 0] * 6, smear=["2+", "neg"] * 6)) == expected


def test_a_status_that_is_known_for_some():
    some, data = {"a": [1, 0, 1], "truth": [1, 0, None]}, {"status": "truth"}
    assert codes(described("a", data, **some)) == {"partly-known-status"}
    assert not codes(described("a", {**data, "panel": False}, **some))
    assert not codes(described("a", data, a=[1, 0], truth=[1, 0]))


@pytest.mark.parametrize("cell", ["0.152777778", "3:40", "01:20:00"])
def test_titres_that_were_exported_as_times(cell):
    with pytest.raises(GoldlessError, match=r"\(row 3\).* titre"):
        described({"a": {"positive_if": "value >= 80"}}, a=["1:20", cell, "neg"])


def test_fractions_that_are_not_titres():
    result = described({"a": {"positive_if": "value > 0.1"}}, a=[7 / 72, 1 / 3, 0.0625])
    assert row(result["counts"])["positive"] == 1
