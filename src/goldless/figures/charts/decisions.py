"""The cost-effectiveness plane, acceptability curves and the tornado."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from goldless.figures import style
from goldless.figures.evidence import Evidence, NothingToDraw
from goldless.support.results import split, where
from goldless.support.wording import name_of

_CLOUD, _MOST_NAMED, _MOST_BARS = 150, 14, 12


def _axis(evidence: Evidence, quantity: str, prefix: str = "") -> str:
    heading = f"{prefix}{name_of(quantity)} for the cohort".capitalize()
    return evidence.words.in_effect(heading) if quantity == "effect" else evidence.words.in_money(heading)


def _positions(evidence: Evidence) -> dict[str, int]:
    """A strategy has one colour and one shape in every figure. Where there are many, the efficient come first."""
    rows = evidence.needed("strategies", "strategies")
    if len(rows) > _MOST_NAMED:
        rows = sorted(rows, key=lambda row: row["status"] != "ND")
    return {row["strategy"]: index for index, row in enumerate(rows)}


def cost_effectiveness(evidence: Evidence) -> Figure:
    rows, draws = evidence.needed("strategies", "strategies"), evidence.rows("strategies", "plane")
    figure, (axes,) = style.canvas(4.2)
    entries: dict[str, Artist] = {}
    for name, index in _positions(evidence).items():
        (row,) = where(rows, "strategy", name)
        if index >= _MOST_NAMED:
            entries["Other strategies"] = axes.plot(row["effect"], row["cost"], ".", color=style.GREY)[0]
            continue
        cloud, shade = where(draws, "strategy", name), style.colour(index)
        cloud = cloud[:: max(len(cloud) // _CLOUD, 1)]
        axes.plot(
            style.column(cloud, "effect"), style.column(cloud, "cost"), ".", color=shade, ms=3.5, alpha=0.3, mew=0
        )
        entries[name] = axes.plot(
            row["effect"], row["cost"], style.marker(index), color=shade, ms=8, mec=style.INK, mew=0.8, zorder=4
        )[0]
    searched = {"optimise": True} if evidence.made("strategies", optimise=True) else {}
    frontiers = {
        "Efficient frontier": (where(rows, "status", "ND"), "-"),
        "Frontier over all decision trees": (evidence.rows("strategies", "frontier", **searched), ":"),
    }
    for name, (corners, dashes) in frontiers.items():
        if len(corners) > 1:
            x, y = style.column(corners, "effect"), style.column(corners, "cost")
            entries[name] = axes.plot(x, y, dashes, color=style.INK, linewidth=1, zorder=3)[0]
    axes.set(xlabel=_axis(evidence, "effect"), ylabel=_axis(evidence, "cost"))
    axes.grid(True)
    style.legend(figure, entries, side=True)
    return figure


def acceptability(evidence: Evidence) -> Figure:
    curves, positions = split(evidence.needed("strategies", "acceptability"), "strategy"), _positions(evidence)
    if len(curves) < 2 or len(curves[0]) < 2:
        raise NothingToDraw("this figure needs two strategies or more.")
    if len(curves) > len(style.COLOURS):
        curves = sorted(curves, key=lambda rows: -max(row["probability"] for row in rows))[: len(style.COLOURS)]
    figure, (axes,) = style.canvas(3.4)
    entries: dict[str, Artist] = {}
    for rows in sorted(curves, key=lambda rows: positions[rows[0]["strategy"]]):
        x, y = style.column(rows, "willingness_to_pay"), style.column(rows, "probability", 100)
        entries[rows[0]["strategy"]] = style.line(axes, x, y, positions[rows[0]["strategy"]])
    axes.set(xlabel=evidence.words.in_money("Willingness to pay for a unit of effect"), ylim=(-2, 102))
    axes.set_ylabel("Chance of being the best (%)")
    axes.margins(x=0)
    style.legend(figure, entries, side=True)
    return figure


def tornado(evidence: Evidence) -> Figure:
    rows = evidence.needed("strategies", "tornado")
    panels = [each[:_MOST_BARS] for each in split(where(rows, "quantity", "net_benefit") or rows, "quantity")]
    heights = [len(each) + 1 for each in panels]
    figure, axes = style.canvas(0.22 * sum(heights) + 0.55 * len(panels) + 0.6, len(panels), 1, height_ratios=heights)
    entries: dict[str, Artist] = {}
    for each, bars in zip(axes, panels, strict=True):
        centre, places = bars[0]["centre"], np.arange(len(bars))
        for end, shade, shift in (("low", style.BLUE, -0.18), ("high", style.COLOURS[4], 0.18)):
            lengths = style.column(bars, f"at_{end}") - centre
            entries[f"Input at its {end} end"] = each.barh(places + shift, lengths, 0.36, centre, color=shade)[0]
        each.axvline(centre, color=style.INK, linewidth=1)
        each.use_sticky_edges = False
        style.name_rows(each, [f"{row['input']} ({row['low']:.3g} to {row['high']:.3g})" for row in bars], 56)
        each.set_xlabel(_axis(evidence, bars[0]["quantity"], "difference in "))
    style.heading(figure, f"{rows[0]['strategy']} less {rows[0]['versus']}")
    style.legend(figure, entries)
    return figure
