"""Counts over time: which of the times without a case are zeros, and which had no report."""

from dataclasses import dataclass, replace

import numpy as np

from goldless.support.arrays import Bools, Floats

FEWEST_TIMES = 3
_TOO_EMPTY = 1e-4  # the chance of a gap, under which it is not a run of zeros


@dataclass(frozen=True)
class Series:
    times: Floats  # as the data give them: days, or the numbers of weeks
    counts: Floats
    days: Floats  # the middle of the period that each count covers
    widths: Floats  # its length, in any unit
    span: tuple[float, float]  # of all the data
    reading: str = ""  # what each count is taken to cover, where reports are irregular

    def part(self, which: Bools | slice) -> "Series":
        times, counts, days, widths = (each[which] for each in (self.times, self.counts, self.days, self.widths))
        return replace(self, times=times, counts=counts, days=days, widths=widths)


def series_of(times: Floats, counts: Floats, dated: bool) -> Series:
    """There are no zeros before the first case or after the last, where the records may stop."""
    grid, unit = _calendar(np.unique(times), dated), 1 if dated else 7
    counts = np.bincount(np.searchsorted(grid, times, "right") - 1, counts, len(grid)).astype(float)
    regular = Series(grid, counts, grid * unit, np.ones(len(grid)), (grid[0], grid[-1]))
    reported = ~_unreported(counts)
    if reported.all() or reported.sum() < FEWEST_TIMES:
        return regular
    alike = replace(regular.part(reported), reading="a period of the same length")
    gaps = np.diff(alike.days)
    middles = alike.days[:-1] + gaps / 2
    since = replace(alike.part(slice(1, None)), days=middles, widths=gaps, reading="the time since the report before")
    until = replace(alike.part(slice(-1)), days=middles, widths=gaps, reading="the time until the next report")
    return min((each for each in (alike, since, until) if len(each.times) >= FEWEST_TIMES), key=_roughness)


def _calendar(seen: Floats, dated: bool) -> Floats:
    """Times that all fall on one day of the month, or on every so many days or weeks, are those of regular reports."""
    every = np.arange(seen[0], seen[-1] + 1)
    if len(seen) < FEWEST_TIMES:
        return every
    if dated:
        days = every.astype("datetime64[D]")
        of_month = (days - days.astype("datetime64[M]")).astype(float)
        month_ends = (days + np.timedelta64(1, "D")).astype("datetime64[M]") != days.astype("datetime64[M]")
        for counted in (of_month == of_month[0], month_ends):
            if np.isin(seen, every[counted]).all():
                return np.asarray(every[counted])
    return every[:: max(int(np.gcd.reduce((seen - seen[0]).astype(int))), 1)]


def _unreported(counts: Floats) -> Bools:
    """The gaps that cases spread evenly over them and their two ends would hardly ever leave. If most gaps are
    such, the rest had no report either."""
    seen, empty = np.flatnonzero(counts), counts == 0
    lengths, cases = np.diff(seen) - 1, 2 * np.minimum(counts[seen[:-1]], counts[seen[1:]])
    unlikely = cases * np.log(2 / (lengths + 2)) < np.log(_TOO_EMPTY)
    unreported = np.zeros(len(counts), bool)
    unreported[empty] = np.repeat(unlikely, lengths)
    return empty if unlikely.sum() > np.count_nonzero(lengths) / 2 else unreported


def _roughness(series: Series) -> float:
    """How far each log rate lies from the line between its neighbours, in Poisson variances."""
    logs, days, variances = np.log((series.counts + 0.5) / series.widths), series.days, 1 / (series.counts + 0.5)
    along = (days[1:-1] - days[:-2]) / (days[2:] - days[:-2])
    misses = logs[1:-1] - (1 - along) * logs[:-2] - along * logs[2:]
    return float(np.mean(misses**2 / (variances[1:-1] + (1 - along) ** 2 * variances[:-2] + along**2 * variances[2:])))
