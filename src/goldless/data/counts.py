"""The column of frequencies, and the total row that a table of counts often ends with."""

import re
from collections.abc import Sequence

import numpy as np

from goldless.data.cells import is_absent, shown, word
from goldless.data.column import Column
from goldless.data.table import Table
from goldless.support import limits
from goldless.support.arrays import Floats
from goldless.support.errors import DataError, GoldlessError

_COUNT_HEADERS = ("count", "counts", "freq", "frequency")
_OFTEN_COUNTS = ("n", "nb", "num", "number", "total", "observed", "effectif", "nombre", "frecuencia", "anzahl")
_TOTAL = re.compile(r"(grand|sub|sous)?(totals?|totaux|totale?s|gesamt|insgesamt)(general)?(:|\(.*\):?)?")
_SUM = re.compile(r"(sum|summe|somme|suma|soma|all|overall):?")  # may as well be a place, or a group
_SUMMARY = re.compile(r"(mean|average|median|sd|min|max|moyenne|media|mittelwert):?")


def read_counts(column: Column) -> Floats:
    counts = column.numbers(whole=True)
    wrong = np.isnan(counts) | (counts < 0) | (counts != np.round(counts))
    if wrong.any():
        raise column.refuse(column.codes[wrong][:1], "is not a count. A count is a whole number, 0 or more.")
    limits.require(counts.sum(), limits.SUBJECTS, "subjects", "Is this the column of counts?", column.origin.name)
    return counts


def looks_like_counts(table: Table, index: int) -> bool:
    """A column called n may also number the rows, so its cells must say more than its header."""
    header = word(table.headers[index])
    if header not in _OFTEN_COUNTS:
        return header in _COUNT_HEADERS
    try:
        counts = read_counts(table.column_at(index))
    except GoldlessError:
        return False
    return bool(counts.max() > 1 and not (np.diff(counts) > 0).all())


def is_sum_label(text: str) -> bool:
    return bool(_TOTAL.fullmatch(word(text)) or _SUM.fullmatch(word(text)))


def without_total(table: Table, counts: Sequence[str]) -> Table:
    """The table less a last row that only sums it up. Any other total is refused: it would count subjects twice."""
    if not counts:
        return _without_summaries(table)
    if len(counts) > 1 and _ends_in_sums(table, counts):
        table.origin.notice("total-row", f"row {table.rows[-1]} is a total, and was left out.")
        table = table.subset(np.arange(len(table)) < len(table) - 1)
        _refuse_other_totals(table)
        return table
    count = counts[0]
    last = [cell for cell in table.grid.row(table.kept[-1]) if cell]
    body = table.subset(np.arange(len(table)) < len(table) - 1)
    column = table[count]
    stated = None if is_absent(column.levels[column.codes[-1]]) else column.number_at(column.codes[-1], True)[1]
    bare = len(last) == 1 and stated is not None and len(table.headers) > 1
    is_total = len(body) > 0 and (_is_sum(table, -1) or bare) and stated == read_counts(body[count]).sum()
    _refuse_other_totals(body if is_total else table)
    if not is_total:
        return table
    table.origin.notice("total-row", f"row {table.rows[-1]} is a total, and was left out.")
    return body


def _ends_in_sums(table: Table, counts: Sequence[str]) -> bool:
    """Where several columns add up, that is seldom chance, whatever the row is called."""
    numbers = np.column_stack([table[name].numbers(whole=True) for name in counts])
    if len(table) < 3 or not numbers[-1].any() or (np.nansum(numbers[:-1], axis=0) != numbers[-1]).any():
        return False
    labels = [cell for cell in table.grid.row(table.kept[-1]) if cell]
    indices = set(map(table.index, counts))
    bare = not any(cell for index, cell in enumerate(table.grid.row(table.kept[-1])) if index not in indices)
    if any(map(is_sum_label, labels)) or (bare and len(indices) < sum(map(bool, table.headers))):
        return True
    message = f"row {table.rows[-1]} equals the sum of the others, but was kept. If it is a total, call it Total."
    table.origin.notice("total-row", message)
    return False


def _without_summaries(table: Table) -> Table:
    """Under a line list, a row of totals or means holds its label and numbers alone."""
    end = len(table)
    while end > 1 and _is_summary(table, end - 1):
        end -= 1
    for row in table.rows[end:]:
        table.origin.notice("total-row", f"row {row} sums up the others, and was left out.")
    return table.subset(np.arange(len(table)) < end)


def _is_summary(table: Table, position: int) -> bool:
    row = table.grid.row(table.kept[position])
    (index, label), *others = [(index, cell) for index, cell in enumerate(row) if cell]
    if any(character.isalpha() for _, cell in others if cell != label for character in cell):
        return False
    codes, levels = table.grid.columns[index]
    if not any(words.fullmatch(word(label)) for words in (_TOTAL, _SUM, _SUMMARY)):
        return False
    # Among names, Max is a dog.
    above = [shown(levels[code]) for code in codes[table.kept[:position][-20:]].tolist()]
    if not _TOTAL.fullmatch(word(label)) and 2 * len({name for name in above if name.isalpha()}) > len(above) + 1:
        return False
    return bool(np.count_nonzero(codes[table.kept] == codes[table.kept[position]]) == 1)  # or else it is a group


def _is_sum(table: Table, position: int) -> bool:
    row = table.grid.row(table.kept[position])
    label = word(next(filter(None, row)))
    gaps = any(header and not cell for header, cell in zip(table.headers, row, strict=True))
    gaps |= sum(word(cell) == label for cell in row) > 1  # merged across
    return bool(_TOTAL.fullmatch(label) or (gaps and _SUM.fullmatch(label)))


def _refuse_other_totals(table: Table) -> None:
    for index in range(len(table.headers)):
        column = table.column_at(index)
        texts = {
            level: cell for level, cell in enumerate(column.levels) if isinstance(cell, str) and cell[1:2].isalpha()
        }
        totals = [level for level, cell in texts.items() if _TOTAL.fullmatch(word(shown(cell)))]
        # A group of such a name has rows with every cell filled.
        sums = [level for level, cell in texts.items() if _SUM.fullmatch(word(shown(cell)))]
        totals += [
            level
            for level in sums
            if all(_is_sum(table, row) for row in np.flatnonzero(column.codes == level).tolist())
        ]
        if totals and len(totals) < len(column.levels):
            row = table.rows[np.argmax(np.isin(column.codes, totals))]
            problem = (
                f"row {row} is marked as a total, but is not the sum of all the other rows. Check it, and remove it."
            )
            raise DataError(problem, source=table.origin.name)
