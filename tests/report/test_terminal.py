import io

import pandas as pd
import pytest
from helpers import dengue, sound_table, study_of
from rich.console import Console

import goldless
from goldless.report.layouts import displays
from goldless.report.terminal import show
from goldless.support.wording import chance, decimals, p_value, percent


def printed(result, width, full=False):
    console = Console(file=io.StringIO(), width=width)
    show(result, console, full)
    return console.file.getvalue()


@pytest.mark.parametrize("width", [60, 80, 120])
def test_no_figure_is_cropped_or_folded(examples, width):
    result = goldless.strategies(examples("yaws"), scenarios="all", draws=50)
    text = printed(result, width, full=True)
    figures = [
        cell
        for display in displays(result)
        for row in display.rows
        for cell, wordy in zip(row, display.wordy(), strict=True)
        if not wordy
    ]
    assert len(figures) > 100
    assert [cell for cell in figures if cell not in text] == []


@pytest.mark.parametrize(
    ("command", "name", "arguments", "answer"),
    [
        ("describe", "plague", {"per": ["week"]}, "apparent"),
        ("describe", "dengue", {"reference": "reference"}, "accuracy"),
        ("fit", "leishmania", {}, "estimates"),
        ("compare", "dengue", {"scenarios": ["base", "igm_igg"]}, "comparison"),
        ("rules", "plague", {}, "rules"),
        ("burden", "plague", {"per": ["week", "zone"]}, "total"),
        ("strategies", "yaws", {"scenarios": "all"}, "strategies"),
        ("impact", "tb", {"scenarios": "all"}, "value"),
    ],
)
def test_a_command_opens_with_its_answer_and_fits_two_screens(examples, command, name, arguments, answer):
    result = getattr(goldless, command)(examples(name), draws=50, **arguments)
    brief, full = printed(result, 120), printed(result, 120, full=True)
    assert brief.split("\n\n")[1].startswith(displays(result, [answer])[0].title)
    assert len(brief.splitlines()) <= 70 and "--full" in brief
    titles = [each.title for each in displays(result) if each.table != "assumptions"]  # which are plain sentences
    assert all(title in full for title in titles) and "--full" not in full


def test_figures_that_are_the_same_in_every_group_are_printed_once():
    frame = pd.concat([sound_table(prevalence=share, farm=f"farm {share}") for share in (0.1, 0.3, 0.5)])
    rules = {"either": "a or b", "both": "a and b", "three": "a or b or c", "last": "c and d"}
    result = goldless.rules(study_of(frame, "abcd", prevalence={"by": ["farm"]}, rules=rules), draws=50)
    accuracy, predictive = printed(result, 120).split("\n\n")[1:3]
    assert accuracy.count("either") == 1 and "The same for each farm." in accuracy
    assert predictive.count("either") == 3 and "farm 0.5" in predictive


def test_of_many_rules_those_that_are_beaten_wait_for_full():
    result = goldless.rules(study_of(sound_table(), "abcd"), draws=50)
    judged = result["efficient"].set_index("rule")["efficient"]
    assert judged["a or b or c or d"] and not judged["b and d"]
    assert "\na or b or c or d " in printed(result, 120) and "\nb and d " not in printed(result, 120)
    assert "\nb and d " in printed(result, 120, full=True)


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


def test_a_fit_ends_with_what_its_intervals_assume():
    result = goldless.fit(dengue(), draws=20)
    assert printed(result, 200).splitlines()[-1] == result["assumptions"]["sentence"][0]
