"""Whether a measurement has the shape that its distribution gives it."""

from collections.abc import Iterator

import numpy as np

from goldless.checks.misfit import FEWEST_REPLICATES, POOR_FIT, replicate_cost
from goldless.data.grades import Scale
from goldless.inference.posterior import Posterior
from goldless.inference.sequence import Histories, Sequence
from goldless.support.arrays import Floats, stream, sum_by
from goldless.support.errors import Notice

_BINS, _REPLICATES = 20, 1000
_TIED = 10  # subjects
_SECONDS, _LONGEST = 0.5, 20


def bin_edges(scale: Scale, bins: int) -> Floats:
    """Scores that make bins of about equal count, but smaller in the tails.

    Each lies halfway between two values that were seen, so that rounding does not matter.
    """
    if len(scale.observed) < 2:
        return np.zeros(1)
    wanted = (1 - np.cos(np.pi * np.arange(1, bins) / bins)) / 2
    below = np.cumsum(scale.counts)[:-1] / scale.counts.sum()
    gaps = np.unique(np.minimum(np.searchsorted(below, wanted), len(below) - 1))
    return np.unique([0, *scale.score((scale.observed[gaps] + scale.observed[gaps + 1]) / 2)])


def _is_coarse(scale: Scale) -> bool:
    beside = scale.counts[max(np.searchsorted(scale.observed, scale.cut) - 1, 0) :][:2]
    return bool(beside.max(initial=0) >= max(_TIED, 0.03 * scale.counts.sum()))


def shape_notices(posterior: Posterior) -> Iterator[Notice]:
    model = posterior.model
    for test, scale in ((test, scale) for test, scale in model.scales.items() if scale.steps is None):
        name, edges = model.tests[test], bin_edges(scale, _BINS)
        if _is_coarse(scale):
            yield Notice(
                "poor-shape",
                f"many values of {name} are tied beside its cut-off, as titres are, but a distribution takes each as "
                f"exact. Its accuracy may be far off. In [tests.{name}], put bands in place of distribution.",
            )
            continue
        sequence = Sequence(model, {test: edges})
        cost, at_once = replicate_cost(sequence)
        if cost * FEWEST_REPLICATES > _LONGEST:
            yield Notice("not-checked", f"the model is too large to check the shape of {name}. Fit it in bands too.")
            continue
        values = posterior.thinned(int(np.clip(_SECONDS / cost, FEWEST_REPLICATES, _REPLICATES)))
        rng = stream(posterior.settings.seed, "shape", name)
        made = (sequence.replicate(values[start : start + at_once], rng) for start in range(0, len(values), at_once))
        replicated = np.concatenate([_histogram(test, edges, *each) for each in made])
        counts = np.concatenate([_histogram(test, edges, sequence.observed, sequence.counts[None]), replicated])
        distances = ((counts - replicated.mean(axis=0)) ** 2 / (replicated.var(axis=0) + 1)).sum(axis=1)
        if (distances[1:] < distances[0]).mean() >= POOR_FIT:
            yield Notice(
                "poor-shape",
                f"the values of {name} are not {scale.test.distribution} in each class, as happens when an assay "
                "saturates or its negatives are skewed. Its accuracy, the prevalence and any cut-off may be far off. "
                f"In [tests.{name}], put bands = 6 in place of distribution. Bands need other tests, or subjects of "
                "known status. If the assay only has a ceiling or a floor, give it in limits.",
            )


def _histogram(test: int, edges: Floats, histories: Histories, counts: Floats) -> Floats:
    """Of those whose bin is known: draws × bins."""
    low, high = np.searchsorted([-np.inf, *edges, np.inf], histories.rows().range_of(test), "right").T
    binned = high <= low + 1
    return sum_by(counts[:, binned], low[binned] - 1, len(edges) + 1)
