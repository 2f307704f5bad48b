"""How sure a choice between strategies is: contrasts, acceptability and the value of information."""

import itertools

import numpy as np

from goldless.arrays import Floats, ratio, spread_over
from goldless.decision.incremental import ROUNDING
from goldless.results import Row
from goldless.sampling.diagnostics import INTERVAL, interval

_CURVE_POINTS = 41
_PLANE_DRAWS = 300


def difference(first: Floats, second: Floats) -> Floats:
    """With what is only rounding set to 0."""
    found = first - second
    return np.where(np.abs(found) <= ROUNDING * np.maximum(np.abs(first), np.abs(second)), 0.0, found)


def contrast_rows(names: list[str], cost: Floats, effect: Floats) -> list[Row]:
    """Each strategy against each one written before it. A tie counts as not cheaper, or not better."""
    rows = []
    for versus, one in itertools.combinations(range(len(names)), 2):
        saving, gain = difference(cost[versus], cost[one]), difference(effect[one], effect[versus])
        cheaper, better = saving > 0, gain > 0
        # A ratio means something only where nearly every draw makes the same trade of cost for effect.
        settled = max(np.mean((saving < 0) & better), np.mean(cheaper & (gain < 0))) >= INTERVAL[1]
        _, lower, upper = interval(np.array([saving, gain, ratio(-saving, gain)]))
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
                "icer_lower": lower[2] if settled else np.nan,
                "icer_upper": upper[2] if settled else np.nan,
                "cheaper_better": np.mean(cheaper & better),
                "cheaper_worse": np.mean(cheaper & ~better),
                "dearer_better": np.mean(~cheaper & better),
                "dearer_worse": np.mean(~cheaper & ~better),
            }
        )
    return rows


def curve_points(incremental: list[Row], stated: float | None) -> list[float]:
    """Willingness to pay, from 0 to twice the last point at which the choice changes."""
    marks = [value for value in (*(row["icer"] for row in incremental), stated) if value and np.isfinite(value)]
    top = 2 * max(
        marks,
        default=max(abs(row["cost"]) for row in incremental) / max(*(abs(row["effect"]) for row in incremental), 1e-9),
    )
    step = float(f"{(top or 1) / (_CURVE_POINTS - 1):.1g}")
    grid = np.arange(0, (top or 1) + step / 2, step)
    near_zero = np.geomspace(min(marks) / 2, step, 8)[:-1] if marks and min(marks) < 2 * step else np.zeros(0)
    return sorted(
        {float(f"{value:.3g}") for value in (*grid, *near_zero)} | ({stated} if stated is not None else set())
    )


def best_shares(scores: Floats) -> Floats:
    """The share of draws in which each candidate (candidates × draws) is highest. Ties are split."""
    best = difference(scores, np.fmax.reduce(scores, axis=0)) == 0
    return np.asarray(ratio(best, best.sum(axis=0)).mean(axis=1))


def acceptability_rows(
    names: list[str], cost: Floats, effect: Floats, points: list[float]
) -> tuple[list[Row], list[Row]]:
    """The curves with their frontier, and the expected value of perfect information for the cohort."""
    curves, information = [], []
    for point in points:
        benefit = point * effect - cost
        means = benefit.mean(axis=1)
        chosen = int(np.argmax(difference(means, means.max()) == 0))
        for index, (name, share) in enumerate(zip(names, best_shares(benefit), strict=True)):
            figures = {"probability": share, "net_benefit": means[index], "frontier": index == chosen}
            curves.append({"willingness_to_pay": point, "strategy": name, **figures})
        value = float(difference(benefit.max(axis=0), benefit[chosen]).mean())
        information.append({"willingness_to_pay": point, "strategy": names[chosen], "evpi": value})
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
