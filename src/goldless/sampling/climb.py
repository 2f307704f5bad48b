"""Uphill from many starts at once, by limited-memory BFGS (Nocedal and Wright 2006, algorithm 7.4)."""

import math
from typing import NamedTuple

import numpy as np

from goldless.support.arrays import Bools, Floats
from goldless.support.compiled import entry, inner
from goldless.support.density import Addresses, Density, call_density

_MEMORY, _MOST_STEPS, _HALVINGS = 8, 400, 30
_FLAT = 1e-6  # the gain in log density that is still to be had at a summit
_GRADIENT, _DIRECTION = 0, 3  # rows of the vectors. The others are a trial position and its gradient


class _Space(NamedTuple):
    density: Addresses
    vectors: Floats
    moves: Floats  # memory × size, like the next
    changes: Floats  # in the slope
    factors: Floats  # memory
    allowed: Floats


class Summits(NamedTuple):
    positions: Floats  # starts × size
    heights: Floats
    level: Bools  # or else it stopped short, as at a wall


def climb(density: Density, starts: Floats) -> Summits:
    """The highest first. The starts must be allowed, and every step stays so."""
    size = starts.shape[1]
    space = _Space(
        density.addresses, np.zeros((4, size)), *np.zeros((2, _MEMORY, size)), np.zeros(_MEMORY), np.zeros(1)
    )  # type: ignore[call-arg]
    found = Summits(np.array(starts, float), np.zeros(len(starts)), np.zeros(len(starts), bool))
    _climb_all(space, found)
    order = np.argsort(-found.heights, kind="stable")
    return Summits(found.positions[order], found.heights[order], found.level[order])


@inner
def _dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@inner
def _add(target: Floats, keep: float, factor: float, source: Floats) -> None:
    for i in range(len(target)):
        target[i] = keep * target[i] + factor * source[i]


@inner
def _aim(space: _Space, taken: int) -> None:
    direction, gradient, kept = space.vectors[_DIRECTION], space.vectors[_GRADIENT], min(taken, _MEMORY)
    for i in range(len(direction)):
        direction[i] = gradient[i]
    scale = 1 / math.sqrt(1 + _dot(gradient, gradient))
    for age in range(kept):
        k = (taken - 1 - age) % _MEMORY
        curvature = _dot(space.moves[k], space.changes[k])
        space.factors[k] = _dot(space.moves[k], direction) / curvature
        _add(direction, 1.0, -space.factors[k], space.changes[k])
        if age == 0:
            scale = curvature / _dot(space.changes[k], space.changes[k])
    _add(direction, scale, 0.0, gradient)
    for age in range(kept - 1, -1, -1):
        k = (taken - 1 - age) % _MEMORY
        back = _dot(space.changes[k], direction) / _dot(space.moves[k], space.changes[k])
        _add(direction, 1.0, space.factors[k] - back, space.moves[k])


@entry
def _climb_all(space: _Space, found: Summits) -> None:
    gradient, trial, following, direction = space.vectors[0], space.vectors[1], space.vectors[2], space.vectors[3]
    for start in range(len(found.heights)):
        position, taken = found.positions[start], int(np.int64(0))  # with a plain 0, numba compiles _aim twice
        height = call_density(space.density, position, gradient, space.allowed)
        for _ in range(_MOST_STEPS if height > -math.inf else 0):
            _aim(space, taken)
            gain, longest = _dot(gradient, direction), 2.0
            if not gain > _FLAT:
                found.level[start] = gain >= 0
                break
            for i in range(len(position)):
                longest = max(longest, abs(direction[i]))
            step, higher = 2.0 / longest, -math.inf
            for _ in range(_HALVINGS):
                for i in range(len(position)):
                    trial[i] = position[i] + step * direction[i]
                higher = call_density(space.density, trial, following, space.allowed)
                if space.allowed[0] and higher >= height + 1e-4 * step * gain:
                    break
                step, higher = 0.5 * step, -math.inf
            if higher == -math.inf:
                break
            if gain > _dot(following, direction):  # or else the slope has steepened, and says nothing of a summit
                for i in range(len(position)):
                    space.moves[taken % _MEMORY, i] = step * direction[i]
                    space.changes[taken % _MEMORY, i] = gradient[i] - following[i]
                taken += 1
            for i in range(len(position)):
                position[i], gradient[i] = trial[i], following[i]
            height = higher
        found.heights[start] = height
