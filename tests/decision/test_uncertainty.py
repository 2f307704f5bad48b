import numpy as np
import pytest
from scipy import stats

from goldless.decision.uncertainty import acceptability_rows, best_shares, contrast_rows

QUADRANTS = ("cheaper_better", "cheaper_worse", "dearer_better", "dearer_worse", "same")


def contrast(extra_cost, gain):
    extra_cost, gain = np.broadcast_arrays(np.atleast_1d(extra_cost), gain)
    cost, effect = (np.array([0 * each + 100.0, each + 100.0]) for each in (extra_cost, gain))
    return contrast_rows(["old", "new"], cost, effect)[0]


@pytest.mark.parametrize(
    ("extra_cost", "gain", "quadrant"),
    [
        (-1, 1, "cheaper_better"),
        (-1, 0, "cheaper_better"),
        (0, 1, "cheaper_better"),
        (-1, -1, "cheaper_worse"),
        (1, 1, "dearer_better"),
        (1, -1, "dearer_worse"),
        (1, 0, "dearer_worse"),
        (0, -1, "dearer_worse"),
        (0, 0, "same"),
    ],
)
def test_a_tie_in_one_respect_leaves_the_other_to_decide(extra_cost, gain, quadrant):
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


def test_ties_for_best_are_split():
    assert best_shares(np.array([[1.0, 2.0], [1.0, 0.0], [0.0, 1.0]])).tolist() == [0.75, 0.25, 0]
