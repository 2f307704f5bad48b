"""Rules in ROC space, and their predictive values at any prevalence."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from goldless.figures import style
from goldless.figures.choosing import MOST_RULES, worth_choosing
from goldless.figures.evidence import Evidence
from goldless.figures.lettering import group_text, short
from goldless.support.results import split, where

_MOST_BARS, _MOST_CURVES, _MOST_GROUPS_NAMED = 26, 5, 3


def roc(evidence: Evidence) -> Figure:
    rows, named = evidence.needed("rules", "rules"), worth_choosing(evidence.needed("rules", "efficient"), MOST_RULES)
    figure, (axes,) = style.canvas(4.2)
    entries: dict[str, Artist] = {}
    groups = len(split(rows, "group"))
    for own in split(rows, "rule"):
        name, hits, passes = (
            own[0]["rule"],
            where(own, "quantity", "sensitivity"),
            where(own, "quantity", "specificity"),
        )
        y, below, above = (style.column(hits, field, 100) for field in style.MEDIAN)
        x, right, left = (100 - style.column(passes, field, 100) for field in style.MEDIAN)
        if name not in named:
            entries["Other rules"] = axes.plot(x, y, ".", color=style.GREY, ms=4)[0]
            continue
        index, few = named.index(name), groups * len(named) <= _MOST_BARS
        if few:
            axes.hlines(y, left, right, color=style.colour(index), linewidth=1, alpha=0.7)
            axes.vlines(x, below, above, color=style.colour(index), linewidth=1, alpha=0.7)
        entries[name] = axes.plot(x, y, style.marker(index), color=style.colour(index), ms=6 if few else 4, zorder=3)[0]
        if 1 < groups <= _MOST_GROUPS_NAMED and min(np.hypot(np.diff(x), np.diff(y))) > 5:
            for row, point in zip(hits, zip(x, y, strict=True), strict=True):
                text = short(group_text(row["group"]), 20)
                axes.annotate(text, point, (5, -11), textcoords="offset points", fontsize=style.SMALL - 1)
    widest = min(max(1.05 * axes.dataLim.x1, 5), 100)
    entries = {name: entries[name] for name in (*named, "Other rules") if name in entries}
    entries["No better than chance"] = axes.plot([0, 100], [0, 100], ":", color=style.GREY, linewidth=1)[0]
    axes.set(xlim=(-0.02 * widest, 1.02 * widest), ylim=(0, 102), ylabel="Sensitivity (%)")
    axes.set_xlabel("False positives among the uninfected: 100 − specificity (%)")
    axes.grid(True)
    if groups > 1:
        style.title(axes, f"A point for each of {groups:,} groups")
    style.legend(figure, entries, side=True)
    return figure


def predictive_values(evidence: Evidence) -> Figure:
    curves = evidence.needed("rules", "by_prevalence", first_group=True)
    named = worth_choosing(evidence.needed("rules", "efficient"), _MOST_CURVES)
    figure, axes = style.canvas(3.7, 2)
    entries: dict[str, Artist] = {}
    for each, quantity, word in zip(axes, ("ppv", "npv"), ("Positive", "Negative"), strict=True):
        for index, name in enumerate(named):
            rows = where(where(curves, "quantity", quantity), "rule", name)
            entries[name] = style.band(each, style.column(rows, "prevalence", 100), rows, index, scale=100)
        each.set(xlim=(0, 100), ylim=(0, 102), xlabel="Prevalence (%)", ylabel=f"{word} predictive value (%)")
    if group := curves[0]["group"]:
        style.heading(figure, f"In one group: {group_text(group)}")
    style.legend(figure, entries)
    return figure
