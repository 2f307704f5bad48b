"""What the page shows beside a report: its warnings with their advice, and the runs side by side."""

import re
from typing import Any

import pandas as pd

from goldless.app.advice import advice
from goldless.app.drafting import Draft
from goldless.app.wording import in_page_words
from goldless.figures.evidence import Evidence
from goldless.report.build_report import Report
from goldless.report.cautions import DOUBTS
from goldless.report.document import sentence
from goldless.running.runs import Options
from goldless.running.study import Study
from goldless.study.schema import ACCURACY
from goldless.support.errors import Notice, quoted
from goldless.support.names import BASE
from goldless.support.results import pairs_text, where
from goldless.support.wording import percent, with_interval

Json = dict[str, Any]
_SCOPE = re.compile(r'\(scenarios? (".*?"(?: and [\d,]+ more)?)\) ')


def outcome_of(report: Report, study: Study, draft: Draft) -> tuple[Json, dict[str, pd.DataFrame]]:
    """With the tables of unrounded figures for the download. The study must still remember the report's fits."""
    form, warnings = draft.form, _of_the_base(report.warnings)
    options: Options = {"draws": form.draws if form else None}
    every = [Evidence(study, options, name) for name in (BASE, *study.scenarios)]
    fitted = [each for each in every if each.spec.data and each.spec.tests and each.has("fit")]
    tables = {"estimates": pd.concat([each.result("fit")["estimates"] for each in fitted])} if fitted else {}
    if form is None:
        said = [{"message": sentence(in_page_words(each, remedied=False))} for each in warnings]
    else:
        said = [advice(each, form, draft.typed, every[0]) for each in warnings]
    return {"advice": said, "comparison": _comparison(every, report) if form and form.kept else None}, tables


def _of_the_base(warnings: list[Notice]) -> list[Notice]:
    """The gravest first. The report begins a warning with its scenarios, unless it holds for all."""
    scoped = [(each, _SCOPE.match(each.message)) for each in warnings]
    own = [
        Notice(each.code, each.message[scope.end() if scope else 0 :])
        for each, scope in scoped
        if not scope or scope[1].startswith(quoted(BASE))
    ]
    return sorted(own, key=lambda each: [*DOUBTS, each.code].index(each.code))


def _comparison(every: list[Evidence], report: Report) -> Json:
    """The kept runs in their order, and then this one."""
    runs = [*every[1:], every[0]]
    lines: dict[str, list[str]] = {"Doubts": [""] * len(runs)}
    findings = report["findings"].to_dict("records")
    for index, each in enumerate(runs):
        if not each.has("fit"):
            lines["Doubts"][index] = "It could not be fitted"
            continue
        cautions = where(where(findings, "scenario", each.scenario), "topic", "Caution")
        doubts = [DOUBTS[code] for row in cautions for code in row["warnings"].split(", ")]
        lines["Doubts"][index] = sentence("; ".join(doubts) or "none raised")
        rows = each.estimates()
        overall = where(rows, "quantity", "prevalence_overall") or where(rows, "quantity", "prevalence")
        named = [("Prevalence", overall[0])]
        for row in where(rows, "quantity", *ACCURACY.values()):
            group = f" ({pairs_text(row['group'])})" if row["group"] else ""
            named.append((f"{row['quantity'].capitalize()} of {row['test']}{group}", row))
        for name, row in named:
            lines.setdefault(name, ["–"] * len(runs))[index] = with_interval(
                row["median"], row["lower"], row["upper"], percent
            )
    return {
        "headers": ["", *(each.spec.label for each in runs)],
        "rows": [[name, *cells] for name, cells in lines.items()],
    }
