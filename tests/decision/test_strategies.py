import itertools
import json

import numpy as np
import pandas as pd
import pytest
from helpers import DENGUE_TESTS, codes, dengue, row, study_of, table
from scipy import stats

from goldless import GoldlessError, Study, fit, strategies

TESTS = {
    "a": {"sensitivity": 0.7, "specificity": 0.9, "cost": 1, "uses": {"minutes": 2}},
    "b": {"sensitivity": 0.8, "specificity": 0.85, "cost": 2, "kit": "box"},
    "c": {"sensitivity": 0.9, "specificity": 0.99, "cost": 5, "kit": "box", "uses": {"minutes": 30}},
}
STUDY = {"prevalence": {"prior": 0.2}, "tests": TESTS, "kits": {"box": {"cost": 3, "uses": {"minutes": 7}}}}
# Python's own short-circuiting is the judge of which tests are read.
WAYS = {
    "True": lambda r: True,
    "False": lambda r: False,
    "not a": lambda r: not r("a"),
    "a and b": lambda r: r("a") and r("b"),
    "c or a or b": lambda r: r("c") or r("a") or r("b"),
    "b if a else c": lambda r: r("b") if r("a") else r("c"),
    "at_least(2, a, b, c)": lambda r: r("a") if r("a") == r("b") else r("c"),
    "(a and b) or (a != b and c)": lambda r: (r("a") and r("b")) or (r("a") != r("b") and r("c")),
}


def by_hand(way, good=1.0, covariance=0.0):
    """Walk a cohort of 1000 through every pattern. A poor sample spoils every test."""
    total = dict.fromkeys(("cost", "tp", "fp", "fn", "tn", "kits.box", "tests.c", "uses.minutes"), 0.0)
    for infected, detectable, share in ((True, True, 0.2 * good), (True, False, 0.2 * (1 - good)), (False, False, 0.8)):
        positive = [test["sensitivity"] if detectable else 1 - test["specificity"] for test in TESTS.values()]
        for pattern in itertools.product((True, False), repeat=3):
            a, b, c = (p if result else 1 - p for p, result in zip(positive, pattern, strict=True))
            people = 1000 * share * (a * b + detectable * covariance * (1 if pattern[0] == pattern[1] else -1)) * c
            read = set()
            call = way(lambda name, read=read, pattern=pattern: read.add(name) or pattern["abc".index(name)])
            box = bool(read & {"b", "c"})
            total[("tp" if call else "fn") if infected else ("fp" if call else "tn")] += people
            total["cost"] += people * (sum(TESTS[name]["cost"] for name in read) + 3 * box)
            total["kits.box"] += people * box
            total["tests.c"] += people * ("c" in read)
            total["uses.minutes"] += people * (2 * ("a" in read) + 30 * ("c" in read) + 7 * box)
    return total


def outcome(result, strategy, quantity, field="mean"):
    return row(result["outcomes"], strategy=strategy, quantity=quantity)[field]


@pytest.mark.parametrize(
    ("keys", "truth"),
    [
        ({}, {}),
        ({"sample_quality": {"good": 0.6}}, {"good": 0.6}),
        (
            {"dependence": [{"tests": ["a", "b"], "kind": "covariance", "sign": "positive", "strength": 0.5}]},
            {"covariance": 0.5 * (0.7 - 0.7 * 0.8)},
        ),
    ],
)
def test_outcomes_against_walking_every_pattern(keys, truth):
    decision = {"effect": "tp - 0.25 * fp", "cost": "4 * fn", "willingness_to_pay": 50}
    stated = {f"s{index}": text for index, text in enumerate(WAYS)}
    result = strategies(Study({**STUDY, **keys, "decision": decision, "strategies": stated}), draws=4)
    for name, text in stated.items():
        expected = by_hand(WAYS[text], **truth)
        expected["cost"] += 4 * expected["fn"]
        expected["effect"] = expected["tp"] - 0.25 * expected["fp"]
        expected["net_benefit"] = 50 * expected["effect"] - expected["cost"]
        assert {quantity: outcome(result, name, quantity) for quantity in expected} == pytest.approx(expected, abs=1e-8)
    assert outcome(result, "s3", "cost_per_effect") == pytest.approx(
        outcome(result, "s3", "cost") / outcome(result, "s3", "effect")
    )
    assert not result.warnings


@pytest.mark.parametrize("text", ["False", "True"])
def test_a_lone_strategy_that_reads_no_test(text):
    result = strategies(Study({**STUDY, "strategies": {"only": text}}), draws=4)
    assert row(result["strategies"], cost=0, status="ND")["effect"] == pytest.approx(200 if text == "True" else 800)
    assert json.loads(result.to_json())["tables"]["contrasts"] == []


def test_without_strategies_each_test_and_rule_is_one():
    result = strategies(Study({**STUDY, "rules": {"both": "a and b"}}), draws=4)
    assert set(result["strategies"]["strategy"]) == {"a", "b", "c", "both"}
    tree = (
        "a\n├─ positive: b\n│   ├─ positive: call positive\n│   └─ negative: call negative\n└─ negative: call negative"
    )
    assert row(result["trees"], strategy="both")["tree"] == tree


def test_a_strategy_may_name_another():
    result = strategies(Study({**STUDY, "strategies": {"first": "a and b", "second": "first or c"}}), draws=4)
    expected = by_hand(lambda r: (r("a") and r("b")) or r("c"))
    assert outcome(result, "second", "cost") == pytest.approx(expected["cost"])


def test_priors_are_the_distributions_of_the_uncertainty_analysis():
    study = {"prevalence": {"prior": 0.2}, "tests": {"a": {"sensitivity": "beta(30, 10)", "specificity": 1}}}
    found = row(strategies(Study(study), draws=10_000)["outcomes"], quantity="tp")
    expected = 200 * stats.beta(30, 10).ppf([0.025, 0.5, 0.975])
    assert [found["lower"], found["median"], found["upper"]] == pytest.approx(expected, rel=0.005)


def test_a_figure_that_is_left_out_is_warned_of():
    result = strategies(Study({"tests": {"a": {"sensitivity": 0.9}}}), draws=4)
    assert "tests.a.specificity and prevalence.prior" in result.warnings[0].message
    assert not strategies(Study({"tests": {"a": TESTS["a"]}, "decision": {"prevalence": 0.1}}), draws=4).warnings


@pytest.mark.parametrize("moved", [None, 0.05])
def test_a_posterior_reaches_the_decision_draw_by_draw(moved):
    decision = {"cohort": 100} | ({"prevalence": moved} if moved else {})
    study = dengue({"NS1": {"cost": 4}, "IgM": {"cost": 3}}, strategies={"s": "NS1 or IgM"}, decision=decision)
    draws, result = fit(study, draws=200).draws, strategies(study, draws=200)
    se, sp = ([draws[f"{q} of {test}"] for test in DENGUE_TESTS] for q in ("sensitivity", "specificity"))
    p = moved or draws["prevalence"]
    expected = {
        "tp": 100 * p * (1 - (1 - se[0]) * (1 - se[1])),
        "tn": 100 * (1 - p) * sp[0] * sp[1],
        "cost": 100 * (4 + 3 * (p * (1 - se[0]) + (1 - p) * sp[0])),
    }
    for quantity, each in expected.items():
        found = [outcome(result, "s", quantity, field) for field in ("mean", "lower", "upper")]
        assert found == pytest.approx([each.mean(), *each.quantile([0.025, 0.975])])


def two_sites(**decision):
    """Three times as many subjects in the south, where infection is commoner and the test is better."""
    frame = pd.concat([table(["a"], [10, 90], site="north"), table(["a"], [150, 150], site="south")])

    def by_site(north, south):
        return [{"where": "site == 'north'", "prior": north}, {"prior": south}]

    test = {"sensitivity_by": ["site"], "sensitivity": by_site(0.6, 0.9), "specificity": 0.95}
    return study_of(frame, {"a": test}, prevalence={"by": ["site"], "prior": by_site(0.1, 0.5)}, decision=decision)


@pytest.mark.parametrize(
    ("decision", "tp"),
    [
        ({}, 250 * 0.1 * 0.6 + 750 * 0.5 * 0.9),
        ({"group": {"site": "north"}}, 1000 * 0.1 * 0.6),
        ({"group": {"site": "south"}, "prevalence": 0.02}, 20 * 0.9),
        ({"prevalence": 0.02}, 20 * (25 * 0.6 + 375 * 0.9) / 400),
    ],
)
def test_the_group_and_the_prevalence_of_a_decision(decision, tp):
    assert outcome(strategies(two_sites(**decision), draws=4), "a", "tp") == pytest.approx(tp)


@pytest.mark.parametrize(("group", "message"), [({"site": "nort"}, "site=north"), ({"sit": "north"}, '"site"')])
def test_an_unknown_group_is_refused(group, message):
    with pytest.raises(GoldlessError, match=f"decision.group.*{message}"):
        strategies(two_sites(group=group), draws=4)


def test_covariates_are_averaged_over_the_subjects():
    rng = np.random.default_rng(0)
    sick, old = rng.random(600) < 0.3, rng.integers(0, 2, 600)
    frame = pd.DataFrame({t: rng.random(600) < np.where(sick, 0.55 + 0.35 * old, 0.05) for t in "abc"}).assign(old=old)
    tests = {"a": {"sensitivity_covariates": ["old"]}, "b": {"sensitivity_covariates": ["old"]}, "c": {}}
    study = study_of(frame, tests, strategies={"alone": "a", "both": "a and b"})
    draws, result = fit(study, draws=200).draws, strategies(study, draws=200)

    def by_age(test):
        """The two sensitivities that have the reported average and odds ratio."""
        mean, ratio = draws[f"sensitivity of {test}"], draws[f"sensitivity_odds_ratio of {test} (term=old)"]
        young = mean
        for _ in range(200):
            elder = ratio * young / (1 - young + ratio * young)
            young = young + 0.3 * (mean - (1 - old.mean()) * young - old.mean() * elder)
        return np.array([young, elder])

    both = np.array([1 - old.mean(), old.mean()]) @ (by_age("a") * by_age("b"))
    assert outcome(result, "both", "tp") == pytest.approx(1000 * (draws["prevalence"] * both).mean())
    bar = row(result["tornado"], input="sensitivity_odds_ratio of b (term=old)", quantity="effect")
    assert bar["high"] == pytest.approx(draws["sensitivity_odds_ratio of b (term=old)"].quantile(0.975), rel=1e-3)


def test_yaws_gives_the_published_figures(examples):
    result = strategies(examples("yaws"), scenarios=["base", "surveillance"], thresholds=["dual_price", "ever"])

    def threshold(scenario, name):
        return [row(result["thresholds"], scenario=scenario, input=name)[key] for key in ("median", "lower", "upper")]

    assert threshold("base", "dual_price") == pytest.approx([1.08, 1.02, 1.14], abs=0.005)
    assert threshold("base", "ever") == pytest.approx([0.85, 0.81, 0.90], abs=0.005)
    assert threshold("surveillance", "dual_price")[0] == pytest.approx(0.54, abs=0.005)
    assert row(result["thresholds"], scenario="surveillance", input="ever")["note"] == "none in this range"
    per_case = row(strategies(examples("yaws"), scenarios=["true_positives"])["contrasts"])
    assert [per_case[key] for key in ("icer", "icer_lower", "icer_upper")] == pytest.approx([38, 32, 48], abs=1)


def test_three_states_against_a_closed_form(examples):
    fixed = {"screen_sensitivity": 0.853, "treponemal_specificity": 0.958}
    result = strategies(examples("yaws"), inputs=fixed, draws=4)
    assert outcome(result, "sequential", "cost") == pytest.approx(750 + 2800 * (0.51 * 0.853 + 0.49 * 0.042))


def test_an_impossible_point_of_a_sweep_is_marked_and_the_rest_run(examples):
    study = Study.load(examples("yaws"))
    result = strategies(study, draws=50, sweep={"ever": [0.2, 0.5], "now": [0.1, 0.3]})
    assert "states.past" in row(result["impossible"], inputs={"ever": 0.2, "now": 0.3})["reason"]
    assert len(result["strategies"]) == 6
    assert "impossible-point" in codes(result)


@pytest.mark.parametrize(
    "sweep",
    [{"ever": [0.3, 0.5], "now": [0.1, 0.2]}, {"handling": [0, 1], "ever": [0.4]}, {"screen_sensitivity": [0.5, 0.9]}],
)
def test_each_point_of_a_sweep_is_the_run_with_those_inputs_set(examples, sweep):
    swept = strategies(examples("yaws"), draws=20, sweep=sweep)["outcomes"]
    for point in (dict(zip(sweep, values, strict=True)) for values in itertools.product(*sweep.values())):
        alone = strategies(examples("yaws"), draws=20, inputs=point)["outcomes"]
        assert swept[swept["inputs"] == point]["upper"].tolist() == pytest.approx(alone["upper"].tolist())


def test_a_sweep_may_change_the_strategy_itself():
    study = Study({**STUDY, "inputs": {"k": 1}, "strategies": {"s": "at_least(k, a, b)"}})
    found = strategies(study, draws=4, sweep={"k": [1, 2]})["outcomes"].query("quantity == 'tp'")
    assert found["mean"].tolist() == pytest.approx([200 * (1 - 0.3 * 0.2), 200 * 0.7 * 0.8])


STATES = {"tests": {"a": {**TESTS["a"], "detects": ["ill"]}}, "decision": {"target": ["ill"]}}


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ({**STATES, "states": {"ill": 0.3, "well": 0.6}}, "states: the shares must sum to 1.*0.9"),
        ({**STATES, "states": {"ill": 0.7, "past": 0.6, "well": "rest"}}, "states: the shares must sum to 1"),
        ({**STATES, "states": {"sick": 0.3, "well": "rest"}}, 'tests.a.detects: "ill" is not a state'),
        ({**STATES, "states": {"ill": 0.3, "well": "rest"}, "decision": {"target": ["il"]}}, "decision.target"),
        ({**STATES, "states": {"ill": 0.3, "well": "rest"}, "data": {"file": "x.csv"}}, r"\[states\].*\[data\]"),
        ({"tests": {"a": {"cost": -1}}}, "tests.a.cost.*not be negative"),
        ({"tests": {"a": {"cost": "normal(0, 1)"}}}, "tests.a.cost.*not be negative"),
        ({"tests": {"a": {"uses": {"hours": -1}}}}, "tests.a.uses.hours.*not be negative"),
        ({**STUDY, "kits": {"box": {"cost": -3}}}, "kits.box.cost.*not be negative"),
        ({**STUDY, "kits": {"bax": {}}}, 'tests.b.kit: "box" is not a kit'),
        ({**STUDY, "decision": {"prevalence": 20}}, "decision.prevalence.*between 0 and 1"),
        ({**STUDY, "decision": {"cohort": 0}}, "decision.cohort"),
        ({**STUDY, "decision": {"willingness_to_pay": -1}}, "decision.willingness_to_pay"),
        ({**STUDY, "decision": {"effect": "tp / (tp + fp)"}, "strategies": {"s": "False"}}, "decision.effect"),
        ({**STUDY, "strategies": {"s": "a and d"}}, 'strategies.s: "d" is not a test'),
    ],
)
def test_refusals_name_the_key(document, message):
    with pytest.raises(GoldlessError, match=message):
        strategies(Study(document), draws=4)


@pytest.mark.parametrize(
    ("keys", "listed", "optimise", "warns"),
    [({}, "a or b", False, True), ({}, "a", True, True), ({}, "a", False, False), ({"cost": 0}, "a or b", True, False)],
)
def test_a_cost_that_was_forgotten_is_reported(keys, listed, optimise, warns):
    tests = {"a": TESTS["a"], "b": {"sensitivity": 0.9, "specificity": 0.9, **keys}}
    study = Study({"prevalence": {"prior": 0.2}, "tests": tests, "strategies": {"one": listed}})
    assert ("no-cost" in codes(strategies(study, optimise=optimise, draws=10))) == warns
