"""Maps of a decision over a sweep: the best choice at each point, and the price of the better one."""

from collections.abc import Callable

import numpy as np
from matplotlib.artist import Artist
from matplotlib.colors import ListedColormap, LogNorm
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from goldless.figures import style
from goldless.figures.charts.grid import Grid, command_of, slice_of
from goldless.figures.choosing import SURE, favoured, most_valuable
from goldless.figures.evidence import Evidence, NothingToDraw
from goldless.figures.lettering import short, wrapped
from goldless.support.results import Row, pairs_text, split, where
from goldless.support.wording import number, undefined

_TRADE = "No strategy dominates"
_MOST_WRITTEN = 13  # cells each way, for each to hold its figure


def _winners(evidence: Evidence) -> tuple[list[Row], str]:
    """A row for each point, with the best choice and whether it is sure; and what best means."""

    def by_point(table: str) -> dict[str, list[Row]]:
        points = split(evidence.swept_rows(command_of(evidence), table), "inputs")
        return {pairs_text(rows[0]["inputs"]): rows for rows in points}

    if value := by_point("value"):
        best = [most_valuable(rows) for rows in value.values()]
        rows = [{**row, "best": row["intervention"], "sure": row["p_best"] >= SURE} for row in best]
        return rows, "The intervention that could avert the most for its resources"
    chances, contrasts = by_point("choice"), by_point("contrasts")
    rows = []
    for point, strategies in by_point("strategies").items():
        name, ground = favoured(strategies, chances.get(point, []))
        if ground == "net benefit":
            sure = where(chances[point], "strategy", name)[0]["probability"] >= SURE
        elif ground == "dominant":
            pairs = contrasts.get(point, [])
            sure = all(min(row["saving_lower"], row["gain_lower"]) >= 0 for row in where(pairs, "strategy", name))
            sure &= all(max(row["saving_upper"], row["gain_upper"]) <= 0 for row in where(pairs, "versus", name))
        else:
            name, sure = f"{_TRADE}: {strategies[0]['strategy']} is cheapest", True
        rows.append({"inputs": strategies[0]["inputs"], "best": name, "sure": sure})
    return (
        rows,
        "The highest expected net benefit" if chances else "The strategy that is both cheapest and most effective",
    )


def dominance(evidence: Evidence) -> Figure:
    winners, meaning = _winners(evidence)
    try:
        rows, names, held = slice_of(winners, 2)
    except NothingToDraw:
        rows, names, held = slice_of(winners, 1)
    grid, choices = Grid(rows, names), list(dict.fromkeys(row["best"] for row in rows))
    figure, (axes,) = style.canvas(4.4 if len(names) == 2 else 1.9)
    fills = [style.FILLS[index % len(style.FILLS)] for index in range(len(choices))]
    cells = grid.filled(rows, [choices.index(row["best"]) for row in rows])
    gap = 0.5 * (cells.size <= 900)
    axes.pcolormesh(cells, cmap=ListedColormap(fills), vmin=-0.5, vmax=len(fills) - 0.5, edgecolors="w", lw=gap)
    entries: dict[str, Artist] = {name: Patch(facecolor=fill) for name, fill in zip(choices, fills, strict=True)}
    y, x = np.nonzero(grid.filled(rows, [row["sure"] for row in rows]) == 0)
    if len(x):
        size = min(6, 150 / max(cells.shape))
        entries["Not settled at 95%"] = axes.plot(x + 0.5, y + 0.5, "x", color=style.INK, ms=size, mew=0.9)[0]
    if np.isnan(cells).any():
        entries["Impossible"] = Patch(facecolor="white", edgecolor=style.GREY)
    grid.label(axes, 12, evidence.words)
    style.heading(figure, ". ".join(filter(None, (meaning, held))))
    style.legend(figure, entries)
    return figure


def icer_map(evidence: Evidence) -> Figure:
    pairs = split(evidence.swept_rows(command_of(evidence), "contrasts"), "strategy", "versus")
    if len(pairs) != 1:
        raise NothingToDraw("this figure needs a sweep of exactly two strategies.")
    rows, names, held = slice_of(pairs[0], 2)
    trades = [row for row in rows if not undefined(row["icer"])]
    if not trades:
        raise NothingToDraw("one strategy dominates at every point, so there is no ICER. Draw dominance.")
    way = 1 if 2 * sum(row["gain"] > 0 for row in trades) >= len(trades) else -1
    dearer, cheaper = (short(rows[0][field]) for field in ("strategy", "versus")[::way])
    priced = [row for row in trades if way * row["gain"] > 0]
    grid, (figure, (axes,)) = Grid(rows, names), style.canvas(4.8)
    icers = grid.filled(priced, style.column(priced, "icer"))
    scale = LogNorm(np.nanmin(icers), 1.001 * np.nanmax(icers))
    mesh = axes.pcolormesh(icers, cmap=style.SHADES, norm=scale, edgecolors="w", lw=0.5 * (icers.size <= 900))
    unsure = grid.filled(priced, [undefined(row["icer_upper"]) for row in priced]) == 1
    if max(icers.shape) <= _MOST_WRITTEN:
        for y, x in np.argwhere(np.isfinite(icers)):
            text, ink = number(icers[y, x]) + "*" * int(unsure[y, x]), "w" if scale(icers[y, x]) < 0.55 else style.INK
            axes.text(x + 0.5, y + 0.5, text, ha="center", va="center", fontsize=style.SMALL - 1, color=ink)
    entries: dict[str, Artist] = {}
    others: dict[str, Callable[[Row], bool]] = {
        f"{cheaper} dominates": lambda row: way * row["saving"] <= 0 and way * row["gain"] <= 0,
        f"{dearer} dominates": lambda row: way * row["saving"] >= 0 and way * row["gain"] >= 0,
        f"{cheaper} is the dearer and the better": lambda row: way * row["saving"] > 0 > way * row["gain"],
    }
    for (label, holds), fill in zip(others.items(), ("#b5e0cf", "#f3c9b0", "#e6c5d9"), strict=True):
        if own := [row for row in rows if holds(row) and (row["saving"] or row["gain"])]:
            axes.pcolormesh(grid.filled(own, [1] * len(own)), cmap=ListedColormap([fill]), edgecolors="w", lw=0.5)
            entries[label] = Patch(facecolor=fill)
    if len(rows) < icers.size:
        entries["Impossible"] = Patch(facecolor="white", edgecolor=style.GREY)
    grid.label(axes, 12, evidence.words)
    style.colour_bar(figure, mesh, [axes], wrapped(evidence.words.in_money("Cost of each further unit of effect"), 50))
    figure.axes[-1].minorticks_off()
    ticks = {float(f"{each:.2g}") for each in np.geomspace(np.nanmin(icers), np.nanmax(icers), 7)[1:-1]}
    figure.axes[-1].set_yticks([each for each in sorted(ticks) if 0 <= scale(each) <= 1])
    starred = "* has no upper limit" * bool(unsure.any() and axes.texts)
    style.heading(figure, ". ".join(filter(None, (f"ICER of “{dearer}” over “{cheaper}”", held, starred))))
    if entries:
        style.legend(figure, entries)
    return figure
