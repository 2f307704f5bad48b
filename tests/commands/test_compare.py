import itertools

import numpy as np
import pandas as pd
import pytest
from helpers import DENGUE_COUNTS, DENGUE_TESTS, dengue, expected_counts, row, sound_table, study_of, table
from hypothesis import given
from hypothesis import strategies as st

import goldless
from goldless.checks.ranking import Scored, give_verdicts
from goldless.inference.differences import letters_of
from goldless.inference.settings import Settings
from goldless.report.layouts import displays
from goldless.running.variant import Variant

PERFECT = {"sensitivity": 1, "specificity": 1}


def test_leave_one_out_from_counts_agrees_with_arviz_over_subjects():
    import arviz

    study = dengue()
    found = goldless.compare(study, draws=500)["comparison"].iloc[0]
    posterior = Variant(study, Settings(draws=500)).posterior
    ((_, chances),) = posterior.pattern_probabilities()
    pointwise = np.repeat(np.log(chances), posterior.model.observed.counts.astype(int), axis=1).reshape(4, 500, 549)
    groups = {"posterior": {"x": posterior.values[:, 0].reshape(4, 500)}, "log_likelihood": {"y": pointwise}}
    old = arviz.__version__.startswith("0.")
    expected = arviz.loo(arviz.from_dict(**groups) if old else arviz.from_dict(groups), reff=1.0)
    assert found["elpd_loo"] == pytest.approx(expected.elpd_loo if old else expected.elpd, abs=1e-3)
    # Before version 1, ArviZ divided the variance by n and not n - 1.
    assert found["elpd_se"] == pytest.approx(expected.se * (np.sqrt(549 / 548) if old else 1), abs=1e-3)
    assert found["p_v"] == pytest.approx(np.var(-2 * pointwise.sum(axis=2), ddof=1) / 2)
    assert found["aic"] == pytest.approx(1771.592, abs=0.002)  # by EM


def test_leave_one_out_and_its_difference_match_the_conjugate_answer():
    study = study_of(table(["a"], [30, 70]), {"a": PERFECT}, scenarios={"half": {"prevalence": {"prior": 0.5}}})
    comparison = goldless.compare(study, draws=5000)["comparison"]
    pointwise = np.log([30 / 101] * 30 + [70 / 101] * 70)
    assert row(comparison, scenario="base")["elpd_loo"] == pytest.approx(pointwise.sum(), abs=0.05)
    half = row(comparison, scenario="half")
    assert half["elpd_difference"] == pytest.approx(100 * np.log(0.5) - pointwise.sum(), abs=0.05)
    assert half["elpd_difference_se"] == pytest.approx(10 * pointwise.std(ddof=1), abs=0.05)
    assert half["verdict"] == "no clear difference from base"  # 7.2 behind, with a standard error of 3.9


def test_a_clear_lead_is_called_and_other_observations_are_not_ranked():
    scenarios = {
        "wrong": {"prevalence": {"prior": 0.7}},
        "fewer": {"remove": ["tests.d"]},
        "part": {"data": {"where": "site == 1"}},
    }
    frame = pd.concat([sound_table(site=1), sound_table(site=2)])
    result = goldless.compare(study_of(frame, list("abcd"), scenarios=scenarios))
    verdicts = dict(zip(result["comparison"]["scenario"], result["comparison"]["verdict"], strict=True))
    assert verdicts["base"].startswith("best") and verdicts["wrong"] == "clearly worse than base"
    assert verdicts["fewer"].startswith("not ranked") and "a, b and c" in verdicts["fewer"]
    assert verdicts["part"].startswith("not ranked") and "subjects" in verdicts["part"]
    assert set(result["estimates"]["scenario"]) == set(verdicts)
    scored = [each for each in displays(result, ["comparison"]) if {"DIC", "elpd"} & set(each.headers)]
    assert [[cells[0] for cells in each.rows] for each in scored] == [["base", "wrong"]] * 2


def test_a_panel_is_not_ranked_against_verified_subjects_whose_status_is_predicted_too():
    frame = pd.concat([sound_table(known=None), sound_table(200, 1, known=1), sound_table(200, 0, known=0)])
    scenarios = {"panel": {"data": {"panel": "not missing(known)"}}}
    study = study_of(frame, list("abcd"), data={"status": "known", "panel": False}, scenarios=scenarios)
    for verdict in goldless.compare(study, draws=200)["comparison"]["verdict"]:
        assert verdict.startswith("not ranked") and "panels differ" in verdict


@pytest.mark.parametrize(
    ("scores", "expected"),
    [
        ({"stuck": 0, "far": -105}, {"far": "no verdict against stuck, which did not converge"}),
        ({"far": 0, "stuck": -105}, {"far": "no verdict against stuck, which did not converge"}),
        (
            {"stuck": 0, "good": -1, "near": -2, "far": -105},
            {
                "good": "no verdict against stuck, which did not converge; no clear difference from near",
                "near": "no verdict against stuck, which did not converge; no clear difference from good",
                "far": "clearly worse than good",
            },
        ),
    ],
)
def test_a_rival_that_has_not_converged_is_no_ground_for_a_verdict(scores, expected):
    scored = [
        Scored(
            name=name,
            row={"elpd_loo": total, "bayes_p": 0.5},
            elpd=np.full(4, total / 100),
            counts=np.full(4, 25),
            flaw="its chains have not converged" * (name == "stuck"),
        )
        for name, total in scores.items()
    ]
    give_verdicts(scored)
    verdicts = {each.name: each.row["verdict"] for each in scored}
    assert verdicts == {"stuck": "no verdict: its chains have not converged", **expected}


def two_sites(tests):
    accuracies = [(0.9, 0.95), (0.8, 0.9), (0.85, 0.97)][: len(tests)]
    return pd.concat(table(list(tests), expected_counts(p, accuracies, 900), site=p) for p in (0.1, 0.5))


@pytest.mark.parametrize(
    ("study", "spare"),
    [
        (dengue(), 15 - 9),
        (study_of(two_sites("abc"), list("abc")), 7 - 7),
        (study_of(pd.concat([two_sites("abc"), two_sites("ab")]), list("abc")), 7 - 7),  # gaps add no cells
        (study_of(two_sites("ab"), list("ab"), prevalence={"by": ["site"]}), 6 - 6),
        (study_of(two_sites("abc"), list("abc"), prevalence={"by": ["site"]}), 14 - 8),
        (study_of(two_sites("ab"), list("ab")), 0),
        (study_of(two_sites("abc"), list("ab"), data={"status": "c"}), 7 - 5),
    ],
)
def test_spare_degrees_of_freedom_are_those_counted_by_hand(study, spare):
    result = goldless.compare(study, draws=50, chains=2)
    assert row(result["comparison"])["spare"] == spare
    assert ("no spare degrees" in displays(result, ["comparison"])[0].note) == (spare == 0)


def test_a_difference_names_the_group_of_each_side():
    study = study_of(two_sites("abc"), {"a": {}, "b": {"specificity_by": ["site"]}, "c": {}})
    (shown,) = displays(goldless.compare(study, draws=50, chains=2), ["differences"])
    labels = [dict(zip(shown.headers[: shown.labels], cells, strict=False)) for cells in shown.rows]
    of_a = [each for each in labels if (each["quantity"], each["test"], each["versus"]) == ("specificity", "a", "b")]
    assert [each["versus site"] for each in of_a] == ["0.1", "0.5"]


def test_the_five_dengue_models_are_ranked_and_none_is_called_a_winner(examples):
    published = ["base", "igm_reference", "igm_igg", "igg_reference", "all_serology"]
    comparison = goldless.compare(examples("dengue"), scenarios=published)["comparison"]
    assert sorted(comparison["rank"]) == [1, 2, 3, 4, 5]
    assert comparison.loc[comparison["dic"].idxmin(), "scenario"] == "igm_igg"
    assert comparison["verdict"].str.startswith("no clear difference").all()


def test_aic_is_null_for_a_pooled_or_unidentified_model():
    scenarios = {
        "pooled": {"prevalence": {"by": ["site"], "pooling": "partial"}},
        "loose": {"sample_quality": {"good": "beta(8, 2)"}},
    }
    frame = pd.concat([sound_table(300, site=1), sound_table(300, site=2)])
    comparison = goldless.compare(study_of(frame, list("abcd"), scenarios=scenarios), draws=200)["comparison"]
    assert comparison["aic"].isna().tolist() == [False, True, True]


def test_a_sweep_finds_the_week_in_which_a_test_changed():
    weeks = [
        table(
            list("abc"), expected_counts(0.3, [(0.9, 0.7 if w < 5 else 0.97), (0.85, 0.95), (0.8, 0.95)], 800), week=w
        )
        for w in range(1, 9)
    ]
    tests = {"a": {"specificity_by": ["half"]}, "b": {}, "c": {}}
    study = study_of(pd.concat(weeks), tests, inputs={"cut": 3}, columns={"half": "'early' if week < cut else 'late'"})
    best = row(goldless.compare(study, sweep={"cut": [3, 4, 5, 6, 7]})["comparison"], rank=1)
    assert best["inputs"] == {"cut": 5} and best["verdict"].startswith("best")


def test_differences_are_taken_draw_by_draw_and_letters_follow_them():
    frame = pd.concat([table(DENGUE_TESTS, DENGUE_COUNTS, site="x"), table(DENGUE_TESTS, DENGUE_COUNTS, site="y")])
    frame = pd.concat([frame, table(DENGUE_TESTS, [*DENGUE_COUNTS[:-1], 20], site="z")])
    result = goldless.compare(study_of(frame, DENGUE_TESTS, prevalence={"by": ["site"]}))
    gap = result.draws["sensitivity of NS1"] - result.draws["sensitivity of IgM"]
    found = row(result["differences"], quantity="sensitivity", test="NS1", versus="IgM")
    assert [found[key] for key in ("median", "lower", "upper")] == pytest.approx(np.quantile(gap, [0.5, 0.025, 0.975]))
    assert found["p_positive"] == (gap > 0).mean()
    assert row(result["differences"], group={"site": "x"}, versus_group={"site": "z"})["upper"] < 0
    assert result["letters"]["letters"].tolist() == ["b", "b", "a"]


@given(st.lists(st.booleans(), min_size=21, max_size=21))
def test_groups_share_a_letter_exactly_if_they_do_not_differ(differ):
    pairs = list(itertools.combinations(range(7), 2))
    letters = letters_of(list(range(7)), list(itertools.compress(pairs, differ)))
    assert [not set(letters[a]) & set(letters[b]) for a, b in pairs] == differ
    assert all(letters)
