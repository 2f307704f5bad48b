"""The tables of the strategies of one scenario."""

import itertools
from collections.abc import Mapping

import numpy as np

from goldless.cases.rules import tree_for
from goldless.checks.carrying_over import decision_notices
from goldless.checks.unstated import unstated_notices
from goldless.decision import uncertainty
from goldless.decision.frontier import Optimiser
from goldless.decision.incremental import ROUNDING, incremental_rows
from goldless.decision.outcomes import (
    Outcomes,
    Prices,
    chances_of,
    events_for,
    in_decision_group,
    items_of,
    outcomes_of,
    prices_of,
    willingness,
)
from goldless.decision.phrasing import expression_of, outline
from goldless.decision.thresholds import threshold_rows
from goldless.decision.tornado import tornado_rows
from goldless.decision.whatif import WhatIf
from goldless.inference.averages import Averages, Events
from goldless.running.variant import Variant
from goldless.sampling.diagnostics import interval, interval_rows
from goldless.study.expression import Expression, parse
from goldless.study.logic import Tree, reference
from goldless.study.schema import Spec
from goldless.support.arrays import Floats, ratio
from goldless.support.errors import Notice, listed
from goldless.support.results import Findings, Row

Ranges = Mapping[str, tuple[float, float] | None]


def strategies_of(spec: Spec) -> dict[str, Expression]:
    return spec.strategies or {**{name: parse(reference(name)) for name in spec.fitted_tests}, **spec.rules}


def _prepared(variant: Variant) -> tuple[dict[str, Tree], Events, Averages]:
    """What a sweep over prices or shares need not work out again."""
    spec, stated = variant.spec, strategies_of(variant.spec)

    def prepare() -> tuple[dict[str, Tree], Events, Averages]:
        trees = {name: tree_for(variant, each, f"strategies.{name}") for name, each in stated.items()}
        events = events_for(variant.posterior.model, spec, list(trees.values()))
        return trees, events, in_decision_group(variant.posterior.model, variant.posterior.values, spec, events)

    named = variant.fixed_inputs.sources(tuple(name for each in stated.values() for name in each.root.names))
    key = (
        variant.settings,
        variant.scenario,
        *variant.overrides.items(),
        *(variant.swept.get(name) for name in sorted(named)),
    )
    return variant.remembered(("strategies", key), prepare)


def _prices(variant: Variant) -> Prices:
    """The points of a sweep that leaves prices alone share one set of their draws."""
    spec, key = variant.spec, (variant.settings, variant.scenario, *variant.overrides.items())
    stated = (each for item in items_of(spec) for each in (item.stated.cost, *item.stated.uses.values()))
    named = variant.fixed_inputs.sources(tuple(name for each in stated for name in each.root.names))
    if not variant.swept or named & variant.swept.keys():
        return prices_of(spec, variant.inputs)
    return variant.remembered(("prices", key, tuple(variant.swept)), lambda: prices_of(spec, variant.inputs))


def cost_strategies(thresholds: Ranges, optimise: bool, variant: Variant) -> Findings:
    spec, (trees, events, found) = variant.spec, _prepared(variant)
    inputs, names = variant.inputs, list(trees)
    outcomes = outcomes_of(chances_of(found, spec, inputs), spec, inputs, _prices(variant))
    cost, effect, worth = outcomes["cost"], outcomes["effect"], willingness(spec, inputs)
    outcomes["cost_per_effect"] = ratio(cost, np.where(effect > 0, effect, np.nan))
    incremental = incremental_rows(names, cost.mean(axis=1), effect.mean(axis=1))
    tables = {"strategies": incremental, "outcomes": _outcome_rows(names, outcomes)}
    if worth is not None:
        efficient = [row["strategy"] for row in incremental if row["status"] == "ND"]
        _, lower, upper = map(float, interval(np.atleast_1d(worth)))
        stated = {"willingness_to_pay": float(np.mean(worth))}
        stated |= {"willingness_to_pay_lower": lower, "willingness_to_pay_upper": upper}
        tables["choice"] = [row | stated for row in uncertainty.choice_rows(names, outcomes["net_benefit"], efficient)]
    tables["contrasts"] = uncertainty.contrast_rows(names, cost, effect)
    points = [] if worth is None else [float(np.mean(worth))]
    if not variant.swept:
        points = uncertainty.curve_points(incremental, points[0] if points else None)
    tables["acceptability"], tables["evpi"] = uncertainty.acceptability_rows(names, cost, effect, points)
    if not variant.swept:
        tables["plane"] = uncertainty.plane_rows(names, cost, effect)
        pair = _closest_call(names, incremental, outcomes)
        tables["tornado"] = tornado_rows(WhatIf(variant, events, found), names, *pair) if pair else []
    if thresholds:
        whatif = WhatIf(variant, events, found)
        tables["thresholds"] = [
            row for name, within in thresholds.items() for row in threshold_rows(whatif, names, name, within)
        ]
    if optimise:
        trees = trees | {name: tree for name, tree in _add_frontier(variant, tables).items() if name not in trees}
    if not variant.swept:
        tables["trees"] = [{"strategy": name, "tree": outline(tree)} for name, tree in trees.items()]
    unstated = [*unstated_notices(spec, prevalence=spec.decision.prevalence is None), *decision_notices(spec)]
    return Findings(dict(tables), [*variant.fit_notices(), *unstated, *_free_by_omission(spec, outcomes, optimise)])


def _free_by_omission(spec: Spec, outcomes: Outcomes, optimise: bool) -> list[Notice]:
    """Beside tests that have a price, one that has none wins for nothing."""
    kits = {name for name, kit in spec.kits.items() if kit.states_key("cost")}
    free = [
        name for name in spec.fitted_tests if not (spec.tests[name].states_key("cost") or spec.tests[name].kit in kits)
    ]
    used = [name for name in free if optimise or outcomes[f"tests.{name}"].any()]
    message = f"no cost is given for {listed(used)}, which is therefore free. Give one, or state cost = 0."
    return [Notice("no-cost", message)] if used and len(free) < len(spec.fitted_tests) else []


def _outcome_rows(names: list[str], outcomes: Outcomes) -> list[Row]:
    rows = interval_rows(np.stack(list(outcomes.values()), axis=1))
    return [
        {"strategy": name, "quantity": q, **row}
        for (name, q), row in zip(itertools.product(names, outcomes), rows, strict=True)
    ]


def _closest_call(names: list[str], incremental: list[Row], outcomes: Outcomes) -> tuple[int, int] | None:
    """The best strategy and the next, by net benefit; or else the last step of the frontier."""
    if "net_benefit" in outcomes:
        ranked = np.argsort(-outcomes["net_benefit"].mean(axis=1), kind="stable").tolist()
    else:
        dearest_first = incremental[::-1]
        ranked = [names.index(row["strategy"]) for row in sorted(dearest_first, key=lambda row: row["status"] != "ND")]
    return (ranked[0], ranked[1]) if len(ranked) > 1 else None


def _add_frontier(variant: Variant, tables: dict[str, list[Row]]) -> dict[str, Tree]:
    optimiser = Optimiser(variant)
    trees = {expression_of(tree): tree for tree in optimiser.corners()}
    outcomes = optimiser.outcomes(list(trees.values()))
    cost, effect = (outcomes[key].mean(axis=1) for key in ("cost", "effect"))
    icers = [np.nan, *ratio(np.diff(cost), np.diff(effect))]
    tables["frontier"] = [
        {"strategy": s, "cost": c, "effect": e, "icer": i}
        for s, c, e, i in zip(trees, cost, effect, icers, strict=True)
    ]
    tables["frontier_outcomes"] = _outcome_rows(list(trees), outcomes)
    tables["shortfall"] = [_shortfall(row, cost, effect) for row in tables["strategies"]]
    return trees


def _shortfall(row: Row, cost: Floats, effect: Floats) -> Row:
    """Against the frontier's corners, or a mix of two: more effect at the same cost, or the same effect for less."""
    forgone = np.interp(row["cost"], cost, effect) - row["effect"]
    excess = row["cost"] - np.interp(row["effect"], effect, cost)
    # A nearly level or upright stretch of the frontier magnifies rounding, so each gap is tried with some to spare.
    spare_cost, spare_effect = ROUNDING * np.abs(cost).max(), ROUNDING * np.abs(effect).max()
    short = np.interp(row["cost"] - spare_cost, cost, effect) > row["effect"] + spare_effect
    dear = np.interp(row["effect"] + spare_effect, effect, cost) < row["cost"] - spare_cost
    return {
        "strategy": row["strategy"],
        "effect_forgone": forgone if short else 0.0,
        "excess_cost": excess if dear else 0.0,
    }
