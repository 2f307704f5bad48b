import numpy as np
import pandas as pd
import pytest
from helpers import DENGUE_COUNTS, DENGUE_TESTS, codes, dengue, row, sound_table, study_of, table
from scipy import special, stats

import goldless
from goldless import GoldlessError
from goldless.inference import posterior

PERFECT = {"sensitivity": 1, "specificity": 1}


def assert_mean(found, expected):
    """Within four Monte Carlo errors."""
    assert found["mean"] == pytest.approx(expected, abs=4 * found["sd"] / np.sqrt(found["ess"]))


def assert_follows(found, distribution):
    assert_mean(found, distribution.mean())
    for field, level in (("lower", 0.025), ("median", 0.5), ("upper", 0.975)):
        error = np.sqrt(level * (1 - level) / min(found["ess"], found["ess_tail"]))
        assert distribution.cdf(found[field]) == pytest.approx(level, abs=4 * error)


@pytest.mark.parametrize(("positive", "negative"), [(7, 13), (0, 50), (3_000_000, 997_000_000)])
def test_a_perfect_test_gives_the_conjugate_posterior(positive, negative):
    study = study_of(table(["a"], [positive, negative]), {"a": PERFECT}, prevalence={"prior": "beta(0.5, 2)"})
    found = row(goldless.fit(study, draws=5000)["estimates"], quantity="prevalence")
    assert_follows(found, stats.beta(0.5 + positive, 2 + negative))


def test_known_status_gives_conjugate_posteriors_and_lifts_the_rule_on_labels():
    result = goldless.fit(study_of(table(["truth", "a"], [4, 16, 25, 5]), ["a"], data={"status": "truth"}), draws=5000)
    assert_follows(row(result["estimates"], quantity="sensitivity"), stats.beta(5, 17))
    assert_follows(row(result["estimates"], quantity="specificity"), stats.beta(6, 26))
    assert "worse-than-chance" in codes(result)


def test_the_rule_on_labels_is_a_truncation_under_unequal_priors():
    grid = (np.arange(150) + 0.5) / 150
    prevalence, sensitivity, specificity = np.meshgrid(grid, grid, grid, indexing="ij")
    positive = prevalence * sensitivity + (1 - prevalence) * (1 - specificity)
    weight = positive**12 * (1 - positive) ** 18 * stats.beta.pdf(sensitivity, 2, 3) * stats.beta.pdf(prevalence, 1, 3)
    weight *= np.heaviside(np.round(sensitivity + specificity - 1, 9), 0.5)
    study = study_of(table(["a"], [12, 18]), {"a": {"sensitivity": "beta(2, 3)"}}, prevalence={"prior": "beta(1, 3)"})
    estimates = goldless.fit(study, draws=10_000)["estimates"]
    for quantity, values in {"prevalence": prevalence, "sensitivity": sensitivity, "specificity": specificity}.items():
        assert_mean(row(estimates, quantity=quantity), np.average(values, weights=weight))


@pytest.mark.parametrize("size", [3, 300])
def test_partial_pooling_matches_a_gridded_posterior_and_mixes_well(size):
    positives = np.random.default_rng(size).binomial(size, special.expit(np.linspace(-3, 1, 20)))
    frame = pd.concat([table(["a"], [k, size - k], herd=herd) for herd, k in enumerate(positives)])
    result = goldless.fit(
        study_of(frame, {"a": PERFECT}, prevalence={"by": ["herd"], "pooling": "partial"}), draws=2500
    )
    typical, scale, z = np.linspace(-4, 2, 61)[:, None], np.linspace(0.02, 4.5, 113), np.linspace(-5, 5, 801)
    chances = special.expit(typical[..., None] + scale[:, None] * z)
    weight = stats.logistic.pdf(typical) * stats.halfnorm.pdf(scale, scale=1.5)
    for k, herds in zip(*np.unique(positives, return_counts=True), strict=True):
        weight = (
            weight * (special.comb(size, k) * chances**k * (1 - chances) ** (size - k) @ stats.norm.pdf(z)) ** herds
        )
    weight /= weight.sum()
    assert_mean(row(result["estimates"], quantity="prevalence_typical"), (weight * special.expit(typical)).sum())
    assert_mean(row(result["estimates"], quantity="prevalence_scale"), (weight * scale).sum())
    assert result["sampler"]["ess"][0] > 1500
    assert not codes(result)


def test_an_odds_ratio_is_for_one_unit_and_against_the_first_level():
    cells = [
        (age, sex, special.expit(-2 + 0.03 * age + np.log(2) * (sex == "male")))
        for age in (10, 30, 70)
        for sex in ("male", "female")
    ]
    frame = pd.concat([table(["a"], [round(1e6 * p), round(1e6 * (1 - p))], age=age, sex=sex) for age, sex, p in cells])
    estimates = goldless.fit(study_of(frame, {"a": PERFECT}, prevalence={"covariates": ["age", "sex"]}))["estimates"]
    assert row(estimates, group={"term": "age"})["median"] == pytest.approx(np.exp(0.03), abs=1e-4)
    assert row(estimates, group={"term": "sex=male"})["median"] == pytest.approx(2, abs=1e-3)
    assert row(estimates, quantity="prevalence")["median"] == pytest.approx(np.mean([p for *_, p in cells]), abs=1e-4)


def test_dengue_model_2_matches_jags():
    # JAGS 4.3.1, 4 chains with an ESS of 35,000. The ranges allow for Monte Carlo error.
    block = {"tests": ["IgM", "IgG"], "kind": "random-effect", "scale": "halfnormal(3.1623)"}
    study = dengue({name: {"specificity": "uniform(0.4, 1)"} for name in DENGUE_TESTS}, dependence=[block])
    estimates = goldless.fit(study, draws=5000)["estimates"]
    prevalence, sensitivity = row(estimates, quantity="prevalence"), row(estimates, quantity="sensitivity", test="NS1")
    assert 0.23984 < prevalence["median"] < 0.24624
    assert 0.18063 < prevalence["lower"] < 0.19608
    assert 0.29419 < prevalence["upper"] < 0.31212
    assert 0.45106 < sensitivity["median"] < 0.46314
    assert row(estimates, quantity="scale_infected", test="IgM+IgG")["ess"] > 1000


def test_shuffling_rows_or_expanding_counts_changes_no_draw():
    counts = table(DENGUE_TESTS, DENGUE_COUNTS)
    subjects = counts.loc[counts.index.repeat(counts["count"])].drop(columns="count").sample(frac=1, random_state=1)
    first, second = (goldless.fit(study_of(frame, DENGUE_TESTS), draws=100).draws for frame in (counts, subjects))
    pd.testing.assert_frame_equal(first, second)


def test_reordering_tests_changes_no_estimate():
    counts = table(DENGUE_TESTS, DENGUE_COUNTS)
    first, second = (
        goldless.fit(study_of(counts, tests), draws=5000)["estimates"] for tests in (DENGUE_TESTS, DENGUE_TESTS[::-1])
    )
    for found in first.dropna(subset="test").to_dict("records"):
        other = row(second, quantity=found["quantity"], test=found["test"])
        assert found["mean"] == pytest.approx(
            other["mean"], abs=4 * found["sd"] * np.sqrt(1 / found["ess"] + 1 / other["ess"])
        )


def test_by_default_it_draws_until_every_figure_is_precise():
    result = goldless.fit(study_of(table(["a", "b"], [380, 20, 870, 350]), ["a", "b"]))
    assert result["sampler"]["draws"][0] > posterior.FIRST_DRAWS
    assert result["estimates"][["ess", "ess_tail"]].min().min() >= 1000
    assert "not-converged" not in codes(result)


def test_results_off_protocol_are_left_out_and_counted():
    frame = sound_table()
    result = goldless.fit(study_of(frame, {"a": {}, "b": {}, "c": {}, "d": {"performed_if": "a or b"}}), draws=100)
    off = (frame["a"] == 0) & (frame["b"] == 0)
    blanked = goldless.fit(study_of(frame.assign(d=frame["d"].mask(off)), list("abcd")), draws=100)
    pd.testing.assert_frame_equal(result.draws, blanked.draws)
    (warning,) = [each for each in result.warnings if each.code == "off-protocol"]
    assert f"{frame['count'][off].sum():,} results of d" in warning.message
    assert "off-protocol" not in codes(blanked)


def test_half_the_samples_poor_doubles_the_prevalence():
    whole, half = (
        goldless.fit(study_of(sound_table(20_000), list("abcd"), sample_quality={"good": good}))["estimates"]
        for good in (1, 0.5)
    )
    assert row(half, quantity="prevalence")["median"] == pytest.approx(0.6, abs=0.002)
    assert row(whole, quantity="prevalence")["median"] == pytest.approx(0.3, abs=0.001)
    assert row(half, quantity="sensitivity", test="a")["median"] == pytest.approx(0.9, abs=0.002)
    missed, cleared = 0.3 * 0.1 + 0.3 * 0.95, 0.4 * 0.95
    assert row(half, quantity="npv", test="a")["median"] == pytest.approx(cleared / (cleared + missed), abs=0.003)


def test_a_scored_combination_matches_the_published_figures_and_leaves_the_fit_alone():
    # Pan-ngum's model 2 gives 78.9% and 93.7% for NS1 or IgM, and 91.7% and 79.8% for any rapid test.
    keys = {"dependence": [{"tests": ["IgM", "IgG"], "kind": "random-effect", "scale": "halfnormal(3.1623)"}]}
    columns = {"either": "NS1 or IgM", "any": "NS1 or IgM or IgG"}
    result = goldless.fit(dengue({name: {"in_model": False} for name in columns}, columns=columns, **keys), draws=2000)
    found = [
        row(result["estimates"], quantity=q, test=name) for name in columns for q in ("sensitivity", "specificity")
    ]
    assert [each["median"] for each in found] == pytest.approx([0.789, 0.937, 0.917, 0.798], abs=0.01)
    assert all(each["population_lower"] < each["lower"] < each["upper"] < each["population_upper"] for each in found)
    assert result.draws["prevalence"].equals(goldless.fit(dengue(**keys), draws=2000).draws["prevalence"])
    assert "scored-test" in codes(result)


def test_a_test_scored_against_known_status_has_the_binomial_uncertainty_in_its_wider_interval():
    frame = table(["gold", "late"], [15, 5, 3, 27])
    estimates = goldless.fit(study_of(frame, {"gold": PERFECT, "late": {"in_model": False}}), draws=5000)["estimates"]
    found = row(estimates, quantity="sensitivity", test="late")
    assert found["median"] == 0.75
    assert [found["population_lower"], found["population_upper"]] == pytest.approx(
        stats.beta(16, 6).ppf([0.025, 0.975]), abs=0.01
    )


def test_a_model_with_nothing_to_estimate_still_reports():
    study = study_of(table(["a"], [17, 83]), {"a": {"sensitivity": 0.8, "specificity": 0.9}}, prevalence={"prior": 0.1})
    result = goldless.fit(study)
    assert row(result["estimates"], quantity="ppv")["median"] == pytest.approx(0.08 / 0.17)
    assert not codes(result)


def test_a_row_s_group_has_just_the_columns_that_its_figure_varies_by():
    frame = pd.concat(
        [sound_table(500, 0.2 + 0.2 * len(site), site=site, lab=lab) for site in ("x", "yy") for lab in (1, 2)]
    )
    tests = {"a": {"sensitivity_by": ["lab"]}, "b": {}, "c": {"by": ["lab"]}, "d": {}}
    blocks = [{"tests": ["a", "b"], "kind": "random-effect"}, {"tests": ["c", "d"], "kind": "covariance"}]
    estimates = goldless.fit(study_of(frame, tests, prevalence={"by": ["site"]}, dependence=blocks), draws=50)[
        "estimates"
    ]
    columns = {(each["quantity"], each["test"]): sorted(each["group"]) for each in estimates.to_dict("records")}
    assert (
        columns["sensitivity", "b"]
        == columns["covariance_infected", "c+d"]
        == columns["scale_infected", "a+b"]
        == ["lab"]
    )
    assert columns["specificity", "a"] == columns["sensitivity", "d"] == []
    assert (columns["ppv", "d"], columns["ppv", "b"]) == (["site"], ["lab", "site"])


def test_draws_go_to_arviz():
    import arviz

    result = goldless.fit(dengue(), draws=300, chains=3)
    chains = result.to_arviz().posterior["sensitivity of NS1"]
    assert chains.shape == (3, 300)
    assert float(arviz.ess(chains.to_numpy())) == pytest.approx(
        row(result["estimates"], quantity="sensitivity", test="NS1")["ess"]
    )


def test_too_many_draws_are_refused_before_they_are_made():
    with pytest.raises(GoldlessError, match="draws times parameters"):
        goldless.fit(dengue(), draws=1_000_000, chains=64)
