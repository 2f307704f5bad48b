import numpy as np
import pandas as pd
import pytest
from helpers import dengue, row, sound_table, study_of
from scipy import special, stats

import goldless
from goldless import GoldlessError, Study

FIXED = {"a": {"sensitivity": 0.9, "specificity": 0.8}, "b": {"sensitivity": 0.7, "specificity": 0.95}}


def simulated(size=100_000, tests=FIXED, **keys):
    return goldless.simulate(Study({"prevalence": {"prior": 0.3}, "tests": tests, **keys}), n=size)["subjects"]


def assert_share(results, expected):
    assert stats.binomtest(int(results.sum()), len(results), expected).pvalue > 1e-4, (results.mean(), expected)


def test_subjects_follow_the_stated_figures_and_their_covariance():
    subjects = simulated(dependence=[{"tests": ["a", "b"], "kind": "covariance", "sign": "positive", "strength": 0.5}])
    infected, uninfected = subjects[subjects["infected"] == 1], subjects[subjects["infected"] == 0]
    assert_share(subjects["infected"], 0.3)
    assert_share(infected["b"], 0.7)
    assert_share(infected["a"] * infected["b"], 0.63 + 0.5 * (0.7 - 0.63))
    assert_share(uninfected["a"] * uninfected["b"], 0.2 * 0.05)


def test_a_random_effect_and_poor_samples():
    block = {"tests": ["a", "b"], "kind": "random-effect", "link": "probit", "scale": 1}
    infected = simulated(dependence=[block], sample_quality={"good": 0.8}).query("infected == 1")
    both = stats.multivariate_normal(cov=[[2, 1], [1, 2]]).cdf(special.ndtri([0.9, 0.7]))
    assert_share(infected["a"] * infected["b"], 0.8 * both + 0.2 * 0.2 * 0.05)


def test_groups_get_their_sizes_priors_protocol_and_verification():
    population = [{"size": 3, "columns": {"site": ["n", "e"]}, "verified": 0.25}, {"size": 4, "columns": {"site": "s"}}]
    prior = [{"where": "site == 's'", "prior": 0.6}, {"prior": 0.1}]
    tests = {**FIXED, "b": {**FIXED["b"], "performed_if": "a or site == 'e'"}}
    subjects = simulated(50_000, tests, population=population, prevalence={"by": ["site"], "prior": prior})
    assert subjects["site"].value_counts().to_dict() == {"s": 20_000, "n": 15_000, "e": 15_000}
    assert_share(subjects.query("site == 's'")["infected"], 0.6)
    assert (subjects["b"].notna() == ((subjects["a"] == 1) | (subjects["site"] == "e"))).all()
    assert_share(subjects.query("site != 's'")["status"].notna(), 0.25)
    assert (subjects.dropna(subset="status").eval("status == infected")).all()


def test_states_are_drawn_with_their_shares(examples):
    subjects = goldless.simulate(examples("yaws"), n=50_000)["subjects"]
    assert_share(subjects["state"] == "past", 0.33)
    assert (subjects["infected"] == (subjects["state"] == "current")).all()


def test_a_truth_from_flat_priors_obeys_the_rule_on_labels():
    for seed in range(20):
        truth = goldless.simulate(Study({"tests": {"a": {}}}), n=1, seed=seed)["truth"]
        assert row(truth, quantity="sensitivity")["value"] + row(truth, quantity="specificity")["value"] > 1


def test_the_output_reads_back_under_the_same_study_and_recovers_its_truth(examples, tmp_path):
    result = goldless.simulate(examples("plague"), n=60_000)
    result.save(tmp_path)
    text = examples("plague").read_text().replace("plague-synthetic.csv", "subjects.csv").replace('id = "id"', "")
    (tmp_path / "study.toml").write_text(text)
    refit = goldless.fit(tmp_path / "study.toml")
    assert "off-protocol" not in {warning.code for warning in refit.warnings}
    for true in result["truth"].to_dict("records"):
        found = (
            row(refit["estimates"], quantity=true["quantity"], test=true["test"], group=true["group"])
            if true["quantity"] != "prevalence"
            else refit["estimates"].iloc[0]
        )
        assert found["mean"] == pytest.approx(true["value"], abs=4 * found["sd"] + 1e-9)


def test_covariates_reach_the_simulated_status():
    frame = pd.concat([sound_table(20_000, special.expit(-2 + 0.04 * age), age=age) for age in (10, 30, 70)])
    subjects = goldless.simulate(study_of(frame, list("abcd"), prevalence={"covariates": ["age"]}), n=60_000)[
        "subjects"
    ]
    assert subjects.groupby("age")["infected"].mean().tolist() == pytest.approx(
        special.expit([-1.6, -0.8, 0.8]), abs=0.015
    )


def test_tests_are_missed_as_they_were_in_the_data():
    frame = sound_table()
    frame["d"] = frame["d"].mask(frame["a"] == 0)
    subjects = goldless.simulate(study_of(frame, list("abcd")), n=2000)["subjects"]
    assert (subjects["d"].isna() == (subjects["a"] == 0)).all()


def test_the_truth_may_be_a_scenario_s():
    study = dengue(scenarios={"sure": {"prevalence": {"prior": 0.2}}})
    assert row(goldless.simulate(study, n=10, truth="sure")["truth"], quantity="prevalence")["value"] == pytest.approx(
        0.2
    )


@pytest.mark.parametrize(
    ("keys", "size", "words"),
    [({"prevalence": {"by": ["site"]}}, 10, r"\[\[population\]\]"), ({}, 0, "n must be"), ({}, 10**9, "n must be")],
)
def test_refusals(keys, size, words):
    with pytest.raises(GoldlessError, match=words):
        simulated(size, **keys)


def test_the_same_seed_gives_the_same_subjects():
    assert simulated(200).equals(simulated(200))
    assert not np.array_equal(
        simulated(200)["a"],
        goldless.simulate(Study({"prevalence": {"prior": 0.3}, "tests": FIXED}), n=200, seed=2)["subjects"]["a"],
    )


def test_read_back_without_a_study_the_truth_is_not_taken_for_a_test(tmp_path):
    goldless.simulate(Study({"prevalence": {"prior": 0.3}, "tests": FIXED}), n=50).save(tmp_path)
    assert goldless.describe(tmp_path / "subjects.csv")["counts"]["test"].tolist() == ["a", "b"]
