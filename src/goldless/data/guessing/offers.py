"""The reading that a column most likely calls for, if it is a test."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from goldless.data.cells import CLASH, NEGATIVE, POSITIVE, is_absent, is_blank, shown, word
from goldless.data.coding import known_result
from goldless.data.column import Column
from goldless.data.guessing.vocabulary import COUNTED, CYCLES, FACT, ID
from goldless.data.numerals import read_number, read_titre, split_bound
from goldless.data.stand_ins import likely_codes
from goldless.support.arrays import Floats

Keys = dict[str, Any]
_MOST_CODES, _MOST_SPELLINGS, _SAMPLE, _BANDS = 6, 40, 2000, 5
_NOTHING = re.compile(r"nil|none|absent|nogrowth|no.*(seen|found)|undet(ermined)?|noct|noamp.*|neg.*|.*notdetected")
_OTHER_CODES = "this looks like a test. Is each of these missing, positive or negative?"
_GRADES = (  # from the least
    "trace", "scanty|rare|verylow|faint", "few|low|light|weak(ly)?", "medium|moderate", "many|high|heavy|strong(ly)?",
)  # fmt: skip
_GRADE = re.compile(r"(?:pos(?:itive)?|(?:mtb)?detected)?\(?(.*?)\)?(?:pos(?:itive)?|reactive)?")


@dataclass(frozen=True)
class Offer:
    keys: Keys = field(default_factory=dict)  # of [tests.NAME]
    question: str = ""
    sure: bool = False  # whether the keys can stand until the question is answered
    results: bool = False  # whether its cells look like a test's, as a measurement's need not
    detail: Keys = field(default_factory=dict)  # the key that would fit its grades or its values


def offer_for(column: Column) -> Offer | None:
    rows = np.bincount(column.codes)
    levels = [level for level, cell in enumerate(column.levels[:_SAMPLE]) if not is_absent(cell) and cell != CLASH]
    texts = {level: shown(column.levels[level]) for level in levels}
    unread = [level for level in levels if known_result(column.levels[level]) is None]
    if not levels:
        return None
    if not unread and len(column.levels) <= _MOST_SPELLINGS:
        return Offer(sure=True, results=True)
    numbers = {level: number for level, text in texts.items() if (number := _number(text)) is not None}
    if len(levels) <= _MOST_SPELLINGS and (graded := _graded(list(texts.values()))):
        return graded
    if 2 * len(numbers) > len(levels) and any(level in numbers for level in unread):
        return _numeric(column, numbers, [texts[level] for level in unread if level not in numbers])
    if len(levels) <= _MOST_SPELLINGS and rows[unread].sum() <= 0.2 * rows[levels].sum():
        words = [texts[level] for level in unread]
        return Offer({"missing": words}, _OTHER_CODES, results=True)
    if len(levels) > _MOST_CODES:
        return None
    meanings = {result: [text for text in texts.values() if known_result(text) == result] for result in (1, 0)}
    keys = {"positive": meanings[POSITIVE], "negative": meanings[NEGATIVE]}
    return Offer(keys, "if this is a test, which values mean what?", results=all(keys.values()))


def _number(text: str) -> float | None:
    rest = split_bound(text)[1]
    return titre[1] if (titre := read_titre(rest)) else read_number(rest)


def _rank(text: str) -> float | None:
    """Of a grade of positive."""
    found = _GRADE.fullmatch(word(text))
    grade = found[1] if found else ""
    if plusses := re.fullmatch(r"(\d)\+|\+(\d)|\++", grade):
        return len(_GRADES) + int(plusses[1] or plusses[2] or len(grade))
    return next((rank for rank, words in enumerate(_GRADES) if re.fullmatch(words, grade)), None)


def _graded(texts: list[str]) -> Offer | None:
    """A smear's scanty, 1+, 2+ and 3+ are all positive."""
    texts = list({word(text): text for text in texts}.values())
    ranks = {text: rank for text in texts if (rank := _rank(text)) is not None}
    negatives = [text for text in texts if known_result(text) == NEGATIVE or _NOTHING.fullmatch(word(text))]
    if not negatives or all(known_result(text) == POSITIVE for text in ranks):
        return None
    plain = [text for text in texts if known_result(text) == POSITIVE and text not in ranks]
    others = [text for text in texts if text not in (*ranks, *negatives, *plain)]
    if len(others) > len(ranks):
        return None
    keys: Keys = {"positive": [*sorted(ranks, key=ranks.__getitem__), *plain], "negative": negatives}
    question = "does every grade count as positive?" + " And are the others missing?" * bool(others)
    # None, low and high may as well be of income.
    results = max(ranks.values()) > len(_GRADES) or any(known_result(text) is not None for text in texts)
    detail = {"levels": [*negatives, *keys["positive"]]} if len(negatives) == 1 and not plain else {}
    return Offer(keys | ({"missing": others} if others else {}), question, not others and results, results, detail)


def _numeric(column: Column, numbers: dict[int, float], words: list[str]) -> Offer | None:
    by_level = np.full(len(column.levels), np.nan)
    by_level[list(numbers)] = list(numbers.values())
    values = by_level[column.codes]
    codes = likely_codes(values)
    if set(numbers.values()) - {9, 99, *codes} == {0, 1}:
        codes = sorted(set(numbers.values()) - {0, 1})
    values = values[~np.isnan(values) & ~np.isin(values, codes)]
    seen = np.unique(values).tolist()
    nothing = [text for text in words if _NOTHING.fullmatch(word(text))]
    lists: Keys = {"negative": nothing, "missing": [*map(int, codes), *(text for text in words if text not in nothing)]}
    if column.name in CYCLES:
        lists["negative"] += list(dict.fromkeys(shown(cell) for cell in column.levels if is_blank(cell)))
    lists = {key: listed for key, listed in lists.items() if 0 < len(listed) <= _MOST_SPELLINGS}
    if seen == [0, 1]:
        return Offer(lists, _OTHER_CODES, results=True)
    if seen == [1, 2]:
        return Offer({"positive": [1], "negative": [2], **lists}, "if this is a test, is it 1 or 2 that is positive?")
    if column.name in CYCLES:
        question = "if this is a test's Ct, where is its cut-off? Does a blank mean not detected?"
        return Offer({"positive_if": "value < 40", **lists}, question, detail={"bands": _BANDS})
    if seen and seen[0] == 0 and (column.name in COUNTED or (not (values % 1).any() and np.mean(values == 0) > 0.25)):
        return _counted(values, lists, column.name in COUNTED)
    if FACT.are_all_of(column.name) or ID.are_all_of(column.name):
        return None
    question = "if this is a test's measurement, where is its cut-off?"
    return Offer({"positive_if": "value >= 0", **lists}, question, detail={"bands": _BANDS})


def _counted(values: Floats, lists: Keys, by_header: bool) -> Offer:
    """Eggs, parasites or a score, of which any at all is positive."""
    above = values[values > 0]
    edges = np.unique(above)
    if len(edges) >= _MOST_CODES:
        edges = np.unique(np.quantile(above, [0, 1 / 3, 2 / 3], method="lower"))
    cut = "value > 0" if (values % 1).any() else "value >= 1"
    question = f"{'' if by_header else 'if this is a count or a grade, '}is anything above 0 positive?"
    detail = {"bands": [int(edge) if edge.is_integer() else edge for edge in edges.tolist()]}
    return Offer({"positive_if": cut, **lists}, question, by_header and not lists, by_header, detail)
