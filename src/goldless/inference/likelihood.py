"""Maximum likelihood, which ignores priors except fixed values and a uniform's bounds."""

from functools import cached_property

import numpy as np

from goldless.inference.estimates import Reader, in_reading_order, label_row, readers
from goldless.model.kernel.layout import KNOT_SPACING, KNOTS, Kind, Link
from goldless.model.model import Model
from goldless.model.parameters import Label, Parameter
from goldless.model.target import Target
from goldless.sampling.optimiser import Maximum, Profile, maximise
from goldless.study.distributions import Distribution
from goldless.support import progress
from goldless.support.arrays import Floats, stream
from goldless.support.results import Row

_STARTS = 24
_LARGEST = 30.0  # a scale, or a slope for one standard deviation: beyond it the likelihood is flat
_SPREADS = 5.0  # in the logarithm of a spread, either side of its prior's: at 0 a mixture's likelihood is infinite
_WHOLE_RANGE = 0.999  # of a proportion
_EDGE = 1e-12  # how near a probability comes to 0 or 1


class Likelihood:
    """In coordinates x where a parameter is lower + width · sin²(x).

    There a bound is an ordinary point, so a maximum on the boundary is found like any other. One that is kept in log
    odds is sought as its proportion, since far out in those the likelihood is flat.
    """

    def __init__(self, model: Model, seed: int) -> None:
        self.model, self.seed = model, seed
        records = model.records.copy()
        self._signed, self._in_log_odds = records["kind"] == Kind.NORMAL, records["link"] == Link.LOGIT
        uniform = (records["kind"] == Kind.BETA) & (records["a"] == 1) & (records["b"] == 1)
        lowest, highest = np.array([_span(model, parameter) for parameter in model.parameters]).reshape(-1, 2).T
        self.open_ended = ~uniform & ((lowest != 0) | (highest != 1))
        self._lower = np.where(uniform, records["lower"], lowest)
        self._width = np.where(uniform, records["width"], highest - lowest)
        records["kind"], records["b"] = np.where(self._signed, Kind.NORMAL, Kind.DIRECT), np.inf
        self._density = Target(model, records).density()

    def values(self, positions: Floats) -> Floats:
        shares = _EDGE + (1 - 2 * _EDGE) * np.sin(positions) ** 2
        values = np.where(self._in_log_odds, np.log(shares / (1 - shares)), self._lower + self._width * shares)
        return np.asarray(values)

    def on_stated_bounds(self, values: Floats) -> list[Label]:
        bounds = np.array([self._lower, self._lower + self._width])
        pressed = ((np.abs(values - bounds) < 1e-6) & ~np.isin(bounds, (0, 1))).any(axis=0) & ~self.open_ended
        return [self.model.parameters[index].label for index in np.flatnonzero(pressed)]

    def __call__(self, position: Floats) -> tuple[float, Floats, bool]:
        value, gradient, allowed = self._density(values := self.values(position))
        stretch = np.where(self._in_log_odds, 2 + 2 * np.cosh(values * self._in_log_odds), self._width)
        return value, gradient * stretch * np.sin(2 * position), allowed

    @cached_property
    def maxima(self) -> list[Maximum]:
        rng, target = stream(self.seed, "maximum"), Target(self.model)
        starts = target.values(target.starts(rng, _STARTS, mirrored=False))
        shares = np.where(self._in_log_odds, (1 + np.tanh(starts / 2)) / 2, (starts - self._lower) / self._width)
        shares = np.clip(shares, 0.001, 0.999)
        return maximise(self, np.arcsin(np.sqrt(shares)))

    @property
    def top(self) -> Floats:
        """The parameters at the highest maximum: 1 × parameters."""
        return self.values(self.maxima[0].position)[None]


def _span(model: Model, parameter: Parameter) -> tuple[float, float]:
    """Where a parameter's value is sought."""
    prior, (lowest, highest) = parameter.prior, parameter.range[:2]
    assert isinstance(prior, Distribution)
    if parameter.link == Link.CURVE:
        knots, places = model.registry.knots[parameter.curve :][:KNOTS], (np.arange(KNOTS) - KNOTS // 2) * KNOT_SPACING
        beyond = max(_LARGEST - knots["value"][-1], 0) / knots["slope"][-1]
        reach = float(np.interp(_LARGEST, knots["value"], places) + beyond)
        return -reach if knots["value"][0] < 0 else places[0], reach
    if parameter.link == Link.LOG:
        return float(prior.a - _SPREADS), float(prior.a + _SPREADS)
    if parameter.link == Link.PROBIT:
        return -_LARGEST, _LARGEST
    return max(lowest, -_LARGEST), min(highest, max(_LARGEST, 10 * float(prior.b) * (prior.family == "halfnormal")))


def likelihood_row(likelihood: Likelihood) -> Row:
    model = likelihood.model
    top = likelihood.maxima[0].value + model.observed.counts @ model.log_slopes
    size = len(model.parameters)
    bic = -2 * top + size * np.log(model.observed.counts.sum())
    return {"log_likelihood": top, "parameters": size, "aic": -2 * top + 2 * size, "bic": bic}


def profiled_rows(likelihood: Likelihood) -> list[Row]:
    """Each figure at the maximum, with its profile interval."""
    model = likelihood.model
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
    progress.update("Profiling", 1, 1)
    return [rows[index] for index in in_reading_order(model, [reader.labels[index] for reader, index in figures])]


def _estimate_row(likelihood: Likelihood, profile: Profile, reader: Reader, index: int) -> Row:
    """What runs off to infinity is undefined, and so is an estimate that the likelihood says nothing about."""
    label, model = reader.labels[index], likelihood.model
    unit = next((slope.unit for slope in model.registry.slopes if slope.label == label), None)

    def figure(points: Floats) -> Floats:
        found = reader.read(likelihood.values(points))[index]
        return np.asarray(found if unit is None else unit * np.log(np.clip(found, 1e-300, 1e300)))

    estimate = float(figure(likelihood.maxima[0].position[None])[0])
    found = np.round([estimate, *(profile.interval(figure) if model.parameters else (estimate, estimate))], 10)
    if unit is not None or label.quantity.startswith(("scale", "log_odds_ratio")):
        found = np.where(np.abs(found) > 0.5 * _LARGEST, np.copysign(np.inf, found), found)
    elif found[2] - found[1] > _WHOLE_RANGE and not label.quantity.startswith(("centre", "spread")):
        found[0] = np.nan
    found = found if unit is None else np.exp(found / unit)
    return {**label_row(label), **dict(zip(("estimate", "lower", "upper"), found.tolist(), strict=True))}
