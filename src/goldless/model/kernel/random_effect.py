"""Tests that share a normal random effect, which is integrated out by the trapezoid rule.

On an even grid that rule converges geometrically, so long as the spacing follows the steepness of the
integrand: the scale, and the number of tests. Gauss-Hermite nodes cannot follow it.

The effect shifts the link of the chance of lying beyond each edge. A binary test has one edge.
"""

import math

from goldless.model.kernel.layout import MOST_NODES, Work
from goldless.model.kernel.nodes import linked
from goldless.model.kernel.special import normal_density, normal_pair
from goldless.model.kernel.tape import note
from goldless.support.arrays import Floats, Ints, Records
from goldless.support.compiled import inner

_REACH = 6.0  # standard deviations: 2e-9 of the mass lies beyond
_POSITION, _WEIGHT, _GROWTH, _PRODUCT = range(4)  # rows of the grid. Products go to and fro between two.
_SLOPE = 2  # added to a result, the row of its curve's logarithmic slope


@inner
def integrate(effects: Records, members: Ints, bounds: Ints, work: Work, length: int) -> int:
    slots, grid, curves = work.slots, work.grid, work.curves
    for i in range(len(effects)):
        effect = effects[i]
        edges, tests, largest = int(effect.edges), int(effect.tests), 0.0
        for j in range(edges):
            largest = max(largest, slots[members[effect.member + edges + j]])
        nodes, grown = _lay_grid(grid, largest, tests, effect.probit), -1.0
        for j in range(edges):
            edge, beyond = work.shifted[j], int(members[effect.member + j])
            edge.scale = members[effect.member + edges + j]
            edge.centre, edge.source, edge.partial = linked(slots, beyond, effect.probit)
            if effect.probit:
                _probit_curves(curves[j], grid, nodes, edge.centre, slots[edge.scale])
                continue
            if grown != slots[edge.scale]:
                grown = slots[edge.scale]
                _grow(grid, nodes // 2, grown)
            _logit_curves(curves[j], grid, nodes, slots[beyond], slots[beyond ^ 1])
        for pattern in range(effect.patterns):
            first = effect.bound + 2 * pattern * tests
            length = _pattern(edges, int(effect.out) + pattern, bounds[first : first + 2 * tests], work, nodes, length)
    return length


@inner
def _lay_grid(grid: Floats, scale: float, size: int, probit: bool) -> int:
    """Fill positions and weights, with no exponential at each node."""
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
    return 2 * half


@inner
def _grow(grid: Floats, half: int, scale: float) -> None:
    """Fill exp(scale · position)."""
    up = math.exp(min(grid[_POSITION, half] * scale, 100.0))
    down, rise, drop = 1 / up, up * up, 1 / (up * up)
    for k in range(half):
        grid[_GROWTH, half + k], grid[_GROWTH, half - 1 - k] = up, down
        up, down = min(up * rise, 1e150), max(down * drop, 1e-150)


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
def _between(curve: Floats, low: Floats, high: Floats, nodes: int) -> None:
    """The chance of lying between two edges, and the slopes of its logarithm by each one's link."""
    for k in range(nodes):
        curve[0, k] = max(low[1, k] - high[1, k] if low[1, k] < 0.5 else high[0, k] - low[0, k], 1e-300)
        curve[_SLOPE, k] = low[1, k] * low[_SLOPE + 1, k] / curve[0, k]
        curve[_SLOPE + 1, k] = high[0, k] * high[_SLOPE, k] / curve[0, k]


@inner
def _at(curve: Floats, grid: Floats, nodes: int, centre: float, scale: float) -> None:
    """The same for the density at one edge, in spreads."""
    for k in range(nodes):
        x = centre + scale * grid[_POSITION, k]
        curve[0, k], curve[_SLOPE, k], curve[_SLOPE + 1, k] = normal_density(x), -x, 0.0


@inner
def _pattern(edges: int, out: int, bounds: Ints, work: Work, nodes: int, length: int) -> int:
    grid, curves, slots = work.grid, work.curves, work.slots
    total, row = 1.0, _WEIGHT
    for test in range(len(bounds) // 2):
        low, high = int(bounds[2 * test]), int(bounds[2 * test + 1])
        if low < 0 and high < 0:
            continue
        if low == high:
            _at(curves[edges + test], grid, nodes, work.shifted[low].centre, slots[work.shifted[low].scale])
        elif min(low, high) >= 0:
            _between(curves[edges + test], curves[low], curves[high], nodes)
        curve = curves[edges + test if min(low, high) >= 0 else max(low, high), int(high < 0)]
        source, product = grid[row], grid[_PRODUCT + (row == _PRODUCT)]
        total, row = 0.0, _PRODUCT + (row == _PRODUCT)
        for k in range(nodes):
            product[k] = source[k] * curve[k]
            total += product[k]
    slots[out] = total
    if not len(work.adjoints):
        return length
    for place in range(len(bounds)):
        if bounds[place] >= 0:
            edge, side = work.shifted[bounds[place]], place & 1
            two_sided = bounds[place ^ 1] >= 0
            slopes = (
                curves[edges + place // 2, _SLOPE + side] if two_sided else curves[bounds[place], _SLOPE + 1 - side]
            )
            by_link = by_scale = 0.0
            for k in range(nodes):
                change = grid[row, k] * slopes[k]
                by_link += change
                by_scale += change * grid[_POSITION, k]
            length = note(work.tape, length, out, int(edge.source), edge.partial * by_link / total)
            length = note(work.tape, length, out, int(edge.scale), slots[edge.scale] * by_scale / total)
    return length
