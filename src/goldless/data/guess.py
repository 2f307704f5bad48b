"""A first study for a data file: which columns look like tests, and what is left to ask."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from goldless.data.cells import KNOWN_WORDS, is_absent, shown, word
from goldless.data.coding import mostly_results, reads_as_results, unread_levels
from goldless.data.column import Column
from goldless.data.counts import looks_like_counts, without_total
from goldless.data.layout import table_of
from goldless.data.numerals import read_number, split_bound
from goldless.data.source import Source
from goldless.data.table import Table
from goldless.study.data_keys import Data
from goldless.study.logic import reference
from goldless.study.values import fold
from goldless.support import limits
from goldless.support.arrays import distinct
from goldless.support.errors import DataError, Notice, listed, quoted

_MANY_GROUPS = 10
_ID = re.compile(r"(?<![a-z])id(?![a-z])", re.IGNORECASE)


@dataclass(frozen=True)
class Guess:
    table: Table
    tests: list[str]
    count: str | None


def guess_columns(
    path: Path, options: Data, tests: Sequence[str] = (), by: Sequence[str] = (), source: Source | None = None
) -> Guess:
    """A `source` keeps what was read, for the study that follows."""
    named = (*tests, *by, *filter(None, [options.count]))
    table = table_of((source or Source(path.parent)).grid(path.absolute(), options, named), options, named)
    count = options.count or next((header for header in table.headers if fold(header) == "count"), None)
    table = without_total(table, count)
    taken = {fold(name) for name in (*by, count or "")}
    if table.headers[:2] == ["scenario", "inputs"]:  # written by `simulate`, with the truth beside the results
        taken |= {"infected", "status"}
    found = [
        header
        for index, header in enumerate(table.headers)
        if header and fold(header) not in taken and reads_as_results(table.column_at(index))
    ]
    if not tests and len(found) > 1 and all(word(header) in KNOWN_WORDS for header in found):
        problem = f"the columns seem to have no headers, as they begin with {listed(found)}. Add a row of names."
        raise DataError(problem, source=table.origin.name)
    limits.require(len(tests or found), limits.TESTS, "columns of results", "Name some with --tests.", path.name)
    return Guess(table, list(tests or found), count)


def document_for(
    source: Source, path: Path, tests: Sequence[str], by: Sequence[str], count: str | None, sheet: str | None
) -> tuple[dict[str, Any], list[Notice]]:
    """The study that stands in for a bare data file."""
    notices = []
    if not tests or count is None:
        guess = guess_columns(path, Data(count=count, sheet=sheet), tests, by, source)
        if not guess.tests:
            problem = "no column reads as test results. Run `goldless init` on the file, and say what its codes mean."
            raise DataError(problem, source=path.name)
        guessed = []
        if not tests:
            others = [header for header in guess.table.headers if header not in ("", guess.count, *guess.tests, *by)]
            unused = f" (and not {listed(others)})" if others else ""
            guessed.append(f"{listed(guess.tests, most=30)} as the tests{unused}")
            notices += _near_misses(guess.table, others)
        if guess.count != count:
            guessed.append(f"{quoted(guess.count)} as the number of subjects in each row")
        if guessed:
            flags = "--count" if tests else "--tests and --count"
            message = f"{path.name}: took {', and '.join(guessed)}. If that is wrong, give {flags}."
            notices.append(Notice("guessed-columns", message))
        tests, count = guess.tests, guess.count
    data = {key: value for key, value in {"file": path.name, "count": count, "sheet": sheet}.items() if value}
    document = {"title": path.name, "data": data, "tests": {name: {} for name in tests}, "prevalence": {"by": list(by)}}
    return document, notices


def _near_misses(table: Table, headers: list[str]) -> list[Notice]:
    """One typing error must not take a whole test out of a study unremarked."""
    columns = (table.column_at(index) for index, header in enumerate(table.headers) if header in headers)
    problem = "is not a result, so this column was not taken as a test. Correct it, or use `goldless init`."
    refusals = (column.refuse(unread_levels(column), problem) for column in columns if mostly_results(column))
    return [Notice("guessed-columns", str(refusal)) for refusal in refusals]


def values_of(column: Column, most: int = 6) -> str:
    """What a column holds, in a line."""
    sizes = np.bincount(column.codes)
    order = np.argsort(-sizes, kind="stable")[:most]
    values = [f"{shown(column.levels[level])[:30] or 'blank'} ({sizes[level]})" for level in order]
    more = f", and {len(sizes) - most:,} other values" if len(sizes) > most else ""
    return " ".join(f"{', '.join(values)}{more}".split())


def commented_study(guess: Guess, file: str, sheet: str | None, by: Sequence[str] = ()) -> str:
    """A study file that runs as it is, with the questions that are left as comments."""
    table = guess.table
    columns = [table.column_at(index) for index, header in enumerate(table.headers) if header]
    tests = [table[name] for name in guess.tests]
    used = [table[name] for name in (*by, *filter(None, [guess.count]))]
    others = [column for column in columns if column not in tests and column not in used]
    ids = [column for column in others if _ID.search(column.name) and len(column.levels) == len(table)][:1]
    others = [column for column in others if column not in ids]
    names = _test_names(columns)
    # A column of results with a few other words is a test too. It is asked about first, but those are never guessed.
    doubtful = [column for column in others if mostly_results(column)]
    lines = [
        "# A goldless study. Answer each QUESTION, then run: goldless describe <this file>",
        "format = 1",
        f"title = {_string(Path(file).stem)}",
        "",
        "[data]",
        f"file = {_string(file)}",
        *([f"sheet = {_string(sheet)}"] if sheet else []),
        *(f"id = {_string(column.name)}" for column in ids if table.headers.count(column.name) == 1),
    ]
    if guess.count:
        lines.append(f"count = {_string(guess.count)}")
    else:
        likely = next((header for index, header in enumerate(table.headers) if looks_like_counts(table, index)), "n")
        lines += [
            "# QUESTION: is each row one subject? If a column holds frequencies, name it.",
            f"# count = {_string(likely)}",
        ]
    lines += [
        "",
        "[prevalence]",
        "# QUESTION: do the subjects come from populations of different prevalence? Two tests need two or more.",
        f"by = {_list(by)}" if by else '# by = ["a column"]',
        *(_holds(table[name]) for name in by),
    ]
    if by and len(distinct([table[name].text().codes for name in by], len(table))[0]) >= _MANY_GROUPS:
        lines.append('pooling = "partial"  # with so many groups, a flat prior on each would bias every estimate')
    for column in (column for column in columns if column in tests):
        lines += ["", _holds(column), *_heading(column, names[column])]
        if not reads_as_results(column):
            lines += [f"# {line}" for line in _if_a_test(column, [])]
        lines.append('# sensitivity = "expert(mode=0.9, above=0.7, sure=0.95)"  # only what you knew before these data')

    def asked(column: Column) -> list[str]:
        return ["", _holds(column), *(f"# {line}" for line in _if_a_test(column, _heading(column, names[column])))]

    lines += [line for column in doubtful for line in asked(column)]
    lines += [
        "",
        "# QUESTION: is each of those a test, and not a fact such as sex? Remove any that is not.",
        "# QUESTION: do two tests work in the same way, so that they miss the same subjects? Then say so:",
        "# [[dependence]]",
        f"# tests = {_list([*(names[column] for column in tests), 'a', 'b'][:2])}",
        '# kind = "covariance"',
        '# among = "infected"',
        *(line for column in others if column not in doubtful for line in asked(column)),
    ]
    return "\n".join("".join(filter(str.isprintable, line)) for line in lines) + "\n"


def _test_names(columns: list[Column]) -> dict[Column, str]:
    """A name that an expression can use, where the header has one that no other column could claim."""
    plain = [re.sub(r"\W+", "_", column.name).strip("_") for column in columns]
    claims = Counter(plain)
    return {
        column: name if reference(name) == name and claims[name] == 1 else column.name
        for column, name in zip(columns, plain, strict=True)
    }


def _holds(column: Column) -> str:
    return f"# {quoted(column.name)} holds {values_of(column)}"


def _heading(column: Column, name: str) -> list[str]:
    heading = f"[tests.{name if reference(name) == name else _string(name)}]"
    return [heading] if name == column.name else [heading, f"column = {_string(column.name)}"]


def _if_a_test(column: Column, heading: list[str]) -> list[str]:
    if mostly_results(column):
        unread = _list(shown(column.levels[level]) for level in unread_levels(column))
        question = f"QUESTION: this looks like a test. Is each of {unread} missing, positive or negative?"
        return [question, *heading, f"missing = {unread}"]
    present = [shown(cell) for cell in column.levels[:200] if not is_absent(cell)]
    if len(present) <= 6:
        return ["QUESTION: if this is a test, which values mean what?", *heading, "positive = []", "negative = []"]
    if 2 * sum(read_number(split_bound(text)[1]) is not None for text in present) > len(present):
        question = "QUESTION: if this is a test's measurement, where is its cut-off?"
        return [question, *heading, 'positive_if = "value >= 0"']
    return []


def _list(texts: Iterable[str]) -> str:
    return f"[{', '.join(map(_string, texts))}]"


def _string(text: str) -> str:
    written = json.dumps(text, ensure_ascii=False)
    return "".join(each if each.isprintable() else f"\\U{ord(each):08x}" for each in written)
