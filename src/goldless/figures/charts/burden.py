"""Notified cases, stacked by category, against the infections estimated among them."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from goldless.data.groups import NO_GROUP, PERIODS
from goldless.figures import style
from goldless.figures.evidence import Evidence, NothingToDraw
from goldless.figures.lettering import group_text, short
from goldless.support.results import Row, split

_FILLS = ("#d55e00", "#f0b95c", "#c9ced3", "#009e73", "#cc79a7", "#56b4e9", "#8c8c8c")
_MOST_GROUPS, _MOST_TICKS = 40, 16


def _tables(evidence: Evidence, per: Callable[[], list[str]]) -> tuple[list[Row], list[Row]]:
    given = evidence.given is not None and evidence.given.command == "burden"
    if not given and not per():
        raise NothingToDraw("this figure needs a date, or groups in [prevalence]. Or give it a result of burden.")
    arguments = {} if given else {"per": per()}
    return evidence.needed("burden", "burden", **arguments), evidence.rows("burden", "categories", **arguments)


def _in_time(rows: list[Row]) -> bool:
    return len(rows[0]["group"]) == 1 and next(iter(rows[0]["raw"]["group"])) in PERIODS


def _stack(bar: Callable[..., Any], rows: list[Row], categories: list[Row]) -> dict[str, Artist]:
    """`bar` takes places, lengths, a thickness and starts."""
    layers = {"Notified": style.column(rows, "notified")} if not categories else {}
    for own in split(categories, "category"):
        counts = {frozenset(row["group"].items()): row["observed"] for row in own}
        layers[f"Notified: {own[0]['category']}"] = np.array([counts[frozenset(row["group"].items())] for row in rows])
    entries, start = {}, np.zeros(len(rows))
    for index, (name, counts_) in enumerate(layers.items()):
        fill = _FILLS[index % len(_FILLS) if categories else 2]
        entries[name] = bar(np.arange(len(rows)), counts_, 0.8, start, color=fill, linewidth=0)[0]
        start = start + counts_
    return entries


def burden_over_time(evidence: Evidence) -> Figure:
    rows, categories = _tables(evidence, evidence.period)
    if not _in_time(rows):
        raise NothingToDraw("this figure needs burden per week or per month, and nothing else.")
    (period,), (unit,) = rows[0]["group"], rows[0]["raw"]["group"]
    undated = sum(row["notified"] for row in rows if row["group"][period] == NO_GROUP)
    if not (rows := [row for row in rows if row["group"][period] != NO_GROUP]):
        raise NothingToDraw("no subject has a date.")
    figure, (top, bottom) = style.canvas(5, 2, 1, sharex=True, height_ratios=[3, 2])
    entries, places = _stack(top.bar, rows, categories), np.arange(len(rows))
    style.band(top, places, rows, 0)
    entries["Estimated infections"] = style.band(bottom, places, rows, 0)
    labels = [short(row["group"][period], 12) for row in rows]
    step = math.ceil(len(rows) / (_MOST_TICKS if max(map(len, labels)) < 4 else _MOST_TICKS // 2))
    bottom.set_xticks(places[::step], labels[::step])
    bottom.set(xlabel=period.capitalize() + f" ({undated:,} with none are left out)" * bool(undated))
    for each, label in ((top, f"Cases a {unit}"), (bottom, f"Infections a {unit}")):
        each.set(ylabel=label, ylim=(0, 1.05 * max(each.dataLim.y1, 1)))
        each.grid(False, axis="x")
    style.title(bottom, "The infections alone, on their own scale")
    style.legend(figure, entries)
    return figure


def burden_by_group(evidence: Evidence) -> Figure:
    rows, categories = _tables(evidence, evidence.places)
    if _in_time(rows):
        raise NothingToDraw("these groups are periods. Draw burden_over_time.")
    total = len(rows)
    if total > _MOST_GROUPS:
        rows = sorted(rows, key=lambda row: -row["notified"])[:_MOST_GROUPS]
    figure, (left, right) = style.canvas(style.rows_height(len(rows), 1.4, 0.22), 2, width_ratios=[3, 2])
    entries, places = _stack(left.barh, rows, categories), np.arange(len(rows))
    for each, label in ((left, "Cases"), (right, "Infections, on their own scale")):
        entries["Estimated infections"] = style.intervals(each, places, rows, markersize=4)
        style.name_rows(each, [group_text(row["group"]) for row in rows], 40)
        each.set(xlabel=label, xlim=(-0.015 * each.dataLim.x1, 1.04 * max(each.dataLim.x1, 1)))
        each.locator_params(axis="x", nbins=4)
    right.tick_params(labelleft=False)
    if total > len(rows):
        style.heading(figure, f"The {len(rows)} of {total:,} groups with the most notifications")
    style.legend(figure, entries)
    return figure
