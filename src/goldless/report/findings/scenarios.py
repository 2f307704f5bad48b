"""The findings that set scenarios side by side: how the models compare, and which conclusions change."""

from collections.abc import Iterable, Iterator

import numpy as np

from goldless.figures.choosing import favoured, most_valuable
from goldless.figures.evidence import Evidence
from goldless.report.cautions import Caution, doubts_of
from goldless.report.findings.phrases import Sentences
from goldless.support.errors import counted, listed
from goldless.support.results import where
from goldless.support.wording import share, undefined


def across(every: list[Evidence], cautions: list[Caution]) -> Sentences:
    if len(every) == 1:
        return
    for text in _comparison(every[0], cautions):
        yield "Comparison", text
    others = counted(len(every) - 1, "other")
    opening = (
        f"These findings are of the scenario {_named(every[0], [every[0].scenario])}, and the report has {others}."
    )
    yield "Scenarios", " ".join([opening, *_prevalence(every), *_choices(every)])


def _named(lead: Evidence, scenarios: Iterable[str]) -> str:
    return listed((f"“{lead.words.scenario(name)}”" for name in scenarios), 4)


def _comparison(lead: Evidence, cautions: list[Caution]) -> Iterator[str]:
    ranked = lead.of_all("compare", "comparison") if lead.made("compare") else []
    for own in (row for row in ranked if row["raw"]["scenario"] == lead.scenario and not undefined(row["rank"])):
        yield f"Models were ranked by how well they predict left-out results. The verdict here is “{own['verdict']}”."
        if "poor-fit" in doubts_of(lead.scenario, cautions):
            rivals = where(ranked, "observations", own["observations"])
            doubts = {row["raw"]["scenario"]: doubts_of(row["raw"]["scenario"], cautions) for row in rivals}
            untestable = [row["raw"]["scenario"] for row in where(rivals, "spare", 0)]
            passed = [name for name, codes in doubts.items() if "poor-fit" not in codes]
            fitting = [name for name in passed if name not in untestable]
            if not passed:
                yield "Every model in the ranking fits poorly, so even the best of them is in doubt."
            elif sound := [name for name in fitting if not doubts[name]]:
                yield f"The checks raise no doubt of {_named(lead, sound)}."
            elif fitting:
                yield f"The checks find no misfit in {_named(lead, fitting)}, but raise other doubts there."
            else:
                yield f"No misfit shows in {_named(lead, passed)}, where no degree of freedom is left to show it."


def _prevalence(every: list[Evidence]) -> Iterator[str]:
    """Only among scenarios of the same rows."""
    alike = [each for each in every if each.has("fit") and _same_subjects(each, every[0])]
    medians = [
        row["median"]
        for each in alike
        for row in where(each.rows("fit", "estimates"), "quantity", "prevalence", "prevalence_overall")
        if not row["group"]
    ]
    if len(medians) > 1 and share(min(medians)) != share(max(medians)):
        yield (
            f"Across the {len(medians)} that analyse these subjects, the median prevalence runs from "
            f"{share(min(medians))} to {share(max(medians))}."
        )


def _same_subjects(one: Evidence, other: Evidence) -> bool:
    """The same `where` may keep other rows, through an input or a derived column."""
    ours, theirs = one.variant.subjects, other.variant.subjects
    same_rows = np.array_equal(ours.table.rows, theirs.table.rows) and np.array_equal(ours.count, theirs.count)
    return one.spec.data == other.spec.data and same_rows


def leaders(evidence: Evidence) -> dict[str, str]:
    """The strategy and the intervention that lead in a scenario, where any does."""
    found = {}
    if evidence.has("strategies") and len(rows := evidence.rows("strategies", "strategies")) > 1:
        name, ground = favoured(rows, evidence.rows("strategies", "choice"))
        if ground != "most effective":
            found["strategy"] = name
    if evidence.has("impact") and len(rows := evidence.rows("impact", "value")) > 1:
        found["intervention"] = most_valuable(rows)["intervention"]
    return found


def _choices(every: list[Evidence]) -> Iterator[str]:
    led: dict[str, dict[str, list[str]]] = {}
    for each in every:
        for kind, name in leaders(each).items():
            led.setdefault(kind, {}).setdefault(name, []).append(each.scenario)
    for kind, found in led.items():
        if len(found) > 1:
            parts = "; ".join(f"“{name}” in {_named(every[0], names)}" for name, names in found.items())
            yield f"The leading {kind} depends on the scenario: {parts}."
        elif [len(names) for names in found.values()] == [len(every)]:
            yield f"The leading {kind} is the same in all."
