"""Probabilities of results within groups, averaged over each group's subjects."""

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from goldless.data.cells import MISSING, NEGATIVE, POSITIVE
from goldless.data.grades import ranges_of
from goldless.data.groups import Grouping
from goldless.model.model import Model
from goldless.model.rows import INFECTED_GROUPS, Rows
from goldless.study.inputs import Inputs
from goldless.study.logic import Reading, test_of
from goldless.study.schema import Spec
from goldless.study.shares import state_shares
from goldless.study.values import fold
from goldless.support.arrays import Bools, Floats, Ints, batches, distinct, ratio, spread_over
from goldless.support.condensing import condensed
from goldless.support.errors import StudyError

Known = Mapping[str, bool | tuple[float, float]]  # by test or Reading, its result or its range of scores
_MANY_STRATA = 150  # in a group: they are then condensed,
_PILOTS = (40, 150)  # by way of this many draws,
_CONDENSING_ERROR = 1e-7  # to this error in a probability


@dataclass(frozen=True)
class Events:
    """Things that can happen to a subject. Each is a union of patterns that exclude one another."""

    results: Ints  # patterns × fitted tests
    into: Ints  # patterns: the event that each belongs to
    count: int
    ranges: Floats | None = None  # like the next, as in Rows
    instead: frozenset[str] = frozenset()

    def rows(self, strata: Ints) -> Rows:
        """Every pattern in each of the strata."""
        each = np.tile(np.arange(len(self.into)), len(strata))
        ranges = None if self.ranges is None else self.ranges[each]
        return Rows(np.repeat(strata, len(self.into)), self.results[each], ranges=ranges, instead=self.instead)


def events_of(model: Model, events: Sequence[Sequence[Known]], instead: Iterable[str] = ()) -> Events:
    position = {name: index for index, name in enumerate(model.tests)}
    patterns = [(index, found) for index, event in enumerate(events) for path in event for found in _patterns(path)]
    ranges = ranges_of(np.full((len(patterns), len(model.tests)), MISSING))
    for row, (_, pattern) in enumerate(patterns):
        for name, span in pattern.items():
            ranges[row, position[name]] = span
    results = np.where(ranges[..., 0] >= 0, POSITIVE, np.where(ranges[..., 1] <= 0, NEGATIVE, MISSING)).astype(np.int8)
    into = np.array([index for index, _ in patterns], int)
    return Events(results, into, len(events), ranges if model.scales else None, frozenset(instead))


def _patterns(path: Known) -> list[dict[str, tuple[float, float]]]:
    """The scores that a path allows each test. None if it contradicts itself, and two where they span the cut-off."""
    spans: dict[str, tuple[float, float]] = {}
    for name, result in path.items():
        if isinstance(result, tuple):
            spans[name] = result
            continue
        edge, beyond = (name.edge, result == name.beyond) if isinstance(name, Reading) else (0.0, result)
        low, high = spans.get(test_of(name), (-np.inf, np.inf))
        spans[test_of(name)] = (max(low, edge), high) if beyond else (low, min(high, edge))
    parts = [
        [(low, 0.0), (0.0, high)] if low < 0 < high else [(low, high)] * (low < high or path.get(name) == (low, high))
        for name, (low, high) in spans.items()
    ]
    return [dict(zip(spans, each, strict=True)) for each in itertools.product(*parts)]


@dataclass(frozen=True)
class Averages:
    """Of events, in some groups."""

    given: Floats  # draws × groups × events × classes: P(event | class)
    share: Floats  # draws × groups × classes
    infected: Bools  # classes
    if_infected: Floats | None = None  # like `share`, but as if no group were free

    def with_states(self, spec: Spec, inputs: Inputs) -> "Averages":
        if not spec.states:
            return self
        shares = np.column_stack([np.broadcast_to(share, len(self.given)) for share in state_shares(spec, inputs)])
        return Averages(self.given, np.broadcast_to(shares[:, None], self.share.shape), self.infected)

    def prevalence(self) -> Floats:
        """draws × groups × 1"""
        return np.asarray(self.share[..., self.infected].sum(axis=2, keepdims=True))

    def among(self, infected: bool) -> Floats:
        """P(event | infected, or not), with any poor samples: draws × groups × events."""
        classes = np.flatnonzero(self.infected == infected)
        if len(classes) == 1:
            return self.given[..., classes[0]]
        share = self.share[:, :, None, classes]
        if self.if_infected is not None:
            share = np.where(share.any(axis=3, keepdims=True), share, self.if_infected[:, :, None, classes])
        return ratio((self.given[..., classes] * share).sum(axis=3), share.sum(axis=3))

    def joint(self, infected: bool) -> Floats:
        """P(event, and infected or not): draws × groups × events."""
        total = np.zeros(self.given.shape[:3])
        for latent in np.flatnonzero(self.infected == infected):
            total += self.given[..., latent] * self.share[:, :, None, latent]
        return total


def average(
    model: Model,
    values: Floats,
    groups: Grouping,
    which: slice,
    events: Events,
    alike: bool = False,
    sizes: Floats | None = None,
) -> Averages:
    """For the groups in `which`. With `alike`, a group's strata do not differ in `given`, and `share` is not wanted.

    The strata count by their `sizes`, which are those of the data unless given. With [states], use `with_states` on
    the result.
    """
    start, stop, _ = which.indices(len(groups))
    size, sizes = stop - start, model.strata.sizes if sizes is None else sizes
    strata = (
        groups.first[which] if alike else np.flatnonzero((groups.codes >= start) & (groups.codes < stop) & (sizes > 0))
    )
    group, everyone = groups.codes[strata] - start, events_of(model, [[{}]], events.instead)
    weights = np.ones(size) if alike else sizes[strata] / np.bincount(group, sizes[strata])[group]
    for large in np.flatnonzero(np.bincount(group) > _MANY_STRATA) if len(values) > _PILOTS[0] * 5 else ():
        weights[group == large] = _condensed(
            model, values, strata[group == large], weights[group == large], [everyone, events]
        )
    single, (strata, group, weights) = len(strata) == size, (each[weights > 0] for each in (strata, group, weights))

    def tally(of: Events, shares: bool) -> Floats:
        patterns, total = len(of.into), np.zeros((0, 0, 0))
        for part in batches(len(strata), patterns * len(model.tests) * len(model.classes)):
            into = (group[part, None] * of.count + of.into).ravel()
            found = model.tally(
                values, of.rows(strata[part]), np.repeat(weights[part], patterns), into, size * of.count, shares
            )
            total = total + found if part.start else found
        return total.reshape(len(values), size, of.count, len(model.classes))

    share = np.zeros(0) if alike else tally(everyone, shares=True)[:, :, 0]
    if_infected = None
    if model.may_be_free and model.infected.sum() > 1 and events.count and not alike:
        if_infected = tally(replace(everyone, instead=events.instead | {INFECTED_GROUPS}), shares=True)[:, :, 0]
    if single or not events.count:
        return Averages(tally(events, shares=False), share, model.infected, if_infected)
    given = ratio(tally(events, shares=True), share[:, :, None])
    if np.isnan(given).any():  # a class with no share is averaged over all the subjects
        given = np.where(np.isnan(given), tally(events, shares=False), given)
    return Averages(given, share, model.infected, if_infected)


def _condensed(model: Model, values: Floats, strata: Ints, weights: Floats, events: list[Events]) -> Floats:
    """Weights that give the same averages from a few of the strata, where there are such."""
    rng, patterns = np.random.default_rng(0), sum(len(each.into) for each in events)
    # Each group and cluster has a parameter of its own, which no other stratum can stand in for.
    unlike = [each.codes[strata] for each in (model.strata.grouping(), *model.strata.clusters.values())]
    kinds = len(distinct(unlike, len(strata))[0])
    for count in (count for count in _PILOTS if kinds < count < len(values) / 5):
        pilot, parts = values[spread_over(len(values), count)], []
        # Random mixtures of the patterns and classes span what they all do.
        mixture = rng.uniform(-1, 1, (count, patterns * len(model.classes))) / np.sqrt(patterns)
        for part in batches(len(strata), count * patterns * len(model.classes)):
            found = [
                model.joint(pilot, each.rows(strata[part])).reshape(count, len(strata[part]), -1) for each in events
            ]
            parts.append((np.concatenate(found, axis=2) @ mixture[..., None])[..., 0])
        if (fewer := condensed(np.concatenate(parts, axis=1), weights, _CONDENSING_ERROR)) is not None:
            return np.asarray(fewer / fewer.sum())
    return weights


def subgroup(model: Model, group: Mapping[str, str]) -> Grouping:
    """One group: the surveyed strata that have these values, which may be none."""
    inside = ~model.strata.panel
    for column, value in group.items():
        text = model.strata.labels[column]
        inside &= text.spread([fold(level) == fold(value) for level in text.levels]) == 1
    return Grouping(np.where(inside, 0, -1), [dict(group)], np.flatnonzero(inside)[:1])


def groups_of_use(model: Model, columns: Iterable[str] | None, named: Mapping[str, str]) -> Grouping:
    """The surveyed strata by some columns, or by all, for results that are to be used beyond the data.

    A column that accuracy is pooled over is dropped, as a new group is meant, unless one of its groups is `named`.
    """
    tests = [model.spec.tests[name] for name in model.tests]
    pooled = {column for test in tests if test.pooling != "none" for column in test.by}
    chosen = {column: value for column, value in named.items() if column in pooled}
    own = model.accuracy_groups.groups[0].keys()
    columns = model.strata.surveyed().groups[0] if columns is None else columns
    groups = model.strata.surveyed({*columns, *chosen} - (pooled - chosen.keys() - own))
    if not chosen:
        return groups
    if not len(kept := np.flatnonzero(subgroup(model, chosen).codes[groups.first] == 0)):
        raise StudyError("no subject is in this group.", "decision.group")
    codes = np.where(np.isin(groups.codes, kept), np.searchsorted(kept, groups.codes), -1)
    return Grouping(codes, [groups.groups[index] for index in kept.tolist()], groups.first[kept])


def group_batches(groups: Grouping, draws: int, events: int) -> Iterator[slice]:
    return batches(len(groups), 3 * draws * max(events, 1))


def predictive_values(prevalence: Floats, true_positive: Floats, false_positive: Floats) -> tuple[Floats, Floats]:
    """From the chances of a positive call in the infected and in the uninfected."""
    found, raised = prevalence * true_positive, (1 - prevalence) * false_positive
    cleared, missed = (1 - prevalence) * (1 - false_positive), prevalence * (1 - true_positive)
    return ratio(found, found + raised), ratio(cleared, cleared + missed)
