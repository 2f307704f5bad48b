import itertools

import numpy as np
import pandas as pd
import pytest
from helpers import DENGUE_TESTS, codes, dengue, row, study_of, table
from scipy import integrate, special, stats

from goldless import Study, fit, rules
from goldless.cases.rules import combinations

ACCURACIES = {"a": (0.7, 0.9), "b": (0.8, 0.85), "c": (0.9, 0.99)}
TESTS = {name: {"sensitivity": se, "specificity": sp} for name, (se, sp) in ACCURACIES.items()}


def judged(**keys):
    return rules(Study({"prevalence": {"prior": 0.2}, "tests": TESTS, **keys}), draws=4)


def figures(table, **fields):
    chosen = table[np.all([table[key] == value for key, value in fields.items()], axis=0)]
    return dict(zip(chosen["quantity"], chosen["median"], strict=True))


def from_rates(p, hit, false):
    positive = p * hit + (1 - p) * false
    return {
        "sensitivity": hit,
        "specificity": 1 - false,
        "ppv": p * hit / positive,
        "npv": (1 - p) * (1 - false) / (1 - positive),
        "positive": positive,
        "lr_positive": hit / false,
        "lr_negative": (1 - hit) / (1 - false),
    }


def chance(rule, positive):
    patterns = itertools.product((1, 0), repeat=len(positive))
    return sum(
        np.prod([p if result else 1 - p for p, result in zip(positive, pattern, strict=True)], axis=0)
        for pattern in patterns
        if rule(*pattern)
    )


def test_every_figure_against_the_draws_of_the_fit():
    stated = {"inner": "IgM and not IgG", "outer": "NS1 or inner", "most": "at_least(3, NS1, IgM, IgG, reference)"}
    plain = {"outer": lambda a, b, c, d: a or (b and not c), "most": lambda *results: sum(results) >= 3}
    study = dengue(rules=stated)
    draws, found = fit(study, draws=200).draws, rules(study, draws=200)["rules"]
    for name, rule in plain.items():
        hit = chance(rule, [draws[f"sensitivity of {test}"] for test in DENGUE_TESTS])
        false = chance(rule, [1 - draws[f"specificity of {test}"] for test in DENGUE_TESTS])
        for quantity, each in from_rates(draws["prevalence"].to_numpy(), hit, false).items():
            ends = [row(found, rule=name, quantity=quantity)[key] for key in ("median", "lower", "upper")]
            assert ends == pytest.approx(np.quantile(each, [0.5, 0.025, 0.975]))


def test_dependence_reaches_a_rule():
    found = judged(dependence=[{"tests": ["a", "b"], "kind": "random-effect", "scale": 2}], rules={"both": "a and b"})
    both = integrate.quad(lambda z: special.expit(special.logit([0.7, 0.8]) + 2 * z).prod() * stats.norm.pdf(z), -9, 9)
    assert figures(found["rules"], rule="both") == pytest.approx(from_rates(0.2, both[0], 0.1 * 0.15))


def test_poor_samples_reach_a_rule():
    found = judged(sample_quality={"good": 0.6, "tests": ["a"]}, rules={"both": "a and b"})
    assert figures(found["rules"], rule="both") == pytest.approx(from_rates(0.2, (0.6 * 0.7 + 0.4 * 0.1) * 0.8, 0.015))


def test_a_rule_is_judged_as_if_every_test_were_run():
    found = judged(tests={**TESTS, "b": {**TESTS["b"], "performed_if": "a"}}, rules={"either": "a or b"})
    assert figures(found["rules"], rule="either") == pytest.approx(from_rates(0.2, 0.94, 1 - 0.9 * 0.85))


def test_states_are_pooled_into_target_and_rest():
    document = {
        "states": {"current": 0.2, "past": 0.3, "never": "rest"},
        "tests": {"a": {**TESTS["a"], "detects": ["current", "past"]}},
        "decision": {"target": ["current"]},
    }
    found = rules(Study(document), draws=4)
    assert figures(found["rules"], rule="a") == pytest.approx(from_rates(0.2, 0.7, (0.3 * 0.7 + 0.5 * 0.1) / 0.8))
    assert row(found["lookup"], pattern="1")["median"] == pytest.approx(0.14 / 0.4)


def test_each_group_has_its_rows():
    frame = pd.concat([table(["a"], [20, 80], site="north"), table(["a"], [50, 50], site="south")])
    prior = [{"where": "site == 'north'", "prior": 0.1}, {"prior": 0.6}]
    found = rules(study_of(frame, {"a": TESTS["a"]}, prevalence={"by": ["site"], "prior": prior}), draws=4)
    for site, p in (("north", 0.1), ("south", 0.6)):
        expected = from_rates(p, 0.7, 0.1)
        assert figures(found["rules"], group={"site": site}) == pytest.approx(expected)
        assert row(found["lookup"], group={"site": site}, pattern="1")["median"] == pytest.approx(expected["ppv"])
    assert found["by_prevalence"]["group"].tolist() == [{}] * len(found["by_prevalence"])


def test_with_covariates_a_single_test_has_the_figures_of_the_fit():
    rng = np.random.default_rng(0)
    age = rng.integers(0, 6, 500)
    sick = rng.random(500) < 0.1 + 0.1 * age
    frame = pd.DataFrame({t: rng.random(500) < np.where(sick, 0.55 + 0.08 * age, 0.05) for t in "abc"}).assign(age=age)
    tests = {"a": {"sensitivity_covariates": ["age"]}, "b": {}, "c": {}}
    study = study_of(frame, tests, prevalence={"covariates": ["age"]})
    fitted = figures(fit(study, draws=100)["estimates"], test="a")
    found = figures(rules(study, draws=100)["rules"], rule="a")
    for quantity in ("sensitivity", "specificity", "ppv", "npv"):
        assert found[quantity] == pytest.approx(fitted[quantity])


def test_predictive_values_over_prevalence():
    found = judged(rules={"both": "a and b"})["by_prevalence"]
    for p in (0.001, 0.3, 0.99):
        expected = from_rates(p, 0.56, 0.015)
        assert figures(found, prevalence=p) == pytest.approx({key: expected[key] for key in ("ppv", "npv", "positive")})


def test_predictive_values_over_prevalence_are_summaries_of_each_draws():
    study = dengue(rules={"either": "NS1 or IgM", "never": "NS1 and not NS1"})
    draws, found = fit(study, draws=100).draws, rules(study, draws=100)["by_prevalence"]
    hit = 1 - (1 - draws["sensitivity of NS1"]) * (1 - draws["sensitivity of IgM"])
    expected = from_rates(0.05, hit, 1 - draws["specificity of NS1"] * draws["specificity of IgM"])
    for quantity in ("ppv", "npv", "positive"):
        each, true = row(found, rule="either", prevalence=0.05, quantity=quantity), expected[quantity]
        assert [each[key] for key in ("mean", "lower", "median", "upper")] == pytest.approx(
            [true.mean(), *np.quantile(true, [0.025, 0.5, 0.975])]
        )
    never = figures(found, rule="never", prevalence=0.05)
    assert never == pytest.approx({"ppv": np.nan, "npv": 0.95, "positive": 0}, nan_ok=True)


def test_a_rule_is_efficient_unless_another_beats_it_on_both():
    found = judged()["efficient"]
    points = {each["rule"]: (each["sensitivity"], each["specificity"]) for each in found.to_dict("records")}
    assert points["a or c"] == pytest.approx((0.97, 0.891))
    for name, (se, sp) in points.items():
        better = {other for other, point in points.items() if point[0] >= se and point[1] >= sp and other != name}
        each = row(found, rule=name)
        assert each["efficient"] == (not better)
        assert each["beaten_by"] in better if better else pd.isna(each["beaten_by"])


def test_the_look_up_table_has_every_complete_pattern_and_those_observed():
    frame = pd.DataFrame({"a": [1, 0, None], "b": [None, 0, None], "c": [0, 1, None], "ward": 1})
    found = rules(study_of(frame, TESTS, prevalence={"prior": 0.2}), draws=4)["lookup"]
    assert len(found) == 10
    for pattern, odds in {"101": 7 * (0.2 / 0.85) * 90 / 4, "1.0": 7 * (0.1 / 0.99) / 4, "...": 1 / 4}.items():
        assert row(found, pattern=pattern)["median"] == pytest.approx(odds / (1 + odds))


@pytest.mark.parametrize(("tests", "count"), [(1, 1), (3, 3 + 6 + 3), (5, 80), (6, 6 + 30 + 6), (11, 11 + 110)])
def test_the_combinations_that_are_judged_without_rules(tests, count):
    assert len(combinations([f"t{index}" for index in range(tests)])) == count


def test_rules_that_always_or_never_hold():
    found = judged(rules={"all": "a or not a", "none": "False"})["rules"]
    assert [figures(found, rule="all")[key] for key in ("sensitivity", "ppv")] == pytest.approx([1, 0.2])
    assert np.isnan([figures(found, rule="none")["ppv"], figures(found, rule="all")["npv"]]).all()


@pytest.mark.parametrize("others", [{}, {"kept": "NS1"}])
def test_a_rule_on_a_test_outside_the_model_is_skipped(others):
    found = rules(dengue({"IgG": {"in_model": False}}, rules={"mixed": "NS1 or IgG", **others}), draws=20)
    assert "rule-skipped" in codes(found)
    assert set(found["rules"].get("rule", ())) == set(others)


def test_without_data_a_figure_that_is_left_out_is_warned_of():
    assert not judged().warnings
    found = rules(Study({"tests": TESTS, "decision": {"prevalence": 0.1}}), draws=4)
    assert "does not give prevalence.prior" in found.warnings[0].message
