"""From an unconstrained position to the parameters' values and log prior, and back to the gradient.

A bounded parameter moves on the probit scale. There a beta has normal tails, which NUTS crosses
faster than the exponential tails of the logit scale.
"""

import math
from typing import Any

from goldless.model.kernel.layout import KNOT_SPACING, KNOTS, Kind, Link
from goldless.model.kernel.special import expit_pair, normal_density, normal_pair
from goldless.support.arrays import Floats, Records
from goldless.support.compiled import inner


@inner
def set_parameters(parameters: Records, knots: Records, position: Floats, slots: Floats, gradient: Floats) -> float:
    """Return the log prior with its Jacobian.

    Leave in `gradient` what `finish_gradient` needs: the slope of a beta's log density, and how many standard
    deviations a pooled parameter lies from its mean.
    """
    total, kept, centre = 0.0, 1.0, (-1, 0.0)
    for i in range(len(parameters)):
        parameter, x = parameters[i], position[i]
        value, rest, slope = x, 1 - x, 0.0
        if parameter.kind == Kind.BETA:
            below, above = normal_pair(x)
            value = parameter.lower + parameter.width * below
            rest = (1 - parameter.lower - parameter.width) + parameter.width * above
            total -= 0.5 * x * x
            if parameter.a != 1 or parameter.b != 1:
                total += (parameter.a - 1) * math.log(below) + (parameter.b - 1) * math.log(above)
                slope = (parameter.a - 1) / below - (parameter.b - 1) / above
        elif parameter.kind == Kind.HALF_NORMAL:
            # Softplus: like the logarithm near 0, but without a steep wall at large values.
            soft = math.log1p(math.exp(-abs(x)))
            value = max(x, 0.0) + soft
            total += min(x, 0.0) - soft - 0.5 * (value / parameter.b) ** 2
        elif parameter.kind == Kind.NORMAL:
            total -= 0.5 * ((x - parameter.a) / parameter.b) ** 2
        elif parameter.kind == Kind.POOLED:
            centre = _centre(parameter, slots, centre)
            mean, scale, keep, pull = _pooling(parameter, centre[1], slots, gradient)
            slope = deviate = pull + math.sqrt(keep) * x
            value = scale * deviate + (0.0 if parameter.link == Link.SIGNED else mean)
            if parameter.link == Link.SAME:
                value, rest = expit_pair(value)
            total -= 0.5 * deviate * deviate
            kept *= keep  # a Jacobian: one logarithm serves for many
            if kept < 1e-100:
                total, kept = total + 0.5 * math.log(kept), 1.0
        place(parameter, value, rest, knots, slots)
        gradient[i] = slope
    return total + 0.5 * math.log(kept) if kept < 1 else total


@inner
def place(parameter: Any, value: float, rest: float, knots: Records, slots: Floats) -> None:
    if parameter.link == Link.LOGIT:
        value, rest = expit_pair(value)
    elif parameter.link == Link.PROBIT:
        value, rest = normal_pair(value)
    elif parameter.link == Link.LOG:
        value = math.exp(value)
    elif parameter.link == Link.CURVE:
        value, rest = _on_curve(knots, int(parameter.curve), value)  # the second slot keeps the slope
    slots[parameter.slot], slots[parameter.slot + 1] = value, rest


@inner
def _on_curve(knots: Records, first: int, x: float) -> tuple[float, float]:
    """A value and its slope: cubic between knots, and straight beyond them."""
    place = x / KNOT_SPACING + KNOTS // 2
    if not 0 < place < KNOTS - 1:
        end = KNOTS - 1 if place > 0 else 0
        knot = knots[first + end]
        return knot.value + knot.slope * (place - end) * KNOT_SPACING, knot.slope
    left, right, t = knots[first + int(place)], knots[first + int(place) + 1], place - int(place)
    chord = (right.value - left.value) / KNOT_SPACING
    square, cube = 3 * chord - 2 * left.slope - right.slope, left.slope + right.slope - 2 * chord
    value = left.value + KNOT_SPACING * t * (left.slope + t * (square + t * cube))
    return value, left.slope + t * (2 * square + 3 * t * cube)


@inner
def _centre(parameter: Any, slots: Floats, last: tuple[int, float]) -> tuple[int, float]:
    """The slot of its typical value, and that value's log odds. They are mostly those of the `last` parameter."""
    slot = int(parameter.typical)
    return last if last[0] == slot else (slot, math.log(slots[slot] / slots[slot + 1]))


@inner
def _add_by_log_odds(adjoints: Floats, slot: int, slope: float) -> None:
    adjoints[slot] += slope
    adjoints[slot + 1] -= slope


@inner
def _pooling(parameter: Any, centre: float, slots: Floats, deviates: Floats) -> tuple[float, float, float, float]:
    """A group's log odds are centre + scale · (pull + √keep · position), given those of any partner.

    That standardises them by a normal approximation to their conditional posterior. It is the non-centred
    form for a group with few subjects and the centred form for one with many, at any scale. The approximation
    affects only the speed of sampling, never the posterior.
    """
    scale = slots[parameter.scale]
    if parameter.partner >= 0:
        correlation = slots[parameter.correlation]
        centre += correlation * scale * deviates[parameter.partner]
        scale *= math.sqrt(1 - correlation * correlation)
    keep = 1 / (1 + parameter.b * scale * scale)
    return centre, scale, keep, parameter.b * scale * keep * (parameter.a - centre)


@inner
def finish_gradient(parameters: Records, position: Floats, slots: Floats, adjoints: Floats, gradient: Floats) -> None:
    """In reverse order, since pooled groups add to the adjoints of the parameters that they are pooled by."""
    centre = -1, 0.0
    for i in range(len(parameters) - 1, -1, -1):
        parameter, x = parameters[i], position[i]
        value, rest = slots[parameter.slot], slots[parameter.slot + 1]
        of_value, of_rest = adjoints[parameter.slot], adjoints[parameter.slot + 1]
        if parameter.link == Link.SIGNED or parameter.link == Link.LOG:
            slope = of_value
        elif parameter.link == Link.CURVE:
            slope = of_value * rest
        elif parameter.link == Link.LOGIT or parameter.kind == Kind.POOLED:
            slope = of_value * rest - of_rest * value
        else:
            slope = (of_value / value if of_value != 0 else 0.0) - (of_rest / rest if of_rest != 0 else 0.0)
            if parameter.link == Link.PROBIT:
                slope *= normal_density(x)
        if parameter.kind == Kind.BETA:
            slope = normal_density(x) * (gradient[i] + parameter.width * slope) - x
        elif parameter.kind == Kind.HALF_NORMAL:
            rising, falling = expit_pair(x)
            slope = rising * (slope - value / parameter.b**2) + falling
        elif parameter.kind == Kind.NORMAL:
            slope -= (x - parameter.a) / parameter.b**2
        elif parameter.kind == Kind.POOLED:
            centre = _centre(parameter, slots, centre)
            pooling = _pooling(parameter, centre[1], slots, gradient)
            slope = _pooled_gradient(parameter, parameters, x, slope, pooling, slots, adjoints, gradient)
        gradient[i] = slope


@inner
def _pooled_gradient(
    parameter: Any,
    parameters: Records,
    x: float,
    of_log_odds: float,
    pooling: tuple[float, float, float, float],
    slots: Floats,
    adjoints: Floats,
    deviates: Floats,
) -> float:
    _, scale, keep, pull = pooling
    spread = math.sqrt(keep)
    deviate = pull + spread * x
    of_deviate = of_log_odds * scale - deviate
    of_centre = of_log_odds * (parameter.link != Link.SIGNED) - of_deviate * parameter.b * scale * keep
    stretch = pull * (2 * keep - 1) - (1 - keep) * spread * x  # d deviate / d log scale
    of_scale = of_log_odds * scale * deviate + of_deviate * stretch - (1 - keep)
    _add_by_log_odds(adjoints, parameter.typical, of_centre)
    adjoints[parameter.scale] += of_scale
    if parameter.partner >= 0:
        partner, correlation = parameters[parameter.partner], slots[parameter.correlation]
        theirs, of_shift = deviates[parameter.partner], of_centre * slots[parameter.scale]
        adjoints[parameter.correlation] += of_shift * theirs - of_scale * correlation / (1 - correlation * correlation)
        adjoints[parameter.scale] += of_shift * correlation * theirs
        adjoints[partner.scale] -= of_shift * correlation * theirs
        _add_by_log_odds(adjoints, partner.slot, of_shift * correlation / slots[partner.scale])
        _add_by_log_odds(adjoints, partner.typical, -of_shift * correlation / slots[partner.scale])
    return float(of_deviate * spread)
