"""How sure a choice between strategies is: contrasts, acceptability and the value of information."""

import itertools
from collections.abc import Collection

import numpy as np

from goldless.decision.incremental import ROUNDING, difference
from goldless.sampling.diagnostics import INTERVAL, interval
from goldless.support.arrays import Floats, ratio, spread_over
from goldless.support.results import Row

_CURVE_POINTS = 41
_PLANE_DRAWS = 300
# By the signs of the saving and of the gain.
_TRADES = {
    "cheaper_better": (1, 1), "cheaper_worse": (1, -1), "dearer_better": (-1, 1), "dearer_worse": (-1, -1),
    "same": (0, 0), "same_cost_better": (0, 1), "same_cost_worse": (0, -1),
    "cheaper_same_effect": (1, 0), "dearer_same_effect": (-1, 0),
}  # fmt: skip


def contrast_rows(names: list[str], cost: Floats, effect: Floats) -> list[Row]:
    """Each strategy against each one written before it."""
    rows = []
    for versus, one in itertools.combinations(range(len(names)), 2):
        saving, gain = difference(cost[versus], cost[one]), difference(effect[one], effect[versus])
        quadrants = _quadrants(saving, gain)
        _, lower, upper = interval(np.array([saving, gain, _ranked_icers(saving, gain, quadrants)]))
        mean_saving, mean_gain = float(saving.mean()), float(gain.mean())
        rows.append(
            {
                "strategy": names[one],
                "versus": names[versus],
                "saving": mean_saving,
                "saving_lower": lower[0],
                "saving_upper": upper[0],
                "gain": mean_gain,
                "gain_lower": lower[1],
                "gain_upper": upper[1],
                "icer": -mean_saving / mean_gain if mean_saving * mean_gain < 0 else np.nan,
                "icer_lower": lower[2],
                "icer_upper": upper[2],
                **quadrants,
            }
        )
    return rows


def _quadrants(saving: Floats, gain: Floats) -> dict[str, float]:
    """Shares of the draws, which add up to 1."""
    signs = np.sign(saving), np.sign(gain)
    return {name: float(np.mean((signs[0] == s) & (signs[1] == g))) for name, (s, g) in _TRADES.items()}


def _ranked_icers(saving: Floats, gain: Floats, quadrants: dict[str, float]) -> Floats:
    """A ratio means something only where nearly every draw makes the same trade of cost for effect.

    In the few others the gain has passed through 0, and so the ratio through infinity: they rank highest.
    """
    for quadrant, sign in (("dearer_better", 1), ("cheaper_worse", -1)):
        if quadrants[quadrant] > INTERVAL[1]:
            return np.where(sign * gain > 0, ratio(-saving, gain), np.inf)
    return np.full(len(gain), np.nan)


def curve_points(incremental: list[Row], stated: float | None) -> list[float]:
    """Willingness to pay, from 0 to twice the last point at which the choice changes."""
    marks = [value for value in (*(row["icer"] for row in incremental), stated) if value and np.isfinite(value)]
    cost, effect = (max(abs(row[key]) for row in incremental) for key in ("cost", "effect"))
    top = 2 * max(marks, default=cost / effect if effect else 0) or 1
    step = float(f"{top / (_CURVE_POINTS - 1):.1g}")
    grid = np.arange(0, top + step / 2, step)
    near_zero = np.geomspace(min(marks) / 2, step, 8)[:-1] if marks and min(marks) < 2 * step else np.zeros(0)
    points = {float(f"{value:.3g}") for value in (*grid, *near_zero)}
    return sorted(points if stated is None else {*points, stated})


def best_shares(scores: Floats) -> Floats:
    """The share of draws in which each candidate (candidates × draws) is highest. Ties are split."""
    top = np.fmax.reduce(scores, axis=0)
    best = scores >= top - ROUNDING * np.abs(top)
    if best.any(axis=0).all() and np.count_nonzero(best) == len(top):
        return np.array([np.count_nonzero(each) for each in best]) / len(top)
    return np.asarray((best * ratio(1, best.sum(axis=0))).mean(axis=1))


def choice_rows(names: list[str], benefit: Floats, efficient: Collection[str] = ()) -> list[Row]:
    """From the net benefits, strategies × draws. Of those that tie, the best is the first that is `efficient`."""
    means = benefit.mean(axis=1)
    tied = np.flatnonzero(difference(means, means.max(keepdims=True)) == 0).tolist()
    chosen = min(tied, key=lambda index: names[index] not in efficient, default=0)
    evpi = float(difference(np.array(benefit.max(axis=0).mean()), means[chosen]))
    return [
        {"strategy": name, "probability": share, "net_benefit": means[index], "evpi": evpi, "best": index == chosen}
        for index, (name, share) in enumerate(zip(names, best_shares(benefit), strict=True))
    ]


def acceptability_rows(
    names: list[str], cost: Floats, effect: Floats, points: list[float]
) -> tuple[list[Row], list[Row]]:
    """The curves with their frontier, and the expected value of perfect information for the cohort."""
    curves, information = [], []
    cost, effect = np.ascontiguousarray(cost), np.ascontiguousarray(effect)
    for point in points:
        for row in choice_rows(names, point * effect - cost):
            at, evpi, best = (
                {"willingness_to_pay": point, "strategy": row["strategy"]},
                row.pop("evpi"),
                row.pop("best"),
            )
            curves.append({**at, **row, "frontier": best})
            if best:
                information.append({**at, "evpi": evpi})
    return curves, information


def plane_rows(names: list[str], cost: Floats, effect: Floats) -> list[Row]:
    """A sample of the draws, for drawing the cost-effectiveness plane."""
    varies = np.ptp(cost, axis=1).any() or np.ptp(effect, axis=1).any()
    draws = spread_over(cost.shape[1], _PLANE_DRAWS if varies else 1).tolist()
    return [
        {"strategy": name, "draw": draw + 1, "cost": cost[index, draw], "effect": effect[index, draw]}
        for index, name in enumerate(names)
        for draw in draws
    ]
