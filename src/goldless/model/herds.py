"""Whether each group is infected at all, which the fit sums out."""

import numpy as np

from goldless.model.model import Model
from goldless.support.arrays import Floats, Ints, batches, sum_by


def herds_of(model: Model) -> Ints:
    """For each observed pattern, its group if that may be free, or else -1."""
    prevalence, strata = model.prevalence, model.observed.rows.strata
    return (
        np.full(len(strata), -1)
        if prevalence is None or prevalence.infected is None
        else prevalence.groups.codes[strata]
    )


def chances_infected(model: Model, values: Floats) -> Floats:
    """Given the data and the other parameters: draws × groups."""
    assert model.prevalence is not None
    herd, groups = herds_of(model), len(model.parameters) - model.sampled
    rows, counts = model.observed.rows[herd >= 0], model.observed.counts[herd >= 0]
    chances = np.empty((len(values), groups))
    for batch in batches(len(values), len(rows) * len(model.classes)):
        some, sides = values[batch].copy(), []
        prior = model.slot_draws(some, np.array([model.prevalence.infected]))
        for infected in (0, 1):
            some[:, model.sampled :] = infected
            with np.errstate(divide="ignore"):
                each = counts * np.log(model.joint(some, rows).sum(axis=2))
                sides.append(np.log(prior if infected else 1 - prior) + sum_by(each, herd[herd >= 0], groups))
        chances[batch] = np.exp(sides[1] - np.logaddexp(*sides))
    return chances


def with_indicators(model: Model, values: Floats, rng: np.random.Generator) -> Floats:
    """Draws them into `values` (draws × parameters)."""
    if model.sampled < len(model.parameters):
        chances = chances_infected(model, values)
        values[:, model.sampled :] = rng.random(chances.shape) < chances
    return values
