"""How each table of each command is laid out for reading."""

from collections.abc import Iterable
from dataclasses import replace

from goldless.report.display import Display
from goldless.report.layouts import cases, cutoffs, data, decisions, fits, planning
from goldless.report.layouts.common import Layout, simple
from goldless.support.names import BASE
from goldless.support.results import Result, Row

MOST_ROWS = 20_000  # of a table, that are laid out at all
_LAYOUTS: dict[str, Layout] = {
    **data.LAYOUTS,
    **fits.LAYOUTS,
    **cases.LAYOUTS,
    **cutoffs.LAYOUTS,
    **decisions.LAYOUTS,
    **planning.LAYOUTS,
    "assumptions": simple("What this rests on", ["sentence"], {}),
    "findings": simple("Findings", ["topic", "text"], {}),
    "impossible": simple("Impossible points", ["reason"], {}),
}


def displays(result: Result, names: Iterable[str] | None = None) -> list[Display]:
    """Tables that are meant for figures or for other programs have no layout, and are left out."""
    marks = {} if only_scenario(result) is None else {"scenario": BASE}  # a lone scenario needs no column
    return [
        display
        for name in (result.tables if names is None else names)
        if name in _LAYOUTS and name in result.tables
        for display in laid_out(name, [row | marks for row in result[name].head(MOST_ROWS).to_dict("records")])
    ]


def laid_out(table: str, rows: list[Row]) -> list[Display]:
    return [replace(display, table=table) for display in _LAYOUTS[table](rows[:MOST_ROWS])] if rows else []


def only_scenario(result: Result) -> str | None:
    names = {name for table in result.tables.values() if "scenario" in table for name in table["scenario"].unique()}
    return names.pop() if len(names) == 1 else None
