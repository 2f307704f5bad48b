import numpy as np
import pytest
from helpers import row
from scipy import stats

from goldless import Study, figures, strategies
from goldless.decision.uncertainty import acceptability_rows, best_shares, contrast_rows

QUADRANTS = ("cheaper_better", "cheaper_worse", "dearer_better", "dearer_worse", "same")
QUADRANTS += ("same_cost_better", "same_cost_worse", "cheaper_same_effect", "dearer_same_effect")


def contrast(extra_cost, gain):
    extra_cost, gain = np.broadcast_arrays(np.atleast_1d(extra_cost), gain)
    cost, effect = (np.array([0 * each + 100.0, each + 100.0]) for each in (extra_cost, gain))
    return contrast_rows(["old", "new"], cost, effect)[0]


@pytest.mark.parametrize(
    ("extra_cost", "gain", "quadrant"),
    [
        (-1, 1, "cheaper_better"),
        (-1, 0, "cheaper_same_effect"),
        (0, 1, "same_cost_better"),
        (-1, -1, "cheaper_worse"),
        (1, 1, "dearer_better"),
        (1, -1, "dearer_worse"),
        (1, 0, "dearer_same_effect"),
        (0, -1, "same_cost_worse"),
        (0, 0, "same"),
    ],
)
def test_a_tie_is_neither_cheaper_nor_better(extra_cost, gain, quadrant):
    row = contrast(extra_cost, gain)
    assert {name: row[name] for name in QUADRANTS} == {name: float(name == quadrant) for name in QUADRANTS}
    assert np.isnan(row["icer"]) == (quadrant not in ("cheaper_worse", "dearer_better"))


@pytest.mark.parametrize("sign", [1, -1])
def test_the_interval_of_an_icer_is_fiellers(sign):
    gain = stats.norm(2.1, 1).ppf((np.arange(100_000) + 0.5) / 100_000)  # 1.8% of it is below 0
    row = contrast(sign * 10, sign * gain)
    assert row["icer"] == pytest.approx(10 / 2.1)
    assert [row["icer_lower"], row["icer_upper"]] == pytest.approx([10 / (2.1 + 1.96), 10 / (2.1 - 1.96)], rel=0.002)


def test_an_icer_has_no_interval_where_the_gain_may_be_a_loss():
    row = contrast(10, np.linspace(-1, 9, 1001))
    assert np.isnan([row["icer_lower"], row["icer_upper"]]).all()
    assert row["dearer_better"] == pytest.approx(0.9, abs=0.001)


def test_acceptability_and_the_value_of_information_against_the_normal_loss_integral():
    gain = stats.norm(1, 2).ppf((np.arange(100_000) + 0.5) / 100_000)
    cost, effect = np.array([0 * gain, 0 * gain + 10]), np.array([0 * gain, gain])
    for worth, chosen in ((5, "old"), (30, "new")):
        curves, (information,) = acceptability_rows(["old", "new"], cost, effect, [worth])
        z = (worth - 10) / (2 * worth)
        assert curves[1]["probability"] == pytest.approx(stats.norm.cdf(z), abs=1e-4)
        assert [row["strategy"] for row in curves if row["frontier"]] == [chosen] == [information["strategy"]]
        loss = stats.norm.pdf(z) - abs(z) * stats.norm.sf(abs(z))
        assert information["evpi"] == pytest.approx(2 * worth * loss, rel=1e-4)


def old_and_new(old, new, prevalence=0.2, **keys):
    tests = {"old": {"sensitivity": 0.8, "specificity": 1, **old}, "new": {"sensitivity": 0.9, "specificity": 1, **new}}
    return Study({"prevalence": {"prior": prevalence}, "tests": tests, **keys})


def test_equal_prices_are_never_cheaper():
    study = old_and_new({"cost": 0.3}, {"cost": "0.1 + 0.2", "sensitivity": "uniform(0.76, 0.96)"}, "beta(2, 8)")
    found = row(strategies(study, draws=2000)["contrasts"])
    assert found["same_cost_better"] == pytest.approx(0.8, abs=0.015)
    assert found["same_cost_better"] + found["same_cost_worse"] == pytest.approx(1)


def test_two_strategies_that_miss_nobody_pay_alike_for_misses():
    study = old_and_new(
        {"sensitivity": "beta(8, 2)"},
        {"sensitivity": 1},
        "beta(2, 8)",
        decision={"cost": "50 * fn"},
        strategies={"one": "new", "either": "old or new"},
    )
    assert row(strategies(study, draws=200)["contrasts"])["same"] == 1


def test_an_uncertain_willingness_to_pay_is_drawn_and_not_averaged():
    """The new test finds 20 more for 5,000 more, and so wins if a case is worth over 250."""
    decision = {"effect": "tp", "willingness_to_pay": "uniform(50, top)"}
    study = old_and_new({"cost": 1}, {"cost": 6}, decision=decision, inputs={"top": 500})
    new = row(strategies(study, draws=5000)["choice"], best=True)
    assert new["strategy"] == "new"
    assert new["probability"] == pytest.approx(250 / 450, abs=0.012)
    assert new["evpi"] == pytest.approx(10 * 200**2 / 450, rel=0.04)
    assert new["net_benefit"] == pytest.approx(180 * 275 - 6000, rel=0.012)
    swept = figures.dominance(strategies(study, sweep={"top": [500, 600]}, draws=100))
    assert len(swept.axes[0].lines[0].get_xdata()) == 2  # neither point is settled


def test_ties_for_best_are_split():
    assert best_shares(np.array([[1.0, 2.0], [1.0, 0.0], [0.0, 1.0]])).tolist() == [0.75, 0.25, 0]
