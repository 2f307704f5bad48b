"""Figures with their intervals, as parts of sentences."""

from collections.abc import Iterator

from goldless.support.errors import listed
from goldless.support.results import Row, where
from goldless.support.wording import Format, number, share, undefined, with_interval

Sentences = Iterator[tuple[str, str]]  # topic, text
MOST = 6  # rules, categories or steps that get a sentence


def percentage(row: Row) -> str:
    return with_interval(row["median"], row["lower"], row["upper"], share)


def amount(row: Row, field: str, form: Format = number) -> str:
    return with_interval(row[field], row[f"{field}_lower"], row[f"{field}_upper"], form)


def place(one: Row, rows: list[Row]) -> str:
    """Its group, without the columns that make no difference to this figure."""
    alike = [row["group"] for row in rows if percentage(row) == percentage(one)]
    shared = [(name, value) for name, value in one["group"].items() if all(each.get(name) == value for each in alike)]
    return "where " + listed(f"{name} is {value}" for name, value in shared or one["group"].items())


def in_order(rows: list[Row]) -> list[Row]:
    return sorted((row for row in rows if not undefined(row["median"])), key=lambda row: row["median"])


def estimated(rows: list[Row]) -> str:
    """A verb, and one figure or the lowest and highest of its groups."""
    if not (rows := in_order(rows)):
        return "cannot be estimated"
    low, high = rows[0], rows[-1]
    if percentage(low) == percentage(high):
        return f"is {'fixed by the study' if low.get('fixed') else 'estimated'} at {percentage(low)}"
    return (
        f"is estimated to range from {percentage(low)}, {place(low, rows)}, to {percentage(high)}, {place(high, rows)}"
    )


def accuracy(of: str, rows: list[Row]) -> str:
    sensitivity, specificity = (estimated(where(rows, "quantity", each)) for each in ("sensitivity", "specificity"))
    if all(each.startswith("is estimated at") for each in (sensitivity, specificity)):
        return (
            f"The sensitivity of {of} {sensitivity}, and its specificity {specificity.removeprefix('is estimated ')}."
        )
    return f"The sensitivity of {of} {sensitivity}. Its specificity {specificity}."
