"""Graded and measured tests: their values in each class, their ROC curves, and their accuracy at each cut-off."""

import itertools
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from goldless.data.grades import Scale
from goldless.figures import style
from goldless.figures.evidence import Evidence, NothingToDraw
from goldless.figures.lettering import short, test_text
from goldless.inference.averages import average, events_of
from goldless.support.arrays import Floats
from goldless.support.results import Row, split, where
from goldless.support.wording import p_value, undefined

_MOST_PANELS, _BINS, _DRAWS = 6, 30, 200
_APART = 0.02  # of two areas
_MOST_MARKED = 12  # cut-offs, for each to have its own mark and tick


class _Histogram(NamedTuple):
    """From the most negative bin to the most positive."""

    observed: Floats
    expected: Floats  # (infected, uninfected) × bins
    rough: float  # subjects whose result spans several bins


def _edges(scale: Scale, ranges: Floats) -> Floats:
    """As scores. A measurement's run to a limit if any value is censored there, and else just past the last value."""
    if scale.steps is not None:
        return scale.edges
    exact = scale.score(scale.observed)
    limits, room = np.sort(scale.score(np.array(scale.limits))), 1e-6 * np.ptp(exact)
    low = limits[0] if (ranges[:, 1] == limits[0]).any() and np.isfinite(limits[0]) else exact.min() - room
    high = limits[1] if (ranges[:, 0] == limits[1]).any() and np.isfinite(limits[1]) else exact.max() + room
    return np.linspace(low, high, min(_BINS, len(exact)) + 1)


def _histogram(evidence: Evidence, name: str, edges: Floats) -> _Histogram:
    posterior, subjects = evidence.variant.posterior, evidence.variant.subjects
    model, (low, high) = posterior.model, subjects.ranges(name).T
    tested, first = np.isfinite(low) | np.isfinite(high), np.searchsorted(edges, low, "right")
    binned = tested & ((low == high) | (first == np.searchsorted(edges, high, "left")))
    spans = itertools.pairwise([-np.inf, *edges.tolist(), np.inf])
    events = events_of(model, [[{name: span}] for span in spans])
    sizes = np.bincount(model.strata.of_row, subjects.count * tested).astype(float)
    found = average(model, posterior.thinned(_DRAWS), model.strata.grouping(()), slice(0, 1), events, sizes=sizes)
    shares = np.array([found.joint(infected)[:, 0].mean(axis=0) for infected in (True, False)])
    observed = np.bincount(first[binned], subjects.count[binned], len(edges) + 1).astype(float)
    return _Histogram(observed, subjects.count[tested].sum() * shares, subjects.count[tested & ~binned].sum())


def _round_values(low: float, high: float, logarithmic: bool) -> Floats:
    wide = logarithmic and high > 20 * low
    locator = LogLocator(subs=(1,) if high > 1000 * low else (1, 3), numticks=12) if wide else MaxNLocator(6)
    ticks = np.array(locator.tick_values(low, high))
    return np.asarray(ticks[(ticks >= low) & (ticks <= high)])


def histogram(evidence: Evidence) -> Figure:
    spec = evidence.spec
    names = [name for name in spec.fitted_tests if spec.tests[name].graded][:_MOST_PANELS] if spec.data else []
    if not names:
        raise NothingToDraw("this figure needs data on a test with levels, bands or a distribution.")
    columns = 1 if len(names) < 3 else 2
    figure, axes = style.canvas(2.5 * -(-len(names) // columns) + 0.5, len(names), columns)
    entries: dict[str, Artist] = {}
    for each, name in zip(axes, names, strict=True):
        scale = evidence.variant.subjects.scale(name)
        edges = _edges(scale, evidence.variant.subjects.ranges(name))
        found, places = _histogram(evidence, name, edges), np.arange(len(edges) + 1)
        entries["Observed"] = each.bar(places, found.observed, 0.92, color=style.FILLS[-1])[0]
        # Those who had the test by protocol are no sample of all, so the model's classes would not add up to them.
        for index, status in enumerate(("infected", "uninfected") if spec.tests[name].performed_if is None else ()):
            heights, shade = found.expected[index], style.colour(1 - index)
            entries[f"Expected: {status}"] = (
                each.plot(places, heights, "-" if index else "--", color=shade, linewidth=1.7)[0]
                if scale.steps is None
                else each.bar(places, heights, 0.4, index * found.expected[0], color=shade)[0]
            )
        cut = np.interp(0, edges, places[1:] - 0.5)
        entries["Working cut-off"] = each.axvline(cut, color=style.INK, linestyle=":", linewidth=1.2)
        if scale.steps is None:
            low, high = sorted(scale.value(edges[[0, -1]]).tolist())
            ticks = _round_values(low, high, scale.test.distribution == "lognormal")
            each.set_xticks(np.interp(scale.score(ticks), edges, places[1:] - 0.5), [f"{tick:,.6g}" for tick in ticks])
        else:
            slant: dict[str, Any] = {"rotation": 30, "ha": "right"} if len(places) * columns > 7 else {}
            each.set_xticks(places, [short(level, 18) for level in scale.levels()], **slant)
        each.xaxis.set_inverted(scale.sign < 0)
        logarithmic = " (logarithmic scale)" * (scale.test.distribution == "lognormal")
        each.set(xlabel=short(evidence.words.test(name)) + logarithmic, ylabel="Subjects", ylim=(0, None))
        style.title(each, f"{found.rough:,.0f} results that span several bars are left out" * bool(found.rough))
    style.legend(figure, entries)
    return figure


def _curves(evidence: Evidence) -> tuple[list[tuple[list[Row], list[Row]]], int]:
    """The sensitivities and the specificities of the first few tests and groups, and how many there are in all."""
    every = split(evidence.needed("cutoffs", "cutoffs"), "test", "group")
    both = [(where(rows, "quantity", "sensitivity"), where(rows, "quantity", "specificity")) for rows in every]
    return both[:_MOST_PANELS], len(both)


def _of_some(figure: Figure, shown: int, total: int) -> None:
    if shown < total:
        style.heading(figure, f"The first {shown} of {total:,} tests and groups")


def roc_curve(evidence: Evidence) -> Figure:
    (curves, total), areas = _curves(evidence), evidence.rows("cutoffs", "auc")
    figure, (axes,) = style.canvas(4.4)
    entries: dict[str, Artist] = {}
    for index, (hits, passes) in enumerate(curves):
        x = np.array([100, *(100 - style.column(passes, "median", 100)), 0])
        y, lower, upper = (np.array([100, *style.column(hits, field, 100), 0]) for field in style.MEDIAN)
        axes.fill_between(x, lower, upper, color=style.colour(index), alpha=0.16, linewidth=0)
        own = where(where(areas, "test", hits[0]["test"]), "group", hits[0]["group"])
        label, drawn = test_text(hits[0]), -np.diff(x) @ (y[1:] + y[:-1]) / 2e4
        for area in (row["median"] for row in own):  # a measurement's is uncensored, and at the mean of covariates
            label += f" (AUC {p_value(area)}{f'; {drawn:.2f} as drawn' * bool(abs(drawn - area) > _APART)})"
        entries[label] = style.line(axes, x, y, index)
        entries[label].set(markevery=slice(1, -1))
        working = 1 + next(place for place, row in enumerate(hits) if row["working"])
        ring = axes.plot(x[working], y[working], "o", color=style.INK, mfc="none", ms=10, zorder=4)[0]
    entries["Working cut-off"] = ring
    entries["No better than chance"] = axes.plot([0, 100], [0, 100], ":", color=style.GREY, linewidth=1)[0]
    axes.set(xlim=(-2, 100), ylim=(0, 102), xlabel="100 − specificity (%)", ylabel="Sensitivity (%)")
    _of_some(figure, len(curves), total)
    style.legend(figure, entries, side=True)
    return figure


def accuracy_by_cutoff(evidence: Evidence) -> Figure:
    (curves, total), chosen = _curves(evidence), where(evidence.rows("cutoffs", "best"), "criterion", "youden")
    columns = 1 if len(curves) == 1 else 2
    figure, axes = style.canvas(2.6 * -(-len(curves) // columns) + 0.6, len(curves), columns)
    entries: dict[str, Artist] = {}
    for each, (hits, passes) in zip(axes, curves, strict=True):
        cutoffs = [row["cutoff"] for row in hits]
        x = _cutoff_axis(each, cutoffs)
        for index, (label, rows) in enumerate({"Sensitivity": hits, "Specificity": passes}.items()):
            entries[label] = style.band(each, x, rows, index, scale=100)
        working = next(place for place, row in zip(x, hits, strict=True) if row["working"])
        entries["Working cut-off"] = each.axvline(working, color=style.INK, linestyle=":", linewidth=1.2)
        for row in where(where(chosen, "test", hits[0]["test"]), "group", hits[0]["group"]):
            if not undefined(row["cutoff"]):
                best = each.axvline(x[cutoffs.index(row["cutoff"])], color=style.COLOURS[2], linewidth=1.2, zorder=1)
                entries["Best by Youden's index"] = best
        each.set(xlabel=f"Cut-off of {short(test_text(hits[0]))}", ylabel="%", ylim=(0, 102))
    _of_some(figure, len(curves), total)
    style.legend(figure, entries)
    return figure


def _cutoff_axis(axes: Axes, cutoffs: list[float | str]) -> Floats:
    """Where each lies. A few are evenly spaced, and many that span orders of magnitude are on a logarithmic scale."""
    if len(cutoffs) <= _MOST_MARKED or isinstance(cutoffs[0], str):
        axes.set_xticks(
            range(len(cutoffs)), [short(each if isinstance(each, str) else f"{each:,.6g}", 12) for each in cutoffs]
        )
        return np.arange(len(cutoffs), dtype=float)
    values = np.array(cutoffs, float)
    if values.min() > 0 and values.max() > 30 * values.min():
        formatter = axes.xaxis.get_major_formatter()
        axes.set_xscale("log")
        axes.xaxis.set(major_formatter=formatter, minor_formatter=NullFormatter())
    return values
