import numpy as np
import pytest
from helpers import row

from goldless import Study, strategies


def tornado(sensitivity, **inputs):
    """Testing leads treating nobody by 1000 · p · sensitivity cases, at a cost of 1000 · price."""
    document = {
        "inputs": {"price": 2, "p": 0.2, "idle": 1, **inputs},
        "prevalence": {"prior": "p"},
        "tests": {"a": {"sensitivity": sensitivity, "specificity": 1, "cost": "price"}},
        "decision": {"effect": "tp", "willingness_to_pay": 100},
        "strategies": {"nobody": "False", "test": "a"},
    }
    return strategies(Study(document), draws=5000)["tornado"]


def leads(table, name, quantity="net_benefit"):
    return [row(table, input=name, quantity=quantity)[key] for key in ("at_low", "centre", "at_high")]


def test_each_bar_against_its_closed_form():
    table = tornado("uniform(0.6, 1)")
    assert leads(table, "sensitivity of a") == pytest.approx(20_000 * np.array([0.61, 0.8, 0.99]) - 2000, rel=0.005)
    assert leads(table, "p") == pytest.approx(80_000 * np.array([0.16, 0.2, 0.24]) - 2000, rel=0.005)
    assert leads(table, "price", "cost") == pytest.approx([1600, 2000, 2400])
    assert table.query("quantity == 'net_benefit'")["input"].tolist() == ["sensitivity of a", "p", "price"]
    assert set(table["strategy"]) == {"test"}


@pytest.mark.parametrize("states", [{}, {"states": {"well": "rest", "ill": 0.2}}])
def test_a_typical_subjects_accuracy_is_not_shown_as_the_tests(states):
    detects = {"detects": ["ill"]} if states else {}
    document = {
        **(states or {"prevalence": {"prior": 0.2}}),
        "tests": {name: {"sensitivity": "beta(16, 4)", "specificity": "beta(18, 2)", **detects} for name in "abc"},
        "dependence": [{"tests": ["a", "b"], "kind": "random-effect", "scale": 2}],
        "decision": {"target": ["ill"]} if states else {},
        "strategies": {"one": "a", "other": "c"},
    }
    assert set(strategies(Study(document), draws=50)["tornado"]["input"]) == {
        "typical subject’s sensitivity of a", "specificity of a", "sensitivity of c", "specificity of c",
    }  # fmt: skip


def test_an_end_that_cannot_be_is_left_blank():
    assert leads(tornado("se", se=0.9), "se", "effect") == pytest.approx([144, 180, np.nan], nan_ok=True)


def test_an_input_moves_the_prior_that_it_sets():
    table = tornado("uniform(low, 1)", low=0.5)
    assert leads(table, "low", "effect") == pytest.approx([140, 150, 160], rel=0.005)
    assert leads(table, "p", "effect") == pytest.approx([120, 150, 180], rel=0.005)


def test_a_bar_that_cannot_be_does_not_take_the_others_with_it():
    table = tornado("published(se, 0.7, 0.9)", se=0.8)
    assert set(table["input"]) == {"sensitivity of a", "p", "price"}
