"""The flags that the commands share, and the reading of their values."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from goldless.support import limits
from goldless.support.errors import GoldlessError, quoted

_DATA, _RUN, _OUTPUT = "For a data file in place of a study", "Sampling and scenarios", "Output"

Tests = Annotated[
    str, Option(metavar="A,B,C", help="The columns that are tests.", show_default=False, rich_help_panel=_DATA)
]
By = Annotated[
    list[str] | None,
    Option(metavar="COLUMN", help="Columns whose groups each have a prevalence.", rich_help_panel=_DATA),
]
Count = Annotated[str | None, Option(metavar="COLUMN", help="The column of frequencies.", rich_help_panel=_DATA)]
Sheet = Annotated[str | None, Option(metavar="NAME", help="The sheet of a workbook.", rich_help_panel=_DATA)]
Json = Annotated[bool, Option("--json", help="Print one JSON document.", rich_help_panel=_OUTPUT)]
Per = Annotated[
    list[str] | None, Option(metavar="COLUMN", help="Group by a column, or by week or month. Repeat it to cross them.")
]
Truth = Annotated[str | None, Option(metavar="SCENARIO", help="Draw the truth from this scenario.")]


@dataclass(frozen=True)
class Common:
    study: Annotated[Path, Argument(help="A study file (.toml), or a data file.", show_default=False)]
    tests: Tests = ""
    by: By = None
    count: Count = None
    sheet: Sheet = None
    seed: Annotated[
        int | None, Option(help="The same seed gives the same draws. By default 1.", rich_help_panel=_RUN)
    ] = None
    chains: Annotated[int | None, Option(help="By default 4.", rich_help_panel=_RUN)] = None
    draws: Annotated[
        int | None, Option(help="Kept draws a chain. By default, until the ESS is 1,000.", rich_help_panel=_RUN)
    ] = None
    scenario: Annotated[
        list[str] | None, Option(metavar="NAME", help="Run this scenario. Repeatable.", rich_help_panel=_RUN)
    ] = None
    every: Annotated[bool, Option("--all", help="Run the base and every scenario.", rich_help_panel=_RUN)] = False
    assign: Annotated[
        list[str] | None, Option("--set", metavar="INPUT=VALUE", help="Set an input.", rich_help_panel=_RUN)
    ] = None
    sweep: Annotated[
        list[str] | None,
        Option(
            metavar="INPUT=V1,V2|LO:HI:STEPS", help="Run at each value. Repeat it for a grid.", rich_help_panel=_RUN
        ),
    ] = None
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.", rich_help_panel=_RUN)
    ] = None
    full: Annotated[
        bool, Option("--full", help="Print every table, and not only two screens.", rich_help_panel=_OUTPUT)
    ] = False
    json: Json = False
    out: Annotated[
        Path | None, Option(metavar="FOLDER", help="Write the tables, draws and figures here.", rich_help_panel=_OUTPUT)
    ] = None

    def options(self) -> dict[str, Any]:
        if self.every and self.scenario:
            raise GoldlessError("give --all or --scenario, not both.")
        stated = {
            "seed": self.seed,
            "chains": self.chains,
            "draws": self.draws,
            "scenarios": "all" if self.every else self.scenario,
        }
        sweep = {name: _sweep(values) for name, values in assignments("--sweep", self.sweep).items()}
        return {
            **{key: value for key, value in stated.items() if value is not None},
            "inputs": assignments("--set", self.assign),
            "sweep": sweep,
        }


def names(values: list[str] | None) -> list[str]:
    """Of a flag that may be repeated, or hold several names with commas."""
    return [name.strip() for value in values or () for name in value.split(",") if name.strip()]


def assignments(flag: str, texts: list[str] | None, optional: bool = False) -> dict[str, str]:
    found: dict[str, str] = {}
    for text in texts or ():
        name, _, value = (part.strip() for part in text.partition("="))
        if not name or not (value or optional):
            raise GoldlessError(f"{flag} {quoted(text)} needs an input and its value, as in {flag} price=2.5.")
        if name in found:
            raise GoldlessError(f"{flag} names {quoted(name)} twice. Give it once.")
        found[name] = value
    return found


def numbers(text: str, separator: str, example: str, count: int | None = None) -> list[float]:
    try:
        found = [float(part) for part in text.split(separator)]
    except ValueError:
        found = []
    if not found or not all(map(math.isfinite, found)) or len(found) != (count or len(found)):
        raise GoldlessError(f"{quoted(text)} is not understood. Write it as in {example}.")
    return found


def _sweep(text: str) -> list[float]:
    example = "--sweep price=1,2,5, or --sweep price=1:5:9 for 9 even steps"
    if ":" not in text:
        return numbers(text, ",", example)
    low, high, steps = numbers(text, ":", example, 3)
    if steps < 2 or not steps.is_integer():
        raise GoldlessError(f"a sweep needs a whole number of steps, 2 or more, as in {example}.")
    limits.require(steps, limits.SWEEP_POINTS, "points in the sweep", "Use fewer steps.")
    return [float(f"{low + (high - low) * step / (steps - 1):.12g}") for step in range(int(steps))]
