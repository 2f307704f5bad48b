"""Draws of a model's parameters from their priors."""

import functools

import numpy as np

from goldless.model.kernel.layout import Link, complement
from goldless.model.model import Model
from goldless.model.parameters import Indicator, Pooled
from goldless.study.distributions import Distribution
from goldless.support import limits
from goldless.support.arrays import Floats, stream


def draw_priors(model: Model, draws: int, seed: int) -> Floats:
    """draws × parameters, in step with any draws of the model's inputs. The rule on labels is not applied."""
    from scipy.special import expit

    limits.require(draws * len(model.parameters), limits.STORED_NUMBERS, "draws times parameters", "Lower --draws.")
    values = np.zeros((draws, len(model.parameters)))
    index_of = {parameter.slot: index for index, parameter in enumerate(model.parameters)}

    @functools.cache
    def drawn(slot: int) -> Floats:
        """What a parameter depends on comes before it."""
        plain = slot in index_of and model.parameters[index_of[slot]].link in (Link.SAME, Link.SIGNED)
        return values[:, index_of[slot]] if plain else model.slot_draws(values, np.array([slot]))[:, 0]

    deviates: dict[int, Floats] = {}
    for index, parameter in enumerate(model.parameters):
        prior, rng = parameter.prior, stream(seed, parameter.label)
        if isinstance(prior, Distribution):
            values[:, index] = prior.sample(rng, draws)
        elif isinstance(prior, Indicator):
            values[:, index] = rng.random(draws) < drawn(prior.chance)
        elif isinstance(prior, Pooled):
            deviates[index] = deviate = rng.standard_normal(draws)
            if prior.partner >= 0:
                correlation = drawn(prior.correlation)
                deviate = correlation * deviates[prior.partner] + np.sqrt(1 - correlation**2) * deviate
            effect = drawn(prior.scale) * deviate
            if parameter.link != Link.SIGNED:
                with np.errstate(divide="ignore"):
                    effect += np.log(drawn(prior.typical)) - np.log(drawn(complement(prior.typical)))
            values[:, index] = expit(effect) if parameter.link == Link.SAME else effect
        else:
            values[:, index] = prior
    return values
