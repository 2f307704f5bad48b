"""Recognises tables of counts, and patterns in one cell."""

import re
from collections import Counter
from collections.abc import Callable

import numpy as np

from goldless.data.cells import MISSING, NEGATIVE, POSITIVE, is_absent, shown, word
from goldless.data.coding import known_result, reads_as_results
from goldless.data.column import Column
from goldless.data.counts import is_sum_label
from goldless.data.guessing.offers import Keys
from goldless.data.guessing.repeats import identifies
from goldless.data.guessing.shape import Shape
from goldless.data.guessing.vocabulary import (
    ASSAY,
    CLUSTER,
    COUNTED,
    CYCLES,
    FACT,
    NEGATIVES,
    POSITIVES,
    TESTED,
    Words,
)
from goldless.data.numerals import read_number
from goldless.data.shapes.count_columns import CORNER
from goldless.data.shapes.pattern import pattern_texts, results_in
from goldless.data.table import Table
from goldless.study.logic import reference
from goldless.support.arrays import Floats, distinct
from goldless.support.errors import listed, quoted

_CELLS = {"tp": (1, 1), "fp": (1, 0), "fn": (0, 1), "tn": (0, 0)}  # the test, and the status
_SPELT_OUT = re.compile(r"(t|f)(?:rue|alse)?(p|n)(?:os|eg)?(?:itive|ative)?s?")
_PATTERN, _SHARE = Words("pattern* profile* combination* results"), Words("percent* pct prop* rate prev* share")
_MOST_PATTERNS = 5000


def counts_shape(table: Table) -> Shape | None:
    counts = [each for each in table.named_columns() if len(each.levels) <= _MOST_PATTERNS and _holds_counts(each)]
    if not any(_counts(column).max() > 1 for column in counts):
        return None
    ways: list[Callable[[Table, list[Column]], Shape | None]] = [_two_by_two, _headed_by_results, _tested, _by_site]
    return next(filter(None, (way(table, counts) for way in ways)), None)


def _holds_counts(column: Column) -> bool:
    """Mostly. A bad cell among them will be refused by name, which is better than taking the table for a list."""
    whole = [_count_in(shown(cell)) is not None for cell in column.levels[:_MOST_PATTERNS] if not is_absent(cell)]
    return any(whole) and 2 * sum(whole) >= len(whole) and not _is_share(column)


def _is_share(column: Column) -> bool:
    return "%" in column.name or column.name in _SHARE


def _count_in(text: str) -> float | None:
    numbers = (read_number(text, mark) for mark in ".,")
    return next((number for number in numbers if number is not None and number >= 0 and number.is_integer()), None)


def _counts(column: Column) -> Floats:
    return np.array([_count_in(shown(cell)) or 0.0 for cell in column.levels])[column.codes]


def _two_by_two(table: Table, counts: list[Column]) -> Shape | None:
    cells = {name: found[1] + found[2] for name in table.headers if (found := _SPELT_OUT.fullmatch(word(name)))}
    if sorted(cells.values()) != sorted(_CELLS):
        return None
    test, status = _unused("test", table), _unused("status", table)
    columns = {header: dict(zip((test, status), _CELLS[cell], strict=True)) for header, cell in cells.items()}
    question = f"was the reference perfect? If not, remove status from [data], and add [tests.{status}]."
    return Shape(
        "the cells of a two-by-two table as columns",
        {"status": status, "count_columns": columns},
        {test: {}},
        question=question,
    )


def _unused(name: str, table: Table) -> str:
    return _unused(f"{name}_2", table) if name in table else name


def _stated_in(text: str) -> list[tuple[str, int]]:
    """The results that a header or a row's label states: "Positive", "PCR negative", "A+/B-" or "+-+"."""
    if (alone := known_result(text)) is not None:
        return [("", alone)] * (alone != MISSING)
    signed = re.sub(r"(?i)(?<![a-z])(?:(pos(?:itive)?)|neg(?:ative)?)(?![a-z])", lambda m: "+" if m[1] else "-", text)
    found = (results_in(signed) or []) * (len(text) > 1)  # N is a number, and not a negative
    return [(label.strip("_ "), result) for label, result in found if result != MISSING]


def _headed_by_results(table: Table, counts: list[Column]) -> Shape | None:
    stated = {
        each.name: found for each in table.named_columns() if not _is_share(each) and (found := _stated_in(each.name))
    }
    if not any(_counts(column).max() > 1 for column in counts if column.name in stated):  # they are results themselves
        return None
    labels = {header: tuple(label for label, _ in found) for header, found in stated.items()}
    ((own, _),) = Counter(labels.values()).most_common(1)
    stated = {header: found for header, found in stated.items() if labels[header] == own}
    # One header such as CD4+ is no table.
    if len(stated) * len(own) < 2 or len({tuple(found) for found in stated.values()}) < len(stated):
        return None
    rows = _labelled_rows(table, counts)
    unnamed = ["other_test" if rows else "test"] if len(own) == 1 else [f"test{n + 1}" for n in range(len(own))]
    names = [
        _unused(label if label and label not in TESTED else other, table)
        for label, other in zip(own, unnamed, strict=True)
    ]
    columns = {
        header: dict(zip(names, (result for _, result in found), strict=True)) for header, found in stated.items()
    }
    what = "a cross-table" if rows else "columns of counts, headed by their results"
    # A header that is mistyped, or stands for a third result, must not lose its subjects unremarked.
    left = [each.name for each in counts if each.name not in (*stated, *rows) and _may_be_a_site(each)]
    left = [name for name in left if not (is_sum_label(name) or name in TESTED or name in CLUSTER)]
    question = f"does {listed(map(quoted, left), joiner='or')} count subjects too? Then add it." * bool(left)
    tests: dict[str, Keys] = rows | {name: {} for name in names}
    return Shape(
        what, {"count_columns": columns}, tests, question=question, settled=not left or len(stated) == 2 ** len(own)
    )


def _labelled_rows(table: Table, counts: list[Column]) -> dict[str, Keys]:
    """The test down the side of a cross-table, with its codes where they are such as "PCR +"."""
    columns = map(table.column_at, range(len(table.headers)))
    for column in (
        each for each in columns if len(each.levels) <= 4 and (each not in counts or reads_as_results(each))
    ):
        texts = [text for text in map(shown, column.levels) if text and not is_sum_label(text)]
        sides = {result: [text for text in texts if [r for _, r in _stated_in(text)] == [result]] for result in (1, 0)}
        if 2 * sum(map(len, sides.values())) >= len(texts) > 1 and not _stated_in(column.name):
            codes = {"positive": sides[POSITIVE], "negative": sides[NEGATIVE]}
            return {column.name or CORNER: codes if all(known_result(text) is None for text in texts) else {}}
    return {}


def _tested(table: Table, counts: list[Column]) -> Shape | None:
    positives = [column for column in counts if column.name in POSITIVES]
    sizes = [each for each in counts if each.name in TESTED and each not in positives and each.name not in NEGATIVES]
    if len(positives) != 1 or _counts(positives[0]).max() < 2:
        return None
    sizes = [each for each in sizes if (_counts(positives[0]) > _counts(each)).mean() <= 0.5]
    if not sizes:
        return None
    # Those tested are among those sampled, who are among the herd.
    sizes.sort(key=lambda column: ("test" not in column.name.lower(), _counts(column).sum()))
    others = listed((quoted(each.name) for each in sizes[1:]), joiner="or")
    question = f"is {quoted(sizes[0].name)} the number tested, and not {others}?" * (len(sizes) > 1)
    (positive,), test = positives, _unused("test", table)
    rest = f"{reference(sizes[0].name, 'col')} - {reference(positive.name, 'col')}"
    keys = {"count_columns": {positive.name: {test: 1}, rest: {test: 0}}}
    return Shape("numbers tested and positive", keys, {test: {}}, question=question)


def _by_site(table: Table, counts: list[Column]) -> Shape | None:
    """Every pattern once, with nothing beside it but whole numbers: no list of subjects looks like that."""
    columns = table.named_columns()
    tests = [column for column in columns if reads_as_results(column) and len(column.levels) > 1]
    patterns = [] if tests else [column for column in columns if _pattern_names(column)][:1]
    others = [column for column in columns if column not in (*tests, *patterns)]
    sites = [column for column in others if column in counts and not is_sum_label(column.name)] or others[:1]
    width = len(_pattern_names(patterns[0])) if patterns else len(tests)
    if width < 2 or not sites or not all(each in counts or "%" in each.name or each.name in _SHARE for each in others):
        return None
    kinds = len(distinct([column.codes for column in (*tests, *patterns)], len(table))[0])
    if kinds < len(table) or kinds < min(0.75 * 2**width, 12) or not all(map(_may_be_a_site, sites)):
        return None
    if len(sites) == 1:
        return Shape("a row for each pattern", {"count": sites[0].name}) if sites[0] in counts else None
    site = _unused("site", table)
    keys = {"count_columns": {column.name: {site: column.name} for column in sites}}
    return Shape("a column of counts for each site", keys, {column.name: {} for column in tests}, (site,))


def _may_be_a_site(column: Column) -> bool:
    name, numbering = column.name, len(column.codes) > 2 and (np.diff(_counts(column)) == 1).all()
    measured = any(name in words for words in (ASSAY, COUNTED, CYCLES))
    fact = FACT.are_all_of(name) and name.isalpha() and name.lower() not in ("urban", "rural", "male", "female")
    return not (
        numbering or measured or identifies(name) or fact or (name not in CLUSTER and "age" in name.lower().split())
    )


def pattern_shape(table: Table) -> Shape | None:
    for column in table.named_columns():
        if (names := _pattern_names(column)) and not any(name in table for name in names):
            keys = {"pattern": {"column": column.name, "tests": names}}
            return Shape("all the results in one cell", keys, {name: {} for name in names})
    return None


def _pattern_names(column: Column) -> list[str]:
    """A name for each result, if every cell is a pattern of as many."""
    if not 1 < len(column.levels) <= _MOST_PATTERNS or reads_as_results(column):
        return []
    texts = list(pattern_texts(column).values())
    found = []
    for text in texts:
        found.append(results := results_in(text))
        if not results or len(results) < 2 or len(results) != len(found[0] or ()):
            return []
    if not found or not found[0]:
        return []
    # 1, 10 and 100 may as well be doses.
    padded = any(re.fullmatch("0[01]+", shown(cell)) for cell in column.levels)
    if texts[0].isdigit() and (identifies(column.name) or not (padded or column.name in _PATTERN)):
        return []
    parts = re.split(r"\s*[/,;|]\s*", column.name)
    unnamed = parts if len(set(parts) - {""}) == len(found[0]) else [f"test{n + 1}" for n in range(len(found[0]))]
    return [label or other for (label, _), other in zip(found[0], unnamed, strict=False)]
