"""Numbers that may not be measurements: codes for a missing result, and titres that a spreadsheet took for times."""

import re

import numpy as np

from goldless.support.arrays import Floats, Ints

_MOST_CODES = 3  # at one end, as in 77, 88 and 99
_APART = 3  # times the spread of the other values
_HEAP = 5  # times the rows of the next value
_TYPED = re.compile(r"-?(\d)\1*8?|-10+")  # as codes are: 9, 88, 998 and -100
_NINES = re.compile(r"-9+|9{3,}")
_MINUTES = 24 * 60
_FIRST_DILUTIONS = (1, 3, 5, 25, 125)  # a titre is one of these, doubled some times


def likely_codes(numbers: Floats) -> list[float]:
    """The whole numbers at either end of a column, one value a row, that stand apart from the rest."""
    values, rows = np.unique(numbers[~np.isnan(numbers)], return_counts=True)
    found = {float(value) for value in (*values[:1], *values[-1:]) if _NINES.fullmatch(f"{value:.15g}")}
    for size in range(1, min(_MOST_CODES + 1, len(values))):
        if _whole(low := values[:size]) and _apart_below(low, rows, values[size:]):
            found |= set(low.tolist())
        if _whole(high := values[-size:]) and _apart_above(high, rows[-size:], values[:-size]):
            found |= set(high.tolist())
    return sorted(found)


def _whole(values: Floats) -> bool:
    return bool((values == np.round(values)).all())


def _deliberate(values: Floats, rows: Ints) -> bool:
    """One far value may be a true outlier, unless it is repeated or looks typed."""
    return all(count > 1 or _TYPED.fullmatch(f"{value:.15g}") for value, count in zip(values, rows, strict=False))


def _apart_below(low: Floats, rows: Ints, rest: Floats) -> bool:
    if low[-1] >= 0:
        return False
    if rest[0] >= 0:  # the only negatives, unless they are a run such as -3, -2, -1
        return bool(len(low) < _MOST_CODES or low[0] < -len(low))
    far = rest[0] - low[-1] > _APART * -rest[0]
    return bool(far and _deliberate(low, rows)) or bool(rows[: len(low)].min() >= _HEAP * rows[len(low)])


def _apart_above(high: Floats, rows: Ints, rest: Floats) -> bool:
    if len(rest) < _MOST_CODES or high[0] - rest[-1] <= _APART * (rest[-1] - rest[0]):
        return False
    next_dilution = rest[-2] > 0 and high[0] / rest[-1] <= rest[-1] / rest[-2]
    return not next_dilution and _deliberate(high, rows)


def are_times(numbers: Floats) -> bool:
    """Whether the fractions among these are titres: typed into a spreadsheet, 1:160 is an hour and 160 minutes."""
    fractions = numbers[numbers != np.round(numbers)]
    dilutions = fractions * _MINUTES - 60
    whole = np.round(dilutions)
    if not len(fractions) or (np.abs(dilutions - whole) > 0.01).any() or not 2 <= whole.min() <= whole.max() < 2**31:
        return False
    series = whole.astype(np.int64)
    return bool(
        np.isin(series // (series & -series), _FIRST_DILUTIONS).all() and (fractions.round(4) != fractions).any()
    )
