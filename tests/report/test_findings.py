"""Every number and every name in the findings, against a run of the command that it comes from."""

import re

import pandas as pd
import pytest
from helpers import dengue, expected_counts, row, sound_table, study_of, table
from reading import QUICK, percentages, said, shows, with_ends

import goldless
from goldless import Study


def named(text):
    return re.findall("“([^”]*)”", text)


def test_the_reader_of_numbers_is_strict():
    assert shows("NS1 is 45.4% (35.0% to 57.3%) of 1,000", [45.44, 35.01, 57.25], 1000)
    assert not shows("45.4 (35.0 to 57.3)", [45.46, 35.0, 57.3])
    assert not shows("57.3 (35.0 to 57.3)", [45.4, 35.0, 57.3])
    assert not shows("45.4", [45.4, 35.0, 57.3])
    assert not shows("45.4 and 2", 45.4)


@pytest.fixture(scope="module")
def clinic(undrawn):
    """A fit with rules, categories and a choice of strategies, and a scenario in which another is the best."""
    study = dengue(
        {"NS1": {"cost": 4}, "IgM": {"cost": 2}, "IgG": {"cost": 1}, "reference": {"cost": 25}},
        rules={"either": "NS1 or IgM"},
        classification={"sure": "reference", "likely": "either", "other": "True"},
        inputs={"worth": 100},
        decision={"effect": "tp - 0.25 * fp", "willingness_to_pay": "worth", "cost_unit": "US$"},
        strategies={"nobody": "False", "antigen": "NS1", "two": "NS1 or IgM", "three": "NS1 or IgM or IgG"},
        scenarios={"poor": {"inputs": {"worth": 5}, "prevalence": {"prior": "beta(20, 180)"}}},
    )
    return study, undrawn(study, **QUICK)


def test_prevalence_and_accuracy(clinic):
    study, report = clinic
    estimates = goldless.fit(study, **QUICK)["estimates"]
    assert shows(*said(report, "Prevalence"), 549, percentages(row(estimates, quantity="prevalence")))
    for test, text in zip(["NS1", "IgM", "IgG", "reference"], said(report, "Accuracy"), strict=True):
        assert text.startswith(f"The sensitivity of {test} ")
        assert shows(
            text, *(percentages(row(estimates, quantity=q, test=test)) for q in ("sensitivity", "specificity"))
        )
    for quantity, text in zip(("sensitivity", "specificity"), said(report, "Tests"), strict=True):
        low, *_, high = estimates[estimates["quantity"] == quantity].sort_values("median").to_dict("records")
        assert re.fullmatch(rf"Estimated {quantity} ranges from .* for {low['test']} to .* for {high['test']}\.", text)
        assert shows(text, percentages(low), percentages(high))


def test_rules_categories_and_burden(clinic):
    study, report = clinic
    judged = goldless.rules(study, **QUICK)
    accuracy = (percentages(row(judged["rules"], rule="either", quantity=q)) for q in ("sensitivity", "specificity"))
    assert shows(*said(report, "Rules"), *accuracy)
    (text,) = said(report, "Categories")
    assert re.findall(r"[:;] (\w+)", text) == ["sure", "likely", "other"]
    infected = (row(judged["classification"], category=c, quantity="infected") for c in ("sure", "likely", "other"))
    assert shows(text, *map(percentages, infected))
    total = row(goldless.burden(study, **QUICK)["total"])
    assert shows(*said(report, "Burden"), 549, [total[field] for field in ("median", "lower", "upper")])


def test_the_choice_and_the_tree_that_beats_it(clinic):
    study, report = clinic
    result = goldless.strategies(study, optimise=True, **QUICK)
    best = max(result["choice"].to_dict("records"), key=lambda each: each["net_benefit"])
    choice, tree = said(report, "Strategies")
    assert named(choice) == [best["strategy"]] == ["three"]
    assert shows(choice, 4, 100, 100 * best["probability"], best["evpi"], 1000)
    assert "US$ 100" in choice
    assert "not settled" in choice
    top = max(result["frontier"].to_dict("records"), key=lambda each: 100 * each["effect"] - each["cost"])
    assert re.findall("NS1|IgM|IgG|reference", tree) == re.findall("NS1|IgM|IgG|reference", top["strategy"])
    assert shows(tree, 100 * top["effect"] - top["cost"], best["net_benefit"])


def test_scenarios_side_by_side(clinic):
    study, report = clinic
    result = goldless.compare(study, **QUICK)
    base, poor = (row(result["estimates"], scenario=name, quantity="prevalence") for name in ("base", "poor"))
    (text,) = said(report, "Scenarios")
    assert shows(text, 1, 2, 100 * poor["median"], 100 * base["median"])
    assert "“three” in “base model”; “nobody” in “poor”" in text
    assert row(result["comparison"], scenario="base")["verdict"] in said(report, "Comparison")[0]
    assert shows(*said(report, "Prevalence", "poor"), 549, percentages(poor))


def test_a_poor_fit_comes_first_and_marks_every_figure(clinic):
    found = clinic[1]["findings"]
    assert found["text"][0].startswith("Do not rely on these figures yet")
    figures = found[(found["scenario"] == "base") & found["topic"].isin(["Prevalence", "Accuracy", "Strategies"])]
    assert len(figures) == 7
    assert figures["warnings"].str.contains("poor-fit").all()


def test_a_range_has_its_ends_and_names_only_the_columns_that_matter(undrawn):
    sensitivities, prevalences = {"dry": 0.9, "wet": 0.5}, {"x": 0.2, "y": 0.4}
    frame = pd.concat(
        table(
            list("ABC"), expected_counts(p + s / 10, [(s, 0.9), (0.9, 0.9), (0.9, 0.9)], 1000), season=season, farm=farm
        )
        for season, s in sensitivities.items()
        for farm, p in prevalences.items()
    )
    tests, by = {"A": {"sensitivity_by": "season"}, "B": {}, "C": {}}, {"by": ["season", "farm"]}
    study = study_of(frame, tests, prevalence=by, rules={"a": "A"}, data={"where": "farm != 'z'"})
    report, estimates = undrawn(study, **QUICK), goldless.fit(study, **QUICK)["estimates"]
    (text,) = said(report, "Rules")
    assert re.search(r"range from .*, where season is wet, to .*, where season is dry\. Its", text)
    assert "farm" not in text
    text, overall = said(report, "Prevalence")
    assert shows(overall, percentages(row(estimates, quantity="prevalence_overall")))
    assert re.search(r"where farm is not z.*season is wet and farm is x, to .*season is dry and farm is y", text)
    ends = ({"season": "wet", "farm": "x"}, {"season": "dry", "farm": "y"})
    assert shows(
        text, frame["count"].sum(), 4, *(percentages(row(estimates, quantity="prevalence", group=g)) for g in ends)
    )


def test_a_scored_test_has_its_interval_for_the_population(undrawn):
    study = dengue({"NS1": {"in_model": False}})
    scored = row(goldless.fit(study, **QUICK)["estimates"], quantity="sensitivity", test="NS1")
    expected = "({population_lower:.1%} to {population_upper:.1%})".format(**scored)
    assert expected in said(undrawn(study, **QUICK), "Accuracy")[0]


def test_a_rival_that_can_fit_any_table_is_not_said_to_fit(undrawn):
    frame = sound_table().groupby(list("abc"), as_index=False)["count"].sum()
    free = {"prevalence": {"prior": "beta(1, 1)"}}
    report = undrawn(study_of(frame, list("abc"), prevalence={"prior": 0.7}, scenarios={"free": free}), **QUICK)
    assert "no degree of freedom is left" in said(report, "Comparison")[1]


def priced(order=("cheap", "dear"), dear=None, **keys):
    """At prevalence 0.5, `cheap` calls 800 of 1,000 rightly for 1,000, and `dear` calls 900 for 4,000."""
    tests = {
        "cheap": {"sensitivity": 0.8, "specificity": 0.8, "cost": 1},
        "dear": {"sensitivity": 0.9, "specificity": 0.9, "cost": 4, **(dear or {})},
    }
    return Study({"prevalence": {"prior": 0.5}, "tests": {name: tests[name] for name in order}, **keys})


@pytest.mark.parametrize("order", [("cheap", "dear"), ("dear", "cheap")])
def test_a_step_up_the_frontier_has_its_price(undrawn, order):
    study = priced(order, {"cost": "uniform(3, 5)", "sensitivity": "uniform(0.85, 0.95)"})
    text = said(undrawn(study, **QUICK), "Strategies")[0]
    outcomes = goldless.strategies(study, **QUICK)["outcomes"]
    cost, effect = (row(outcomes, strategy="dear", quantity=quantity) for quantity in ("cost", "effect"))
    extra, gain = (
        [each[field] - base for field in ("mean", "lower", "upper")] for each, base in ((cost, 1000), (effect, 800))
    )
    ends = with_ends(row(goldless.strategies(study, **QUICK)["contrasts"]), "icer")[1:]
    assert named(text) == ["cheap", "dear", "dear"]
    assert shows(text, 2, 1000, extra, gain, [extra[0] / gain[0], *ends])
    assert ends[0] < 30 < ends[1]


def test_a_strategy_that_dominates_and_cannot_be_beaten(undrawn):
    choice, search = said(undrawn(priced(dear={"cost": 0}), **QUICK), "Strategies")
    assert choice.endswith("none is cheaper or more effective on average than “dear”.")
    assert "found none that does better" in search


def test_a_tree_that_beats_a_strategy_without_a_willingness_to_pay(undrawn):
    study = priced(dear={"sensitivity": 0.6, "specificity": 0.6}, strategies={"both": "cheap and dear"})
    (text,) = said(undrawn(study, **QUICK), "Strategies")
    assert named(text) == ["call positive when cheap is positive", "both"]
    assert shows(text, 800, 500 * 0.48 + 500 * 0.92, 1000, 3000)


def test_a_mix_of_trees_that_beats_a_strategy(undrawn):
    """Reading `dear` in a quarter, and calling the rest negative, gives what `weak` gives for 1,000."""
    weak = {"sensitivity": 0.6, "specificity": 0.6, "cost": 3}
    tests = {"weak": weak, "dear": {"sensitivity": 0.9, "specificity": 0.9, "cost": 4}}
    study = Study({"prevalence": {"prior": 0.5}, "tests": tests, "strategies": {"alone": "weak"}})
    assert shows(*said(undrawn(study, **QUICK), "Strategies"), 3000 - 1000)


@pytest.mark.parametrize("scenario", ["early_gap", "natural_history"])
def test_transmission(undrawn, examples, scenario):
    options = {"scenarios": [scenario], "draws": 20}
    report, result = undrawn(examples("tb"), **options), goldless.impact(examples("tb"), **options)
    labels = {"pre_care": "before seeking care", "general": "general population", "triage": "triage test"}
    labels |= {"smear_replacement": "smear replacement", "point_of_care": "point-of-care test"}

    def top(name, field, sign=1):
        found = max(result[name].to_dict("records"), key=lambda each: sign * each[field])
        return {key: labels.get(value, value) if isinstance(value, str) else value for key, value in found.items()}

    (text,), load = said(report, "Transmission", scenario), top("loads", "share")
    assert named(text) == [load["stage"], load["access_group"]]
    assert shows(text, with_ends(load, "share", 100))
    (text,), best = said(report, "Interventions", scenario), top("value", "relative_value")
    assert named(text) == [best["intervention"]]
    assert shows(text, with_ends(best, "relative_value") if scenario == "early_gap" else 100 * best["p_best"])
    (text, *priced), most = said(report, "Projection", scenario), top("projection", "cases_averted")
    assert named(text) == [
        most["intervention"],
        *[top("projection", "p_best")["intervention"]] * (scenario != "early_gap"),
    ]
    assert shows(text, 10, with_ends(most, "cases_averted"), 100_000)
    assert len(priced) == (scenario == "natural_history")
    for text in priced:
        cheapest = top("projection", "cost_per_daly", -1)
        assert named(text) == [cheapest["intervention"]]
        assert shows(text, with_ends(cheapest, "cost_per_daly"))


def test_an_intervention_that_does_harm_is_said_to(undrawn, examples):
    options = {"scenarios": ["base"], "inputs": {"smear_diagnosed": 0.3}}
    harm = row(goldless.impact(examples("tb"), **options)["projection"], intervention="smear_replacement")
    report = undrawn(examples("tb"), **options)
    (text,) = [each for each in said(report, "Projection") if each.startswith("“smear replacement” does harm")]
    assert shows(text, -harm["cases_averted"], 100_000)
    assert any("infections rise" in warning.message for warning in report.warnings)
