"""The cells of a file as they lie, before any row is known to be the header."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from goldless.data.cells import Cell, shown
from goldless.data.dates import SERIAL_ZERO
from goldless.study.values import fold
from goldless.support import limits, progress
from goldless.support.arrays import Ints
from goldless.support.errors import Notice

HEADER_SEARCH_ROWS = 100
_BATCH_ROWS = 2000  # few enough for their cells to stay in the processor's cache
_BATCHES_APART = 50  # before they are joined, which frees the cells that they share
Encoded = tuple[Ints, list[Cell]]  # a column as codes into its distinct cells
_Objects = NDArray[np.object_]
Piece = tuple[Ints, _Objects]  # the same, for some of its rows


class Merged(NamedTuple):
    """The first and last rows and columns of a merged cell, from 0."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass
class Grid:
    name: str
    columns: list[Encoded]
    rows: Ints  # each row's number, as a spreadsheet counts
    widths: Ints | None = None  # cells in each row of a text file
    header: int | None = None  # known, where the format has headers of its own
    separator: str | None = None
    notices: list[Notice] = field(default_factory=list)
    serial_zero: date | None = SERIAL_ZERO  # the day that a bare number counts from, if it can be known
    sheet: str | None = None  # this and the rest are for workbooks
    hidden: bool = False
    hidden_rows: list[int] = field(default_factory=list)
    merged: list[Merged] = field(default_factory=list)

    def row(self, index: int) -> list[str]:
        return [shown(levels[codes[index]]) for codes, levels in self.columns]

    def top(self) -> list[list[str]]:
        return [self.row(index) for index in range(min(len(self.rows), HEADER_SEARCH_ROWS))]


def matches(row: Iterable[str], wanted: Iterable[str]) -> int:
    """How many of the wanted headers a row holds."""
    return len(set(map(fold, row)) & set(map(fold, wanted)))


class Batch(NamedTuple):
    """Some rows: how many cells each has, and the way to a column of them, blank where a row is short."""

    sizes: Ints
    column: Callable[[int], Piece]


def encode(batches: Iterable[Batch], name: str) -> tuple[list[Encoded], Ints]:
    """Join batches of rows into columns, and count the cells of each row."""
    pieces: list[list[Piece]] = []
    widths: list[Ints] = []
    length = 0
    for sizes, column in batches:
        progress.check()
        width = max(int(sizes.max()), len(pieces))
        limits.require(width, limits.COLUMNS, "columns", "Keep those that the study needs.", name)
        limits.require(length + len(sizes) - HEADER_SEARCH_ROWS, limits.ROWS, "rows", "Use a table of counts.", name)
        limits.require((length + len(sizes)) * width, limits.CELLS, "cells", "Keep the columns that are needed.", name)
        pieces += [[(np.zeros(length, np.uint8), np.array([""], object))] for _ in range(width - len(pieces))]
        widths.append(sizes.astype(np.int32))
        for index, parts in enumerate(pieces):
            parts.append(column(index))
            # Joining gains nothing in a column of ids, whose cells are all different.
            if len(widths) % _BATCHES_APART == 0 and len(parts[-1][1]) < len(sizes):
                parts[-_BATCHES_APART:] = [joined(parts[-_BATCHES_APART:])]
        length += len(sizes)
    columns = (joined(pieces.pop(0)) for _ in range(len(pieces)))
    return [(codes, levels.tolist()) for codes, levels in columns], np.concatenate(widths or [np.zeros(0, np.int32)])


def batches_of(rows: Iterable[Sequence[Cell]]) -> Iterator[Batch]:
    """Cells are laid end to end: keeping no row spares the garbage collector."""
    upcoming = iter(rows)
    while True:
        cells: list[Cell] = []
        widths = []
        for row in islice(upcoming, _BATCH_ROWS):
            cells += row
            widths.append(len(row))
        if not widths:
            return
        sizes = np.array(widths)
        cells.append("")
        yield Batch(sizes, partial(_column, np.fromiter(cells, object, len(cells)), np.cumsum(sizes) - sizes, sizes))


def _column(cells: _Objects, first: Ints, sizes: Ints, index: int) -> Piece:
    return _distinct(cells[np.where(index < sizes, first + index, -1)])


def _distinct(cells: _Objects) -> Piece:
    codes, levels = pd.factorize(cells)
    return codes.astype(np.min_scalar_type(len(levels))), levels


def joined(parts: list[Piece]) -> Piece:
    parts = [part for part in parts if len(part[0])]
    overall, levels = _distinct(np.concatenate([levels for _, levels in parts]))
    by_part = np.split(overall, np.cumsum([len(levels) for _, levels in parts])[:-1])
    return np.concatenate([into[codes] for into, (codes, _) in zip(by_part, parts, strict=True)]), levels
