"""The modes of a density, each with its mass and shape by Laplace's approximation."""

from dataclasses import dataclass

import numpy as np

from goldless.sampling.climb import climb
from goldless.support.arrays import Floats
from goldless.support.density import Density

CURVED_UP_TO = 200  # parameters: beyond it, a mode is known by its height alone
_MOST_MODES = 4
_NEGLIGIBLE = 8.0  # in log mass, with room for the approximation's error
_FAR_BELOW = 40.0  # in log density: no difference of volume makes up for it
_WIDEST, _NUDGE = 3.0, 1e-3


@dataclass(frozen=True)
class Mode:
    position: Floats
    log_mass: float  # up to a constant
    factor: Floats | None  # of the covariance: lower triangular

    def scattered(self, rng: np.random.Generator, count: int, spread: float) -> Floats:
        noise = spread * rng.standard_normal((count, len(self.position)))
        return np.asarray(self.position + (0.2 * noise if self.factor is None else noise @ self.factor.T))

    def is_far_from(self, position: Floats) -> bool:
        """In a large model, one parameter's second summit is left to the chains."""
        offsets = self.whitened(position)
        return bool(np.abs(offsets).max() > 1 and (self.factor is not None or np.mean(offsets**2) > 0.05))

    def whitened(self, positions: Floats) -> Floats:
        """… × parameters, in standard deviations from here."""
        offsets = positions - self.position
        return offsets if self.factor is None else np.asarray(np.linalg.solve(self.factor, offsets.T).T)


def find_modes(density: Density, starts: Floats, rough: Density | None = None) -> list[Mode]:
    """Those that may hold some mass, the heaviest first. A `rough` density, which is cheaper, leads most of the way."""
    if rough is not None:
        near = climb(rough, starts)
        starts = near.positions[np.unique(np.round(-near.heights, 1), return_index=True)[1][: 2 * _MOST_MODES]]
    summits, modes = climb(density, starts), list[Mode]()
    for position, height, level in zip(*summits, strict=True):
        if len(modes) == 2 * _MOST_MODES or height < summits.heights[0] - _FAR_BELOW:
            break
        if not modes or (level and all(mode.is_far_from(position) for mode in modes)):
            modes.append(_mode_at(density, position, height))
    modes.sort(key=lambda mode: -mode.log_mass)
    return [mode for mode in modes[:_MOST_MODES] if not mode.log_mass < modes[0].log_mass - _NEGLIGIBLE]


def _mode_at(density: Density, position: Floats, height: float) -> Mode:
    if len(position) > CURVED_UP_TO:
        return Mode(position, height, None)
    nudges = _NUDGE * np.eye(len(position))
    curvature = np.array([density(position - nudge)[1] - density(position + nudge)[1] for nudge in nudges])
    if not np.isfinite(curvature).all():
        return Mode(position, height, None)
    values, vectors = np.linalg.eigh((curvature + curvature.T) / (4 * _NUDGE))
    widths = 1 / np.sqrt(np.maximum(np.abs(values), _WIDEST**-2))
    return Mode(position, height + np.log(widths).sum(), np.ascontiguousarray(np.linalg.qr((vectors * widths).T)[1].T))


def shares_of(modes: list[Mode]) -> Floats:
    weights = np.exp(np.array([mode.log_mass for mode in modes]) - max(mode.log_mass for mode in modes))
    return np.asarray(weights / weights.sum())
