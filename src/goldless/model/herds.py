"""Whether each group is infected at all, which the fit sums out."""

from collections.abc import Iterator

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


def _either_way(model: Model, values: Floats, which: Ints | slice) -> Floats:
    """The probabilities of some observed patterns, in a free group and in an infected one: 2 × draws × patterns."""
    values, sides = values.copy(), []
    for infected in (0, 1):
        values[:, model.sampled :] = infected
        sides.append(model.joint(values, model.observed.rows[which]).sum(axis=2))
    return np.maximum(sides, np.finfo(float).tiny)


def log_odds_infected(model: Model, values: Floats) -> Floats:
    """Given the data and the other parameters: draws × groups."""
    assert model.prevalence is not None
    herd, groups = herds_of(model), len(model.parameters) - model.sampled
    surveyed, log_odds = np.flatnonzero(herd >= 0), np.empty((len(values), groups))
    for batch in batches(len(values), 2 * len(surveyed) * len(model.classes)):
        prior = model.slot_draws(values[batch], np.array([model.prevalence.infected]))
        free, infected = np.log(_either_way(model, values[batch], surveyed))
        evidence = sum_by(model.observed.counts[surveyed] * (infected - free), herd[surveyed], groups)
        with np.errstate(divide="ignore"):
            log_odds[batch] = np.log(prior / (1 - prior)) + evidence
    return log_odds


def _chance(log_odds: Floats) -> Floats:
    return np.asarray(np.exp(-np.logaddexp(0, -log_odds)))


def chances_infected(model: Model, values: Floats) -> Floats:
    return _chance(log_odds_infected(model, values))


def chances_given_the_rest(model: Model, values: Floats) -> Iterator[tuple[slice, Floats]]:
    """Of a subject with each observed pattern, given the others in its group, a few at a time: draws × patterns.

    The drawn indicator will not do, since one sure positive makes it 1 in every draw.
    """
    log_odds, herd = log_odds_infected(model, values), herds_of(model)
    for part in batches(len(herd), 2 * len(values) * len(model.classes)):
        free, infected = _either_way(model, values, part)
        rest = log_odds[:, herd[part]] - np.log(infected) + np.log(free)
        yield part, _chance(rest) * infected + _chance(-rest) * free


def with_indicators(model: Model, values: Floats, rng: np.random.Generator) -> Floats:
    """Draws them into `values` (draws × parameters)."""
    if model.may_be_free:
        chances = chances_infected(model, values)
        values[:, model.sampled :] = rng.random(chances.shape) < chances
    return values
