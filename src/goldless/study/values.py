"""What an expression works with: numbers, text, dates, and the cells of a file.

Numbers are floats, with NaN for unknown. Truth values are the numbers 1, 0 and NaN.
"""

import re
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from goldless.support.arrays import Bools, Floats, Ints
from goldless.support.errors import StudyError, quoted

ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")


def fold(text: str) -> str:
    """The form in which text is compared: without regard to case or spacing."""
    return "".join(unicodedata.normalize("NFKC", text).casefold().split()).strip("\ufeff\u200b")


def number_label(value: float) -> str:
    return str(int(value)) if float(value).is_integer() and abs(value) < 1e18 else f"{value:.15g}"


@dataclass(frozen=True)
class Text:
    codes: Ints  # into `levels`; -1 is unknown
    levels: Sequence[str]  # in the order in which they are shown

    def spread(self, by_level: Sequence[float] | Floats) -> Floats:
        """One number for each level, laid out over the rows."""
        return np.asarray(np.append(np.asarray(by_level, float), np.nan)[self.codes])

    def labels(self, unknown: str | None) -> Any:
        return np.array([*self.levels, unknown], object)[self.codes]


@dataclass(frozen=True)
class Dates:
    days: Floats  # since 1970-01-01

    def calendar(self) -> tuple[list[Any], Ints]:
        """The distinct dates, and which of them each row has (-1 for none)."""
        known = ~np.isnan(self.days)
        days = np.unique(self.days[known])
        codes = np.where(known, np.searchsorted(days, self.days), -1)
        if len(days) and not -719_162 <= days[0] <= days[-1] <= 2_932_896:
            raise StudyError("a date falls outside the years 1 to 9999.")
        return list(days.astype("datetime64[D]").tolist()), codes


class Cells(ABC):
    """A column of a file, which is read as whatever its place in an expression calls for."""

    @abstractmethod
    def numbers(self) -> Floats: ...

    @abstractmethod
    def dates(self) -> Dates: ...

    @abstractmethod
    def text(self) -> Text: ...

    @abstractmethod
    def truth(self) -> Floats: ...

    @abstractmethod
    def missing(self) -> Bools: ...

    @abstractmethod
    def natural(self) -> "Floats | Dates | Text":
        """As numbers if every cell is one, else as dates if every cell is one, else as text."""

    @abstractmethod
    def compared_with(self, text: str) -> None:
        """Hear that the study looks for this text in the column."""


Value: TypeAlias = Floats | float | str | Text | Dates | Cells


def as_numbers(value: Value) -> Floats:
    if isinstance(value, Cells):
        return value.numbers()
    if isinstance(value, str | Text | Dates):
        shown = quoted(value) if isinstance(value, str) else "a date" if isinstance(value, Dates) else "text"
        raise StudyError(f"{shown} is used where a number, or true or false, is needed. A test is true if positive.")
    return np.asarray(value, float)


def as_truth(value: Value) -> Floats:
    return value.truth() if isinstance(value, Cells) else np.asarray(np.abs(np.sign(as_numbers(value))))


def as_dates(value: Value) -> Dates:
    if isinstance(value, Dates):
        return value
    if isinstance(value, Cells):
        return value.dates()
    if isinstance(value, str) and ISO_DATE.fullmatch(value):
        try:
            return Dates(np.asarray(np.datetime64(value, "D").astype(float)))
        except ValueError:
            raise StudyError(f"{quoted(value)} is not a date in the calendar.") from None
    raise StudyError("a date is needed here: a column of dates, or text such as '2017-09-30'.")


def as_text(value: Value) -> Text:
    if isinstance(value, Text):
        return value
    if isinstance(value, Cells):
        return value.text()
    if isinstance(value, str):
        return Text(np.asarray(0), [value])
    if isinstance(value, Dates):
        dates, codes = value.calendar()
        return Text(codes, [day.isoformat() for day in dates])
    numbers = np.asarray(value, float)
    levels = np.unique(numbers[~np.isnan(numbers)])
    codes = np.where(np.isnan(numbers), -1, np.searchsorted(levels, numbers))
    return Text(codes, [number_label(level) for level in levels])


def merged(texts: Sequence[Text]) -> tuple[list[Floats], list[str]]:
    """Several texts as codes (NaN for unknown) into one list of levels."""
    codes: dict[str, int] = {}
    levels: list[str] = []
    for level in (level for text in texts for level in text.levels):
        if codes.setdefault(fold(level), len(levels)) == len(levels):
            levels.append(level)
    return [text.spread([codes[fold(level)] for level in text.levels]) for text in texts], levels


def is_missing(value: Value) -> Bools:
    if isinstance(value, Cells):
        return value.missing()
    if isinstance(value, str | Text):
        return np.asarray(as_text(value).codes < 0)
    return np.asarray(np.isnan(value.days if isinstance(value, Dates) else value))
