"""The findings on cut-offs, rules, categories and burden."""

from goldless.figures.evidence import Evidence
from goldless.report.findings.phrases import MOST, Sentences, accuracy, amount, percentage
from goldless.report.layouts.cutoffs import criterion, with_range
from goldless.study.schema import STATUSES
from goldless.support.errors import listed
from goldless.support.results import Row, where
from goldless.support.wording import decimals, number, p_value, share, undefined, with_interval


def cutoffs(evidence: Evidence, brief: bool) -> Sentences:
    areas, best = (evidence.rows("cutoffs", name) for name in ("auc", "best"))
    for row in () if brief else areas[:MOST]:
        area = with_interval(row["median"], row["lower"], row["upper"], p_value)
        test = evidence.spec.tests[row["raw"]["test"]]
        typical = ", at the mean of its covariates" * bool(test.distribution and any(map(test.covariates, STATUSES)))
        yield "Cut-offs", f"The area under the ROC curve of {_of(row)} is {area}{typical}."
    for row in (row for row in best[:MOST] if not undefined(row["cutoff"])):
        found = " and ".join(f"a {name} of {amount(row, name, share)}" for name in ("sensitivity", "specificity"))
        own = ", the working one" * bool(row["working"])
        yield (
            "Cut-offs",
            f"By {criterion(row)}, the best cut-off of {_of(row)} is {with_range(row)}{own}, with {found}.",
        )
    if not brief:
        yield "Cut-offs", "Accuracy at a cut-off that is chosen from the same data is somewhat optimistic."


def _of(row: Row) -> str:
    groups = listed(f"{column} is {value}" for column, value in row["group"].items())
    return f"{row['test']}{f' where {groups}' * bool(groups)}"


def rules(evidence: Evidence, brief: bool) -> Sentences:
    rows = evidence.rows("rules", "rules")
    for name in () if brief else map(evidence.words.rule, list(evidence.spec.rules)[:MOST]):
        if own := where(rows, "rule", name):
            yield "Rules", accuracy(f"the rule “{name}”", own)
    whole = [row for row in where(evidence.rows("rules", "classification"), "quantity", "infected") if not row["group"]]
    if shares := [f"{row['category']} {percentage(row)}" for row in whole[:MOST] if not undefined(row["median"])]:
        pools = "the pools in " * bool(evidence.spec.data and evidence.spec.data.pool_size)
        yield "Categories", f"The share of {pools}each category estimated to be infected is: {'; '.join(shares)}."


def burden(evidence: Evidence, brief: bool) -> Sentences:
    total = evidence.rows("burden", "total", **evidence.burden_arguments())[0]
    infected = with_interval(total["median"], total["lower"], total["upper"], decimals(0))
    yield "Burden", f"Of the {number(total['notified'])} notified, an estimated {infected} were infected."
