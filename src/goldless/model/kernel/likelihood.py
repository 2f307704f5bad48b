"""The log likelihood of rows, each of whose probability in a class is a product of slots."""

import math

from goldless.model.kernel.layout import Likelihood, Work
from goldless.model.kernel.special import expit_pair
from goldless.support.arrays import Floats, Ints
from goldless.support.compiled import inner


@inner
def product(factors: Ints, row: int, latent: int, slots: Floats) -> float:
    total = 1.0
    for f in range(factors.shape[2]):
        total *= slots[factors[row, latent, f]]
    return total


@inner
def _of_rows(rows: Likelihood, factors: Ints, start: int, stop: int, weight: float, work: Work) -> float:
    """A factor's adjoint gains `weight` times the expected number of subjects whose probability it multiplies."""
    total, joint = 0.0, rows.joint
    for row in range(start, stop):
        probability = 0.0
        for latent in range(factors.shape[1]):
            joint[latent] = product(factors, row, latent, work.slots)
            probability += joint[latent]
        total += rows.counts[row] * math.log(probability)
        for latent in range(factors.shape[1] if weight > 0 else 0):
            expected = weight * rows.counts[row] * (joint[latent] / probability)
            for f in range(factors.shape[2]):
                work.adjoints[factors[row, latent, f]] += expected
    return total


@inner
def log_likelihood(rows: Likelihood, work: Work) -> float:
    """Whether each herd is infected is summed out."""
    total = _of_rows(rows, rows.factors, 0, rows.herds[0], 1.0, work)
    for herd in range(len(rows.herds) - 1):
        start, stop = rows.herds[herd], rows.herds[herd + 1]
        infected = math.log(work.slots[rows.infected]) + _of_rows(rows, rows.factors, start, stop, 0.0, work)
        free = math.log(work.slots[rows.infected + 1]) + _of_rows(rows, rows.if_free, start, stop, 0.0, work)
        chances = expit_pair(infected - free)
        total += max(infected, free) - math.log(max(chances))
        for side in range(2):
            work.adjoints[rows.infected + side] += chances[side]
            _of_rows(rows, rows.if_free if side else rows.factors, start, stop, chances[side], work)
    return total
