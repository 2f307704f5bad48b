"""Fits of the dengue table: 549 subjects in 16 patterns.

The long run has as many draws as the peers'. The default run stops at an ESS of 1,000, so reading and warm-up weigh
more in it.
"""

from collections.abc import Iterator
from pathlib import Path

import dengue
import numpy as np
from measure import Figure, Settings, at_most
from peer import ENGINES, JAGS, NUMPYRO, Draws, Job
from race import beside, fits
from synthetic import Synthetic

_LONG = 10_000


def _study(settings: Settings, model: str, times: int = 1) -> Path:
    table = dengue.table(settings)
    return Synthetic(table.assign(count=table["count"] * times), dengue.text(model)).written(settings.folder)


def _race(settings: Settings, model: str, engines: tuple[str, ...], target: float | None) -> Iterator[Figure]:
    study, counts = _study(settings, model), dengue.counts_of(dengue.table(settings))
    default, long = fits(settings, "default fit", study), fits(settings, "long run", study, draws=_LONG)
    yield default.figure()
    ours = {"long run": (long, 10 if target else None), "default fit": (default, target)}
    yield from beside(settings, ours, engines, dengue.job(f"{model}-counts", counts, _LONG), dengue.reported)


def independence(settings: Settings) -> Iterator[Figure]:
    yield from _race(settings, "independence", (JAGS,), 12)


def random_effect(settings: Settings) -> Iterator[Figure]:
    yield from _race(settings, "random-effect", ENGINES, None)


def as_printed(settings: Settings) -> Iterator[Figure]:
    """JAGS with a latent status for each subject. It is too slow for a long run, so its figure is rough and low."""
    counts = dengue.counts_of(dengue.table(settings))
    for model in ("independence", "random-effect"):
        ours = {model: (fits(settings, model, _study(settings, model)), None)}
        job = dengue.job(f"{model}-subjects", counts, 1000)._replace(chains=1)
        yield from beside(settings, ours, [JAGS], job, dengue.reported)


def _relabelled(draws: Draws) -> Draws:
    """With flat priors a peer's chain may settle in the mirrored labelling. Turning it back costs the peer nothing."""
    mirrored = (draws["sensitivity"] + draws["specificity"] - 1).sum(axis=2) < 0
    sources = {"prevalence": "prevalence", "sensitivity": "specificity", "specificity": "sensitivity"}
    mirror = {name: 1 - draws[source] for name, source in sources.items()}
    mirror |= {name: draws[name][:, :, ::-1] for name in ("scales", "deviates")}
    return {name: np.where(mirrored.T, mirror[name].T, draws[name].T).T for name in draws}


def pairs(settings: Settings) -> Iterator[Figure]:
    def reported(draws: Draws) -> Draws:
        draws = _relabelled(draws)
        names = [f"{dengue.TESTS[j]}+{dengue.TESTS[k]}" for j, k in zip(*np.triu_indices(4, 1), strict=True)]
        return dengue.reported(draws) | {
            f"log_odds_ratio_{status} of {name}": (draws["scales"] * draws["deviates"])[..., row, column]
            for row, status in enumerate(("infected", "uninfected"))
            for column, name in enumerate(names)
        }

    ours = fits(settings, "default fit", _study(settings, "pairs"))
    yield ours.figure(3)
    start = dengue.START | {"scales": np.ones((2, 6)), "deviates": np.zeros((2, 6))}
    job = Job("pairs", {"x": dengue.PATTERNS, "counts": dengue.counts_of(dengue.table(settings))}, start, 1500)
    yield from beside(settings, {"goldless": (ours, 10)}, [NUMPYRO], job, reported)


def counts(settings: Settings) -> Iterator[Figure]:
    """Time follows the distinct patterns, not the subjects. The larger table fits poorly, and so draws more advice."""
    few, many = (fits(settings, f"counts × {n:,}", _study(settings, "random-effect", n)) for n in (1, 1000))
    yield from (few.figure(), many.figure(), at_most("the one over the other", many.seconds / few.seconds, 2))
