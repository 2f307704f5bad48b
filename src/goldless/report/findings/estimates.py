"""The findings on prevalence and accuracy."""

from goldless.figures.evidence import Evidence
from goldless.report.findings import surveys
from goldless.report.findings.phrases import Sentences, accuracy, estimated, in_order, percentage, place
from goldless.report.methods.subjects import subjects_phrase
from goldless.study.schema import ACCURACY
from goldless.support.errors import listed
from goldless.support.results import Row, where


def fitted(evidence: Evidence, brief: bool) -> Sentences:
    rows, spec = [{**row, "fixed": evidence.is_fixed(row)} for row in evidence.estimates()], evidence.spec
    prevalence = where(rows, "quantity", "prevalence")
    groups = f", in {len(prevalence):,} groups" * (len(prevalence) > 1)
    yield "Prevalence", f"Among {subjects_phrase(evidence)}{groups}, true prevalence {estimated(prevalence)}."
    yield from surveys.population(evidence, rows)
    yield from surveys.freedom(evidence, rows)
    if brief:
        return
    yield from surveys.pooled(evidence, rows)
    for quantity in ACCURACY.values():
        pooled = {row["test"] for row in where(rows, "quantity", f"{quantity}_new")}
        if own := [row for row in where(rows, "quantity", quantity) if row["test"] not in pooled]:
            yield "Tests", _span(quantity, own)
    if spec.sample_quality:
        yield "Tests", "Where a poor sample can spoil a test, its sensitivity is that on good samples."
    for name, test in spec.tests.items():
        label = evidence.words.test(name)
        text = accuracy(label, where(rows, "test", label))
        text += " Its sensitivity is on good samples only." * spec.spoilt(name)
        yield "Accuracy", text + " It was scored against the fit, and did not inform it." * (not test.in_model)


def _span(quantity: str, rows: list[Row]) -> str:
    """The lowest and the highest of those that were estimated."""
    free = in_order([row for row in rows if not row["fixed"]])
    if not free:
        return f"The {quantity} of {listed(dict.fromkeys(row['test'] for row in rows))} is fixed by the study."
    if len({row["test"] for row in free}) == 1:
        return f"The {quantity} of {free[0]['test']} {estimated(free)}."
    low, high = (
        f"{percentage(row)} for {row['test']}"
        + (f" {place(row, where(free, 'test', row['test']))}" if row["group"] else "")
        for row in (free[0], free[-1])
    )
    return f"Estimated {quantity} ranges from {low} to {high}."
