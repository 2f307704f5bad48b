"""What a data file most likely holds, and the study that stands in for it."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from goldless.data.cells import CLASH, KNOWN_WORDS, word
from goldless.data.coding import unread_levels
from goldless.data.column import Column
from goldless.data.counts import read_counts
from goldless.data.guessing.arrangement import headers_shape, sheets_shape
from goldless.data.guessing.offers import Keys, Offer, offer_for
from goldless.data.guessing.repeats import identifies, long_shape, several_tests
from goldless.data.guessing.roles import CROWDED, doubts_about
from goldless.data.guessing.shape import Shape
from goldless.data.guessing.tallies import counts_shape, pattern_shape
from goldless.data.guessing.toml import assignments, written
from goldless.data.guessing.vocabulary import RESULT
from goldless.data.layout import table_of
from goldless.data.shapes.steps import reshaped
from goldless.data.source import Source
from goldless.data.table import Table
from goldless.study.data_keys import Data
from goldless.study.values import fold
from goldless.support import limits
from goldless.support.arrays import Floats
from goldless.support.errors import DataError, GoldlessError, Notice, listed, quoted


@dataclass(frozen=True)
class Guess:
    table: Table  # reshaped
    data: Keys  # of [data], all but the file
    shapes: list[Shape]
    tests: dict[str, Keys]
    offers: dict[Column, Offer]  # for every column that could be a test
    doubts: dict[Column, str]  # why a column of results was not taken for one

    @property
    def count(self) -> str | None:
        return self.data.get("count")


def guess_columns(
    path: Path, options: Data, tests: Sequence[str] = (), by: Sequence[str] = (), source: Source | None = None
) -> Guess:
    """A `source` keeps what was read, for the study that follows."""
    source, path = source or Source(path.parent), path.absolute()
    named = (*tests, *by, *filter(None, [options.count]))
    data, shapes = _recognised(source, path, options, named)
    options = Data(**data)
    table = reshaped(source.unshaped(path, options, named), options)
    taken = {fold(name) for name in (*by, options.frequencies, options.status, options.id) if name}
    taken |= {fold(header) for header in options.count_columns}
    if table.headers[:2] == ["scenario", "inputs"]:  # written by `simulate`, with the truth beside the results
        taken |= {"infected", "status"}
    shown = {name: keys for shape in shapes for name, keys in shape.tests.items()}
    columns = [table.column_at(index) for index, header in enumerate(table.headers) if header]
    columns = [
        each
        for each in columns
        if each.name in shown or (fold(each.name) not in taken and CLASH not in each.levels[-1:])
    ]
    offers = {column: offer for column in columns if (offer := offer_for(column))}
    if options.count_columns:  # without one of its tests, such a table means something else
        offers |= {each: Offer(shown[each.name], sure=True, results=True) for each in columns if each.name in shown}
    if tests:
        limits.require(len(tests), limits.TESTS, "tests", "Name fewer.", path.name)
        offered = {name: offers.get(table.column_at(table.index(name))) if name in table else None for name in tests}
        chosen = {name: offer.keys if offer and offer.sure else {} for name, offer in offered.items()}
        return Guess(table, data, shapes, chosen, offers, {})
    candidates = {column: offer for column, offer in offers.items() if offer.results}
    doubts = doubts_about(candidates, shown, _frequencies(table, options))
    found = {each.name: offer.keys for each, offer in candidates.items() if offer.sure and not doubts[each]}
    if len(found) > 1 and all(word(header) in KNOWN_WORDS for header in found):
        problem = f"the columns seem to have no headers, as they begin with {listed(found)}. Add a row of names."
        raise DataError(problem, source=table.origin.name)
    return Guess(table, data, shapes, found, offers, {column: doubt for column, doubt in doubts.items() if doubt})


def _recognised(source: Source, path: Path, options: Data, named: tuple[str, ...]) -> tuple[Keys, list[Shape]]:
    """The keys of [data], and the shapes that called for them."""
    data, shapes = options.model_dump(exclude_none=True, exclude_defaults=True), []

    def take(shape: Shape | None) -> bool:
        if shape:
            data.update(shape.keys)
            shapes.append(shape)
        return shape is not None

    if options.sheet is None:
        take(sheets_shape(source.grids(path, options, named), options, named, path.name))
    if options.header_row is None:
        take(headers_shape(table_of(source.grid(path, Data(**data), named), options, named)))
    table = source.unshaped(path, Data(**data), named)
    if count := options.count or next((header for header in table.headers if fold(header) == "count"), None):
        data["count"] = count
        if any(RESULT.are_all_of(header) for header in table.headers):
            take(several_tests(table))
    elif take(counts := counts_shape(table)):
        take(several_tests(table) if counts and len(counts.tests) == 1 else None)
    elif take(long_shape(table)):
        return data, shapes
    take(pattern_shape(table))
    ids = [each.name for each in table.named_columns() if identifies(each.name) and len(each.levels) == len(table)]
    if ids and not {"count", "count_columns"} & data.keys() and ids[0] not in named:
        data["id"] = ids[0]
    return data, shapes


def _frequencies(table: Table, options: Data) -> Floats:
    """Roughly: a fault in them is for the study to report."""
    try:
        return read_counts(table[options.frequencies]) if options.frequencies else np.ones(len(table))
    except GoldlessError:
        return np.ones(len(table))


def line_to_paste(guess: Guess, file: str) -> str:
    """Why the file is not read as it stands, ending in the one line of TOML that reads it."""
    choices = {key: value for shape in guess.shapes for key, value in shape.choice.items()}
    questions = "".join(f" {shape.question[0].upper()}{shape.question[1:]}" for shape in guess.shapes if shape.question)
    one_sheet = " To read one sheet, give --sheet." * any("sheet" in shape.keys for shape in guess.shapes)
    return (
        f"the file seems to have {listed(shape.what for shape in guess.shapes)}.{questions}{one_sheet} Run `goldless "
        f"init` on the file, or begin a study with this line: data = {written({'file': file, **guess.data, **choices})}"
    )


def document_for(
    source: Source, path: Path, tests: Sequence[str], by: Sequence[str], count: str | None, sheet: str | None
) -> tuple[dict[str, Any], list[Notice]]:
    """The study that stands in for a bare data file."""
    guess = guess_columns(path, Data(count=count, sheet=sheet), tests, by, source)
    unsettled = not all(shape.settled for shape in guess.shapes)
    if unsettled or (guess.shapes and not all(name in guess.table for name in guess.tests)):
        raise DataError(line_to_paste(guess, path.name), source=path.name)
    if not guess.tests:
        problem = "no column reads as test results. Run `goldless init` on the file, and say what its codes mean."
        raise DataError(problem, source=path.name)
    crowd = sum(doubt == CROWDED for doubt in guess.doubts.values())
    limits.require(len(guess.tests) + crowd, limits.TESTS, "columns of results", "Name some with --tests.", path.name)
    data = {"file": path.name, **{key: value for key, value in guess.data.items() if key != "id"}}
    document = {"title": path.name, "data": data, "tests": guess.tests, "prevalence": {"by": list(by)}}
    return document, _guesses(guess, path.name, tests, by, count)


def _guesses(guess: Guess, file: str, tests: Sequence[str], by: Sequence[str], count: str | None) -> list[Notice]:
    guessed = [f"the file to have {shape.what}" for shape in guess.shapes]
    if not tests:
        used = (guess.count, Data(**guess.data).frequencies, *guess.data.get("count_columns", ()), *guess.tests, *by)
        others = [header for header in guess.table.headers if header and header not in used]
        guessed.append(f"{listed(guess.tests, most=30)} as the tests{f' (and not {listed(others)})' if others else ''}")
    guessed += [f"{name} to have {', '.join(assignments(keys))}" for name, keys in guess.tests.items() if keys]
    if guess.count != count:
        guessed.append(f"{quoted(guess.count)} as the number of subjects in each row")
    flags = "--count" if tests else "--tests and --count"
    remedy = "use `goldless init`" if guess.shapes or any(guess.tests.values()) else f"give {flags}"
    messages = [f"{file}: took {', and '.join(guessed)}. If that is wrong, {remedy}."] if guessed else []
    # One typing error must not take a whole test out of a study unremarked.
    problem = "is not a result, so this column was not taken as a test. Correct it, or use `goldless init`."
    near = (each for each, offer in guess.offers.items() if offer.results and not offer.sure and not tests)
    messages += [str(each.refuse(unread_levels(each), problem)) for each in near if each not in guess.doubts]
    return [Notice("guessed-columns", message) for message in messages]
