"""The transmission model: a whole `goldless.impact` call for each scenario of the tb example, on one core.

Each asks for 1,000 draws. A scenario whose inputs are all fixed has only one to work out.
"""

from collections.abc import Iterator

from measure import Figure, Settings, median_seconds, under

import goldless


def figures(settings: Settings) -> Iterator[Figure]:
    tb = goldless.example("tb", settings.folder / "tb")
    goldless.impact(tb)
    for name in ("base", *goldless.Study.load(tb).scenarios):
        seconds = median_seconds(
            settings, lambda seed, name=name: goldless.impact(tb, scenarios=[name], draws=250, chains=4, seed=seed)
        )
        yield under(f"`impact` of tb, {name}, 1,000 draws", seconds, 5, "s")
