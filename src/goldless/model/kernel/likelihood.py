"""The log likelihood of rows, each of whose probability in a class is a product of slots."""

import math

from goldless.model.kernel.layout import Likelihood, Work
from goldless.model.kernel.special import expit_pair
from goldless.support.arrays import Floats, Ints
from goldless.support.compiled import inner

_NEGLIGIBLE = 1e-15  # a chance


@inner
def product(factors: Ints, row: int, latent: int, slots: Floats) -> float:
    total = 1.0
    for f in range(factors.shape[2]):
        total *= slots[factors[row, latent, f]]
    return total


@inner
def _probability(rows: Likelihood, factors: Ints, row: int, slots: Floats) -> float:
    """Leaves its terms in `rows.joint`."""
    probability = 0.0
    for latent in range(factors.shape[1]):
        rows.joint[latent] = product(factors, row, latent, slots)
        probability += rows.joint[latent]
    return probability


@inner
def _credit(rows: Likelihood, factors: Ints, row: int, weight: float, adjoints: Floats) -> None:
    """A factor's adjoint gains the expected number of subjects whose probability it multiplies."""
    for latent in range(factors.shape[1]):
        expected = weight * rows.joint[latent]
        for f in range(factors.shape[2]):
            adjoints[factors[row, latent, f]] += expected


@inner
def _of_herd(rows: Likelihood, start: int, stop: int, work: Work) -> float:
    """Whether it is infected is summed out."""
    infected, free = math.log(work.slots[rows.infected]), math.log(work.slots[rows.infected + 1])
    for row in range(start, stop):
        infected += rows.counts[row] * math.log(_probability(rows, rows.factors, row, work.slots))
        free += rows.counts[row] * math.log(product(rows.if_free, row, 0, work.slots))
    chances = expit_pair(infected - free)
    for side in range(2):
        factors = rows.if_free if side else rows.factors
        work.adjoints[rows.infected + side] += chances[side]
        for row in range(start, stop if chances[side] > _NEGLIGIBLE else start):
            weight = chances[side] * rows.counts[row] / _probability(rows, factors, row, work.slots)
            _credit(rows, factors, row, weight, work.adjoints)
    return max(infected, free) - math.log(max(chances))


@inner
def log_likelihood(rows: Likelihood, work: Work) -> float:
    total = 0.0
    for row in range(rows.herds[0]):
        probability = _probability(rows, rows.factors, row, work.slots)
        total += rows.counts[row] * math.log(probability)
        _credit(rows, rows.factors, row, rows.counts[row] / probability, work.adjoints)
    for herd in range(len(rows.herds) - 1):
        total += _of_herd(rows, rows.herds[herd], rows.herds[herd + 1], work)
    return total
