"""A latent class model of some subjects. Every probability of results, anywhere in goldless, comes from here."""

import copy
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from goldless.data.cells import MISSING, POSITIVE
from goldless.data.grades import ranges_of
from goldless.data.groups import Grouping
from goldless.data.subjects import Subjects
from goldless.model.accuracy import Accuracies
from goldless.model.blocks.base import Block, of_result
from goldless.model.blocks.kinds import blocks_of
from goldless.model.census import population_figure
from goldless.model.classes import latent_classes
from goldless.model.curves import curve_figures
from goldless.model.design.reuse import refuse_results_as_predictors, reuse_notices, selection_notices
from goldless.model.design.strata import Strata
from goldless.model.graph import GraphBuilder
from goldless.model.kernel import entries
from goldless.model.kernel.layout import ONE, SLOT, ZERO, Link, Tally
from goldless.model.parameters import Indicator, records_of
from goldless.model.prevalence import Prevalence
from goldless.model.registry import Registry
from goldless.model.rows import PatternCounts, Rows, in_new_group, in_state
from goldless.study.inputs import Inputs
from goldless.study.resolution import with_blocks
from goldless.study.schema import STATUSES, Dependence, Spec, Status
from goldless.support import progress
from goldless.support.arrays import Bools, Floats, Ints, batches, codes_of, distinct
from goldless.support.errors import Notice, StudyError

_FEW = 50  # parameters


class Model:
    def __init__(self, subjects: Subjects, inputs: Inputs) -> None:
        """`inputs` has draws where the model is not to be fitted, but only drawn from its priors."""
        self.subjects, self.tests = subjects, subjects.spec.fitted_tests
        if not self.tests:
            raise StudyError("the study has no test in its model. Add a table such as [tests.elisa] for each.", "tests")
        refuse_results_as_predictors(subjects.spec)
        self.strata = Strata(subjects)
        self.scales = {
            index: subjects.scale(name) for index, name in enumerate(self.tests) if subjects.spec.tests[name].graded
        }
        self._build(subjects.spec, inputs)

    def _build(self, spec: Spec, inputs: Inputs) -> None:
        self.spec, self.registry = spec, Registry(self.strata, inputs)
        # The shares of [states] are left to `study.shares`, so that a sweep over them needs one model only.
        self.prevalence = None if spec.states else Prevalence(spec, self.registry)
        self.classes = latent_classes(spec, self.registry)
        self.blocks = blocks_of(Accuracies(spec, self.registry))
        self.figures = [figure for block in self.blocks for figure in block.figures(self.strata)]
        for test in self.scales:
            self.figures += curve_figures(test, self.tests, [self.block_of(test, s) for s in STATUSES], self.strata)
        if self.prevalence:
            if self.subjects.census is not None:
                self.figures.append(population_figure(self.subjects.census, self.prevalence, self.registry))
            self.prevalence.add_indicators()
        self.parameters = self.registry.parameters
        self.sampled = sum(not isinstance(parameter.prior, Indicator) for parameter in self.parameters)  # the first
        self.records = records_of(self.parameters, fitted=not inputs.draws)
        self.constants = np.array(self.registry.constants)
        self.infected: Bools = np.array([latent.infected for latent in self.classes])
        self._plain = self._plain_tests()

    def rejoined(self, blocks: tuple[Dependence, ...]) -> "Model":
        """The same, but for its dependence."""
        _ = self.observed
        other = copy.copy(self)
        other._build(with_blocks(self.spec, blocks), self.registry.inputs)
        return other

    def at_cutoffs(self) -> "Model":
        """The same, but seeing only whether each result was positive."""
        other, rows = copy.copy(self), self.observed.rows
        first, kind = distinct([rows.strata, *rows.results.T, np.asarray(rows.status)], len(rows))
        counts = np.bincount(kind, self.observed.counts).astype(float)
        other.records = self.records.copy()
        other.records["b"][self.records["link"] == Link.PROBIT] = 1  # a flat prior, as a binary test has
        other.observed = PatternCounts(replace(rows[first], ranges=None), counts, kind[self.observed.of_subject])
        return other

    def rough(self) -> "Model":
        """The same, but averaging over representative strata only."""
        other, strata = copy.copy(self), self.strata
        other.strata = copy.copy(strata)
        other.strata.sizes = np.bincount(strata.representative, strata.sizes, len(strata)).astype(float)
        return other

    @property
    def may_be_free(self) -> bool:
        """Whether it has groups that may have no infection, whose indicators follow the sampled parameters."""
        return self.sampled < len(self.parameters)

    @property
    def notices(self) -> list[Notice]:
        """What is doubtful in the study and its data, whatever the fit."""
        notices = list(self.registry.notices)
        if self.spec.data is not None:
            notices += reuse_notices(self.spec)
            kept = ~self.strata.panel[self.observed.rows.strata]
            rows = self.observed.rows[kept]
            notices += selection_notices(rows.results, np.asarray(rows.status), self.observed.counts[kept])
        return notices

    @cached_property
    def observed(self) -> PatternCounts:
        subjects = self.subjects
        results = [subjects.results(name) for name in self.tests]
        graded = {test: subjects.ranges(self.tests[test]) for test in self.scales}
        ends = [codes_of(end) for ranges in graded.values() for end in ranges.T]
        first, pattern = distinct([self.strata.of_row, *results, *ends, subjects.status], len(subjects))
        rows = Rows(self.strata.of_row[first], np.column_stack([r[first] for r in results]), subjects.status[first])
        if graded:
            rows = replace(rows, ranges=(ranges := ranges_of(rows.results)))
            for test, each in graded.items():
                ranges[:, test] = each[first]
        return PatternCounts(rows, np.bincount(pattern, subjects.count).astype(float), pattern)

    @property
    def log_slopes(self) -> Floats:
        """For each observed pattern, what turns its log density in scores into that in the measurements' units."""
        rows = self.observed.rows
        return sum((scale.log_slope(rows.range_of(test)) for test, scale in self.scales.items()), np.zeros(len(rows)))

    @property
    def accuracy_groups(self) -> Grouping:
        """The strata by every column that some test's accuracy varies by, and is not pooled over."""
        tests = [self.spec.tests[name] for name in self.tests if self.spec.tests[name].pooling == "none"]
        return self.strata.grouping(column for test in tests for status in STATUSES for column in test.groups(status))

    def beyond(self, group: Mapping[str, str]) -> frozenset[str]:
        """What rows ask for where a result is to be used: a new group's accuracy, unless `group` names one."""
        return frozenset(in_new_group(name) for name in self.tests if self.spec.tests[name].is_new_in(group))

    def block_of(self, test: int, status: Status) -> Block:
        return next(b for b in self.blocks if b.members.status == status and test in b.members.tests)

    def _plain_tests(self) -> tuple[Ints, Ints, list[Block]]:
        """Most tests are binary, independent and have no covariates, and those are looked up all at once.

        Returns their slots of P(positive), as strata × statuses × tests with ONE for any other test; the status that
        each test acts by in each class; and the other blocks.
        """
        positive, others = np.full((len(self.strata), len(STATUSES), len(self.tests)), ONE, SLOT), []
        for block in self.blocks:
            members = block.members
            if members.details == (None,) and members.correct[0].plain:
                positive[:, STATUSES.index(members.status), members.tests[0]] = block.of_positive(
                    members.correct[0].slots
                )
            else:
                others.append(block)
        sides = np.array([[STATUSES.index(status) for status in latent.acts_as] for latent in self.classes])
        return positive, sides, others

    def factors(self, builder: GraphBuilder, rows: Rows, shares: bool) -> Ints:
        """The slots whose product is P(results | class), or with `shares` P(results, class): rows × classes × slots."""
        positive, sides, others = self._plain
        prevalence = self.prevalence.slots(builder, rows) if shares and self.prevalence else None
        made: dict[tuple[object, ...], list[Ints]] = {}
        by_class, known = [], (rows.results != MISSING).any(axis=0)
        for latent, side in zip(self.classes, sides, strict=True):
            columns: list[Ints] = []
            if shares:
                share = np.full(len(rows), ONE) if prevalence is None else prevalence ^ (not latent.infected)
                if rows.status is not None:
                    share = np.where((rows.status == MISSING) | (rows.status == latent.infected), share, ZERO)
                columns += [share] if latent.quality is None else [share, np.full(len(rows), latent.quality, SLOT)]
            plain = np.flatnonzero((positive[0, side, np.arange(len(side))] != ONE) & known)
            columns.append(of_result(positive[:, side[plain], plain][rows.strata], rows.results[:, plain]))
            for index, block in enumerate(others):
                # A state may be one that only some of a block's tests detect. The others are summed out of it.
                acting = np.array(latent.acts_as) == block.members.status
                state = in_state(latent.name) if self.spec.states else ""
                if any(key := tuple(acting[list(block.members.tests)])):
                    if (index, key, state) not in made:
                        own = rows if all(key) else replace(rows, results=np.where(acting, rows.results, MISSING))
                        made[index, key, state] = block.factors(builder, own.asking(state) if state else own)
                    columns += made[index, key, state]
            by_class.append(np.column_stack(columns))
        factors = np.full((len(rows), len(by_class), max(2, *(each.shape[1] for each in by_class))), ONE, SLOT)
        for position, each in enumerate(by_class):
            factors[:, position, : each.shape[1]] = each
        return factors

    def conditional(self, values: Floats, rows: Rows) -> Floats:
        """P(results | class) for `values` (draws × parameters): draws × rows × classes."""
        return self.tally(values, rows, np.ones(len(rows)), np.arange(len(rows)), len(rows), shares=False)

    def joint(self, values: Floats, rows: Rows) -> Floats:
        """P(results, class): draws × rows × classes."""
        return self.tally(values, rows, np.ones(len(rows)), np.arange(len(rows)), len(rows))

    def tally(
        self,
        values: Floats,
        rows: Rows,
        weights: Floats,
        into: Ints,
        outputs: int,
        shares: bool = True,
    ) -> Floats:
        """Weighted sums of the rows' probabilities: draws × outputs × classes."""
        builder = GraphBuilder(self.registry)
        tally = Tally(self.factors(builder, rows, shares), np.array(weights, float), np.array(into, SLOT))
        return self._tabulate(builder, tally, values, outputs)

    def read(self, values: Floats, slots: Callable[[GraphBuilder], Ints]) -> Floats:
        """The draws of any array of slots, along a last axis."""
        builder = GraphBuilder(self.registry)
        wanted = np.array(slots(builder), SLOT)
        tally = Tally(wanted.reshape(-1, 1, 1), np.ones(wanted.size), np.arange(wanted.size, dtype=SLOT))
        return np.ascontiguousarray(self._tabulate(builder, tally, values, wanted.size)[..., 0].T).reshape(
            *wanted.shape, len(values)
        )

    def slot_draws(self, values: Floats, slots: Ints) -> Floats:
        """The parameters or constants in these slots: draws × slots."""
        return self.read(values, lambda _: slots).T

    def _tabulate(self, builder: GraphBuilder, tally: Tally, values: Floats, outputs: int) -> Floats:
        """Of a large model, only the parameters that are needed are set."""
        large = len(self.records) > _FEW and values.size > 2 * tally.factors.size
        needed = np.flatnonzero(builder.uses(tally.factors)[self.records["slot"]]) if large else slice(None)
        graph, work = builder.graph(self.records[needed]), builder.work(gradient=False)
        out = np.zeros((len(values), outputs, tally.factors.shape[1]))
        for batch in batches(len(values), tally.factors.size / 10):
            progress.check()
            entries.tabulate(graph, work, tally, np.require(values[batch, needed], float, ["C", "W"]), out[batch])
        return out

    def each_positive(self, strata: Ints) -> Rows:
        """For each of these strata, a row for each test, in which it alone is known and positive, at the mean."""
        alone = np.where(np.eye(len(self.tests), dtype=bool), POSITIVE, MISSING).astype(np.int8)
        strata, results = np.repeat(strata, len(self.tests)), np.tile(alone, (len(strata), 1))
        return Rows(strata, results, np.full(len(strata), MISSING), np.ones(len(strata), bool))

    @property
    def label_rows(self) -> Rows:
        """Where the rule on labels applies: each test in each group of accuracies. Known status lifts it."""
        if self.subjects.verified.any() or self.spec.states:
            return self.each_positive(np.zeros(0, int))
        return self.each_positive(self.accuracy_groups.first)

    def label_margins(self, values: Floats) -> Floats:
        """The lowest, over groups, of the tests' mean sensitivity + specificity - 1, in each draw."""
        margins, rows = np.ones(len(values)), self.label_rows
        for batch in batches(len(values), 3 * len(rows)) if len(rows) else ():
            positive = self.conditional(values[batch], rows)
            youden = (positive[..., 0] - positive[..., -1]).reshape(len(positive), -1, len(self.tests))
            margins[batch] = youden.mean(axis=2).min(axis=1)
        return margins
