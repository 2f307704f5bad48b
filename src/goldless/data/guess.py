"""A first study for a data file: which columns look like tests, and what is left to ask."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from goldless.data.cells import is_absent, shown
from goldless.data.coding import reads_as_results
from goldless.data.column import Column
from goldless.data.counts import without_total
from goldless.data.numerals import read_number, split_bound
from goldless.data.source import read_grid
from goldless.data.table import Table, table_of
from goldless.errors import DataError, Notice, listed, quoted
from goldless.study.schema import Data
from goldless.study.values import fold


@dataclass(frozen=True)
class Guess:
    table: Table
    tests: list[str]
    count: str | None


def guess_columns(path: Path, options: Data, tests: Sequence[str] = (), by: Sequence[str] = ()) -> Guess:
    named = (*tests, *by, *filter(None, [options.count]))
    table = table_of(read_grid(path, options, named), options, named)
    count = options.count or next((header for header in table.headers if fold(header) == "count"), None)
    table = without_total(table, count)
    taken = {fold(name) for name in (*by, count or "")}
    found = [
        header
        for index, header in enumerate(table.headers)
        if header and fold(header) not in taken and reads_as_results(table.column_at(index))
    ]
    return Guess(table, list(tests or found), count)


def document_for(
    path: Path, tests: Sequence[str], by: Sequence[str], count: str | None, sheet: str | None
) -> tuple[dict[str, Any], list[Notice]]:
    """The study that stands in for a bare data file."""
    notices = []
    if not tests or count is None:
        guess = guess_columns(path, Data(count=count, sheet=sheet), tests, by)
        if not guess.tests:
            problem = "no column reads as test results. Run `goldless init` on the file, and say what its codes mean."
            raise DataError(problem, source=path.name)
        guessed = []
        if not tests:
            others = [header for header in guess.table.headers if header not in ("", guess.count, *guess.tests, *by)]
            unused = f" (and not {listed(others)})" if others else ""
            guessed.append(f"{listed(guess.tests, most=30)} as the tests{unused}")
        if guess.count != count:
            guessed.append(f"{quoted(guess.count)} as the number of subjects in each row")
        if guessed:
            message = f"{path.name}: took {', and '.join(guessed)}. If that is wrong, give --tests and --count."
            notices.append(Notice("guessed-columns", message))
        tests, count = guess.tests, guess.count
    data = {key: value for key, value in {"file": path.name, "count": count, "sheet": sheet}.items() if value}
    document = {"title": path.name, "data": data, "tests": {name: {} for name in tests}, "prevalence": {"by": list(by)}}
    return document, notices


def values_of(column: Column, most: int = 6) -> str:
    """What a column holds, in a line."""
    sizes = np.bincount(column.codes)
    order = np.argsort(-sizes, kind="stable")[:most]
    values = [f"{shown(column.levels[level])[:30] or 'blank'} ({sizes[level]})" for level in order]
    more = f", and {len(sizes) - most:,} other values" if len(sizes) > most else ""
    return " ".join(f"{', '.join(values)}{more}".split())


def commented_study(guess: Guess, file: str, sheet: str | None, by: Sequence[str] = ()) -> str:
    """A study file that runs as it is, with the questions that are left as comments."""
    lines = [
        "# A goldless study. Answer each QUESTION, then run: goldless describe <this file>",
        "format = 1",
        f"title = {_string(Path(file).stem)}",
        "",
        "[data]",
        f"file = {_string(file)}",
        *([f"sheet = {_string(sheet)}"] if sheet else []),
        f"count = {_string(guess.count)}"
        if guess.count
        else '# QUESTION: is each row one subject? If a column holds frequencies, name it.\n# count = "n"',
        "",
        "[prevalence]",
        "# QUESTION: do the subjects come from populations of different prevalence? Two tests need two or more.",
        f"by = {json.dumps(list(by), ensure_ascii=False)}" if by else '# by = ["a column"]',
    ]
    others = []
    for index, header in enumerate(guess.table.headers):
        if not header or header == guess.count:
            continue
        column = guess.table.column_at(index)
        name = re.sub(r"\W+", "_", header).strip("_")
        name = name if name.isidentifier() and name.isascii() and name not in guess.table.headers[:index] else header
        table = [f"[tests.{name if name.isidentifier() and name.isascii() else _string(name)}]"]
        table += [f"column = {_string(header)}"] * (name != header)
        holds = f"# {quoted(header)} holds {values_of(column)}"
        if fold(header) not in map(fold, guess.tests):
            others += ["", holds, *(f"# {line}" for line in _if_a_test(column, table))]
            continue
        lines += ["", holds, *table]
        if not reads_as_results(column):
            lines += [f"# {line}" for line in _if_a_test(column, [])]
        lines.append('# sensitivity = "expert(mode=0.9, above=0.7, sure=0.95)"  # only what you knew before these data')
    lines += [
        "",
        "# QUESTION: is each of those a test, and not a fact such as sex? Remove any that is not.",
        "# QUESTION: do two tests work in the same way, so that they miss the same subjects? Then say so:",
        "# [[dependence]]",
        f"# tests = {json.dumps([*guess.tests, 'a', 'b'][:2], ensure_ascii=False)}",
        '# kind = "covariance"',
        '# among = "infected"',
    ]
    return "\n".join("".join(filter(str.isprintable, line)) for line in "\n".join(lines + others).split("\n")) + "\n"


def _if_a_test(column: Column, table: list[str]) -> list[str]:
    present = [shown(cell) for cell in column.levels[:200] if not is_absent(cell)]
    if len(present) <= 6:
        return ["QUESTION: if this is a test, which values mean what?", *table, "positive = []", "negative = []"]
    if 2 * sum(read_number(split_bound(text)[1]) is not None for text in present) > len(present):
        return [
            "QUESTION: if this is a test's measurement, where is its cut-off?",
            *table,
            'positive_if = "value >= 0"',
        ]
    return []


def _string(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)
