"""The main part of the report: what a paper leads with, in the order in which an editor looks for it."""

import re
from collections.abc import Iterator

from goldless.figures.evidence import Evidence
from goldless.report import tables
from goldless.report.cautions import REFUSED, Caution
from goldless.report.display import Display
from goldless.report.document import Draft, Drawing, Heading, Paragraph, drawings, sentence
from goldless.report.findings import Finding
from goldless.report.methods.references import cited_in
from goldless.support.errors import counted

SWEPT_COMMANDS = ("fit", "strategies", "impact")
_LONGEST_TABLE = 26  # rows. A longer one goes to the supplement.
# Where a topic of the findings is told, if not in the summary. A table says what those of no section say.
_SECTIONS = {"Accuracy": "", "Rules": "", "Categories": "", "Comparison": "Other scenarios"}


def main_part(
    every: list[Evidence],
    swept: Evidence | None,
    found: list[Finding],
    cautions: list[Caution],
    methods: dict[str, str],
) -> tuple[list[Draft], list[Display]]:
    """Its blocks, and the tables that are too long for it."""
    lead = every[0]
    own = [each for each in found if each.scenario == lead.scenario]
    sections = {
        "Summary": _summary(own),
        "Accuracy of the tests": _accuracy(lead),
        "Prevalence": _prevalence(lead),
        "Cut-offs": _cutoffs(lead),
        "Rules and case definitions": [*tables.rules(lead), *tables.categories(lead)] if lead.has("rules") else [],
        "Burden": burden_figures(lead),
        "Testing strategies": _strategies(lead),
        "Transmission": _transmission(lead),
        "Sweep": _sweep(swept),
        "Other scenarios": tables.scenarios(every, cautions) if len(every) > 1 else [],
        "Cautions": _cautions(lead, cautions),
        "Methods": [Paragraph(text, f"{title}.") for title, text in methods.items()],
        "References": [Paragraph(each, style="note") for each in cited_in(" ".join(methods.values()))],
    }
    drafts: list[Draft] = []
    long: list[Display] = []
    for title, blocks in sections.items():
        drafts.append(Heading(title))
        if told := [each.text for each in own if _SECTIONS.get(each.topic) == title]:
            drafts.append(Paragraph(" ".join(told)))
        for block in blocks:
            if isinstance(block, Display) and len(block.rows) > _LONGEST_TABLE:
                long.append(block)
                block = Paragraph(
                    f"The table has {len(block.rows):,} rows, and is Table S{len(long)} in the supplement."
                )
            drafts.append(block)
    return drafts, long


def _summary(found: list[Finding]) -> Iterator[Draft]:
    topics: dict[str, list[str]] = {}
    for each in found:
        if each.topic not in _SECTIONS:
            topics.setdefault(each.topic, []).append(each.text)
    if alarm := [*topics.pop("Caution", ()), *topics.pop("Warnings", ()), *topics.pop("Left out", ())]:
        yield Paragraph(" ".join(alarm[1:]), alarm[0], "caution")
    for topic, texts in topics.items():
        yield Paragraph(" ".join(texts), f"{topic}.")
    yield Paragraph(
        "Ranges in brackets are 95% intervals. They hold only as far as the model and its inputs do.", style="note"
    )


def _accuracy(evidence: Evidence) -> Iterator[Draft]:
    if evidence.has("fit"):
        yield from tables.accuracy(evidence)
        yield from drawings(evidence, "accuracy", "studies")


def _prevalence(evidence: Evidence) -> Iterator[Draft]:
    if evidence.has("fit") and evidence.spec.prevalence.by:
        yield from drawings(evidence, "prevalence", "prevalence_map", "freedom")


def _cutoffs(evidence: Evidence) -> Iterator[Draft]:
    if evidence.has("cutoffs"):
        yield from tables.as_laid_out(evidence, "cutoffs", "best")
        yield from drawings(evidence, "histogram", "roc_curve", "accuracy_by_cutoff")


def burden_figures(evidence: Evidence, only_modelled: bool = False) -> Iterator[Draft]:
    if evidence.has("fit") and evidence.has("burden", **evidence.burden_arguments()):
        timed = bool(set(evidence.period()) & set(evidence.spec.prevalence.by))
        if timed or not only_modelled:
            note = "This model's prevalence is not by period, which pulls the infections toward the notifications."
            yield Drawing("burden_over_time", evidence, note * (not timed))
        yield Drawing("burden_by_group", evidence)


def _strategies(evidence: Evidence) -> Iterator[Draft]:
    if evidence.has("strategies"):
        yield from tables.strategies(evidence)
        yield Drawing("cost_effectiveness", evidence)


def _transmission(evidence: Evidence) -> Iterator[Draft]:
    if evidence.has("impact"):
        yield from tables.interventions(evidence, tables.intervention_rows(evidence))
        yield from drawings(evidence, "loads", "projection", "cost_per_daly")


def _sweep(swept: Evidence | None) -> Iterator[Draft]:
    if swept is not None:
        name = swept.words.scenario(swept.scenario)
        yield Paragraph(f"Of the scenario “{name}”. A figure that the sweep does not move is left out.")
        for command in SWEPT_COMMANDS:
            if (result := swept.made(command)) is not None:
                yield from drawings(swept.of_result(result), "sweep_lines", "sweep_heat_map", "icer_map", "dominance")


def _cautions(lead: Evidence, cautions: list[Caution]) -> Iterator[Draft]:
    """What was seen. The remedies speak of keys and commands, and so are with the part on reproducing."""
    own = [each for each in cautions if lead.scenario in each.scenarios or each.code == REFUSED]
    for text in dict.fromkeys(re.split(r"(?<=\.) (?=[A-Z`])", each.message)[0] for each in own):
        yield Paragraph(sentence(lead.words.message(text)), style="item")
    if not own:
        yield Paragraph(
            f"No warning was raised{' for this scenario' * bool(cautions)}. That does not show that the model is right."
        )
    if cautions:
        yield Paragraph(
            f"The end of the supplement has {counted(len(cautions), 'warning')} in full, with what to try.",
            style="note",
        )
