import numpy as np
import pytest
from helpers import dengue, row
from scipy import stats

from goldless import GoldlessError, Study, fit, strategies

ENDS = ("median", "lower", "upper")
LEVELS = [0.5, 0.025, 0.975]


def screening(tests=None, inputs=None, **keys):
    """Screening first costs screen_price + price · P(screen positive), against price. That chance is 0.24."""
    return Study(
        {
            "inputs": {"price": 10, "screen_price": 2, "p": 0.2, "se": 0.8, **(inputs or {})},
            "prevalence": {"prior": "p"},
            "tests": {
                "screen": {"sensitivity": "se", "specificity": 0.9, "cost": "screen_price"} | (tests or {}),
                "lab": {"sensitivity": 1, "specificity": 1, "cost": "price"},
            },
            "strategies": {"direct": "lab", "screened": "screen and lab"},
            **keys,
        }
    )


def threshold(study, name, within=None, draws=4):
    return row(strategies(study, thresholds={name: within}, draws=draws)["thresholds"])


@pytest.mark.parametrize(("name", "expected"), [("price", 2 / 0.76), ("screen_price", 7.6)])
def test_a_price_against_its_closed_form(name, expected):
    found = threshold(screening(), name)
    assert [found[end] for end in ENDS] == pytest.approx([expected] * 3)
    assert (found["basis"], found["found"], found["note"]) == ("cost", 1, "")


def test_a_prevalence_against_its_closed_form():
    assert threshold(screening(inputs={"screen_price": 5}), "p")["median"] == pytest.approx(0.4 / 0.7)


def test_a_willingness_to_pay_makes_it_net_benefit():
    study = screening(inputs={"worth": 50}, decision={"effect": "tp", "willingness_to_pay": "worth"})
    found = threshold(study, "price")
    assert (found["median"], found["basis"]) == (pytest.approx((2 + 50 * 0.04) / 0.76), "net benefit")
    assert threshold(study, "worth")["median"] == pytest.approx(5.6 / 0.04)


@pytest.mark.parametrize(("within", "found"), [((1, 3), True), ((-5, 1e3), True), ((3, 50), False), ((-9, -1), False)])
def test_a_range_bounds_the_search(within, found):
    result = threshold(screening(), "price", within)
    assert result["median"] == pytest.approx(2 / 0.76 if found else np.nan, nan_ok=True)
    assert result["note"] == ("" if found else "none in this range")


def test_a_value_that_the_study_cannot_take_is_no_threshold():
    assert threshold(screening(), "se")["note"] == "none in this range"  # it would be 3.6


def test_a_price_that_both_strategies_pay_has_no_threshold():
    study = screening(inputs={"screen_price": 100, "price": 0.01}, strategies={"a": "screen", "b": "screen and lab"})
    assert threshold(study, "screen_price")["found"] == 0


def test_the_edge_of_what_is_valid_is_no_threshold():
    dependence = [{"tests": ["screen", "second"], "kind": "random-effect", "scale": "scale"}]
    document = {
        "inputs": {"scale": 1},
        "prevalence": {"prior": 0.5},
        "tests": {name: {"sensitivity": 0.8, "specificity": 0.9} for name in ("screen", "second")},
        "dependence": dependence,
        "decision": {"effect": "tp", "willingness_to_pay": 1, "cost": "fp / 10"},
        "strategies": {"one": "screen", "none": "False"},
    }
    assert threshold(Study(document), "scale")["note"] == "none in this range"


def test_uncertainty_gives_an_interval():
    found = threshold(screening(inputs={"screen_price": "uniform(1, 3)"}), "price", draws=2000)
    assert [found[end] for end in ENDS] == pytest.approx(np.array([2, 1.05, 2.95]) / 0.76, rel=0.015)


def test_an_uncertain_input_can_have_a_threshold_of_its_own():
    found = threshold(screening(inputs={"screen_price": 5, "p": "beta(2, 8)"}), "p", draws=25)
    assert [found[end] for end in ENDS] == pytest.approx([0.4 / 0.7] * 3)


def test_draws_with_no_threshold_still_count_toward_the_interval():
    found = threshold(screening(inputs={"screen_price": "uniform(1, 3)"}), "price", (0, 2.5 / 0.76), draws=2000)
    assert found["found"] == pytest.approx(0.75, abs=0.02)
    assert found["median"] == pytest.approx(2 / 0.76, rel=0.015)
    assert np.isnan(found["upper"])
    assert "% of draws" in found["note"]


def old_and_new(old_cost, new_cost, new_sensitivity, order=("old", "new")):
    tests = {
        "old": {"sensitivity": 0.8, "specificity": 1, "cost": old_cost},
        "new": {"sensitivity": new_sensitivity, "specificity": 1, "cost": new_cost},
    }
    keys = {"inputs": {"worth": 500}, "decision": {"effect": "tp", "willingness_to_pay": "worth"}}
    return Study({"prevalence": {"prior": 0.2}, "tests": {name: tests[name] for name in order}, **keys})


@pytest.mark.parametrize("order", [("old", "new"), ("new", "old")])
def test_a_draw_in_which_no_willingness_to_pay_is_enough_ranks_highest(order):
    found = threshold(old_and_new(1, 6, "uniform(0.73, 0.93)", order), "worth", draws=2000)
    assert found["median"] == pytest.approx(5000 / (200 * 0.03), rel=0.1)
    assert found["lower"] == pytest.approx(5000 / (200 * 0.125), rel=0.01)
    assert np.isnan(found["upper"])
    assert found["wins_above"] == "new"


def test_a_draw_in_which_a_strategy_always_wins_ranks_lowest():
    found = threshold(old_and_new(3, "uniform(2, 6)", 0.9), "worth", draws=1000)
    assert [found["median"], found["upper"]] == pytest.approx([1000 / 20, 2900 / 20], rel=0.07)
    assert np.isnan(found["lower"])


def test_thresholds_that_point_opposite_ways_are_not_pooled():
    found = threshold(old_and_new(3, "uniform(2, 5)", "uniform(0.7, 0.95)"), "worth", draws=500)
    assert np.isnan([found[end] for end in ENDS]).all()
    assert "new wins below it, and not above, in 1" in found["note"]  # 1/3 × 2/5 are cheaper and worse


def test_on_cost_the_cheaper_wins():
    assert threshold(screening(), "price")["wins_above"] == "screened"


@pytest.mark.parametrize("named", [True, False])
def test_an_input_that_sets_a_distribution_moves_its_draws(named):
    prior = "uniform(centre - 0.05, centre + 0.05)"
    inputs = {"centre": 0.8, "screen_price": 7.8} | ({"se": prior} if named else {})
    found = threshold(screening({} if named else {"sensitivity": prior}, inputs), "centre", draws=250)
    assert [found[end] for end in ENDS] == pytest.approx([0.7, 0.6525, 0.7475], abs=0.005)


def test_each_draw_keeps_its_place_in_a_distribution_whose_shape_moves():
    found = threshold(screening({"cost": "gamma(shape, 2)"}, {"shape": 4}), "shape", (5, 40), draws=100)
    # The price must be 7.6: the lowest shape that reaches it does so in the highest draws.
    assert stats.gamma([found[end] for end in ENDS], scale=0.5).sf(7.6) == pytest.approx(LEVELS, rel=0.5, abs=0.001)
    assert found["median"] == pytest.approx(15.2 + 1 / 3, abs=0.5)


def test_a_threshold_from_a_fit_draw_by_draw():
    tests = {"NS1": {"cost": 2, "sensitivity": "se"}, "reference": {"cost": "price"}}
    inputs = {"price": 9, "se": "beta(1, 1)"}
    study = dengue(tests, inputs=inputs, strategies={"direct": "reference", "screened": "NS1 or reference"})
    draws = fit(study, draws=100).draws
    p, false = draws["prevalence"], 1 - draws["specificity of NS1"]
    expected = {"price": 2 / (p * draws["sensitivity of NS1"] + (1 - p) * false), "se": (2 / 9 - (1 - p) * false) / p}
    assert threshold(study, "se", draws=100)["median"] == pytest.approx(expected["se"].median())
    found = threshold(study, "price", draws=100)
    assert [found[end] for end in ENDS] == pytest.approx(expected["price"].quantile(LEVELS).tolist())


@pytest.mark.parametrize(
    ("study", "name", "within", "message"),
    [
        (screening(), "prise", None, 'Did you mean "price"'),
        (screening(), "price", (3, 1), "from a lower number"),
        (screening(inputs={"k": 1}, strategies={"a": "lab", "b": "at_least(k, screen, lab)"}), "k", None, "--sweep"),
        (screening({"sensitivity": "published(se, 0.7, 0.9)"}), "se", None, "--sweep"),
        (dengue({"NS1": {"specificity": "uniform(low, 1)"}}, inputs={"low": 0.5}), "low", None, "the fit.*--sweep"),
    ],
)
def test_refusals(study, name, within, message):
    with pytest.raises(GoldlessError, match=message):
        threshold(study, name, within)


def test_an_input_that_is_a_cutoff_is_left_to_a_sweep():
    measured = {"distribution": "normal", "positive_if": "value >= c", "spread_infected": 1, "spread_uninfected": 1}
    with pytest.raises(GoldlessError, match=r"the cut-offs .* Use --sweep"):
        threshold(screening(measured, {"c": 1.0}), "c")
