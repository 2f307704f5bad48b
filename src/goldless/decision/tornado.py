"""One-way analysis: each input in turn at the ends of its range, with all else at its median."""

import numpy as np

from goldless.arrays import Floats
from goldless.decision.whatif import WhatIf
from goldless.errors import StudyError
from goldless.results import Row
from goldless.sampling.diagnostics import interval

FIXED_SWING = 0.2  # an input with no distribution moves by this share either way
_MOST_PARAMETERS = 200


def tornado_rows(whatif: WhatIf, names: list[str], one: int, versus: int) -> list[Row]:
    """For the lead of one strategy over another, in cost, in effect, and with a willingness to pay in net benefit."""
    inputs, posterior = whatif.inputs, whatif.posterior
    parameters = posterior.model.parameters
    for name in inputs.definitions:
        _ = inputs[name]
    uncertain = {
        name: np.array(interval(np.asarray(draws)))
        for name, draws in {**inputs.drawn, **posterior.fitted_inputs()}.items()
    }
    fixed = {
        name: float(inputs[name]) * np.array([1, 1 - FIXED_SWING, 1 + FIXED_SWING])
        for name, stated in inputs.definitions.items()
        if not stated.root.names and name not in uncertain and not whatif.needs_refit(name)
    }
    spreads = np.array(interval(posterior.values.T))  # (median, lower, upper) × parameters
    free = [i for i, p in enumerate(parameters) if not (p.input or isinstance(p.prior, np.ndarray))][:_MOST_PARAMETERS]

    def leads(changed: str | int, ends: Floats) -> dict[str, Floats]:
        given = {name: np.full(3, each[0]) for name, each in uncertain.items()}
        values = np.tile(spreads[0], (3, 1))
        if isinstance(changed, str):
            given[changed] = ends
        else:
            values[:, changed] = ends
        score, outcomes = whatif.scores(given, values)
        figures = {"cost": outcomes["cost"], "effect": outcomes["effect"]}
        if whatif.variant.spec.decision.willingness_to_pay is not None:
            figures["net_benefit"] = score
        return {quantity: each[one] - each[versus] for quantity, each in figures.items()}

    rows = []
    varied: dict[str | int, Floats] = {**uncertain, **fixed, **{index: spreads[:, index] for index in free}}  # type: ignore[dict-item]
    for changed, ends in varied.items():
        try:
            found = leads(changed, ends)
        except StudyError:  # such as the k of at_least, which cannot move by a share
            continue
        about = {
            "input": changed if isinstance(changed, str) else str(parameters[changed].label),
            "low": ends[1],
            "high": ends[2],
        }
        about |= {
            "range": f"±{FIXED_SWING:.0%}" if changed in fixed else "95%",
            "strategy": names[one],
            "versus": names[versus],
        }
        for quantity, (centre, at_low, at_high) in found.items():
            swing = float(np.nanmax([centre, at_low, at_high, -np.inf]) - np.nanmin([centre, at_low, at_high, np.inf]))
            if swing > 1e-9 * max(abs(centre), 1):
                rows.append(
                    {
                        **about,
                        "quantity": quantity,
                        "centre": centre,
                        "at_low": at_low,
                        "at_high": at_high,
                        "swing": swing,
                    }
                )
    return sorted(rows, key=lambda row: (row["quantity"], -row["swing"]))
