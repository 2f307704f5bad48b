"""Exponential growth of counts over a window of time, by quasi-Poisson regression."""

import re
from dataclasses import dataclass
from datetime import date

import numpy as np

from goldless.arrays import Floats, Ints
from goldless.data.subjects import Subjects
from goldless.errors import GoldlessError, StudyError, quoted
from goldless.results import Row
from goldless.sampling.diagnostics import interval
from goldless.study.values import as_dates, as_numbers

FEWEST_CASES = 5
_FEWEST_TIMES = 3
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
    if stated is not None:
        first, last = (_time(text, subjects, end) for end, text in enumerate(stated))
        if known.any() and (
            first < times[known].min() - (6 if dated else 0) or last > times[known].max() + (6 if dated else 0)
        ):
            span = " to ".join(_name(end, dated) for end in (times[known].min(), times[known].max()))
            raise GoldlessError(f"the window reaches beyond the data, which run from {span}. Keep it within them.")
        if last - first + 1 < _FEWEST_TIMES:
            raise GoldlessError(
                f"the window must run forward over at least {_FEWEST_TIMES} {'days' if dated else 'weeks'}."
            )
    elif known.any():
        first = times[known].min()
        peak = np.bincount(((times[known] - first) // 7).astype(int), subjects.count[known]).argmax()
        last = times[known].max() if peak < 2 else min(first + 7 * peak + 6, times[known].max())
    if not known.any() or last - first + 1 < _FEWEST_TIMES:
        return None
    inside = known & (times >= first) & (times <= last)
    # Dates that all fall on one day of the week are weekly counts. The days between are not zeros.
    step = 7 if dated and len(np.unique(times[known])) > 2 and not np.ptp(times[known] % 7) else 1
    start = first + (times[known].min() - first) % step
    steps = np.arange(start, last + 1, step)
    codes = np.where(inside, (np.nan_to_num(times) - start) // step, -1).astype(int)
    return Window(steps * (1 if dated else 7), codes, _name(first, dated), _name(last, dated))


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
    trend = "too few cases" if cases < FEWEST_CASES else "rising" if low > 0 else "falling" if high < 0 else "flat"
    if cases < FEWEST_CASES:
        rate = low = high = np.nan
    times = [np.log(2) / each if trend == "rising" else np.nan for each in (rate, high, low)]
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
