"""Graded and measured results, as ranges of scores.

A score rises toward the positive side, and is 0 at the working cut-off. Levels and bands are one score wide. A
measurement's score is its distance from the cut-off, in its units or their logarithm. A result is the range from its
lowest score up to its highest, and the two are equal only for a measurement that is exact.
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from goldless.data.cells import NEGATIVE, POSITIVE, Cell, shown
from goldless.data.coding import code_key
from goldless.study.evaluation import VALUE_FORM
from goldless.study.expression import Node
from goldless.study.inputs import Inputs
from goldless.study.logic import Reading, reading, reference
from goldless.study.schema import Test
from goldless.study.values import number_label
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
    def halves(self) -> Floats:
        """Its edges. For a measurement, also one in the middle of the values on each side of the cut-off."""
        if self.steps is not None:
            return self.edges
        edges = [0.0]
        for side in (self.observed < self.cut, self.observed > self.cut):
            values, before = self.observed[side], np.cumsum(self.counts[side])
            if len(values) > 1:
                middle = min(np.searchsorted(before, before[-1] / 2), len(values) - 2)
                edges.append(float(self.score(values[middle : middle + 2].mean())))
        return np.sort(edges)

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
            name = f"{self._above(low).removeprefix('>=')} to {self._below(high)}" if np.isfinite(high - low) else ""
            found[str(self._cell(*span)) if self.test.levels else name or str(self._cell(*span))] = span
        return found

    def measured_at(self, edge: float) -> tuple[str, tuple[float, float]]:
        """The name and the range of the result that is recorded at this score. At a limit, it is all that is beyond."""
        for outward, limit in zip((-self.sign, self.sign), self.limits, strict=True):
            if edge == self.score(limit):
                span = (edge, np.inf) if outward > 0 else (-np.inf, edge)
                return f"{'<=' if limit == self.limits[0] else '>='}{number_label(limit)}", span
        return number_label(float(self.cutoff(edge))), (edge, edge)

    def reading_at(self, name: str, edge: float) -> Reading:
        """True on the positive side of the edge."""
        cutoff = self.cutoff(edge)
        operator = ">=" if self.sign > 0 else "<=" if self.test.levels else "<"
        if edge == 0 and not self.test.levels:
            operator = working_comparison(self.test)[0]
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
            places = places_of(self.test)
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
            if value == self.limits[operator not in (">=", "<")]:
                raise StudyError(f"{name} is censored at {value:g}, so that value cannot be told from those beyond it.")
            return
        if value not in self.steps:
            edges = listed(map(number_label, self.steps), most=30)
            raise StudyError(f"{name} is fitted in bands, with the edges {edges}. Use one, or add {value:g} to bands.")
        lower_included = self._holds_edge(value)
        if (operator in (">=", "<")) != lower_included and value in self.observed:
            wanted = ">= or <" if lower_included else "> or <="
            raise StudyError(f"a value of {value:g} is in the band on the other side of this. Compare by {wanted}.")

    def cells(self, ranges: Floats) -> list[Cell]:
        """What a laboratory would write for results that are known to one level, or exactly."""
        return [self._cell(*span) for span in ranges.tolist()]

    def _holds_edge(self, value: float) -> bool:
        """Whether the band above it does."""
        return bool(self.test.levels) or value != self.cut or working_comparison(self.test)[0] in (">=", "<")

    def _above(self, value: float) -> str:
        return f"{'>=' if self._holds_edge(value) else '>'}{number_label(value)}"

    def _below(self, value: float) -> str:
        return f"{'<' if self._holds_edge(value) else '<='}{number_label(value)}"

    def in_values(self, ranges: Floats) -> Floats:
        """Ranges of scores as ranges of values, which do not depend on the cut-off or the distribution."""
        finite = np.isfinite(ranges)
        return np.sort(np.where(finite, self.value(np.where(finite, ranges, 0)), self.sign * ranges), axis=-1)

    def log_slope(self, ranges: Floats) -> Floats:
        """What turns the log density of an exact score into that of its value."""
        exact = (ranges[:, 0] == ranges[:, 1]) & (self.test.distribution == "lognormal")
        return np.asarray(-np.log(np.where(exact, self.in_values(ranges)[:, 0], 1)))

    def _ends(self, *span: float) -> list[float]:
        return sorted(float(self.value(end)) if np.isfinite(end) else self.sign * end for end in span)

    def _cell(self, *span: float) -> Cell:
        low, high = self._ends(*span)
        if np.isinf(span).all():
            return ""
        if self.test.levels:
            return self.test.levels[int(max(low, -0.5) + 0.5)]
        if high <= self.limits[0] or low == -np.inf:
            return self._below(max(high, self.limits[0]))
        if low >= self.limits[1] or high == np.inf:
            return self._above(min(low, self.limits[1]))
        return float(f"{(low + high) / 2:.6g}")


def places_of(test: Test) -> dict[str | float, int]:
    places = {code_key(code): place for place, code in enumerate(test.levels)}
    if len(places) < len(test.levels):
        raise StudyError("a level is listed twice. List it once.")
    return places


def working_comparison(test: Test) -> tuple[str, Node]:
    assert test.positive_if is not None
    found = _comparison(test.positive_if.root, lambda side: side == Node("name", value="value"))
    if found is None or "value" in found[1].names:
        raise StudyError('with bands or a distribution, positive_if must be one comparison, as in "value >= 0.5".')
    return found
