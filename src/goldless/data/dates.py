"""Dates in their usual spellings, and as spreadsheet serial numbers."""

import re
from datetime import date, timedelta

import numpy as np

from goldless.data.cells import Cell, shown, word
from goldless.data.numerals import read_number
from goldless.support.arrays import Bools, Floats

ORDERS = ("dmy", "mdy", "ymd")
_MONTHS = (
    "january janvier enero janeiro januar jänner",
    "february février febrero fevereiro februar",
    "march mars marzo março märz mrz",
    "april avril abril",
    "may mai mayo maio",
    "june juin junio junho juni",
    "july juillet julio julho juli",
    "august août agosto",
    "september septembre septiembre setembro",
    "october octobre octubre outubro oktober",
    "november novembre noviembre novembro",
    "december décembre diciembre dezembro dezember",
)
_TIME = re.compile(r"[T ,]+\d{1,2}:\d\d(:\d\d([.,]\d+)?)?\s*([AP]M)?\s*(Z|UTC|[-+]\d\d:?\d\d)?$", re.IGNORECASE)
_FILLER = re.compile(r"(?<=\d)(st|nd|rd|th|er)\b|\b(de|of)\b|^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\b", re.IGNORECASE)
_NUMERIC = re.compile(r"(\d{1,4})([-/. ]) ?(\d{1,2})\2 ?(\d{1,4})\.?")
_SEASON = 120  # days
SERIAL_ZERO, SERIAL_ZERO_1904 = date(1899, 12, 30), date(1904, 1, 1)
_SERIALS = (10_000, 80_000)  # 1927 to 2119: a smaller number is more likely a day or a year


def stored(cell: Cell, zero: date | None = SERIAL_ZERO) -> date | None:
    """The date of a cell that a spreadsheet holds as one, or as its serial number."""
    if isinstance(cell, date):
        return cell
    serial = read_number(shown(cell))
    return zero + timedelta(int(serial)) if zero and serial and _SERIALS[0] <= serial < _SERIALS[1] else None


def readings(cell: Cell, zero: date | None = SERIAL_ZERO) -> dict[str, date]:
    """The date that the cell is under each order of day, month and year that can read it."""
    if settled := stored(cell, zero):
        return dict.fromkeys(ORDERS, settled)
    text = _TIME.sub("", shown(cell))
    if numeric := _NUMERIC.fullmatch(text):
        parts = numeric[1], numeric[3], numeric[4]
        if len(parts[0]) == 4:
            return _whatever_the_order(*parts)
        found = {order: _date(*(parts[order.index(part)] for part in "ymd")) for order in ORDERS}
        return {order: day for order, day in found.items() if day}
    if re.fullmatch(r"(19|20)\d{6}", text):
        return _whatever_the_order(text[:4], text[4:6], text[6:])
    text = _FILLER.sub(" ", text)
    numbers, words = re.findall(r"\d+", text), re.findall(r"[^\W\d]+", text)
    if len(numbers) != 2 or len(words) != 1 or len(name := word(words[0])) < 3:
        return {}
    months = [str(i) for i, names in enumerate(_MONTHS, 1) if any(word(n).startswith(name) for n in names.split())]
    day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
    return _whatever_the_order(year, months[0], day) if len(months) == 1 else {}


def _whatever_the_order(year: str, month: str, day: str) -> dict[str, date]:
    found = _date(year, month, day)
    return dict.fromkeys(ORDERS, found) if found else {}


def _date(year: str, month: str, day: str) -> date | None:
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    century = 0 if len(year) == 4 else 2000 if int(year) < 69 else 1900  # as POSIX reads a short year
    try:
        return date(century + int(year), int(month), int(day))
    except ValueError:
        return None


def strays(days: Floats) -> Bools:
    """The few dates that an empty gap cuts off from the rest, if it is longer than a season and than the rest's run."""
    seen = np.unique(days[~np.isnan(days)])
    if len(seen) < 3:
        return np.zeros(len(days), bool)
    early, late = np.nanquantile(days, [0.1, 0.9], method="nearest")
    gaps = np.flatnonzero(np.diff(seen) > max(_SEASON, 1.5 * (late - early)))
    first = max((seen[gap + 1] for gap in gaps if seen[gap] < early), default=-np.inf)
    last = min((seen[gap] for gap in gaps if seen[gap] >= late), default=np.inf)
    return np.asarray((days < first) | (days > last))
