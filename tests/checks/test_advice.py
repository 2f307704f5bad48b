"""Dependence that nobody has to guess: pairs, the advice, any_dependence and modes."""

import itertools
import tomllib

import numpy as np
import pandas as pd
import pytest
from helpers import DENGUE_TESTS, codes, dengue, expected_counts, row, sound_table, study_of, table
from plain_model import table_of_pairs

import goldless
from goldless import GoldlessError
from goldless.inference.settings import Settings
from goldless.running.variant import Variant

EVERY_PAIR = [{"kind": "pairs", "among": "both"}]


def message(result, code):
    return next(warning.message for warning in result.warnings if warning.code == code)


def with_pairs(size, infected, uninfected, tests=6):
    """Expected counts, with a log odds ratio for some pairs of indices in each class."""
    shares = []
    for positive, pairs in ((0.8, infected), (0.08, uninfected)):
        associations = np.zeros((tests, tests))
        for pair, value in pairs.items():
            associations[pair] = value
        shares.append(np.array(list(table_of_pairs(np.full(tests, positive), associations).values()))[::-1])
    return table(list("abcdefgh"[:tests]), np.round(size * (0.3 * shares[0] + 0.7 * shares[1])).astype(int))


@pytest.fixture(scope="module")
def checked():
    return goldless.check(dengue())


def test_both_of_two_rivals_that_tie_are_offered_with_their_estimates(checked):
    best = checked["suggestions"].iloc[:2]
    found = {(each.test, each.versus, each.among): each.prevalence for each in best.itertuples()}
    # By maximum likelihood the two give 18.5% and 32.0%.
    assert found == pytest.approx(
        {("IgM", "IgG", "uninfected"): 0.185, ("NS1", "reference", "infected"): 0.3}, abs=0.03
    )
    assert best["mends"].all()
    for each in best.itertuples():
        assert row(checked["rivals"], rank=each.rank, quantity="prevalence")["median"] == pytest.approx(each.prevalence)
    for text in (message(checked, "poor-fit"), message(goldless.fit(dengue()), "poor-fit")):
        assert "IgM with IgG among the uninfected" in text and "NS1 with reference among the infected" in text
        assert "only knowledge of the tests" in text


def test_the_lines_that_are_offered_mend_the_fit_when_pasted(checked):
    for lines in checked["suggestions"]["toml"][:2]:
        assert "poor-fit" not in codes(goldless.fit(dengue(**tomllib.loads(lines))))


def test_the_advice_goes_on_stepwise_and_keeps_the_studys_own_blocks():
    frame = with_pairs(6000, {(0, 1): 3, (4, 5): 3}, {(2, 3): 3})
    own = {"tests": ["e", "f"], "kind": "covariance", "strength": "beta(2, 2)"}
    best = goldless.check(study_of(frame, "abcdef", dependence=[own]), draws=300)["suggestions"].iloc[0]
    assert set(best.joins.split("; ")) == {"a with b among the infected", "c with d among the uninfected"}
    assert best.mends and best.prevalence == pytest.approx(0.3, abs=0.01)
    assert own in tomllib.loads(best.toml)["dependence"]


def test_a_block_that_overlaps_the_new_pair_is_restated_and_not_named_again():
    frame = with_pairs(8000, {(0, 1): 3, (1, 2): 3}, {}, tests=5)
    found = goldless.check(
        study_of(frame, "abcde", dependence=[{"tests": ["a", "b"], "kind": "covariance"}]), draws=300
    )
    best = found["suggestions"].iloc[0]
    assert (best.test, best.versus, best.among, best.mends) == ("b", "c", "infected", True)
    assert tomllib.loads(best.toml)["dependence"][0]["pairs"] == [["a", "b"], ["b", "c"]]
    assert "a with b among the infected" not in " ".join(found["suggestions"]["joins"])


def test_where_no_pair_helps_it_says_so():
    """One test is far more sensitive in one of two groups."""
    sites = [("x", 0.95), ("y", 0.4)]
    frame = pd.concat(
        table(list("abc"), expected_counts(0.4, [(se, 0.95), (0.9, 0.95), (0.9, 0.95)], 2000), site=s)
        for s, se in sites
    )
    found = goldless.check(study_of(frame, "abc", prevalence={"by": ["site"]}), draws=300)
    assert not found["suggestions"]["mends"].any()
    assert "no pairs of tests mend it" in message(found, "poor-fit") and "between groups" in message(found, "poor-fit")
    fixed = {"b": {"sensitivity": 0.99, "specificity": 0.99}, "c": {"sensitivity": 1, "specificity": 1}}
    found = goldless.check(study_of(frame, fixed), draws=300)
    assert found["suggestions"].empty and "joining pairs of tests does not help" in message(found, "poor-fit")


def test_a_good_fit_gets_no_advice_but_still_the_wider_intervals():
    study = study_of(sound_table(600), "abcd")
    found, stated = goldless.check(study), goldless.fit(study)["estimates"]
    assert found["suggestions"].empty and len(found["any_dependence"]) == 9
    for each in found["any_dependence"].to_dict("records"):
        own = row(
            stated, quantity=each["quantity"], **({"test": each["test"]} if each["quantity"] != "prevalence" else {})
        )
        assert each["upper"] - each["lower"] > own["upper"] - own["lower"]


def test_any_dependence_is_the_fit_of_every_pair_which_raises_no_warning(checked):
    fitted = goldless.fit(dengue(dependence=EVERY_PAIR))
    assert not fitted.warnings
    each, own = (row(table, quantity="prevalence") for table in (checked["any_dependence"], fitted["estimates"]))
    assert each["mean"] == pytest.approx(own["mean"], abs=4 * own["sd"] * np.sqrt(1 / 400 + 1 / 1000))
    assert "allow any pair" in fitted["assumptions"]["sentence"][0]


def test_every_pair_is_a_block_on_each_side_of_poor_samples_without_a_test_that_never_errs():
    tests = {name: {} for name in "abcde"} | {"a": {"specificity": 1}}
    study = study_of(
        with_pairs(500, {}, {}, 5), tests, dependence=EVERY_PAIR, sample_quality={"good": 0.9, "tests": list("abc")}
    )
    found = goldless.fit(study, draws=20)["estimates"].groupby("quantity")["test"].agg(set)
    assert found["log_odds_ratio_infected"] == {"a+b", "a+c", "b+c", "d+e"}
    assert found["log_odds_ratio_uninfected"] == {"b+c", "d+e"}


def test_any_dependence_is_skipped_where_it_would_take_long_and_says_how_to_ask():
    rng = np.random.default_rng(0)
    infected = rng.random(300) < 0.3
    frame = pd.DataFrame({f"t{i}": 1 * (rng.random(300) < np.where(infected, 0.8, 0.1)) for i in range(10)})
    found = goldless.check(study_of(frame, list(frame)), draws=100)
    assert found["any_dependence"].empty and 'kind = "pairs"' in message(found, "not-checked")


def test_a_fit_says_what_its_intervals_assume():
    assert "err independently. " in goldless.fit(dengue(), draws=20)["assumptions"]["sentence"][0]
    joined = dengue(dependence=[{"tests": ["IgM", "IgG"], "kind": "covariance", "among": "uninfected"}])
    assert "except for IgM+IgG among the uninfected" in goldless.fit(joined, draws=20)["assumptions"]["sentence"][0]


def test_a_design_that_is_unidentified_without_its_pairs_still_warns_and_names_what_lacks_a_prior():
    tests = {"a": {"sensitivity": "beta(90, 10)"}, "b": {}}
    text = message(
        goldless.fit(study_of(table(["a", "b"], [40, 9, 12, 139]), tests, dependence=EVERY_PAIR), draws=200),
        "not-identified",
    )
    lacking = text.partition("still lack one")[2]
    assert "at least 1 of" in text and "sensitivity of b" in lacking and "sensitivity of a" not in lacking


def test_maximum_likelihood_of_a_named_pair_is_that_of_its_covariance():
    block = {"tests": ["IgM", "IgG"], "among": "uninfected"}
    pairs, covariance = (
        goldless.fit(dengue(dependence=[block | {"kind": kind}]), ml=True) for kind in ("pairs", "covariance")
    )
    assert pairs["likelihood"]["aic"][0] == pytest.approx(covariance["likelihood"]["aic"][0], abs=1e-4)
    for field in ("estimate", "lower", "upper"):
        assert row(pairs["estimates"], quantity="prevalence")[field] == pytest.approx(
            row(covariance["estimates"], quantity="prevalence")[field], abs=1e-3
        )
    assert row(pairs["estimates"], quantity="prevalence")["estimate"] == pytest.approx(0.185, abs=0.001)


@pytest.mark.parametrize(
    ("block", "ml", "words"),
    [
        ({}, True, "cannot estimate every pair"),
        ({"pairs": list(itertools.combinations(DENGUE_TESTS, 2))}, True, "not identified"),
        ({"pairs": [["NS1", "IgM"], ["IgM", "NS1"]]}, False, "each pair once"),
        ({"pairs": [["NS1", "NS1"]]}, False, "two tests or more"),
        ({"pairs": [["NS1", "IgA"]]}, False, '"IgA" is not a test'),
        ({"tests": ["NS1", "IgM"], "pairs": [["NS1", "IgG"]]}, False, "not one of the block's tests"),
        ({"scale_by_test": True}, False, 'belongs to kind = "random-effect"'),
        ({"scale": "normal(0, 1)"}, False, "cannot be the prior of a scale"),
    ],
)
def test_refusals(block, ml, words):
    with pytest.raises(GoldlessError, match=words):
        goldless.fit(dengue(dependence=[EVERY_PAIR[0] | block]), ml=ml)


def two_conditions(first, second):
    """Three tests for each of two unrelated conditions."""
    counts = np.outer(*(expected_counts(share, [(0.95, 0.97)] * 3, 10_000) for share in (first, second))).ravel()
    return study_of(table(list("abcdef"), np.round(counts / 100_000).astype(int)), "abcdef")


def test_every_seed_finds_the_mode_that_holds_the_mass():
    study = two_conditions(0.4, 0.25)
    for seed in range(12):
        posterior = Variant(study, Settings(seed, draws=50)).posterior
        assert posterior.modes is None and np.abs(posterior.values[:, 0] - 0.4).max() < 0.1


def test_two_equal_modes_warn_on_every_seed():
    study = two_conditions(0.3, 0.3)
    for seed in range(6):
        assert "about 50% of the posterior" in message(goldless.fit(study, seed=seed, draws=50, chains=1), "multimodal")


@pytest.mark.parametrize(
    ("keys", "verified", "warns"),
    [
        ({}, 1, True),
        ({"by": ["site"]}, 1, True),
        ({"sensitivity": "beta(1.5, 1)"}, 1, True),
        ({"by": ["site"]}, 30, False),
    ],
)
def test_few_verified_subjects_leave_the_mirrored_labelling_as_a_mode(keys, verified, warns):
    frame = pd.concat(
        [sound_table(300, site=site) for site in "xy"]
        + [pd.DataFrame([{"a": 1, "b": 1, "c": 0, "d": 0, "count": verified, "site": "x", "known": 1}])]
    )
    study = study_of(frame, {"a": {}, "b": {}, "c": keys, "d": {}}, data={"status": "known"})
    assert ("multimodal" in codes(goldless.fit(study, draws=100))) == warns
