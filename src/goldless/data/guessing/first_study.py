"""A study file that runs as it is, with the questions that are left as comments."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from goldless.data.cells import CLASH, shown
from goldless.data.column import Column
from goldless.data.counts import looks_like_counts
from goldless.data.guessing.guess import Guess
from goldless.data.guessing.offers import Offer
from goldless.data.guessing.roles import names_status
from goldless.data.guessing.toml import assignments, bare, written
from goldless.data.guessing.vocabulary import ASSAY, TEST
from goldless.study.data_keys import COUNT, Data
from goldless.study.logic import reference
from goldless.support import limits
from goldless.support.arrays import distinct
from goldless.support.errors import quoted

_MANY_GROUPS = 10


def commented_study(guess: Guess, file: str, by: Sequence[str] = ()) -> str:
    table, data = guess.table, Data(**guess.data)
    by = by or [name for shape in guess.shapes for name in shape.groups]
    columns = [table.column_at(index) for index, header in enumerate(table.headers) if header]
    names = _test_names(columns)
    tests = {table.column_at(table.index(name)): keys for name, keys in guess.tests.items()}
    spent = [*by, data.id, data.status, data.frequencies, *data.count_columns, data.pattern and data.pattern.column]
    used = {table.column_at(table.index(name)) for name in spent if isinstance(name, str) and name in table}
    others = [each for each in columns if each not in tests and each not in used and CLASH not in each.levels[-1:]]
    # What looks like a test, but has codes that are never guessed, is asked about first.
    near = [each for each in others if _looks_like_a_test(each, guess)]
    lines = [
        "# A goldless study. Answer each QUESTION, then run: goldless describe <this file>",
        "format = 1",
        f"title = {written(Path(file).stem)}",
        *_data(guess, file),
        *_prevalence(guess, by),
    ]
    for column in (column for column in columns if column in tests):
        offer = guess.offers.get(column, Offer())
        lines += ["", _holds(column), *_heading(column, names[column])]
        lines += [f"# QUESTION: {offer.question}"] * bool(offer.question)
        lines += assignments(tests[column]) if offer.sure else _comments(assignments(offer.keys))
        lines += _comments(_detail(offer))
        lines.append('# sensitivity = "expert(mode=0.9, above=0.7, sure=0.95)"  # only what you knew before these data')
    lines += [line for column in near for line in _asked(column, names[column], guess)]
    lines += [
        "",
        "# QUESTION: is each of those a test, and not a fact such as sex? Remove any that is not.",
        "# QUESTION: do two tests work in the same way, so that they miss the same subjects? Then say so:",
        "# [[dependence]]",
        f"# tests = {written([*(names[column] for column in tests), 'a', 'b'][:2])}",
        '# kind = "covariance"',
        '# among = "infected"',
    ]
    if 3 <= len(tests) <= limits.PAIRED_TESTS:
        lines += [
            "",
            "# The data seldom show which tests err together. This lets any pair do so: --scenario any_dependence",
            "[scenarios.any_dependence]",
            'dependence = [{ kind = "pairs", among = "both" }]',
        ]
    rest = sorted((each for each in others if each not in near), key=lambda each: each not in guess.doubts)
    lines += [line for column in rest for line in _asked(column, names[column], guess)]
    return "\n".join("".join(filter(str.isprintable, line)) for line in lines) + "\n"


def values_of(column: Column, most: int = 6) -> str:
    """What a column holds, in a line."""
    sizes = np.bincount(column.codes)
    order = np.argsort(-sizes, kind="stable")[:most]
    values = [f"{shown(column.levels[level])[:30] or 'blank'} ({sizes[level]})" for level in order]
    more = f", and {len(sizes) - most:,} other values" if len(sizes) > most else ""
    return " ".join(f"{', '.join(values)}{more}".split())


def _data(guess: Guess, file: str) -> Iterator[str]:
    table = guess.table
    shaped = {key for shape in guess.shapes for key in shape.keys}
    yield from ("", "[data]", f"file = {written(file)}")
    yield from assignments({key: value for key, value in guess.data.items() if key not in shaped})
    for shape in guess.shapes:
        yield f"# The file seems to have {shape.what}."
        yield from assignments(shape.keys)
        yield from [f"# QUESTION: {shape.question}"] * bool(shape.question)
        yield from _comments(assignments(shape.choice))
    if not guess.count and COUNT not in table and "long" not in guess.data:
        likely = next((header for index, header in enumerate(table.headers) if looks_like_counts(table, index)), "n")
        yield "# QUESTION: is each row one subject? If a column holds frequencies, name it."
        yield f"# count = {written(likely)}"
    for column in [column for column in guess.doubts if names_status(column.name)][:1]:
        yield f"# QUESTION: is {quoted(column.name)} the true status, known for certain? If not, it may be a test."
        yield f"# status = {written(column.name)}"


def _prevalence(guess: Guess, by: Sequence[str]) -> Iterator[str]:
    table = guess.table
    yield from ("", "[prevalence]")
    yield "# QUESTION: do the subjects come from populations of different prevalence? Two tests need two or more."
    yield f"by = {written(by)}" if by else '# by = ["a column"]'
    yield from (_holds(table[name]) for name in by)
    if by and len(distinct([table[name].text().codes for name in by], len(table))[0]) >= _MANY_GROUPS:
        yield 'pooling = "partial"  # with so many groups, a flat prior on each would bias every estimate'


def _looks_like_a_test(column: Column, guess: Guess) -> bool:
    offer = guess.offers.get(column)
    named = column.name in ASSAY or column.name in TEST or any(column.name in shape.tests for shape in guess.shapes)
    return offer is not None and column not in guess.doubts and (offer.results or named)


def _asked(column: Column, name: str, guess: Guess) -> list[str]:
    if (offer := guess.offers.get(column)) is None:
        return ["", _holds(column)]
    doubt = guess.doubts.get(column)
    questions = [f"is this a test? It was left out, as {doubt}." if doubt else "", offer.question]
    lines = [f"QUESTION: {question}" for question in list(filter(None, questions)) or ["is this a test?"]]
    lines += [*_heading(column, name), *assignments(offer.keys), *_comments(_detail(offer))]
    return ["", _holds(column), *_comments(lines)]


def _detail(offer: Offer) -> list[str]:
    return [
        f"{line}  # to use how strong each result is, and to compare cut-offs" for line in assignments(offer.detail)
    ]


def _comments(lines: list[str]) -> list[str]:
    return [f"# {line}" for line in lines]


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
    heading = f"[tests.{bare(name)}]"
    return [heading] if name == column.name else [heading, f"column = {written(column.name)}"]
