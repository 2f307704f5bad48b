"""Surveys, herds and pooled accuracy, where they meet the commands that follow a fit."""

import re

import numpy as np
import pandas as pd
import pytest
from helpers import codes, row, said, study_of
from scipy import special

import goldless

KNOWN = {"sensitivity": 0.9, "specificity": 0.95}
PERFECT = {"sensitivity": 1, "specificity": 1}


def counts(positive, tested, **columns):
    frame = pd.DataFrame({"t": 1, "count": positive, **columns})
    return pd.concat([frame, frame.assign(t=0, count=tested - frame["count"])], ignore_index=True)


def herds(positive, tested, test, prevalence=None, **keys):
    stated = {"by": ["herd"], "infected_groups": 0.5, **(prevalence or {})}
    return study_of(counts(positive, tested, herd=range(len(positive))), {"t": test}, prevalence=stated, **keys)


def test_leaving_out_a_herd_s_only_positive_leaves_it_possibly_free():
    positive = np.array([0, 0, 0, 1, 1, 1, 2, 3])

    def evidence(hits, size):
        return np.log(0.5 * (hits == 0) + 0.5 * special.beta(2 + hits, 6 + size - hits) / special.beta(2, 6))

    whole = evidence(positive, 8)
    exact = positive @ (whole - evidence(np.maximum(positive - 1, 0), 7)) + (8 - positive) @ (
        whole - evidence(positive, 7)
    )
    found = goldless.compare(herds(positive, 8, PERFECT, {"prior": "beta(2, 6)"}), draws=4000)["comparison"]
    assert found["elpd_loo"][0] == pytest.approx(exact, abs=0.15)


def test_a_rule_has_its_sensitivity_in_a_free_herd_too():
    study = herds([0, 30], 200, {"sensitivity": 0.9, "specificity": 1}, sample_quality={"good": 0.8})
    found = goldless.rules(study, draws=200)["rules"].query("quantity == 'sensitivity'")
    assert found["median"].tolist() == pytest.approx([0.72, 0.72])


DECISION = {"strategies": {"test": "t", "none": "false"}, "decision": {"willingness_to_pay": 10, "effect": "tp"}}


def test_the_tornado_counts_a_herd_by_its_chance_of_being_infected():
    study = herds([0] * 30, 2, {"sensitivity": 0.9, "specificity": 1}, {"prior": 0.3}, **DECISION)
    infected = 0.73**2 / (1 + 0.73**2)
    centres = goldless.strategies(study)["tornado"].query("quantity == 'effect'")["centre"].abs()
    assert centres.tolist() == pytest.approx([1000 * infected * 0.3 * 0.9] * 30, rel=0.03)


def test_the_tornado_keeps_the_tests_among_many_clusters():
    frame = counts(np.arange(220) % 3, 4, home=range(220))
    test = {"sensitivity": "beta(30, 5)", "specificity": 1}
    study = study_of(frame, {"t": test}, prevalence={"clusters": ["home"]}, **DECISION)
    assert "sensitivity of t" in goldless.strategies(study, draws=100, chains=2)["tornado"]["input"].tolist()


@pytest.mark.parametrize(
    ("prevalence", "per", "warns"),
    [
        ({"covariates": ["age"]}, "area", True),
        ({"clusters": ["home"]}, "area", True),
        ({"covariates": ["age"]}, "band", False),
        ({"covariates": ["age", "area"]}, "area", False),
        ({"clusters": ["village"]}, "area", False),
    ],
)
def test_burden_is_not_modelled_by_a_column_that_merely_tells_everyone_apart(prevalence, per, warns):
    rng, each = np.random.default_rng(0), np.arange(200)
    frame = pd.DataFrame({"t": rng.integers(2, size=200), "age": rng.random(200) * 80, "home": each // 2})
    frame = frame.assign(village=each // 25, area=np.where(each < 100, "n", "s"))
    study = study_of(frame, {"t": KNOWN}, prevalence=prevalence, columns={"band": "cut(age, [40])"})
    assert ("pulled toward each other" in said(goldless.burden(study, per=[per], draws=50, chains=1))) == warns


def test_a_decision_says_that_its_accuracy_is_the_sample_s():
    frame = counts([30, 60], 200, age=["child", "adult"], w=[1, 9])
    keys = {"data": {"weight": "w"}, "prevalence": {"by": ["age"]}}
    tests = {"t": {"sensitivity_by": ["age"], "sensitivity": "beta(40, 10)", "specificity": 1}}
    for group, warns in (({}, True), ({"age": "child"}, False)):
        study = study_of(frame, tests, decision={"prevalence": 0.2, "group": group}, **keys)
        assert ("accuracy varies with age" in said(goldless.strategies(study, draws=50))) == warns


def studies(test=None, **keys):
    """Eight studies with known status, in which the test finds 98% of the severe and half of the mild."""
    one = counts([98, 50, 5, 5], 100, severe=[1, 0, 1, 0], ill=[1, 1, 0, 0])
    frame = pd.concat([one.assign(study=f"s{number}") for number in range(8)])
    pooled = {"by": ["study"], "pooling": "partial", **(test or {})}
    return study_of(frame, {"t": pooled}, data={"status": "ill"}, **keys)


def test_pooled_accuracy_with_a_covariate_gives_its_average_too():
    study = studies({"sensitivity_covariates": ["severe"]})
    found = goldless.fit(study)
    assert row(found["estimates"], quantity="sensitivity_new")["median"] == pytest.approx(0.875, abs=0.02)
    assert float(re.search(r"in a new group is (\S+)", said(found))[1]) == pytest.approx(0.74, abs=0.01)
    assert "of the typical subject" in " ".join(goldless.build_report(study)["findings"]["text"])
    assert "typical-subject" not in codes(goldless.fit(studies()))


def test_half_a_name_of_a_pooled_group_is_warned_of():
    for group, warns in (({"severe": "1"}, True), ({"severe": "1", "study": "s0"}, False)):
        study = studies({"by": ["study", "severe"]}, decision={"group": group})
        for command in (goldless.strategies, goldless.rules):
            assert ("whatever the severe" in said(command(study, draws=50, chains=1))) == warns


def test_where_reaches_the_census(tmp_path):
    frame = counts([50, 20, 5, 5], 100, age=["old", "young"] * 2, area=list("nnss"), round=1)
    census = pd.DataFrame({"age": ["old", "young"] * 2, "area": list("nnss"), "n": [9, 1, 1, 99]})
    census.to_csv(tmp_path / "census.csv", index=False)
    keys = {"prevalence": {"by": ["age"]}, "census": {"file": str(tmp_path / "census.csv"), "size": "n"}}
    found = goldless.fit(study_of(frame, {"t": PERFECT}, data={"where": "area == 'n' and round == 1"}, **keys))
    expected = (0.9 * 51 + 0.1 * 21) / 102
    assert row(found["estimates"], quantity="prevalence_population")["mean"] == pytest.approx(expected, abs=0.004)
    assert "2 rows left out of the census" in said(found)


@pytest.mark.parametrize(("sexes", "warns"), [([0, 1], True), ([1, 2], False)])
def test_a_census_beyond_the_data_is_warned_of(tmp_path, sexes, warns):
    pd.DataFrame({"sex": sexes, "n": 5}).to_csv(tmp_path / "census.csv", index=False)
    keys = {"prevalence": {"covariates": ["sex"]}, "census": {"file": str(tmp_path / "census.csv"), "size": "n"}}
    found = goldless.fit(study_of(counts([10, 35], 100, sex=[1, 2]), {"t": PERFECT}, **keys), draws=50)
    assert ('50% of the census has "sex" outside the data\'s 1 to 2' in said(found)) == warns


def test_a_free_herd_is_not_said_to_be_fixed_by_the_study():
    report = goldless.build_report(herds([0, 0, 30], 300, {"sensitivity": 0.9, "specificity": 1}, {"prior": 0.1}))
    assert "prevalence is fixed" not in report["findings"]["text"][0]


def test_scenarios_that_keep_other_subjects_are_not_said_to_analyse_the_same():
    frame = counts([20, 70], 100, age=[10, 50])
    keys = {"data": {"where": "age >= least"}, "inputs": {"least": 0}}
    for change, same in (({"inputs": {"least": 18}}, False), ({"tests": {"t": {"sensitivity": 0.8}}}, True)):
        report = goldless.build_report(study_of(frame, {"t": KNOWN}, scenarios={"other": change}, **keys), draws=100)
        assert ("analyse these subjects" in " ".join(report["findings"]["text"])) == same


def test_the_methods_say_when_one_input_is_the_accuracy_of_two_tests():
    frame = pd.DataFrame({"a": [1, 1, 0, 0], "b": [1, 0, 1, 0], "count": [30, 8, 7, 55]})
    study = study_of(frame, dict.fromkeys("ab", KNOWN | {"sensitivity": "se"}), inputs={"se": "beta(8, 2)"})
    text = goldless.build_report(study, draws=100)["methods"]["text"][0]
    assert "One parameter stood for the sensitivity of a and the sensitivity of b." in text


def test_a_map_of_pools_shows_no_share_of_pools_as_a_prevalence():
    frame = counts([10, 20], 50, site=["x", "y"], k=10, lon=[1.0, 2.0], lat=[1.0, 2.0])
    keys = {"prevalence": {"by": ["site"]}, "map": {"longitude": "lon", "latitude": "lat"}}
    figure = goldless.figures.prevalence_map(study_of(frame, {"t": KNOWN}, data={"pool_size": "k"}, **keys), draws=100)
    titles = [each.get_title("left") for each in figure.axes]
    assert "True prevalence" in titles
    assert "Positive by t" not in titles
