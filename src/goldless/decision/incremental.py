"""Dominance and incremental cost-effectiveness, from mean costs and effects."""

import numpy as np

from goldless.support.arrays import Floats
from goldless.support.results import Row

ROUNDING = 1e-10  # relative: a smaller difference is a tie


def difference(first: Floats, second: Floats) -> Floats:
    """With what is only rounding set to 0."""
    found = first - second
    return np.where(np.abs(found) <= ROUNDING * np.maximum(np.abs(first), np.abs(second)), 0.0, found)


def _tied(values: Floats) -> list[float]:
    """The values, with those that differ only by rounding made equal."""
    tolerance, snapped, last = ROUNDING * float(np.abs(values).max()), values.tolist(), -np.inf
    for index in np.argsort(values).tolist():
        last = snapped[index] = last if snapped[index] - last <= tolerance else snapped[index]
    return list(snapped)


def statuses(costs: Floats, effects: Floats, corners_only: bool = False) -> dict[int, str]:
    """ND, D or ED for each strategy, in order of cost. One in line with two others is ND unless `corners_only`."""
    cost, effect = _tied(costs), _tied(effects)
    status: dict[int, str] = {}
    hull: list[int] = []
    for index in sorted(range(len(cost)), key=lambda index: (cost[index], -effect[index])):
        if hull and effect[index] <= effect[hull[-1]]:
            status[index] = "D"
            continue
        while len(hull) > 1:
            before, middle = hull[-2:]
            on_line = effect[before] + (effect[index] - effect[before]) * (cost[middle] - cost[before]) / (
                cost[index] - cost[before]
            )
            if effect[middle] - on_line > (1 if corners_only else -1) * ROUNDING * float(np.abs(effects).max()):
                break
            status[hull.pop()] = "ED"
        hull.append(index)
        status[index] = "ND"
    return status


def incremental_rows(names: list[str], costs: Floats, effects: Floats) -> list[Row]:
    rows, previous = [], None
    for index, status in statuses(costs, effects).items():
        extra_cost = extra_effect = np.nan
        if status == "ND":
            if previous is not None:
                extra_cost, extra_effect = costs[index] - costs[previous], effects[index] - effects[previous]
            previous = index
        increments = {"inc_cost": extra_cost, "inc_effect": extra_effect, "icer": extra_cost / extra_effect}
        rows.append(
            {"strategy": names[index], "cost": costs[index], "effect": effects[index], **increments, "status": status}
        )
    return rows
