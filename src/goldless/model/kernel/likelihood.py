"""The log likelihood of rows, each of whose probability in a class is a product of slots.

Each pass runs along all the rows and does one thing to them, so that it uses the processor's vector instructions.
"""

import math

from goldless.model.kernel.layout import Likelihood, Mixture, Work
from goldless.model.kernel.special import expit_pair, flat_log
from goldless.support.arrays import Floats
from goldless.support.compiled import inner, pasted

_NEGLIGIBLE = 1e-15  # a chance
_WEIGHT, _LOG, _JOINT = range(3)  # rows of a mixture's scratch. From the last on, there is one for each class.


@inner
def _weigh(rows: Mixture, slots: Floats) -> None:
    """Fill each row's P(results, class), its log likelihood, and its count over its probability."""
    factors, counts, weights, logs = rows.factors, rows.counts, rows.scratch[_WEIGHT], rows.scratch[_LOG]
    for row in range(len(counts)):
        weights[row] = 0.0
    for latent in range(len(factors)):
        joint = rows.scratch[_JOINT + latent]
        for row in range(len(counts)):
            joint[row] = slots[factors[latent, 0, row]] * slots[factors[latent, 1, row]]
        for f in range(2, factors.shape[1]):
            for row in range(len(counts)):
                joint[row] *= slots[factors[latent, f, row]]
        for row in range(len(counts)):
            weights[row] += joint[row]
    for row in range(len(counts)):
        logs[row] = counts[row] * flat_log(weights[row])
        weights[row] = counts[row] / weights[row]


@inner
def _credit(rows: Mixture, adjoints: Floats) -> None:
    """A factor's adjoint gains the expected number of subjects whose probability it multiplies."""
    factors, weights = rows.factors, rows.scratch[_WEIGHT]
    for row in range(len(rows.counts)):
        for latent in range(len(factors)):
            expected = weights[row] * rows.scratch[_JOINT + latent, row]
            adjoints[factors[latent, 0, row]] += expected
            adjoints[factors[latent, 1, row]] += expected
            for f in range(2, factors.shape[1]):
                adjoints[factors[latent, f, row]] += expected


@inner
def _of_herds(likelihood: Likelihood, work: Work) -> float:
    """Whether each is infected is summed out, and its rows are weighted by the chance of each answer."""
    herds, sick, well = likelihood.herds, likelihood.rows.scratch, likelihood.if_free.scratch
    if_infected, if_free = math.log(work.slots[likelihood.infected]), math.log(work.slots[likelihood.infected + 1])
    total = 0.0
    for herd in range(len(herds) - 1):
        infected, free = if_infected, if_free
        for row in range(herds[herd], herds[herd + 1]):
            infected += sick[_LOG, row]
            free += well[_LOG, row - herds[0]]
        yes, no = expit_pair(infected - free)
        for row in range(herds[herd], herds[herd + 1]):  # a weight is infinite where its side is impossible
            sick[_WEIGHT, row] = yes * sick[_WEIGHT, row] if yes > _NEGLIGIBLE else 0.0
            well[_WEIGHT, row - herds[0]] = no * well[_WEIGHT, row - herds[0]] if no > _NEGLIGIBLE else 0.0
        work.adjoints[likelihood.infected] += yes
        work.adjoints[likelihood.infected + 1] += no
        total += max(infected, free) - math.log(max(yes, no))
    return total


@pasted
def log_likelihood(likelihood: Likelihood, work: Work) -> float:
    sides = 2 if len(likelihood.herds) > 1 else 1
    for side in range(sides):
        _weigh(likelihood.if_free if side else likelihood.rows, work.slots)
    total, logs = _of_herds(likelihood, work) if sides == 2 else 0.0, likelihood.rows.scratch[_LOG]
    for row in range(likelihood.herds[0]):
        total += logs[row]
    for side in range(sides):
        _credit(likelihood.if_free if side else likelihood.rows, work.adjoints)
    return total
