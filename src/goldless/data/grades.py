"""Graded and measured results, as ranges of scores.

A score rises toward the positive side, and is 0 at the working cut-off. Levels and bands are one score wide. A
measurement's score is its distance from the cut-off, in its units or their logarithm. A result is the range from its
lowest score up to its highest, and the two are equal only for a measurement that is exact.
"""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from goldless.data.cells import MISSING, NEGATIVE, POSITIVE, Cell, Labelled, is_absent, shown
from goldless.data.coding import Coded, code_key
from goldless.data.column import Column
from goldless.study.evaluation import VALUE_FORM, evaluate
from goldless.study.expression import Node
from goldless.study.inputs import Inputs
from goldless.study.logic import Reading, reading, reference
from goldless.study.schema import Test
from goldless.study.values import as_truth, number_label
from goldless.support.arrays import Floats, Ints
from goldless.support.errors import StudyError, listed, quoted, suggest

_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}


def ranges_of(results: Ints) -> Floats:
    """What a positive, negative or missing result says: … × (low, high)."""
    return np.stack([np.where(results == POSITIVE, 0, -np.inf), np.where(results == NEGATIVE, 0, np.inf)], axis=-1)


def answer(read: Reading, ranges: Floats) -> Floats:
    """1, 0, or NaN where a range (… × (low, high)) leaves it open."""
    low, high = ranges[..., 0], ranges[..., 1]
    found = np.where(low >= read.edge, read.beyond, np.where(high <= read.edge, not read.beyond, np.nan))
    return np.where(
        (low == high) & (low == read.edge), read.inclusive, np.where(np.isinf(ranges).all(axis=-1), np.nan, found)
    )


def _comparison(node: Node, is_value: Callable[[Node], bool]) -> tuple[str, Node] | None:
    """As `value` (operator) cut-off, whichever way round it was written."""
    if node.op not in _MIRRORED or sum(map(is_value, node.args)) != 1:
        return None
    return (node.op, node.args[1]) if is_value(node.args[0]) else (_MIRRORED[node.op], node.args[0])


@dataclass(frozen=True)
class Scale:
    """How a graded test's values lie among its scores."""

    test: Test
    sign: int  # 1 where high values are positive, or else -1
    cut: float  # the working cut-off. Levels are valued by their place in the list, and it lies between two
    steps: Floats | None  # the values that part the levels or bands, rising. A distribution has none
    observed: Floats  # the distinct values that are exact, rising
    counts: Floats  # and how many subjects had each

    @property
    def edges(self) -> Floats:
        """The scores that part the levels, rising."""
        return np.zeros(1) if self.steps is None else np.sort(self.score(self.steps))

    @property
    def limits(self) -> tuple[float, float]:
        return self.test.limits or (-np.inf, np.inf)

    def _straight(self, values: Floats | float) -> Floats:
        with np.errstate(divide="ignore"):
            return np.asarray(np.log(np.maximum(values, 0)) if self.test.distribution == "lognormal" else values, float)

    def score(self, values: Floats | float) -> Floats:
        """Of any values under a distribution, or else of steps."""
        if self.steps is None:
            return np.asarray(self.sign * (self._straight(values) - self._straight(self.cut)) + 0.0)
        return np.asarray(
            self.sign * (np.searchsorted(self.steps, values) - np.searchsorted(self.steps, self.cut)), float
        )

    def value(self, scores: Floats | float) -> Floats:
        """The inverse of `score`."""
        if self.steps is not None:
            return np.asarray(
                self.steps[np.searchsorted(self.steps, self.cut) + (self.sign * np.asarray(scores)).astype(int)]
            )
        straight = self._straight(self.cut) + self.sign * np.asarray(scores)
        return np.asarray(np.exp(straight) if self.test.distribution == "lognormal" else straight)

    @property
    def deviation(self) -> float:
        """The standard deviation of the exact scores, over subjects. NaN without data."""
        return (
            float(np.sqrt(np.cov(self.score(self.observed), aweights=self.counts, ddof=0)))
            if len(self.counts)
            else np.nan
        )

    def cutoff(self, edge: float) -> float | str:
        """For levels, the least positive code."""
        value = float(f"{self.value(edge):.12g}" if self.steps is None else self.value(edge))
        return self.test.levels[int(value + self.sign / 2)] if self.test.levels else value

    def levels(self) -> dict[str, tuple[float, float]]:
        """The name of each level or band, with its range, from the most negative."""
        found = {}
        for span in itertools.pairwise([-np.inf, *self.edges.tolist(), np.inf]):
            low, high = self._ends(*span)
            name = f"{number_label(low)} to <{number_label(high)}" if np.isfinite(high - low) else self._cell(*span)
            found[str(self._cell(*span)) if self.test.levels else str(name).replace(">", ">=")] = span
        return found

    def reading_at(self, name: str, edge: float) -> Reading:
        """True on the positive side of the edge."""
        cutoff = self.cutoff(edge)
        operator = ">=" if self.sign > 0 else "<=" if self.test.levels else "<"
        if edge == 0 and not self.test.levels:
            operator = _working(self.test)[0]
        written = repr(cutoff).removesuffix(".0")
        return reading(f"value({reference(name)}) {operator} {written}", name, edge, inclusive="=" in operator)

    def read(self, node: Node, inputs: Inputs) -> Reading:
        """A comparison such as `value(smear) >= '2+'`."""
        if (found := _comparison(node, lambda side: side.op == "value")) is None:
            raise StudyError(VALUE_FORM)
        (operator, other), name = found, next(side.value for side in node.args if side.op == "value")
        stated = (
            other.value if isinstance(other.value, str) and other.op == "constant" else float(inputs.evaluate(other))
        )
        text = f"value({reference(name)}) {operator} {stated!r}"
        if self.test.levels:
            places = _places(self.test)
            if (place := places.get(code_key(stated))) is None:
                problem = f"{quoted(shown(stated))} is not a level of {name}."
                raise StudyError(f"{problem} {suggest(shown(stated), self.test.levels)}")
            at = place + (0.5 if operator in (">", "<=") else -0.5)
            outside = not 0 < at < len(places) - 1
            edge = float(np.copysign(np.inf, self.sign * at) if outside else self.score(at))
        elif isinstance(stated, str):
            raise StudyError(f"{name} is a measurement, so compare its value with a number, without quotes.")
        else:
            edge = float(self.score(stated))
            self._check_cutoff(name, operator, stated)
        return reading(text, name, edge, (operator[0] == ">") == (self.sign > 0), "=" in operator)

    def _check_cutoff(self, name: str, operator: str, value: float) -> None:
        if self.steps is None:
            if not (self.limits[0] <= value <= self.limits[1] and np.isfinite(self.score(value))):
                raise StudyError(f"{name} cannot be read at {value:g}, which is beyond its limits.")
            return
        if value not in self.steps:
            edges = listed(map(number_label, self.steps), most=30)
            raise StudyError(f"{name} is fitted in bands, with the edges {edges}. Use one, or add {value:g} to bands.")
        lower_included = value != self.cut or _working(self.test)[0] in (">=", "<")
        if (operator in (">=", "<")) != lower_included and value in self.observed:
            wanted = ">= or <" if lower_included else "> or <="
            raise StudyError(f"a value of {value:g} is in the band on the other side of this. Compare by {wanted}.")

    def ranges(self, coded: Coded) -> Floats:
        """Of each row: rows × (low, high)."""
        values, sides = _values(self.test, coded)
        ranges = ranges_of(coded.by_level)
        # A code is beyond the limit on its side, if there is one.
        side = np.where(coded.by_level == POSITIVE, self.sign, -self.sign)
        limit = np.where(side > 0, self.limits[1], self.limits[0])
        worded = np.isnan(values) & (coded.by_level != MISSING) & np.isfinite(limit)
        values, sides = np.where(worded, limit, values), np.where(worded, side, sides)
        known = np.flatnonzero(~np.isnan(values))
        values, sides, positive = values[known], sides[known], coded.by_level[known] == POSITIVE
        if self.steps is None:
            scores, outward = self.score(values), self.sign * sides
            if not np.isfinite(scores).all():
                problem = "has no logarithm. Give the lowest value that can be measured, as in limits = [0.01, inf]."
                raise coded.column.refuse(known[~np.isfinite(scores)][:1], problem)
            low, high = np.where(outward < 0, -np.inf, scores), np.where(outward > 0, np.inf, scores)
            if (astray := np.where(positive, low < 0, high > 0)).any():
                raise coded.column.refuse(known[astray][:1], "is censored across the cut-off. Move it, or the limits.")
        else:
            band = np.where(sides < 0, *(np.searchsorted(self.steps, values, side) for side in ("left", "right")))
            above_cut = band - 1 - np.searchsorted(self.steps, self.cut)
            low = (above_cut if self.sign > 0 else -1 - above_cut).astype(float)
            low = np.where(positive, np.maximum(low, 0), np.minimum(low, -1))  # the cut-off keeps its own comparison
            low, high = np.where(low < self.edges[0], -np.inf, low), np.where(low < self.edges[-1], low + 1, np.inf)
        ranges[known] = np.column_stack([low, high])
        return np.asarray(ranges[coded.column.codes])

    def cells(self, ranges: Floats) -> list[Cell]:
        """What a laboratory would write for results that are known to one level, or exactly."""
        return [self._cell(*span) for span in ranges.tolist()]

    def _ends(self, *span: float) -> list[float]:
        return sorted(float(self.value(end)) if np.isfinite(end) else self.sign * end for end in span)

    def _cell(self, *span: float) -> Cell:
        low, high = self._ends(*span)
        if np.isinf(span).all():
            return ""
        if self.test.levels:
            return self.test.levels[int(max(low, -0.5) + 0.5)]
        if high <= self.limits[0] or low == -np.inf:
            return f"<{number_label(max(high, self.limits[0]))}"
        if low >= self.limits[1] or high == np.inf:
            return f">{number_label(min(low, self.limits[1]))}"
        return float(f"{(low + high) / 2:.6g}")


def _places(test: Test) -> dict[str | float, int]:
    places = {code_key(code): place for place, code in enumerate(test.levels)}
    if len(places) < len(test.levels):
        raise StudyError("a level is listed twice. List it once.")
    return places


def _positive_levels(test: Test, inputs: Inputs) -> Ints:
    places = _places(test)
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
    positive, places = _positive_levels(test, inputs), _places(test)
    places |= dict.fromkeys(map(code_key, test.missing), -1)
    found = [_place_of(cell, places) for cell in column.levels]
    if unread := [level for level, cell in enumerate(column.levels) if found[level] is None and not is_absent(cell)]:
        raise column.refuse(
            unread, f"is not among the levels. Correct it, or list it there or under missing in [tests.{name}]."
        )
    return Coded(column, np.array([MISSING if place in (None, -1) else positive[place] for place in found], np.int8))


def _values(test: Test, coded: Coded) -> tuple[Floats, Floats]:
    """For each kind of cell, its value (NaN for a word), and whether it is known only to be below (-1) or above (1)."""
    column, places = coded.column, _places(test)
    values, sides = np.full(len(column.levels), np.nan), np.zeros(len(column.levels))
    codes = dict.fromkeys(map(code_key, (*test.positive, *test.negative)), 0)
    for level in np.flatnonzero(coded.by_level != MISSING).tolist():
        if places:
            values[level] = _place_of(column.levels[level], places)
        elif not codes or _place_of(column.levels[level], codes) is None:
            bound, number = column.number_at(level)
            values[level], sides[level] = np.nan if number is None else number, (">" in bound) - ("<" in bound)
    low, high = test.limits or (-np.inf, np.inf)
    sides = np.where(sides != 0, sides, (values >= high) * 1 - (values <= low))
    return np.clip(values, low, high), sides


def _working(test: Test) -> tuple[str, Node]:
    assert test.positive_if is not None
    found = _comparison(test.positive_if.root, lambda side: side == Node("name", value="value"))
    if found is None or "value" in found[1].names:
        raise StudyError('with bands or a distribution, positive_if must be one comparison, as in "value >= 0.5".')
    return found


def scale_of(test: Test, columns: Sequence[Coded], counts: Floats, inputs: Inputs) -> Scale:
    """From the results of a test and of any that are the same as it. Without data there are none."""
    if test.levels:
        positive, none = _positive_levels(test, inputs), np.zeros(0)
        steps = np.arange(0.5, len(positive) - 1, dtype=float)
        return Scale(test, 1 if positive[-1] else -1, float(steps[np.diff(positive)][0]), steps, none, none)
    operator, node = _working(test)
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
    return replace(scale, steps=np.unique([*edges, scale.cut]))


def _equal_counts(scale: Scale, bands: int) -> Floats:
    """The cut-off takes the place of the edge that is nearest to it."""
    before = (np.cumsum(scale.counts) - scale.counts) / scale.counts.sum()
    wanted = np.arange(1, bands) / bands
    wanted = np.delete(wanted, np.abs(wanted - np.interp(scale.cut, scale.observed, before)).argmin())
    return np.asarray(scale.observed[1 + np.abs(before[1:, None] - wanted).argmin(axis=0)])
