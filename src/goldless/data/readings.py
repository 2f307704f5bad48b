"""Says how each column that a study names was read, so that its author can see a mistake."""

import numpy as np

from goldless.data.cells import MISSING, NEGATIVE, POSITIVE, shown
from goldless.data.coding import RESULT_NAMES
from goldless.data.column import Column
from goldless.data.numerals import read_number
from goldless.data.source import model_columns
from goldless.data.subjects import Subjects
from goldless.data.survey import Survey
from goldless.support.arrays import Ints
from goldless.support.errors import listed
from goldless.support.results import Row


def readings(subjects: Subjects) -> list[Row]:
    rows = []

    def add(column: str, use: str, values: str, read_as: str, count: float) -> None:
        rows.append({"column": column, "use": use, "values": values, "read_as": read_as, "count": int(count)})

    for step in subjects.table.origin.steps:
        add(*step[:4], subjects.count.sum() if step.subjects is None else step.subjects)
    for name in subjects.spec.tests:
        coded = subjects.coded(name)
        sizes = np.bincount(coded.column.codes, subjects.count)
        for result, meaning in RESULT_NAMES.items():
            if len(levels := np.flatnonzero(coded.by_level == result)):
                add(coded.column.name, f"test {name}", _values(coded.column, levels), meaning, sizes[levels].sum())
    data, everyone = subjects.spec.data, subjects.count.sum()
    assert data is not None
    for result, meaning in (
        {POSITIVE: "infected", NEGATIVE: "uninfected", MISSING: "unknown"}.items() if data.status else ()
    ):
        if (these := subjects.status == result).any():
            column = subjects.column(str(data.status))
            add(
                column.name,
                "status",
                _values(column, np.unique(column.codes[these])),
                meaning,
                subjects.count[these].sum(),
            )
    if data.count:
        add(data.count, "count", f"{len(subjects):,} rows", "subjects", everyone)
    if (ids := subjects.ids) is not None:
        add(
            str(data.id),
            "id",
            listed(ids.levels[:3], joiner="and") + " …",
            "text",
            subjects.count[ids.codes >= 0].sum(),
        )
    if subjects.dates is not None and (days := subjects.dates.calendar()[0]):
        add(
            str(data.date),
            "date",
            f"{days[0]} to {days[-1]}",
            "dates",
            subjects.count[~np.isnan(subjects.dates.days)].sum(),
        )
    groups, covariates = model_columns(subjects.spec)
    for name in groups:
        found = (Survey(subjects).surveyed if name in subjects.spec.prevalence.by else subjects).grouping([name]).groups
        add(name, "group", listed(group[name] for group in found), f"{len(found):,} groups", everyone)
    for name in covariates:
        column = subjects.column(name)
        kind = "numbers" if isinstance(column.natural(), np.ndarray) else "categories"
        add(
            name,
            "covariate",
            _values(column, np.arange(len(column.levels))),
            kind,
            subjects.count[~column.missing()].sum(),
        )
    return rows


def _values(column: Column, levels: Ints) -> str:
    """The cells at these levels, with many numbers given as their range."""
    texts = {level: shown(column.levels[level]) or "(blank)" for level in levels.tolist()}
    numbers = {level: read_number(text) for level, text in texts.items()} if len(texts) > 6 else {}
    known = sorted((number, texts[level]) for level, number in numbers.items() if number is not None)
    words = [text for level, text in texts.items() if numbers.get(level) is None]
    return listed([f"{known[0][1]} to {known[-1][1]}", *words] if known else dict.fromkeys(words))
