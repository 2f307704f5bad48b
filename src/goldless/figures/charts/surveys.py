"""Many studies of one test, and the freedom of many groups from infection."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from goldless.figures import style
from goldless.figures.evidence import Evidence, NothingToDraw
from goldless.figures.lettering import group_text, short
from goldless.model.parameters import Label
from goldless.support.arrays import Floats
from goldless.support.results import where
from goldless.support.wording import share

_MOST_PANELS = 4


def _region(shares: Floats) -> Floats:
    """The outline of the ellipse, in logits, that holds 95% of some draws (2 × draws) of two proportions."""
    shares = np.clip(shares, 1e-12, 1 - 1e-12)
    logits = np.log(shares / (1 - shares))
    centre, root = np.median(logits, axis=1, keepdims=True), np.linalg.cholesky(np.cov(logits))
    radius = np.quantile(np.linalg.norm(np.linalg.solve(root, logits - centre), axis=0), 0.95)
    angles = np.linspace(0, 2 * np.pi, 200)
    return np.asarray(0.5 + 0.5 * np.tanh((centre + radius * root @ [np.cos(angles), np.sin(angles)]) / 2))


def studies(evidence: Evidence) -> Figure:
    rows = evidence.needed("fit", "estimates")
    pooled = [
        {row["test"] for row in where(rows, "quantity", f"{each}_new")} for each in ("sensitivity", "specificity")
    ]
    names = [name for name in dict.fromkeys(row["test"] for row in rows) if name in pooled[0] & pooled[1]][
        :_MOST_PANELS
    ]
    if not names:
        raise NothingToDraw('this figure needs a test whose sensitivity and specificity have pooling = "partial".')
    draws = evidence.draws()
    figure, axes = style.canvas(4.2 if len(names) < 3 else 7.4, len(names), 2)
    entries: dict[str, Artist] = {}
    for each, name in zip(axes, names, strict=True):
        own = where(rows, "test", name)
        y, x = (style.column(where(own, "quantity", q), "median", 100) for q in ("sensitivity", "specificity"))
        entries["Each group, partly pooled"] = each.plot(100 - x, y, "o", color=style.GREY, mfc="none", ms=4)[0]
        hit, passed = (where(own, "quantity", f"{q}_typical")[0] for q in ("sensitivity", "specificity"))
        (y, below, above), (x, right, left) = ([100 * row[field] for field in style.MEDIAN] for row in (hit, passed))
        each.plot([100 - left, 100 - right], [y, y], [100 - x] * 2, [below, above], color=style.BLUE, linewidth=1.6)
        entries["Typical, with 95% intervals"] = each.plot(100 - x, y, "D", color=style.BLUE, ms=7, zorder=4)[0]
        new = [str(Label(f"{q}_new", hit["raw"]["test"])) for q in ("specificity", "sensitivity")]
        across, up = 100 * _region(draws[new].to_numpy().T)
        entries["95% region for a new group"] = each.plot(100 - across, up, "--", color=style.RED, linewidth=1.4)[0]
        each.set(xlabel="100 − specificity (%)", ylabel="Sensitivity (%)", ylim=(0, 102))
        style.within_percent(each)
        each.grid(True)
        style.title(each, short(name))
    style.legend(figure, entries)
    return figure


def freedom(evidence: Evidence) -> Figure:
    rows = evidence.needed("fit", "freedom")
    if len(rows) < 2:
        raise NothingToDraw("this figure needs several groups.")
    labels = {"p_free": "Free of infection", "p_below": f"Prevalence under {share(rows[0].get('below'))}"}
    fields = [field for field in labels if field in rows[0]]
    rows.sort(key=lambda row: -row[fields[0]])
    figure, (axes,) = style.canvas(style.rows_height(len(rows), each=0.2))
    entries: dict[str, Artist] = {}
    for index, field in enumerate(fields):
        look: dict[str, Any] = {"color": style.colour(index), "ms": 5 if len(rows) <= style.NAMED_ROWS else 2.5}
        entries[labels[field]] = axes.plot(
            style.column(rows, field, 100), range(len(rows)), style.marker(index), **look
        )[0]
    if len(rows) <= style.NAMED_ROWS:
        style.name_rows(axes, [group_text(row["group"]) for row in rows])
    else:
        axes.set(ylabel=f"{len(rows):,} groups, by rank", ylim=(len(rows), -1))
    axes.set(xlabel="Posterior probability (%)", xlim=(-2, 102))
    style.legend(figure, entries)
    return figure
