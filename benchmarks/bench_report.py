"""The dengue report, with its five models: a whole `goldless report` process, on one core."""

from collections.abc import Iterator

import dengue
from measure import Figure, Settings, command, under


def figures(settings: Settings) -> Iterator[Figure]:
    out = settings.folder / "report.html"
    yield from command("report", dengue.example(settings)[0], "--out", out).figures("`goldless report` of dengue", 15)
    yield under("The report's size", out.stat().st_size / 1e6, 3, "MB")
