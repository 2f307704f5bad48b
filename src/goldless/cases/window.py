"""The stretch of time over which growth is measured: the user's, or the early growth of the notifications."""

import re
from collections.abc import Iterator
from datetime import date

import numpy as np

from goldless.cases.growth import Window, growth_rates, slowing
from goldless.cases.series import FEWEST_TIMES, Series, series_of
from goldless.data.dates import strays
from goldless.data.subjects import Subjects
from goldless.study.values import as_dates, as_numbers
from goldless.support.errors import GoldlessError, Notice, StudyError, quoted

# One-sided levels. Those that let a window be cut are strict, since every level series has a stretch that rises.
_TURNS, _RISES, _SLOWS, _MAY_SLOW = 0.005, 0.025, 0.025, 0.35
_FEW_TIMES = 8


def window_of(subjects: Subjects, stated: tuple[str, str] | None) -> Window | None:
    """Days where the study has a date, else the weeks of a column."""
    dated = subjects.dates is not None
    if not dated and stated is None:
        return None
    times = subjects.dates.days if subjects.dates is not None else as_numbers(subjects.value("week"))
    known = ~np.isnan(times)
    if not known.any():
        return None
    if stated is None:
        known &= ~strays(times)  # one mistyped year would make years of zeros, and then a rise
    whole = series_of(times[known], subjects.count[known], dated)
    if stated is None:
        if len(whole.times) < FEWEST_TIMES:
            return None
        chosen, slowed = early_growth(whole)
    else:
        first, last = _ends(stated, subjects, whole)
        chosen = whole.part((whole.times >= first) & (whole.times <= last))
        if len(chosen.times) < FEWEST_TIMES:
            raise GoldlessError(
                f"the window must run forward over at least {FEWEST_TIMES} of the data's days, weeks or months. "
                "Widen it."
            )
        slowed = _slowing(chosen) < _SLOWS
    inside = known & (times >= chosen.times[0]) & (times <= chosen.times[-1])
    codes = np.where(inside, np.searchsorted(chosen.times, times, "right") - 1, -1)
    names = _name(chosen.times[0], dated), _name(chosen.times[-1], dated)
    return Window(chosen.days, codes, *names, chosen.widths, tuple(_notices(chosen, slowed, *names)))


def early_growth(whole: Series) -> tuple[Series, bool]:
    """All of a series that is level, falling or still growing at one rate. Of any other, the rise before it slowed.

    Also whether growth slowed within what is returned.
    """
    rise = _to_peak(whole)
    if rise is None:
        return whole, _slowing(whole) < _SLOWS
    past_peak = rise.days[-1] + 7 < whole.days[-1]
    if _slowing(rise) > (_MAY_SLOW if past_peak else _MAY_SLOW / 2):  # a peak is itself a sign of slowing
        return rise, False
    # An epidemic slows in step with its cases so far, so a window with this share of the cases to the peak has a rate
    # that is too low by about 0.4 × share × z standard errors. That matters well before a bend can be seen.
    so_far, share = np.cumsum(rise.counts), 1.0
    while (share * _z(rise) > 1 or _slowing(rise) < _SLOWS) and _slowing(rise) < 1 - _SLOWS:
        length = min(int(np.searchsorted(so_far, so_far[-1] * share / 1.5)) + 1, len(rise.times) - 1)
        if _rising(shorter := rise.part(slice(length))) > _RISES:
            return rise, (past_peak and share * _z(rise) > 2) or _slowing(rise) < _SLOWS
        rise, share = shorter, so_far[length - 1] / so_far[-1]
    return rise, False


def _to_peak(whole: Series) -> Series | None:
    """To the end of the highest week, if that is more than chance."""
    week = ((whole.days - whole.days[0]) // 7).astype(int)
    reported = np.flatnonzero(np.bincount(week))
    weekly = np.bincount(week, whole.counts)[reported] / np.bincount(week, whole.widths)[reported]
    rise = whole.part(week <= reported[weekly.argmax()])
    if weekly.argmax() < 2:
        return None
    # A few counts cannot tell a hump from scatter by a test, so there it is enough that the peak towers over both ends.
    peak, ends = whole.counts.max(), max(whole.counts[[0, -1]])
    towers = len(whole.times) <= _FEW_TIMES and peak > max(4 * ends, ends + 4 * np.sqrt(peak))
    turns = (towers or _slowing(whole) < _TURNS) and _z(rise) > 0
    return rise if turns or _rising(rise) < _TURNS / len(weekly) else None


def _slowing(series: Series) -> float:
    return slowing(series.counts, series.days, series.widths)


def _z(series: Series) -> float:
    """Its rate, in standard errors."""
    rates, errors = growth_rates(series.counts[None], series.days, series.widths)
    return float(rates[0] / errors[0])


def _rising(series: Series) -> float:
    """The one-sided p of its rate."""
    from scipy.special import stdtr

    return 1.0 if len(series.days) < FEWEST_TIMES else float(stdtr(len(series.days) - 2, -_z(series)))


def _notices(series: Series, slowed: bool, first: str, last: str) -> Iterator[Notice]:
    if series.reading:
        yield Notice(
            "irregular-reports",
            "the dates have gaps that are too empty to be chance, so these were taken as times with no report, and "
            f"not as zeros. The counts run most smoothly if each covers {series.reading}, and growth assumes so. "
            "If that is wrong, give the dates of onset, or counts for equal periods.",
        )
    if slowed:
        yield Notice(
            "growth-slowed",
            f"the growth rate of notifications fell between {first} and {last}, so the rate shown is an average, and "
            "is lower than at first. Give a shorter window, if the cases are enough for one.",
        )


def _ends(stated: tuple[str, str], subjects: Subjects, series: Series) -> tuple[float, float]:
    if isinstance(stated, str) or len(stated) != 2:
        raise GoldlessError('a window is a first and a last day or week, such as ("2017-W34", "2017-W39").')
    dated = subjects.dates is not None
    first, last = (_time(text, subjects, end) for end, text in enumerate(stated))
    slack = max(7, np.diff(series.times).max(initial=0)) - 1 if dated else 0  # the rest of a week, or of a month
    if first < series.span[0] - slack or last > series.span[1] + slack:
        span = f"{_name(series.span[0], dated)} to {_name(series.span[1], dated)}"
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
