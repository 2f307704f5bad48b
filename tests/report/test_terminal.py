import io

import pytest
from helpers import dengue
from rich.console import Console

import goldless
from goldless.report.layouts import displays
from goldless.report.terminal import show
from goldless.support.wording import chance, decimals, p_value, percent


def printed(result, width):
    console = Console(file=io.StringIO(), width=width)
    show(result, console)
    return console.file.getvalue()


@pytest.mark.parametrize("width", [60, 80, 120])
def test_no_figure_is_cropped_or_folded(examples, width):
    result = goldless.strategies(examples("yaws"), scenarios="all", draws=50)
    text = printed(result, width)
    figures = [
        cell
        for display in displays(result)
        for row in display.rows[:80]
        for cell, wordy in zip(row, display.wordy(), strict=True)
        if not wordy
    ]
    assert len(figures) > 100
    assert [cell for cell in figures if cell not in text] == []


def test_each_scenarios_tornado_names_its_own_pair():
    tests = {"a": {"sensitivity": "good", "specificity": 0.9}, "b": {"sensitivity": 0.8, "specificity": 0.9}}
    document = {"inputs": {"good": 0.82}, "prevalence": {"prior": 0.5}, "tests": tests}
    document |= {"decision": {"willingness_to_pay": 1}, "scenarios": {"worse": {"inputs": {"good": 0.6}}}}
    result = goldless.strategies(goldless.Study(document), scenarios="all", draws=10)
    assert [each.title for each in displays(result, ["tornado"])] == [
        "One input at a time in base: a less b",
        "One input at a time in worse: b less a",
    ]


def test_a_lone_scenario_is_named_once(examples):
    assert printed(goldless.impact(examples("tb"), scenarios=["early_gap"]), 80).count("early_gap") == 1


def test_a_tiny_p_value_is_not_zero():
    (display,) = displays(goldless.describe(dengue(), reference="reference"), ["mcnemar"])
    assert display.rows[2][-1] == "<0.001"


def test_nothing_is_rounded_to_certainty():
    assert (percent(0.999999), percent(1e-6), percent(1)) == (">99.99", "<0.01", "100.0")
    assert (chance(1.0), chance(0.0), p_value(0.9999)) == ("over 99%", "under 1%", ">0.999")
    assert decimals(2)(-0.001) == "0.00"
