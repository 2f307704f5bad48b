"""The order in which a study's tests seem to have been decided on."""

import numpy as np

from goldless.data.cells import MISSING
from goldless.support.arrays import Floats, Ints, distinct, ratio


def likely_order(seen: Ints, due: Ints, counts: Floats, group: Ints) -> list[int]:
    """Of the columns of `seen`. `due` says where the protocol calls for each.

    Tests that everyone had come first. Of the others, the next is the one whose being done depends least on the
    results that are still to come, given those before it. Where that does not tell them apart, the commoner is.
    """
    done = seen != MISSING
    steps: list[int] = np.argsort(-(counts @ done), kind="stable").tolist()
    left = [step for step in steps if done[:, step].any() and (due[:, step] & ~done[:, step]).any()]
    order = [step for step in steps if step not in left]
    while left:
        history = distinct([group, *(seen[:, step] for step in order if due[:, step].all())], len(seen))[1]

        def dependence(step: int, history: Ints = history) -> float:
            weights = {other: counts * (due[:, step] & done[:, other]) for other in left if other != step}
            return max([0.0, *(_evidence(history, done[:, step], seen[:, o] > 0, w) for o, w in weights.items())])

        order.append(min(left, key=dependence))
        left.remove(order[-1])
    return order


def _evidence(history: Ints, first: Ints, second: Ints, weights: Floats) -> float:
    """That two yes-or-no things are related within histories: G², less four standard deviations above its mean."""
    table = np.bincount(4 * history + 2 * first + second, weights, 4 * (history.max() + 1)).reshape(-1, 2, 2)
    expected = ratio(
        table.sum(axis=1, keepdims=True) * table.sum(axis=2, keepdims=True), table.sum(axis=(1, 2), keepdims=True)
    )
    freedom, filled = (expected > 0).all(axis=(1, 2)).sum(), table > 0
    return float(
        2 * table[filled] @ np.log(table[filled] / expected[filled]) - freedom - 4 * np.sqrt(2 * freedom) - 1e-6
    )
