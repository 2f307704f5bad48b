"""A latent class model of some subjects. Every probability of results, anywhere in goldless, comes from here."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from goldless.data.cells import MISSING, POSITIVE
from goldless.data.groups import Grouping
from goldless.data.subjects import Subjects
from goldless.model.blocks import Block, Independent, of_result
from goldless.model.graph import GraphBuilder
from goldless.model.kernel import entries, layout
from goldless.model.kernel.layout import ONE, SLOT, ZERO, Kind, Tally, complement
from goldless.model.parameters import Pooled, Registry
from goldless.model.reuse import refuse_results_as_predictors, reuse_notices, selection_notices
from goldless.model.strata import Strata
from goldless.model.structure import blocks_of, latent_classes
from goldless.study.distributions import Distribution
from goldless.study.inputs import Inputs
from goldless.study.schema import STATUSES, Status
from goldless.support import progress
from goldless.support.arrays import Bools, Floats, Ints, Records, batches, distinct
from goldless.support.errors import Notice, StudyError


@dataclass(frozen=True)
class Rows:
    """Patterns of results, each in a stratum. A missing result is summed out."""

    strata: Ints  # rows
    results: Ints  # rows × fitted tests
    status: Ints | None = None  # rows: where known, the other classes are impossible
    at_mean: Bools | None = None  # rows: where true, covariates are at their mean and not the stratum's

    def __len__(self) -> int:
        return len(self.strata)

    def __getitem__(self, which: slice | Ints) -> "Rows":
        status, at_mean = (None if each is None else each[which] for each in (self.status, self.at_mean))
        return Rows(self.strata[which], self.results[which], status, at_mean)


@dataclass(frozen=True)
class PatternCounts:
    rows: Rows
    counts: Floats
    of_subject: Ints  # the pattern of each row of the subjects


class Model:
    def __init__(self, subjects: Subjects, inputs: Inputs) -> None:
        """`inputs` has draws where the model is not to be fitted, but only drawn from its priors."""
        self.spec, self.subjects = subjects.spec, subjects
        self.tests = self.spec.fitted_tests
        if not self.tests:
            raise StudyError("the study has no test in its model. Add a table such as [tests.elisa] for each.", "tests")
        refuse_results_as_predictors(self.spec)
        self.strata = Strata(subjects)
        self.registry = Registry(self.strata, inputs)
        self.classes = latent_classes(self.spec, self.registry)
        self.blocks = blocks_of(self.spec, self.registry)
        self.parameters = self.registry.parameters
        self.constants = np.array(self.registry.constants)
        self.infected: Bools = np.array([latent.infected for latent in self.classes])

    @property
    def notices(self) -> list[Notice]:
        """What is doubtful in the study and its data, whatever the fit."""
        notices = list(self.registry.notices)
        if self.spec.data is not None:
            notices += reuse_notices(self.spec)
            notices += selection_notices(
                self.observed.rows.results, np.asarray(self.observed.rows.status), self.observed.counts
            )
        return notices

    @cached_property
    def observed(self) -> PatternCounts:
        subjects = self.subjects
        results = [subjects.results(name) for name in self.tests]
        first, pattern = distinct([self.strata.of_row, *results, subjects.status], len(subjects))
        rows = Rows(self.strata.of_row[first], np.column_stack([r[first] for r in results]), subjects.status[first])
        return PatternCounts(rows, np.bincount(pattern, subjects.count).astype(float), pattern)

    @cached_property
    def records(self) -> Records:
        """The parameters, as the kernel reads them."""
        rows = []
        for parameter in self.parameters:
            prior, row = parameter.prior, (Kind.DIRECT, parameter.slot, 0, 0, 0.0, 0.0, 0.0, 0.0)
            if isinstance(prior, Pooled):
                row = (Kind.POOLED, parameter.slot, prior.typical, prior.scale, 0.0, 0.0, 0.0, 0.0)
            elif isinstance(prior, Distribution) and not self.registry.inputs.draws:
                kind = {"beta": Kind.BETA, "halfnormal": Kind.HALF_NORMAL, "normal": Kind.NORMAL}[prior.family]
                shape = float(prior.a), float(prior.b), float(prior.lower), float(prior.upper - prior.lower)
                row = (kind, parameter.slot, 0, 0, *shape)
            rows.append(row)
        return np.array(rows, layout.PARAMETER)

    @property
    def accuracy_groups(self) -> Grouping:
        """The strata by every column that some test's accuracy varies by."""
        return self.strata.grouping(column for block in self.blocks for column in block.columns)

    def block_of(self, test: int, status: Status) -> Block:
        return next(block for block in self.blocks if block.status == status and test in block.tests)

    def slot_draws(self, values: Floats, slots: Ints) -> Floats:
        """The parameters or constants in these slots: draws × slots."""
        index = np.full(len(self.constants), -1)
        index[self.records["slot"]] = np.arange(len(self.parameters))
        draws = np.tile(self.constants[slots], (len(values), 1))
        free = index[slots] >= 0
        draws[:, free] = values[:, index[slots][free]]
        return draws

    @cached_property
    def _plain(self) -> tuple[Ints, Ints, list[Block]]:
        """Most tests are independent and have no covariates, and those are looked up all at once.

        Returns their slots of P(positive), as strata × statuses × tests with ONE for any other test; the status that
        each test acts by in each class; and the other blocks.
        """
        positive, others = np.full((len(self.strata), len(STATUSES), len(self.tests)), ONE, SLOT), []
        for block in self.blocks:
            if isinstance(block, Independent) and block.correct[0].regression is None:
                positive[:, STATUSES.index(block.status), block.tests[0]] = block.of_positive(block.correct[0].slots)
            else:
                others.append(block)
        sides = np.array([[STATUSES.index(status) for status in latent.acts_as] for latent in self.classes])
        return positive, sides, others

    def factors(self, builder: GraphBuilder, rows: Rows, shares: bool) -> Ints:
        """The slots whose product is P(results | class), or with `shares` P(results, class): rows × classes × slots."""
        positive, sides, others = self._plain
        made: dict[tuple[object, ...], Ints] = {}
        by_class = []
        for latent, side in zip(self.classes, sides, strict=True):
            columns: list[Ints] = []
            if shares:
                if (key := ("share", id(latent.share))) not in made:
                    made[key] = builder.resolve(latent.share, rows.strata, rows.at_mean)
                share = complement(made[key]) if latent.opposite else made[key]
                if rows.status is not None:
                    share = np.where((rows.status == MISSING) | (rows.status == latent.infected), share, ZERO)
                columns += [share] if latent.quality is None else [share, np.full(len(rows), latent.quality, SLOT)]
            plain = np.flatnonzero(positive[0, side, np.arange(len(side))] != ONE)
            columns.append(of_result(positive[rows.strata[:, None], side[plain], plain], rows.results[:, plain]))
            for index, block in enumerate(others):
                # A state may be one that only some of a block's tests detect. The others are summed out of it.
                acting = tuple(latent.acts_as[test] == block.status for test in block.tests)
                if any(acting):
                    if (index, acting) not in made:
                        results = np.where(acting, rows.results[:, block.tests], MISSING)
                        made[index, acting] = block.factor(builder, rows.strata, results, rows.at_mean)
                    columns.append(made[index, acting])
            by_class.append(np.column_stack(columns))
        factors = np.full((len(rows), len(by_class), max(each.shape[1] for each in by_class)), ONE, SLOT)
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
        builder = GraphBuilder(self.records, self.constants)
        tally = Tally(self.factors(builder, rows, shares), np.array(weights, float), np.array(into, SLOT))
        graph, work = builder.graph(), builder.work(gradient=False)
        values = np.require(values, float, ["C", "W"])
        out = np.zeros((len(values), outputs, len(self.classes)))
        for batch in batches(len(values), tally.factors.size / 10):
            progress.check()
            entries.tabulate(graph, work, tally, values[batch], out[batch])
        return out

    def each_positive(self, strata: Ints) -> Rows:
        """For each of these strata, a row for each test, in which it alone is known and positive, at the mean."""
        alone = np.where(np.eye(len(self.tests), dtype=bool), POSITIVE, MISSING).astype(np.int8)
        strata, results = np.repeat(strata, len(self.tests)), np.tile(alone, (len(strata), 1))
        return Rows(strata, results, np.full(len(strata), MISSING), np.ones(len(strata), bool))

    @cached_property
    def label_rows(self) -> Rows:
        """Where the rule on labels applies: each test in each group of accuracies. Known status lifts it."""
        if self.subjects.verified.any() or self.spec.states:
            return self.each_positive(np.zeros(0, int))
        return self.each_positive(self.accuracy_groups.first)

    def label_margins(self, values: Floats) -> Floats:
        """The lowest, over groups, of the tests' mean sensitivity + specificity - 1, in each draw."""
        margins = np.ones(len(values))
        for batch in batches(len(values), 3 * len(self.label_rows)) if len(self.label_rows) else ():
            positive = self.conditional(values[batch], self.label_rows)
            youden = (positive[..., 0] - positive[..., -1]).reshape(len(positive), -1, len(self.tests))
            margins[batch] = youden.mean(axis=2).min(axis=1)
        return margins
