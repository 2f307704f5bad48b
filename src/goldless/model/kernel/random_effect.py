"""Tests that share a normal random effect, which is integrated out by the trapezoid rule.

On an even grid that rule converges geometrically, so long as the spacing follows the steepness of the
integrand: the scale, and the number of tests. Gauss-Hermite nodes cannot follow it.
"""

import math
from typing import Any

from goldless.model.kernel.layout import MOST_NODES, Work
from goldless.model.kernel.special import normal_density, normal_pair, normal_quantile
from goldless.model.kernel.tape import note
from goldless.support.arrays import Floats, Ints, Records
from goldless.support.compiled import inner

_REACH = 6.0  # standard deviations: 2e-9 of the mass lies beyond
_POSITION, _WEIGHT, _GROWTH, _PRODUCT = range(4)  # rows of the grid. Products go to and fro between two.
_SLOPE = 2  # added to a result, the row of its curve's logarithmic slope


@inner
def integrate(effects: Records, members: Ints, results: Ints, work: Work, length: int) -> int:
    slots, links, grid, curves = work.slots, work.links, work.grid, work.curves
    for i in range(len(effects)):
        effect = effects[i]
        size, scale = int(effect.size), slots[effect.scale]
        nodes = _lay_grid(grid, scale, size, effect.probit)
        for j in range(size):
            # link(p) is differentiated through the smaller of p and 1 - p, whose logarithm is the more precise.
            positive = int(members[effect.member + j])
            p, q = slots[positive], slots[positive ^ 1]
            if effect.probit:
                centre = normal_quantile(p, q)
                _probit_curves(curves[j], grid, nodes, centre, scale)
                slope = min(p, q) / max(normal_density(centre), 1e-300)
            else:
                _logit_curves(curves[j], grid, nodes, p, q)
                slope = 1 / max(p, q)
            links[j].source, links[j].partial = (positive, slope) if p < q else (positive ^ 1, -slope)
        for pattern in range(effect.patterns):
            first = effect.result + pattern * size
            length = _pattern(effect, int(effect.out) + pattern, results[first : first + size], work, nodes, length)
    return length


@inner
def _lay_grid(grid: Floats, scale: float, size: int, probit: bool) -> int:
    """Fill positions, weights, and exp(scale · position), with no exponential at each node."""
    steepness = size * 0.9 if probit else 0.5 + 0.16 * size
    half = int(min(_REACH * math.sqrt(1.1 + steepness * scale * scale) / 4 + 1, MOST_NODES / 8)) * 4
    spacing = _REACH / (half - 0.5)
    if grid[_POSITION, -1] != half:  # the last entry remembers which grid the rows hold
        grid[_POSITION, -1] = half
        decay = math.exp(-spacing * spacing)
        weight, fall = spacing * normal_density(0.5 * spacing), decay
        for k in range(half):
            grid[_POSITION, half + k], grid[_POSITION, half - 1 - k] = (k + 0.5) * spacing, -(k + 0.5) * spacing
            grid[_WEIGHT, half + k] = grid[_WEIGHT, half - 1 - k] = weight
            weight, fall = weight * fall, fall * decay
    up = math.exp(min(0.5 * spacing * scale, 100.0))
    down, rise, drop = 1 / up, up * up, 1 / (up * up)
    for k in range(half):
        grid[_GROWTH, half + k], grid[_GROWTH, half - 1 - k] = up, down
        up, down = min(up * rise, 1e150), max(down * drop, 1e-150)
    return 2 * half


@inner
def _logit_curves(curve: Floats, grid: Floats, nodes: int, positive: float, negative: float) -> None:
    for k in range(nodes):
        raised = positive * grid[_GROWTH, k]
        share = 1 / (raised + negative)
        curve[0, k], curve[1, k] = negative * share, raised * share
        curve[_SLOPE, k], curve[_SLOPE + 1, k] = -raised * share, negative * share


@inner
def _probit_curves(curve: Floats, grid: Floats, nodes: int, centre: float, scale: float) -> None:
    for k in range(nodes):
        x = centre + scale * grid[_POSITION, k]
        positive, negative = normal_pair(x)
        density = normal_density(x)
        curve[0, k], curve[1, k] = negative, positive
        curve[_SLOPE, k], curve[_SLOPE + 1, k] = -density / max(negative, 1e-300), density / max(positive, 1e-300)


@inner
def _pattern(effect: Any, out: int, results: Ints, work: Work, nodes: int, length: int) -> int:
    grid, curves = work.grid, work.curves
    total, row = 1.0, _WEIGHT
    for j in range(len(results)):
        if results[j] >= 0:
            curve, source, product = curves[j, results[j]], grid[row], grid[_PRODUCT + (row == _PRODUCT)]
            total, row = 0.0, _PRODUCT + (row == _PRODUCT)
            for k in range(nodes):
                product[k] = source[k] * curve[k]
                total += product[k]
    work.slots[out] = total
    if not len(work.adjoints):
        return length
    by_scale = 0.0
    for j in range(len(results)):
        result = results[j]
        if result >= 0:
            by_link = 0.0
            for k in range(nodes):
                change = grid[row, k] * curves[j, _SLOPE + result, k]
                by_link += change
                by_scale += change * grid[_POSITION, k]
            length = note(work.tape, length, out, int(work.links[j].source), work.links[j].partial * by_link / total)
    return note(work.tape, length, out, int(effect.scale), work.slots[effect.scale] * by_scale / total)
