"""Recognises files in which a subject has several rows."""

from collections.abc import Iterator

import numpy as np

from goldless.data.cells import shown
from goldless.data.coding import mostly_results, reads_as_results
from goldless.data.column import Column
from goldless.data.guessing.shape import Shape
from goldless.data.guessing.vocabulary import ASSAY, CLUSTER, FACT, ID, NAMES_A_TEST, RESULT, VISIT
from goldless.data.table import Table
from goldless.study.logic import reference
from goldless.support.arrays import Ints, distinct

_SEVERAL = 1.2  # rows a subject, on average, beyond which repeats are no accident
_MOST_NAMES = 500


def identifies(header: str) -> bool:
    """Not herd_id, sample type or patient age."""
    return ID.are_all_of(header) or (
        header in ID and header.lower().rstrip(". ").endswith(("id", "no", "number", "code")) and header not in CLUSTER
    )


def _kinds(*codes: Ints) -> int:
    return len(distinct(codes, len(codes[0]))[0])


def _is_results(column: Column) -> bool:
    return reads_as_results(column) or mostly_results(column)


def _subjects(columns: list[Column]) -> list[Column]:
    """Those that could say whose a row is, the likeliest first."""
    repeated = [each for each in columns if 1 < len(each.levels) <= len(each.codes) / _SEVERAL]
    named = [each for each in repeated if identifies(each.name)]
    others = [each for each in repeated if not any(each.name in words for words in (CLUSTER, FACT, VISIT, RESULT))]
    return sorted(named or (each for each in others if not _is_results(each)), key=lambda each: -len(each.levels))[:3]


def long_shape(table: Table) -> Shape | None:
    columns = table.named_columns()
    for subject in _subjects(columns):
        others = [column for column in columns if column is not subject]
        shape = next(_row_for_each_result(subject, others), None)
        if shape := shape or (_row_for_each_visit(subject, others) if identifies(subject.name) else None):
            return shape
    return None


def _row_for_each_result(subject: Column, others: list[Column]) -> Iterator[Shape]:
    readable = [column for column in others if _is_results(column)]
    headed = [column for column in others if column.name in RESULT and column.name not in ASSAY]
    unexplained = [column for column in readable if column.name not in FACT]
    results = sorted(headed, key=lambda each: (each not in readable, each.name in VISIT or each.name in ID))
    if not (results := results or unexplained * (len(unexplained) == 1)):
        return
    rows, size = len(subject.codes), len(subject.levels)
    naming = [each for each in others if 1 < len(each.levels) <= _MOST_NAMES and each not in (*readable, results[0])]
    for test in sorted(naming, key=lambda each: (not _names_tests(each), each.name in VISIT, len(each.levels))):
        pairs, hinted = _kinds(subject.codes, test.codes), _names_tests(test) + identifies(subject.name)
        crossed = pairs == rows >= 0.7 * size * len(test.levels)
        if test.name in VISIT or test.name in CLUSTER or pairs < _SEVERAL * size or hinted + crossed < 2:
            continue
        if not _names_tests(test) and not all(shown(cell)[:1].isalpha() for cell in test.levels):
            continue
        rest = [column for column in others if column not in (test, *results, *readable)]
        parts = [subject, *(_telling_apart(subject, test, rest) if pairs < rows else ())]
        keys = {"subject": [each.name for each in parts], "test": test.name, "result": results[0].name}
        tests: dict[str, dict[str, object]] = {name: {} for name in test.text().levels}
        visit = next((each for each in parts[1:] if each.name in VISIT), None)
        question, choice = _which_visit(subject, visit) if visit else ("", {})
        ids = {"id": subject.name} if visit or len(parts) == 1 else {}
        yield Shape(
            "a row for each result", {"long": keys, **ids}, tests, question=question, settled=not visit, choice=choice
        )


def several_tests(table: Table) -> Shape | None:
    """For a table of counts. Where each test has rows of its own, nothing says how they agreed on a subject."""
    for column in table.named_columns():
        if 1 < len(column.levels) <= _MOST_NAMES and _names_tests(column):
            names = [shown(cell) for cell in column.levels]
            if all(name[:1].isalpha() for name in names) and not _is_results(column):
                where = f"{reference(column.name, 'col')} == {names[column.codes[0]]!r}"
                question = "the tests cannot be pooled or fitted together, so one is kept. Is it the right one?"
                return Shape("separate counts for each test", {"where": where}, question=question, settled=False)
    return None


def _names_tests(column: Column) -> bool:
    assays = sum(shown(cell) in ASSAY for cell in column.levels)
    return (column.name in NAMES_A_TEST and column.name not in VISIT) or 2 * assays >= len(column.levels)


def _telling_apart(subject: Column, test: Column, others: list[Column]) -> list[Column]:
    """The column, such as the visit or the herd, with which no subject has a test twice."""
    rows = len(subject.codes)
    sizes = {each: _kinds(subject.codes, each.codes) for each in others if not each.missing().any()}
    fitting = [each for each in sizes if sizes[each] <= rows / _SEVERAL]
    fitting = [each for each in fitting if _kinds(subject.codes, each.codes, test.codes) == rows]
    return sorted(fitting, key=sizes.__getitem__)[:1]


def _row_for_each_visit(subject: Column, others: list[Column]) -> Shape | None:
    results = [column for column in others if _is_results(column) and column.name not in FACT]
    results = [column for column in results if column.name not in VISIT and "complete" not in column.name.lower()]

    def once_each(*keys: Ints) -> bool:
        given = (~column.missing() for column in results)
        return all(_kinds(*(codes[rows] for codes in keys)) == np.count_nonzero(rows) for rows in given)

    if not results:
        return None
    if once_each(subject.codes):
        return Shape("several rows for each subject", {"long": {"subject": [subject.name]}, "id": subject.name})
    for visit in others:
        if visit.name in VISIT and not visit.missing().any() and once_each(subject.codes, visit.codes):
            keys = {"long": {"subject": [subject.name, visit.name]}, "id": subject.name}
            question, choice = _which_visit(subject, visit)
            return Shape("a row for each visit", keys, question=question, settled=False, choice=choice)
    return None


def _which_visit(subject: Column, visit: Column) -> tuple[str, dict[str, str]]:
    first = shown(visit.levels[visit.codes[0]])
    question = f"each {visit.name} of one {subject.name} counts as a subject, which overstates the evidence. Keep one?"
    return question, {"where": f"{reference(visit.name, 'col')} == {first!r}"}
