"""Merged cells, whose value a workbook keeps in the first of them alone."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from goldless.data.cells import shown
from goldless.data.grid import Grid, Merged
from goldless.support.arrays import Ints


def _covered(grid: Grid, rows: Ints) -> Iterator[tuple[Merged, int, Ints]]:
    """For each column of each merged cell that holds something: which of these rows show a copy of it there."""
    for each in grid.merged:
        codes, levels = grid.columns[each.left]
        if shown(levels[codes[each.top]]):
            within = rows[np.searchsorted(rows, each.top) : np.searchsorted(rows, each.bottom, "right")]
            for index in range(each.left, min(each.right + 1, len(grid.columns))):
                yield each, index, within[within > each.top] if index == each.left else within


def filled(grid: Grid, rows: Ints) -> Grid:
    """The grid as it is seen in these rows: a merged value stands in every cell that it covers."""
    columns = list(grid.columns)
    for each, index, covered in _covered(grid, rows):
        if len(covered):
            if columns[index] is grid.columns[index]:
                columns[index] = columns[index][0].astype(np.int32), list(columns[index][1])
            (codes, levels), (first_codes, first_levels) = columns[index], grid.columns[each.left]
            if index == each.left:
                codes[covered] = first_codes[each.top]
            else:
                codes[covered] = len(levels)
                levels.append(first_levels[first_codes[each.top]])
    for index, (codes, levels) in enumerate(columns):
        if len(levels) > len(grid.columns[index][1]):
            position = {cell: level for level, cell in enumerate(dict.fromkeys(levels))}
            columns[index] = np.array([position[cell] for cell in levels])[codes], list(position)
    return replace(grid, columns=columns)


def first_copy(grid: Grid, rows: Ints, columns: Iterable[int]) -> tuple[int, int] | None:
    """The row and column of the first of these cells that only repeats a merged value."""
    wanted = set(columns)
    copies = (
        (int(covered[0]), index) for _, index, covered in _covered(grid, rows) if len(covered) and index in wanted
    )
    return min(copies, default=None)
