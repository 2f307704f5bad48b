"""The simple nodes. Each fills its slots and returns the tape's new length."""

import math

from goldless.model.kernel.special import expit_pair, normal_density, normal_link, normal_pair
from goldless.model.kernel.tape import note
from goldless.support.arrays import Floats, Ints, Records
from goldless.support.compiled import inner


@inner
def regress(regressions: Records, covariates: Records, slots: Floats, tape: Records, length: int) -> int:
    last, at_base = -1, 0.0
    for i in range(len(regressions)):
        node = regressions[i]
        base, out = int(node.base), int(node.out)
        log_odds = out + 2
        if base != last:
            last, at_base = base, math.log(slots[base]) - math.log(slots[base ^ 1])
        total = at_base
        length = note(tape, length, log_odds, base, 1.0)
        length = note(tape, length, log_odds, base ^ 1, -1.0)
        for j in range(node.start, node.stop):
            covariate = covariates[j]
            total += slots[covariate.slope] * covariate.value
            length = note(tape, length, log_odds, int(covariate.slope), covariate.value)
        slots[out], slots[out + 1] = expit_pair(total)
        length = note(tape, length, out, log_odds, slots[out + 1])
        length = note(tape, length, out + 1, log_odds, -slots[out])
    return length


@inner
def covary(covariances: Records, slots: Floats, tape: Records, length: int) -> int:
    """A covariance the share `strength` of the way between its bounds is that mixture of the two extreme tables.

    Working cell by cell from the extremes keeps every cell at 0 or above, whatever the rounding.
    """
    for i in range(len(covariances)):
        node = covariances[i]
        strength = int(node.strength)
        for cell in range(4):
            # The slots of this cell's two margins.
            first, second = int(node.first) ^ (1 - (cell >> 1)), int(node.second) ^ (1 - (cell & 1))
            a, b = slots[first], slots[second]
            agreeing = cell == 0 or cell == 3
            low, low_a, low_b = (a * b, b, a) if node.positive else _extreme(a, b, slots[second ^ 1], not agreeing)
            high, high_a, high_b = _extreme(a, b, slots[second ^ 1], agreeing)
            up, down = slots[strength], slots[strength ^ 1]
            out = int(node.out) + cell
            slots[out] = value = down * low + up * high
            length = note(tape, length, out, first, a * (down * low_a + up * high_a) / value)
            length = note(tape, length, out, second, b * (down * low_b + up * high_b) / value)
            length = note(tape, length, out, strength, up * (high - low) / value)
    return length


@inner
def _extreme(a: float, b: float, not_b: float, most: bool) -> tuple[float, float, float]:
    """The most, or the least, that a cell with margins a and b can hold, and its derivatives by each."""
    if most:
        return (a, 1.0, 0.0) if a < b else (b, 0.0, 1.0)
    return (a - not_b, 1.0, 1.0) if a > not_b else (0.0, 0.0, 0.0)


@inner
def add_terms(terms: Records, members: Ints, slots: Floats, tape: Records, length: int) -> int:
    """Sums of products. A product of 0 stays 0 under any power, since what it would divide is then 0 too."""
    start = length
    for i in range(len(terms)):
        slots[terms[i].out] = 0.0
    for i in range(len(terms)):
        term = terms[i]
        product = 1.0
        for j in range(term.start, term.stop):
            product *= slots[members[j]]
        if term.power != 1 and product != 0:
            product **= term.power
        slots[term.out] += term.weight * product
        for j in range(term.start, term.stop):
            length = note(tape, length, int(term.out), int(members[j]), term.weight * term.power * product)
    for i in range(len(terms)):
        if slots[terms[i].out] < 0:  # a difference, by rounding
            slots[terms[i].out] = 0.0
    for i in range(start, length):
        tape[i].partial /= slots[tape[i].out]
    return length


@inner
def link(links: Records, slots: Floats, tape: Records, length: int) -> int:
    for i in range(len(links)):
        node = links[i]
        slots[node.out], source, partial = linked(slots, int(node.source), node.probit)
        length = note(tape, length, int(node.out), source, partial)
    return length


@inner
def linked(slots: Floats, slot: int, probit: bool) -> tuple[float, int, float]:
    """link(p), and its derivative by the logarithm of the smaller of p and 1 - p, which is the more precise."""
    p, q = slots[slot], slots[slot ^ 1]
    value, slope = normal_link(p, q) if probit else (math.log(p / q), 1 / max(p, q))
    return (value, slot, slope) if p < q else (value, slot ^ 1, -slope)


@inner
def measure(normals: Records, slots: Floats, tape: Records, length: int) -> int:
    for i in range(len(normals)):
        node = normals[i]
        out, centre, spread = int(node.out), int(node.centre), int(node.spread)
        distance = node.at / slots[spread]
        deviate = slots[centre] - distance
        height = normal_density(deviate)
        if node.density:
            slots[out] = height / slots[spread]
            length = note(tape, length, out, centre, -deviate)
            length = note(tape, length, out, spread, -deviate * distance - 1)
        else:
            slots[out], slots[out + 1] = normal_pair(deviate)
            for side in range(2):
                slope = (1 - 2 * side) * height / slots[out + side]
                length = note(tape, length, out + side, centre, slope)
                length = note(tape, length, out + side, spread, slope * distance)
    return length
