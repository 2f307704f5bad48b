"""The width of intervals against sample size."""

from matplotlib.artist import Artist
from matplotlib.figure import Figure

from goldless.figures import style
from goldless.figures.evidence import Evidence
from goldless.figures.lettering import test_text
from goldless.support.names import MAIN
from goldless.support.results import split, where


def sample_size(evidence: Evidence) -> Figure:
    rows = where(evidence.needed("design", "design"), "quantity", *MAIN)
    panels, wanted = split(rows, "quantity"), where(evidence.rows("design", "sample_size"), "quantity", *MAIN)
    names = list(dict.fromkeys(test_text(row) or "all subjects" for row in rows))
    figure, axes = style.canvas(3.5, len(panels), sharey=True)
    entries: dict[str, Artist] = {}
    for each, panel in zip(axes, panels, strict=True):
        for curve in split(panel, "test", "group"):
            name, x, y = (
                test_text(curve[0]) or "all subjects",
                style.column(curve, "n"),
                style.column(curve, "width", 100),
            )
            if len(names) <= len(style.COLOURS):
                entries[name] = style.line(each, x, y, names.index(name))
            else:
                entries["One test or group"] = each.plot(x, y, ".-", color=style.BLUE, linewidth=0.7, alpha=0.4)[0]
        if wanted:
            entries["Wanted width"] = each.axhline(100 * wanted[0]["width"], color=style.INK, linewidth=1)
        style.title(each, panel[0]["quantity"].capitalize())
        each.set_xlabel("Subjects")
    axes[0].set(ylabel="Width of the 95% interval\n(percentage points)", ylim=(0, None))
    style.legend(figure, entries)
    return figure
