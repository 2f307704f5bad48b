"""Small mathematical functions, accurate in both tails."""

import math

import numpy as np

from goldless.support.compiled import inner

_ROOT_HALF = math.sqrt(0.5)
_NORMAL_PEAK = 1 / math.sqrt(2 * math.pi)
_ROOT_HALF_BITS, _FRACTION_BITS = int(np.float64(_ROOT_HALF).view(np.int64)), 52
_LEAST, _LOG_2 = float(np.finfo(float).tiny), math.log(2)


@inner
def flat_log(x: float) -> float:
    """log(x) with no branch and no call, so that a loop over it takes several at once. Below 2e-308 it is -inf.

    x = 2^k · m, with m between √½ and √2, and log m = 2 artanh((m - 1) / (m + 1)), whose series is then short.
    """
    bits = np.float64(x).view(np.int64)
    k = (bits - _ROOT_HALF_BITS) >> _FRACTION_BITS
    m = np.int64(bits - (k << _FRACTION_BITS)).view(np.float64)
    s = (m - 1) / (m + 1)
    z = s * s
    late = 1 / 11 + z * (1 / 13 + z * (1 / 15 + z * (1 / 17 + z / 19)))
    series = 1 + z * (1 / 3 + z * (1 / 5 + z * (1 / 7 + z * (1 / 9 + z * late))))
    found = float(np.int32(k)) * _LOG_2 + 2 * s * series
    return -math.inf if x < _LEAST else float(found) if x < math.inf else x


@inner
def expit_pair(x: float) -> tuple[float, float]:
    """expit(x) and its complement."""
    odds = math.exp(-abs(x))
    large = 1 / (1 + odds)
    return (large, odds * large) if x >= 0 else (odds * large, large)


@inner
def normal_pair(x: float) -> tuple[float, float]:
    """The standard normal's mass below x, and above it."""
    tail = 0.5 * math.erfc(abs(x) * _ROOT_HALF)
    return (1 - tail, tail) if x >= 0 else (tail, 1 - tail)


@inner
def normal_density(x: float) -> float:
    return _NORMAL_PEAK * math.exp(-0.5 * x * x)


@inner
def normal_quantile(below: float, above: float) -> float:
    """Abramowitz and Stegun 26.2.23, polished by Halley's method."""
    tail = min(below, above)
    if tail < 1e-300:
        return -math.inf if below < above else math.inf
    t = math.sqrt(-2 * math.log(tail))
    x = (2.515517 + t * (0.802853 + t * 0.010328)) / (1 + t * (1.432788 + t * (0.189269 + t * 0.001308))) - t
    for _ in range(2):
        step = (normal_pair(x)[0] - tail) / normal_density(x)
        x -= step / (1 + 0.5 * x * step)
    return x if below < above else -x


@inner
def normal_link(below: float, above: float) -> tuple[float, float]:
    """The quantile, and how fast it moves with the logarithm of the smaller tail."""
    x = normal_quantile(below, above)
    return x, min(below, above) / max(normal_density(x), 1e-300)
