"""`goldless strategies`."""

import itertools
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Unpack

import numpy as np

from goldless.analysis.averages import Averages, Events
from goldless.analysis.judging import tree_for
from goldless.analysis.runs import Options, StudyLike, run
from goldless.analysis.variant import Variant
from goldless.arrays import ratio
from goldless.decision import uncertainty
from goldless.decision.frontier import Optimiser
from goldless.decision.incremental import incremental_rows
from goldless.decision.outcomes import Outcomes, chances_of, events_for, in_decision_group, outcomes_of, willingness
from goldless.decision.phrasing import expression_of, outline
from goldless.decision.thresholds import threshold_rows
from goldless.decision.tornado import tornado_rows
from goldless.decision.whatif import WhatIf
from goldless.errors import Notice, listed
from goldless.results import Findings, Result, Row
from goldless.sampling.diagnostics import interval_rows
from goldless.study.expression import Expression, parse
from goldless.study.logic import Tree, reference
from goldless.study.schema import ACCURACY, Spec

Ranges = Mapping[str, tuple[float, float] | None]


def strategies(
    study: StudyLike, *, thresholds: Sequence[str] | Ranges = (), optimise: bool = False, **options: Unpack[Options]
) -> Result:
    """Cost each of `[strategies]`, or without them each test and rule.

    Tables: `strategies`, `outcomes`, `contrasts`, `acceptability` and `evpi`; outside a sweep, `plane`, `tornado` and
    `trees`. `thresholds` names inputs, or maps them to ranges, for the table `thresholds`. `optimise` adds `frontier`,
    `frontier_outcomes` and `shortfall`.
    """
    names = [thresholds] if isinstance(thresholds, str) else thresholds
    ranges = dict(names) if isinstance(names, Mapping) else dict.fromkeys(names)
    return run("strategies", partial(_strategies, ranges, optimise), study, options)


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


def _strategies(thresholds: Ranges, optimise: bool, variant: Variant) -> Findings:
    spec, (trees, events, found) = variant.spec, _prepared(variant)
    inputs, names = variant.inputs, list(trees)
    outcomes = outcomes_of(chances_of(found, spec, inputs), spec, inputs)
    cost, effect, worth = outcomes["cost"], outcomes["effect"], willingness(spec, inputs)
    outcomes["cost_per_effect"] = ratio(cost, np.where(effect > 0, effect, np.nan))
    if worth is not None:
        outcomes["net_benefit"] = worth * effect - cost
    stated_worth = None if worth is None else float(np.mean(worth))
    incremental = incremental_rows(names, cost.mean(axis=1), effect.mean(axis=1))
    tables = {"strategies": incremental, "outcomes": _outcome_rows(names, outcomes)}
    tables["contrasts"] = uncertainty.contrast_rows(names, cost, effect)
    points = (
        uncertainty.curve_points(incremental, stated_worth)
        if not variant.swept
        else []
        if stated_worth is None
        else [stated_worth]
    )
    tables["acceptability"], tables["evpi"] = uncertainty.acceptability_rows(names, cost, effect, points)
    if not variant.swept:
        tables["plane"] = uncertainty.plane_rows(names, cost, effect)
        pair = _closest_call(names, incremental, outcomes)
        tables["tornado"] = tornado_rows(WhatIf(variant, events, found), names, *pair) if pair else []
        tables["trees"] = [{"strategy": name, "tree": outline(tree)} for name, tree in trees.items()]
    if thresholds:
        whatif = WhatIf(variant, events, found)
        tables["thresholds"] = [
            row for name, within in thresholds.items() for row in threshold_rows(whatif, names, name, within)
        ]
    if optimise:
        frontier_trees = _add_frontier(variant, tables)
        if not variant.swept:
            tables["trees"] += [
                {"strategy": name, "tree": outline(tree)} for name, tree in frontier_trees.items() if name not in trees
            ]
    return Findings(dict(tables), [*variant.fit_notices(), *unstated_notices(spec)])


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

    def gap(larger: float, smaller: float) -> float:
        return max(float(uncertainty.difference(np.array(larger), np.array(smaller))), 0.0)

    tables["shortfall"] = [
        {
            "strategy": row["strategy"],
            "effect_forgone": gap(float(np.interp(row["cost"], cost, effect)), row["effect"]),
            "excess_cost": gap(row["cost"], float(np.interp(row["effect"], effect, cost))),
        }
        for row in tables["strategies"]
    ]
    return trees


def unstated_notices(spec: Spec, sensitivity_only: bool = False) -> list[Notice]:
    """Without data, a figure that was left out is a coin toss, which nobody means."""
    if spec.data:
        return []
    chained = {
        (name, s) for b in spec.dependence if b.kind == "conditional" for name in b.tests[1:] for s in b.statuses
    }
    keys = [
        f"tests.{name}.{key}"
        for name in spec.fitted_tests
        for status, key in ACCURACY.items()
        if not spec.tests[name].states_key(key)
        and (name, status) not in chained
        and (status == "infected" or not sensitivity_only)
    ]
    if not (sensitivity_only or spec.states or spec.decision.prevalence or spec.prevalence.states_key("prior")):
        keys.append("prevalence.prior")
    message = (
        f"the study has no data and does not give {listed(keys)}, so each is taken as anything from 0 to 1. State them."
    )
    return [Notice("prior-driven", message)] if keys else []
