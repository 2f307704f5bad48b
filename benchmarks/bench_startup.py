"""What a user waits for at the terminal: whole processes, on one core.

The compilation is the first `goldless fit` with an empty cache folder, so it includes one fit of the dengue example.
"""

from collections.abc import Iterator

import dengue
from measure import Figure, Settings, command


def figures(settings: Settings) -> Iterator[Figure]:
    study, _ = dengue.example(settings)
    cache = str(settings.folder / "empty-cache")
    yield from command("fit", study, GOLDLESS_CACHE=cache).figures("First `goldless fit`, with compilation", 30)
    fit = command("fit", study, repeats=settings.repeats, GOLDLESS_CACHE=cache)
    yield from fit.figures("`goldless fit` of dengue", 2, 400)
    yield from command("--help", repeats=range(5)).figures("`goldless --help`", 0.4)
