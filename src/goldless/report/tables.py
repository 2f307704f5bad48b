"""The tables that only the report has: what a paper prints, drawn together from several of a result's."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from goldless.figures.choosing import MOST_RULES, worth_choosing
from goldless.figures.evidence import Evidence
from goldless.report.cautions import Caution, doubts_of
from goldless.report.display import Cell, Display, crossed, listing, own_range, plain, ranged
from goldless.report.findings.phrases import in_order, percentage
from goldless.report.findings.scenarios import leaders
from goldless.report.layouts import laid_out
from goldless.report.layouts.common import ACCURACY, PREDICTIVE
from goldless.study.expression import Expression
from goldless.support.errors import listed
from goldless.support.names import BASE
from goldless.support.pooled import POOLED, pooled_rows
from goldless.support.results import Row, split, where
from goldless.support.wording import decimals, number, p_value, percent, share, undefined

_MOST_STATED = 12  # of the study's own rules, that are all shown
_STATUS = {"D": "dominated", "ED": "extendedly dominated"}
_SIGNS = {"1": "+", "0": "−", ".": "not done"}


def rows_of(evidence: Evidence, command: str, table: str, **arguments: Any) -> list[Row]:
    """None where the command was refused, which the warnings tell of. A lone scenario needs no column."""
    found = evidence.rows(command, table, **arguments) if evidence.has(command, **arguments) else []
    return [{**row, "scenario": BASE} for row in found]


def as_laid_out(evidence: Evidence, command: str, *names: str, **arguments: Any) -> list[Display]:
    """As on the terminal, but with labels."""
    return [each for name in names for each in laid_out(name, rows_of(evidence, command, name, **arguments))]


def _without_idle_groups(display: Display) -> Display:
    """A rule has one row if its figures are the same in every group, and a column of groups goes if it says nothing."""
    for index in reversed(range(1, display.labels)):
        shown: list[list[str]] = []
        for own in split(({"name": row[0], "cells": row} for row in display.rows), "name"):
            rows = [each["cells"] for each in own]
            pooled = dict.fromkeys((*row[:index], "all", *row[index + 1 :]) for row in rows)
            idle = len(pooled) == len({row[: display.labels] for row in pooled})
            shown += map(list, pooled) if idle else rows
        display = replace(display, rows=shown)
        if all(row[index] == "all" for row in shown):
            headers, *shown = ([*row[:index], *row[index + 1 :]] for row in (display.headers, *shown))
            display = replace(display, headers=headers, rows=shown, labels=display.labels - 1)
    return display


def with_a_column_for_each_test(display: Display, tests: list[str]) -> Display:
    index = display.headers.index("pattern")
    if any(len(row[index]) != len(tests) for row in display.rows):
        return display
    rows = [[*row[:index], *(_SIGNS.get(sign, sign) for sign in row[index]), *row[index + 1 :]] for row in display.rows]
    headers = [*display.headers[:index], *tests, *display.headers[index + 1 :]]
    return replace(display, headers=headers, rows=rows, labels=display.labels + len(tests) - 1, note="")


def accuracy(evidence: Evidence) -> Iterator[Display]:
    """Where accuracy is pooled, each group's own is in the figure and the supplement."""
    spec, estimates = evidence.spec, evidence.estimates()
    pooled = {row["test"] for row in where(estimates, "quantity", *POOLED)}
    rows = pooled_rows(estimates) + [
        row for row in where(estimates, "quantity", *ACCURACY) if row["test"] not in pooled
    ]
    wider = [
        {**row, "quantity": f"{row['quantity']}, any dependence"}
        for row in where(evidence.any_dependence(), "quantity", *ACCURACY)
        if row["test"] not in pooled
    ]
    wanted = [name for quantity in ACCURACY for name in (quantity, f"{quantity}, any dependence")]
    fixed = [f"the {row['quantity']} of {row['test']}" for row in rows if evidence.is_fixed(row)]
    scored = ", ".join(map(evidence.words.test, spec.scored_tests))
    notes = {
        f"Fixed by the study: {listed(dict.fromkeys(fixed), 12)}.": fixed,
        "“Any dependence” is from a model in which any pair of tests may err together.": wider,
        "Where a poor sample can spoil a test, its sensitivity is that on good samples.": spec.sample_quality,
        "That of a graded or measured test is at its working cut-off.": evidence.has("cutoffs"),
        f"Scored against the fit, without informing it: {scored}.": scored,
    }
    return crossed(
        "Accuracy of each test, %: posterior median (95% credible interval)",
        [{**row, "scenario": BASE} for row in (*rows, *wider)],
        ["test", "group"],
        "quantity",
        wanted,
        ranged("median", percent),
        " ".join(note for note, applies in notes.items() if applies),
    )


def _definitions(evidence: Evidence, rows: list[Row], kind: str, stated: Mapping[str, Expression]) -> str:
    """When each of the study's own rules or strategies is positive."""
    named = {row[kind]: stated[row["raw"][kind]] for row in rows if row["raw"][kind] in stated}
    calls = {name: evidence.words.call(expression) for name, expression in named.items()}
    return "".join(
        f"“{name}” is {f'{call} positive' if call in ('always', 'never') else f'positive when {call}'}. "
        for name, call in calls.items()
    )


def rules(evidence: Evidence) -> Iterator[Display]:
    spec, efficient, every = evidence.spec, rows_of(evidence, "rules", "efficient"), rows_of(evidence, "rules", "rules")
    chosen = worth_choosing(efficient, _MOST_STATED if spec.rules else MOST_RULES)
    rows, total = [row for name in chosen for row in where(every, "rule", name)], len(split(efficient, "rule"))
    note = _definitions(evidence, rows, "rule", spec.rules) + "Each rule supposes that every test it names was run."
    if len(chosen) < total:
        note += (
            f" Of {total:,} rules, these are worth choosing: each is the best at some price of a false positive "
            "against a missed case. Being chosen on the same data, they look somewhat better than they are."
        )
    note += " All rest on the stated model, and not on that of any dependence." * bool(evidence.any_dependence())
    quantities = ACCURACY if spec.prevalence.by else (*ACCURACY, *PREDICTIVE)
    note += " PPV and NPV are the predictive values of a positive and a negative call." * (not spec.prevalence.by)
    title, cell = "Accuracy of rules that combine tests, %: median (95% interval)", ranged("median", percent)
    return map(_without_idle_groups, crossed(title, rows, ["rule", "group"], "quantity", quantities, cell, note))


def categories(evidence: Evidence) -> Iterator[Display]:
    rows = [row for row in rows_of(evidence, "rules", "classification") if not row["group"]]
    calls = {name: evidence.words.call(each) for name, each in evidence.spec.classification.items()}
    infected = [
        {**row, "when": "any other" if (call := calls.get(row["raw"]["category"], "always")) == "always" else call}
        for row in where(rows, "quantity", "infected")
    ]
    caught = {row["category"]: row for row in where(rows, "quantity", "of_infected")}
    figures: dict[str, Cell] = {"subjects": plain("observed", decimals(0)), "infected, %": ranged("median", percent)}
    figures["share of all the infected, %"] = lambda row: ranged("median", percent)(caught.get(row["category"], {}))
    note = "A subject falls in the first category that is true."
    return listing("Categories of case: median (95% interval)", infected, ["category", "when"], figures, note)


def strategies(evidence: Evidence) -> Iterator[Display]:
    words, spec, outcomes = evidence.words, evidence.spec, rows_of(evidence, "strategies", "outcomes")
    chances = {row["strategy"]: row["probability"] for row in rows_of(evidence, "strategies", "choice")}

    def outcome(quantity: str) -> Cell:
        rows = where(outcomes, "quantity", quantity)
        return lambda row: ranged("mean")(where(rows, "strategy", row["strategy"])[0])

    figures = {words.in_money("cost"): outcome("cost"), words.in_effect("effect"): outcome("effect"), "ICER": icer}
    if chances:
        figures["chance of being the best, %"] = lambda row: percent(chances[row["strategy"]])
    rows = rows_of(evidence, "strategies", "strategies")
    note = _definitions(evidence, rows, "strategy", spec.strategies or spec.rules) + (
        "Tests are run in the order named, until the call is known. The incremental cost-effectiveness ratio (ICER) is "
        "the extra cost of each further unit of effect, over the last strategy above that is not dominated."
    )
    note += " Dominated: another costs no more and does as well." * bool(where(rows, "status", "D"))
    note += " Extendedly dominated: a mix of two others does better." * bool(where(rows, "status", "ED"))
    title = f"Strategies for {words.amount(spec.decision.cohort.root)} subjects, in order of cost: mean (95% interval)"
    return listing(title, rows, ["strategy"], figures, note)


def icer(row: Row) -> str:
    return _STATUS.get(row["status"]) or number(row["icer"])


def interventions(evidence: Evidence, rows: list[Row]) -> Iterator[Display]:
    """`rows` are of the tables `value` and `projection`, joined."""
    figures = {
        "transmission that it could avert, %": own_range("avertable", percent),
        "value for resources (benchmark = 1)": own_range("relative_value"),
        "cases averted per 100,000": own_range("cases_averted"),
    }
    if not all(undefined(row["cost_per_daly"]) for row in rows):
        figures[evidence.words.in_money("cost for each DALY averted")] = own_range("cost_per_daly")
    note = (
        "The first two columns are of a perfect test in the intervention's place. The rest are projected over the "
        "horizon, with its own accuracy and coverage."
    )
    return listing(
        "What each intervention could avert: mean (and any 95% interval)", rows, ["intervention"], figures, note
    )


def intervention_rows(evidence: Evidence) -> list[Row]:
    value, projection = (rows_of(evidence, "impact", name) for name in ("value", "projection"))
    return [one | other for one, other in zip(value, projection, strict=True)]


def refits(evidence: Evidence) -> Iterator[Display]:
    """Each way of mending the fit, with its estimates."""
    suggested = {row["rank"]: row for row in rows_of(evidence, "check", "suggestions")}
    figures = {
        "mends the fit": plain("mends"),
        "Bayes p": plain("bayes_p", p_value),
        "prevalence, %": plain("prevalence", percent),
    }
    rows = [{**row, "refit": rank, "tests that err together": row["joins"]} for rank, row in suggested.items()]
    yield from listing("Refits that let tests err together", rows, ["refit", "tests that err together"], figures)
    rows = [{**row, "refit": row["rank"]} for row in rows_of(evidence, "check", "rivals")]
    title = "Accuracy under each refit, %: median (95% interval)"
    yield from crossed(title, rows, ["refit", "test", "group"], "quantity", ACCURACY, ranged("median", percent))


def scenarios(every: list[Evidence], cautions: list[Caution]) -> Iterator[Display]:
    lead = every[0]
    compared = {
        row["raw"]["scenario"]: row for row in (lead.of_all("compare", "comparison") if lead.made("compare") else ())
    }
    columns: dict[str, list[str]] = {}
    for index, each in enumerate(every):
        cells = {"scenario": lead.words.scenario(each.scenario)}
        if found := in_order(where(rows_of(each, "fit", "estimates"), "quantity", "prevalence")):
            ends = f"{share(found[0]['median'])} to {share(found[-1]['median'])} in {len(found):,} groups"
            cells["prevalence"] = percentage(found[0]) if len(found) == 1 else ends
        for whole in where(rows_of(each, "fit", "estimates"), "quantity", "prevalence_population"):
            cells["in the population"] = percentage(whole)
        cells |= {f"leading {kind}": name for kind, name in leaders(each).items()}
        if (row := compared.get(each.scenario)) and not undefined(row["rank"]):
            alike = row["observations"] == compared.get(lead.scenario, row)["observations"]
            cells["behind the best (se)"] = _behind(row) if alike else "other data"
        elif row and any(not undefined(other["rank"]) for other in compared.values()):
            cells["behind the best (se)"] = "other data"
        if doubts := doubts_of(each.scenario, cautions):
            cells["doubts"] = ", ".join(code.replace("-", " ") for code in doubts)
        for header, cell in cells.items():
            columns.setdefault(header, [""] * len(every))[index] = cell
    note = "The supplement says what each scenario changes."
    if "behind the best (se)" in columns:
        note += " How far a model is behind is in expected log predictive density, with its standard error."
    if len(columns) > 1:
        columns = dict(sorted(columns.items(), key=lambda column: column[0] == "doubts"))
        yield Display(
            "The scenarios side by side", list(columns), list(map(list, zip(*columns.values(), strict=True))), 1, note
        )


def _behind(row: Row) -> str:
    if row["raw"]["verdict"].startswith("no verdict:"):
        return "not converged"
    return "0" if row["rank"] == 1 else f"{abs(row['elpd_difference']):.1f} ({row['elpd_difference_se']:.1f})"
