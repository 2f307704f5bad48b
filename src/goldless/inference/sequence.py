"""A study's results as a sequence of steps, for replicating it.

The tests, and any known status, are taken in turn: first those that everyone had. At each step, who
is tested may depend on the group and on everything seen so far, as it did in the data, and only the
result comes from the model. So results that are missing because of earlier results are never misfit.
"""

import copy
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from goldless.data.cells import MISSING, NEGATIVE, POSITIVE
from goldless.inference.ordering import likely_order
from goldless.model.design.protocol import Protocol
from goldless.model.design.questions import Questions
from goldless.model.model import Model
from goldless.model.rows import Rows
from goldless.support.arrays import Floats, Ints, distinct, ratio, sum_by

OUTCOMES = (MISSING, NEGATIVE, POSITIVE)


@dataclass(frozen=True)
class Histories:
    """Kinds of subject, by what has been seen of them so far."""

    strata: Ints
    context: Ints
    seen: Ints  # histories × questions
    precedent: Ints  # the same history in the same group of the data, or -1 if it has none
    questions: Questions

    def __len__(self) -> int:
        return len(self.strata)

    def __getitem__(self, which: Ints) -> "Histories":
        return Histories(
            self.strata[which], self.context[which], self.seen[which], self.precedent[which], self.questions
        )

    def rows(self) -> Rows:
        return self.questions.rows(self.strata, self.seen)

    @property
    def results(self) -> Ints:
        return self.seen[:, : self.questions.status]


class Sequence:
    def __init__(self, model: Model, edges: Mapping[int, Floats] | None = None) -> None:
        """It tells every level apart. A measurement is cut at its cut-off, or at the `edges` given for that test.

        Beside another graded test each of its sides is halved too, which shows whether the two go together.
        """
        several = len(model.scales) > 1
        edges = {test: scale.halves if several else scale.edges for test, scale in model.scales.items()} | dict(
            edges or {}
        )
        self.model, self.protocol = model, Protocol(model.subjects, edges=edges)
        self.questions = questions = self.protocol.questions
        self.groups = model.strata.grouping()
        first, kind = distinct([model.observed.of_subject, self.protocol.context], len(model.subjects))
        rows = model.observed.rows[model.observed.of_subject[first]]
        seen, context = questions.answers(rows), self.protocol.context[first]
        rows = replace(rows, strata=model.strata.representative[rows.strata])
        if model.scales or model.strata.terms:  # subjects who differ may now be alike
            first, alike = distinct([rows.strata, context, *seen.T], len(rows))
            rows, seen, context, kind = rows[first], seen[first], context[first], alike[kind]
        group = self.groups.codes[rows.strata]
        self.observed = Histories(rows.strata, context, seen, group, questions)
        self.counts = np.bincount(kind, model.subjects.count).astype(float)
        had = self.counts @ (seen != MISSING)
        due = np.column_stack([self.protocol.due(step, seen, context) for step in range(seen.shape[1])])
        order = likely_order(seen[:, : questions.status + 1], due, self.counts, group)
        self.steps = self.protocol.order([step for step in order if had[step] or step < len(model.tests)])
        self.has_gaps = bool((due & (seen == MISSING))[:, had > 0].any())  # that no protocol explains

        cell_first, cell = distinct([rows.strata, context], len(rows))
        self.start = Histories(rows.strata, context, np.full_like(seen, MISSING), group, questions)[cell_first]
        self.sizes = np.bincount(cell, self.counts).astype(np.int64)

        # For each step: the share tested after each precedent and in each group, and each precedent's sequels.
        self._shares: dict[int, tuple[Floats, Floats]] = {}
        self._sequels: dict[int, Ints] = {}
        precedent = group
        for step in self.steps:
            tested = self.counts * (seen[:, step] != MISSING)
            called = np.maximum(self.counts * due[:, step], tested)  # a value on an edge may be read both ways
            after, within = (ratio(np.bincount(key, tested), np.bincount(key, called)) for key in (precedent, group))
            self._shares[step] = (
                np.append(after, np.nan),
                np.nan_to_num(within, nan=float(had[step] > 0 or step in questions.further)),
            )
            sequel = distinct([precedent, seen[:, step]], len(seen))[1]
            self._sequels[step] = np.full((len(after) + 1, len(OUTCOMES)), -1)
            self._sequels[step][precedent, seen[:, step] + 1] = sequel
            precedent = sequel

    def of(self, model: Model) -> "Sequence":
        """For a model that differs only in its dependence."""
        other = copy.copy(self)
        other.model = model
        return other

    def most_histories(self) -> float:
        """How many complete histories there could be."""
        partial = [bool(((self._shares[step][1] > 0) & (self._shares[step][1] < 1)).any()) for step in self.steps]
        each = (
            1.0 + len(self.questions.about(step)) + some
            for step, some in zip(self.steps, partial, strict=True)
            if step not in self.questions.further
        )
        return float(len(self.start) * np.prod(list(each)))

    def share_tested(self, histories: Histories, step: int) -> Floats:
        after, within = self._shares[step]
        share = after[histories.precedent]
        share = np.where(np.isnan(share), within[self.groups.codes[histories.strata]], share)
        return np.asarray(share * self.protocol.due(step, histories.seen, histories.context))

    def extended(self, histories: Histories, step: int, kept: Ints) -> Histories:
        """Those of the histories × outcomes whose flat indices are in `kept`."""
        parent, outcome = np.divmod(kept, len(OUTCOMES))
        longer = histories[parent]
        longer.seen[:, step] = outcome - 1
        longer.precedent[:] = self._sequels[step][longer.precedent, outcome]
        return longer

    def chance_positive(self, values: Floats, histories: Histories, step: int) -> Floats:
        """draws × histories"""
        twice = histories[np.tile(np.arange(len(histories)), 2)]
        twice.seen[:, step] = np.repeat([NEGATIVE, POSITIVE], len(histories))
        negative, positive = np.split(self.model.joint(values, twice.rows()).sum(axis=2), 2, axis=1)
        return np.nan_to_num(ratio(positive, positive + negative))

    def replicate(
        self, values: Floats, rng: np.random.Generator, chances: dict[int, Floats] | None = None
    ) -> tuple[Histories, Ints]:
        """One replicate of the data for each draw, as counts: draws × histories.

        Into `chances` goes the chance that each history had of a positive at each step, which `discrepancy` needs.
        """
        histories, counts = self.start, np.tile(self.sizes, (len(values), 1))
        taken: list[tuple[int, Floats, Ints]] = []
        for step in self.steps:
            share = self.share_tested(histories, step)
            tested = counts if (share == 1).all() else rng.binomial(counts, share)
            positive = rng.binomial(tested, chance := self.chance_positive(values, histories, step))
            counts = np.stack([counts - tested, tested - positive, positive], axis=2).reshape(len(values), -1)
            kept = np.flatnonzero(counts.any(axis=0))
            histories, counts = self.extended(histories, step, kept), counts[:, kept]
            taken.append((step, chance, kept // len(OUTCOMES)))
        if chances is not None:
            ancestors = np.arange(len(histories))
            for step, chance, parents in reversed(taken):
                chances[step] = chance[:, ancestors := parents[ancestors]]
        return histories, counts

    def discrepancy(
        self, values: Floats, histories: Histories, counts: Floats, chances: Mapping[int, Floats] | None = None
    ) -> Floats:
        """The likelihood-ratio statistic of counts ((1 or draws) × histories), step by step: draws × groups.

        With no result missing, the steps add up to the usual 2 Σ observed · log(observed / expected). Strata that
        differ only in covariates are summed first, since a table of single subjects shows no misfit.
        """
        total = np.zeros((len(values), len(self.groups)))
        group = self.groups.codes[histories.strata]
        table, known = group, np.full_like(histories.seen, MISSING)
        for step in self.steps:
            outcome = histories.seen[:, step]
            tested = np.flatnonzero(outcome != MISSING)
            first, node = distinct([table[tested], histories.strata[tested]], len(tested))
            so_far = Histories(histories.strata, histories.context, known, table, self.questions)[tested[first]]
            size = sum_by(counts[:, tested], node, len(first))
            positive = sum_by(counts[:, tested] * outcome[tested], node, len(first))
            expected = size * (
                chances[step][:, tested[first]] if chances else self.chance_positive(values, so_far, step)
            )
            one, cell = distinct([so_far.precedent], len(so_far))
            size, positive, expected = (sum_by(each, cell, len(one)) for each in (size, positive, expected))
            terms = _x_log_ratio(positive, expected) + _x_log_ratio(size - positive, size - expected)
            total += 2 * sum_by(terms, group[tested[first[one]]], len(self.groups))
            table, known[:, step] = distinct([table, outcome], len(table))[1], outcome
        return total

    def observable(self, each: int, rng: np.random.Generator) -> Rows:
        """The patterns that the study could have seen. Where a stratum has many, a random `each` of them."""
        histories = self.start
        if len(histories) > 5000:  # covariates: a few strata of each group say as much as all
            histories = histories[_at_most(self.groups.codes[histories.strata], 1 + 5000 // len(self.groups), rng)]
        for step in self.steps:
            share = self.share_tested(histories, step)
            histories = self.extended(
                histories, step, np.flatnonzero(np.column_stack([share < 1, share > 0, share > 0]))
            )
            histories = histories[_at_most(histories.strata, each, rng)]
        return histories.rows()


def _at_most(kind: Ints, most: int, rng: np.random.Generator) -> Ints:
    order = np.lexsort([rng.random(len(kind)), kind])
    return np.asarray(order[np.arange(len(kind)) - np.searchsorted(kind[order], kind[order]) < most])


def _x_log_ratio(observed: Floats, expected: Floats) -> Floats:
    return np.asarray(observed * np.log(np.maximum(observed, 1e-300) / np.maximum(expected, 1e-290) + 1e-300))
