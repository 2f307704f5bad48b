"""What the page shows beside a report: its warnings with their advice, the runs side by side, and cut-offs."""

import re
from typing import Any

import pandas as pd

import goldless
from goldless.app.advice import advice, in_page_words
from goldless.app.drafting import Draft
from goldless.figures.evidence import Evidence
from goldless.report.build_report import Report
from goldless.report.cautions import DOUBTS
from goldless.report.document import sentence
from goldless.running.runs import Options
from goldless.running.study import Study
from goldless.study.logic import reference
from goldless.study.schema import ACCURACY
from goldless.support.errors import Notice, quoted
from goldless.support.names import BASE
from goldless.support.results import Row, pairs_text, where
from goldless.support.wording import decimals, percent, with_interval

Json = dict[str, Any]
_SCOPE = re.compile(r'\(scenarios? (".*?"(?: and [\d,]+ more)?)\) ')
_SIDES = {">=": "at or above", ">": "above", "<=": "at or below", "<": "below"}
_CRITERIA = {"youden": "Sensitivity plus specificity", "net_benefit": "Your costs and aims"}


def outcome_of(report: Report, study: Study, draft: Draft) -> tuple[Json, dict[str, pd.DataFrame]]:
    """With the tables of unrounded figures for the download. The study must still remember the report's fits."""
    form, warnings = draft.form, _of_the_base(report.warnings)
    draws = form.draws if form else None
    options: Options = {"draws": draws}
    every = [Evidence(study, options, name) for name in (BASE, *study.scenarios)]
    lead = every[0]
    fitted = [each for each in every if each.spec.data and each.spec.tests and each.has("fit")]
    tables = {"estimates": pd.concat([each.result("fit")["estimates"] for each in fitted])} if fitted else {}
    shown: Json = {"comparison": None, "cutoffs": None}
    if form is None:
        return shown | {"advice": [{"message": in_page_words(each, remedied=False)} for each in warnings]}, tables
    if any(test.graded for test in lead.spec.tests.values()):
        result = goldless.cutoffs(study, **options)
        tables |= {"cutoffs": result["cutoffs"], "best-cutoffs": result["best"], "auc": result["auc"]}
        warnings += [each for each in result.warnings if each.code == "uncertain-cutoff" and each not in warnings]
        shown["cutoffs"] = _cutoffs(lead, result)
    if form.kept:
        shown["comparison"] = _comparison(every, report)
    return shown | {"advice": [advice(each, form, draft.typed, lead) for each in warnings]}, tables


def _of_the_base(warnings: list[Notice]) -> list[Notice]:
    """The gravest first. The report begins a warning with its scenarios, unless it holds for all."""
    scoped = [(each, _SCOPE.match(each.message)) for each in warnings]
    own = [
        Notice(each.code, each.message[scope.end() if scope else 0 :])
        for each, scope in scoped
        if not scope or scope[1].startswith(quoted(BASE))
    ]
    return sorted(own, key=lambda each: [*DOUBTS, each.code].index(each.code))


def _ranged(row: Row) -> str:
    return with_interval(row["median"], row["lower"], row["upper"], percent)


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
            lines.setdefault(name, ["–"] * len(runs))[index] = _ranged(row)
    return {
        "headers": ["", *(each.spec.label for each in runs)],
        "rows": [[name, *cells] for name, cells in lines.items()],
    }


def _cutoffs(lead: Evidence, result: goldless.Result) -> Json:
    areas = result["auc"].to_dict("records")
    rows = []
    for row in result["best"].to_dict("records"):
        own = where(where(areas, "test", row["test"]), "group", row["group"])
        area = [with_interval(each["median"], each["lower"], each["upper"], decimals(2)) for each in own]
        name = lead.words.test(row["test"]) + (f" ({pairs_text(row['group'])})" if row["group"] else "")
        side = row["rule"].removeprefix(f"value({reference(row['test'])}) ").split()[0]
        best = f"{_SIDES[side]} {_cutoff(row['cutoff'])} ({_cutoff(row['lower'])} to {_cutoff(row['upper'])})"
        accuracy = (
            with_interval(row[each], row[f"{each}_lower"], row[f"{each}_upper"], percent) for each in ACCURACY.values()
        )
        rows.append([name, _CRITERIA[row["criterion"]], best, *accuracy, "".join(area) or "–"])
    headers = ["Test", "Best by", "Positive when", "Sensitivity, %", "Specificity, %", "Area under the ROC curve"]
    return {"headers": headers, "rows": rows, "note": result["assumptions"]["sentence"].iloc[0]}


def _cutoff(value: float | str) -> str:
    return value if isinstance(value, str) else f"{value:.6g}"
