"""Models that cannot be meant are refused by name, and the keys of a conditional chain do what they say."""

import pandas as pd
import pytest
from helpers import codes, dengue, row, study_of, table
from plain_model import model_of

import goldless
from goldless import GoldlessError


def block(tests, kind="covariance", among="infected", **keys):
    return {"tests": tests, "kind": kind, "among": among, **keys}


def chain(among="infected", **conditionals):
    return [block(["IgM", "IgG"], "conditional", among, conditionals=conditionals)]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"dependence": [block(["IgM", "IgG"]), block(["IgG", "NS1"], among="both")]}, ["IgG", "overlap"]),
        ({"dependence": [block(["NS1", "IgM", "IgG"])]}, ["covariance", "two tests", "NS1, IgM and IgG"]),
        (
            {"dependence": [block(["IgM", "IgG"])], "sample_quality": {"good": 0.8, "tests": ["IgM"]}},
            ["straddles", "IgM"],
        ),
        ({"tests": {"IgM": {"performed_if": "IgG"}, "IgG": {"performed_if": "not IgM"}}}, ["circular", "IgM", "IgG"]),
        ({"tests": {"IgM": {"performed_if": "either"}}, "rules": {"either": "NS1 or IgM"}}, ["circular", "either"]),
        (
            {"tests": {"IgG": {"sensitivity": "beta(9, 1)"}}, "dependence": chain()},
            ["tests.IgG.sensitivity", "conditionals"],
        ),
        ({"tests": {"IgG": {"sensitivity": 0.9}}, "dependence": chain()}, ["IgG+ | IgM+, infected"]),
        ({"dependence": chain(**{"IgM+ | IgG+": 0.5})}, ["IgM+ | IgG+", "not one of the chain's"]),
        ({"dependence": chain("both", **{"IgG+ | IgM+": 0.5})}, ["status"]),
        ({"dependence": chain(**{"IgG+ | IgM+": "IgG+ | IgM-", "IgG+ | IgM-": "IgG+ | IgM+"})}, ["circular"]),
        ({"dependence": chain(**{"IgG+ | IgM+": 0.5, "IgG- | IgM+": 0.5})}, ["twice"]),
        ({"dependence": [block(["IgM", "IgG"], scale=2)]}, ["scale", "random-effect"]),
        ({"tests": {"NS1": {"sensitivity": "halfnormal(1)"}}}, ["tests.NS1.sensitivity", "proportion"]),
        ({"tests": {"NS1": {"sensitivity": "uniform(50, 90)"}}}, ["percentages"]),
        ({"tests": {"NS1": {"specificity": 95}}}, ["tests.NS1.specificity", "between 0 and 1"]),
        ({"tests": {"NS1": {"sensitivity": "0.9 * x"}}, "inputs": {"x": "beta(9, 1)"}}, ['"x"', "stand alone"]),
        ({"tests": {"NS1": {"sensitivity": [{"where": "IgM", "prior": 0.5}]}}}, ["only some"]),
        ({"prevalence": {"covariates": ["NS1"]}}, ["NS1", "count twice"]),
        (
            {"tests": {"IgG": {"by": ["early"]}}, "columns": {"early": "NS1 and not IgM"}},
            ["NS1 and IgM", "count twice"],
        ),
        ({"prevalence": {"pooling": "partial"}}, ["needs groups"]),
    ],
)
def test_refusals(keys, words):
    with pytest.raises(GoldlessError) as refusal:
        model_of(dengue(**keys))
    assert all(word in str(refusal.value) for word in words), refusal.value


def test_blocks_may_share_tests_if_they_are_among_different_classes():
    model = model_of(dengue(dependence=[block(["IgM", "IgG"]), block(["IgG", "NS1"], among="uninfected")]))
    assert len(model.parameters) == 11


def test_impossible_data_are_refused_with_only_the_tests_at_fault():
    perfect = {"sensitivity": 1, "specificity": 1}
    with pytest.raises(
        GoldlessError, match=r"had NS1 (positive|negative) and reference (positive|negative), pattern [01]{4}"
    ):
        goldless.fit(dengue({"NS1": perfect, "reference": perfect}))


def test_a_known_status_that_a_perfect_test_contradicts_is_refused():
    frame = pd.DataFrame({"culture": [1, 0, 1], "truth": [1, 0, 0]})
    with pytest.raises(GoldlessError, match=r"row 4\) had culture positive and status uninfected"):
        goldless.fit(study_of(frame, {"culture": {"specificity": 1}}, data={"status": "truth"}))


def test_tests_fixed_at_worse_than_chance_are_refused():
    with pytest.raises(GoldlessError, match="no better than chance"):
        goldless.fit(study_of(table(["a"], [5, 5]), {"a": {"sensitivity": 0.3, "specificity": 0.4}}))


def test_tying_both_conditionals_gives_the_independent_model():
    ties = {"IgG+ | IgM-, infected": "IgG+ | IgM+, infected", "IgG+ | IgM+, uninfected": "IgG+ | IgM-, uninfected"}
    tied, independent = (
        goldless.fit(study, ml=True)["likelihood"] for study in (dengue(dependence=chain("both", **ties)), dengue())
    )
    assert tied["parameters"][0] == 9
    assert tied["log_likelihood"][0] == pytest.approx(independent["log_likelihood"][0], abs=1e-6)


def test_a_conditional_takes_its_own_prior_whichever_result_names_it():
    study = dengue(dependence=chain(**{"IgG- | IgM+": 0.25, "IgG+ | IgM-": 0.5}), tests={"IgM": {"sensitivity": 0.6}})
    estimates = goldless.fit(study, draws=100)["estimates"]
    assert row(estimates, quantity="sensitivity", test="IgG")["median"] == pytest.approx(0.6 * 0.75 + 0.4 * 0.5)
    assert row(estimates, quantity="conditional", test="IgG- | IgM+, infected")["median"] == 0.25


def test_a_perfect_accuracy_holds_anywhere_in_a_chain():
    study = dengue({"reference": {"specificity": 1}}, dependence=[block(["NS1", "reference"], "conditional", "both")])
    assert row(goldless.fit(study, draws=100)["estimates"], quantity="specificity", test="reference")[
        "lower"
    ] == pytest.approx(1)


def test_tests_that_name_one_uncertain_input_share_one_parameter():
    shared = {"sensitivity": "antibody"}
    draws = goldless.fit(dengue({"IgM": shared, "IgG": shared}, inputs={"antibody": "beta(2, 2)"}), draws=100).draws
    assert draws["sensitivity of IgM"].std() > 0.01
    assert (draws["sensitivity of IgM"] == draws["sensitivity of IgG"]).all()


def test_priors_by_group_take_the_first_match_and_report_a_group_with_none():
    frame = pd.concat([table(["a"], [3, 7], site=site) for site in ("north", "south", "west")])
    cases = [{"where": "site == 'north'", "prior": 0.1}, {"where": "site != 'west'", "prior": 0.2}]
    tests = {"a": {"sensitivity": 1, "specificity": 1}}
    result = goldless.fit(study_of(frame, tests, prevalence={"by": ["site"], "prior": cases}), draws=2000)
    found = [
        row(result["estimates"], quantity="prevalence", group={"site": s})["mean"] for s in ("north", "south", "west")
    ]
    assert found == pytest.approx([0.1, 0.2, 4 / 12], abs=0.01)
    assert "unmatched-prior" in codes(result)


@pytest.mark.parametrize(
    ("ages", "words"), [([3, 3, 3], "same for every"), ([3, None, 5], "row 3"), ([3, 4, "5 yrs"], "5 yrs")]
)
def test_a_covariate_must_vary_and_be_known(ages, words):
    with pytest.raises(GoldlessError, match=words):
        model_of(study_of(pd.DataFrame({"a": [1, 0, 1], "age": ages}), ["a"], prevalence={"covariates": ["age"]}))
