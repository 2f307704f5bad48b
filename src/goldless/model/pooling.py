"""Chooses the coordinates in which partly pooled prevalences are sampled.

Each group needs a normal approximation to its likelihood, on the log odds scale: see
`kernel.parameters`. A poor one makes sampling slow, never wrong.
"""

import numpy as np

from goldless.data.cells import MISSING, POSITIVE
from goldless.model.kernel.layout import Kind
from goldless.model.model import Model
from goldless.support.arrays import Floats, Ints, Records, sum_by

_GRID = np.linspace(-5, 5, 31)[:, None]
_LEAST_SCALE = 0.5  # of the cavity: a narrower one would hide the likelihood's own shape


def _members(model: Model) -> tuple[Ints, Ints]:
    """The pooled parameters, and which of them each observed row has."""
    pooled = np.flatnonzero(model.records["kind"] == Kind.POOLED)
    slots = model.classes[0].share.slots[model.observed.rows.strata]
    return pooled, np.searchsorted(model.records["slot"][pooled], slots)


def _with_sites(model: Model, pooled: Ints, mean: Floats, precision: Floats) -> Records:
    records = model.records.copy()
    records["a"][pooled], records["b"][pooled] = mean, precision
    return records


def rough_coordinates(model: Model) -> Records:
    """From the share of results that are positive."""
    pooled, group = _members(model)
    results, counts = model.observed.rows.results, model.observed.counts
    positive = (results == POSITIVE).sum(axis=1) / np.maximum((results != MISSING).sum(axis=1), 1)
    sizes = np.bincount(group, counts * (results != MISSING).any(axis=1))
    share = (np.bincount(group, counts * positive) + 0.5) / (sizes + 1)
    return _with_sites(model, pooled, np.log(share / (1 - share)), 0.3 * sizes * share * (1 - share))


def refined_coordinates(model: Model, pilot: Floats) -> Records:
    """By matching the moments of each group's posterior on a grid, with all else at a pilot run's medians."""
    pooled, group = _members(model)
    centre = np.median(pilot, axis=0)
    record = model.records[pooled[0]]
    typical, scale = model.slot_draws(centre[None], np.array([record["typical"], record["scale"]]))[0]
    typical, scale = np.log(typical / (1 - typical)), max(scale, _LEAST_SCALE)
    mean, sd = np.full(len(pooled), typical), np.full(len(pooled), scale)
    values = np.tile(centre, (len(_GRID), 1))
    for _ in range(4):  # each pass closes in on the last one's posterior
        log_odds = mean + sd * _GRID
        values[:, pooled] = 1 / (1 + np.exp(-np.clip(log_odds, -30, 30)))
        probability = np.maximum(model.joint(values, model.observed.rows).sum(axis=2), 1e-300)
        log_density = sum_by(model.observed.counts * np.log(probability), group, len(pooled))
        log_density -= 0.5 * ((log_odds - typical) / scale) ** 2
        weights = np.exp(log_density - log_density.max(axis=0))
        mean = np.average(log_odds, axis=0, weights=weights)
        sd = np.maximum(np.sqrt(np.average((log_odds - mean) ** 2, axis=0, weights=weights)), sd / 6)
    precision = np.maximum(1 / sd**2 - 1 / scale**2, 0.05 / scale**2)
    return _with_sites(model, pooled, typical + (mean - typical) * (1 + 1 / (precision * scale**2)), precision)
