"""From an unconstrained position to the parameters' values and log prior, and back to the gradient.

A bounded parameter moves on the probit scale. There a beta has normal tails, which NUTS crosses
faster than the exponential tails of the logit scale.
"""

import math
from typing import Any

from goldless.model.kernel.layout import Kind
from goldless.model.kernel.special import expit_pair, normal_density, normal_pair
from goldless.support.arrays import Floats, Records
from goldless.support.compiled import inner


@inner
def set_parameters(parameters: Records, position: Floats, slots: Floats, gradient: Floats) -> float:
    """Return the log prior with its Jacobian. Leave in `gradient` what `finish_gradient` needs of it."""
    total = 0.0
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
            total -= 0.5 * (x / parameter.b) ** 2
        elif parameter.kind == Kind.POOLED:
            typical, scale, keep, pull = _pooling(parameter, slots)
            deviate = pull + math.sqrt(keep) * x
            value, rest = expit_pair(typical + scale * deviate)
            total += 0.5 * (math.log(keep) - deviate * deviate)
        slots[parameter.slot], slots[parameter.slot + 1], gradient[i] = value, rest, slope
    return total


@inner
def _pooling(parameter: Any, slots: Floats) -> tuple[float, float, float, float]:
    """A group's log odds are typical + scale · (pull + √keep · position).

    That standardises them by a normal approximation to their conditional posterior. It is the non-centred
    form for a group with few subjects and the centred form for one with many, at any scale. The approximation
    affects only the speed of sampling, never the posterior.
    """
    typical = math.log(slots[parameter.typical] / slots[parameter.typical + 1])
    scale = slots[parameter.scale]
    keep = 1 / (1 + parameter.b * scale * scale)
    return typical, scale, keep, parameter.b * scale * keep * (parameter.a - typical)


@inner
def finish_gradient(parameters: Records, position: Floats, slots: Floats, adjoints: Floats, gradient: Floats) -> None:
    """In reverse order, since pooled groups add to the adjoints of the parameters that they are pooled by."""
    for i in range(len(parameters) - 1, -1, -1):
        parameter, x = parameters[i], position[i]
        value, rest = slots[parameter.slot], slots[parameter.slot + 1]
        of_value, of_rest = adjoints[parameter.slot], adjoints[parameter.slot + 1]
        if parameter.kind == Kind.NORMAL:
            gradient[i] = of_value - x / parameter.b**2
        elif parameter.kind == Kind.POOLED:
            gradient[i] = _pooled_gradient(parameter, x, of_value * rest - of_rest * value, slots, adjoints)
        else:
            slope = (of_value / value if of_value != 0 else 0.0) - (of_rest / rest if of_rest != 0 else 0.0)
            if parameter.kind == Kind.BETA:
                slope = normal_density(x) * (gradient[i] + parameter.width * slope) - x
            elif parameter.kind == Kind.HALF_NORMAL:
                rising, falling = expit_pair(x)
                slope = rising * (slope - value / parameter.b**2) + falling
            gradient[i] = slope


@inner
def _pooled_gradient(parameter: Any, x: float, of_log_odds: float, slots: Floats, adjoints: Floats) -> float:
    _, scale, keep, pull = _pooling(parameter, slots)
    spread = math.sqrt(keep)
    deviate = pull + spread * x
    of_deviate = of_log_odds * scale - deviate
    of_typical = of_log_odds - of_deviate * parameter.b * scale * keep
    adjoints[parameter.typical] += of_typical
    adjoints[parameter.typical + 1] -= of_typical
    stretch = pull * (2 * keep - 1) - (1 - keep) * spread * x  # d deviate / d log scale
    adjoints[parameter.scale] += of_log_odds * scale * deviate + of_deviate * stretch - (1 - keep)
    return float(of_deviate * spread)
