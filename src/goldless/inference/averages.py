"""Probabilities of results within groups, averaged over each group's subjects."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from goldless.data.cells import MISSING
from goldless.data.groups import Grouping
from goldless.model.model import Model, Rows
from goldless.study.inputs import Inputs
from goldless.study.logic import Path
from goldless.study.schema import Spec
from goldless.study.shares import state_shares
from goldless.study.values import fold
from goldless.support.arrays import Bools, Floats, Ints, batches, ratio


@dataclass(frozen=True)
class Events:
    """Things that can happen to a subject. Each is a union of patterns that exclude one another."""

    results: Ints  # patterns × fitted tests
    into: Ints  # patterns: the event that each belongs to
    count: int


def events_of(model: Model, events: Sequence[Sequence[Path]]) -> Events:
    patterns = [path for event in events for path in event]
    results = np.full((len(patterns), len(model.tests)), MISSING, np.int8)
    position = {name: index for index, name in enumerate(model.tests)}
    for row, path in enumerate(patterns):
        for name, result in path.items():
            results[row, position[name]] = result
    return Events(results, np.repeat(np.arange(len(events)), [len(event) for event in events]), len(events))


@dataclass(frozen=True)
class Averages:
    """Of events, in some groups."""

    given: Floats  # draws × groups × events × classes: P(event | class)
    share: Floats  # draws × groups × classes
    infected: Bools  # classes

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
        return ratio((self.given[..., classes] * share).sum(axis=3), share.sum(axis=3))

    def joint(self, infected: bool) -> Floats:
        """P(event, and infected or not): draws × groups × events."""
        total = np.zeros(self.given.shape[:3])
        for latent in np.flatnonzero(self.infected == infected):
            total += self.given[..., latent] * self.share[:, :, None, latent]
        return total


def average(
    model: Model, values: Floats, groups: Grouping, which: slice, events: Events, alike: bool = False
) -> Averages:
    """For the groups in `which`. With `alike`, a group's strata do not differ in `given`, and `share` is not wanted.

    With [states], use `with_states` on the result.
    """
    start, stop, _ = which.indices(len(groups))
    size = stop - start
    strata = groups.first[which] if alike else np.flatnonzero((groups.codes >= start) & (groups.codes < stop))
    group = groups.codes[strata] - start
    weights = model.strata.sizes[strata] / np.bincount(group, model.strata.sizes[strata])[group]

    def tally(of: Events, shares: bool) -> Floats:
        patterns, total = len(of.into), np.zeros((0, 0, 0))
        for part in batches(len(strata), patterns * len(model.tests) * len(model.classes)):
            rows = Rows(np.repeat(strata[part], patterns), np.tile(of.results, (len(strata[part]), 1)))
            into = (group[part, None] * of.count + of.into).ravel()
            found = model.tally(values, rows, np.repeat(weights[part], patterns), into, size * of.count, shares)
            total = total + found if part.start else found
        return total.reshape(len(values), size, of.count, len(model.classes))

    share = np.zeros(0) if alike else tally(events_of(model, [[{}]]), shares=True)[:, :, 0]
    if len(strata) == size or not events.count:
        return Averages(tally(events, shares=False), share, model.infected)
    given = ratio(tally(events, shares=True), share[:, :, None])
    if np.isnan(given).any():  # a class with no share is averaged over all the subjects
        given = np.where(np.isnan(given), tally(events, shares=False), given)
    return Averages(given, share, model.infected)


def subgroup(model: Model, group: Mapping[str, str]) -> Grouping:
    """One group: the strata that have these values, which may be none."""
    inside = np.ones(len(model.strata), bool)
    for column, value in group.items():
        text = model.strata.labels[column]
        inside &= text.spread([fold(level) == fold(value) for level in text.levels]) == 1
    return Grouping(np.where(inside, 0, -1), [dict(group)], np.flatnonzero(inside)[:1])


def group_batches(groups: Grouping, draws: int, events: int) -> Iterator[slice]:
    return batches(len(groups), 3 * draws * max(events, 1))


def predictive_values(prevalence: Floats, true_positive: Floats, false_positive: Floats) -> tuple[Floats, Floats]:
    """From the chances of a positive call in the infected and in the uninfected."""
    found, raised = prevalence * true_positive, (1 - prevalence) * false_positive
    cleared, missed = (1 - prevalence) * (1 - false_positive), prevalence * (1 - true_positive)
    return ratio(found, found + raised), ratio(cleared, cleared + missed)
