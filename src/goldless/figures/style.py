"""The one style of the figures, and the marks that they share."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator

from goldless.figures.lettering import short, wrapped
from goldless.figures.notebook import ShownFigure
from goldless.support.arrays import Floats
from goldless.support.results import Row

# Okabe and Ito's colours, which readers with any common colour blindness can tell apart. Shapes differ as well.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#8c8c8c")
BLUE, RED, GREY, INK, PALE = COLOURS[0], COLOURS[1], COLOURS[-1], "#1c2329", "#e4e7ea"
FILLS = ("#56b4e9", "#e69f00", "#009e73", "#f0e442", "#cc79a7", "#d55e00", "#0072b2", "#c9ced3")  # for areas
SHADES = "cividis"
WIDTH = 8.0  # inches
SMALL, NORMAL = 9, 10  # points
NAMED_ROWS = 48  # with more, rows are ranked and not named
_LEGEND_LINE, _LEGEND_KEY = 112, 8  # characters
_MARKERS = "osD^vPX*h"
_DASHES = ("-", "--", "-.", ":")
MEDIAN, MEAN, ESTIMATE = ((centre, "lower", "upper") for centre in ("median", "mean", "estimate"))
Fields = tuple[str, str, str]


def own(field: str) -> Fields:
    return field, f"{field}_lower", f"{field}_upper"


def fields_of(estimates: Sequence[Row]) -> Fields:
    """A fit by maximum likelihood has no medians."""
    return MEDIAN if not estimates or "median" in estimates[0] else ESTIMATE


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def marker(index: int) -> str:
    return _MARKERS[index % len(_MARKERS)]


def _tick(value: float, _: object) -> str:
    return f"{round(value, 10) + 0.0:,.10g}".replace("-", "−")


def canvas(height: float, panels: int = 1, columns: int | None = None, **keys: Any) -> tuple[Figure, list[Axes]]:
    """Panels in reading order, by default side by side."""
    columns = min(columns or panels, panels)
    figure = ShownFigure(
        figsize=(WIDTH, height), layout=ConstrainedLayoutEngine(wspace=0.05, hspace=0.06), facecolor="white"
    )
    axes = list(figure.subplots(math.ceil(panels / columns), columns, squeeze=False, **keys).flat)
    for spare in axes[panels:]:
        spare.remove()
    for each in axes[:panels]:
        each.spines[["top", "right"]].set_visible(False)
        each.spines[["left", "bottom"]].set_color(GREY)
        each.tick_params(labelsize=SMALL, color=GREY, labelcolor=INK, length=3, grid_color=PALE)
        each.set_axisbelow(True)
        for axis in (each.xaxis, each.yaxis):
            axis.set_major_formatter(FuncFormatter(_tick))
            axis.set_major_locator(MaxNLocator(6 if columns < 3 else 4, steps=[1, 2, 2.5, 5, 10]))
            axis.label.set_fontsize(NORMAL)
    return figure, axes[:panels]


def title(axes: Axes, text: str) -> None:
    axes.set_title(text, loc="left", fontsize=NORMAL, color=INK)


def heading(figure: Figure, text: str) -> None:
    figure.suptitle(short(text, 105), x=0.01, ha="left", fontsize=NORMAL, color=INK)


def legend(figure: Figure, entries: Mapping[str, Artist], side: bool = False) -> None:
    labels = [wrapped(text, 32, 4) if side else wrapped(text, 70, 2) for text in entries]
    widths = sorted((min(len(label), 70) + _LEGEND_KEY for label in labels), reverse=True)
    columns = 1 if side else max(1, int((np.cumsum(widths) <= _LEGEND_LINE).sum()))
    place: Any = "outside right upper" if side else "outside lower center"
    made = figure.legend(
        list(entries.values()), ["-"] * len(labels), loc=place, ncols=columns, frameon=False, fontsize=SMALL
    )
    for text, label in zip(made.get_texts(), labels, strict=True):  # matplotlib would drop one that starts with _
        text.set_text(label)
    for sample in made.get_lines():
        sample.set_linewidth(1.7)


def colour_bar(figure: Figure, shades: ScalarMappable, beside: list[Axes], label: str) -> None:
    bar = figure.colorbar(
        shades,
        ax=beside,
        format=FuncFormatter(_tick),
        pad=0.02,
        aspect=18 * len({each.get_position().y0 for each in beside}),
    )
    bar.set_label(label, fontsize=SMALL)
    bar.ax.tick_params(labelsize=SMALL)


def column(rows: Iterable[Row], field: str, scale: float = 1) -> Floats:
    values = scale * np.array([np.nan if row[field] is None else row[field] for row in rows], float)
    return np.where(np.isfinite(values), values, np.nan)


def rows_height(rows: int, margin: float = 1.2, each: float = 0.26) -> float:
    return margin + min(each * max(rows, 2), 7.5) if rows <= NAMED_ROWS else margin + 4.5


def name_rows(axes: Axes, labels: Sequence[str], longest: int = 34) -> None:
    """The first at the top."""
    axes.set_yticks(range(len(labels)), [short(each, longest) for each in labels])
    axes.set_ylim(len(labels) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="x")


def intervals(
    axes: Axes,
    places: Any,
    rows: Sequence[Row],
    fields: Fields = MEDIAN,
    scale: float = 1,
    shade: str = BLUE,
    **keys: Any,
) -> Line2D:
    """A point with a horizontal bar for each row."""
    centre, lower, upper = (column(rows, field, scale) for field in fields)
    thin = len(rows) > NAMED_ROWS
    axes.hlines(places, lower, upper, color=shade, linewidth=0.6 if thin else 1.6, alpha=0.5 if thin else 1)
    look: dict[str, Any] = {"marker": "o", "markersize": 2.5 if thin else 5.5, "color": shade, **keys}
    return axes.plot(centre, places, linestyle="none", **look)[0]


def band(axes: Axes, x: Any, rows: Sequence[Row], index: int, fields: Fields = MEDIAN, scale: float = 1) -> Line2D:
    """The line of one series, over its interval."""
    centre, lower, upper = (column(rows, field, scale) for field in fields)
    axes.fill_between(x, lower, upper, color=colour(index), alpha=0.16, linewidth=0)
    return line(axes, x, centre, index)


def line(axes: Axes, x: Any, y: Floats, index: int) -> Line2D:
    axes.grid(True)
    look: dict[str, Any] = {"marker": marker(index), "markersize": 4} if len(y) <= 15 else {}
    return axes.plot(x, y, color=colour(index), linestyle=_DASHES[index % len(_DASHES)], linewidth=1.7, **look)[0]


def within_percent(axes: Axes) -> None:
    """Keep the x axis from running past 0 and 100, with room for a marker that lies on either."""
    low, high = axes.get_xlim()
    room = 0.025 * (high - low)
    axes.set_xlim(max(low, -room), min(high, 100 + room))
