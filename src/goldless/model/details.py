"""What a graded or measured result says beyond positive or negative. To add a kind of result, add a class here."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from goldless.data.grades import Scale
from goldless.model.graph import GraphBuilder
from goldless.model.kernel.layout import ONE, SLOT, ZERO, Link, complement
from goldless.model.parameters import SCALE, Label, Parameter
from goldless.model.registry import Registry
from goldless.model.rows import Rows
from goldless.model.varying import Varying
from goldless.study.distributions import Distribution, beta
from goldless.study.schema import Status
from goldless.support.arrays import Floats, Ints, distinct
from goldless.support.errors import StudyError

Margin = Callable[[Rows], Ints]  # gives the slots of P(positive)
CONCENTRATION = 0.5  # of the Dirichlet prior on the levels of each side


@dataclass(frozen=True)
class Detail(ABC):
    """Of one test, in subjects of one status."""

    scale: Scale

    @abstractmethod
    def edges(self, builder: GraphBuilder, rows: Rows, margin: Margin, ranges: Floats) -> tuple[Ints, Ints]:
        """Slots of P(at or beyond) for some edges (rows × edges), and the two that each range lies between, or -1."""

    def chance(self, builder: GraphBuilder, rows: Rows, margin: Margin, ranges: Floats) -> Ints:
        """The slot of each range's probability, as a difference of the two tails that are on its own side."""
        slots, bounds = self.edges(builder, rows, margin, ranges)
        tails = np.where(bounds < 0, [ONE, ZERO], np.take_along_axis(slots, bounds, axis=1))
        larger, smaller = np.where(ranges[:, :1] >= 0, tails, complement(tails[:, ::-1])).T
        between = smaller != ZERO
        larger[between] = builder.differences(larger[between], smaller[between])
        return np.asarray(larger)

    def per_unit(self, builder: GraphBuilder, rows: Rows, ranges: Floats) -> list[Ints]:
        """Any factor that turns a density in spreads into one in scores."""
        return []


@dataclass(frozen=True)
class Levels(Detail):
    onward: Ints  # strata × edges: slots of the chance of passing an edge, outward from 0, having come up to it
    shifts: bool  # whether covariates or pooling move the logits

    def edges(self, builder: GraphBuilder, rows: Rows, margin: Margin, ranges: Floats) -> tuple[Ints, Ints]:
        positive = margin(rows)
        anchor = margin(replace(rows, at_mean=np.ones(len(rows), bool))) if self.shifts else positive
        first, node = distinct([anchor, *self.onward[rows.strata].T], len(rows))
        slots = self._cumulative(builder, anchor[first], self.onward[rows.strata[first]])[node]
        if len(moved := np.flatnonzero(positive != anchor)):
            first, node = distinct([positive[moved], *slots[moved].T], len(moved))
            logits = np.column_stack([builder.linked(each[moved[first]], probit=False) for each in (positive, anchor)])
            logits = np.repeat(logits, slots.shape[1], axis=0)
            shifted = builder.shifted(slots[moved[first]].ravel(), logits, np.broadcast_to([1.0, -1.0], logits.shape))
            slots[moved] = shifted.reshape(len(first), -1)[node]
        return slots, np.where(np.isinf(ranges), -1, np.searchsorted(self.scale.edges, ranges))

    def _cumulative(self, builder: GraphBuilder, positive: Ints, onward: Ints) -> Ints:
        """The tail outside an edge is a product. The rest is a sum of products, so that neither loses precision."""
        edges, ones = self.scale.edges.astype(int), np.full(len(positive), ONE, SLOT)
        terms: list[tuple[int, list[Ints]]] = []
        for index, edge in enumerate(edges.tolist()):
            way = [onward[:, index - edge + step * np.sign(edge)] for step in range(1, abs(edge) + 1)]
            way = [positive if edge >= 0 else complement(positive), *way]
            outer = 2 * index + (edge < 0)
            terms += [(outer, way), *((outer ^ 1, [*way[:stop], complement(way[stop])]) for stop in range(len(way)))]
        width = max(len(members) for _, members in terms)
        members = np.array([[*each, *[ones] * (width - len(each))] for _, each in terms]).transpose(2, 0, 1)
        into = 2 * len(edges) * np.arange(len(positive))[:, None] + [out for out, _ in terms]
        out = builder.terms(into.ravel(), 2 * len(edges) * len(positive), members.reshape(-1, width))
        return out + 2 * np.arange(len(edges) * len(positive)).reshape(-1, len(edges))


@dataclass(frozen=True)
class Measurement(Detail):
    spread: Ints  # strata: slots

    def edges(self, builder: GraphBuilder, rows: Rows, margin: Margin, ranges: Floats) -> tuple[Ints, Ints]:
        centre, spread = builder.linked(margin(rows), probit=True), self.spread[rows.strata]
        ends = np.where(np.isinf(ranges), 0, ranges)
        slots = builder.normals(np.repeat(centre, 2), np.repeat(spread, 2), ends.ravel(), density=False)
        exact = ranges[:, :1] == ranges[:, 1:]
        return slots.reshape(-1, 2), np.where(np.isinf(ranges), -1, np.where(exact, 0, [0, 1]))

    def chance(self, builder: GraphBuilder, rows: Rows, margin: Margin, ranges: Floats) -> Ints:
        """Of an exact value, the density."""
        slots, exact = np.zeros(len(rows), int), ranges[:, 0] == ranges[:, 1]
        slots[~exact] = super().chance(builder, rows[~exact], margin, ranges[~exact])
        centre = builder.linked(margin(rows[exact]), probit=True)
        slots[exact] = builder.normals(centre, self.spread[rows.strata[exact]], ranges[exact, 0], density=True)
        return slots

    def per_unit(self, builder: GraphBuilder, rows: Rows, ranges: Floats) -> list[Ints]:
        return [np.where(ranges[:, 0] == ranges[:, 1], builder.reciprocals(self.spread[rows.strata]), ONE)]


def detail_of(name: str, status: Status, correct: Varying | None, registry: Registry) -> Detail:
    """`correct` is the test's accuracy, unless that is no one parameter."""
    scale, key = registry.strata.subjects.scale(name), f"tests.{name}"
    test = scale.test
    groups = registry.strata.grouping(test.groups(status) if test.pooling == "none" else ())
    fixed = np.array(registry.constants)[correct.slots[groups.first]] if correct else np.full(len(groups), np.nan)
    positive = fixed if status == "infected" else 1 - fixed
    if scale.steps is None:
        if np.isin(fixed, (0, 1)).any():
            raise StudyError("under a distribution no accuracy can be exactly 0 or 1. Give a prior, or use bands.", key)
        slots = [_spread(scale, Label(f"spread_{status}", name, group), key, registry) for group in groups.groups]
        return Measurement(scale, np.array(slots, SLOT)[groups.codes])
    onward = np.full((len(groups), len(scale.edges)), ONE, SLOT)
    for group, index in np.ndindex(*onward.shape):
        edge = float(scale.edges[index])
        if edge and positive[group] != (edge < 0):  # or else nobody is on that side
            beyond = len(scale.edges) - index if edge > 0 else index + 1
            label = Label(f"level_{status}", name, {**groups.groups[group], "cutoff": str(scale.cutoff(edge))})
            onward[group, index] = registry.add(Parameter(label, beta(CONCENTRATION * beyond, CONCENTRATION), key))
    shifts = bool(test.covariates(status) or test.pooling != "none") and not np.isin(fixed, (0, 1)).all()
    return Levels(scale, onward[groups.codes], shifts)


def _spread(scale: Scale, label: Label, key: str, registry: Registry) -> int:
    key = f"{key}.{label.quantity}"
    if (stated := getattr(scale.test, label.quantity)) is not None:
        slot = registry.single(stated, label, key, SCALE)
        if registry.constants[slot] == 0:
            raise StudyError("a spread must be above 0.", key)
        return slot
    if np.isnan(scale.deviation):
        raise StudyError(
            'without data, state the standard deviation: a number, or a prior such as "lognormal(0, 0.3)".', key
        )
    return registry.add(Parameter(label, log_spread_prior(scale), key, SCALE, Link.LOG))


def log_spread_prior(scale: Scale) -> Distribution:
    return Distribution("normal", float(np.log(scale.deviation / 2)), 1.0, -np.inf)
