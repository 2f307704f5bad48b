"""One column of a table, read as numbers, dates, text or truth values."""

import itertools
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np

from goldless.data import dates, numerals
from goldless.data.cells import KNOWN_WORDS, MISSING, NOT_CALCULATED, Cell, Labelled, is_absent, label, shown, word
from goldless.data.stand_ins import are_times
from goldless.study.values import Cells, Dates, Text, fold
from goldless.support.arrays import Bools, Floats, Ints
from goldless.support.errors import DataError, Notice, listed, quoted, suggest

_EPOCH = date(1970, 1, 1).toordinal()
_CLOCK = re.compile(r"(\d+ days?, )?\d+:\d\d(:\d\d)?( ?[AP]M)?")
_RETYPE = "Format the column as text and type the titres again, or write 160 for 1:160."


class Place(NamedTuple):
    """Where a row or a cell lies in the file, whatever has been done to the table since."""

    source: str  # the file, with its sheet
    row: int
    header: str = ""
    sheet: str = ""  # only where the table is made of several
    clash: str = ""  # two different values that were given for the one cell, with their rows

    @property
    def number(self) -> str:
        return f"{self.row} of sheet {quoted(self.sheet)}" if self.sheet else str(self.row)

    def __str__(self) -> str:
        return f"row {self.number}"


class Step(NamedTuple):
    """Something that was done to a file's table, in the words of `describe`."""

    column: str
    use: str
    values: str
    read_as: str
    subjects: float | None = None  # in the file, if the step is not about them all


@dataclass
class Origin:
    """Where a table came from, how it writes numbers and dates, and what was noticed in reading it."""

    name: str
    decimal: str | None = None
    date_order: str | None = None
    likely_decimal: Callable[[], str | None] = lambda: None  # from the rest of the file
    notices: list[Notice] = field(default_factory=list)
    serial_zero: date | None = dates.SERIAL_ZERO
    steps: list[Step] = field(default_factory=list)

    def notice(self, code: str, message: str) -> None:
        if (notice := Notice(code, f"{self.name}: {message}")) not in self.notices:
            self.notices.append(notice)


def natural_order(text: str) -> tuple[object, ...]:
    """Sorts herd 2 before herd 10."""
    number = numerals.read_number(text)
    if number is not None:
        return 0, number, text
    return 1, [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", fold(text))], text


class Column(Cells):
    """Each distinct cell is kept, and read, once: `levels[codes]` is the column."""

    def __init__(
        self,
        name: str,
        codes: Ints,
        levels: Sequence[Cell],
        rows: Ints,
        origin: Origin,
        place: Callable[[int], Place] | None = None,
    ) -> None:
        used = np.bincount(codes, minlength=len(levels)) > 0
        self.name, self.rows, self.origin = name, rows, origin
        self.all_levels = levels  # with those of rows left out, which still show how the file is written
        self.codes = (np.cumsum(used, dtype=np.int32) - 1)[codes]
        self.levels = list(itertools.compress(levels, used.tolist()))
        self.place = place or (lambda position: Place(origin.name, int(rows[position])))
        self.read_as_numbers: Floats | None = None  # once something has asked for them

    def refuse(self, levels: Sequence[int] | Ints, problem: str, rows: Bools | None = None) -> DataError:
        """An error at the first row that holds one of these levels, or else at the first of `rows`."""
        first = int(np.argmax(np.isin(self.codes, levels) if rows is None else rows))
        text, place = shown(self.levels[self.codes[first]]), self.place(first)
        if text == NOT_CALCULATED:
            problem = "is a formula with no result. Open the file in a spreadsheet, recalculate it, and save it."
        return DataError(
            f"{quoted(text) if text else 'a blank'} (row {place.row}) {problem}",
            source=f"{place.source}, column {quoted(place.header or self.name)}",
        )

    @cached_property
    def _marks(self) -> set[str]:
        return numerals.marks_shown(shown(cell) for cell in self.all_levels if isinstance(cell, str))

    def number_at(self, level: int, whole: bool = False) -> tuple[str, float | None]:
        """The level's bound ("<", ">=" or "") and its number, None if it has none."""
        cell = self.levels[level]
        cell = cell.code if isinstance(cell, Labelled) else cell
        if not isinstance(cell, str):
            return "", None if isinstance(cell, date) or np.isinf(cell) else cell
        bound, text = numerals.split_bound(shown(cell))
        if not whole and (titre := numerals.read_titre(text)):
            return bound, titre[1] if titre[0] == ":" or not self._has_plain_numbers else None
        decimal = self._decimal(level, text, whole) if numerals.is_ambiguous(text) else "."
        return bound, numerals.read_number(text, decimal)

    @cached_property
    def _has_plain_numbers(self) -> bool:
        """Beside them, 1/2 may as well be a half as a titre."""
        return any(numerals.read_number(shown(cell)) for cell in self.levels)

    def refuse_spoilt_titres(self, numbers: dict[int, float], unread: Sequence[int]) -> None:
        """`numbers` are those of the levels that were read as such."""
        spoilt = [level for level, number in numbers.items() if number % 1]
        if are_times(np.array([numbers[level] for level in spoilt])):
            raise self.refuse(spoilt, f"seems to be a titre that a spreadsheet took for a time of day. {_RETYPE}")
        cells = {level: self.levels[level] for level in unread}
        if spoilt := [
            level for level, cell in cells.items() if isinstance(cell, date) or _CLOCK.fullmatch(shown(cell))
        ]:
            problem = "is not a number, but a time or a date, which is what a spreadsheet makes of a titre."
            raise self.refuse(spoilt, f"{problem} If it was one: {_RETYPE.lower()}")

    def _decimal(self, level: int, text: str, whole: bool) -> str:
        mark, other = (",", ".") if "," in text else (".", ",")
        if self.origin.decimal:
            return self.origin.decimal
        if len(self._marks) == 1:
            return next(iter(self._marks))
        if whole and not self._marks:
            # A count has no decimals, unless every count is written with three zeros after the mark.
            written = [shown(cell) for cell in self.levels]
            if not all(each.endswith(f"{mark}000") for each in written):
                return other
        likely = None if self._marks else self.origin.likely_decimal()
        if likely is None:
            raise self.refuse(
                [level],
                f"could be {text.replace(mark, '')} or {text.replace(mark, '.')}. "
                'Say which mark is for decimals, with decimal = "." or "," in [data].',
            )
        return likely

    def numbers(self, whole: bool = False) -> Floats:
        found = [("", np.nan) if is_absent(cell) else self.number_at(i, whole) for i, cell in enumerate(self.levels)]
        unread = [level for level, (bound, number) in enumerate(found) if bound or number is None]
        if not whole:
            self.refuse_spoilt_titres({i: number for i, (_, number) in enumerate(found) if number and number > 0}, ())
        if unread:
            raise self.refuse(unread, "is not a number. Correct it, or leave the cell blank if it is unknown.")
        self.read_as_numbers = np.array([number for _, number in found], float)[self.codes]
        return self.read_as_numbers.copy()

    def dates(self) -> Dates:
        zero = self.origin.serial_zero
        found = {level: dates.readings(cell, zero) for level, cell in enumerate(self.levels) if not is_absent(cell)}
        if unread := [level for level, readings in found.items() if not readings]:
            raise self.refuse(unread, "is not a date. Write it as 2017-09-30, or leave the cell blank.")
        self._refuse_half_converted(found)
        order = self.origin.date_order or self._date_order(found)
        if unread := [level for level, readings in found.items() if order not in readings]:
            raise self.refuse(unread, f'is not a date in the order "{order}". Correct it, or date_order in [data].')
        days = np.full(len(self.levels), np.nan)
        days[list(found)] = [readings[order].toordinal() - _EPOCH for readings in found.values()]
        return Dates(days[self.codes])

    def _refuse_half_converted(self, found: dict[int, dict[str, date]]) -> None:
        """A spreadsheet that expects the month first makes 5/9/2017 the 9th of May, and leaves 25/9/2017 as text."""
        converted = [day for cell in self.all_levels if (day := dates.stored(cell, self.origin.serial_zero))]
        if all(day.day <= 12 for day in converted) and any(day.day != day.month for day in converted):
            left = [cell for cell in self.all_levels if dates.readings(cell) and not dates.stored(cell)]
            if left and all(len(dates.readings(cell).keys() - {"ymd"}) == 1 for cell in left):
                raise self.refuse(
                    [level for level in found if self.levels[level] in left] or list(found),
                    "is in a column where only the days up to the 12th are stored as dates, and the rest as text: the "
                    "spreadsheet has probably swapped their day and month. Check them, and write all as 2017-09-30.",
                )

    def _date_order(self, found: dict[int, dict[str, date]]) -> str:
        every = [readings for cell in self.all_levels if (readings := dates.readings(cell))]
        fitting = {order: sum(order in readings for readings in every) for order in dates.ORDERS}
        orders = [order for order, fits in fitting.items() if fits == max(fitting.values())]
        if len(orders) > 1 and any(re.search("[/.]", shown(self.levels[level])) for level in found):
            orders = [order for order in orders if order != "ymd"]  # a short year comes first only with dashes
        for level, readings in found.items():
            if len(days := {readings[order] for order in orders if order in readings}) > 1:
                raise self.refuse(
                    [level],
                    f"could be {listed((f'{day.day} {day:%B %Y}' for day in sorted(days)), joiner='or')}. "
                    f"Set date_order in [data] to {listed(map(quoted, orders), joiner='or')}.",
                )
        return orders[0]

    @cached_property
    def _text(self) -> Text:
        """Labels that differ only in case or spacing are one, under their commonest spelling."""
        blank = [isinstance(cell, Labelled) and cell.declared_missing for cell in self.levels]
        labels = ["" if absent else label(cell) for cell, absent in zip(self.levels, blank, strict=True)]
        keys = [fold(text) for text in labels]
        spelling: dict[str, str] = {}
        for level in np.argsort(-np.bincount(self.codes, minlength=len(labels)), kind="stable").tolist():
            spelling.setdefault(keys[level], labels[level])
        ordered = sorted(filter(None, spelling), key=lambda key: natural_order(spelling[key]))
        position = {key: index for index, key in enumerate(ordered)}
        codes = np.array([position.get(key, -1) for key in keys], np.int32)
        return Text(codes[self.codes], [spelling[key] for key in ordered])

    def text(self) -> Text:
        return self._text

    def truth(self) -> Floats:
        found = [MISSING if is_absent(cell) else KNOWN_WORDS.get(word(shown(cell))) for cell in self.levels]
        if unread := [level for level, result in enumerate(found) if result is None]:
            raise self.refuse(unread, "is not true or false. Compare the column with a value, as in name == 1.")
        return np.array([np.nan if result == MISSING else result for result in found], float)[self.codes]

    def missing(self) -> Bools:
        return np.array([is_absent(cell) for cell in self.levels], bool)[self.codes]

    def natural(self) -> Floats | Dates | Text:
        """A column that is mostly numbers, or mostly dates, must be wholly so: the rest are typing errors."""
        if self.read_as_numbers is not None:
            return self.read_as_numbers.copy()
        sizes = np.bincount(self.codes, minlength=len(self.levels))
        present = [level for level, cell in enumerate(self.levels) if not is_absent(cell)]

        def mostly(test: Callable[[Cell], object]) -> bool:
            return bool(2 * sum(sizes[level] for level in present if test(self.levels[level])) > sizes[present].sum())

        if not present or mostly(lambda cell: numerals.read_number(shown(cell)) is not None):
            return self.numbers()
        return self.dates() if mostly(dates.readings) else self.text()

    def compared_with(self, text: str) -> None:
        labels = {label(cell) for cell in self.all_levels} - {"", self.name}
        if text and fold(text) not in map(fold, labels):
            problem = f"the study looks for {quoted(text)} in column {quoted(self.name)}, but no row has it."
            self.origin.notice("unmatched-text", f"{problem} {suggest(text, sorted(labels)[:500]) if labels else ''}")
