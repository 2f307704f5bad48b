"""The findings on a whole population, on freedom from infection, and on accuracy that is pooled over groups."""

from goldless.figures.choosing import SURE
from goldless.figures.evidence import Evidence
from goldless.model.blocks.kinds import is_no_average
from goldless.report.findings.phrases import Sentences, percentage
from goldless.study.schema import ACCURACY
from goldless.support.results import Row, where
from goldless.support.wording import chance, share


def population(evidence: Evidence, rows: list[Row]) -> Sentences:
    for row in where(rows, "quantity", "prevalence_overall"):
        yield "Prevalence", f"Over all of them together it is {percentage(row)}."
    for row in where(rows, "quantity", "prevalence_population"):
        how = "Carried to the population by its census" if evidence.spec.census else "With the survey's weights"
        yield "Prevalence", f"{how}, it is {percentage(row)}."


def freedom(evidence: Evidence, estimates: list[Row]) -> Sentences:
    for row in where(estimates, "quantity", "infected_groups"):
        if row["lower"] < row["upper"]:
            yield "Freedom", f"The share of such groups that are infected is estimated at {percentage(row)}."
    rows = evidence.rows("fit", "freedom")
    for field in (field for field in ("p_free", "p_below") if rows and field in rows[0]):
        claim = "free of infection" if field == "p_free" else f"under a prevalence of {share(rows[0]['below'])}"
        if len(rows) == 1:
            yield "Freedom", f"The probability that the population is {claim} is {chance(rows[0][field])}."
            continue
        sure, highest = sum(row[field] >= SURE for row in rows), share(max(row[field] for row in rows))
        text = f"Of the {len(rows):,} groups, {f'{sure:,}' if sure else 'none'} can be called {claim} with a "
        yield "Freedom", text + f"probability of {SURE:.0%} or more{f' (the highest is {highest})' * (not sure)}."


def pooled(evidence: Evidence, rows: list[Row]) -> Sentences:
    for status, quantity in ACCURACY.items():
        for new in where(rows, "quantity", f"{quantity}_new"):
            (typical,) = where(where(rows, "quantity", f"{quantity}_typical"), "test", new["test"])
            text = f"The {quantity} of {new['test']} is {percentage(typical)} in a typical group"
            varies = is_no_average(evidence.spec, new["raw"]["test"], status)
            whose = " These are of the typical subject, and not averages over subjects." * varies
            yield "Tests", f"{text}, and could be {percentage(new)} in a new one.{whose}"
