"""Prevalence and accuracy, with the naive estimates beside them."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from goldless.figures import style
from goldless.figures.evidence import Evidence, NothingToDraw
from goldless.figures.lettering import estimate_text, group_text, short, test_text
from goldless.support.errors import GoldlessError
from goldless.support.names import MAIN
from goldless.support.pooled import pooled_rows
from goldless.support.results import Row, figure_key, split, where

_MOST_PANELS, _MOST_APPARENT = 12, 6


def _arranged(axes: Axes, rows: list[Row], longest: int = 30) -> list[Row]:
    """Name each row; or where they are too many, rank them within each test and name the tests."""
    if len(rows) <= style.NAMED_ROWS:
        style.name_rows(axes, [test_text(row) or "all subjects" for row in rows], longest)
        return rows
    ranked: list[Row] = []
    ticks, gap = {}, len(rows) // 12
    for family in split(rows, "test"):
        name = f"{short(family[0]['test'], 20)}\n" if isinstance(family[0]["test"], str) else ""
        ticks[len(ranked) + len(family) / 2] = f"{name}{len(family):,} groups,\nby rank" if len(family) > 1 else name
        ranked += sorted(family, key=lambda row: -row[style.fields_of(rows)[0]])
        ranked += [{**family[0], **dict.fromkeys(style.fields_of(rows), np.nan), "quantity": ""}] * gap
    ranked = ranked[: len(ranked) - gap]
    axes.set_yticks(list(ticks), [text.strip() for text in ticks.values()])
    axes.set_ylim(1.03 * len(ranked), -0.03 * len(ranked))
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="x")
    return ranked


def reference_test(evidence: Evidence, rows: list[Row]) -> str:
    """The test that a naive analysis would trust: one so named, or else the most accurate of those run on all."""

    def merit(name: str) -> tuple[bool, bool, float]:
        own = where(rows, "test", evidence.words.test(name))
        total = sum(style.column(where(own, "quantity", each), style.fields_of(rows)[0]).mean() for each in MAIN[1:])
        named = any(word in name.lower() for word in ("reference", "gold"))
        return named, evidence.spec.tests[name].performed_if is None, total

    return max(evidence.spec.fitted_tests, key=merit)


def accuracy(evidence: Evidence) -> Figure:
    rows = where(evidence.estimates(), "quantity", *MAIN[1:])
    naive: dict[object, Row] = {}
    reference = ""
    with suppress(GoldlessError):  # a result alone has no data
        reference = reference_test(evidence, rows)
        for columns in dict.fromkeys(tuple(row["raw"]["group"]) for row in rows):
            naive |= {
                figure_key(row): row for row in evidence.rows("describe", "accuracy", reference=reference, per=columns)
            }
    naive_name = f"Naive: taking {short(evidence.words.test(reference))} as perfect"
    wider = {figure_key(row): row for row in evidence.any_dependence()}
    rows += pooled_rows(evidence.estimates())
    panels = [where(rows, "quantity", quantity) for quantity in MAIN[1:]]
    most = max(map(len, panels))
    alike = list(map(test_text, panels[0])) == list(map(test_text, panels[1]))
    figure, axes = style.canvas(style.rows_height(most, each=0.28 + 0.11 * (bool(naive) + bool(wider))), 2)
    entries: dict[str, Artist] = {}
    for each, panel, name in zip(axes, panels, MAIN[1:], strict=True):
        panel = _arranged(each, panel)
        places, named = np.arange(len(panel)), len(panel) <= style.NAMED_ROWS
        step = named * max(len(panel) / most, 0.3) * (0.26 if naive and wider else 0.32)
        first = places - step * (bool(naive) + bool(wider)) / 2
        entries["Latent class model"] = style.intervals(each, first, panel, style.fields_of(rows), 100, zorder=3)
        others: list[tuple[str, Mapping[Any, Row], style.Fields, str, str]] = [
            ("If any pair of tests may err together", wider, style.MEDIAN, style.COLOURS[2], "D"),
            (naive_name, naive, style.ESTIMATE, style.RED, "s"),
        ]
        for order, (label, known, fields, shade, marker) in enumerate((other for other in others if other[1]), 1):
            if beside := {index: known[figure_key(row)] for index, row in enumerate(panel) if figure_key(row) in known}:
                at, shown = first[list(beside)] + order * step, fields if named else (fields[0],) * 3
                entries[label] = style.intervals(
                    each, at, list(beside.values()), shown, 100, shade, marker=marker, mfc="w"
                )
        each.set_xlabel(f"{name.capitalize()} (%)")
        style.within_percent(each)
    axes[1].tick_params(labelleft=not alike)
    style.legend(figure, entries)
    return figure


def prevalence(evidence: Evidence) -> Figure:
    estimates = evidence.needed("fit", "estimates")
    rows = where(estimates, "quantity", "prevalence")
    apparent: list[list[Row]] = []
    with suppress(GoldlessError):
        # A test that is run only after another's result says little of the population.
        tests = [evidence.words.test(name) for name, test in evidence.spec.tests.items() if test.performed_if is None]
        data = evidence.spec.data
        # Nor does the share of pools that are positive, or one that counts validation samples.
        tests = [] if data and (data.pool_size or evidence.variant.model.strata.panel.any()) else tests
        apparent = [where(evidence.rows("describe", "apparent"), "test", name) for name in tests[:_MOST_APPARENT]]
    if len(rows) == 1:
        return _one_prevalence(rows, [each[0] for each in apparent])
    figure, (axes,) = style.canvas(style.rows_height(len(rows)))
    rows = _arranged(axes, rows, 52)
    named = len(rows) <= style.NAMED_ROWS
    entries: dict[str, Artist] = {
        "True prevalence": style.intervals(axes, np.arange(len(rows)), rows, style.fields_of(rows), 100, zorder=3)
    }
    for index, of_test in enumerate(apparent, 1):
        by_group = {frozenset(row["group"].items()): row for row in of_test}
        values = style.column((by_group[frozenset(row["group"].items())] for row in rows), "estimate", 100)
        (mark,) = axes.plot(values, np.arange(len(rows)), style.marker(index), mfc="none", ms=5 if named else 2.5)
        mark.set_color(style.colour(index))
        entries[f"Positive by {of_test[0]['test']}"] = mark
    for quantity, label, dashes in (("overall", "All subjects", ":"), ("population", "Population", "--")):
        for row in where(estimates, "quantity", f"prevalence_{quantity}"):
            centre = 100 * row[style.fields_of(rows)[0]]
            entries[label] = axes.axvline(centre, color=style.INK, linestyle=dashes, linewidth=1)
    if not named:
        ends = (short(group_text(rows[index]["group"])) for index in (0, -1))
        style.title(axes, "Highest: {}. Lowest: {}.".format(*ends))
    axes.set_xlabel("Prevalence (%)")
    axes.update_datalim([(0, 0)])
    axes.autoscale(axis="x")
    style.within_percent(axes)
    style.legend(figure, entries)
    return figure


def _one_prevalence(rows: list[Row], apparent: list[Row]) -> Figure:
    figure, (axes,) = style.canvas(style.rows_height(1 + len(apparent), 0.7, 0.3))
    style.intervals(axes, [0], rows, style.fields_of(rows), 100)
    style.intervals(axes, np.arange(len(apparent)) + 1, apparent, style.ESTIMATE, 100, style.RED, marker="s", mfc="w")
    style.name_rows(axes, ["True prevalence", *(f"Positive by {row['test']}" for row in apparent)])
    axes.set(xlabel="Prevalence (%)", xlim=(0, None))
    style.within_percent(axes)
    return figure


def scenarios(evidence: Evidence) -> Figure:
    command = "fit" if evidence.given is not None and evidence.given.command == "fit" else "compare"
    rows = where(evidence.of_all(command, "estimates"), "quantity", *MAIN)
    names = list(dict.fromkeys(row["scenario"] for row in rows))
    alike: dict[object, list[Row]] = {}
    for row in rows:
        alike.setdefault(figure_key(row), []).append(row)
    panels = [each for each in alike.values() if len(each) > 1 and any(row["lower"] < row["upper"] for row in each)]
    if not panels or any(row["inputs"] for row in rows) or len(names) > style.NAMED_ROWS:
        raise NothingToDraw("this figure needs a few scenarios that estimate the same quantity, and no sweep.")
    fewer = len(panels) > _MOST_PANELS
    panels = sorted(panels, key=lambda each: bool(each[0]["group"]))[:_MOST_PANELS]
    figure, axes = style.canvas(-(-len(panels) // 3) * (0.75 + 0.17 * len(names)) + 0.3, len(panels), 3)
    for index, (each, panel) in enumerate(zip(axes, panels, strict=True)):
        style.intervals(
            each, [names.index(row["scenario"]) for row in panel], panel, style.fields_of(rows), 100, markersize=4
        )
        style.name_rows(each, names, 36)
        style.title(each, estimate_text(panel[0], 24))
        style.within_percent(each)
        each.tick_params(labelleft=index % 3 == 0)
    figure.supxlabel("Estimate (%)" + f", of the first {_MOST_PANELS} quantities" * fewer, fontsize=style.NORMAL)
    return figure
