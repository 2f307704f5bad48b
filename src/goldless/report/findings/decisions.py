"""The findings on testing strategies and on transmission."""

import numpy as np

from goldless.decision.incremental import difference
from goldless.figures.choosing import SURE, favoured, most_valuable
from goldless.figures.evidence import Evidence
from goldless.figures.words import Words
from goldless.report.findings.phrases import MOST, Sentences, amount
from goldless.study.expression import parse
from goldless.support.errors import listed
from goldless.support.results import Row, where
from goldless.support.wording import chance, number, share, undefined

_LONGEST_TREE = 240  # characters, to be spelt out in a sentence


def strategies(evidence: Evidence, brief: bool) -> Sentences:
    rows, choice = (evidence.rows("strategies", name) for name in ("strategies", "choice"))
    words, (name, ground) = evidence.words, favoured(rows, choice)
    among = f"Of the {len(rows)} strategies compared"
    if len(rows) > 1 and ground == "net benefit":
        (best,) = where(choice, "strategy", name)
        worth, sure = words.money(amount(best, "willingness_to_pay")), best["probability"]
        text = f"{among}, “{name}” has the highest expected net benefit at a willingness to pay of {worth} "
        text += f"for a unit of effect. It is the best in {chance(sure)} of draws"
        text += ", so the choice is not settled." if sure < SURE else "."
        information = (
            f" Perfect information would be worth {words.money(number(best['evpi']))} for {_cohort(evidence)}."
        )
        yield "Strategies", text + information * (best["evpi"] > 0 and not brief)
    elif len(rows) > 1 and ground == "dominant":
        yield "Strategies", f"{among}, none is cheaper or more effective on average than “{name}”."
    elif len(rows) > 1:
        cheapest, *steps = where(rows, "status", "ND")
        text = f"{among}, “{cheapest['strategy']}” is the cheapest and “{name}” the most effective. "
        for before, step in list(zip([cheapest, *steps], steps, strict=False))[:MOST]:
            text += _step(evidence, before["strategy"], step["strategy"])
        yield "Strategies", text + "The study states no willingness to pay, so it does not choose between them."
    if not brief and evidence.made("strategies", optimise=True):
        better = _by_net_benefit(evidence, choice) if choice else _by_frontier(evidence, rows)
        some = ", at some cut-offs of each measurement," * any(
            each.distribution for each in evidence.spec.tests.values()
        )
        searched = f"A search of every decision tree over these tests{some} found none that does better."
        yield "Strategies", better or searched


def _cohort(evidence: Evidence) -> str:
    return f"{evidence.words.amount(evidence.spec.decision.cohort.root)} subjects"


def _effect(words: Words, figure: str) -> str:
    return f"{figure} {words.effect_unit or 'units of effect'}"


def _step(evidence: Evidence, before: str, after: str) -> str:
    """The table `contrasts` has each pair once, in the study's order."""
    words, contrasts = evidence.words, evidence.rows("strategies", "contrasts")
    (row,) = (row for row in contrasts if {row["strategy"], row["versus"]} == {before, after})

    def signed(field: str, sign: int) -> str:
        lower, upper = sorted(sign * row[f"{field}_{end}"] for end in ("lower", "upper"))
        return amount({field: sign * row[field], f"{field}_lower": lower, f"{field}_upper": upper}, field)

    way = 1 if row["strategy"] == after else -1
    open_ended = ", a ratio too uncertain to have an interval" * undefined(row["icer_upper"])
    return (
        f"For {_cohort(evidence)}, moving to “{after}” costs {words.money(signed('saving', -way))} more and adds "
        f"{_effect(words, signed('gain', way))}, at {words.money(amount(row, 'icer'))} each{open_ended}. "
    )


def _tree(row: Row, words: Words) -> str:
    if len(row["strategy"]) > _LONGEST_TREE:
        return "A decision tree that the study does not list (see the supplement)"
    root, told = parse(row["raw"]["strategy"]).root, row["strategy"]
    if root.op != "constant":
        told = f"call positive when {words.condition(root)}"
    return f"A strategy that the study does not list, “{told}”,"


def _by_net_benefit(evidence: Evidence, choice: list[Row]) -> str:
    rows = where(evidence.rows("strategies", "frontier_outcomes", optimise=True), "quantity", "net_benefit")
    tree, own = max(rows, key=lambda row: row["mean"]), where(choice, "best", True)[0]["net_benefit"]
    most, best = (evidence.words.money(number(each)) for each in (tree["mean"], own))
    if tree["mean"] <= own or most == best:
        return ""
    return f"{_tree(tree, evidence.words)} has a higher expected net benefit: {most} against {best}."


def _by_frontier(evidence: Evidence, rows: list[Row]) -> str:
    """A tree that beats one of the study's efficient strategies outright, or else a mix of two trees that does."""
    words, efficient = evidence.words, {row["strategy"]: row for row in where(rows, "status", "ND")}
    shortfall = where(evidence.rows("strategies", "shortfall", optimise=True), "strategy", *efficient)
    gaps = sorted(
        (row for row in shortfall if row["excess_cost"] or row["effect_forgone"]), key=lambda row: -row["excess_cost"]
    )
    for own in (efficient[gap["strategy"]] for gap in gaps):
        for tree in reversed(evidence.rows("strategies", "frontier", optimise=True)):
            saving, gain = difference(np.array([own["cost"], tree["effect"]]), np.array([tree["cost"], own["effect"]]))
            if saving >= 0 and gain >= 0:
                costs = " against ".join(words.money(number(row["cost"])) for row in (tree, own))
                return (
                    f"{_tree(tree, words)} beats “{own['strategy']}”: on average it gives "
                    f"{_effect(words, number(tree['effect']))} against {number(own['effect'])}, and costs {costs}."
                )
    if not gaps:
        return ""
    return (
        f"Dividing the subjects between two other decision trees beats “{gaps[0]['strategy']}”: on average it gives "
        f"the same effect for {words.money(number(gaps[0]['excess_cost']))} less."
    )


def impact(evidence: Evidence, brief: bool) -> Sentences:
    top = max(evidence.rows("impact", "loads"), key=lambda row: row["share"])
    yield (
        "Transmission",
        f"In the model, the largest share of transmission, {amount(top, 'share', share)}, comes from the stage "
        f"“{top['stage']}” in the group “{top['access_group']}”.",
    )
    value, level = [row for row in evidence.rows("impact", "value") if not undefined(row["relative_value"])], []
    if len(value) > 1:
        best = most_valuable(value)
        level = [row["intervention"] for row in value if row["relative_value"] >= best["relative_value"] * (1 - 1e-9)]
        times = amount(best, "relative_value")
        text = f"For its resources, {listed(f'“{name}”' for name in level)} could at best reach the most transmission"
        text += " (it is the benchmark)." if times == "1" and len(level) == 1 else f": {times} times the benchmark."
        unsure = len(level) == 1 and best["p_best"] < SURE
        yield "Interventions", text + f" It is the best in only {chance(best['p_best'])} of draws." * unsure
    if projected := evidence.rows("impact", "projection"):
        yield from _projection(evidence, projected, level)


def _projection(evidence: Evidence, rows: list[Row], most_valued: list[str]) -> Sentences:
    most = max(rows, key=lambda row: row["cases_averted"])
    years = number(max(row["year"] for row in evidence.rows("impact", "incidence")))
    text = f"“{most['intervention']}” is projected to avert {amount(most, 'cases_averted')} cases per 100,000 people"
    text = f"Over {years} years, {text}{', the most of any' * (len(rows) > 1)}."
    thrifty = max(rows, key=lambda row: row["p_best"])["intervention"]
    if most_valued and thrifty not in most_valued:
        text += f" On the projection, “{thrifty}” averts the most infections for its resources."
    yield "Projection", text if most["cases_averted"] > 0 else "No intervention is projected to avert cases."
    if priced := [row for row in rows if not undefined(row["cost_per_daly"])]:
        cheapest = min(priced, key=lambda row: row["cost_per_daly"])
        price = evidence.words.money(amount(cheapest, "cost_per_daly"))
        yield "Projection", f"The lowest cost for a DALY averted is {price}, with “{cheapest['intervention']}”."
    for row in (row for row in rows if row["cases_averted"] < 0):
        harm = f"it adds {number(-row['cases_averted'])} cases per 100,000 people"
        yield "Projection", f"“{row['intervention']}” does harm: it finds fewer cases than now, and {harm}."
