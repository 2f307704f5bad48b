"""One-way analysis: each input in turn at the ends of its range, with all else at its median."""

from dataclasses import dataclass

import numpy as np

from goldless.decision.whatif import WhatIf
from goldless.inference.estimates import main_readers
from goldless.sampling.diagnostics import interval
from goldless.support.arrays import Floats
from goldless.support.errors import StudyError
from goldless.support.results import Row

FIXED_SWING = 0.2  # an input with no distribution moves by this share either way
_MOST_PARAMETERS = 200


@dataclass(frozen=True)
class _Bar:
    moves: str | int  # an input, or the index of one of the model's parameters
    points: Floats  # its centre, low end and high end
    name: str
    shown: Floats  # the points as the user knows them: a slope as its odds ratio
    range: str = "95%"


def tornado_rows(whatif: WhatIf, names: list[str], one: int, versus: int) -> list[Row]:
    """For the lead of one strategy over another, in cost, in effect, and with a willingness to pay in net benefit."""
    medians, bars = _input_bars(whatif)
    spreads = np.array(interval(whatif.posterior.values.T))  # (median, lower, upper) × parameters
    # Whether a group is infected is 0 or 1, and the medians of those would free every group that is likelier so.
    first = whatif.posterior.model.sampled
    spreads[0, first:] = whatif.posterior.values[:, first:].mean(axis=0)

    def rows_of(bars: list[_Bar]) -> list[Row]:
        """Three draws for each bar, all worked out at once."""
        given = {name: np.full(3 * len(bars), median) for name, median in medians.items()}
        values = np.tile(spreads[0], (3 * len(bars), 1))
        for index, bar in enumerate(bars):
            if isinstance(bar.moves, str):
                column = given.setdefault(bar.moves, np.full(len(values), bar.points[0]))
            else:
                column = values[:, bar.moves]
            column[3 * index : 3 * index + 3] = bar.points
        try:
            score, outcomes = whatif.scores(given, values)
        except StudyError:  # a bar that cannot be, such as one that crosses a distribution's bounds, is left out
            return [] if len(bars) == 1 else rows_of(bars[::2]) + rows_of(bars[1::2])
        figures = {"cost": outcomes["cost"], "effect": outcomes["effect"]}
        figures |= {"net_benefit": score} if whatif.has_worth else {}
        return [
            _row(bar, names[one], names[versus], quantity, leads)
            for quantity, each in figures.items()
            for bar, leads in zip(bars, (each[one] - each[versus]).reshape(-1, 3).tolist(), strict=True)
        ]

    bars += _parameter_bars(whatif, spreads)
    rows = [row for row in (rows_of(bars) if bars else []) if row["swing"] > 1e-9 * max(abs(row["centre"]), 1)]
    return sorted(rows, key=lambda row: (row["quantity"], -row["swing"]))


def _input_bars(whatif: WhatIf) -> tuple[dict[str, float], list[_Bar]]:
    """The median of each uncertain input, and a bar for each input that can move."""
    inputs = whatif.inputs
    values = {name: inputs[name] for name in inputs.definitions}
    uncertain = {
        name: np.array(interval(np.asarray(draws)))
        for name, draws in {**inputs.drawn, **whatif.posterior.fitted_inputs()}.items()
    }
    bars = [_Bar(name, points, name, points) for name, points in uncertain.items()]
    for name, stated in inputs.definitions.items():
        if not (stated.root.names or name in uncertain or whatif.obstacle(name)):
            points = values[name] * np.array([1, 1 - FIXED_SWING, 1 + FIXED_SWING])
            bars.append(_Bar(name, points, name, points, f"±{FIXED_SWING:.0%}"))
    return {name: points[0] for name, points in uncertain.items()}, bars


def _parameter_bars(whatif: WhatIf, spreads: Floats) -> list[_Bar]:
    model, bars = whatif.posterior.model, {}
    units = {slope.slot: slope.unit for slope in model.registry.slopes}
    reported, natural = _reported(whatif), model.slot_draws(spreads, model.records["slot"]).T
    for index, (parameter, points) in enumerate(zip(model.parameters, spreads.T, strict=True)):
        if not (parameter.input or isinstance(parameter.prior, np.ndarray)):
            held = natural[index]
            shown = np.exp(held / units[parameter.slot]) if parameter.slot in units else held
            medians = reported.get((parameter.label.quantity, parameter.label.test))
            typical = medians is not None and not np.isclose(medians, held[0], rtol=1e-6, atol=0).any()
            bars[parameter.label] = _Bar(index, points, f"{'typical subject’s ' * typical}{parameter.label}", shown)
    # Of a great many, those of single groups matter least, and among them those that are not of a test.
    ordered = sorted(bars, key=lambda label: (bool(label.group.keys() - {"term"}), label.test is None))
    return [bars[label] for label in ordered[:_MOST_PARAMETERS]]


def _reported(whatif: WhatIf) -> dict[tuple[str, str | None], list[float]]:
    """The medians of prevalence and accuracy. Under a random effect or covariates they are not the parameters'."""
    found: dict[tuple[str, str | None], list[float]] = {}
    model, values = whatif.posterior.model, whatif.posterior.values
    if model.spec.states:  # a test's accuracy is then its chance of a positive in one state or another
        positive = np.median(model.conditional(values, model.each_positive(model.accuracy_groups.first)), axis=0)
        for index, name in enumerate(model.tests):
            own = positive[index :: len(model.tests)].ravel()
            found |= {("sensitivity", name): own.tolist(), ("specificity", name): (1 - own).tolist()}
        return found
    for reader in main_readers(model, len(values)):
        for label, median in zip(reader.labels, interval(reader.read(values))[0].tolist(), strict=True):
            found.setdefault((label.quantity, label.test), []).append(median)
    return found


def _row(bar: _Bar, strategy: str, versus: str, quantity: str, leads: list[float]) -> Row:
    valid = [lead for lead in leads if not np.isnan(lead)]
    return {
        "input": bar.name,
        "low": bar.shown[1],
        "high": bar.shown[2],
        "range": bar.range,
        "strategy": strategy,
        "versus": versus,
        "quantity": quantity,
        **dict(zip(("centre", "at_low", "at_high"), leads, strict=True)),
        "swing": max(valid, default=0) - min(valid, default=0),
    }
