"""Headers in several rows, joined into one."""

from collections.abc import Sequence

import numpy as np

from goldless.data import merged
from goldless.data.grid import Grid


def joined_headers(grid: Grid, rows: Sequence[int]) -> list[str]:
    """`rows` count from 0, from the top down."""
    if len(rows) == 1:  # a header merged across would head two columns alike
        downward = [each for each in grid.merged if each.top < rows[0] <= each.bottom]
        above = {each.left: grid.row(each.top)[each.left] for each in downward}
        return [" ".join((text or above.get(index, "")).split()) for index, text in enumerate(grid.row(rows[0]))]
    seen = merged.filled(grid, np.array(rows))
    lines = [seen.row(row) for row in rows]
    if not any(each.top <= rows[-1] and rows[0] <= each.bottom for each in grid.merged):
        _spread(lines)
    return [" ".join(" ".join(dict.fromkeys(parts)).split()) for parts in zip(*lines, strict=True)]


def _spread(lines: list[list[str]]) -> None:
    """Saved as text, a merged header is followed by blanks. It covers the run of lower headers that starts under it."""
    lowest, new_run = lines[-1], [False] * len(lines[-1])
    for line in lines[:-1]:
        starts = [bool(text) or started for text, started in zip(line, new_run, strict=True)]
        for index in range(1, len(line)):
            if not starts[index] and lowest[index] and lowest[index - 1]:
                line[index] = line[index - 1]
        new_run = starts
