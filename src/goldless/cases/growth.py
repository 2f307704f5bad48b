"""Exponential growth of counts over a window of time, by quasi-Poisson regression."""

import re
from dataclasses import dataclass
from datetime import date

import numpy as np

from goldless.data.dates import strays
from goldless.data.subjects import Subjects
from goldless.sampling.diagnostics import interval
from goldless.study.values import as_dates, as_numbers
from goldless.support.arrays import Floats, Ints
from goldless.support.errors import GoldlessError, StudyError, quoted
from goldless.support.results import Row

FEWEST_CASES = 5
_FEWEST_TIMES = 3
_PEAK_LEVEL = 0.01
_RATE_PRIOR = 1.0  # the standard deviation of a rate, a day: it only keeps a curve with one busy day finite


@dataclass(frozen=True)
class Window:
    days: Floats  # the times at which cases are counted
    codes: Ints  # each row's time, or -1 outside the window
    first: str
    last: str


def window_of(subjects: Subjects, stated: tuple[str, str] | None) -> Window | None:
    """Days where the study has a date, else the weeks of a column. By default, from the first case to the peak week."""
    dated = subjects.dates is not None
    if not dated and stated is None:
        return None
    times = subjects.dates.days if subjects.dates is not None else as_numbers(subjects.value("week"))
    known = ~np.isnan(times)
    if not known.any():
        return None
    if stated is None:
        known &= ~strays(times)  # one mistyped year would make years of zeros, and then a rise
    grid = _counting_times(times[known], dated)
    first, last = _rise(times[known], subjects.count[known]) if stated is None else _ends(stated, subjects, grid)
    grid = grid[(grid >= first) & (grid <= last)]
    if len(grid) < _FEWEST_TIMES:
        if stated is None:
            return None
        raise GoldlessError(
            f"the window must run forward over at least {_FEWEST_TIMES} of the data's days, weeks or months. Widen it."
        )
    codes = np.where(known & (times >= first) & (times <= last), np.searchsorted(grid, times, "right") - 1, -1)
    return Window(grid * (1 if dated else 7), codes, _name(grid[0], dated), _name(grid[-1], dated))


def _counting_times(times: Floats, dated: bool) -> Floats:
    """Dates that all fall on one day of the week or month are weekly or monthly counts. The days between are not
    zeros, and nor are those before the first case or after the last, where the records may stop."""
    seen, every = np.unique(times), np.arange(times.min(), times.max() + 1)
    if not dated or len(seen) < _FEWEST_TIMES:
        return every
    days = every.astype("datetime64[D]")
    of_month = (days - days.astype("datetime64[M]")).astype(float)
    month_ends = (days + np.timedelta64(1, "D")).astype("datetime64[M]") != days.astype("datetime64[M]")
    for counted in (every % 7 == every[0] % 7, of_month == of_month[0], month_ends):
        if np.isin(seen, every[counted]).all():
            return np.asarray(every[counted])
    return every


def _rise(days: Floats, counts: Floats) -> tuple[float, float]:
    """To the end of the peak week, if there is a rise to one. A level series always has a highest week, and stopping
    there would make a rise out of chance: so the weeks must first differ by a chi-squared test."""
    from scipy.special import chdtrc

    first, last = float(days.min()), float(days.max())
    weekly = np.bincount(((days - first) // 7).astype(int), counts)
    whole, peak = weekly[:-1] if (last - first) % 7 < 6 else weekly, int(weekly.argmax())
    if peak < 2 or chdtrc(len(whole) - 1, ((whole - whole.mean()) ** 2).sum() / whole.mean()) > _PEAK_LEVEL:
        return first, last
    return first, min(first + 7 * peak + 6, last)


def _ends(stated: tuple[str, str], subjects: Subjects, grid: Floats) -> tuple[float, float]:
    if isinstance(stated, str) or len(stated) != 2:
        raise GoldlessError('a window is a first and a last day or week, such as ("2017-W34", "2017-W39").')
    dated = subjects.dates is not None
    first, last = (_time(text, subjects, end) for end, text in enumerate(stated))
    slack = max(7, np.diff(grid).max(initial=0)) - 1 if dated else 0  # the rest of a week, or of a month
    if first < grid[0] - slack or last > grid[-1] + slack:
        span = f"{_name(grid[0], dated)} to {_name(grid[-1], dated)}"
        raise GoldlessError(f"the window reaches beyond the data, which run from {span}. Keep it within them.")
    return first, last


def _name(time: float, dated: bool) -> str:
    return str(np.datetime64(int(time), "D")) if dated else f"week {time:g}"


def _time(text: str, subjects: Subjects, end: int) -> float:
    text = str(text).strip()
    if subjects.dates is None:
        if not text.isdigit():
            raise StudyError("without date in [data], give the window as two numbers of the column week.")
        return float(text)
    try:
        if week := re.fullmatch(r"(\d{4})-W(\d\d?)", text):
            text = date.fromisocalendar(int(week[1]), int(week[2]), 7 if end else 1).isoformat()
        return float(as_dates(text).days)
    except (ValueError, StudyError):
        raise GoldlessError(
            f"{quoted(text)} cannot end a window. Write a date as 2017-08-21, or a week as 2017-W34."
        ) from None


def growth_rates(counts: Floats, days: Floats) -> tuple[Floats, Floats]:
    """The rate a day and its standard error, for each series of counts: series × times."""
    days, totals = days - days.mean(), counts.sum(axis=1)

    def shares(rates: Floats) -> Floats:
        exponents = rates[:, None] * days
        weights = np.exp(exponents - exponents.max(axis=1, keepdims=True))
        return np.asarray(weights / weights.sum(axis=1, keepdims=True))

    rates, observed = np.zeros(len(counts)), counts @ days
    for _ in range(200):  # Newton's method, in steps short enough never to overshoot far
        fitted = shares(rates)
        information = totals * (fitted @ days**2 - (fitted @ days) ** 2) + _RATE_PRIOR**-2
        step = (observed - totals * (fitted @ days) - rates / _RATE_PRIOR**2) / information
        rates += np.clip(step, -4 / np.ptp(days) - np.abs(rates) / 2, 4 / np.ptp(days) + np.abs(rates) / 2)
        if np.abs(step).max() < 1e-10:
            break
    expected = totals[:, None] * shares(rates)
    # Cells that expect almost nothing would let one stray case decide the dispersion.
    dispersion = ((counts - expected) ** 2 / np.maximum(expected, 0.1)).sum(axis=1) / max(len(days) - 2, 1)
    return rates, np.sqrt(np.maximum(dispersion, 1) / information)


def growth_row(series: str, counts: Floats, window: Window, rng: np.random.Generator) -> Row:
    """`counts` is draws × times, with one draw for a series that was observed."""
    from scipy.special import stdtrit

    rates, errors = growth_rates(counts, window.days)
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
