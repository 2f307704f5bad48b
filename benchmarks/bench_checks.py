"""What `check` and `compare` add to a fit, on one core, for the slowest of the five dengue models.

Each is timed on a fresh Study that has just been fitted, and so remembers its posterior but no earlier check.
"""

import statistics
from collections.abc import Callable, Iterator
from pathlib import Path

import dengue
from measure import Figure, Settings, timed, under

import goldless


def _added(analysis: Callable[..., object], path: Path, scenario: str, seed: int) -> float:
    study, options = goldless.Study.load(path), {"scenarios": [scenario], "seed": seed}
    goldless.fit(study, **options)
    return timed(lambda: analysis(study, **options))[0]


def figures(settings: Settings) -> Iterator[Figure]:
    path, _ = dengue.example(settings)
    for analysis in (goldless.check, goldless.compare):
        analysis(path, scenarios=["base"])
        seconds, scenario = max(
            (statistics.median(_added(analysis, path, scenario, seed) for seed in settings.repeats), scenario)
            for scenario in ("base", *goldless.Study.load(path).scenarios)
        )
        yield under(f"`{analysis.__name__}` adds, for the slowest dengue model ({scenario})", seconds, 1, "s")
