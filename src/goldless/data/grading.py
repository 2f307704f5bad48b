"""From the cells of a graded test's column to its scale, and to each row's range of scores."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from goldless.data.cells import MISSING, NEGATIVE, POSITIVE, Cell, Labelled, is_absent, shown
from goldless.data.coding import Coded, code_key
from goldless.data.column import Column
from goldless.data.grades import Scale, places_of, ranges_of, working_comparison
from goldless.study.evaluation import evaluate
from goldless.study.inputs import Inputs
from goldless.study.schema import Test
from goldless.study.values import as_truth
from goldless.support.arrays import Floats, Ints
from goldless.support.errors import StudyError, listed, quoted, suggest


def _positive_levels(test: Test, inputs: Inputs) -> Ints:
    places = places_of(test)
    for code in (*test.positive, *test.negative):
        if code_key(code) not in places:
            raise StudyError(f"{quoted(code)} is not among the levels. {suggest(code, test.levels)}")
    if test.positive_if:
        if any(isinstance(key, str) for key in places):
            raise StudyError("positive_if needs levels that are numbers. List the positive ones under positive.")
        values = np.array(list(places), float)
        positive = (
            as_truth(evaluate(test.positive_if.root, lambda n: values if n.value == "value" else inputs.lookup(n))) == 1
        )
    elif test.positive or test.negative:
        positive = np.isin(np.arange(len(places)), [places[code_key(c)] for c in test.positive or test.negative])
        positive = positive if test.positive else ~positive
    else:
        positive = np.arange(len(places)) > 0
    if np.count_nonzero(np.diff(positive)) != 1:
        found = listed(quoted(code) for code, chosen in zip(test.levels, positive, strict=True) if chosen) or "none"
        raise StudyError(f"the positive levels must be a run at one end of levels, and not all. They are {found}.")
    return np.asarray(positive)


def _place_of(cell: Cell, places: dict[str | float, int]) -> int | None:
    forms = [cell, cell.code] if isinstance(cell, Labelled) else [cell]
    return next((places[key] for key in map(code_key, forms) if key in places), None)


def code_levels(name: str, test: Test, column: Column, inputs: Inputs) -> Coded:
    positive, places = _positive_levels(test, inputs), places_of(test)
    places |= dict.fromkeys(map(code_key, test.missing), -1)
    found = [_place_of(cell, places) for cell in column.levels]
    if unread := [level for level, cell in enumerate(column.levels) if found[level] is None and not is_absent(cell)]:
        raise column.refuse(
            unread, f"is not among the levels. Correct it, or list it there or under missing in [tests.{name}]."
        )
    return Coded(column, np.array([MISSING if place in (None, -1) else positive[place] for place in found], np.int8))


def _values(test: Test, coded: Coded) -> tuple[Floats, Floats]:
    """For each kind of cell, its value (NaN for a word), and whether it is known only to be below (-1) or above (1)."""
    column, places = coded.column, places_of(test)
    values, sides = np.full(len(column.levels), np.nan), np.zeros(len(column.levels))
    codes = dict.fromkeys(map(code_key, (*test.positive, *test.negative)), 0)
    for level in np.flatnonzero(coded.by_level != MISSING).tolist():
        if places:
            values[level] = _place_of(column.levels[level], places)
        elif not codes or _place_of(column.levels[level], codes) is None:
            bound, number = column.number_at(level)
            values[level], sides[level] = np.nan if number is None else number, (">" in bound) - ("<" in bound)
    low, high = test.limits or (-np.inf, np.inf)
    at_low = (values <= low) if test.distribution else (values < low)  # a band holds its lower edge
    sides = np.where(sides != 0, sides, (values >= high) * 1 - at_low)
    return np.clip(values, low, high), sides


def scale_of(test: Test, columns: Sequence[Coded], counts: Floats, inputs: Inputs) -> Scale:
    """From the results of a test and of any that are the same as it. Without data there are none."""
    if test.levels:
        positive, none = _positive_levels(test, inputs), np.zeros(0)
        steps = np.arange(0.5, len(positive) - 1, dtype=float)
        return Scale(test, 1 if positive[-1] else -1, float(steps[np.diff(positive)][0]), steps, none, none)
    operator, node = working_comparison(test)
    values, weights = [np.zeros(0)], [np.zeros(0)]
    for coded in columns:
        each, sides = _values(test, coded)
        sizes = np.bincount(coded.column.codes, counts, len(each))
        exact = ~np.isnan(each) & (sides == 0) & (sizes > 0)
        values.append(each[exact])
        weights.append(sizes[exact])
    observed, kind = np.unique(np.concatenate(values), return_inverse=True)
    subjects = np.bincount(kind, np.concatenate(weights), len(observed)).astype(float)
    scale = Scale(test, 1 if operator[0] == ">" else -1, float(inputs.evaluate(node)), None, observed, subjects)
    if not scale.limits[0] <= scale.cut <= scale.limits[1]:
        raise StudyError(f"the cut-off, {scale.cut:g}, must lie within the limits.")
    if test.distribution == "lognormal" and scale.cut <= 0:
        raise StudyError("under a lognormal the cut-off must be above 0. For counts with zeros, use bands.")
    if columns and len(observed) < 2 and (test.distribution or isinstance(test.bands, int)):
        raise StudyError("the measurement has only one value, or none that is exact. Fit it as positive or negative.")
    if test.distribution:
        return scale
    if isinstance(test.bands, int) and not columns:
        raise StudyError("without data there is nothing to count. List the edges of the bands.")
    edges = _equal_counts(scale, test.bands) if isinstance(test.bands, int) else test.bands
    if outside := [edge for edge in edges if not scale.limits[0] <= edge <= scale.limits[1]]:
        raise StudyError(f"nothing is known beyond the limits, so no band can begin at {outside[0]:g}. Remove it.")
    return replace(scale, steps=np.unique([*edges, scale.cut]))


def _equal_counts(scale: Scale, bands: int) -> Floats:
    """The cut-off takes the place of the edge that is nearest to it."""
    before = (np.cumsum(scale.counts) - scale.counts) / scale.counts.sum()
    wanted = np.arange(1, bands) / bands
    wanted = np.delete(wanted, np.abs(wanted - np.interp(scale.cut, scale.observed, before)).argmin())
    edges = 1 + np.abs(before[1:, None] - wanted).argmin(axis=0)
    # Just above the cut-off, an edge would close a band that holds nothing.
    holds_cut = working_comparison(scale.test)[0] in (">=", "<")
    return np.asarray(
        scale.observed[edges[edges != np.searchsorted(scale.observed, scale.cut, "left" if holds_cut else "right")]]
    )


def ranges_on(scale: Scale, coded: Coded) -> Floats:
    """Of each row: rows × (low, high)."""
    values, sides = _values(scale.test, coded)
    ranges = ranges_of(coded.by_level)
    # A code is beyond the limit on its side, if there is one.
    side = np.where(coded.by_level == POSITIVE, scale.sign, -scale.sign)
    limit = np.where(side > 0, scale.limits[1], scale.limits[0])
    worded = np.isnan(values) & (coded.by_level != MISSING) & np.isfinite(limit)
    values, sides = np.where(worded, limit, values), np.where(worded, side, sides)
    known = np.flatnonzero(~np.isnan(values))
    values, sides, positive = values[known], sides[known], coded.by_level[known] == POSITIVE
    if scale.steps is None:
        scores, outward = scale.score(values), scale.sign * sides
        if not np.isfinite(scores).all():
            problem = "has no logarithm. Give the lowest value that can be measured, as in limits = [0.01, inf]."
            raise coded.column.refuse(known[~np.isfinite(scores)][:1], problem)
        low, high = np.where(outward < 0, -np.inf, scores), np.where(outward > 0, np.inf, scores)
        if (astray := np.where(positive, low < 0, high > 0)).any():
            raise coded.column.refuse(known[astray][:1], "is censored across the cut-off. Move it, or the limits.")
    else:
        band = np.where(sides < 0, *(np.searchsorted(scale.steps, values, side) for side in ("left", "right")))
        above_cut = band - 1 - np.searchsorted(scale.steps, scale.cut)
        low = (above_cut if scale.sign > 0 else -1 - above_cut).astype(float)
        low = np.where(positive, np.maximum(low, 0), np.minimum(low, -1))  # the cut-off keeps its own comparison
        low, high = np.where(low < scale.edges[0], -np.inf, low), np.where(low < scale.edges[-1], low + 1, np.inf)
        spread = np.where(scale.sign * sides < 0, np.isfinite(low), np.isfinite(high)) & (sides != 0)
        if (astray := spread & ~np.isin(values, scale.steps)).any():
            problem = "may lie in several bands. Make its bound an edge of bands, or remove the edges beyond it."
            raise coded.column.refuse(known[astray][:1], problem)
        low, high = np.where(scale.sign * sides < 0, -np.inf, low), np.where(scale.sign * sides > 0, np.inf, high)
    ranges[known] = np.column_stack([low, high])
    _notice_codes(scale, coded, known)
    return np.asarray(ranges[coded.column.codes])


def _notice_codes(scale: Scale, coded: Coded, measured: Ints) -> None:
    """A code with no limit is taken to be spread like the values on its side, which "undetected" is not."""
    column = coded.column
    for result, word in ((NEGATIVE, "negative"), (POSITIVE, "positive")):
        codes = np.setdiff1d(np.flatnonzero(coded.by_level == result), measured)
        finer = scale.steps is None or (scale.edges > 0 if result == POSITIVE else scale.edges < 0).any()
        if len(codes) and finer and (coded.by_level[measured] == result).any():
            end = "highest" if (result == POSITIVE) == (scale.sign > 0) else "lowest"
            column.origin.notice(
                "code-or-measurement",
                f"in column {quoted(column.name)}, {quoted(shown(column.levels[codes[0]]))} was taken as {word}, and "
                f"as like the {word} values that were measured. If it lies beyond them all, the figures at other "
                f"cut-offs are wrong: give the {end} value that can be measured in limits.",
            )
