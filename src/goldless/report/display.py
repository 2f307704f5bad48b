"""A result's tables, laid out for reading. The terminal and the report both show these."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from goldless.support.names import BASE
from goldless.support.results import Row
from goldless.support.wording import Format, is_share, name_of, number, share, text, with_interval

Cell = Callable[[Row], str]
_MARKS = ("scenario", "inputs")


@dataclass(frozen=True)
class Display:
    title: str
    headers: list[str]
    rows: list[list[str]]
    labels: int  # how many of the first columns say what a row is; the rest are figures
    note: str = ""
    table: str = ""  # the table of the result that it comes from

    def wordy(self) -> list[bool]:
        """For each column, whether it holds words, which are set to the left, and not figures."""
        return [
            index < self.labels or _mostly_words([row[index] for row in self.rows])
            for index in range(len(self.headers))
        ]


def _mostly_words(cells: list[str]) -> bool:
    """A word may stand in for a figure, as "dominated" does."""
    words = [cell for cell in cells if cell[:1].isalpha()]
    return bool(words) and (max(map(len, words)) > 20 or not any(cell[:1].isdigit() for cell in cells))


def plain(field: str, form: Format = text) -> Cell:
    return lambda row: form(row.get(field))


def ranged(field: str, form: Format = number, prefix: str = "") -> Cell:
    """A figure with its interval, which is in the fields `prefix`lower and `prefix`upper."""
    return lambda row: with_interval(row.get(field), row.get(f"{prefix}lower"), row.get(f"{prefix}upper"), form)


def own_range(field: str, form: Format = number) -> Cell:
    return ranged(field, form, f"{field}_")


def by_quantity(field: str, key: str = "quantity") -> Cell:
    """In the form that suits the row's quantity, with the sign of a percentage."""

    def cell(row: Row) -> str:
        return ranged(field, share if is_share(row[key]) else number)(row)

    return cell


def _within(field: str, name: str, otherwise: str) -> Cell:
    return lambda row: text(row[field].get(name, otherwise))


def _labels(rows: Sequence[Row], keys: Iterable[str]) -> dict[str, Cell]:
    """A column for each key that tells the rows apart or says something. A group has one for each of its columns."""
    columns: dict[str, Cell] = {}
    for key in (*_MARKS, *keys):
        values = [row.get(key) for row in rows]
        if key in ("group", "versus_group", "inputs"):
            for name in dict.fromkeys(name for value in values if value for name in value):
                header = f"versus {name}" if key == "versus_group" else name
                columns[header if header not in columns else f"{header} "] = _within(key, name, "all")
        elif any(text(value) not in ("", BASE if key == "scenario" else "") for value in values):
            columns[name_of(key)] = (lambda row: name_of(row["quantity"])) if key == "quantity" else plain(key)
    return columns


def listing(
    title: str, rows: Sequence[Row], keys: Iterable[str], figures: Mapping[str, Cell], note: str = ""
) -> Iterator[Display]:
    if rows:
        labels = _labels(rows, keys)
        if not labels and len(figures) == 1:
            labels = {"group": lambda row: "all subjects"}
        cells = [[cell(row) for cell in (*labels.values(), *figures.values())] for row in rows]
        yield Display(title, [*labels, *figures], cells, len(labels), note)


def crossed(
    title: str, rows: Sequence[Row], keys: Sequence[str], across: str, wanted: Iterable[str], cell: Cell, note: str = ""
) -> Iterator[Display]:
    """With a column for each wanted value of the field `across`."""
    wanted = list(wanted)
    merged: dict[str, Row] = {}
    for row in rows:
        if row[across] in wanted:
            line = merged.setdefault(repr([row.get(key) for key in (*_MARKS, *keys)]), {**row, "cells": {}})
            line["cells"][row[across]] = cell(row)
    present = [value for value in wanted if any(value in row["cells"] for row in merged.values())]
    figures = {name_of(value): _within("cells", value, "") for value in present}
    return listing(title, list(merged.values()), keys, figures, note)
