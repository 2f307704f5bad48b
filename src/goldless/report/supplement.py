"""The supplement: the data as read, the priors, the checks, and the detail behind the main part."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from goldless.figures.choosing import favoured
from goldless.figures.evidence import Evidence
from goldless.report import methods, tables
from goldless.report.display import Display, crossed, listing, plain, ranged
from goldless.report.document import SUBSECTION, Draft, Drawing, Heading, Paragraph, drawings
from goldless.report.findings import Finding
from goldless.report.layouts import laid_out
from goldless.report.layouts.common import ACCURACY, fields
from goldless.report.methods import priors
from goldless.report.paper import burden_figures
from goldless.report.tables import as_laid_out, rows_of
from goldless.support.pooled import POOLED
from goldless.support.results import Row, where
from goldless.support.wording import percent

_LONG = 50  # rows, beyond which a table leaves out its groups


def sections(every: list[Evidence], found: list[Finding]) -> Iterator[Draft]:
    lead = every[0]
    parts: dict[str, Iterable[Draft]] = {
        "The data as read": _data(lead),
        "Priors and inputs": [*priors.tables(lead), *drawings(lead, *["priors"] * lead.has("check"))],
        "Further estimates": _estimates(lead),
        "Checks of the fit": _checks(lead),
        "More on the cut-offs": _cutoffs(lead),
        "More on the rules": drawings(lead, "roc", "predictive_values") if lead.has("rules") else (),
        "More on the burden": _burden(lead),
        "More on the strategies": _strategies(lead),
        "More on transmission": as_laid_out(lead, "impact", "equilibrium", "projection"),
        "The scenarios": _scenarios(every, found) if len(every) > 1 else (),
    }
    for title, blocks in parts.items():
        yield Heading(title)
        yield from blocks


def _overall(rows: list[Row], most: int = _LONG) -> list[Row]:
    """Only the rows for all subjects, where those of the groups would fill pages."""
    return rows if len(rows) <= most else [row for row in rows if not row["group"]]


def _data(evidence: Evidence) -> Iterator[Draft]:
    if not evidence.has("describe"):
        return
    words, columns = evidence.words, rows_of(evidence, "describe", "columns")
    yield from laid_out("columns", [{**row, "values": "(not shown)"} if row["use"] == "id" else row for row in columns])
    if derived := [[words.of(name), words.amount(each.root)] for name, each in evidence.spec.columns.items()]:
        yield Display("Variables worked out from the data", ["variable", "definition"], derived, 2)
    patterns = _overall(rows_of(evidence, "describe", "patterns"), 2 * _LONG)
    for each in listing(
        "Subjects with each pattern of results", patterns, ["group", "pattern"], {"subjects": plain("count")}
    ):
        yield tables.with_a_column_for_each_test(each, list(map(words.test, evidence.spec.tests)))
    if (data := evidence.spec.data) and data.panel and data.panel.root.value is not False:
        yield Paragraph("The tables of this section count the validation samples with the subjects.")
    yield from laid_out("apparent", _overall(rows_of(evidence, "describe", "apparent"), _LONG // 2))
    yield from laid_out("agreement", _overall(rows_of(evidence, "describe", "agreement"), 0))


def _estimates(evidence: Evidence) -> Iterator[Draft]:
    """The main part has the accuracy, and the prevalence if there is only one."""
    grouped, rows = bool(evidence.spec.prevalence.by), rows_of(evidence, "fit", "estimates")
    pooled = {row["test"] for row in where(rows, "quantity", *POOLED)}
    told = (*POOLED, *["prevalence"] * (not grouped))
    rows = [row for row in rows if row["quantity"] not in (told if row["test"] in pooled else (*told, *ACCURACY))]
    yield from (each for each in laid_out("estimates", rows) if len(each.rows) <= _LONG or "PPV" not in each.headers)
    yield from as_laid_out(evidence, "fit", "freedom")
    if evidence.has("fit") and not grouped:
        yield Drawing("prevalence", evidence)


def _cutoffs(evidence: Evidence) -> Iterator[Draft]:
    """A measurement has too many for a table, and its figure shows them."""
    rows = rows_of(evidence, "cutoffs", "cutoffs")
    yield from laid_out("cutoffs", [row for row in rows if not evidence.spec.tests[row["raw"]["test"]].distribution])


def _checks(evidence: Evidence) -> Iterator[Draft]:
    if evidence.has("check"):
        yield Drawing("patterns", evidence)
        yield from as_laid_out(evidence, "check", "fit", "pairs")
        yield from tables.refits(evidence)
        (rank,) = rows_of(evidence, "check", "identifiability")
        if rank["affected"]:
            text = f"The model has {rank['parameters']:,} parameters, and data of this design can determine only"
            yield Paragraph(f"{text} {rank['rank']:,.0f} combinations of them.")
        influence = rows_of(evidence, "check", "prior_influence")
        yield from laid_out("prior_influence", [row for row in influence if row["verdict"] != "data"][:_LONG])
    if evidence.has("fit"):
        yield Drawing("chains", evidence)


def _burden(evidence: Evidence) -> Iterator[Draft]:
    if evidence.has("fit"):
        yield from as_laid_out(evidence, "burden", "burden", "growth", **evidence.burden_arguments())


def _strategies(evidence: Evidence) -> Iterator[Draft]:
    if not evidence.has("strategies"):
        return
    yield from drawings(evidence, "flowchart", "acceptability", "tornado")
    outcomes, title = rows_of(evidence, "strategies", "outcomes"), "Calls for the cohort: mean (95% interval)"
    yield from crossed(title, outcomes, ["strategy"], "quantity", ("tp", "fn", "fp", "tn"), ranged("mean"))
    used = dict.fromkeys(row["quantity"] for row in outcomes if "." in row["quantity"] and row["mean"])
    yield from crossed("Tests, kits and resources used: mean", outcomes, ["strategy"], "quantity", used, plain("mean"))
    yield from as_laid_out(evidence, "strategies", "choice")[:1]
    leader = favoured(*(rows_of(evidence, "strategies", name) for name in ("strategies", "choice"))).strategy
    contrasts = rows_of(evidence, "strategies", "contrasts")
    yield from laid_out("contrasts", [row for row in contrasts if leader in (row["strategy"], row["versus"])])[:1]
    if evidence.made("strategies", optimise=True):
        note = "Each row says when the call is positive. Tests are run in the order named, until the call is known."
        yield from (replace(each, note=note) for each in as_laid_out(evidence, "strategies", "frontier", optimise=True))


def _scenarios(every: list[Evidence], found: list[Finding]) -> Iterator[Draft]:
    lead, others = every[0], every[1:]
    refitted = [
        each
        for each in others
        if each.has("fit") and not (lead.has("fit") and each.variant.same_model_as(lead.variant))
    ]
    for each in others:
        yield Heading(lead.words.scenario(each.scenario), SUBSECTION)
        yield Paragraph(methods.changes(each, lead) or "It changes only what the study file, at the end, shows.")
        if told := [finding.text for finding in found if finding.scenario == each.scenario]:
            yield Paragraph(" ".join(told), "Findings.")
        if each in refitted and each.spec.prevalence.by not in ((), lead.spec.prevalence.by):
            yield from list(burden_figures(each, only_modelled=True)) or drawings(each, "prevalence")
            yield Drawing("prevalence_map", each)
        if each.has("impact"):
            yield Drawing("cost_per_daly", each)
    yield Heading("Side by side", SUBSECTION)
    if lead.made("compare"):
        yield from laid_out("comparison", lead.of_all("compare", "comparison"))
        yield Drawing("scenarios", lead)

    def marked(each: Evidence, rows: list[Row]) -> list[Row]:
        return [{**row, "scenario": lead.words.scenario(each.scenario)} for row in rows]

    rows = [row for each in refitted for row in marked(each, each.estimates())]
    title = "Accuracy under each other scenario, %: median (95% interval)"
    yield from crossed(title, rows, ["test", "group"], "quantity", ACCURACY, ranged("median", percent))
    rows = [row for each in others for row in marked(each, rows_of(each, "strategies", "strategies"))]
    figures = {**fields("cost", "effect"), "ICER": tables.icer}
    yield from listing("Strategies under each other scenario: means", rows, ["strategy"], figures)
    yield from tables.interventions(
        lead, [row for each in others for row in marked(each, tables.intervention_rows(each))]
    )
