"""Exponential growth of counts over a window of time, by quasi-Poisson regression."""

from dataclasses import dataclass

import numpy as np

from goldless.sampling.diagnostics import interval
from goldless.support.arrays import Floats, Ints
from goldless.support.errors import Notice
from goldless.support.results import Row

FEWEST_CASES = 5
_RATE_PRIOR = 1.0  # the standard deviation of a rate, a day: it only keeps a curve with one busy day finite


@dataclass(frozen=True)
class Window:
    days: Floats  # the times at which cases are counted
    codes: Ints  # each row's time, or -1 outside the window
    first: str
    last: str
    widths: Floats | float = 1.0  # how long each count took to gather, in any unit
    notices: tuple[Notice, ...] = ()


def growth_rates(counts: Floats, days: Floats, widths: Floats | float = 1.0) -> tuple[Floats, Floats]:
    """The rate a day and its standard error, for each series of counts: series × times."""
    days, totals = days - days.mean(), counts.sum(axis=1)

    def shares(rates: Floats) -> Floats:
        exponents = rates[:, None] * days
        weights = widths * np.exp(exponents - exponents.max(axis=1, keepdims=True))
        return np.asarray(weights / weights.sum(axis=1, keepdims=True))

    rates, observed = np.zeros(len(counts)), counts @ days
    for _ in range(200):  # Newton's method, in steps short enough never to overshoot far
        fitted = shares(rates)
        information = totals * (fitted @ days**2 - (fitted @ days) ** 2) + _RATE_PRIOR**-2
        step = (observed - totals * (fitted @ days) - rates / _RATE_PRIOR**2) / information
        rates += np.clip(step, -4 / np.ptp(days) - np.abs(rates) / 2, 4 / np.ptp(days) + np.abs(rates) / 2)
        if np.abs(step).max() < 1e-10:
            break
    dispersion = _dispersion(counts, totals[:, None] * shares(rates), max(len(days) - 2, 1))
    return rates, np.sqrt(dispersion / information)


def slowing(counts: Floats, days: Floats, widths: Floats | float = 1.0) -> float:
    """The one-sided p of a curve that bends downward on the log scale: the quasi-Poisson F test of a square term."""
    from scipy.special import stdtr

    if len(days) < 4 or counts.sum() < FEWEST_CASES:
        return 0.5
    powers = np.vander((days - days.mean()) / days.std(), 3, increasing=True)
    (_, straight, _), (slopes, bent, expected) = (_poisson(counts, powers[:, :terms], widths) for terms in (2, 3))
    spare = len(days) - 3
    statistic = np.sqrt(max(straight - bent, 0) / _dispersion(counts, expected, spare))
    return float(stdtr(spare, np.sign(slopes[2]) * statistic))


def _poisson(counts: Floats, design: Floats, widths: Floats | float) -> tuple[Floats, float, Floats]:
    """The coefficients, the deviance up to a constant, and the expected counts. Newton's steps are halved as needed."""
    offset = np.log(widths * counts.sum() / np.broadcast_to(widths, len(counts)).sum())

    def at(slopes: Floats) -> tuple[Floats, float, Floats]:
        expected = np.exp(logs := np.minimum(offset + design @ slopes, 100))
        return slopes, 2 * float((expected - counts * logs).sum()), expected

    slopes, deviance, expected = at(np.zeros(design.shape[1]))
    for _ in range(50):
        step = np.linalg.lstsq(design.T * expected @ design, design.T @ (counts - expected))[0]
        tried = (at(slopes + step / 2**halvings) for halvings in range(30))
        if (better := next((each for each in tried if each[1] < deviance - 1e-6), None)) is None:
            break
        slopes, deviance, expected = better
    return slopes, deviance, expected


def _dispersion(counts: Floats, expected: Floats, spare: int) -> Floats:
    """Pearson's, and at least 1. Cells that expect almost nothing would let one stray case decide it."""
    return np.asarray(np.maximum(((counts - expected) ** 2 / np.maximum(expected, 0.1)).sum(axis=-1) / spare, 1))


def growth_row(series: str, counts: Floats, window: Window, rng: np.random.Generator) -> Row:
    """`counts` is draws × times, with one draw for a series that was observed."""
    from scipy.special import stdtrit

    rates, errors = growth_rates(counts, window.days, window.widths)
    size = max(len(rates), 4001)
    deviates = rng.permutation(stdtrit(max(len(window.days) - 2, 1), (np.arange(size) + 0.5) / size))
    rate, low, high = map(float, interval(np.resize(rates, size) + np.resize(errors, size) * deviates))
    cases = float(np.median(counts.sum(axis=1)))
    if cases < FEWEST_CASES:
        rate = low = high = np.nan
    trend = _trend(rate, low, high, float(np.ptp(window.days)))
    # Where the trend is unclear, the interval holds no growth at all, and so the doubling time has no upper end.
    times = [np.log(2) / each if rate > 0 and each > 0 and trend != "flat" else np.nan for each in (rate, high, low)]
    return {
        "series": series,
        "trend": trend,
        **dict(zip(("doubling_time", "lower", "upper"), times, strict=True)),
        "halving_time": -np.log(2) / rate if trend == "falling" else np.nan,
        "rate": rate,
        "rate_lower": low,
        "rate_upper": high,
        "cases": cases,
        "first": window.first,
        "last": window.last,
    }


def _trend(rate: float, low: float, high: float, days: float) -> str:
    """A curve that may be level is called flat only if, at its best estimate, it neither doubles nor halves."""
    if np.isnan(rate):
        return "too few cases"
    if low > 0 or high < 0:
        return "rising" if low > 0 else "falling"
    return "flat" if abs(rate) * days < np.log(2) else "unclear"
