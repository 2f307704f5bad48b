"""The nodes on which a peer integrates a random effect."""

import functools
import itertools

import numpy as np
from scipy.special import expit

_TOLERANCE = 1e-6  # of goldless's own quadrature
_LARGEST_SCALE = 3.0  # nearly all of each benchmark's posterior lies below it


def trapezoid(size: int, reach: float) -> tuple[np.ndarray, np.ndarray]:
    nodes = np.linspace(-reach, reach, size)
    weights = np.exp(-(nodes**2) / 2)
    return nodes, weights / weights.sum()


@functools.cache
def coarsest_grid() -> tuple[np.ndarray, np.ndarray]:
    """The fewest even nodes, and their weights, that integrate the random effect as closely as goldless does.

    This favours the peers: it need hold only for the scales of these posteriors, where goldless holds up to 10.
    """
    axes = np.linspace(-2, 2, 9), np.linspace(-2, 2, 9), np.linspace(0, _LARGEST_SCALE, 13)
    first, second, scale = (axis[..., None] for axis in np.meshgrid(*axes))

    def both_positive(nodes: np.ndarray, weights: np.ndarray) -> np.ndarray:
        return (expit(first + scale * nodes) * expit(second + scale * nodes)) @ weights

    exact = both_positive(*trapezoid(401, 8.0))
    grids = (trapezoid(size, reach) for size in itertools.count(5) for reach in np.arange(3.5, 6, 0.1))
    return next(grid for grid in grids if np.abs(both_positive(*grid) - exact).max() < _TOLERANCE)
