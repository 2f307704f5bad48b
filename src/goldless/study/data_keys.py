"""The keys of `[data]`."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from goldless.study.fields import Formula, Label, Labels, Section, problem
from goldless.study.values import fold

COUNT = "(count)"  # the column that count_columns makes
_Row = Annotated[int, Field(ge=1, strict=True)]


class Long(Section):
    subject: Labels
    """The columns that together make one subject."""
    test: Label | None = None
    """The column that names the test. Each of its values becomes a column."""
    result: Label | None = None
    """The column that holds that test's result."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if not self.subject or (self.test is None) != (self.result is None):
            raise problem("give subject, and either both test and result or neither.")
        names = [fold(name) for name in (*self.subject, self.test, self.result) if name is not None]
        if len(set(names)) < len(names):
            raise problem("subject, test and result must be different columns.")
        return self


class Pattern(Section):
    column: Label
    """The column whose cells hold all the results, as +-+ or 101."""
    tests: Labels
    """The names of the columns that it becomes, in order."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if not self.tests or len(set(map(fold, self.tests))) < len(self.tests):
            raise problem("list each test once, in the order of its result.")
        return self


class Data(Section):
    file: str | None = None
    """The data file, relative to the study file."""
    sheet: Label | Annotated[tuple[Label, ...], Field(min_length=1)] | None = None
    """The sheet of a workbook. Left out, the one that has the study's columns. A list, or "*", stacks them."""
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
    panel: Formula | None = None
    """The rows that are validation samples of known status, and not of the population. False if there are none."""
    pool_size: Label | None = None
    """The column that says how many samples a row pools."""
    weight: Label | None = None
    """The column of survey weights."""
    encoding: str | None = None
    """The encoding of a text file, such as cp1252."""
    separator: Annotated[str, Field(min_length=1, max_length=1)] | None = None
    """The character between the cells of a text file."""
    header_row: _Row | Annotated[tuple[_Row, ...], Field(min_length=1)] | None = None
    """The row that holds the headers, counting from 1, or a list of rows to be joined."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, where numbers such as 1,234 do not show it."""
    long: Long | None = None
    """For a file with a row for each result, or for each visit."""
    count_columns: dict[str, dict[str, Label]] = Field(default_factory=dict)
    """Headers of frequencies, or expressions over them, each with the values that it stands for."""
    pattern: Pattern | None = None
    """For a file with all of a subject's results in one cell."""

    @model_validator(mode="after")
    def _counted_once(self) -> Self:
        if self.count is not None and self.count_columns:
            raise problem("count_columns gives the frequencies, so remove count.")
        return self

    @property
    def frequencies(self) -> str | None:
        """The column of them, once the table is reshaped."""
        return COUNT if self.count_columns else self.count

    @property
    def stacks(self) -> bool:
        return self.sheet == "*" or isinstance(self.sheet, tuple)

    @property
    def sheets_named(self) -> tuple[str, ...]:
        if self.sheet in (None, "*", ("*",)):
            return ()
        return self.sheet if isinstance(self.sheet, tuple) else (str(self.sheet),)
