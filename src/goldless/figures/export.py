"""Figures as bytes. The same figure always gives the same bytes."""

import base64
import io
import re

from matplotlib.figure import Figure

_LARGEST_SVG = 300_000  # bytes, beyond which a page takes a PNG instead
_RANDOM_ID = re.compile(rb'(?<=["#])(?:[mph]|image|C[0-9a-f]+_[0-9a-f]+_)[0-9a-f]{10}(?=[")])')


def svg(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    names: dict[bytes, bytes] = {}
    return _RANDOM_ID.sub(lambda found: names.setdefault(found[0], b"n%d" % len(names)), buffer.getvalue())


def png(figure: Figure, dpi: int = 240) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=dpi)
    return buffer.getvalue()


def data_uri(figure: Figure) -> str:
    kind, content = "svg+xml", svg(figure)
    if len(content) > _LARGEST_SVG:
        kind, content = "png", png(figure, 200)
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"
