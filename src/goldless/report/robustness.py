"""The findings that set scenarios side by side: how the models compare, and which conclusions change."""

from collections.abc import Iterator

from goldless.figures.choosing import favoured, most_valuable
from goldless.figures.evidence import Evidence
from goldless.report.cautions import Caution, doubts_of
from goldless.support.errors import counted, listed, quoted
from goldless.support.results import where
from goldless.support.wording import share, undefined


def across(every: list[Evidence], cautions: list[Caution]) -> Iterator[tuple[str, str]]:
    """Topics and their sentences."""
    if len(every) == 1:
        return
    for text in _comparison(every[0], cautions):
        yield "Comparison", text
    others = counted(len(every) - 1, "other")
    opening = f"The findings above are of the scenario {quoted(every[0].scenario)}, and the report has {others}."
    yield "Scenarios", " ".join([opening, *_prevalence(every), *_choices(every)])


def _comparison(lead: Evidence, cautions: list[Caution]) -> Iterator[str]:
    if (compared := lead.made("compare")) is None:
        return
    ranked = [row for row in compared["comparison"].to_dict("records") if not undefined(row["rank"])]
    for own in where(ranked, "scenario", lead.scenario):
        verdict = quoted(own["verdict"], 300)
        yield f"The models were ranked by how well they predict a left-out subject. The verdict here is {verdict}."
        if "poor-fit" in doubts_of(lead.scenario, cautions):
            names = [row["scenario"] for row in ranked]
            fitting = {name: doubts_of(name, cautions) for name in names if "poor-fit" not in doubts_of(name, cautions)}
            if not fitting:
                yield "Every model in the ranking fits poorly, so even the best of them is in doubt."
            elif sound := [name for name, doubts in fitting.items() if not doubts]:
                yield f"The checks raise no doubt of {listed(map(quoted, sound))}. Use --scenario to see one in full."
            else:
                yield f"The checks find no misfit in {listed(map(quoted, fitting))}, but raise other doubts there."


def _prevalence(every: list[Evidence]) -> Iterator[str]:
    """Only among scenarios of the same rows, with one prevalence each."""
    alike = [each for each in every if each.has("fit") and each.spec.data == every[0].spec.data]
    medians = [
        row["median"]
        for each in alike
        for row in where(each.rows("fit", "estimates"), "quantity", "prevalence")
        if not row["group"]
    ]
    if len(medians) > 1 and share(min(medians)) != share(max(medians)):
        yield (
            f"Across the {len(medians)} that give these subjects one prevalence, its median runs from "
            f"{share(min(medians))} to {share(max(medians))}."
        )


def _choices(every: list[Evidence]) -> Iterator[str]:
    leaders: dict[str, dict[str, list[str]]] = {"strategy": {}, "intervention": {}}
    for each in every:
        if each.has("strategies") and len(rows := each.rows("strategies", "strategies")) > 1:
            name, ground = favoured(rows, each.rows("strategies", "choice"))
            if ground != "most effective":
                leaders["strategy"].setdefault(name, []).append(each.scenario)
        if each.has("impact") and len(rows := each.rows("impact", "value")) > 1:
            leaders["intervention"].setdefault(most_valuable(rows)["intervention"], []).append(each.scenario)
    for kind, found in leaders.items():
        if len(found) > 1:
            parts = "; ".join(f"{name} in {listed(names, 4)}" for name, names in found.items())
            yield f"The leading {kind} depends on the scenario: {parts}."
        elif [len(names) for names in found.values()] == [len(every)]:
            yield f"The leading {kind} is the same in all."
