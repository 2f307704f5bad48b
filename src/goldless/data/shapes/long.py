"""A row for each result or visit, joined into a row for each subject."""

import difflib
from collections.abc import Collection
from dataclasses import dataclass
from typing import cast

import numpy as np
import pandas as pd

from goldless.data.cells import CLASH, NOT_GIVEN, all_plain, is_absent, shown
from goldless.data.coding import meaning_key
from goldless.data.column import Column, Place, Step
from goldless.data.grid import Encoded
from goldless.data.table import Table
from goldless.study.data_keys import Long
from goldless.study.values import fold
from goldless.support import limits
from goldless.support.arrays import Bools, Ints, distinct
from goldless.support.errors import at_key, counted, listed, quoted

_FEW_LEVELS = 20_000  # beyond which a column is not read cell by cell, to find two spellings of one value


def subjects_of(columns: list[Column]) -> Ints:
    """Numbers the subjects in their order in the file. Ids match whatever their case, but 007 is not 7."""
    keys = []
    for column in columns:
        if all_plain(column.levels):
            texts = [cell.lower() for cell in cast(list[str], column.levels)]
        else:
            texts = ["" if is_absent(cell) else fold(shown(cell)) for cell in column.levels]
        if "" in texts:
            blank = [level for level, text in enumerate(texts) if not text]
            raise column.refuse(blank, "does not say whose row this is. Fill it in.")
        keys.append(pd.factorize(np.array(texts, object))[0][column.codes])
    return np.asarray(pd.factorize(distinct(keys, len(keys[0]))[1])[0])


@dataclass(frozen=True)
class _Gathered:
    """One column of the new table, from the cells of one old column in some of its rows."""

    header: str
    index: int
    rows: Ints | slice


def widened(table: Table, keys: Long, used: Collection[str], blank_is_a_result: bool = False) -> Table:
    with at_key("data.long"):
        subject = subjects_of([table[name] for name in keys.subject])
        own = {table.index(name) for name in (keys.test, keys.result) if name}
        tests = _tests(table, keys.test, keys.result) if keys.test and keys.result else []
    _notice_misspelt(table, tests, subject, used)
    size = int(subject.max()) + 1
    parts = [_Gathered(header, index, slice(None)) for index, header in enumerate(table.headers) if index not in own]
    parts += tests
    limits.require(size * len(parts), limits.CELLS, "cells", "Keep the tests that are needed.", table.origin.name)
    first = _first_of(subject, size)
    identifying = {table.index(name) for name in keys.subject}
    meanings = {
        index: _meanings(table.column_at(index), blank_is_a_result and index in own)
        for index in {part.index for part in parts} - identifying
    }

    def gathered(part: _Gathered) -> Encoded:
        column = table.column_at(part.index)
        if part.index in identifying:
            return column.codes[first], column.levels
        return _gathered(column, meanings[part.index], part.rows, subject[part.rows], size)

    def trace(row: int, index: int | None) -> Place:
        if index is None or parts[index].index in identifying:
            return table.place(first[row], None if index is None else parts[index].index)
        part = parts[index]
        rows = np.arange(len(table))[part.rows]
        return _place(table, part.index, meanings[part.index], rows[subject[rows] == row], int(first[row]))

    made = f"as the columns {listed(part.header for part in tests)}" if tests else "joined"
    values = f"{counted(len(table), 'row')} of {counted(size, 'subject')}"
    table.origin.steps.append(Step(", ".join(keys.subject), "long", values, made))
    columns = [gathered(part) for part in parts]
    return Table.made([part.header for part in parts], columns, table.rows[first], table.origin, trace)


def _tests(table: Table, test: str, result: str) -> list[_Gathered]:
    names, index = table[test].text(), table.index(result)
    if (unnamed := (names.codes < 0) & ~table[result].missing()).any():
        raise table[test].refuse([], "does not say which test this result is of. Fill it in.", unnamed)
    limits.require(len(names.levels), limits.COLUMNS, "tests", "Is this the column that names them?", table.origin.name)
    order = np.argsort(names.codes, kind="stable")
    _, *rows = np.split(order, np.searchsorted(names.codes[order], np.arange(len(names.levels))))
    return [_Gathered(name, index, each) for name, each in zip(names.levels, rows, strict=True)]


def _notice_misspelt(table: Table, tests: list[_Gathered], subject: Ints, used: Collection[str]) -> None:
    """A name like that of one of the study's tests, and only among subjects who lack that test, is that test."""
    own = {fold(test.header): test for test in tests if fold(test.header) in map(fold, used)}
    for other in (test for test in tests if fold(test.header) not in own):
        for name in difflib.get_close_matches(fold(other.header), own, n=1):
            if not np.isin(subject[other.rows], subject[own[name].rows]).any():
                rows = np.arange(len(table))[other.rows]
                table.origin.notice(
                    "unmatched-text",
                    f"{counted(len(rows), 'result')} of {quoted(other.header)} (first in {table.place(rows[0])}) went "
                    f"unused. If that is another spelling of {quoted(own[name].header)}, correct it.",
                )


def _first_of(subject: Ints, size: int, among: Bools | None = None) -> Ints:
    """Each subject's first row, or -1."""
    rows = np.arange(len(subject)) if among is None else np.flatnonzero(among)
    first = np.full(size, -1)
    first[subject[rows][::-1]] = rows[::-1]
    return first


def _meanings(column: Column, keep_blanks: bool) -> Ints:
    """A number for each level, the same for two spellings of one value, and -1 if it gives way to any other."""
    if len(column.levels) > _FEW_LEVELS:
        meanings = np.arange(len(column.levels))
    else:
        meanings = pd.factorize(np.array([meaning_key(cell) for cell in column.levels], object))[0]
    return meanings if keep_blanks else np.where([is_absent(cell) for cell in column.levels], -1, meanings)


def _gathered(column: Column, meanings: Ints, rows: Ints | slice, subject: Ints, size: int) -> Encoded:
    codes = column.codes[rows]
    meaning = meanings[codes]
    chosen = _first_of(subject, size, meaning >= 0)
    chosen = np.where(chosen >= 0, chosen, _first_of(subject, size))
    not_given, clash = len(column.levels), len(column.levels) + 1
    cells = np.where(chosen >= 0, codes[chosen], not_given)
    cells[subject[(meaning >= 0) & (meaning != meaning[chosen[subject]])]] = clash
    used = np.bincount(cells, minlength=clash + 1) > 0
    every = [*column.levels, NOT_GIVEN, CLASH]
    levels = [every[level] for level in np.flatnonzero(used).tolist()]
    return (np.cumsum(used) - 1).astype(np.min_scalar_type(len(levels)))[cells], levels


def _place(table: Table, index: int, meanings: Ints, rows: Ints, otherwise: int) -> Place:
    """Of a subject's cell, which these rows gave."""
    column = table.column_at(index)
    given = rows[meanings[column.codes[rows]] >= 0]
    place = table.place(int([*given[:1], *rows[:1], otherwise][0]), index)
    rivals = given[meanings[column.codes[given]] != meanings[column.codes[given[:1]]]]
    if not len(rivals):
        return place
    both = (f"{quoted(shown(column.levels[column.codes[row]]))} ({table.place(row)})" for row in (given[0], rivals[0]))
    return place._replace(clash=" and ".join(both))
