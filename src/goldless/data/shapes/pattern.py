"""All of a subject's results in one cell, split into a column for each test."""

import re
from collections.abc import Sequence

import numpy as np

from goldless.data.cells import DASHES, KNOWN_WORDS, MISSING, NEGATIVE, POSITIVE, Cell, is_absent, shown, word
from goldless.data.column import Column, Place, Step
from goldless.data.table import Table
from goldless.study.data_keys import Pattern
from goldless.study.values import fold
from goldless.support.errors import StudyError, at_key, counted, listed, quoted

_SYMBOLS = dict.fromkeys("+1pP", POSITIVE) | dict.fromkeys("-0nN", NEGATIVE) | dict.fromkeys(".?", MISSING)
_BETWEEN = r"[\s,;/|_&()\[\]]+"
_LABELLED = re.compile(r"[\s,;/|_&(\[]*(\w[^+,;/|]*?)[\s:=]*([-+?])(?:ve\b)?(?=$|[\s,;/|_&)\]]|[^\W\d])")
Results = list[tuple[str, int]]  # each with its label, if it has one


def results_in(text: str) -> Results | None:
    """None if the text is not a pattern."""
    text = text.translate(DASHES).strip()
    if re.fullmatch(r"[01.?](\s*-\s*[01.?])+", text):  # between digits, a dash only separates
        text = text.replace("-", "")
    parts = [part for part in re.split(_BETWEEN, text) if part]
    if all(word(part) in KNOWN_WORDS and len(part) > 1 and not part[0].isdigit() for part in parts):
        return [("", KNOWN_WORDS[word(part)]) for part in parts]
    symbols = "".join(parts)
    if any(set(symbols) <= set(f"{alphabet}.?") for alphabet in ("+-", "01", "pnPN")):
        return [("", _SYMBOLS[symbol]) for symbol in symbols]
    found: Results = []
    while labelled := _LABELLED.match(text):
        found.append((labelled[1], _SYMBOLS[labelled[2]]))
        text = text[labelled.end() :]
    return None if re.sub(_BETWEEN, "", text) else found


def pattern_texts(column: Column) -> dict[int, str]:
    """By level. A spreadsheet that takes 011 for a number drops its 0, from every such cell."""
    texts = {level: shown(cell) for level, cell in enumerate(column.levels) if not is_absent(cell)}
    if all(re.fullmatch(r"[01]+\.0", text) for text in texts.values()) and len(set(map(len, texts.values()))) > 1:
        texts = {level: text.removesuffix(".0") for level, text in texts.items()}
    if all(re.fullmatch("0|1[01]*", text) for text in texts.values()):
        width = max(map(len, texts.values()), default=0)
        return {level: text.zfill(width) for level, text in texts.items()}
    return texts


def split(table: Table, keys: Pattern) -> Table:
    with at_key("data.pattern"):
        column, own = table[keys.column], table.index(keys.column)
        if taken := [name for name in keys.tests if name in table]:
            raise StudyError(f"{table.origin.name} has a column {quoted(taken[0])} already. Choose another name.")
    results = np.full((len(column.levels), len(keys.tests)), MISSING, np.int8)
    usual: list[str] = []
    for level, text in pattern_texts(column).items():
        found = results_in(text)
        if found is None or len(found) != len(keys.tests):
            example = ("+-" * len(keys.tests))[: len(keys.tests)]
            problem = f"is not a pattern of {counted(len(keys.tests), 'result')}, such as {example}."
            raise column.refuse([level], f"{problem} Write . for a result that is missing.")
        labels = [fold(label) for label, _ in found]
        usual = usual or (_order(labels, keys.tests) if any(labels) else [])
        if any(labels) and (sorted(labels) != sorted(usual) or len(set(labels)) < len(labels)):
            raise column.refuse([level], f"does not name each of {listed(usual)} once. Correct it.")
        results[level] = [found[labels.index(label)][1] for label in usual] if any(labels) else [r for _, r in found]
    signs: list[Cell] = ["-", "+", ""]
    columns = [(table.column_at(index).codes, table.column_at(index).levels) for index in range(len(table.headers))]
    columns += [(np.where(each == MISSING, 2, each)[column.codes], signs) for each in results.T]

    def trace(row: int, index: int | None) -> Place:
        return table.place(row, own if index is not None and index >= len(table.headers) else index)

    tests = [f"{label} as {name}" for label, name in zip(usual, keys.tests, strict=False) if label != fold(name)]
    values = listed(map(shown, column.levels), most=3)
    table.origin.steps.append(Step(column.name, "pattern", values, listed(tests or keys.tests, most=30)))
    return Table.made([*table.headers, *keys.tests], columns, table.rows, table.origin, trace)


def _order(labels: list[str], tests: Sequence[str]) -> list[str]:
    """The label of each test: its own name, or else the next of those that name no test."""
    names = [fold(name) for name in tests]
    others = iter([label for label in labels if label not in names])
    return [name if name in labels else next(others, name) for name in names]
