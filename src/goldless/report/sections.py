"""The body of the report: which tables and figures go in each section, and in what order."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from goldless.figures.evidence import Evidence
from goldless.report import methods
from goldless.report.display import Display
from goldless.report.layouts import displays
from goldless.support.errors import GoldlessError

_LONG = 80  # rows
SWEPT_COMMANDS = ("fit", "strategies", "impact")


@dataclass(frozen=True)
class Drawing:
    """A figure that is yet to be drawn. It is left out if there is nothing to draw."""

    name: str
    evidence: Evidence
    note: str = ""


Block = str | Display | Drawing  # text is a paragraph


@dataclass(frozen=True)
class Section:
    title: str
    blocks: list[Block]
    scenario: str | None = None  # of a subsection, which opens with that scenario's findings


def sections(every: list[Evidence], swept: Evidence | None) -> list[Section]:
    lead = every[0]
    parts = {
        "The data as read": _data(lead),
        "The model and its priors": _model(lead),
        "Prevalence and accuracy": _estimates(lead),
        "Checks of the fit": _checks(lead),
        "Rules and case definitions": _rules(lead),
        "Burden": _burden(lead),
        "Testing strategies": _strategies(lead),
        "Transmission": _transmission(lead),
        "Sweep": _sweep(swept),
        "Scenarios": _comparison(every),
    }
    found = [Section(title, blocks) for title, each in parts.items() if (blocks := list(each))]
    return found + [Section(each.scenario, list(_brief(each, lead)), each.scenario) for each in every[1:]]


def _tables(evidence: Evidence, command: str, *names: str, **arguments: Any) -> list[Display]:
    try:
        return displays(evidence.result(command, **arguments), names)
    except GoldlessError:  # the warnings tell of it
        return []


def _drawings(evidence: Evidence, *names: str) -> Iterable[Drawing]:
    return (Drawing(name, evidence) for name in names)


def _data(evidence: Evidence) -> Iterator[Block]:
    if evidence.has("describe"):
        for each in _tables(evidence, "describe", "columns"):
            use, values = each.headers.index("use"), each.headers.index("values")
            hidden = [
                [*row[:values], "(not shown)", *row[values + 1 :]] if row[use] == "id" else row for row in each.rows
            ]
            yield replace(each, rows=hidden)
        yield from _tables(evidence, "describe", "counts")
        for each in _tables(evidence, "describe", "patterns"):
            yield replace(_overall(each, "pattern"), title=f"Patterns of results of {', '.join(evidence.spec.tests)}")
        yield from (_overall(each, "test") for each in _tables(evidence, "describe", "apparent"))
        yield from (_overall(each, "test", "versus", most=0) for each in _tables(evidence, "describe", "agreement"))


def _overall(display: Display, *keys: str, most: int = _LONG) -> Display:
    """Only the rows for all subjects, where those of the groups would fill pages."""
    groups = [index for index, header in enumerate(display.headers[: display.labels]) if header not in keys]
    if not groups or len(display.rows) <= most:
        return display
    kept = [row for row in display.rows if all(row[index] == "all" for index in groups)]
    headers, *rows = ([cell for i, cell in enumerate(row) if i not in groups] for row in (display.headers, *kept))
    note = f"{display.note} Of all subjects: the describe command gives each group's.".strip()
    return replace(display, headers=headers, rows=rows, labels=display.labels - len(groups), note=note)


def _model(evidence: Evidence) -> Iterator[Block]:
    spec = evidence.spec
    if text := " ".join([*methods.model_sentences(spec), *methods.transmission_sentences(spec)]):
        yield text
    yield from methods.prior_displays(evidence)
    if evidence.has("fit"):
        yield Drawing("priors", evidence)


def _estimates(evidence: Evidence) -> Iterator[Block]:
    if evidence.has("fit"):
        yield from _drawings(evidence, "prevalence", "prevalence_map", "accuracy")
        yield from _tables(evidence, "fit", "estimates")


def _checks(evidence: Evidence) -> Iterator[Block]:
    if evidence.has("check"):
        yield Drawing("patterns", evidence)
        yield from _tables(evidence, "check", "fit", "pairs", "suggestions", "identifiability", "prior_influence")
    if evidence.has("fit"):
        yield from _tables(evidence, "fit", "sampler")
        yield Drawing("chains", evidence)


def _definitions(title: str, kind: str, stated: dict[str, Any], note: str = "") -> Iterator[Display]:
    if stated:
        yield Display(title, [kind, "definition"], [[name, each.text] for name, each in stated.items()], 2, note)


def _rules(evidence: Evidence) -> Iterator[Block]:
    if evidence.has("rules"):
        yield from _definitions("Rules", "rule", evidence.spec.rules)
        yield Drawing("roc", evidence)
        yield from _tables(evidence, "rules", "rules")[:2]
        yield Drawing("predictive_values", evidence)
        note = "A subject falls in the first category that is true."
        yield from _definitions("Categories", "category", evidence.spec.classification, note)
        yield from _tables(evidence, "rules", "classification")


def _burden(evidence: Evidence) -> Iterator[Block]:
    if evidence.has("fit") and evidence.has("burden", **(arguments := evidence.burden_arguments())):
        pulled = any(each.code == "not-modelled" for each in evidence.result("burden", **arguments).warnings)
        note = "This model's prevalence is not by period, which pulls the infections toward the notifications."
        yield Drawing("burden_over_time", evidence, note * pulled)
        yield Drawing("burden_by_group", evidence)
        yield from _tables(evidence, "burden", "total", "burden", "growth", **arguments)


def _strategies(evidence: Evidence) -> Iterator[Block]:
    if evidence.has("strategies"):
        yield " ".join(methods.decision_sentences(evidence.spec)) + " Costs are in the study's own currency."
        yield from _definitions("Strategies", "strategy", evidence.spec.strategies)
        yield from _tables(evidence, "strategies", "strategies")
        yield from _drawings(evidence, "cost_effectiveness", "flowchart")
        yield from _tables(evidence, "strategies", "choice", "outcomes")
        yield from _drawings(evidence, "acceptability", "tornado")
        yield from _tables(evidence, "strategies", "contrasts", "evpi")
        if evidence.made("strategies", optimise=True):
            yield from _tables(evidence, "strategies", "frontier", optimise=True)


def _transmission(evidence: Evidence) -> Iterator[Block]:
    if evidence.has("impact"):
        yield from _tables(evidence, "impact", "equilibrium")
        for figure, table in {"loads": "loads", "intervention_value": "value", "projection": "projection"}.items():
            yield Drawing(figure, evidence)
            yield from _tables(evidence, "impact", table)


def _sweep(swept: Evidence | None) -> Iterator[Block]:
    if swept is not None:
        yield f"Of the scenario {swept.scenario}. A figure that the sweep does not move is left out."
        for command in SWEPT_COMMANDS:
            if (result := swept.made(command)) is not None:
                given = Evidence(None, {}, swept.scenario, result)
                yield from _drawings(given, "sweep_lines", "sweep_heat_map", "dominance")
                yield from displays(result, ["impossible"])


def _comparison(every: list[Evidence]) -> Iterator[Block]:
    if len(every) > 1:
        yield (
            "Each scenario changes the study as shown beneath its name. A conclusion that holds in all of them does "
            "not rest on those choices."
        )
    if every[0].made("compare"):
        yield Drawing("comparison", every[0])
        yield from _tables(every[0], "compare", "comparison")
        yield Drawing("scenarios", every[0])


def _brief(evidence: Evidence, lead: Evidence) -> Iterator[Block]:
    """Tables that would only repeat the first scenario's are left out."""
    if evidence.has("fit") and not (lead.has("fit") and evidence.variant.same_model_as(lead.variant)):
        if evidence.spec.prevalence.by not in ((), lead.spec.prevalence.by):
            yield from _drawings(evidence, "prevalence", "prevalence_map")
            if evidence.has("burden", **evidence.burden_arguments()):
                timed = bool(set(evidence.period()) & set(evidence.spec.prevalence.by))
                yield from _drawings(evidence, *["burden_over_time"] * timed, "burden_by_group")
        for each in _tables(evidence, "fit", "estimates"):
            said = each.title.startswith("Prevalence") and len(each.rows) == 1  # in the scenario's findings
            if not (said or each.title.startswith("Predictive")):
                yield each
    if evidence.has("strategies"):
        yield from _tables(evidence, "strategies", "strategies")
    if evidence.has("impact"):
        yield from _tables(evidence, "impact", "value", "projection")[:2]
