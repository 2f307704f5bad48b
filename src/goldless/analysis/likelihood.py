"""`goldless fit --ml`: maximum likelihood, which ignores priors except fixed values and a uniform's bounds."""

from functools import cached_property

import numpy as np

from goldless import limits, progress
from goldless.analysis import misfit
from goldless.analysis.doubts import scored_notices
from goldless.analysis.estimates import Reader, in_reading_order, label_row, readers
from goldless.analysis.identifiability import identifiability, only_by_form, unidentified_text
from goldless.analysis.labelling import against_status, surely_worse_than_chance
from goldless.analysis.posterior import Posterior
from goldless.analysis.scoring import scored_draws
from goldless.analysis.sequence import Sequence
from goldless.analysis.variant import Settings, Variant
from goldless.arrays import Floats, stream
from goldless.errors import Notice, StudyError, listed
from goldless.model.kernel.layout import Kind
from goldless.model.model import Model
from goldless.model.parameters import Label
from goldless.model.target import Target
from goldless.results import Findings, Row
from goldless.sampling.optimiser import Maximum, Profile, maximise

_STARTS = 24
_LARGEST = 30.0  # a scale, or a slope for one standard deviation: beyond it the likelihood is flat
_WHOLE_RANGE = 0.999  # of a proportion
_EDGE = 1e-12  # how near a probability comes to 0 or 1


class Likelihood:
    """In coordinates x where a parameter is lower + width · sin²(x).

    There a bound is an ordinary point, so a maximum on the boundary is found like any other.
    """

    def __init__(self, model: Model, seed: int) -> None:
        self.model, self.seed = model, seed
        records = model.records.copy()
        self._slope = records["kind"] == Kind.NORMAL
        uniform = (records["kind"] == Kind.BETA) & (records["a"] == 1) & (records["b"] == 1)
        scale = np.array([parameter.label.quantity.startswith("scale") for parameter in model.parameters], bool)
        self.open_ended = self._slope | (scale & ~uniform)
        self._lower = np.where(uniform, records["lower"], -_LARGEST * self._slope)
        self._width = np.where(uniform, records["width"], np.where(self.open_ended, _LARGEST, 1) - self._lower)
        records["kind"], records["b"] = np.where(self._slope, Kind.NORMAL, Kind.DIRECT), np.inf
        self._density = Target(model, records).density()

    def values(self, positions: Floats) -> Floats:
        return np.asarray(self._lower + self._width * (_EDGE + (1 - 2 * _EDGE) * np.sin(positions) ** 2))

    def on_stated_bounds(self, values: Floats) -> list[Label]:
        bounds = np.array([self._lower, self._lower + self._width])
        pressed = ((np.abs(values - bounds) < 1e-6) & ~np.isin(bounds, (0, 1))).any(axis=0) & ~self.open_ended
        return [self.model.parameters[index].label for index in np.flatnonzero(pressed)]

    def __call__(self, position: Floats) -> tuple[float, Floats, bool]:
        value, gradient, allowed = self._density(self.values(position))
        return value, gradient * self._width * np.sin(2 * position), allowed

    @cached_property
    def maxima(self) -> list[Maximum]:
        rng, target = stream(self.seed, "maximum"), Target(self.model)
        target.start(rng)  # refuses data that the fixed values make impossible
        accuracy = np.array([parameter.accuracy for parameter in self.model.parameters], bool)
        shares = rng.uniform(np.where(accuracy, 0.5, 0.05), 0.95, (_STARTS, len(accuracy)))
        shares = np.where(self._slope, 0.5 + (shares - 0.5) / _LARGEST, np.where(self.open_ended, shares / 10, shares))
        return maximise(self, np.arcsin(np.sqrt(shares)))


def likelihood_row(likelihood: Likelihood) -> Row:
    model, top = likelihood.model, likelihood.maxima[0].value
    size = len(model.parameters)
    bic = -2 * top + size * np.log(model.observed.counts.sum())
    return {"log_likelihood": top, "parameters": size, "aic": -2 * top + 2 * size, "bic": bic}


def aic(variant: Variant) -> float:
    """NaN for a model that is pooled, unidentified or too large."""
    model = variant.model
    if model.spec.prevalence.pooling == "partial" or len(model.parameters) > limits.MAXIMUM_LIKELIHOOD_PARAMETERS:
        return np.nan
    if not variant.posterior.rank.identified:
        return np.nan
    likelihood = Likelihood(model, variant.settings.seed)
    return float(likelihood_row(likelihood)["aic"]) if likelihood.maxima else np.nan


def maximum_likelihood(variant: Variant) -> Findings:
    model = variant.model
    if model.spec.prevalence.pooling == "partial":
        raise StudyError("maximum likelihood cannot pool groups. Leave out --ml, or the pooling.", "prevalence.pooling")
    limits.require(
        len(model.parameters), limits.MAXIMUM_LIKELIHOOD_PARAMETERS, "parameters for --ml", "Leave out --ml."
    )
    sequence = Sequence(model)
    if not (rank := identifiability(sequence)).identified:
        raise StudyError(
            f"the model is not identified, so the likelihood has no single maximum: {unidentified_text(rank)} "
            "Fix some values, or leave out --ml and give informative priors."
        )
    likelihood = Likelihood(model, variant.settings.seed)
    if not likelihood.maxima:
        raise StudyError("the likelihood has no maximum where the tests are better than chance. Check their coding.")
    top = likelihood.values(likelihood.maxima[0].position)[None]
    profile = Profile(likelihood, likelihood.maxima, lambda points: model.label_margins(likelihood.values(points)))
    figures = [
        (reader, index)
        for reader in readers(model, 2 * len(model.parameters) + 1)
        for index in range(len(reader.labels))
    ]
    rows = []
    for done, (reader, index) in enumerate(figures):
        progress.update("Profiling", done, len(figures))
        rows.append(_estimate_row(likelihood, profile, reader, index))
    rows = [rows[index] for index in in_reading_order(model, [reader.labels[index] for reader, index in figures])]
    notices = [*variant.data_notices(), *model.notices, *_doubts(likelihood, sequence, top, rows)]
    for scored, draws, _ in scored_draws(model, np.repeat(top, 4000, axis=0), variant.settings.seed):
        rows += [{**label_row(label), "estimate": each.mean()} for label, each in zip(scored, draws, strict=True)]
    progress.update("Profiling", 1, 1)
    return Findings({"estimates": rows, "likelihood": [likelihood_row(likelihood)]}, notices)


def _estimate_row(likelihood: Likelihood, profile: Profile, reader: Reader, index: int) -> Row:
    """What runs off to infinity is undefined, and so is an estimate that the likelihood says nothing about."""
    label, model = reader.labels[index], likelihood.model
    unit = next((slope.unit for slope in model.registry.slopes if slope.label == label), None)

    def figure(points: Floats) -> Floats:
        found = reader.read(likelihood.values(points))[index]
        return np.asarray(found if unit is None else unit * np.log(np.clip(found, 1e-300, 1e300)))

    estimate = float(figure(likelihood.maxima[0].position[None])[0])
    found = np.round([estimate, *(profile.interval(figure) if model.parameters else (estimate, estimate))], 10)
    if unit is not None or label.quantity.startswith("scale"):
        found = np.where(np.abs(found) > 0.5 * _LARGEST, np.copysign(np.inf, found), found)
    elif found[2] - found[1] > _WHOLE_RANGE:
        found[0] = np.nan
    found = found if unit is None else np.exp(found / unit)
    return {**label_row(label), **dict(zip(("estimate", "lower", "upper"), found.tolist(), strict=True))}


def _doubts(likelihood: Likelihood, sequence: Sequence, top: Floats, rows: list[Row]) -> list[Notice]:
    model = likelihood.model
    point = Posterior(model, np.repeat(top, 1000, axis=0), Settings(likelihood.seed, 1))
    pressed = likelihood.on_stated_bounds(top[0])
    notices = [*misfit.quick_notices(point, sequence, len(model.parameters) - len(pressed)), *against_status(point)]
    if pressed:
        message = (
            f"the maximum lies on a bound of the uniform prior of {listed(pressed, most=4)}, so the data would go "
            "further"
        )
        notices.append(Notice("prior-driven", f"{message}, and the intervals are too narrow. Widen the bounds."))
    notices += [*only_by_form(sequence), *surely_worse_than_chance(rows, model.tests), *scored_notices(model)]
    if unknown := [Label(r["quantity"], r["test"], r["group"]) for r in rows if not np.isfinite(r["estimate"])]:
        message = (
            f"these data do not pin down {listed(unknown, most=4)}, so no estimate is given. There may be too few "
            "infected or uninfected subjects. Leave out --ml, and give informative priors."
        )
        notices.append(Notice("not-identified", message))
    return notices
