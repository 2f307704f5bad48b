"""The findings on rules, categories and burden."""

from goldless.figures.evidence import Evidence
from goldless.report.findings.phrases import MOST, Sentences, accuracy, percentage
from goldless.support.results import where
from goldless.support.wording import decimals, number, undefined, with_interval


def rules(evidence: Evidence, brief: bool) -> Sentences:
    rows = evidence.rows("rules", "rules")
    for name in () if brief else map(evidence.words.rule, list(evidence.spec.rules)[:MOST]):
        if own := where(rows, "rule", name):
            yield "Rules", accuracy(f"the rule “{name}”", own)
    whole = [row for row in where(evidence.rows("rules", "classification"), "quantity", "infected") if not row["group"]]
    if shares := [f"{row['category']} {percentage(row)}" for row in whole[:MOST] if not undefined(row["median"])]:
        yield "Categories", f"The share of each category estimated to be infected is: {'; '.join(shares)}."


def burden(evidence: Evidence, brief: bool) -> Sentences:
    total = evidence.rows("burden", "total", **evidence.burden_arguments())[0]
    infected = with_interval(total["median"], total["lower"], total["upper"], decimals(0))
    yield "Burden", f"Of the {number(total['notified'])} notified, an estimated {infected} were infected."
