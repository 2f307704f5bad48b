"""The findings on prevalence and accuracy, and on whether they hold if the tests err together."""

import itertools

from goldless.figures.evidence import Evidence
from goldless.report.findings.phrases import Sentences, accuracy, estimated, in_order, percentage, place
from goldless.report.methods.model import subjects_phrase
from goldless.study.schema import ACCURACY
from goldless.support.errors import listed
from goldless.support.results import Row, where

_MOST_NAMED = 3  # conclusions that do not survive
_MORE = {"sensitivity": "more sensitive", "specificity": "more specific"}


def fitted(evidence: Evidence, brief: bool) -> Sentences:
    rows, spec = evidence.estimates(), evidence.spec
    prevalence = where(rows, "quantity", "prevalence")
    groups = f", in {len(prevalence):,} groups" * (len(prevalence) > 1)
    yield "Prevalence", f"Among {subjects_phrase(evidence)}{groups}, true prevalence {estimated(prevalence)}."
    if brief:
        return
    for quantity in ACCURACY.values():
        yield "Tests", _span(quantity, where(rows, "quantity", quantity))
    if spec.sample_quality:
        yield "Tests", "Where a poor sample can spoil a test, its sensitivity is that on good samples."
    for name, test in spec.tests.items():
        label = evidence.words.test(name)
        text = accuracy(label, where(rows, "test", label))
        text += " Its sensitivity is on good samples only." * spec.spoilt(name)
        yield "Accuracy", text + " It was scored against the fit, and did not inform it." * (not test.in_model)


def _span(quantity: str, rows: list[Row]) -> str:
    """The lowest and the highest of those that were estimated."""
    free = in_order([row for row in rows if row["lower"] < row["upper"]])
    if not free:
        return f"Each {quantity} is fixed by the study."
    if len({row["test"] for row in free}) == 1:
        return f"The {quantity} of {free[0]['test']} {estimated(free)}."
    low, high = (
        f"{percentage(row)} for {row['test']}"
        + (f" {place(row, where(free, 'test', row['test']))}" if row["group"] else "")
        for row in (free[0], free[-1])
    )
    return f"Estimated {quantity} ranges from {low} to {high}."


def _key(row: Row) -> tuple[object, ...]:
    return row["quantity"], row["test"] if isinstance(row["test"], str) else "", frozenset(row["group"].items())


def _name(row: Row) -> str:
    of = f"the {row['quantity']} of {row['test']}" if isinstance(row["test"], str) else row["quantity"]
    return f"{of} {place(row, [row])}" if row["group"] else of


def dependence(evidence: Evidence, brief: bool) -> Sentences:
    if brief or not (loose := evidence.any_dependence()):
        return
    wider = {_key(row): row for row in loose}
    stated = [row for row in evidence.estimates() if _key(row) in wider and row["lower"] < row["upper"]]
    opening = "If any pair of tests may err together, prevalence"
    yield "Dependence", f"{opening} {estimated(where(loose, 'quantity', 'prevalence'))}."

    def moved(row: Row) -> float:
        """By how much the other interval's ends lie outside this one's."""
        return float(max(row["lower"] - wider[_key(row)]["lower"], wider[_key(row)]["upper"] - row["upper"]))

    if accuracies := where(stated, "quantity", *_MORE):
        most = max(accuracies, key=moved)
        change = f"{percentage(wider[_key(most)])} in place of {percentage(most)}"
        yield "Dependence", f"The accuracy that changes most is {_name(most)}: {change}."
    if outside := [row for row in stated if not row["lower"] <= wider[_key(row)]["median"] <= row["upper"]]:
        names = listed(map(_name, outside), _MOST_NAMED)
        yield (
            "Dependence",
            f"The estimate leaves the stated model's interval for {names}, so do not rely on that interval.",
        )
    leads = [
        (one, other)
        for one, other in itertools.permutations(accuracies, 2)
        if (one["quantity"], one["group"]) == (other["quantity"], other["group"]) and one["lower"] > other["upper"]
    ]
    lost = [
        f"that {one['test']} is {_MORE[one['quantity']]} than {other['test']}"
        + (f" {place(one, [one])}" if one["group"] else "")
        for one, other in leads
        if wider[_key(one)]["lower"] <= wider[_key(other)]["upper"]
    ]
    if lost:
        yield "Dependence", f"The intervals then no longer show {listed(lost, _MOST_NAMED, 'or')}."
    elif leads:
        yield "Dependence", "Tests whose intervals lay apart still do."
