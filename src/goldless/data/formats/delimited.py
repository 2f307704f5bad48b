"""CSV, TSV and their relatives."""

import codecs
import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import TextIO

import numpy as np

from goldless.data.cells import KNOWN_WORDS, Cell, shown, word
from goldless.data.formats.encoding import guess_code_page, is_utf8, partly_utf8
from goldless.data.formats.splitting import split
from goldless.data.grid import HEADER_SEARCH_ROWS, Batch, Grid, batches_of, encode, matches
from goldless.study.data_keys import Data
from goldless.support import files, limits
from goldless.support.errors import DataError, Notice, StudyError, quoted

_SEPARATORS = ("\t", ";", "|", ",", " ")  # on a tie the first wins: commas and spaces also turn up inside cells
_SAMPLE = 1 << 16
_BLOCK = 1 << 20  # characters


def read_delimited(path: Path, options: Data, wanted: Collection[str], words: Collection[str]) -> Grid:
    with path.open("rb") as file:
        start = file.read(_SAMPLE)
        lines = start.count(b"\n") + sum(block.count(b"\n") for block in iter(lambda: file.read(1 << 22), b""))
    limits.require(lines - HEADER_SEARCH_ROWS, limits.ROWS, "rows", "Use a table of counts.", path.name)
    encoding = options.encoding or files.marked_encoding(start)
    if encoding is None and b"\0" in start:
        raise DataError(
            "this is not text, a workbook, or an SPSS, Stata, SAS or R file. Save it as CSV.", source=path.name
        )
    try:
        return _read(path, encoding or "utf-8", options, wanted)
    except UnicodeError:
        if encoding:
            raise DataError(f"this is not {encoding} text. Set encoding in [data].", source=path.name) from None
    sample = _lines_beyond_ascii(path)
    if partly_utf8(sample):
        with path.open("rb") as file:
            line = next(number for number, text in enumerate(file, 1) if not is_utf8(text))
        problem = f"line {line} is not UTF-8, though others are, so one name may be spelt two ways. Retype its accents."
        raise DataError(problem, source=path.name)
    encoding = guess_code_page(sample, [*wanted, *words]) or "latin-1"
    try:
        grid = _read(path, encoding, options, wanted)
    except UnicodeError:
        raise DataError(
            "its encoding is not known. Save it as UTF-8, or set encoding in [data].", source=path.name
        ) from None
    example = re.search(r"\w*[^\x00-\x7f]+\w*", sample.decode(encoding, errors="replace"))
    message = (
        f"the file is not UTF-8, and was read as {encoding}, which gives {quoted(example[0] if example else '', 30)}. "
        "If that is wrong, set encoding in [data]."
    )
    grid.notices.append(Notice("guessed-encoding", f"{path.name}: {message}"))
    return grid


def _lines_beyond_ascii(path: Path) -> bytes:
    with path.open("rb") as file:
        return b"".join(itertools.islice((line for line in file if not line.isascii()), 1000))


def _read(path: Path, encoding: str, options: Data, wanted: Collection[str]) -> Grid:
    encoding = "utf-8-sig" if codecs.lookup(encoding).name == "utf-8" else encoding
    with path.open(encoding=encoding, newline="") as file:
        sample = file.read(_SAMPLE)
        stated = re.match(r'\ufeff?"?sep=(.)', sample, re.IGNORECASE)
        separator = options.separator or (stated[1] if stated else _separator(sample, wanted))
        if separator in '"\r\n':
            raise StudyError(f"{separator!r} cannot separate cells.", "data.separator")
        file.seek(0)
        if stated:
            file.readline()
        columns, widths = encode(_batches(file, "\n" if stated else "", separator, path.name), path.name)
    grid = Grid(path.name, columns, np.arange(1, len(widths) + 1), widths, separator=separator)
    _check_quotes(grid, separator)
    if options.header_row in (None, 1):
        _shift_headers_past_row_names(grid, sample)
    return grid


def _shift_headers_past_row_names(grid: Grid, sample: str) -> None:
    """R's write.table starts each row with its name, and gives that column no header."""
    assert grid.widths is not None
    if len(grid.widths) < 2 or not grid.widths[0] or set(grid.widths[1:].tolist()) - {0} != {grid.widths[0] + 1}:
        return
    rows = 1 + np.flatnonzero(grid.widths[1:])
    (names, _), (last, cells) = grid.columns[0], grid.columns[-1]
    if len(np.unique(names[rows])) < len(rows) or not all(cells[level] for level in np.unique(last[rows]).tolist()):
        return
    lines = sample.splitlines()[:2]
    in_quotes = all(line.startswith('"') for line in lines) and lines[0].count('"') == 2 * grid.widths[0]
    if not in_quotes and grid.separator not in (" ", "\t"):  # the extra cell may come of a decimal comma
        return
    for index, header in enumerate(["", *grid.row(0)[:-1]]):
        codes, levels = grid.columns[index]
        grid.columns[index] = np.append(len(levels), codes[1:].astype(np.int32)), [*levels, header]
    grid.widths[0] += 1
    if not (in_quotes and grid.row(rows[0])[0] == "1"):
        message = "every row has one cell more than there are headers, so its first was taken for R's name of the row."
        grid.notices.append(Notice("uneven-rows", f"{grid.name}: {message} If it is not, head the last column."))


def _reader(lines: Iterator[str], separator: str) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _batches(file: TextIO, start: str, separator: str, name: str) -> Iterator[Batch]:
    """The quick way, for as long as the text is regular."""
    done = 0
    while text := start + file.read(_BLOCK) + file.readline():
        if (batch := split(text, separator)) is None:
            lines = itertools.chain(io.StringIO(text, newline=""), file)
            yield from batches_of(_rows(_reader(lines, separator), done, name))
            return
        yield batch
        done, start = done + len(batch.sizes), ""


def _rows(reader: Iterator[list[str]], done: int, name: str) -> Iterator[list[str]]:
    try:
        for row in reader:
            done += 1
            yield row
    except csv.Error:
        raise _open_quote(name, done + 1) from None


def _check_quotes(grid: Grid, separator: str) -> None:
    """A quotation mark that is never closed swallows the rows after it into one cell."""
    assert grid.widths is not None
    separators = max(int(np.median(grid.widths)) - 1, 1) if len(grid.widths) else 1
    for index, (codes, levels) in enumerate(grid.columns):
        joined = "".join(levels)  # type: ignore[arg-type]
        if "\n" not in joined and "\r" not in joined:
            continue
        coded = [place for place, (_, cells) in enumerate(grid.columns) if place != index and _is_coded(cells)]
        for level, cell in enumerate(levels):
            lines = [line.split(separator) for line in str(cell).splitlines()[1:]]
            whole = [line for line in lines if len(line) > separators]
            # The row that closes it is cut short at the same column.
            last = [line for line in lines[-1:] if coded and len(line) == index + 1 > coded[0] + 1]
            if any(_could_be_row(line, coded) for line in whole + last):
                raise _open_quote(grid.name, int(grid.rows[np.argmax(codes == level)]))


def _is_prose(text: str) -> bool:
    return word(text) not in KNOWN_WORDS and not any(map(str.isdigit, text))


def _is_coded(levels: list[Cell]) -> bool:
    """Whether a column holds results, numbers, dates or ids. The header may be its one word."""
    texts = [text for text in map(shown, levels[:HEADER_SEARCH_ROWS]) if text]
    return 2 * sum(map(_is_prose, texts)) <= len(texts)


def _could_be_row(cells: list[str], coded: list[int]) -> bool:
    """A line of a note has words where a row has its results and numbers."""
    prose = [_is_prose(cells[place].strip('"')) for place in coded if place < len(cells)]
    return 2 * sum(prose) <= len(prose)


def _open_quote(name: str, row: int) -> DataError:
    problem = f"a quotation mark in row {row} seems never to be closed, and swallows later rows. Close or remove it."
    return DataError(problem, source=name)


def _separator(sample: str, wanted: Collection[str]) -> str:
    """The one that shows most of the study's headers, and then that makes most rows equally wide."""

    def score(separator: str) -> tuple[int, int]:
        try:
            rows = list(itertools.islice(_reader(io.StringIO(sample, newline=""), separator), HEADER_SEARCH_ROWS))
        except csv.Error:
            return 0, 0
        widths = Counter(len(row) for row in rows if len(row) > 1)
        found = max((matches(row, wanted) for row in rows), default=0)
        if separator == " " and found < 2 and not re.match(r'("[^"\n]*" )+"[^"\n]*"\r?\n', sample):
            return 0, 0
        return found, max(widths.values(), default=0)

    scores = {separator: score(separator) for separator in _SEPARATORS}
    best = max(scores, key=scores.__getitem__)
    return best if scores[best][1] else ","
