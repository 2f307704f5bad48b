"""Which sheet of a workbook holds the data, when the study does not say."""

import json
from collections.abc import Collection
from dataclasses import replace

from goldless.data.grid import Grid, matches
from goldless.support.errors import DataError, Notice, listed, quoted


def candidates(grids: list[Grid], wanted: Collection[str]) -> dict[str, int]:
    """The sheets that hold a table, each with how many of the wanted headers it has."""
    return {str(grid.sheet): max(matches(row, wanted) for row in grid.top()) for grid in grids if len(grid.rows) > 1}


def likeliest(grids: list[Grid], wanted: Collection[str], file: str) -> list[Grid]:
    found = candidates(grids, wanted)
    if not found:
        raise DataError("no sheet holds a table.", source=file)
    best = [grid for grid in grids if found.get(str(grid.sheet)) == max(found.values())]
    best = [grid for grid in best if _is_wide(grid)] or best
    return [grid for grid in best if not grid.hidden] or best


def every(grids: list[Grid], wanted: Collection[str]) -> list[Grid]:
    """For sheet = "*": those on view that have any of the wanted headers. Any other table is remarked on."""
    found = candidates(grids, wanted)
    tables = [grid for grid in grids if grid.sheet in found]
    taken = [grid for grid in tables if found[str(grid.sheet)] and not grid.hidden] or tables or grids
    left = [grid.sheet for grid in tables if all(grid is not each for each in taken) and _is_wide(grid)]
    if not left:
        return taken
    message = (
        f"{listed(map(quoted, left))} went unread, being hidden or without the study's columns. If that is right, "
        "list the other sheets in sheet of [data]."
    )
    return [replace(taken[0], notices=[Notice("other-sheets", message)]), *taken[1:]]


def _is_wide(grid: Grid) -> bool:
    """A sheet of notes has one column."""
    return sum(any(levels) for _, levels in grid.columns) > 1


def chosen(grids: list[Grid], wanted: Collection[str], file: str) -> Grid:
    grid, *rivals = likeliest(grids, wanted, file)
    if rivals:
        names = [each.sheet for each in (grid, *rivals)]
        could = "have the study's columns" if candidates([grid], wanted)[str(grid.sheet)] else "could hold the data"
        raise DataError(
            f"the sheets {listed(map(quoted, names))} all {could}. Choose one, with sheet in [data] or --sheet. If "
            f"each has subjects of its own, stack them with sheet = {json.dumps(names, ensure_ascii=False)} in [data].",
            source=file,
        )
    doubts = ["this sheet was read, though it is hidden"] * grid.hidden
    headers = [cell for cell in max(grid.top(), key=lambda row: (matches(row, wanted), sum(map(bool, row)))) if cell]
    others = [each for each in grids if each is not grid]
    shared, needed = candidates(others, headers), candidates(others, wanted)
    if alike := [name for name in shared if 2 * shared[name] > len(headers) or 2 * needed[name] > len(wanted)]:
        doubts.append(f"{listed(map(quoted, alike))}, with most of the same headers, went unread")
    if not doubts:
        return grid
    remedy = f"If that is right, set sheet = {quoted(grid.sheet)} in [data]. To stack sheets, list them there."
    return replace(grid, notices=[Notice("other-sheets", f"{grid.name}: {', and '.join(doubts)}. {remedy}")])
