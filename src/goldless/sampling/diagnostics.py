"""Summaries of draws, with rank-normalised split R-hat and bulk and tail ESS (Vehtari and others 2021)."""

import functools
import math
from typing import Any, NamedTuple

import numpy as np

from goldless.support.arrays import Floats, Ints
from goldless.support.compiled import entry, inner

INTERVAL = (0.025, 0.975)
_TAILS = (0.05, 0.95)
_MOST_LAGS = 2000  # a chain whose memory is longer has an ESS too small to matter


class Summary(NamedTuple):
    """One entry for each quantity. A diagnostic is NaN where the draws are constant, not finite, or under 4 a chain."""

    mean: Floats
    sd: Floats
    median: Floats
    lower: Floats
    upper: Floats
    rhat: Floats
    ess: Floats
    ess_tail: Floats


def interval(draws: Floats) -> tuple[Floats, Floats, Floats]:
    """The median and the equal-tailed 95% interval, over the last axis. NaN where any draw is."""
    return _interval_of_sorted(np.sort(draws, axis=-1))


def interval_rows(draws: Floats, ordered: bool = False) -> list[dict[str, float]]:
    """The mean, median, lower and upper of each figure (… × draws), in the order of the flattened leading axes.

    `ordered` says that the draws rise already, with any NaN last.
    """
    ends = _interval_of_sorted(draws) if ordered else interval(draws)
    with np.errstate(invalid="ignore"):
        columns = (column.ravel().tolist() for column in (np.asarray(draws.mean(axis=-1)), *ends))
    return [
        {"mean": mean, "median": m, "lower": low, "upper": high} for mean, m, low, high in zip(*columns, strict=True)
    ]


def _interval_of_sorted(ordered: Floats) -> tuple[Floats, Floats, Floats]:
    size = ordered.shape[-1]
    places = np.array([0.5, *INTERVAL]) * (size - 1)
    below = places.astype(int)
    low, high = ordered[..., below], ordered[..., np.minimum(below + 1, size - 1)]
    with np.errstate(invalid="ignore"):
        found = np.where(low == high, low, low + (places - below) * (high - low))
    found[np.isnan(ordered[..., -1])] = np.nan
    return found[..., 0], found[..., 1], found[..., 2]


def summarise(draws: Floats, chains: int) -> Summary:
    """`draws` is quantities × draws, one chain after another."""
    quantities, length = len(draws), draws.shape[1] // chains
    half = length // 2
    halves = np.require(draws, float, ["C", "W"])
    if length % 2:
        halves = np.delete(draws.reshape(quantities, chains, length), half, axis=2).reshape(
            quantities, 2 * chains * half
        )
    order = np.argsort(halves, axis=1)
    ordered = np.sort(draws, axis=1)
    found = np.full((3, quantities), np.nan)
    if half >= 2:
        _diagnose(halves, order, _normal_scores(halves.shape[1]), np.empty((2 * chains, half)), found)
    with np.errstate(all="ignore"):
        constant = ordered[:, -1] - ordered[:, 0] <= 1e-12 * np.abs(ordered[:, 0])
        found[:, constant | ~np.isfinite(ordered[:, -1] - ordered[:, 0])] = np.nan
        mean = np.where(constant, ordered[:, 0], draws.mean(axis=1))
        sd = np.where(constant, 0.0, np.sqrt(((draws - mean[:, None]) ** 2).sum(axis=1) / (draws.shape[1] - 1)))
    return Summary(mean, sd, *_interval_of_sorted(ordered), *found)


@functools.lru_cache(maxsize=2)
def _normal_scores(size: int) -> Floats:
    """Blom's scores for the ranks 1, 1.5, 2, …, since tied draws share the mean of their ranks."""
    from scipy.special import ndtri

    return np.asarray(ndtri((np.arange(2 * size - 1) / 2 + 1 - 3 / 8) / (size + 1 / 4)))


@entry
def _diagnose(draws: Floats, orders: Ints, scores: Floats, split: Floats, found: Floats) -> None:
    """`split` is scratch, of half-chains × draws."""
    size = draws.shape[1]
    flat = split.flat
    for quantity in range(len(draws)):
        x, order = draws[quantity], orders[quantity]
        rhat, tail = 0.0, math.inf
        for view in range(4):
            if view < 2:
                _rank_normalise(x, order, scores, flat, view == 1)
            else:
                place = _TAILS[view - 2] * (size - 1)
                low, high = x[order[int(place)]], x[order[int(place) + 1]]
                for i in range(size):
                    flat[i] = x[i] <= low + (place - int(place)) * (high - low)
            within, total = _centre(split)
            if view < 2 and within > 0:
                rhat = max(rhat, math.sqrt(total / within))
            if view != 1:
                ess = _ess(split, within, total) if total > 0 else float(size)
                if view == 0:
                    found[1, quantity] = ess
                else:
                    tail = min(tail, ess)
        found[0, quantity], found[2, quantity] = rhat if rhat else math.inf, tail


@inner
def _rank_normalise(x: Floats, order: Ints, scores: Floats, out: Any, folded: bool) -> None:
    """Normal scores of the draws or, if folded, of their distances from the median.

    Distances rise outwards from the middle of the sorted draws, so two fingers replace a second sort.
    """
    size = len(x)
    right = size // 2 if folded else 0
    left = right - 1
    centre = 0.5 * (x[order[left]] + x[order[right]]) if folded else 0.0
    while left >= 0 or right < size:
        from_left, from_right = left, right
        nearest = min(
            centre - x[order[left]] if left >= 0 else math.inf, x[order[right]] - centre if right < size else math.inf
        )
        while left >= 0 and not centre - x[order[left]] > nearest:
            left -= 1
        while right < size and not x[order[right]] - centre > nearest:
            right += 1
        score = scores[(from_right - from_left - 1) + (right - left - 1) - 1]
        for i in range(left + 1, from_left + 1):
            out[order[i]] = score
        for i in range(from_right, right):
            out[order[i]] = score


@inner
def _centre(split: Floats) -> tuple[float, float]:
    """Centre each chain. Returns the variance within chains, and the estimate of the total variance."""
    chains, length = split.shape
    squares = means = squared_means = 0.0
    for chain in range(chains):
        mean = 0.0
        for i in range(length):
            mean += split[chain, i]
        mean /= length
        for i in range(length):
            split[chain, i] -= mean
            squares += split[chain, i] ** 2
        means += mean
        squared_means += mean * mean
    between = max(squared_means - means * means / chains, 0.0) / (chains - 1)
    return squares / (chains * (length - 1)), squares / (chains * length) + between


@inner
def _correlation(centred: Floats, lag: int, within: float, total: float) -> float:
    products = 0.0
    for chain in range(len(centred)):
        early, late = centred[chain], centred[chain, lag:]
        for i in range(len(late)):
            products += early[i] * late[i]
    return 1 - (within - products / centred.size) / total


@inner
def _ess(centred: Floats, within: float, total: float) -> float:
    """Geyer's initial monotone sequence over pairs of lags."""
    time, ceiling = -1.0, math.inf
    for lag in range(0, _MOST_LAGS, 2):
        even = _correlation(centred, lag, within, total) if lag else 1.0
        pair = even + _correlation(centred, lag + 1, within, total)
        if not pair > 0 or lag + 4 >= centred.shape[1]:
            if even > 0 or pair >= 0:
                time += even
            break
        ceiling = min(ceiling, pair)
        time += 2 * ceiling
    return float(centred.size / max(time, 1 / math.log10(centred.size)))
