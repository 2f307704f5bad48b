"""The two dengue models, and the one way in which every engine's draws of them are scored.

The score is the worst parameter's bulk ESS a second, over the prevalence, the sensitivities, the specificities and
any scale. goldless's estimator, which the tests hold against ArviZ, is applied to all engines after the clock stops.
"""

import functools
import itertools
import statistics
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from measure import Figure, Settings, number, timed
from scipy.special import expit, logit

import goldless
from goldless.sampling.diagnostics import Summary, summarise

TESTS = ("NS1", "IgM", "IgG", "reference")
PATTERNS = np.array(list(itertools.product((1, 0), repeat=len(TESTS))))
DATA_FILE = "dengue-reconstructed.csv"
CHAINS = 4
SCALE_PRIOR = 3.1623
_BLOCK = (2, 3)  # the rows of draws that hold the sensitivities of IgM and IgG
_TOLERANCE = 1e-6  # of goldless's own quadrature
_LARGEST_SCALE = 3.0  # more than 99.9% of the posterior lies below it


class Model(NamedTuple):
    title: str
    scenario: str
    lowest_specificity: float
    random_effect: bool


INDEPENDENCE = Model("Independence", "base", 0.6, False)
RANDOM_EFFECT = Model("Random effect", "igm_igg", 0.4, True)


class Run(NamedTuple):
    seconds: float
    draws: np.ndarray  # (prevalence, sensitivities, specificities, any scale) × draws, one chain after another

    @property
    def summary(self) -> Summary:
        return summarise(self.draws, CHAINS)


def counts_of(frame: pd.DataFrame) -> list[int]:
    """In the order of PATTERNS, from a table of counts or of subjects."""
    weights = frame["count"].to_numpy() if "count" in frame else np.ones(len(frame))
    results = frame[list(TESTS)].to_numpy(int)
    return [int(weights[(results == pattern).all(axis=1)].sum()) for pattern in PATTERNS]


def example(settings: Settings) -> tuple[Path, pd.DataFrame]:
    path = goldless.example("dengue", settings.folder / "dengue")
    return path, pd.read_csv(path.with_name(DATA_FILE))


def our_run(settings: Settings, model: Model, seed: int, draws: int | None) -> Run:
    """The whole call, from the path: reading, warm-up, sampling, diagnostics, checks and summaries."""
    path, _ = example(settings)
    seconds, result = timed(lambda: goldless.fit(path, scenarios=[model.scenario], seed=seed, draws=draws))
    names = ["prevalence", *(f"{quantity} of {test}" for quantity in ("sensitivity", "specificity") for test in TESTS)]
    names += ["scale_infected of IgM+IgG"] * model.random_effect
    return Run(seconds, result.draws[names].to_numpy().T)


def peer_run(model: Model, seconds: float, draws: np.ndarray) -> Run:
    """A peer draws the typical subject's sensitivity. goldless reports the average over subjects, so that is scored."""
    if model.random_effect:
        nodes, weights = _trapezoid(81, 6.0)
        for row in _BLOCK:
            draws[row] = expit(logit(draws[row, :, None]) + draws[-1, :, None] * nodes) @ weights
    return Run(seconds, draws)


def _trapezoid(size: int, reach: float) -> tuple[np.ndarray, np.ndarray]:
    nodes = np.linspace(-reach, reach, size)
    weights = np.exp(-(nodes**2) / 2)
    return nodes, weights / weights.sum()


@functools.cache
def coarsest_grid() -> tuple[np.ndarray, np.ndarray]:
    """The fewest even nodes, and their weights, that integrate the random effect as closely as goldless does.

    This favours the peers: it need hold only for the scales of this posterior, where goldless holds up to 10.
    """
    axes = np.linspace(-2, 2, 9), np.linspace(-2, 2, 9), np.linspace(0, _LARGEST_SCALE, 13)
    first, second, scale = (axis[..., None] for axis in np.meshgrid(*axes))

    def both_positive(nodes: np.ndarray, weights: np.ndarray) -> np.ndarray:
        return (expit(first + scale * nodes) * expit(second + scale * nodes)) @ weights

    exact = both_positive(*_trapezoid(401, 8.0))
    grids = (_trapezoid(size, reach) for size in itertools.count(5) for reach in np.arange(3.5, 6, 0.1))
    return next(grid for grid in grids if np.abs(both_positive(*grid) - exact).max() < _TOLERANCE)


def speed(runs: Sequence[Run]) -> float:
    return statistics.median(run.summary.ess.min() / run.seconds for run in runs)


def speed_figure(name: str, runs: Sequence[Run]) -> Figure:
    draws, seconds = runs[0].draws.shape[1] // CHAINS, statistics.median(run.seconds for run in runs)
    return Figure(f"{name}, {CHAINS} × {draws:,} draws", f"{number(speed(runs))} ESS/s ({number(seconds)} s)")


def agreement(name: str, theirs: Sequence[Run], ours: Run) -> Figure:
    """The widest gap between two engines' medians, in Monte Carlo standard errors: a check that the model is one."""
    mine, gap = ours.summary, 0.0
    for other in (run.summary for run in theirs):
        error = np.sqrt(np.pi / 2) * mine.sd * np.sqrt(1 / mine.ess + 1 / other.ess)  # of a normal sample's median
        gap = max(gap, float(np.max(np.abs(other.median - mine.median) / error)))
    return Figure(f"{name}, widest gap from our medians", f"{gap:.1f} standard errors", "under 4", gap < 4)
