"""Subjects sorted into groups by the values of some columns."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from goldless.study.evaluation import iso_week
from goldless.study.values import Dates, Text
from goldless.support import limits
from goldless.support.arrays import Ints, distinct

Group = dict[str, str]  # column: value
NO_GROUP = "(blank)"
PERIODS = ("week", "month")


@dataclass(frozen=True)
class Grouping:
    codes: Ints  # the group of each row
    groups: list[Group]
    first: Ints  # a row of each group

    def __len__(self) -> int:
        return len(self.groups)


def grouping(columns: Mapping[str, Text], length: int) -> Grouping:
    """The combinations that occur, in sorted order. Every code must be known."""
    first, codes = distinct([text.codes for text in columns.values()], length)
    values = [[text.levels[code] for code in text.codes[first].tolist()] for text in columns.values()]
    groups = [dict(zip(columns, labels, strict=True)) for labels in zip(*values, strict=True)]
    return Grouping(codes, groups if columns else [{}], first)


def periods(dates: Dates, period: str) -> Text:
    """ISO weeks or months, with their years. Those without a subject, between the first and last, are levels too."""
    days, codes = dates.calendar()

    def name(day: date) -> str:
        return iso_week(day) if period == "week" else f"{day.year:04}-{day.month:02}"

    span = (days[-1] - days[0]).days if days else -1
    limits.require(span // 7, limits.SWEEP_POINTS, "weeks between the first date and the last", "Check the years.")
    levels = list(dict.fromkeys(name(days[0] + timedelta(offset)) for offset in range(span + 1)))
    position = {level: index for index, level in enumerate(levels)}
    return Text(np.array([*(position[name(day)] for day in days), -1])[codes], levels)
