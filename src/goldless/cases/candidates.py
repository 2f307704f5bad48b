"""The cut-offs of a graded test that are worth trying."""

import numpy as np

from goldless.inference.posterior import Posterior
from goldless.support.arrays import Floats, spread_over

_IN_EACH_CLASS, _REACH, _BETWEEN = 45, 3.3, 30  # cut-offs, within that many spreads of a class's centre; and others


def _curves(posterior: Posterior, test: int) -> tuple[Floats, Floats]:
    """The centres, as scores, and the spreads: (infected, uninfected) × groups."""
    model = posterior.model
    figure = next(
        each for each in model.figures if (each.labels[0].quantity, each.labels[0].test) == ("auc", model.tests[test])
    )
    medians = np.median(figure.finish(*model.read(posterior.thinned(200), figure.slots)), axis=1)

    def of(quantity: str) -> Floats:
        return np.asarray(medians[[label.quantity.startswith(quantity) for label in figure.labels]].reshape(-1, 2).T)

    return model.scales[test].score(of("centre")), of("spread")


def all_edges(posterior: Posterior, test: int) -> Floats:
    """Every edge between levels. For a measurement, round values that cover both classes, up to its limit."""
    scale = posterior.model.scales[test]
    if scale.steps is not None:
        return scale.edges
    centres, spreads = _curves(posterior, test)
    each = np.median(centres, axis=1)[:, None] + np.median(spreads, axis=1)[:, None] * np.linspace(
        -_REACH, _REACH, _IN_EACH_CLASS
    )
    values = scale.value(np.concatenate([each.ravel(), np.linspace(centres.min(), centres.max(), _BETWEEN)]))
    steps = spreads.min() / 4 * (values if scale.test.distribution == "lognormal" else np.ones(len(values)))
    values = np.array(
        [round(value, -int(np.floor(np.log10(step)))) for value, step in zip(values.tolist(), steps, strict=True)]
    )
    edges = scale.score(np.minimum(values[values > scale.limits[0]], scale.limits[1]))
    return np.unique([0.0, *edges[np.isfinite(edges)]])


def some_edges(posterior: Posterior, test: int, most: int) -> Floats:
    """At most this many of a measurement's cut-offs, mostly from where the classes overlap.

    The others are in the tails, where the best one lies if one kind of error costs far more than the other.
    """
    edges = all_edges(posterior, test)
    centres, spreads = _curves(posterior, test)
    low, high = (centres - spreads / 2)[1].min(), (centres + spreads / 2)[0].max()
    between, in_tail = edges[(edges >= low) & (edges <= high)], (most + 2) // 8
    outward = (edges[edges < low][::-1], edges[edges > high])
    # The steps widen outward, since fewer subjects lie there.
    steps = (np.arange(1, in_tail + 1) / (in_tail + 1)) ** 1.5
    tails = [tail[(len(tail) * steps).astype(int)] for tail in outward if len(tail)]
    return np.unique(np.concatenate([[0.0], between[spread_over(len(between), most - 1 - 2 * in_tail)], *tails]))


def limits_reached(posterior: Posterior, test: int) -> Floats:
    """The scores of those limits of a measurement that some subject's result is censored at."""
    scale = posterior.model.scales[test]
    ends = scale.score(np.array(scale.limits))
    return np.intersect1d(ends[np.isfinite(ends)], posterior.model.observed.rows.range_of(test))
