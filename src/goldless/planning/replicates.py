"""Simulating a study and fitting it again, and the running totals of many such replicates."""

from collections.abc import Sequence as Series
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.polynomial.legendre import legvander

from goldless.checks.convergence import converged
from goldless.inference.drawing import sample
from goldless.inference.freedom import freedom_rows
from goldless.inference.posterior import TOLERATED_DIVERGENCES, Posterior
from goldless.inference.sequence import Sequence
from goldless.model.model import Model
from goldless.model.parameters import Label
from goldless.planning.truth import Sample, Simulated, Truth, truth_of
from goldless.running.variant import Variant
from goldless.study.resolution import with_keys
from goldless.study.schema import Spec
from goldless.support.arrays import Floats, stream
from goldless.support.errors import DataError, StudyError

_RANKED_DRAWS = 199  # thinned from an ESS of 1,000 or more, so nearly independent
COMPONENTS = 4  # of Neyman's smooth test: a shift, too narrow or too wide, and two finer shapes
FREEDOM = "freedom"  # a figure that "covers" where a population that is free is shown to be under the target,
SHOWN_FREE = 0.95  # with this probability
SUMS = ("fitted", "width", "width_squared", "narrow", "judged", "covered", "error", "error_squared")


@dataclass(frozen=True)
class Batch:
    """Some replicates to run. It travels to wherever the work is done."""

    variant: Variant
    source: Variant  # of the truth
    size: int
    replicates: range
    truths: Series[Floats | None]  # for each, its draw from the source's posterior, if it has one


@dataclass(frozen=True)
class Replicate:
    failed: bool
    labels: list[Label]
    figures: Floats  # labels × (width, whether it covers, error, the truth's rank as a share)
    refusal: str = ""  # why it could not be fitted at all


def run_batch(batch: Batch) -> list[Replicate]:
    with batch.variant.located():
        return [
            _replicate(batch, number, values) for number, values in zip(batch.replicates, batch.truths, strict=True)
        ]


def _replicate(batch: Batch, number: int, values: Floats | None) -> Replicate:
    variant, source = batch.variant, batch.source
    rng = stream(variant.settings.seed, "replicate", batch.size, number)
    truth = truth_of(source, batch.size, number, values)
    sequence = Sequence(truth.model) if values is None else source.remembered("sequence", lambda: Sequence(truth.model))
    try:
        found = _judged(_fitted(batch, truth, truth.sample(sequence, batch.size, rng), rng), truth, rng)
        if variant.spec.prevalence.below is None:
            return found
        free = freedom_rows(_fitted(batch, truth, truth.sample(sequence, batch.size, rng, free=True), rng))
    except (DataError, StudyError) as error:  # impossible results, or a covariate that so few subjects all share
        return Replicate(True, [], np.zeros((0, 4)), error.problem)
    figures = np.concatenate([found.figures, [(0, row["p_below"] >= SHOWN_FREE, 0, 0) for row in free]])
    return Replicate(found.failed, [*found.labels, *(Label(FREEDOM, None, row["group"]) for row in free)], figures)


def _fitted(batch: Batch, truth: Truth, drawn: Sample, rng: np.random.Generator) -> Posterior:
    variant, (first, kind) = batch.variant, drawn.alike()
    seen, counts = drawn.seen(truth.model, first), np.bincount(kind).astype(float)
    if variant.spec.data and not variant.spec.data.status:
        del seen[None]
    spec = _in_bands_of(truth.model, variant.spec)
    subjects = Simulated(spec, variant.fixed_inputs, truth.model.subjects, drawn.rows[first], counts, seen)
    return sample(Model(subjects, variant.fixed_inputs), replace(variant.settings, seed=int(rng.integers(2**62))))


def _in_bands_of(true: Model, spec: Spec) -> Spec:
    """A result that is simulated as a band cannot be banded afresh, so a number of bands means those very ones."""
    edges = {true.tests[test]: scale.steps for test, scale in true.scales.items() if scale.test.bands}
    banded = {
        name: test.model_copy(update={"bands": tuple(steps.tolist())})
        for name, test in spec.tests.items()
        if isinstance(test.bands, int) and (steps := edges.get(name)) is not None
    }
    return with_keys(spec, tests=spec.tests | banded) if banded else spec


def _judged(posterior: Posterior, truth: Truth, rng: np.random.Generator) -> Replicate:
    labels, summary = posterior.summary
    true = np.array([truth.figure(label, posterior.model) for label in labels])
    thinned = replace(posterior, values=posterior.thinned(_RANKED_DRAWS))
    draws = {label: row for some, rows in thinned.figures() for label, row in zip(some, rows, strict=True)}
    pairs = [(draws[label], value) for label, value in zip(labels, true, strict=True)]
    below, tied = np.array(
        [[np.sum(each < value), np.sum(each == value)] for each, value in pairs]
    ).T  # as a free herd is
    ranks = (below + rng.random(len(labels)) * (1 + tied)) / (len(thinned.values) + 1)
    covered = (summary.lower <= true) & (true <= summary.upper)
    figures = np.column_stack([summary.upper - summary.lower, covered, summary.median - true, ranks]).astype(float)
    estimated = np.flatnonzero(summary.sd > 0)
    failed = not converged(posterior) or posterior.divergences > TOLERATED_DIVERGENCES * len(posterior.values)
    return Replicate(failed, [labels[index] for index in estimated], figures[estimated])


@dataclass
class Totals:
    """Sums over the replicates so far, taken in their order so that rounding is the same however they were run."""

    done: int = 0
    failed: int = 0
    sums: dict[Label, Floats] = field(default_factory=dict)  # SUMS, then the COMPONENTS
    refusal: str = ""

    def add(self, replicate: Replicate, wanted_width: float) -> None:
        width, covered, error, rank = replicate.figures.T
        judged, error = ~np.isnan(error), np.nan_to_num(error)
        # Orthonormal Legendre polynomials: each has mean 0 and variance 1 if the ranks are uniform.
        shapes = (
            legvander(2 * rank - 1, COMPONENTS)[:, 1:] * np.sqrt(2 * np.arange(1, COMPONENTS + 1) + 1) * judged[:, None]
        )
        rows = np.column_stack(
            [np.ones(len(width)), width, width**2, width <= wanted_width, judged, covered, error, error**2, shapes]
        )
        sums = {
            **self.sums,
            **{label: self.sums.get(label, 0) + row for label, row in zip(replicate.labels, rows, strict=True)},
        }
        self.done, self.failed, self.sums = self.done + 1, self.failed + replicate.failed, sums
        self.refusal = self.refusal or replicate.refusal
