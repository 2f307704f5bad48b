"""The keys of `[data]`."""

from typing import Annotated, Literal

from pydantic import Field

from goldless.study.fields import Formula, Label, Section


class Data(Section):
    file: str | None = None
    """The data file, relative to the study file."""
    sheet: Label | None = None
    """The sheet of a workbook. Left out, the one that has the study's columns."""
    count: Label | None = None
    """The column of frequencies. Without it, a row is one subject."""
    where: Formula | None = None
    """Only the rows for which this is true are used."""
    id: Label | None = None
    """The column that identifies a subject."""
    date: Label | None = None
    """The column of dates, from which weeks and months come."""
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """The order of day, month and year, where the dates do not show it."""
    status: Label | None = None
    """The column of true status, blank where it is unknown."""
    encoding: str | None = None
    """The encoding of a text file, such as cp1252."""
    separator: Annotated[str, Field(min_length=1, max_length=1)] | None = None
    """The character between the cells of a text file."""
    header_row: Annotated[int, Field(ge=1, strict=True)] | None = None
    """The row that holds the headers, counting from 1."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, where numbers such as 1,234 do not show it."""
    panel: Formula | None = None
    """The rows that are validation samples of known status, and not of the population. False if there are none."""
    pool_size: Label | None = None
    """The column that says how many samples a row pools."""
    weight: Label | None = None
    """The column of survey weights."""
