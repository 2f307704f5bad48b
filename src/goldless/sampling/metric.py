"""Estimates the metric from draws and their gradients.

For a normal posterior, the draws' covariance is Σ and the gradients' is its inverse. The geometric
mean of the two estimates is exact after very few draws (Seyboldt, Carlson and Carpenter's Fisher
adaptation, as in nutpie), so a short warm-up is enough.
"""

import numpy as np

from goldless.support.arrays import Floats

DENSE_UP_TO = 80  # parameters: beyond it, multiplying by a dense factor costs more than it saves


def estimate_factor(positions: Floats, gradients: Floats, previous: Floats) -> Floats:
    """A factor of the covariance: lower triangular, or one row that is its diagonal."""
    draws, size = positions.shape
    positions, gradients = positions - positions.mean(axis=0), gradients - gradients.mean(axis=0)
    with np.errstate(all="ignore"):
        scales = ((positions**2).sum(axis=0) / (gradients**2).sum(axis=0)) ** 0.25
    if not np.all((scales > 1e-12) & (scales < 1e6)) or np.ptp(positions[:, 0]) == 0:
        return previous
    if not 1 < size <= min(DENSE_UP_TO, draws / 2):
        return np.asarray(scales[None])
    positions, gradients = positions / scales, gradients * scales
    spread, curvature = positions.T @ positions / draws, gradients.T @ gradients / draws
    ridge = np.eye(size) * 1e-6
    # Solve Σ · curvature · Σ = spread.
    root = np.linalg.cholesky(spread + ridge * np.trace(spread) / size**2)
    values, vectors = np.linalg.eigh(root.T @ (curvature + ridge * np.trace(curvature) / size**2) @ root)
    half = scales[:, None] * (root @ vectors) * np.maximum(values, 1e-12) ** -0.25
    return np.ascontiguousarray(np.linalg.qr(half.T)[1].T)


def whiten(factor: Floats, gradient: Floats) -> Floats:
    return np.asarray(gradient * factor[0] if len(factor) == 1 else gradient @ factor)


def unwhiten(factor: Floats, forces: Floats) -> Floats:
    return np.asarray(forces / factor[0] if len(factor) == 1 else forces @ np.linalg.inv(factor))
