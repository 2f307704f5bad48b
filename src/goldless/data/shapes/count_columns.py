"""Columns of counts, each turned into rows with the values that it stands for."""

from collections.abc import Mapping

import numpy as np

from goldless.data.cells import Cell
from goldless.data.column import Place, Step
from goldless.data.counts import read_counts
from goldless.data.grid import Encoded
from goldless.data.table import Table
from goldless.study.data_keys import COUNT
from goldless.study.evaluation import evaluate
from goldless.study.expression import Node, parse
from goldless.study.values import as_numbers, fold
from goldless.support import limits
from goldless.support.arrays import Floats
from goldless.support.errors import DataError, StudyError, at_key, counted, quoted

CORNER = "rows"  # the name of a cross-table's first column, if it has no header


def headers_in(key: str, table: Table | None = None) -> list[str]:
    """The columns that a key of count_columns reads. Without the table, all that it may mean."""
    if table is not None and key in table:
        return [key]
    try:
        names = [node.value for node in parse(key).root.walk() if node.op in ("name", "col")]
    except StudyError:
        return [key]
    return names if table is not None else [key, *names]


def lengthened(table: Table, stands_for: Mapping[str, Mapping[str, str]]) -> Table:
    ways = len(stands_for)
    limits.require(len(table) * ways, limits.ROWS, "rows times columns of counts", "Use fewer.", table.origin.name)
    with at_key("data.count_columns"):
        counts = np.column_stack([_counts(table, key) for key in stands_for])
        names = list(dict.fromkeys(name for values in stands_for.values() for name in values))
        read = {table.index(name) for key in stands_for for name in headers_in(key, table)}
        if taken := [name for name in names if name in table and table.index(name) not in read]:
            raise StudyError(f"{table.origin.name} has a column {quoted(taken[0])} already. Choose another name.")
    kept = [index for index, header in enumerate(table.headers) if fold(header) not in map(fold, names)]
    headers = [table.headers[index] for index in kept]
    filled = (place for place, index in enumerate(kept) if not table.column_at(index).missing().all())
    if (corner := next(filled, None)) is not None and kept[corner] < min(read, default=0):
        headers[corner] = headers[corner] or CORNER
    columns: list[Encoded] = [(np.repeat(table.column_at(i).codes, ways), table.column_at(i).levels) for i in kept]
    for name in names:
        cells: list[Cell] = [values.get(name, "") for values in stands_for.values()]
        levels = list(dict.fromkeys(cells))
        columns.append((np.tile([levels.index(cell) for cell in cells], len(table)), levels))
    numbers, codes = np.unique(counts.ravel(), return_inverse=True)
    columns.append((codes, numbers.tolist()))
    keys = list(stands_for)

    def trace(row: int, index: int | None) -> Place:
        if index is None or index < len(kept):
            return table.place(row // ways, None if index is None else kept[index])
        return table.place(row // ways)._replace(header=keys[row % ways])

    for (key, values), total in zip(stands_for.items(), counts.sum(axis=0), strict=True):
        meaning = ", ".join(f"{name} = {value}" for name, value in values.items())
        table.origin.steps.append(Step(key, "counts", counted(len(table), "row"), meaning, total))
    return Table.made([*headers, *names, COUNT], columns, np.repeat(table.rows, ways), table.origin, trace)


def _counts(table: Table, key: str) -> Floats:
    if key in table or not all(name in table for name in headers_in(key, table)):
        return read_counts(table[key if key in table else _lacking(table, key)])

    root = parse(key).root

    def lookup(node: Node) -> Floats:
        # Unless it is scaled, as a percentage is, each term is a count, in which 1,200 has no decimals.
        return table[node.value].numbers(whole=not any(each.op in ("*", "/") for each in root.walk()))

    counts = np.broadcast_to(as_numbers(evaluate(root, lookup)), len(table))
    if (wrong := ~(np.isfinite(counts) & (counts >= 0) & (np.abs(counts - np.round(counts)) < 1e-6))).any():
        place, value = table.first(wrong), counts[wrong][0]
        raise DataError(
            f"{quoted(key)} is {'unknown' if np.isnan(value) else f'{value:g}'} in row {place.row}, which is not a "
            "count. A count is a whole number, 0 or more.",
            source=place.source,
        )
    return np.asarray(np.round(counts))


def _lacking(table: Table, key: str) -> str:
    """The name to ask for: a key with no column in it is a misspelt header, and not a sum."""
    names = headers_in(key, table)
    return next(name for name in names if name not in table) if any(name in table for name in names) else key
