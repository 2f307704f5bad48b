import itertools
import tomllib

import numpy as np
import pandas as pd
import pytest
from helpers import DENGUE_COUNTS, DENGUE_TESTS, codes, dengue, expected_counts, row, sound_table, study_of, table
from plain_model import model_of
from scipy import stats

import goldless
from goldless.checks.identifiability import identifiability
from goldless.inference.sequence import Sequence
from goldless.running.variant import Variant


def pattern_chances(draws, tests):
    """Of independent tests, in the order of `table`: draws × patterns."""
    chances = []
    for pattern in itertools.product((1, 0), repeat=len(tests)):
        infected, uninfected = draws["prevalence"], 1 - draws["prevalence"]
        for name, result in zip(tests, pattern, strict=True):
            sensitivity, specificity = draws[f"sensitivity of {name}"], draws[f"specificity of {name}"]
            infected = infected * (sensitivity if result else 1 - sensitivity)
            uninfected = uninfected * (1 - specificity if result else specificity)
        chances.append(infected + uninfected)
    return np.array(chances).T


@pytest.fixture(scope="module")
def checked():
    return goldless.check(dengue(), draws=2500)


def test_pattern_counts_follow_the_binomial_mixture(checked):
    chances = pattern_chances(checked.draws, DENGUE_TESTS)
    for index, (pattern, observed) in enumerate(zip(itertools.product("10", repeat=4), DENGUE_COUNTS, strict=True)):
        found = row(checked["patterns"], pattern="".join(pattern))
        assert found["observed"] == observed
        assert found["p"] == pytest.approx(stats.binom.sf(observed - 1, 549, chances[:, index]).mean(), abs=0.02)
        assert found["expected"] == pytest.approx(549 * chances[:, index].mean(), abs=0.5)
    assert row(checked["patterns"], pattern="0110")["stands_out"]
    assert "poor-fit" in codes(checked)


def test_deviance_and_its_parameters_follow_their_definitions(checked):
    chances, counts = pattern_chances(checked.draws, DENGUE_TESTS), np.array(DENGUE_COUNTS)
    deviance = -2 * np.log(chances) @ counts
    at_means = pattern_chances(checked.draws.mean(numeric_only=True), DENGUE_TESTS)
    found = row(checked["fit"], group={})
    assert found["p_d"] == pytest.approx(deviance.mean() + 2 * np.log(chances.mean(axis=0)) @ counts)
    assert found["p_d_plugin"] == pytest.approx(deviance.mean() + 2 * np.log(at_means) @ counts)
    assert found["dic"] == pytest.approx(deviance.mean() + found["p_d"])


def test_the_discrepancy_of_complete_data_is_the_likelihood_ratio_statistic():
    variant, counts = Variant(dengue()), np.array(DENGUE_COUNTS)
    sequence = Sequence(variant.model)
    found = sequence.discrepancy(variant.posterior.values[:50], sequence.observed, sequence.counts[None])[:, 0]
    expected = 549 * pattern_chances(variant.posterior.frame()[:50], DENGUE_TESTS)
    assert found == pytest.approx(2 * np.log(counts / expected) @ counts)


def verified_by_results():
    """Each later test is given mostly to those with a positive result before it."""
    frames = []
    for each in sound_table(20_000).to_dict("records"):
        third = 0.9 if each["a"] or each["b"] else 0.2
        fourth = 0.8 if each["c"] else 0.1
        for blank, share in (((), third * fourth), (("d",), third * (1 - fourth)), (("c", "d"), 1 - third)):
            frames.append({**each, **dict.fromkeys(blank), "count": round(each["count"] * share)})
    return pd.DataFrame(frames)


def test_results_that_are_missing_because_of_earlier_results_are_not_misfit():
    result = goldless.check(study_of(verified_by_results(), list("dcba")))
    assert not result.warnings
    assert result["fit"]["bayes_p"][0] < 0.5
    assert not result["patterns"]["stands_out"].any()
    assert result["pairs"]["p"].between(0.3, 0.7).all()


def test_the_chances_that_a_replicate_keeps_give_the_discrepancy_worked_out_afresh():
    variant, chances = Variant(study_of(verified_by_results(), list("dcba"))), {}
    sequence, values = Sequence(variant.model), variant.posterior.values[:20]
    replicate = sequence.replicate(values, np.random.default_rng(0), chances)
    assert len(chances) == 4
    assert sequence.discrepancy(values, *replicate, chances) == pytest.approx(sequence.discrepancy(values, *replicate))


def test_misfit_still_shows_through_such_missing_results():
    frame = verified_by_results()
    frame.loc[(frame["c"] == 0) & (frame["d"] == 1) & (frame["a"] == 1), "count"] *= 5
    assert "poor-fit" in codes(goldless.check(study_of(frame, list("abcd"))))


def test_a_status_that_is_verified_mostly_in_positives_is_not_misfit():
    # Drum and Christacopoulos 1972
    frame = pd.DataFrame({"scan": [1, 1, 1, 0, 0, 0], "truth": [1, 0, None] * 2, "count": [231, 32, 166, 27, 54, 140]})
    result = goldless.check(study_of(frame, ["scan"], data={"status": "truth", "panel": False}))
    assert 0.3 < result["fit"]["bayes_p"][0] < 0.7
    assert not result.warnings


def test_replicates_follow_a_protocol_with_dates_and_rules():
    frame = pd.concat([sound_table(300, day=f"2020-01-{day:02}") for day in range(1, 11)])
    tests = {"d": {"performed_if": "either and day >= '2020-01-06'"}, "a": {}, "b": {}, "c": {}}
    variant = Variant(study_of(frame, tests, rules={"either": "a or b"}))
    histories, counts = Sequence(variant.model).replicate(variant.posterior.values[:200], np.random.default_rng(0))
    either, tested = (histories.seen[:, 1:3] == 1).any(axis=1), histories.seen[:, 0] >= 0
    assert not (tested & ~either).any()
    assert counts[:, tested].sum() / counts[:, either].sum() == pytest.approx(0.5, abs=0.01)
    assert (counts.sum(axis=1) == frame["count"].sum()).all()


def test_a_misfit_in_one_group_is_laid_at_its_door():
    good, bad = sound_table(site="good"), sound_table(site="bad")
    bad.loc[[3, 12], "count"] += 120
    tests = {name: {"by": ["site"]} for name in "abcd"}
    fit = goldless.check(study_of(pd.concat([good, bad]), tests, prevalence={"by": ["site"]}))["fit"]
    assert row(fit, group={"site": "bad"})["bayes_p"] > 0.99
    assert row(fit, group={"site": "good"})["bayes_p"] < 0.5
    assert row(fit, group={})["dic"] == pytest.approx(fit["dic"][1:].sum())


def test_the_suggested_lines_name_the_dependent_pair_and_cure_the_misfit():
    infected = np.array([0.55, 0.05, 0.05, 0.35])
    others = [np.array(expected_counts(p, [(0.9, 0.95)] * 3, 1e6)) / 1e6 for p in (1, 0)]
    shares = 0.4 * np.outer(infected, others[0]) + 0.6 * np.outer([0.0025, 0.0475, 0.0475, 0.9025], others[1])
    frame = table(list("abcde"), np.round(3000 * shares.ravel()))
    suggestion = goldless.check(study_of(frame, list("abcde")))["suggestions"].iloc[0]
    assert (suggestion["test"], suggestion["versus"]) == ("a", "b")
    mended = goldless.check(study_of(frame, list("abcde"), **tomllib.loads(suggestion["toml"])))
    assert not mended.warnings
    assert mended["suggestions"].empty


def sites(tests, count):
    return pd.concat([table(list(tests), 5, site=site) for site in range(count)])


BOTH = {"tests": ["a", "b"], "kind": "covariance", "among": "both"}
BY_SITE = {"prevalence": {"by": ["site"]}}


@pytest.mark.parametrize(
    ("frame", "tests", "keys", "expected"),
    [
        (sites("ab", 1), "ab", {}, (5, 3)),
        (sites("ab", 2), "ab", BY_SITE, (6, 6)),
        (sites("abc", 1), "abc", {}, (7, 7)),
        (sites("a", 9), "a", BY_SITE, (11, 9)),
        (sites("ab", 40), "ab", {**BY_SITE, "dependence": [BOTH]}, (46, 44)),
        (sites("abcd", 1), "abcd", {"dependence": [BOTH]}, (11, 11)),
        (sites("abcd", 1), "abcd", {"sample_quality": {"good": "beta(1, 1)"}}, (10, 9)),
        (sites("abcd", 1), "abcd", {"dependence": [{"tests": list("abcd"), "kind": "random-effect"}]}, (10, 10)),
        (sites("abc", 1), "abc", {"dependence": [{"tests": list("abc"), "kind": "random-effect"}]}, (8, 7)),
        (sites("abc", 1), {"a": {}, "b": {}, "c": {"performed_if": "a"}}, {}, (7, 5)),
        (sites("abc", 1).assign(c=np.nan), "abc", {}, (7, 3)),
        (sites("ab", 3), "ab", {"prevalence": {"covariates": ["site"]}}, (6, 6)),
        (sites("ab", 5), "ab", {"prevalence": {"by": ["site"], "pooling": "partial"}}, (9, 9)),
        (sites("ab", 1).assign(b=[1, 0, None, None]), "a", {"data": {"status": "b"}}, (3, 2)),
    ],
)
def test_the_rank_of_designs_whose_rank_is_known(frame, tests, keys, expected):
    found = identifiability(Sequence(model_of(study_of(frame, tests, **keys))))
    assert (found.parameters, found.rank) == expected


def test_only_the_parameters_that_are_affected_are_named():
    found = goldless.check(study_of(sound_table(), list("abcd"), sample_quality={"good": "beta(80, 20)"}))[
        "identifiability"
    ]
    assert found["affected"][0] == "prevalence; good_samples"
    assert found["priors_make_up"][0]


def test_power_scaling_matches_the_conjugate_posterior():
    study = study_of(
        table(["a"], [30, 70]), {"a": {"sensitivity": 1, "specificity": 1}}, prevalence={"prior": "beta(13, 9)"}
    )
    found = row(goldless.check(study, draws=10_000)["prior_influence"], quantity="prevalence")

    def shift(posterior_at):
        return (posterior_at(1.25).mean() - posterior_at(0.8).mean()) / (2 * np.log2(1.25)) / posterior_at(1).std()

    assert found["prior_shift"] == pytest.approx(shift(lambda k: stats.beta(31 + 12 * k, 71 + 8 * k)), abs=0.04)
    assert found["likelihood_shift"] == pytest.approx(shift(lambda k: stats.beta(13 + 30 * k, 9 + 70 * k)), abs=0.04)
    assert found["reliable"]


def test_unreliable_weights_are_owned_up_to():
    frame = pd.concat([table(["a"], [50, 50], site=site) for site in range(60)])
    tests = {"a": {"sensitivity": 1, "specificity": 1}}
    result = goldless.check(study_of(frame, tests, prevalence={"by": ["site"], "prior": "beta(10, 200)"}), draws=250)
    assert "unreliable-weights" in codes(result)
    assert not result["prior_influence"]["reliable"].any()


def test_thirty_tests_are_checked_without_listing_their_patterns():
    rng, names = np.random.default_rng(0), [f"t{index}" for index in range(30)]
    infected = rng.random((120, 1)) < 0.4
    frame = pd.DataFrame(1 * (rng.random((120, 30)) < np.where(infected, 0.8, 0.1)), columns=names)
    result = goldless.check(study_of(frame.assign(t1=frame["t0"]), names), draws=100, chains=2)
    assert result["identifiability"][["parameters", "rank"]].iloc[0].tolist() == [61, 61]
    assert len(result["patterns"]) <= 120
    assert result["suggestions"][["test", "versus"]].iloc[0].tolist() == ["t0", "t1"]
    assert "poor-fit" in codes(result)


def test_the_test_that_decides_may_have_more_blanks_than_the_one_that_it_decides_on():
    rows = []
    for each in sound_table(5000).to_dict("records"):
        skipped = 0 if each["a"] else 0.5
        for blank, share in (({"a": None}, 0.4), ({"b": None}, 0.6 * skipped), ({}, 0.6 * (1 - skipped))):
            rows.append({**each, **blank, "count": round(each["count"] * share)})
    result = goldless.check(study_of(pd.DataFrame(rows), list("abcd")))
    assert not result.warnings
    assert result["fit"]["bayes_p"][0] < 0.5
