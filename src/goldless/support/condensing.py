"""A few items, with new weights, that stand for many in a weighted sum.

Where the items' terms are smooth functions of the same few things, they span a small space. By Carathéodory's theorem
as many items as it has dimensions then give the sum exactly, with positive weights.
"""

import numpy as np

from goldless.support.arrays import Floats

_RESOLVED = 1e-15  # of the largest eigenvalue: what is below it is rounding


def condensed(terms: Floats, weights: Floats, tolerance: float) -> Floats | None:
    """Weights, mostly 0, that give `terms @ weights` (cases × items) within the tolerance. None if there are none.

    A fifth of the cases are held back to judge them by.
    """
    from scipy.optimize import nnls

    held = np.arange(len(terms)) % 5 == 0
    roots = np.sqrt(weights)
    scaled = terms[~held] * roots
    values, vectors = np.linalg.eigh(scaled @ scaled.T)
    kept = values > max(0.02 * tolerance**2 * len(scaled) / weights.sum(), _RESOLVED * values[-1])
    if not 0 < kept.sum() <= min(0.8 * len(scaled), len(weights) / 2):
        return None
    basis = (vectors[:, kept] / np.sqrt(values[kept])).T @ scaled
    lengths = np.maximum(np.linalg.norm(basis, axis=0), 1e-300)
    try:
        found = nnls(basis / lengths, basis @ roots, maxiter=30 * len(basis))[0] / lengths * roots
    except (RuntimeError, np.linalg.LinAlgError):
        return None
    return np.asarray(found) if np.abs(terms[held] @ (found - weights)).max() <= tolerance else None
