"""Draws of a model's parameters from their priors."""

import numpy as np

from goldless.model.model import Model
from goldless.model.parameters import Pooled
from goldless.study.distributions import Distribution
from goldless.support import limits
from goldless.support.arrays import Floats, stream


def draw_priors(model: Model, draws: int, seed: int) -> Floats:
    """draws × parameters, in step with any draws of the model's inputs. The rule on labels is not applied."""
    limits.require(draws * len(model.parameters), limits.STORED_NUMBERS, "draws times parameters", "Lower --draws.")
    values = np.empty((draws, len(model.parameters)))
    for index, parameter in enumerate(model.parameters):
        prior, rng = parameter.prior, stream(seed, parameter.label)
        if isinstance(prior, Distribution):
            values[:, index] = prior.sample(rng, draws)
        elif isinstance(prior, Pooled):
            typical, scale = model.slot_draws(values, np.array([prior.typical, prior.scale])).T
            raised = typical * np.exp(np.clip(scale * rng.standard_normal(draws), -700, 700))
            values[:, index] = raised / (raised + 1 - typical)
        else:
            values[:, index] = prior
    return values
