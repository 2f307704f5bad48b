"""The findings on what else the data allow: any dependence between the tests, and the refits that mend a poor fit."""

import itertools

from goldless.figures.evidence import Evidence
from goldless.report.findings.phrases import Sentences, estimated, in_order, percentage, place
from goldless.support.errors import listed
from goldless.support.results import Row, figure_key, where
from goldless.support.wording import share

_MOST_NAMED = 3  # conclusions that do not survive, or refits
_MORE = {"sensitivity": "more sensitive", "specificity": "more specific"}


def checked(evidence: Evidence, brief: bool) -> Sentences:
    yield from _refits(evidence)
    yield from _any_dependence(evidence)


def _name(row: Row) -> str:
    of = f"the {row['quantity']} of {row['test']}" if isinstance(row["test"], str) else row["quantity"]
    return f"{of} {place(row, [row])}" if row["group"] else of


def _any_dependence(evidence: Evidence) -> Sentences:
    if not (loose := evidence.any_dependence()):
        return
    wider = {figure_key(row): row for row in loose}
    stated = [row for row in evidence.estimates() if figure_key(row) in wider and row["lower"] < row["upper"]]
    opening = "If any pair of tests may err together, prevalence"
    yield "Dependence", f"{opening} {estimated(where(loose, 'quantity', 'prevalence'))}."

    def moved(row: Row) -> float:
        """By how much the other interval's ends lie outside this one's."""
        return float(
            max(row["lower"] - wider[figure_key(row)]["lower"], wider[figure_key(row)]["upper"] - row["upper"])
        )

    if accuracies := where(stated, "quantity", *_MORE):
        most = max(accuracies, key=moved)
        change = f"{percentage(wider[figure_key(most)])} in place of {percentage(most)}"
        yield "Dependence", f"The interval that moves most is that of {_name(most)}: {change}."
    if outside := [row for row in stated if not row["lower"] <= wider[figure_key(row)]["median"] <= row["upper"]]:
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
        if wider[figure_key(one)]["lower"] <= wider[figure_key(other)]["upper"]
    ]
    if any(
        each.code == "not-converged" and "any_dependence" in each.message for each in evidence.result("check").warnings
    ):
        yield "Dependence", "That fit has not converged, so its figures are rough."
    if lost:
        yield "Dependence", f"The intervals then no longer show {listed(lost, _MOST_NAMED, 'or')}."
    elif leads:
        yield "Dependence", "Tests whose intervals lay apart still do."


def _refits(evidence: Evidence) -> Sentences:
    every = evidence.rows("check", "suggestions")
    if not (rows := where(every, "mends", True) or every):
        return
    # One that only adds a class to a better refit of the same pairs is no other answer.
    pairs = [{join.rpartition(" among ")[0] for join in row["joins"].split("; ")} for row in rows]
    rows = [row for index, row in enumerate(rows) if pairs[index] not in pairs[:index]]
    ways = (
        f"{listed(row['joins'].split('; '))}, which gives a prevalence of {share(row['prevalence'])}" for row in rows
    )
    verdict = "is mended" if rows[0]["mends"] else "is helped, but not mended,"
    yield "Refits", f"The fit {verdict} by letting tests err together: {'; or '.join(ways)}."
    if len(rows) > 1:
        alike: dict[object, list[Row]] = {}
        for row in where(
            where(evidence.rows("check", "rivals"), "rank", *(row["rank"] for row in rows)), "quantity", *_MORE
        ):
            alike.setdefault(figure_key(row), []).append(row)
        ranges = (in_order(each) for each in alike.values())
        low, *_, high = max(ranges, key=lambda each: each[-1]["median"] - each[0]["median"])
        yield (
            "Refits",
            (
                "These fit about as well, and only knowledge of the tests can choose between them. They put "
                f"{_name(low)} anywhere from {share(low['median'])} to {share(high['median'])}."
            ),
        )
