import itertools

import numpy as np
import pandas as pd
import pytest
from helpers import DENGUE_COUNTS, codes, dengue, row, sound_table, study_of, table
from scipy import optimize, special, stats

import goldless
from goldless import GoldlessError

DROP = stats.chi2.ppf(0.95, 1) / 2
PERFECT = {"sensitivity": 1, "specificity": 1}


def test_hui_and_walter_s_published_estimates():
    # Hui and Walter 1980, Biometrics 36:167
    frame = pd.concat(
        [
            table(["mantoux", "tine"], [14, 4, 9, 528], place="school"),
            table(["mantoux", "tine"], [887, 31, 37, 367], place="ward"),
        ]
    )
    result = goldless.fit(study_of(frame, ["mantoux", "tine"], prevalence={"by": ["place"]}), ml=True)
    found = [
        row(result["estimates"], quantity=q, test=t)["estimate"]
        for t in ("mantoux", "tine")
        for q in ("sensitivity", "specificity")
    ]
    assert found == pytest.approx([0.9661, 0.9933, 0.9688, 0.9841], abs=1e-4)
    saturated = sum(special.xlogy(g["count"], g["count"] / g["count"].sum()).sum() for _, g in frame.groupby("place"))
    expected = {
        "log_likelihood": saturated,
        "parameters": 6,
        "aic": 12 - 2 * saturated,
        "bic": 6 * np.log(1877) - 2 * saturated,
    }
    assert result["likelihood"][list(expected)].iloc[0].to_dict() == pytest.approx(expected)
    assert not result.warnings


@pytest.mark.parametrize("positive", [0, 7, 40])
def test_a_binomial_s_profile_interval_even_on_the_boundary(positive):
    found = row(
        goldless.fit(study_of(table(["a"], [positive, 40 - positive]), {"a": PERFECT}), ml=True)["estimates"],
        quantity="prevalence",
    )
    assert found["estimate"] == pytest.approx(positive / 40, abs=1e-7)

    def above_floor(p):
        return stats.binom.logpmf(positive, 40, p) - stats.binom.logpmf(positive, 40, positive / 40) + DROP

    lower = optimize.brentq(above_floor, 1e-12, positive / 40) if positive else 0
    upper = optimize.brentq(above_floor, positive / 40, 1 - 1e-12) if positive < 40 else 1
    assert [found["lower"], found["upper"]] == pytest.approx([lower, upper], abs=1e-5)


def test_profile_intervals_end_where_a_plain_profile_has_fallen_far_enough():
    result, patterns = goldless.fit(dengue(), ml=True), np.array(list(itertools.product((1, 0), repeat=4)))

    def best_with(index, value):
        def loss(free):
            p = np.insert(free, index, value)
            infected = np.where(patterns, p[1:5], 1 - p[1:5]).prod(axis=1)
            uninfected = np.where(patterns, 1 - p[5:], p[5:]).prod(axis=1)
            return -np.log(p[0] * infected + (1 - p[0]) * uninfected) @ DENGUE_COUNTS

        start = np.delete([0.25, *[0.55] * 4, *[0.95] * 4], index)
        return -optimize.minimize(loss, start, bounds=[(1e-9, 1 - 1e-9)] * 8, method="SLSQP", tol=1e-12).fun

    top = result["likelihood"]["log_likelihood"][0]
    prevalence, specificity = (
        row(result["estimates"], quantity="prevalence"),
        row(result["estimates"], quantity="specificity", test="reference"),
    )
    assert (specificity["estimate"], specificity["upper"]) == pytest.approx((1, 1), abs=1e-7)
    for index, end in ((0, prevalence["lower"]), (0, prevalence["upper"]), (8, specificity["lower"])):
        assert top - best_with(index, end) == pytest.approx(DROP, abs=2e-3)
    assert "poor-fit" in codes(result)


def test_priors_are_ignored_but_a_uniform_s_bounds_are_not():
    def prevalence(prior):
        study = study_of(table(["a"], [30, 70]), {"a": PERFECT}, prevalence={"prior": prior})
        return row(goldless.fit(study, ml=True)["estimates"], quantity="prevalence")["estimate"]

    assert [prevalence(p) for p in ("beta(90, 10)", "pert(0.5, 0.6, 0.9)", "uniform(0.4, 1)")] == pytest.approx(
        [0.3, 0.3, 0.4], abs=1e-6
    )


def test_an_odds_ratio_is_the_table_s_own():
    frame = table(["exposed", "a"], [30, 20, 15, 45])
    found = row(
        goldless.fit(study_of(frame, {"a": PERFECT}, prevalence={"covariates": ["exposed"]}), ml=True)["estimates"],
        quantity="prevalence_odds_ratio",
    )
    assert found["estimate"] == pytest.approx(4.5, rel=1e-5)
    woolf = 4.5 * np.exp(1.96 * np.sqrt(1 / 30 + 1 / 20 + 1 / 15 + 1 / 45) * np.array([-1, 1]))
    assert [found["lower"], found["upper"]] == pytest.approx(woolf, rel=0.04)


@pytest.mark.parametrize("kind", ["covariance", "random-effect", "conditional"])
def test_every_kind_of_dependence_fits_at_least_as_well_as_none_with_intervals_around_the_estimate(kind):
    result = goldless.fit(dengue(dependence=[{"tests": ["IgM", "IgG"], "kind": kind}]), ml=True)
    assert result["likelihood"]["log_likelihood"][0] >= (2 * 9 - 1771.592) / 2
    estimates = result["estimates"]
    assert ((estimates["lower"] <= estimates["estimate"]) & (estimates["estimate"] <= estimates["upper"])).all()
    assert (estimates["upper"] - estimates["lower"] > 0.005).all()


def test_an_unidentified_or_pooled_model_is_refused():
    with pytest.raises(GoldlessError, match="not identified"):
        goldless.fit(study_of(table(["a", "b"], [38, 2, 87, 35]), ["a", "b"]), ml=True)
    with pytest.raises(GoldlessError, match="pool"):
        goldless.fit(
            study_of(sound_table(herd=[1, 2] * 8), list("abcd"), prevalence={"by": ["herd"], "pooling": "partial"}),
            ml=True,
        )


def test_what_the_likelihood_says_nothing_about_has_no_estimate():
    result = goldless.fit(study_of(table(list("abc"), [0] * 7 + [200]), list("abc")), ml=True)
    found = row(result["estimates"], quantity="sensitivity", test="a")
    assert np.isnan(found["estimate"]) and (found["lower"], found["upper"]) == pytest.approx((0, 1), abs=1e-3)
    assert codes(result) == {"not-identified", "one-sided"}


def test_an_odds_ratio_that_runs_away_is_infinite_and_keeps_its_lower_end():
    study = study_of(table(["exposed", "a"], [30, 0, 15, 45]), {"a": PERFECT}, prevalence={"covariates": ["exposed"]})
    found = row(goldless.fit(study, ml=True)["estimates"], quantity="prevalence_odds_ratio")
    assert found["estimate"] == found["upper"] == np.inf and 10 < found["lower"] < 100


def test_a_maximum_on_a_stated_bound_is_reported():
    def fitted(prior):
        return goldless.fit(study_of(table(["a"], [30, 70]), {"a": PERFECT}, prevalence={"prior": prior}), ml=True)

    assert "prior-driven" in codes(fitted("uniform(0.35, 1)"))
    assert not fitted("uniform(0.25, 1)").warnings
