"""A sheet for each site: stacked, with their names as a column."""

from collections import Counter
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from goldless.data.cells import NOT_GIVEN, Cell
from goldless.data.column import Place, Step
from goldless.data.grid import Encoded, joined
from goldless.data.table import Table
from goldless.study.values import fold
from goldless.support import limits
from goldless.support.errors import DataError, listed, quoted

SHEET = "sheet"
_Key = tuple[str, int]  # a header, and how many like it come before


def stacked(tables: list[Table], used: Collection[str], file: str) -> Table:
    for name in used:
        _refuse_gap(tables, name)
    indices = [_indices(table) for table in tables]
    headers: dict[_Key, str] = {}
    for table, own in zip(tables, indices, strict=True):
        headers |= {key: table.headers[index] for key, index in own.items() if key not in headers}
    sizes, names = [len(table) for table in tables], [str(table.grid.sheet) for table in tables]
    limits.require(sum(sizes) * len(headers), limits.CELLS, "cells", "Keep the columns that are needed.", file)
    keys, starts = list(headers), np.cumsum([0, *sizes])
    which = np.repeat(np.arange(len(tables)), sizes)
    columns = [_column(tables, [own.get(key) for own in indices]) for key in keys]

    def trace(row: int, index: int | None) -> Place:
        sheet = int(which[row])
        own = None if index is None or index == len(keys) else indices[sheet].get(keys[index])
        return tables[sheet].place(row - starts[sheet], own)._replace(sheet=names[sheet])

    origin = replace(
        tables[0].origin,
        name=file,
        notices=[notice for table in tables for notice in table.origin.notices],
        steps=[Step(SHEET, "sheets", listed(names, most=20), f"stacked: {listed(sizes, most=20)} rows")],
    )
    labels: list[Cell] = [*names]
    rows = np.concatenate([table.rows for table in tables])
    return Table.made([*headers.values(), SHEET], [*columns, (which, labels)], rows, origin, trace)


def _refuse_gap(tables: list[Table], name: str) -> None:
    having = [table for table in tables if name in table]
    for table in tables if having else ():
        if name not in table:
            others = [quoted(header) for header in table.headers if header and header not in having[0]]
            hint = f"Is it {listed(others, joiner='or')}? " * bool(others)
            raise DataError(
                f"there is no column {quoted(name)}, though sheet {quoted(having[0].grid.sheet)} has one. "
                f"{hint}Give it the same header "
                "in every sheet, and leave it empty where nothing was recorded.",
                source=table.origin.name,
            )


def _indices(table: Table) -> dict[_Key, int]:
    seen: Counter[str] = Counter()
    indices = {}
    for index, header in enumerate(map(fold, table.headers)):
        indices[header, seen[header]] = index
        seen[header] += 1
    return indices


def _column(tables: list[Table], indices: list[int | None]) -> Encoded:
    pieces = []
    for table, index in zip(tables, indices, strict=True):
        column = None if index is None else table.column_at(index)
        codes, levels = (column.codes, column.levels) if column else (np.zeros(len(table), int), [NOT_GIVEN])
        pieces.append((codes, np.fromiter(levels, object, len(levels))))
    codes, cells = joined(pieces)
    return codes, cells.tolist()
