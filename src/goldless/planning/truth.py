"""What simulated subjects are drawn from: a study's posterior or, without data, its priors."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from goldless.data.cells import MISSING, POSITIVE, Cell
from goldless.data.column import Column
from goldless.data.subjects import Subjects
from goldless.inference.averages import average, events_of, predictive_values, subgroup
from goldless.inference.estimates import overall_prevalence, readers
from goldless.inference.sequence import Histories, Sequence
from goldless.model.model import Model
from goldless.model.parameters import Label
from goldless.model.prior_draws import draw_priors
from goldless.model.rows import Rows
from goldless.running.variant import Variant
from goldless.study.inputs import Inputs
from goldless.study.schema import Spec
from goldless.study.shares import state_shares
from goldless.support.arrays import Floats, Ints, codes_of, distinct, ratio, stream
from goldless.support.errors import StudyError

_CANDIDATES = (32, 1024, 32_768, 262_144)  # draws from the priors, among which one must obey the rule on labels
# Each test's results, and under None any known status. A graded test has what a laboratory would write.
Seen = dict[str | None, Ints | list[Cell]]
# A measurement is sought by halving, in the inverse sinh of its score, so that any units serve.
_HALVINGS, _REACH, _FINEST = 24, 45.0, 1e9
_AT_ANY_CUTOFF = ("auc", "centre_", "spread_")


class Simulated(Subjects):
    """Subjects who take their groups and covariates from some rows of others, and their results from a simulation."""

    def __init__(self, spec: Spec, inputs: Inputs, like: Subjects, rows: Ints, count: Floats, seen: Seen) -> None:
        super().__init__(spec, like.table.repeated(rows), inputs)
        self.count, self._seen, self.census = count, seen, like.census if spec.census else None
        self.status = np.asarray(seen.get(None, np.full(len(rows), MISSING, np.int8)))

    def has_results(self, name: str) -> bool:
        return isinstance(self._seen.get(name), list)

    def cells_of(self, name: str) -> Column:
        codes: dict[Cell, int] = {}
        found = np.array([codes.setdefault(cell, len(codes)) for cell in self._seen[name]])
        return Column(name, found, list(codes), self.table.rows, self.table.origin)

    def recorded(self, name: str) -> Ints:
        if self.has_results(name):
            return self.coded(name).results
        return np.asarray(self._seen.get(name, np.full(len(self), MISSING, np.int8)))


def allocation(count: Floats, size: int, offset: float) -> Ints:
    """The row of each of `size` subjects, in proportion to the rows' counts."""
    edges = np.cumsum(count)
    return np.asarray(np.searchsorted(edges[:-1], (np.arange(size) + offset) * edges[-1] / size, side="right"))


@dataclass(frozen=True)
class Sample:
    rows: Ints  # subjects: the row of the true model's subjects that each is like
    classes: Ints
    results: Rows  # of each subject, with any known status

    def seen(self, model: Model, which: Ints | slice = slice(None)) -> Seen:
        rows = self.results[which]
        seen: Seen = dict(zip([*model.tests, None], [*rows.results.T, np.asarray(rows.status)], strict=True))
        return seen | {model.tests[test]: scale.cells(rows.range_of(test)) for test, scale in model.scales.items()}

    def alike(self) -> tuple[Ints, Ints]:
        """The first subject of each kind, and each subject's kind."""
        results = self.results
        ends = () if results.ranges is None else map(codes_of, results.ranges.reshape(len(results), -1).T)
        return distinct([self.rows, *results.results.T, np.asarray(results.status), *ends], len(results))


@dataclass(frozen=True)
class Truth:
    model: Model
    values: Floats  # 1 × parameters
    shares: Floats | None = None  # of [states]

    @cached_property
    def figures(self) -> dict[Label, float]:
        found = ((reader.labels, reader.read(self.values)[:, 0]) for reader in readers(self.model, 1))
        return {label: float(value) for labels, values in found for label, value in zip(labels, values, strict=True)}

    def figure(self, label: Label, fitted: Model) -> float:
        """The true value of what a model estimates, though it may group its subjects otherwise. NaN if it has none."""
        if label.quantity.endswith("odds_ratio") and _reference(fitted, label) != _reference(self.model, label):
            return np.nan
        tests = [name for name in self.model.tests if name in (label.test, *(label.test or "").split("+"))]
        if not label.quantity.startswith(_AT_ANY_CUTOFF) and any(self._cut_otherwise(name, fitted) for name in tests):
            return np.nan
        if label in self.figures:
            return self.figures[label]
        if label.test is not None and label.test not in self.model.tests:
            return np.nan
        group = subgroup(
            self.model, {name: value for name, value in label.group.items() if name in self.model.strata.labels}
        )
        if label.quantity not in ("prevalence", "sensitivity", "specificity", "ppv", "npv") or not len(group.first):
            return np.nan
        if label.test is None:
            return float(overall_prevalence(self.model, self.values, group).item())
        positive = events_of(self.model, [[{label.test: True}]])
        found = average(self.model, self.values, group, slice(0, 1), positive)
        ppv, npv = predictive_values(found.prevalence(), found.among(True), found.among(False))
        figures = {"sensitivity": found.given[..., 0], "specificity": 1 - found.among(False), "ppv": ppv, "npv": npv}
        return float(figures[label.quantity].item())

    def _cut_otherwise(self, name: str, fitted: Model) -> bool:
        """Whether the fitted model calls other values of a graded test positive than the truth does."""
        if name not in fitted.tests or (scale := self.model.scales.get(self.model.tests.index(name))) is None:
            return False
        if (other := fitted.scales.get(fitted.tests.index(name))) is not None:
            return (scale.sign, scale.cutoff(0)) != (other.sign, other.cutoff(0))
        return _coding(name, self.model) != _coding(name, fitted)

    def sample(self, sequence: Sequence, size: int, rng: np.random.Generator, free: bool = False) -> Sample:
        """Tests are run by the protocol and, where there are data, are missed as they were there.

        With `free`, nobody is infected but in a panel.
        """
        model, subjects = self.model, self.model.subjects
        order = np.argsort(model.strata.of_row, kind="stable")
        rows = order[allocation(subjects.count[order], size, rng.random() if subjects.spec.data else 0.5)]
        strata, seen = model.strata.of_row[rows], np.full((size, len(sequence.questions)), MISSING, np.int8)
        nothing = Rows(np.arange(len(model.strata)), np.full((len(model.strata), len(model.tests)), MISSING, np.int8))
        shares = model.joint(self.values, nothing)[0] * (1 if self.shares is None else self.shares)
        classes = (rng.random(size)[:, None] > np.cumsum(shares, axis=1)[strata, :-1]).sum(axis=1)
        classes[free & ~model.strata.panel[strata]] = len(model.classes) - 1
        histories = Histories(
            strata, sequence.protocol.context[rows], seen, sequence.groups.codes[strata], sequence.questions
        )
        status = len(model.tests)
        for step in sequence.steps if subjects.spec.data else [*sequence.steps, status]:
            if subjects.spec.data:
                share = sequence.share_tested(histories, step)
            else:
                share = (
                    subjects.verified[rows]
                    if step == status
                    else sequence.protocol.due(step, histories.seen, histories.context).astype(float)
                )
            chance = model.infected[classes] if step == status else self._chance_positive(histories, classes, step)
            outcome = np.where(rng.random(size) < share, rng.random(size) < chance, MISSING)
            if step in sequence.steps:
                histories = sequence.extended(histories, step, 3 * np.arange(size) + outcome + 1)
            else:
                histories.seen[:, step] = outcome
        results = histories.rows()
        for test in (test for test, scale in model.scales.items() if scale.steps is None):
            results = self._measured(results, classes, test, rng)
        return Sample(rows, classes, results)

    def _chance_positive(self, histories: Histories, classes: Ints, step: int) -> Floats:
        first, kind = distinct([histories.strata, *histories.seen.T], len(histories))
        twice = histories[np.tile(first, 2)]
        twice.seen[len(first) :, step] = POSITIVE
        before, after = np.split(self.model.conditional(self.values, twice.rows())[0], 2)
        return np.asarray(ratio(after, before)[kind, classes])

    def _measured(self, rows: Rows, classes: Ints, test: int, rng: np.random.Generator) -> Rows:
        """Draws each value within its range, given all the other results, by inverting its distribution."""
        ranges = np.stack([rows.range_of(each) for each in range(len(self.model.tests))], axis=1)
        tested = np.flatnonzero(rows.results[:, test] != MISSING)
        some = replace(rows[tested], ranges=(trial := ranges[tested]))

        def chance() -> Floats:
            return np.asarray(self.model.conditional(self.values, some)[0, np.arange(len(some)), classes[tested]])

        wanted, (low, high) = (
            rng.random(len(some)) * chance(),
            np.clip(np.arcsinh(trial[:, test].T * _FINEST), -_REACH, _REACH),
        )
        for _ in range(_HALVINGS):
            trial[:, test, 1] = np.sinh(middle := (low + high) / 2) / _FINEST
            low, high = np.where(chance() < wanted, (middle, high), (low, middle))
        ranges[tested, test] = trial[:, test, 1:]
        return replace(rows, ranges=ranges)


def _coding(name: str, model: Model) -> list[object]:
    test, inputs = model.spec.tests[name], model.subjects.inputs
    names = [each for each in test.positive_if.root.names if each != "value"] if test.positive_if else []
    return [test.positive, test.negative, test.positive_if and test.positive_if.root, *(inputs[each] for each in names)]


def _reference(model: Model, odds_ratio: Label) -> str | None:
    """The level that an odds ratio is against. A small sample may lack the usual one."""
    terms = (term for each in model.strata.terms.values() for term in each)
    return next((term.against for term in terms if term.name == odds_ratio.group["term"]), None)


def posterior_draw(variant: Variant, replicate: int) -> Floats | None:
    """The true parameters of a replicate, where they come from a fit."""
    if variant.spec.data is None:
        return None
    values = variant.posterior.values
    return values[[stream(variant.settings.seed, "truth", replicate).integers(len(values))]]


def truth_of(variant: Variant, size: int, replicate: int, values: Floats | None) -> Truth:
    if values is not None:
        return Truth(variant.model, values)
    # The model is of the very subjects that are simulated, so that its covariates are centred as a fit's will be.
    population, spec = variant.subjects, variant.spec
    rows, count = np.unique(allocation(population.count, size, 0.5), return_counts=True)
    subjects = Simulated(spec, variant.fixed_inputs, population, rows, count.astype(float), {})
    for draws in _CANDIDATES:
        seed = int(stream(variant.settings.seed, "truth", replicate, draws).integers(2**62))
        inputs = Inputs(spec.inputs, variant.swept, draws, seed)
        model = Model(subjects, inputs)
        if draws * len(model.parameters) > 5e7:
            break
        candidates = draw_priors(model, draws, seed)
        for chosen in np.flatnonzero(model.label_margins(candidates) > 0)[:1]:
            shares = (
                [np.broadcast_to(share, draws)[chosen] for share in state_shares(spec, inputs)] if spec.states else None
            )
            return Truth(model, candidates[[chosen]], None if shares is None else np.array(shares))
    raise StudyError(
        "the priors hardly ever make the tests better than chance in every group. Give better priors.", "tests"
    )


def scenario_variant(variant: Variant, scenario: str | None) -> Variant:
    if scenario is None:
        return variant
    defined = variant.contents.spec(scenario, variant.overrides).inputs
    return replace(
        variant, scenario=scenario, swept={name: value for name, value in variant.swept.items() if name in defined}
    )
