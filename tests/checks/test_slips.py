"""Natural ways to write a study that would give a wrong figure. Each is refused, or warned of."""

import numpy as np
import pandas as pd
import pytest
from helpers import codes, row, said, sound_table, study_of

import goldless
from goldless import GoldlessError

QUICK = {"draws": 50, "chains": 1}


def people(size=1500):
    rng = np.random.default_rng(0)
    ill = rng.random(size) < 0.3
    results = {name: (rng.random(size) < np.where(ill, 0.85, 0.05)) * 1.0 for name in "abcd"}
    return pd.DataFrame({**results, "luck": rng.random(size), "site": np.arange(size) % 3 + 1})


def test_na_that_is_compared_as_text_is_warned_of():
    frame = people().assign(
        culture=lambda f: np.where(f["luck"] < 0.3, "not done", np.where(f["c"], "growth", "clear"))
    )
    for keys, warns in (
        ({"columns": {"x": "culture == 'growth'"}}, True),
        ({"data": {"where": "culture != 'clear'"}}, True),
        ({"data": {"where": "culture in ['growth', 'clear']"}}, False),
        ({"data": {"where": "culture != 'not done'"}}, False),
        ({"columns": {"x": "culture == 'growth' or missing(culture)"}}, False),
    ):
        assert ("and not as unknown" in said(goldless.describe(study_of(frame, list("ab"), **keys)))) == warns


@pytest.mark.parametrize(
    ("formula", "test", "warns"),
    [("c or d", {}, True), ("c and d", {}, True), ("a or d", {"in_model": False}, True), ("c + d >= 1", {}, False)],
)
def test_a_test_that_is_known_on_one_side_only_is_warned_of(formula, test, warns):
    frame = people().assign(d=lambda f: f["d"].where(f["luck"] < 0.5))
    study = study_of(frame, {"a": {}, "b": {}, "x": test}, columns={"x": formula})
    assert ("where a part of x is missing" in said(goldless.fit(study, **QUICK))) == warns


def test_complete_cases_are_warned_of_only_where_results_decided_them():
    frame = people()
    for had, warns in (((frame["a"] == 1) | (frame["luck"] < 0.15), True), (frame["luck"] < 0.4, False)):
        study = study_of(frame.assign(c=frame["c"].where(had)), list("abc"), data={"where": "not missing(c)"})
        assert ("chosen-by-results" in codes(goldless.describe(study))) == warns


def test_a_status_that_is_also_a_test_is_counted_twice():
    assert "counted-twice" in codes(goldless.fit(study_of(people(), list("abc"), data={"status": "c"}), **QUICK))


def test_a_reference_that_only_positives_had_is_warned_of():
    frame = people().assign(c=lambda f: f["c"].where(f["a"] == 1))
    study = study_of(frame, {"a": {}, "b": {}, "c": {"performed_if": "a"}})
    assert "who has c depends on a" in said(goldless.describe(study, reference="c"))
    assert not goldless.describe(study, reference="b").warnings


def test_categories_say_when_those_observed_were_not_fully_tested():
    frame, keys = people(), {"classification": {"confirmed": "c", "rest": "true"}}
    frame["c"] = frame["c"].where(frame["a"] == 1)
    for test, warns in (({}, True), ({"performed_if": "a"}, False)):
        found = goldless.rules(study_of(frame, {"a": {}, "b": {}, "c": test}, **keys), **QUICK)
        assert ("of the results of c are missing" in said(found)) == warns


def test_groups_of_a_scored_test_differ_only_beyond_their_sampling_error():
    frame = pd.DataFrame({"site": [1, 1, 2, 2], "a": 1, "x": [1, 0] * 2, "count": [40, 10, 37, 13]})
    tests = {"a": {"sensitivity": 1, "specificity": 1}, "x": {"in_model": False, "by": ["site"]}}
    found = row(goldless.compare(study_of(frame, tests))["differences"], quantity="sensitivity", test="x")
    rng = np.random.default_rng(0)
    assert found["p_positive"] == pytest.approx((rng.beta(41, 11, 10**5) > rng.beta(38, 14, 10**5)).mean(), abs=0.025)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"data": {"where": "site == 1 or 2"}}, "compared with nothing"),
        ({"prevalence": {"slopes": {"site": "published(0.6, 0.4, 0.9)"}}}, "a slope is in log odds"),
        ({"scenarios": {"other": {"data": {"file": "other.csv"}}}}, "this file would be ignored"),
    ],
)
def test_refusals(keys, words):
    with pytest.raises(GoldlessError, match=words):
        study = study_of(people(), list("abc"), **keys)
        goldless.fit(study, scenarios=list(keys.get("scenarios", ["base"])), **QUICK)


def test_an_odds_ratio_can_be_written_as_the_refusal_says():
    slopes = {"site": "normal(log(0.6), log(0.9 / 0.4) / 3.92)"}
    study = study_of(people(30), {"a": {"sensitivity": 0.51, "specificity": 0.5}}, prevalence={"slopes": slopes})
    found = row(goldless.fit(study)["estimates"], quantity="prevalence_odds_ratio")
    assert [found["median"], found["lower"], found["upper"]] == pytest.approx([0.6, 0.4, 0.9], rel=0.05)


def test_one_input_for_every_group_is_warned_of():
    study = study_of(people(), list("abc"), inputs={"p": "beta(2, 5)"}, prevalence={"by": ["site"], "prior": "p"})
    assert "every group has the same value" in said(goldless.fit(study, **QUICK))


def test_a_scenario_cannot_count_the_same_subjects_again():
    frame = pd.DataFrame({"pos": [10], "neg": [90], "pos2": [20], "neg2": [80], "unsure": [5]})
    data = {"count_columns": {"pos": {"t": 1}, "neg": {"t": 0}}}
    again = {"data": {"count_columns": {"pos2": {"t": 1}, "neg2": {"t": 0}}}}
    with pytest.raises(GoldlessError, match="count subjects twice"):
        study_of(frame, ["t"], data=data, scenarios={"again": again})
    scenarios = {
        "again": again | {"remove": ["data.count_columns"]},
        "more": {"data": {"count_columns": {"unsure": {"t": 1}}}},
    }
    found = goldless.describe(study_of(frame, ["t"], data=data, scenarios=scenarios), scenarios="all")
    assert found["counts"]["positive"].tolist() == [10, 20, 15]


@pytest.mark.parametrize(
    ("sites", "sizes", "warns"),
    [
        (["All sites", "n", "s"], [30, 10, 20], True),
        (["n1", "n2", "North total", "s1", "South total"], [4, 6, 10, 20, 20], True),
        (["All Saints", "n", "s"], [31, 10, 20], False),
    ],
)
def test_totals_are_noticed_wherever_they_stand(sites, sizes, warns):
    frame = pd.DataFrame({"site": sites, "pos": sizes, "neg": np.array(sizes) * 3})
    study = study_of(frame, ["t"], data={"count_columns": {"pos": {"t": 1}, "neg": {"t": 0}}})
    assert ("total-row" in codes(goldless.describe(study))) == warns


def test_init_takes_those_sampled_and_not_the_herd(tmp_path):
    frame = pd.DataFrame({"herd": list("xyz"), "herd size": [500, 800, 300], "sampled": 30, "positive": [9, 12, 6]})
    frame.to_csv(tmp_path / "herds.csv", index=False)
    assert goldless.describe(goldless.Study.load(goldless.init(tmp_path / "herds.csv")))["apparent"]["n"][0] == 90


@pytest.mark.parametrize("prior", ["logitnormal(2, 0.5)", "logitnormal(5, 0.5)"])
@pytest.mark.parametrize("quantity", ["sensitivity", "specificity"])
def test_the_maximum_likelihood_is_the_same_under_a_logitnormal(prior, quantity):
    flat, stated = (
        goldless.fit(study_of(sound_table(300), {"a": test, "b": {}, "c": {}}), ml=True)["estimates"]
        for test in ({}, {quantity: prior})
    )
    fields = ["estimate", "lower", "upper"]
    assert stated[fields].to_numpy() == pytest.approx(flat[fields].to_numpy(), abs=2e-3)


def test_a_simulation_holds_no_real_results_and_recodes_a_column_once():
    keys = {"columns": {"x": "c or d", "site": "site / 10"}, "prevalence": {"covariates": ["site"]}}
    found = goldless.simulate(study_of(people(), list("abx"), **keys), n=300, **QUICK)
    assert not {"c", "d"} & set(found["subjects"])
    assert set(found["subjects"]["site"]) == {"1", "2", "3"}
    assert "remove it from [columns]" in said(found)


def test_complete_cases_are_compared_only_with_those_that_were_wanted():
    frame = people().assign(c=lambda f: f["c"].where(f["luck"] > 0.05), north=lambda f: (f["d"] == 1) * 1)
    assert not goldless.describe(study_of(frame, list("abc"), data={"where": "north and not missing(c)"})).warnings


@pytest.mark.parametrize(
    ("columns", "tests", "data", "code"),
    [
        ({"known": "luck < 0.3 or b"}, "ap", {"status": "known"}, "counted-twice"),
        ({"q": "luck < 0.2"}, "apq", {}, "counted-twice"),
        ({}, "abp", {"where": "luck < 0.2 or luck > 0.4"}, "chosen-by-results"),
    ],
)
def test_a_measurement_that_is_cut_in_columns_cannot_be_used_twice(columns, tests, data, code):
    study = study_of(people(), list(tests), columns={"p": "luck < 0.3", **columns}, data=data)
    assert code in codes(goldless.fit(study, **QUICK))


def test_one_of_two_like_tests_under_a_random_effect_is_warned_of():
    for joined, warns in (("ac", True), ("abc", False)):
        block = {"kind": "random-effect", "tests": list(joined)}
        study = study_of(sound_table(), {"a": {}, "b": {"same_as": "a"}, "c": {}, "d": {}}, dependence=[block])
        assert ("only one of them is under" in said(goldless.fit(study, **QUICK))) == warns
