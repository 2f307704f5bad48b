"""Recognises a sheet for each site, and headers in two rows."""

import itertools

from goldless.data import sheets
from goldless.data.cells import shown
from goldless.data.coding import known_result
from goldless.data.grid import Grid
from goldless.data.guessing.shape import Shape
from goldless.data.layout import table_of
from goldless.data.numerals import read_number
from goldless.data.shapes.sheets import SHEET
from goldless.data.table import Table
from goldless.study.data_keys import Data
from goldless.study.values import fold


def sheets_shape(grids: list[Grid], options: Data, wanted: tuple[str, ...], file: str) -> Shape | None:
    """Sheets with the same headers. One that mostly repeats another's ids is a copy, and is not to be stacked."""
    if grids[0].sheet is None or len(likely := sheets.likeliest(grids, wanted, file)) < 2:
        return None
    tables = [table_of(grid, options, wanted) for grid in likely]
    headers = [set(map(fold, filter(None, table.headers))) for table in tables]
    if any(2 * len(each & headers[0]) <= len(each | headers[0]) for each in headers):
        return None
    rows = [{tuple(table.grid.row(index)) for index in table.kept[:200].tolist()} for table in tables]
    distinct = [each for each, table in zip(rows, tables, strict=True) if len(each) == min(len(table), 200) > 8]
    if any(2 * len(one & other) > min(len(one), len(other)) for one, other in itertools.combinations(distinct, 2)):
        return None
    question = "does each sheet hold different subjects? Remove any that is a copy or a summary."
    return Shape(
        "a sheet for each group",
        {"sheet": [grid.sheet for grid in likely]},
        groups=(SHEET,),
        question=question,
        settled=False,
    )


def headers_shape(table: Table) -> Shape | None:
    grid, row = table.grid, table.header
    if grid.header is not None or row is None:
        return None
    if len(table) > 1 and table.kept[0] == row + 1 and _heads_columns(table):
        return Shape("headers in two rows", {"header_row": [row + 1, row + 2]})
    above, own = grid.row(row - 1) if row else [], [fold(text) for text in grid.row(row)]
    repeated = len(set(filter(None, own))) < len(list(filter(None, own)))
    unheaded = any(upper and not lower for upper, lower in zip(above, own, strict=False))
    if sum(map(bool, above)) > 1 and (repeated or (unheaded and not own[0])):
        return Shape("headers in two rows", {"header_row": [row, row + 1]})
    return None


def _is_datum(text: str) -> bool:
    return known_result(text) is not None or read_number(text) is not None


def _heads_columns(table: Table) -> bool:
    """Whether the first row is the only one with words in columns of results or numbers, and has no data itself."""
    first = table.grid.row(table.kept[0])
    headed = 0
    for index, text in enumerate(first):
        column = table.column_at(index)
        below = [shown(column.levels[level]) for level in dict.fromkeys(column.codes[1:200].tolist())]
        if text and any(below) and all(map(_is_datum, below)):
            if _is_datum(text) and (text in below or not text[0].isalpha()):
                return False
            headed += 1
    # A subject whose every cell is a remark would still have an id, and headers above them all.
    gaps = not next((text for text, header in zip(first, table.headers, strict=True) if header), "")
    merged = any(each.top < table.kept[0] <= each.bottom for each in table.grid.merged)
    return headed > 1 and (
        gaps or merged or any(text and not head for text, head in zip(first, table.headers, strict=True))
    )
