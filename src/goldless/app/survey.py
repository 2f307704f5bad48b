"""What a file holds, column by column, with a first guess at the use of each and the meaning of its values."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from goldless.app.form import Reading
from goldless.app.problems import placed
from goldless.app.reading import guessed, reshaping, to_choose_by
from goldless.data.cells import KNOWN_WORDS, MISSING, is_absent, is_blank, shown, word
from goldless.data.coding import RESULT_NAMES, code_test
from goldless.data.column import Column, natural_order
from goldless.data.guessing.first_study import values_of
from goldless.data.guessing.guess import Guess
from goldless.data.guessing.offers import Offer
from goldless.data.guessing.shape import Shape
from goldless.data.numerals import read_number, split_bound
from goldless.study.data_keys import COUNT, Data
from goldless.study.inputs import Inputs
from goldless.study.schema import Test
from goldless.support.errors import GoldlessError, listed, quoted

MOST_VALUES = 40  # that a person can be asked about, one by one
MOST_COLUMNS = 500
_MOST_CODES = 6  # more distinct numbers than this are taken for measurements


def survey(path: Path, reading: Reading) -> dict[str, Any]:
    """A file that is refused still has its sheets listed, since choosing one may be the remedy."""
    found: dict[str, Any] = {"name": path.name, "rows": 0, "columns": [], "shape": "", "errors": {}}
    try:
        guess = guessed(path, reading)
    except GoldlessError as error:
        errors = placed(error, {}, "reading").errors
        opened = "reading.sheet" in errors or ', sheet "' in error.source  # one too large or broken is left shut
        return found | {"sheets": _sheets(path) if opened else [], "errors": errors}
    shapes = reshaping(guess)
    if shapes:
        found["shape"] = listed(shape.what for shape in shapes)
    if shapes and not reading.shape:
        return found | {"sheets": _sheets(path), "errors": _shape_question(shapes)}
    data = Data(**guess.data)
    spent = (COUNT, *data.count_columns, data.pattern and data.pattern.column)
    headed = [index for index, header in enumerate(guess.table.headers) if header and header not in spent]
    if len(headed) > MOST_COLUMNS:
        problem = f"The file has {len(headed):,} columns, and this page shows {MOST_COLUMNS}. Keep those that you need."
        return found | {"sheets": _sheets(path), "errors": {"reading": problem}}
    columns = [_column(guess.table.column_at(index), guess) for index in headed]
    found |= {"name": guess.table.origin.name, "rows": len(guess.table)}
    return found | {"sheets": _sheets(path), "columns": columns}


def _shape_question(shapes: list[Shape]) -> dict[str, str]:
    if "sheet" in shapes[0].keys:
        return {"reading.sheet": "Choose one sheet, or read them together if each holds different subjects."}
    return {"reading": f"The file seems to have {listed(shape.what for shape in shapes)}. Say how to read it."}


def _sheets(path: Path) -> list[str]:
    from python_calamine import CalamineError, CalamineWorkbook

    with suppress(CalamineError), path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
        return list(book.sheet_names)
    return []


def _column(column: Column, guess: Guess) -> dict[str, Any]:
    """`values` lists every value and `words` those that are not plain numbers. Each is null if there are too many."""
    texts = [shown(cell) for cell in column.levels]
    numbers = {level: found for level, text in enumerate(texts) if (found := read_number(text)) is not None}
    worded = [level for level in range(len(texts)) if level not in numbers]
    values, measured = _values(column, list(range(len(texts))), with_cut=False), len(numbers) > _MOST_CODES
    offer = guess.offers.get(column, Offer())
    for meaning in RESULT_NAMES.values() if offer.sure and "positive_if" not in offer.keys else ():
        for value in values or ():
            if word(value["text"]) in (word(str(code)) for code in offer.keys.get(meaning, ())):
                value["meaning"] = meaning
    return {
        "header": column.name,
        "use": _use(column, guess),
        "doubt": guess.doubts.get(column, ""),
        "group": any(column.name in shape.groups for shape in guess.shapes),
        "levels": offer.detail.get("levels", []),
        "has_gaps": bool(column.missing().any()),
        "holds": _holds(column, texts, numbers),
        "distinct": len(texts),
        "measured": measured,
        "has_numbers": bool(numbers),
        "values": values,
        "words": _values(column, worded, with_cut=True),
    }


def _use(column: Column, guess: Guess) -> str:
    for use in ("count", "status"):
        if column.name == guess.data.get(use):
            return use
    if any(column.name in to_choose_by(shape) for shape in guess.shapes):
        return "only"
    # One "equivocal" among the results must lead to a question, and not to a test that is quietly left out.
    results = column in guess.offers and guess.offers[column].results
    named = any(column.name in shape.tests for shape in guess.shapes)
    return "test" if (results or named) and column not in guess.doubts else "none"


def _holds(column: Column, texts: list[str], numbers: dict[int, float]) -> str:
    if len(numbers) > _MOST_CODES:
        least, most = (texts[end(numbers, key=numbers.__getitem__)] for end in (min, max))
        words = [quoted(text, 30) if text else "blanks" for level, text in enumerate(texts) if level not in numbers]
        return f"Numbers from {least} to {most}{f'; also {listed(words, most=4)}' if words else ''}"
    if len(texts) > _MOST_CODES:
        return f"{len(texts):,} different values, such as {listed(quoted(text, 30) for text in texts[:3] if text)}"
    return values_of(column) if any(texts) else "Empty"


def _values(column: Column, levels: list[int], with_cut: bool) -> list[dict[str, Any]] | None:
    if len(levels) > MOST_VALUES:
        return None
    rows = np.bincount(column.codes)
    meanings = _sure_meanings(column, levels, whole=not with_cut)
    merged: dict[str, dict[str, Any]] = {}  # the reader takes "Pos" and "pos" for one code
    for level in sorted(levels, key=lambda level: -rows[level]):
        text = shown(column.levels[level])
        bound, rest = split_bound(text)
        meaning = "cut" if with_cut and bound and read_number(rest) is not None else meanings[level]
        merged.setdefault(word(text), {"text": text, "rows": 0, "meaning": meaning})["rows"] += int(rows[level])
    return sorted(merged.values(), key=lambda value: (not value["text"], natural_order(value["text"])))


def _sure_meanings(column: Column, levels: list[int], whole: bool) -> dict[int, str]:
    """Where the reader refuses the column, its numbers and signs are left to the user: beside a 2, a 1 may mean no."""
    if whole:
        with suppress(GoldlessError):
            by_level = code_test(column.name, Test.model_construct(), column, Inputs({})).by_level
            return {level: RESULT_NAMES[by_level[level]] for level in levels}
    meanings = {}
    for level in levels:
        cell = column.levels[level]
        key = word(shown(cell))
        known = MISSING if is_absent(cell) else KNOWN_WORDS.get(key) if any(map(str.isalpha, key)) else None
        # Among measurements, a blank may as well mean not detected.
        meanings[level] = "" if known is None or (not whole and is_blank(cell)) else RESULT_NAMES[known]
    return meanings
