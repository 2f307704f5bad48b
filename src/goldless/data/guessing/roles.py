"""Which columns of yes and no are tests, judged by their headers, their codes and how they agree."""

import re
from collections.abc import Collection, Mapping

import numpy as np

from goldless.data.cells import MISSING, NEGATIVE, POSITIVE, is_absent, shown, word
from goldless.data.coding import known_result
from goldless.data.column import Column
from goldless.data.guessing.offers import Offer
from goldless.data.guessing.vocabulary import ABOUT_A_TEST, ASSAY, FACT, STATUS, TEST, WHEN_OR_WHERE, words_of
from goldless.support import limits
from goldless.support.arrays import Floats, distinct, ratio, spread_over

CROWDED = f"a study takes {limits.TESTS} tests at most"
_ENOUGH = 30  # subjects, for a lack of agreement to mean something
_BEYOND_CHANCE = 2.5  # standard errors of a correlation
_AS_TESTS_DO = 0.3  # the correlation that an unnamed column needs, beside columns that are plainly tests
_MOST_ROWS, _MOST_COLUMNS = 20_000, 300  # that agreement is measured on
_LABORATORY = re.compile(r"pos|neg|\+|.*(detect|react|reag|reat|reakt|nachgew)")


def doubts_about(offers: Mapping[Column, Offer], named: Collection[str], count: Floats) -> dict[Column, str]:
    """Why each column of results may not be a test, or "" where it likely is. The file itself has `named` some."""
    doubts = {column: _doubt_in_header(column.name) for column in offers}
    open_to = [column for column in offers if not doubts[column]]
    plain = [column for column in open_to if column.name in named or _plainly_a_test(column, offers[column])]
    judged = [*plain, *(column for column in open_to if column not in plain)][:_MOST_COLUMNS]
    correlation, size = _agreement(judged, offers, count)
    agrees = correlation * np.sqrt(size) > _BEYOND_CHANCE
    peers = slice(len(plain)) if plain else slice(None)
    for index, column in list(enumerate(judged))[len(plain) :]:
        needed = _AS_TESTS_DO if len(plain) > 1 else 0
        # Where nothing agrees with anything, as when infection is rare, the data cannot choose.
        telling = size[index, peers].max() >= _ENOUGH and (agrees.any() or len(plain) > 1)
        if telling and not (agrees[index, peers] & (correlation[index, peers] > needed)).any():
            doubts[column] = "it agrees too little with the tests"
        elif sum(_in_laboratory_words(each) for each in plain) > 1 and _says_yes(column):
            doubts[column] = "it says yes and no, where the tests say positive and negative"
    likely = [column for column in judged if not doubts[column]]
    crowd = (column for column in open_to if not doubts[column] and column not in likely[: limits.TESTS])
    return doubts | dict.fromkeys(crowd, CROWDED)


def names_status(header: str) -> bool:
    return STATUS.are_all_of(header) and word(header) != "true"


def _doubt_in_header(header: str) -> str:
    of_a_test = header in ASSAY or header in TEST
    if names_status(header):
        return "it may be the true status"
    if of_a_test and (header in ABOUT_A_TEST or re.search(r"\w ?[+&] ?[^\W\d]| (or|and) ", header)):
        return "it seems to be about tests, or made from them"
    facts = [each for each in words_of(header) if each in FACT or each in ABOUT_A_TEST]
    # "PCR day 7" and "Jones day 7" are tests, but "month 1" is not.
    qualifies = all(each in WHEN_OR_WHERE for each in facts) and len(facts) < len(words_of(header))
    return "its header suggests a fact about the subject" if facts and header not in ASSAY and not qualifies else ""


def _texts(column: Column) -> list[str]:
    return [word(shown(cell)) for cell in column.levels if not is_absent(cell)]


def _in_laboratory_words(column: Column) -> bool:
    return any(map(_LABORATORY.match, _texts(column)))


def _says_yes(column: Column) -> bool:
    return bool({"yes", "oui", "si", "sim", "ja"} & set(_texts(column)))


def _plainly_a_test(column: Column, offer: Offer) -> bool:
    return column.name in ASSAY or column.name in TEST or _in_laboratory_words(column) or bool(offer.detail)


def _agreement(columns: list[Column], offers: Mapping[Column, Offer], count: Floats) -> tuple[Floats, Floats]:
    """Columns × columns: the correlation among the subjects who have both results, and their number."""
    rows = spread_over(len(count), _MOST_ROWS)
    results = [_results(column, offers[column])[column.codes[rows]] for column in columns]
    first, kind = distinct(results, len(rows))
    table = np.array(results, np.int8).reshape(len(columns), len(rows))[:, first]
    known, positive = (table != MISSING).astype(float), (table == POSITIVE).astype(float)
    weight = np.bincount(kind, count[rows])
    size, both, own = (known * weight) @ known.T, (positive * weight) @ positive.T, (positive * weight) @ known.T
    spread = own * (size - own)
    correlation = np.nan_to_num(ratio(size * both - own * own.T, np.sqrt(spread * spread.T)))
    np.fill_diagonal(correlation, 0)
    np.fill_diagonal(size, 0)
    return correlation, size


def _results(column: Column, offer: Offer) -> Floats:
    """By level, and roughly: whatever is not known is a grade or a count if the offer has those, or else missing."""
    other = POSITIVE if offer.detail else MISSING
    negatives = offer.keys.get("negative", ())
    found = (
        MISSING if is_absent(cell) else NEGATIVE if shown(cell) in negatives else known_result(cell)
        for cell in column.levels
    )
    return np.array([other if result is None else result for result in found])
