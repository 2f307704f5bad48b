"""Statistics of counts that need no model. Intervals are 95%."""

import numpy as np
from scipy import special

from goldless.support.arrays import Floats, ratio

Estimate = tuple[Floats, Floats, Floats]  # with its lower and upper ends
_Z = 1.959963984540054


def proportion(successes: Floats, trials: Floats) -> Estimate:
    """With Clopper and Pearson's exact interval."""
    failures = trials - successes
    lower = np.where(successes > 0, special.betaincinv(np.maximum(successes, 1), failures + 1, 0.025), 0.0)
    upper = np.where(failures > 0, special.betaincinv(successes + 1, np.maximum(failures, 1), 0.975), 1.0)
    return ratio(successes, trials), np.where(trials > 0, lower, np.nan), np.where(trials > 0, upper, np.nan)


def specific_agreement(agreeing: Floats, disagreeing: Floats) -> Estimate:
    """2a / (2a + b + c). It rises with the binomial share a / (a + b + c), whose exact interval it takes."""
    estimate, lower, upper = (2 * share / (1 + share) for share in proportion(agreeing, agreeing + disagreeing))
    return estimate, lower, upper


def kappa(table: Floats) -> Estimate:
    """Cohen's, for tables … × 2 × 2, with Fleiss, Cohen and Everitt's (1969) variance.

    Where a cell is empty that variance can be 0, so the interval then comes from the table with ½ added to each cell.
    """
    estimate = _kappa_and_error(table)[0]
    centre, error = _kappa_and_error(table + 0.5 * (table == 0).any(axis=(-2, -1), keepdims=True))
    lower, upper = np.maximum(centre - _Z * error, -1), np.minimum(centre + _Z * error, 1)
    return estimate, np.minimum(lower, estimate), np.maximum(upper, estimate)


def _kappa_and_error(table: Floats) -> tuple[Floats, Floats]:
    size = table.sum(axis=(-2, -1))
    shares = ratio(table, size[..., None, None])
    rows, columns = shares.sum(axis=-1), shares.sum(axis=-2)
    chance = (rows * columns).sum(axis=-1)
    value = ratio(shares[..., 0, 0] + shares[..., 1, 1] - chance, 1 - chance)
    with np.errstate(invalid="ignore"):
        scores = np.eye(2) - (columns[..., :, None] + rows[..., None, :]) * (1 - value)[..., None, None]
        variance = (shares * scores**2).sum(axis=(-2, -1)) - (value - chance * (1 - value)) ** 2
        return value, np.sqrt(ratio(np.maximum(variance, 0), size * (1 - chance) ** 2))


def likelihood_ratio(first: Floats, first_of: Floats, second: Floats, second_of: Floats) -> Estimate:
    """A ratio of two proportions, with Katz's log interval. For that, ½ is added to each cell if one is empty."""
    estimate = ratio(ratio(first, first_of), ratio(second, second_of))
    half = 0.5 * ((first == 0) | (second == 0) | (first == first_of) | (second == second_of))
    a, m, b, n = first + half, first_of + 2 * half, second + half, second_of + 2 * half
    spread = np.exp(_Z * np.sqrt(1 / a - 1 / m + 1 / b - 1 / n))
    centre = a / m / (b / n)
    return estimate, np.minimum(centre / spread, estimate), np.maximum(centre * spread, estimate)


def mcnemar(only_first: Floats, only_second: Floats) -> Floats:
    """The exact two-sided p value."""
    fewer, more = np.minimum(only_first, only_second), np.maximum(only_first, only_second)
    return np.asarray(np.where(more > 0, np.minimum(2 * special.betainc(np.maximum(more, 1), fewer + 1, 0.5), 1), 1.0))
