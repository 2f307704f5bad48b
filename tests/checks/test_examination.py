"""Each warning of a fit: where it must fire, and where it must not."""

import numpy as np
import pandas as pd
import pytest
from helpers import codes, dengue, expected_counts, sound_table, study_of, table
from plain_model import model_of
from scipy import special

import goldless
from goldless.inference import drawing
from goldless.inference.settings import Settings
from goldless.running.variant import Variant


def message(result, code):
    return " ".join(each.message for each in result.warnings if each.code == code)


def two_populations():
    accuracies = [(0.9, 0.95), (0.8, 0.9)]
    return pd.concat([table(["a", "b"], expected_counts(p, accuracies, 1500), site=str(p)) for p in (0.1, 0.6)])


@pytest.mark.parametrize("seed", range(10))
def test_a_sound_identified_study_gets_no_warning(seed):
    frame = sound_table()
    frame["count"] = np.random.default_rng(seed).multinomial(600, frame["count"] / frame["count"].sum())
    assert not goldless.fit(study_of(frame, list("abcd"))).warnings


def test_hui_and_walter_s_design_gets_no_warning():
    assert not goldless.fit(study_of(two_populations(), ["a", "b"], prevalence={"by": ["site"]})).warnings


def test_too_few_draws_have_not_converged():
    assert "not-converged" in codes(goldless.fit(study_of(sound_table(), list("abcd")), draws=30))


def test_reaching_the_cap_has_not_converged():
    variant = Variant(study_of(table(["a", "b"], [3800, 200, 8700, 3500]), ["a", "b"]), Settings(most=1000))
    assert "not-converged" in {notice.code for notice in variant.fit_notices()}


def test_divergences_are_reported_if_smaller_steps_do_not_cure_them(monkeypatch):
    monkeypatch.setattr(drawing, "_ACCEPTANCES", (0.02,))
    assert "diverged" in message(goldless.fit(dengue(), draws=500), "divergences")
    monkeypatch.setattr(drawing, "_ACCEPTANCES", (0.02, 0.9))
    assert "divergences" not in codes(goldless.fit(dengue(), draws=500))


def test_two_tests_in_one_population_are_not_identified_and_priors_may_make_up_for_it():
    frame = table(["a", "b"], [38, 2, 87, 35])  # Joseph, Gyorkos and Coupal 1995
    flat = message(goldless.fit(study_of(frame, ["a", "b"])), "not-identified")
    assert "only 3 of the model's 5" in flat and "sensitivity of a" in flat and "do not make up" in flat
    informed = {"a": {"sensitivity": "beta(4.44, 13.31)", "specificity": "beta(71.25, 3.75)"}, "b": {}}
    assert "Informative priors make up" in message(goldless.fit(study_of(frame, informed)), "not-identified")
    fixed = {"a": {"sensitivity": 0.3, "specificity": 0.97}, "b": {}}
    assert "not-identified" not in codes(goldless.fit(study_of(frame, fixed)))


def test_a_strong_prior_that_disagrees_with_the_data_drives_the_estimate():
    tests = {"a": {"sensitivity": "beta(120, 80)"}, "b": {}, "c": {}, "d": {}}
    assert "sensitivity of a" in message(goldless.fit(study_of(sound_table(), tests)), "prior-driven")
    tests["a"] = {"sensitivity": "beta(9, 1.5)"}
    assert "prior-driven" not in codes(goldless.fit(study_of(sound_table(), tests)))


def test_a_bound_that_the_data_press_against_drives_the_estimate():
    def fitted(prior):
        return goldless.fit(study_of(sound_table(), list("abcd"), prevalence={"prior": prior}))

    assert "bound: prevalence" in message(fitted("uniform(0, 0.25)"), "prior-driven")
    assert not fitted("uniform(0, 0.5)").warnings


def test_a_flat_prior_that_the_data_hardly_touch_drives_the_estimate():
    frame = sound_table().assign(e=np.nan)
    frame = pd.concat([frame, frame.tail(1).assign(e=0, count=30)])
    found = message(goldless.fit(study_of(frame, list("abcde"))), "prior-driven")
    assert "Mostly prior: sensitivity of e." in found


def test_tests_that_barely_separate_two_classes_lie_against_the_boundary():
    frame = table(list("abc"), expected_counts(0.4, [(0.55, 0.55)] * 3, 300))
    assert "boundary" in message(goldless.fit(study_of(frame, list("abc"))), "multimodal")


def test_chains_in_different_modes_are_reported():
    # Two unrelated conditions, each with two tests of its own: either can be the latent class.
    pair = np.array(expected_counts(0.4, [(0.95, 0.95)] * 2, 100))
    study = study_of(table(list("abcd"), np.outer(pair, pair).ravel() // 5), list("abcd"))
    assert "more than one explanation" in message(goldless.fit(study, chains=16, draws=400), "multimodal")


def test_a_reversed_test_is_named_and_the_others_are_unharmed():
    frame = sound_table()
    result = goldless.fit(study_of(frame.assign(a=1 - frame["a"]), list("abcd")))
    assert message(result, "worse-than-chance").startswith("a is positive more often")
    assert codes(result) == {"worse-than-chance"}
    assert result["estimates"]["median"][0] == pytest.approx(0.3, abs=0.005)


def test_a_fixed_accuracy_under_a_random_effect_shows_its_average():
    block = {"tests": ["IgM", "IgG"], "kind": "random-effect", "link": "probit", "scale": 1}
    found = message(
        goldless.fit(dengue({"IgM": {"sensitivity": 0.7}}, dependence=[block]), draws=200), "typical-subject"
    )
    assert "0.700" in found and f"{special.ndtr(special.ndtri(0.7) / np.sqrt(2)):.3f}" in found and "IgG" not in found
    assert "typical-subject" not in codes(goldless.fit(dengue(dependence=[block]), draws=200))


def test_dependent_tests_taken_as_independent_fit_poorly_and_with_their_block_do_not():
    frame = sound_table()
    twins = frame.assign(b=frame["a"], count=frame["count"] // 2)
    frame = pd.concat([frame, twins])
    assert "poor-fit" in codes(goldless.fit(study_of(frame, list("abcd"))))
    block = {"tests": ["a", "b"], "kind": "covariance", "among": "both"}
    assert not goldless.fit(study_of(frame, list("abcd"), dependence=[block])).warnings


def test_populations_of_the_same_prevalence_do_not_identify_two_tests():
    counts = expected_counts(0.3, [(0.9, 0.95), (0.8, 0.9)], 1000)
    frame = pd.concat([table(["a", "b"], counts, site=site) for site in "xy"])
    found = goldless.fit(study_of(frame, ["a", "b"], prevalence={"by": ["site"]}))
    assert "do not clearly differ" in message(found, "not-identified")
    four_tests = pd.concat([sound_table(site=site) for site in "xy"])
    assert not goldless.fit(study_of(four_tests, list("abcd"), prevalence={"by": ["site"]})).warnings


def test_priors_that_only_pick_the_labels_do_not_make_up_for_a_lack_of_identification():
    vague = {"sensitivity": "uniform(0.5, 1)", "specificity": "uniform(0.5, 1)"}
    found = goldless.fit(study_of(table(["a", "b"], [38, 12, 27, 85]), {"a": vague, "b": vague}))
    assert "do not make up" in message(found, "not-identified")


@pytest.mark.parametrize(
    ("pattern", "status", "count", "expected"),
    [(0, 1, 10, set()), (0, 0, 10, {"worse-than-chance"}), (5, 1, 1, {"multimodal"})],
)
def test_a_known_status_that_is_reversed_or_too_scarce_is_reported(pattern, status, count, expected):
    frame = sound_table()
    frame = pd.concat([frame, frame[pattern : pattern + 1].assign(truth=status, count=count)])
    assert (
        codes(goldless.fit(study_of(frame, list("abcd"), data={"status": "truth", "panel": False})))
        - {"poor-fit", "chosen-by-results"}
        == expected
    )


def test_a_scored_test_is_called_reversed_only_if_it_is():
    frame = sound_table()
    frame = frame.assign(backwards=1 - frame["a"], unused=np.nan)
    tests = {**{name: {} for name in "abcd"}, "backwards": {"in_model": False}, "unused": {"in_model": False}}
    found = message(goldless.fit(study_of(frame, tests)), "worse-than-chance")
    assert "backwards" in found and "unused" not in found


def herds(prevalences, size):
    rng, accuracies = np.random.default_rng(0), [(0.9, 0.95), (0.8, 0.9), (0.85, 0.97)]
    shares = [np.array(expected_counts(p, accuracies, 1e6)) for p in prevalences]
    return pd.concat([table(list("abc"), rng.multinomial(size, s / s.sum()), herd=h) for h, s in enumerate(shares)])


def test_flat_priors_on_many_small_groups_are_together_a_strong_prior():
    def fitted(frame, **keys):
        return goldless.fit(study_of(frame, list("abc"), prevalence={"by": ["herd"], **keys}))

    low = herds([0.05] * 30, 30)
    assert 'pooling = "partial"' in message(fitted(low), "prior-driven")
    assert "own prior" not in message(fitted(low, pooling="partial"), "prior-driven")
    assert not fitted(herds(np.linspace(0.05, 0.95, 10), 100)).warnings


@pytest.mark.parametrize(
    ("tests", "keys", "code"),
    [
        ({"twin": {"column": "a"}}, {}, "counted-twice"),
        ({"either": {}}, {"columns": {"either": "a or b"}}, "counted-twice"),
        ({}, {"data": {"where": "a or c"}}, "chosen-by-results"),
        ({"a": {"in_model": False}, "b": {"performed_if": "a"}}, {}, "chosen-by-results"),
        ({"twin": {"column": "a", "in_model": False}}, {"data": {"where": "not missing(a)"}}, None),
        (
            {"twin": {"column": "a"}},
            {"dependence": [{"tests": ["a", "twin"], "kind": "conditional", "among": "both"}]},
            None,
        ),
    ],
)
def test_a_result_that_is_used_twice_is_reported(tests, keys, code):
    model = model_of(study_of(sound_table(), {**{name: {} for name in "abcd"}, **tests}, **keys))
    assert {notice.code for notice in model.notices} == {code} - {None}


def test_a_file_of_positives_alone_is_reported():
    assert "chosen-by-results" in codes(goldless.fit(study_of(sound_table()[:-1], list("abcd")), draws=100))


def test_identification_by_the_shape_of_a_covariate_alone_is_reported():
    def fitted(tests):
        accuracies = [(0.9, 0.95)] * len(tests)
        frames = [table(tests, expected_counts(special.expit(x - 3), accuracies, 300), x=x) for x in range(6)]
        return goldless.fit(study_of(pd.concat(frames), tests, prevalence={"covariates": ["x"]}))

    assert "depends on x" in message(fitted(["a"]), "not-identified")
    assert not fitted(["a", "b"]).warnings


@pytest.mark.parametrize(("known", "expected"), [([1, 1], {"chosen-by-results"}), ([1, 0], set())])
def test_a_status_that_only_ever_says_infected_is_reported(known, expected):
    model = model_of(
        study_of(sound_table(truth=[known[0], *[None] * 14, known[1]]), list("abcd"), data={"status": "truth"})
    )
    assert {notice.code for notice in model.notices} == expected


def test_a_model_too_large_for_its_rank_to_be_taken_says_so(monkeypatch):
    monkeypatch.setattr("goldless.checks.identifiability.MOST_PARAMETERS", 8)
    assert codes(goldless.fit(study_of(sound_table(), list("abcd")))) == {"not-checked"}


def test_a_fit_stops_short_once_its_gradients_have_cost_the_seconds_allowed():
    lengths = [len(Variant(dengue(), Settings(ess=4000, seconds=limit)).posterior.values) for limit in (1e-6, 60)]
    assert lengths[0] == 4000 < lengths[1]
