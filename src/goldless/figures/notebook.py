"""A figure that a notebook shows, whether or not pyplot has been imported there."""

from matplotlib.figure import Figure

from goldless.figures import export


class ShownFigure(Figure):
    def _repr_png_(self) -> bytes:
        return export.png(self, 110)
