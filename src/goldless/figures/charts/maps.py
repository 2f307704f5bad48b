"""Maps of apparent and true prevalence."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PathCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.path import Path

from goldless.figures import style
from goldless.figures.evidence import Evidence, NothingToDraw
from goldless.figures.geography import Shape, mean_positions, read_shapes
from goldless.figures.lettering import short
from goldless.study.values import fold
from goldless.support.errors import StudyError, counted, listed, quoted
from goldless.support.results import Row, where

_MOST_TESTS, _MOST_NAMED = 3, 8


def _layers(evidence: Evidence, column: str) -> dict[str, dict[str, float]]:
    """Title: place: percentage."""

    def by_place(rows: list[Row], field: str) -> dict[str, float]:
        return {row["raw"]["group"][column]: 100 * row[field] for row in rows if row["group"]}

    apparent = evidence.rows("describe", "apparent", per=[column])
    tests = [evidence.words.test(name) for name, test in evidence.spec.tests.items() if test.performed_if is None][
        :_MOST_TESTS
    ]
    tests = [] if evidence.spec.data and evidence.spec.data.pool_size else tests  # a share of pools is no prevalence
    layers = {f"Positive by {short(name, 16)}": by_place(where(apparent, "test", name), "estimate") for name in tests}
    rows = where(evidence.needed("fit", "estimates"), "quantity", "prevalence")
    if evidence.spec.prevalence.by == (column,):
        name, fields = "True prevalence", style.fields_of(rows)
    elif style.fields_of(rows) != style.MEDIAN:
        raise NothingToDraw("a maximum-likelihood fit can be mapped only if prevalence is by place alone.")
    else:  # a place has several prevalences, which the share infected among its subjects brings together
        rows, fields = evidence.needed("burden", "burden", per=[column]), style.own("prevalence")
        name = "Infected, of those tested"
    titles = (name, "Its lower 95% limit", "Its upper 95% limit")
    return {title: by_place(rows, field) for title, field in zip(titles, fields, strict=True)} | layers


def prevalence_map(evidence: Evidence) -> Figure:
    variant, stated, by = evidence.variant, evidence.spec.map, evidence.spec.prevalence.by
    if stated is None:
        raise NothingToDraw("this figure needs a table [map], with a GeoJSON file or columns of coordinates.")
    column = stated.column or next(iter(by), "")
    if column not in by:
        raise StudyError("a map needs a prevalence for each place. List the places' column in by.", "prevalence.by")
    if stated.file is not None:
        shapes = read_shapes(variant.contents.source.folder / stated.file, stated.property)
    else:
        shapes = mean_positions(variant.subjects, column, str(stated.longitude), str(stated.latitude))
    layers, drawn = _layers(evidence, column), {shape.place for shape in shapes}
    places = list(next(iter(layers.values())))
    if (absent := [place for place in places if fold(place) not in drawn]) == places:
        problem = f"none of the places in {quoted(column)}, such as {quoted(places[0])}, has a shape or coordinates."
        raise StudyError(f"{problem} Check that the names match.", "map")
    points = np.concatenate([shape.outline for shape in shapes])
    low, high = points.min(axis=0), points.max(axis=0)
    degrees = bool(np.abs(points[:, 1]).max() <= 90)  # else they are projected already
    aspect = 1 / max(np.cos(np.radians((low[1] + high[1]) / 2)), 0.1) if degrees else 1.0
    extent = np.maximum(high - low, 0.3 * (high - low).max() or 1) * 1.16
    height = 2.2 * np.clip(aspect * extent[1] / extent[0], 0.4, 1.7) + 0.5
    figure, axes = style.canvas(-(-len(layers) // 3) * height + 0.9, len(layers), 3, sharex=True, sharey=True)
    most = np.nanmax([1, *(value for layer in layers.values() for value in layer.values())])
    shades = ScalarMappable(Normalize(0, most), colormaps[style.SHADES].with_extremes(bad="white"))
    for index, (each, (title, layer)) in enumerate(zip(axes, layers.items(), strict=True)):
        _paint(each, shapes, {fold(place): value for place, value in layer.items()}, shades)
        (left, bottom), (right, top) = (low + high - extent) / 2, (low + high + extent) / 2
        each.set(xlim=(left, right), ylim=(bottom, top), aspect=aspect)
        if index % 3 == 0:
            each.set_ylabel("Latitude (°)" if degrees else "Northing")
        if index >= len(layers) - 3:
            each.set_xlabel("Longitude (°)" if degrees else "Easting")
            each.tick_params(labelbottom=True)
        each.locator_params(nbins=4 if degrees else 2)
        style.title(each, title)
    if len(places) <= _MOST_NAMED:
        _name(axes[0], shapes, places)
    style.colour_bar(figure, shades, axes, "Prevalence (%)")
    if absent:
        style.heading(figure, f"{counted(len(absent), 'place')} not on the map: {listed(absent, 4)}")
    return figure


def _name(axes: Axes, shapes: list[Shape], places: list[str]) -> None:
    box = {"boxstyle": "square,pad=0.1", "facecolor": "white", "alpha": 0.75, "linewidth": 0}
    for place in places:
        if own := [shape for shape in shapes if shape.place == fold(place)]:
            outline = max((shape.outline for shape in own), key=len)
            x, y = (outline.min(axis=0) + outline.max(axis=0)) / 2
            above = (0, 7 if len(outline) == 1 else -2)
            axes.annotate(short(place, 14), (x, y), above, textcoords="offset points", ha="center", size=7, bbox=box)


def _paint(axes: Axes, shapes: list[Shape], values: dict[str, float], shades: ScalarMappable) -> None:
    def fills(some: list[Shape]) -> Any:
        return shades.to_rgba(np.array([values.get(shape.place, np.nan) for shape in some]))

    if areas := [shape for shape in shapes if shape.rings]:
        closed = [[Path(np.vstack([ring, ring[:1]]), closed=True) for ring in shape.rings] for shape in areas]
        paths = [Path.make_compound_path(*rings) for rings in closed]
        axes.add_collection(PathCollection(paths, facecolors=fills(areas), edgecolors=style.GREY, linewidths=0.4))
    if points := [shape for shape in shapes if shape.point is not None]:
        x, y = np.array([shape.point for shape in points]).T
        axes.scatter(x, y, np.clip(2000 / len(points), 10, 70), fills(points), edgecolors=style.GREY, linewidths=0.2)
