"""Sweeps: lines over one input, and heat maps over two."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from goldless.figures import style
from goldless.figures.charts.grid import Grid, command_of, slice_of
from goldless.figures.evidence import Evidence, NothingToDraw
from goldless.figures.lettering import group_text, short, test_text, wrapped
from goldless.support.names import MAIN
from goldless.support.results import Row, pairs_text, split, where

_MOST_MAPS, _MOST_TICKS = 4, 6


class Panel(NamedTuple):
    label: str
    series: dict[str, list[Row]]
    fields: style.Fields
    scale: float = 1


def _panels(evidence: Evidence) -> list[Panel]:
    """What is worth following in each command's result."""
    command = command_of(evidence)

    def named(table: str, name: Any, *quantity: str) -> dict[str, list[Row]]:
        rows, series = evidence.swept_rows(command, table), dict[str, list[Row]]()
        for row in where(rows, "quantity", *quantity) if quantity else rows:
            series.setdefault(name(row) or "all subjects", []).append(row)
        return series

    def by(field: str) -> Any:
        return lambda row: ", ".join(filter(None, (row[field], group_text(row.get("group", {})))))

    match command:
        case "fit" | "compare":
            fields = style.fields_of(evidence.swept_rows(command, "estimates"))
            return [Panel(f"{q.capitalize()} (%)", named("estimates", test_text, q), fields, 100) for q in MAIN]
        case "rules":
            labels = {"sensitivity": "Sensitivity", "specificity": "Specificity", "ppv": "PPV"}
            return [
                Panel(f"{text} (%)", named("rules", by("rule"), q), style.MEDIAN, 100) for q, text in labels.items()
            ]
        case "burden":
            return [Panel("Infections", named("total", lambda row: ""), style.MEDIAN)]
        case "strategies":
            labels = {"cost": "Cost", "effect": "Effect", "net_benefit": "Net benefit"}
            return [
                Panel(f"{t} for the cohort", named("outcomes", by("strategy"), q), style.MEAN)
                for q, t in labels.items()
            ]
        case "impact":
            value, averted = (named(table, by("intervention")) for table in ("value", "projection"))
            return [
                Panel("Value (benchmark = 1)", value, style.own("relative_value")),
                Panel("Cases averted per 100,000", averted, style.own("cases_averted")),
                Panel(
                    "Load (%)",
                    {} if value else named("loads", lambda r: f"{r['access_group']}: {r['stage']}"),
                    style.own("share"),
                    100,
                ),
            ]
    return []


def _movement(rows: list[Row], fields: style.Fields) -> float:
    """How far the sweep moves a figure, relative to its size."""
    values = style.column(rows, fields[0])
    values = values[np.isfinite(values)]
    return float(np.ptp(values) / max(np.abs(values).max(), 1e-300)) if len(values) else 0.0


def _moved(panels: list[Panel]) -> list[Panel]:
    if found := [p for p in panels if any(_movement(rows, p.fields) > 1e-9 for rows in p.series.values())]:
        return found
    raise NothingToDraw("this figure needs a sweep that moves some figure.")


def sweep_lines(evidence: Evidence) -> Figure:
    panels = _moved(_panels(evidence))
    everything = [row for rows in panels[0].series.values() for row in rows]
    kept, (name,), held = slice_of(everything, 1)
    points = {pairs_text(row["inputs"]) for row in kept}
    every = list(dict.fromkeys(key for panel in panels for key in panel.series))
    names = every[: len(style.COLOURS)]
    panels = [panel for panel in panels if panel.series.keys() & set(names)]
    figure, axes = style.canvas(3.6, len(panels))
    entries: dict[str, Artist] = {}
    for each, panel in zip(axes, panels, strict=True):
        for key in (key for key in names if key in panel.series):
            rows = [row for row in panel.series[key] if pairs_text(row["inputs"]) in points]
            rows.sort(key=lambda row: row["inputs"][name])
            x = [row["inputs"][name] for row in rows]
            entries[key] = style.band(each, x, rows, names.index(key), panel.fields, panel.scale)
        each.set(xlabel=short(evidence.words.of(name), 28), ylabel=panel.label)
    if notes := list(filter(None, [held, f"The first {len(names)} of {len(every):,} series" * (every != names)])):
        style.heading(figure, ". ".join(notes))
    style.legend(figure, entries)
    return figure


def sweep_heat_map(evidence: Evidence) -> Figure:
    maps = [
        Panel(f"{p.label}: {key}", {key: rows}, p.fields, p.scale)
        for p in _panels(evidence)
        for key, rows in p.series.items()
    ]
    if contrasts := _contrasts(evidence):
        maps = contrasts
    maps = _moved(maps)
    total = len(maps)
    if total > _MOST_MAPS:
        maps = sorted(maps, key=lambda p: -_movement(next(iter(p.series.values())), p.fields))[:_MOST_MAPS]
    sliced = [slice_of(next(iter(each.series.values())), 2) for each in maps]
    ranged = any(
        row[p.fields[1]] < row[p.fields[2]] for p, (rows, _, _) in zip(maps, sliced, strict=True) for row in rows
    )
    parts = {1: "Lower 95% limit", 0: "Estimate", 2: "Upper 95% limit"} if ranged else {0: ""}
    columns = 3 if ranged else min(len(maps), 2)
    figure, axes = style.canvas(2.3 * -(-len(maps) * len(parts) // columns) + 0.4, len(maps) * len(parts), columns)
    for index, (panel, (rows, names, _)) in enumerate(zip(maps, sliced, strict=True)):
        grid, own = Grid(rows, names), axes[index * len(parts) : (index + 1) * len(parts)]
        layers = np.array([grid.filled(rows, style.column(rows, panel.fields[part], panel.scale)) for part in parts])
        low, high = (
            float(each(layers[np.isfinite(layers)], initial=i)) for each, i in ((np.min, np.inf), (np.max, -np.inf))
        )
        signed, reach = low < 0 < high, max(-low, high)
        scale = Normalize(-reach, reach) if signed else Normalize(low, high) if low <= high else Normalize(0, 1)
        for each, layer, text in zip(own, layers, parts.values(), strict=True):
            mesh = each.pcolormesh(
                layer, cmap="PuOr" if signed else style.SHADES, norm=scale, edgecolors="face", lw=0.3
            )
            grid.label(each, _MOST_TICKS if not ranged else 4, evidence.words)
            style.title(each, text)
            each.patch.set(hatch="////", edgecolor=style.GREY, linewidth=0)  # seen where a point is impossible
        for each in own[1:]:
            each.set_ylabel("")
            each.tick_params(labelleft=False)
        style.colour_bar(figure, mesh, own, wrapped(panel.label, 26))
    if notes := list(
        filter(None, [sliced[0][2], f"The {len(maps)} of {total:,} that move most" * (total > len(maps))])
    ):
        style.heading(figure, ". ".join(notes))
    return figure


def _contrasts(evidence: Evidence) -> list[Panel]:
    """Between two strategies, the difference is what matters."""
    pairs = split(evidence.swept_rows(command_of(evidence), "contrasts"), "strategy", "versus")
    if len(pairs) != 1:
        return []
    between = f"{short(pairs[0][0]['strategy'], 18)} over {short(pairs[0][0]['versus'], 18)}"
    labels = {"saving": "Saving for the cohort", "gain": "Gain in effect"}
    return [Panel(f"{label}: {between}", {"": pairs[0]}, style.own(field)) for field, label in labels.items()]
