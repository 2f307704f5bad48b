"""What a study of each size would show, by simulating it and fitting it many times."""

import itertools
from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from goldless.checks.unstated import unstated_notices
from goldless.inference.estimates import label_row
from goldless.planning.checkpoint import Checkpoint
from goldless.planning.replicates import COMPONENTS, FREEDOM, SUMS, Batch, Totals, run_batch
from goldless.planning.truth import posterior_draw, scenario_variant
from goldless.running.executors import in_order
from goldless.running.runs import read_data
from goldless.running.variant import Variant
from goldless.support import progress
from goldless.support.arrays import ratio
from goldless.support.errors import Notice, StudyError, listed, quoted
from goldless.support.results import Findings, Row, split

_BATCH = 5  # replicates in one task


@dataclass(frozen=True)
class Plan:
    sizes: list[int]
    replicates: int
    truth: str | None
    width: float | None
    assurance: float
    checkpoints: list[Checkpoint]

    def run(self, variant: Variant, folder: Path | None, executor: Executor | None) -> Findings:
        source = scenario_variant(variant, self.truth)
        if variant.spec.states or source.spec.states:
            raise StudyError(
                "a study with [states] cannot be fitted, so it cannot be designed. Use simulate.", "states"
            )
        if absent := [name for name in variant.spec.fitted_tests if name not in source.spec.fitted_tests]:
            raise StudyError(f"the scenario of the truth has no {listed(absent)} to simulate. Keep every test in it.")
        notices = [Notice(each.code, f"(of the truth) {each.message}") for each in source.fit_notices()]
        notices += unstated_notices(source.spec) if self.width else []
        read_data([variant, source])
        notices += _scaling_notices(source, max(self.sizes))
        totals = {}
        for size in self.sizes:
            self.checkpoints.append(Checkpoint(folder, [variant, source], size, self.width, self.replicates))
            totals[size] = self._totals(variant, source, size, self.checkpoints[-1], executor)
        refusal = next((each.refusal for each in totals.values() if each.refusal), "")
        if refusal and not any(each.sums for each in totals.values()):
            raise StudyError(f"no replicate could be fitted: {refusal}")
        freedom = [row for size, each in totals.items() for row in _freedom_rows(size, each)]
        rows = [row for size, each in totals.items() for row in self._design_rows(size, each)]
        tables = {"design": rows}
        if source.spec.data is None and source.same_model_as(variant):
            tables["calibration"] = [row for size, each in totals.items() for row in _calibration_rows(size, each)]
        if freedom:
            tables["freedom"] = freedom
        if wanted := [*freedom, *(rows if self.width is not None else ())]:
            tables["sample_size"] = self._sample_size_rows(wanted)
        if failures := [
            f"{each.failed} of {each.done} at n = {size}"
            for size, each in totals.items()
            if each.failed > 0.01 * each.done
        ]:
            cause = (
                "Leave out --draws, or raise it."
                if variant.settings.draws
                else "The model may be too weakly identified."
            )
            message = (
                "They are counted, with whatever intervals they gave. "
                f"{f'Some were refused: {refusal}' if refusal else cause}"
            )
            notices.append(Notice("not-converged", f"some fits failed to converge: {listed(failures)}. {message}"))
        return Findings(dict(tables), notices)

    def _totals(
        self, variant: Variant, source: Variant, size: int, checkpoint: Checkpoint, executor: Executor | None
    ) -> Totals:
        totals = checkpoint.load()
        if totals.done:
            progress.current().note(f"Going on from {totals.done:,} finished replicates at n = {size:,}.")
        starts = range(totals.done, self.replicates, _BATCH)
        numbers = (range(start, min(start + _BATCH, self.replicates)) for start in starts)
        batches = (
            Batch(variant, source, size, each, [posterior_draw(source, number) for number in each]) for each in numbers
        )
        try:
            for replicate in itertools.chain.from_iterable(
                in_order(run_batch, batches, len(starts), executor, f"n = {size:,}")
            ):
                totals.add(replicate, self.width or 0)
                checkpoint.save(totals)
        finally:
            checkpoint.save(totals, now=True)
        return totals

    def _design_rows(self, size: int, totals: Totals) -> list[Row]:
        rows = []
        for label, each in totals.sums.items():
            sums = dict(zip(SUMS, each, strict=False))
            row = {
                "n": size,
                **label_row(label),
                **_mean("width", sums["width"], sums["width_squared"], sums["fitted"]),
            }
            row |= _share("coverage", sums["covered"], sums["judged"])
            row |= _mean("bias", sums["error"], sums["error_squared"], sums["judged"])
            if self.width is not None:
                row |= _share("assurance", sums["narrow"], totals.done)
            rows.append({**row, "failed": totals.failed / totals.done, "replicates": totals.done})
        return rows

    def _sample_size_rows(self, design_rows: list[Row]) -> list[Row]:
        """The smallest size tried from which on the assurance is reached."""
        rows = []
        for tried in split(design_rows, "quantity", "test", "group"):
            enough = list(itertools.takewhile(lambda row: row["assurance"] >= self.assurance, reversed(tried)))
            figure = {key: tried[0][key] for key in ("quantity", "test", "group")}
            reached = {"n": enough[-1]["n"] if enough else None, "assurance": (enough or tried)[-1]["assurance"]}
            rows.append({**figure, "width": None if figure["quantity"] == FREEDOM else self.width, **reached})
        return rows


def _scaling_notices(source: Variant, size: int) -> Iterator[Notice]:
    """A simulated study has the make-up of the data, whatever its size."""
    if source.spec.data is None:
        return
    strata = source.model.strata
    if panels := strata.sizes[strata.panel].sum():
        yield Notice(
            "not-modelled",
            f"the validation panels grow with the study: of n = {size:,}, {size * panels / strata.sizes.sum():,.0f} "
            f"are in them, where the data have {panels:,.0f}. With panels that stay as they are, intervals are wider.",
        )
    for name, clusters in strata.clusters.items():
        yield Notice(
            "not-modelled",
            f"every simulated study is spread over the same {len(clusters):,} clusters of {quoted(name)}, so a larger "
            "n makes them larger, and not more.",
        )


def _freedom_rows(size: int, totals: Totals) -> list[Row]:
    """Takes those sums out of the totals."""
    shown = {
        label: totals.sums.pop(label)[SUMS.index("covered")] for label in [*totals.sums] if label.quantity == FREEDOM
    }
    return [{"n": size, **label_row(label), **_share("assurance", each, totals.done)} for label, each in shown.items()]


def _mean(name: str, total: float, squares: float, count: float) -> Row:
    """With its Monte Carlo standard error."""
    mean = float(ratio(total, count))
    return {name: mean, f"{name}_se": float(np.sqrt(ratio(max(squares - count * mean**2, 0), count * (count - 1))))}


def _share(name: str, hits: float, count: float) -> Row:
    """With Wilson's error, which is not 0 where all the replicates agree, or none."""
    share = float(ratio(hits, count))
    return {name: share, f"{name}_se": float(np.sqrt(count * share * (1 - share) + 0.25) / (count + 1))}


def _calibration_rows(size: int, totals: Totals) -> list[Row]:
    from scipy.special import chdtrc

    statistics = {
        label: ratio((each[len(SUMS) :] ** 2).sum(), each[SUMS.index("judged")]) for label, each in totals.sums.items()
    }
    return [
        {"n": size, **label_row(label), "p": float(chdtrc(COMPONENTS, value))} for label, value in statistics.items()
    ]
