"""Whether a grade or a value, and not just positive or negative, decided who had another test or was verified."""

import itertools

import numpy as np

from goldless.data.cells import MISSING
from goldless.model.model import Model
from goldless.support.arrays import Bools, Floats, Ints, distinct, ratio

_BINS = 8  # of a measurement
_CLEARLY = 3.5  # standard errors


def deciding_grade(model: Model) -> str | None:
    """The first graded test that did."""
    rows, counts = model.observed.rows, model.observed.counts
    seen, group = np.column_stack([rows.results, np.asarray(rows.status)]), model.strata.grouping().codes[rows.strata]
    gaps = [column for column, each in enumerate(seen.T == MISSING) if each.any() and not each.all()]
    for test, column in itertools.product(model.scales, gaps):
        cell = distinct([group, *np.delete(seen, column, axis=1).T], len(rows))[1]
        low, edges = rows.range_of(test)[:, 0], model.scales[test].steps
        grade = low if edges is not None else np.searchsorted(np.sort(low), low) * _BINS // len(low)
        had = seen[:, column] != MISSING
        if test != column and any(_go_together(grade == each, had, cell, counts) for each in np.unique(grade)):
            return model.tests[test]
    return None


def _go_together(one: Bools, other: Bools, cell: Ints, counts: Floats) -> bool:
    """Within cells, by the test of Mantel and Haenszel."""
    size, first, second, both = (np.bincount(cell, counts * each) for each in (1, one, other, one & other))
    excess = np.nansum(both - ratio(first * second, size))
    variance = np.nansum(ratio(first * (size - first) * second * (size - second), size**2 * (size - 1)))
    return bool(excess**2 > _CLEARLY**2 * max(variance, 1))
