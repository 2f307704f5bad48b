"""Distributions that meet a statement: an expert's, or a published estimate with its interval.

Each is checked against the statement again before it is returned.
"""

import functools

import numpy as np

from goldless.study.distributions import Distribution, beta
from goldless.support.arrays import Floats
from goldless.support.errors import StudyError

_LEVELS = np.array([0.5, 0.025, 0.975])
PUBLISHED_TOLERANCE = 0.1  # the largest miss that is accepted, as a share of the interval's width


@functools.lru_cache(maxsize=1024)
def expert(mode: float, bound: float, above: bool, sure: float) -> Distribution:
    """The beta with this mode that has the share `sure` of its mass above, or below, the bound."""
    from scipy.optimize import brentq
    from scipy.special import betainc

    side = "above" if above else "below"
    if not (0 <= mode <= 1 and 0 < bound < 1 and 0 < sure < 1):
        raise StudyError(f"expert takes proportions: mode from 0 to 1, and {side} and sure strictly between 0 and 1.")

    def miss(log_weight: Floats) -> Floats:
        weight = np.exp(log_weight)
        below = betainc(1 + weight * mode, 1 + weight * (1 - mode), bound)
        return np.asarray((1 - below if above else below) - sure)

    grid = np.linspace(-12, 25, 400)
    crossings = np.flatnonzero(np.diff(np.sign(miss(grid))))
    if not len(crossings):
        if (mode <= bound) if above else (mode >= bound):
            remedy = f"The most likely value must itself be {side} {bound:g}."
        else:
            remedy = 'Even a flat prior is surer of that. State a closer bound, or use "beta(1, 1)".'
        raise StudyError(f"no beta has its mode at {mode:g} and {100 * sure:g}% of its mass {side} {bound:g}. {remedy}")
    root = brentq(miss, grid[crossings[-1]], grid[crossings[-1] + 1], xtol=1e-13)
    if abs(miss(root)) > 1e-6:
        raise StudyError("no beta was found that meets this statement. Give its two shapes, as beta(a, b).")
    return beta(float(1 + np.exp(root) * mode), float(1 + np.exp(root) * (1 - mode)))


@functools.lru_cache(maxsize=1024)
def published(estimate: float, lower: float, upper: float) -> Distribution:
    """The distribution whose median and 95% interval are nearest to these, by least squares.

    It is a beta for a proportion, and otherwise the nearest of a gamma, a lognormal and a normal.
    """
    from scipy import special

    if not (lower <= estimate <= upper and lower < upper):
        raise StudyError("published takes the estimate, then the lower and upper ends of its 95% interval.")
    if upper - lower < 1e-12:
        raise StudyError("this interval is too narrow to be told from a fixed value. Write the number alone.")
    stated = np.array([estimate, lower, upper])
    sd = (upper - lower) / 3.92
    if lower >= 0 and upper <= 1 and estimate in (0, 1):
        # None or all of a sample: the estimate is the mode, and only the interval's far end says anything.
        far = lower if estimate == 1 else 1 - upper
        shape = max(float(np.log(0.025) / np.log(far)), 1.0) if far > 0 else 1.0
        return beta(shape, 1.0) if estimate == 1 else beta(1.0, shape)
    if lower >= 0 and upper <= 1:
        size = max(estimate * (1 - estimate) / sd**2, 1.0)
        a, b, miss = _nearest(special.betaincinv, (size * estimate, size * (1 - estimate)), stated)
        fits = [(miss, beta(a, b))]
    elif lower >= 0 and estimate > 0:
        a, b, miss = _nearest(
            lambda a, b, p: special.gammaincinv(a, p) / b, ((estimate / sd) ** 2, estimate / sd**2), stated
        )
        fits = [(miss, Distribution("gamma", a, b))]
        a, b, miss = _nearest(
            lambda a, b, p: a * np.exp(b * special.ndtri(p)), (estimate, min(sd / estimate, 3)), stated
        )
        fits.append((miss, Distribution("lognormal", float(np.log(a)), b)))
    else:
        centre = float(stated.mean())
        fits = [(abs(centre - estimate) / (upper - lower), Distribution("normal", centre, sd, -np.inf))]
    miss, best = min(fits, key=lambda fit: fit[0])
    if not miss <= PUBLISHED_TOLERANCE:
        median, low, high = best.scipy().ppf(_LEVELS)
        raise StudyError(
            f"no distribution fits {estimate:g} ({lower:g} to {upper:g}): the nearest, {best}, gives {median:.3g} "
            f"({low:.3g} to {high:.3g}). Check the figures, or write the distribution that you want."
        )
    return best


def _nearest(quantile: object, start: tuple[float, float], stated: Floats) -> tuple[float, float, float]:
    """Two positive parameters of a quantile function, and its largest miss as a share of the width."""
    from scipy.optimize import least_squares

    assert callable(quantile)

    def misses(logs: Floats) -> Floats:
        with np.errstate(all="ignore"):
            relative = (quantile(*np.exp(logs), _LEVELS) - stated) / (stated[2] - stated[1])
        return np.asarray(np.nan_to_num(relative, nan=1e3, posinf=1e3))

    found = least_squares(misses, np.log(start), method="lm")
    a, b = np.exp(found.x)
    return float(a), float(b), float(np.abs(found.fun).max())
