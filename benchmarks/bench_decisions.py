"""Strategies and the transmission model: whole calls on a fresh Study, in a warm process.

The grid is over the shares ever and now infected in the yaws example, with every point possible. The frontier is over
eight invented tests, of which the dearer are the better, so that few can be ruled out early.
"""

from collections.abc import Iterator

import numpy as np
from measure import Figure, Settings, median_seconds, timed, under

import goldless


def _invented(tests: int) -> goldless.Study:
    accuracies = [(0.62 + 0.045 * j, 0.82 + 0.02 * (j + 1.5 * (-1) ** j)) for j in range(tests)]

    def around(mean: float) -> str:
        return f"beta({200 * mean:.1f}, {200 * (1 - mean):.1f})"

    stated = {
        f"test{j + 1}": {"sensitivity": around(se), "specificity": around(sp), "cost": round(1.5**j, 2)}
        for j, (se, sp) in enumerate(accuracies)
    }
    return goldless.Study({"prevalence": {"prior": around(0.2)}, "tests": stated})


def strategies(settings: Settings) -> Iterator[Figure]:
    yaws = goldless.example("yaws", settings.folder / "yaws")
    goldless.strategies(yaws)
    seconds = median_seconds(settings, lambda seed: goldless.strategies(yaws, draws=2500, chains=4, seed=seed))
    yield under("`strategies` of yaws, 10,000 draws", seconds, 0.1, "s")

    steps = settings.size(50, 15)
    sweep = {"ever": np.linspace(0.3, 0.7, steps), "now": np.linspace(0.01, 0.29, steps)}
    seconds, _ = timed(lambda: goldless.strategies(yaws, draws=250, chains=4, sweep=sweep))
    yield under(f"`strategies` of yaws, {steps} × {steps} grid, 1,000 draws", seconds, 5, "s")

    seconds, result = timed(lambda: goldless.strategies(_invented(8), optimise=True))
    yield under(f"frontier of 8 tests ({len(result['frontier'])} corners)", seconds, 5, "s")


def impact(settings: Settings) -> Iterator[Figure]:
    """The slowest scenario. One whose inputs are all fixed has only one draw to work out."""
    tb = goldless.example("tb", settings.folder / "tb")
    goldless.impact(tb)
    seconds = max(
        timed(lambda name=name: goldless.impact(tb, scenarios=[name], draws=250, chains=4))[0]
        for name in ("base", *goldless.Study.load(tb).scenarios)
    )
    yield under("`impact` of tb, 1,000 draws", seconds, 5, "s")
