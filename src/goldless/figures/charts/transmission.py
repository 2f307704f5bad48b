"""Where transmission comes from, and what each intervention is worth."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from goldless.figures import style
from goldless.figures.evidence import Evidence, NothingToDraw
from goldless.support.results import Row, split
from goldless.support.wording import number, share, undefined


def _bars(axes: Axes, rows: list[Row], field: str, names: list[str], percent: bool) -> None:
    places, scale = np.arange(len(rows)), 100 if percent else 1
    mean, lower, upper = (style.column(rows, each, scale) for each in style.own(field))
    axes.barh(places, mean, 0.65, color=style.COLOURS[5])
    axes.hlines(places, lower, upper, color=style.INK, linewidth=1.2)
    for place, row, end in zip(places, rows, np.nan_to_num(np.fmax(mean, upper)), strict=True):
        text = (share if percent else number)(row[field])
        axes.annotate(text, (end, place), (4, 0), textcoords="offset points", va="center", fontsize=style.SMALL)
    style.name_rows(axes, names)
    axes.margins(x=0.2)


def loads(evidence: Evidence) -> Figure:
    rows = evidence.needed("impact", "loads")
    total, groups = len(rows), len(split(rows, "access_group"))
    if total > style.NAMED_ROWS:
        rows = sorted(rows, key=lambda row: -row["share"])[: style.NAMED_ROWS]
    figure, (axes,) = style.canvas(style.rows_height(len(rows), 0.8))
    _bars(axes, rows, "share", [f"{row['access_group']}: " * (groups > 1) + row["stage"] for row in rows], True)
    axes.set_xlabel("Share of all transmission (%)")
    if total > len(rows):
        style.heading(figure, f"The largest {len(rows)} of {total:,} loads")
    return figure


def intervention_value(evidence: Evidence) -> Figure:
    rows = evidence.needed("impact", "value")[: style.NAMED_ROWS]
    figure, (left, right) = style.canvas(style.rows_height(len(rows), 0.8, 0.3), 2)
    names = [row["intervention"] for row in rows]
    _bars(left, rows, "avertable", names, True)
    _bars(right, rows, "relative_value", names, False)
    left.set_xlabel("Transmission it could avert (%)")
    right.set_xlabel("Value for resources (benchmark = 1)")
    right.tick_params(labelleft=False)
    return figure


def cost_per_daly(evidence: Evidence) -> Figure:
    every = evidence.needed("impact", "projection")[: style.NAMED_ROWS]
    if not (rows := [row for row in every if not undefined(row["cost_per_daly"])]):
        raise NothingToDraw("no DALYs are averted. Give disability weights, or deaths and years_lost_per_death.")
    rows.sort(key=lambda row: row["cost_per_daly"])
    figure, (axes,) = style.canvas(style.rows_height(len(rows), 0.8, 0.3))
    _bars(axes, rows, "cost_per_daly", [row["intervention"] for row in rows], False)
    axes.set_xlabel(evidence.words.in_money("Cost for each DALY averted"))
    if len(rows) < len(every):
        style.heading(figure, f"{len(every) - len(rows)} of the interventions avert none, and are left out")
    return figure


def projection(evidence: Evidence) -> Figure:
    curves = split(evidence.needed("impact", "incidence"), "intervention")
    figure, (axes,) = style.canvas(3.6)
    start = axes.axhline(curves[0][0]["incidence"], color=style.GREY, linewidth=1)
    entries: dict[str, Artist] = {"With no intervention": start}
    for index, rows in enumerate(curves):
        years = style.column(rows, "year")
        entries[rows[0]["intervention"]] = style.band(axes, years, rows, index, style.own("incidence"))
    axes.set(xlabel="Years from the start", ylabel="New cases per 100,000 a year")
    style.legend(figure, entries, side=True)
    return figure
