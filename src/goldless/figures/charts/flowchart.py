"""The favoured strategy as a flowchart."""

from collections.abc import Iterator

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from goldless.figures import style
from goldless.figures.choosing import favoured
from goldless.figures.evidence import Evidence, NothingToDraw
from goldless.figures.lettering import wrapped
from goldless.figures.words import Words
from goldless.study.logic import Branch, Tree, paths
from goldless.support.results import where

_MOST_ENDS = 24
_GROUNDS = {
    "net benefit": "The highest expected net benefit",
    "dominant": "Neither dearer nor less effective than any other",
    "most effective": "The most effective, though not the cheapest",
}
_CALLS = {"call positive": True, "call negative": False}


def _tree(lines: Iterator[str], words: Words) -> Tree:
    """From its outline in the table `trees`, which has a node on each line and the positive branch first."""
    line = next(lines)
    text = line.partition(": ")[2] if line.lstrip("│ ").startswith(("├─", "└─")) else line
    return (
        _CALLS[text]
        if text in _CALLS
        else Branch(
            (words.rule if text.startswith("value(") else words.test)(text), _tree(lines, words), _tree(lines, words)
        )
    )


def flowchart(evidence: Evidence) -> Figure:
    choice = favoured(evidence.needed("strategies", "strategies"), evidence.rows("strategies", "choice"))
    outline = where(evidence.needed("strategies", "trees"), "strategy", choice.strategy)[0]["tree"]
    if outline.count("\n") >= 2 * _MOST_ENDS:
        raise NothingToDraw(f"the strategy has more than {_MOST_ENDS} ends. Read it in the table trees.")
    tree = _tree(iter(outline.split("\n")), evidence.words)
    ends, depth = len(list(paths(tree))), max(len(path) for path, _ in paths(tree))
    figure, (axes,) = style.canvas(0.5 + min(0.55, 9 / ends) * ends)
    _draw(axes, tree, 0, 0, max(depth, 3))
    axes.set(xlim=(-0.45, max(depth, 3) + 0.45), ylim=(ends - 0.5, -0.5))
    axes.set_axis_off()
    style.heading(figure, f"{_GROUNDS[choice.ground]}: {choice.strategy}")
    return figure


def _draw(axes: Axes, tree: Tree, x: int, y: int, depth: int) -> int:
    """From left to right, a positive result straight on and a negative one below. Returns the next free row."""
    size = style.NORMAL if depth <= 4 else 7
    if isinstance(tree, bool):
        text, fill, edge = ("Call positive", "#fbe3d2", style.RED) if tree else ("Call negative", "#eef0f2", style.GREY)
        shape, free = "round,pad=0.4,rounding_size=0.9", y + 1
    else:
        text, fill, edge, shape = wrapped(tree.test, 56 // depth, 3), "#dcecf6", style.BLUE, "square,pad=0.45"
        below = _draw(axes, tree.positive, x + 1, y, depth)
        free = _draw(axes, tree.negative, x + 1, below, depth)
        axes.plot([x + 1, x, x, x + 1], [y, y, below, below], color=style.GREY, linewidth=1.2, zorder=1)
        for row, word in ((y, "+" if depth > 3 else "positive"), (below, "−" if depth > 3 else "negative")):
            axes.plot(x + 0.5, row, ">", color=style.GREY, ms=5)
            axes.annotate(word, (x + 0.5, row), (0, 5), textcoords="offset points", ha="center", fontsize=size - 1)
    box = {"boxstyle": shape, "facecolor": fill, "edgecolor": edge}
    axes.text(x, y, text, ha="center", va="center", fontsize=size, bbox=box)
    return free
