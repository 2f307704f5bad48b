"""What the figures of a sweep share: the points that are drawn, and their cells."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from goldless.figures.evidence import Evidence, NothingToDraw
from goldless.figures.lettering import short
from goldless.figures.words import Words
from goldless.support.arrays import Floats
from goldless.support.results import Row, pairs_text


def command_of(evidence: Evidence) -> str:
    if evidence.given is None:
        raise NothingToDraw("this figure needs the result of a sweep, such as fit(study, sweep={…}).")
    return evidence.given.command


def slice_of(rows: list[Row], free: int) -> tuple[list[Row], list[str], str]:
    """The rows at the first value of every swept input but the first `free`; those inputs; and what is held."""
    names = [name for name in (rows[0]["inputs"] if rows else ()) if len({row["inputs"][name] for row in rows}) > 1]
    if len(names) < free:
        raise NothingToDraw(f"this figure needs a sweep over {'an input' if free == 1 else 'two inputs'}.")
    held = {name: rows[0]["inputs"][name] for name in names[free:]}
    kept = [row for row in rows if held.items() <= row["inputs"].items()]
    return kept, names[:free], f"At {pairs_text(held)}" if held else ""


class Grid:
    """The cells of two swept inputs, each of one size whatever the steps between values. One input gives one row."""

    def __init__(self, rows: list[Row], names: list[str]) -> None:
        self.names = names
        self.values = [sorted({row["inputs"][name] for row in rows}) for name in names]

    def filled(self, rows: list[Row], values: Any) -> Floats:
        places = [{value: index for index, value in enumerate(each)} for each in self.values]
        cells = np.full([len(each) for each in self.values], np.nan)
        for row, value in zip(rows, values, strict=True):
            cells[tuple(place[row["inputs"][name]] for name, place in zip(self.names, places, strict=True))] = value
        return np.atleast_2d(cells.T)

    def label(self, axes: Axes, most: int, words: Words) -> None:
        axes.set_yticks([])
        for axis, name, values in zip((axes.xaxis, axes.yaxis), self.names, self.values, strict=False):
            step = -(-len(values) // (most if axis is axes.xaxis else max(most, 7)))
            axis.set_ticks(np.arange(len(values))[::step] + 0.5, [f"{value:.4g}" for value in values[::step]])
            axis.set_label_text(short(words.of(name), 40))
