"""Chooses the coordinates in which pooled parameters are sampled.

Each needs a normal approximation to its likelihood, on the log odds scale: see
`kernel.parameters`. A poor one makes sampling slow, never wrong.
"""

import numpy as np

from goldless.data.cells import MISSING, POSITIVE
from goldless.model.herds import chances_infected, herds_of
from goldless.model.kernel.layout import Link, complement
from goldless.model.model import Model
from goldless.support.arrays import Floats, Ints, Records, sum_by

_GRID = np.linspace(-5, 5, 31)[:, None]
_LEAST_SCALE = 0.5  # of the cavity: a narrower one would hide the likelihood's own shape


def _members(model: Model, family: Ints) -> tuple[Ints, Ints, Ints]:
    """A family's parameters, the observed patterns that have one, and which each has."""
    of_row = family[model.observed.rows.strata]
    pooled, member = np.unique(of_row[of_row >= 0], return_inverse=True)
    return pooled, np.flatnonzero(of_row >= 0), member


def rough_coordinates(model: Model) -> Records:
    """Those of prevalence come from the share of results that are positive. The rest are left non-centred."""
    records = model.records.copy()
    for family in model.registry.families:
        pooled, rows, member = _members(model, family)
        if model.parameters[pooled[0]].label.quantity == "prevalence" and not model.may_be_free:
            results, counts = model.observed.rows.results[rows], model.observed.counts[rows]
            positive = (results == POSITIVE).sum(axis=1) / np.maximum((results != MISSING).sum(axis=1), 1)
            sizes = np.bincount(member, counts * (results != MISSING).any(axis=1))
            share = (np.bincount(member, counts * positive) + 0.5) / (sizes + 1)
            records["a"][pooled], records["b"][pooled] = np.log(share / (1 - share)), 0.3 * sizes * share * (1 - share)
    return records


def refined_coordinates(model: Model, pilot: Floats) -> Records:
    """By matching the moments of each one's posterior on a grid, with all else at a pilot run's medians."""
    records, centre = model.records.copy(), np.median(pilot, axis=0)
    # A group that may well be free says little of the prevalence that it would have had.
    heeded = np.append(chances_infected(model, pilot).mean(axis=0), 1) if model.may_be_free else np.ones(1)
    for family in model.registry.families:
        pooled, rows, member = _members(model, family)
        mean, precision = _site(model, centre, pooled, rows, member)
        if model.parameters[pooled[0]].label.test is None:
            precision *= (np.bincount(member, heeded[herds_of(model)[rows]]) / np.bincount(member)) ** 4
        records["a"][pooled], records["b"][pooled] = mean, precision
    return records


def _site(model: Model, centre: Floats, pooled: Ints, rows: Ints, member: Ints) -> tuple[Floats, Floats]:
    records = model.records[pooled]
    slots = np.array([records["typical"], complement(records["typical"]), records["scale"]])
    typical, rest, scale = model.read(centre[None], lambda _: slots)[..., 0]
    typical, scale = np.log(typical / rest), np.maximum(scale, _LEAST_SCALE)
    mean, sd, values = typical, scale, np.tile(centre, (len(_GRID), 1))
    for _ in range(4):  # each pass closes in on the last one's posterior
        log_odds = mean + sd * _GRID
        values[:, pooled] = np.select(
            [records["link"] == Link.SIGNED, records["link"] == Link.LOGIT],
            [log_odds - typical, log_odds],
            1 / (1 + np.exp(-np.clip(log_odds, -30, 30))),
        )
        probability = np.maximum(model.joint(values, model.observed.rows[rows]).sum(axis=2), 1e-300)
        log_density = sum_by(model.observed.counts[rows] * np.log(probability), member, len(pooled))
        log_density -= 0.5 * ((log_odds - typical) / scale) ** 2
        weights = np.exp(log_density - log_density.max(axis=0))
        mean = np.average(log_odds, axis=0, weights=weights)
        sd = np.maximum(np.sqrt(np.average((log_odds - mean) ** 2, axis=0, weights=weights)), sd / 6)
    precision = np.maximum(1 / sd**2 - 1 / scale**2, 0.05 / scale**2)
    return typical + (mean - typical) * (1 + 1 / (precision * scale**2)), precision
