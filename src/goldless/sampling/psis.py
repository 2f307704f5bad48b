"""Pareto-smoothed importance sampling (Vehtari, Simpson, Gelman, Yao and Gabry 2024)."""

import numpy as np

from goldless.support.arrays import Floats

RELIABLE_BELOW = 0.7  # of the tail's shape, k


def smoothed_weights(log_ratios: Floats) -> tuple[Floats, float]:
    """Weights that sum to 1, and the shape of their tail."""
    size = len(log_ratios)
    ratios = np.exp(log_ratios - log_ratios.max())
    if np.ptp(log_ratios) < 1e-9:
        return ratios / ratios.sum(), -np.inf
    length = min(int(np.ceil(min(size / 5, 3 * np.sqrt(size)))), size - 1)
    cutoff = np.partition(ratios, size - length - 1)[size - length - 1]
    tail = np.flatnonzero(ratios > cutoff)
    if len(tail) < 5:
        return ratios / ratios.sum(), np.inf
    tail = tail[np.argsort(ratios[tail])]
    shape, scale = _generalised_pareto(ratios[tail] - cutoff)
    if np.isfinite(shape) and shape != 0:
        survival = 1 - (np.arange(len(tail)) + 0.5) / len(tail)
        ratios[tail] = np.minimum(cutoff + scale * np.expm1(-shape * np.log(survival)) / shape, 1)
    return ratios / ratios.sum(), shape


def _generalised_pareto(excess: Floats) -> tuple[float, float]:
    """Zhang and Stephens's (2009) estimate from sorted values, with the shape drawn a little toward 0.5."""
    size = len(excess)
    points = 30 + int(np.sqrt(size))
    with np.errstate(all="ignore"):
        theta = 1 / excess[-1] + (1 - np.sqrt(points / (np.arange(points) + 0.5))) / (
            3 * excess[int(size / 4 + 0.5) - 1]
        )
        shapes = np.log1p(-theta[:, None] * excess).mean(axis=1)
        log_likelihood = size * (np.log(-theta / shapes) - shapes - 1)
        weights = np.exp(log_likelihood - log_likelihood.max())
        best = weights @ theta / weights.sum()
        shape = float(np.log1p(-best * excess).mean())
    return ((size * shape + 5) / (size + 10), float(-shape / best)) if np.isfinite(shape) else (np.inf, np.nan)
