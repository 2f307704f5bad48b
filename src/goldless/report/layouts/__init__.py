"""How each table of each command is laid out for reading."""

from collections.abc import Iterable
from dataclasses import replace

from goldless.report.display import Display
from goldless.report.layouts import cases, data, decisions, fits, planning
from goldless.report.layouts.common import Layout, simple
from goldless.support.names import BASE
from goldless.support.results import Result

MOST_ROWS = 20_000  # of a table, that are laid out at all
_LAYOUTS: dict[str, Layout] = {
    **data.LAYOUTS,
    **fits.LAYOUTS,
    **cases.LAYOUTS,
    **decisions.LAYOUTS,
    **planning.LAYOUTS,
    "findings": simple("Findings", ["topic", "text"], {}),
    "impossible": simple("Impossible points", ["reason"], {}),
}


def displays(result: Result, names: Iterable[str] | None = None) -> list[Display]:
    """Tables that are meant for figures or for other programs have no layout, and are left out."""
    tables = {name: result.tables.get(name, ()) for name in (result.tables if names is None else names)}
    alone = only_scenario(result) is not None  # and then it needs no column
    return [
        replace(display, table=name)
        for name, table in tables.items()
        if name in _LAYOUTS and len(table)
        for display in _LAYOUTS[name](
            [{**row, "scenario": BASE} if alone else row for row in result[name].head(MOST_ROWS).to_dict("records")]
        )
    ]


def only_scenario(result: Result) -> str | None:
    names = {name for table in result.tables.values() if "scenario" in table for name in table["scenario"].unique()}
    return names.pop() if len(names) == 1 else None
