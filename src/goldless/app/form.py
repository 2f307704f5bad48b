"""All that the page can say. No field names a file, and none is copied into a study as an expression.

Numbers arrive as they were typed, so that a slip is refused beside its field.
"""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from goldless.data.numerals import is_ambiguous, read_number
from goldless.support.errors import GoldlessError, quoted

Text = Annotated[str, Field(max_length=2000)]
Meaning = Literal["positive", "negative", "missing"]
MOST_KEPT = 8  # each is fitted again with every run
MOST_DRAWS = 100_000  # of a chain


class Part(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class Reading(Part):
    """What overrules the reader's guesses. Blank leaves it to guess."""

    sheet: Text = ""
    header_row: Text = ""
    separator: Literal["", ",", ";", "\t", "|", " "] = ""
    decimal: Literal["", ".", ","] = ""
    encoding: Annotated[str, Field(pattern=r"^(|utf-8|utf-16|cp\d{3,4}|gb18030|mac_roman)$")] = ""
    shape: Literal["", "found", "plain"] = ""  # as recognised, or a row for each subject. Blank asks, if they differ


class Belief(Part):
    """A prior in words. Its figures are percentages."""

    kind: Literal["none", "expert", "published", "range", "fixed"] = "none"
    value: Text = ""
    sure: Text = ""
    side: Literal["above", "below"] = "above"
    bound: Text = ""
    lower: Text = ""
    upper: Text = ""


class Cut(Part):
    comparison: Literal["", ">=", ">", "<=", "<"] = ">="  # "" is yet to be chosen
    value: Text = ""
    not_done: Text = ""  # numbers such as 999, with spaces or semicolons between them
    lowest: Text = ""  # that can be measured
    highest: Text = ""


class ColumnUse(Part):
    header: Text
    use: Literal["none", "test", "count", "status", "only"] = "none"
    label: Text = ""
    codes: dict[Text, Meaning | Literal[""]] = Field(default_factory=dict)  # "" is yet to be chosen
    cut: Cut | None = None
    detail: Literal["", "levels", "bands", "normal", "lognormal"] = ""
    levels: list[Text] = Field(default_factory=list)  # the codes, from the most negative
    verified: Literal["", "sample", "panel"] | None = None  # who has a status. "" is yet to be chosen
    only: Text | None = None  # the value of the rows that are kept
    by_group: bool = False
    sensitivity: Belief = Belief()
    specificity: Belief = Belief()
    cost: Text = ""

    @property
    def name(self) -> str:
        return self.label.strip() or self.header


class Link(Part):
    tests: list[Text]
    among: Literal["infected", "uninfected", "both"] = "infected"
    kind: Literal["positive-covariance", "covariance", "random-effect", "pairs"] = "positive-covariance"
    pairs: list[tuple[Text, Text]] = Field(default_factory=list)  # the only ones, if not all


class Pair(Part):
    first: Text
    then_if: Literal["positive", "negative"]
    second: Text


class Costs(Part):
    pairs: list[Pair] = Field(default_factory=list)
    treatment: Text = ""
    missed: Text = ""
    effect: Literal["correct", "found"] = "correct"
    worth: Text = ""
    prevalence: Text = ""


class Choices(Part):
    """Those of one run."""

    name: Text = ""
    reading: Reading = Reading()
    columns: list[ColumnUse] = Field(default_factory=list)
    groups: list[Text] = Field(default_factory=list)
    pooled: bool = False
    pooled_accuracy: bool = False
    clusters: list[Text] = Field(default_factory=list)
    any_dependence: bool = False
    dependence: list[Link] = Field(default_factory=list)
    prevalence: Belief = Belief()
    costs: Costs | None = None

    @property
    def tests(self) -> list[ColumnUse]:
        return [column for column in self.columns if column.use == "test"]


class Form(Choices):
    upload: Text
    title: Text = ""
    draws: Annotated[int, Field(ge=4, le=MOST_DRAWS)] | None = None
    kept: Annotated[list[Choices], Field(max_length=MOST_KEPT)] = Field(default_factory=list)  # earlier runs


def number(text: str, what: str) -> float:
    """A typed number, with a decimal point or comma."""
    text = text.strip()
    if not text:
        raise GoldlessError(f"Give {what}.")
    if is_ambiguous(text):
        whole, part = text[:-4], text[-3:]
        decimals = part[:2] if part.endswith("0") else f"{part}0"
        raise GoldlessError(f"{text} can be read in two ways. Write {whole}{part}, or {whole}.{decimals}.")
    if (found := read_number(text)) is None or abs(found) > 1e15:
        raise GoldlessError(f"{quoted(text)} is not a number. Give {what} in figures alone.")
    return found


def amount(text: str, what: str) -> float:
    if (found := number(text, what)) < 0:
        raise GoldlessError(f"{what} cannot be negative.")
    return int(found) if found.is_integer() else found


def proportion(text: str, what: str) -> float:
    """From a typed percentage, which is too small for a mark in it to be for thousands."""
    text = text.strip().removesuffix("%").strip()
    found = number(f"{text}0" if is_ambiguous(text) else text, what)
    if not 0 <= found <= 100:
        raise GoldlessError(f"{what} must be a percentage, from 0 to 100.")
    return float(f"{found / 100:.12g}")
