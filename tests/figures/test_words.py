import pytest

from goldless import Study
from goldless.figures.choosing import worth_choosing
from goldless.figures.evidence import Evidence
from goldless.study.expression import parse

STUDY = {
    "label": "as planned",
    "inputs": {"cut": 38, "se": "beta(8, 2)", "mix": "uniform(0, 1)"},
    "labels": {"form": "clinical form", "form=PP": "pneumonic", "form=pp2": "pneumonic", "cut": "the cut-off"},
    "tests": {"a": {"label": "smear"}, "b": {}, "c_d": {}, "e": {"label": "PCR"}, "f": {"label": "PCR"}},
    "rules": {"either": {"expression": "a or b", "label": "screen"}},
    "scenarios": {"no_label": {}, "other": {"label": "by week"}},
}


def words(**decision):
    return Evidence(Study({**STUDY, "decision": decision}), {}).words


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("a or b or c_d", "smear, b or c d is positive"),
        ("a and not b", "smear is positive and b is negative"),
        ("(a or b) and c_d", "(smear or b is positive) and c d is positive"),
        ("a or b and c_d", "smear is positive or (b and c d are both positive)"),
        ("not (a and b)", "it is not so that (smear and b are both positive)"),
        ("at_least(2, test('a'), b, either)", "at least 2 of smear, b and screen are positive"),
        ("b if a else not c_d", "if smear is positive, b is positive; otherwise c d is negative"),
        ("a != b", "smear and b disagree"),
        ("form in ['PP', 'BP']", "clinical form is pneumonic (pp) or BP"),
        ("onset < '2017-09-11'", "onset is before 2017-09-11"),
        ("col('Ct value') <= cut + 2", "Ct value is at most 40"),
        ("missing(age)", "age is missing"),
    ],
)
def test_a_condition_in_words(expression, expected):
    assert words().condition(parse(expression).root) == expected


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("tp - 0.25 * fp", "true positives − 0.25 × false positives"),
        ("tp - (fp + fn)", "true positives − (false positives + false negatives)"),
        ("(tp + tn) / (cut * fp)", "(true positives + true negatives) ÷ (38 × false positives)"),
        ("se", "beta(8, 2)"),
        ("se + mix * (1 - se)", "se + mix × (1 − se)"),
        ("pert(1, 2, cut)", "pert(1, 2, 38)"),
    ],
)
def test_an_amount_in_words(expression, expected):
    assert words().amount(parse(expression).root) == expected


def test_two_things_never_share_a_label_and_a_scenario_inherits_none():
    assert [words().test(name) for name in "ef"] == ["PCR (e)", "PCR (f)"]
    assert [words().scenario(name) for name in ("base", "no_label", "other")] == ["as planned", "no label", "by week"]


@pytest.mark.parametrize(("unit", "expected"), [("", "5"), ("£", "£5"), ("US$", "US$ 5"), ("rupees", "5 rupees")])
def test_money(unit, expected):
    assert words(cost_unit=unit).money("5") == expected


def test_the_rules_worth_choosing_are_the_corners_of_the_hull():
    points = {
        "strict": (0.5, 0.99),
        "under": (0.6, 0.9),
        "middle": (0.8, 0.92),
        "slight": (0.86, 0.8),
        "loose": (0.95, 0.6),
    }
    rows = [{"rule": name, "sensitivity": se, "specificity": sp} for name, (se, sp) in points.items()]
    rows.append({"rule": "beaten", "sensitivity": 0.7, "specificity": 0.7})
    assert worth_choosing(rows, 5) == ["strict", "middle", "slight", "loose"]
    assert worth_choosing(rows, 3) == ["strict", "middle", "loose"]
    assert len(worth_choosing(rows, 6)) == 6
