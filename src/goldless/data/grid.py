"""The cells of a file as they lie, before any row is known to be the header."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest

import numpy as np
import pandas as pd

from goldless import limits
from goldless.arrays import Ints
from goldless.data.cells import Cell, shown
from goldless.errors import Notice
from goldless.study.values import fold

HEADER_SEARCH_ROWS = 100
Encoded = tuple[Ints, list[Cell]]  # a column as codes into its distinct cells


@dataclass
class Grid:
    name: str
    columns: list[Encoded]
    rows: Ints  # each row's number, as a spreadsheet counts
    widths: Ints | None = None  # cells in each row of a text file
    header: int | None = None  # known, where the format has headers of its own
    separator: str | None = None
    notices: list[Notice] = field(default_factory=list)

    def row(self, index: int) -> list[str]:
        return [shown(levels[codes[index]]) for codes, levels in self.columns]

    def top(self) -> list[list[str]]:
        return [self.row(index) for index in range(min(len(self.rows), HEADER_SEARCH_ROWS))]


def matches(row: Iterable[str], wanted: Iterable[str]) -> int:
    """How many of the wanted headers a row holds."""
    return len(set(map(fold, row)) & set(map(fold, wanted)))


def encode(batches: Iterable[Sequence[Sequence[Cell]]], name: str) -> tuple[list[Encoded], Ints]:
    """Turn batches of rows into columns, and count the cells of each row."""
    pieces: list[list[tuple[Ints, object]]] = []
    widths: list[Ints] = []
    length = 0
    for batch in batches:
        widths.append(np.fromiter(map(len, batch), np.int32, len(batch)))
        limits.require(widths[-1].max(), limits.COLUMNS, "columns", "Keep those that the study needs.", name)
        limits.require(length + len(batch), limits.ROWS + HEADER_SEARCH_ROWS, "rows", "Use a table of counts.", name)
        while len(pieces) < widths[-1].max():
            pieces.append([_blank(length)])
        for parts, cells in zip_longest(pieces, zip_longest(*batch, fillvalue="")):
            if cells is None:
                parts.append(_blank(len(batch)))
            else:
                codes, levels = pd.factorize(np.fromiter(cells, object, len(cells)))
                parts.append((codes.astype(np.uint16 if len(levels) < 2**16 else np.int32), levels))
        length += len(batch)
    return [_joined(pieces.pop(0)) for _ in range(len(pieces))], np.concatenate(widths or [np.zeros(0, np.int32)])


def _blank(length: int) -> tuple[Ints, object]:
    return np.zeros(length, np.uint16), np.array([""], object)


def _joined(parts: list[tuple[Ints, object]]) -> Encoded:
    each = [np.asarray(levels, object) for _, levels in parts]
    overall, levels = pd.factorize(np.concatenate(each))
    overall = overall.astype(np.min_scalar_type(len(levels)))
    by_part = np.split(overall, np.cumsum([len(levels) for levels in each])[:-1])
    return np.concatenate([into[codes] for into, (codes, _) in zip(by_part, parts, strict=True)]), levels.tolist()
