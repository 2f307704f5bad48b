"""The column of frequencies, and the total row that a table of counts often ends with."""

import re

import numpy as np

from goldless import limits
from goldless.arrays import Floats
from goldless.data.cells import is_absent, shown, word
from goldless.data.column import Column
from goldless.data.table import Table
from goldless.errors import DataError

COUNT_HEADERS = ("count", "counts", "freq", "frequency")
_TOTAL = re.compile(
    r"(grand|sub|sous)?(totals?|totaux|totale?s|sum|summe|somme|suma|soma|gesamt|insgesamt)(general)?:?"
)


def read_counts(column: Column) -> Floats:
    counts = column.numbers(whole=True)
    wrong = np.isnan(counts) | (counts < 0) | (counts != np.round(counts))
    if wrong.any():
        raise column.refuse(column.codes[wrong][:1], "is not a count. A count is a whole number, 0 or more.")
    limits.require(counts.sum(), limits.SUBJECTS, "subjects", "Is this the column of counts?", column.origin.name)
    return counts


def without_total(table: Table, count: str | None) -> Table:
    """The table less a last row that only sums it up. Any other total is refused: it would count subjects twice."""
    last = [cell for cell in table.grid.row(table.kept[-1]) if cell]
    labelled = bool(_TOTAL.fullmatch(word(last[0])))
    body = table.subset(np.arange(len(table)) < len(table) - 1)
    if count is None:
        # Under a line list, a total row holds its label and numbers alone.
        is_total = labelled and not any(character.isalpha() for cell in last[1:] for character in cell)
    else:
        column = table[count]
        stated = None if is_absent(column.levels[column.codes[-1]]) else column.number_at(column.codes[-1], True)[1]
        bare = len(last) == 1 and stated is not None and len(table.headers) > 1
        is_total = len(body) > 0 and (labelled or bare) and stated == read_counts(body[count]).sum()
        _refuse_other_totals(body if is_total else table)
    if not is_total or not len(body):
        return table
    table.origin.notice("total-row", f"row {table.rows[-1]} is a total, and was left out.")
    return body


def _refuse_other_totals(table: Table) -> None:
    for index in range(len(table.headers)):
        column = table.column_at(index)
        texts = {
            level: cell for level, cell in enumerate(column.levels) if isinstance(cell, str) and cell[1:2].isalpha()
        }
        totals = [level for level, cell in texts.items() if _TOTAL.fullmatch(word(shown(cell)))]
        if totals and len(totals) < len(column.levels):
            row = table.rows[np.argmax(np.isin(column.codes, totals))]
            problem = (
                f"row {row} is marked as a total, but is not the sum of all the other rows. Check it, and remove it."
            )
            raise DataError(problem, source=table.origin.name)
