"""Multinomial NUTS (Hoffman and Gelman 2014; Betancourt 2017), with its step size tuned by dual averaging.

The metric is given by a factor F of the posterior's covariance, F·Fᵀ. Momentum and force are kept in
the coordinates that F whitens, where the metric is the identity.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from goldless.sampling.generator import fill_normal, uniform
from goldless.support.arrays import Floats, Ints, Records
from goldless.support.compiled import entry, inner, pasted
from goldless.support.density import Addresses, call_density

MAX_DEPTH = 10
DIVERGENCE = 1000.0  # the error in energy at which a trajectory is given up

POSITION, FORCE, MOMENTUM = 0, 1, 2  # rows of a point
_SUM, _FIRST, _LAST = 0, 1, 2  # rows of a stretch of trajectory: its momenta's sum, and those at its two ends
CURRENT, _BACK, _FORWARD, _CANDIDATE = 0, 1, 2, 3  # points

STATE = np.dtype(
    [
        ("log_density", float),
        ("step", float),
        ("target_acceptance", float),  # 0 when the step is not being tuned
        ("tuned", float),  # dual averaging: iterations, anchor, mean shortfall and mean log step
        ("anchor", float),
        ("shortfall", float),
        ("mean_log_step", float),
        ("max_depth", np.int64),
        ("iterations", np.int64),
        ("gradients", np.int64),
        ("stop", np.int64),  # another thread may set this
    ]
)


class Workspace(NamedTuple):
    density: Addresses
    state: Records  # one record
    random: Ints
    factor: Floats  # lower triangular, or one row that is its diagonal
    points: Floats  # 4 × 3 × dimension
    stretches: Floats  # (MAX_DEPTH + 2) × 3 × dimension: a stack
    gradient: Floats
    allowed: Floats  # one number


class Trace(NamedTuple):
    positions: Floats  # iterations × dimension
    forces: Floats  # the same, or no rows if they are not wanted
    log_densities: Floats
    divergent: Any  # booleans


@inner
def _copy(target: Floats, source: Floats) -> None:
    for i in range(len(target)):
        target[i] = source[i]


@inner
def _leapfrog(space: Workspace, point: Floats, step: float) -> tuple[float, float]:
    """Move the point by one step. Returns its log density and its energy."""
    factor, gradient = space.factor, space.gradient
    size = len(gradient)
    for i in range(size):
        point[MOMENTUM, i] += 0.5 * step * point[FORCE, i]
    if len(factor) == 1:
        for i in range(size):
            point[POSITION, i] += step * factor[0, i] * point[MOMENTUM, i]
    else:
        for i in range(size):
            velocity = 0.0
            for j in range(i + 1):
                velocity += factor[i, j] * point[MOMENTUM, j]
            point[POSITION, i] += step * velocity
    log_density = call_density(space.density, point[POSITION], gradient, space.allowed)
    if len(factor) == 1:
        for i in range(size):
            point[FORCE, i] = factor[0, i] * gradient[i]
    else:
        for i in range(size):
            force = 0.0
            for j in range(i, size):
                force += factor[j, i] * gradient[j]
            point[FORCE, i] = force
    kinetic = 0.0
    for i in range(size):
        point[MOMENTUM, i] += 0.5 * step * point[FORCE, i]
        kinetic += point[MOMENTUM, i] ** 2
    return log_density, 0.5 * kinetic - log_density


@inner
def _join(early: Floats, late: Floats) -> bool:
    """Join the late stretch on to the early one. Returns whether the whole turns back on itself.

    Each half is also tried with the nearest point of the other, which catches a turn at the seam.
    """
    whole_first = whole_last = early_first = early_last = late_first = late_last = 0.0
    for i in range(early.shape[1]):
        whole = early[_SUM, i] + late[_SUM, i]
        longer_early, longer_late = early[_SUM, i] + late[_FIRST, i], early[_LAST, i] + late[_SUM, i]
        whole_first += whole * early[_FIRST, i]
        whole_last += whole * late[_LAST, i]
        early_first += longer_early * early[_FIRST, i]
        early_last += longer_early * late[_FIRST, i]
        late_first += longer_late * early[_LAST, i]
        late_last += longer_late * late[_LAST, i]
        early[_SUM, i], early[_LAST, i] = whole, late[_LAST, i]
    return min(whole_first, whole_last, early_first, early_last, late_first, late_last) <= 0


@pasted
def _transition(space: Workspace) -> tuple[float, bool]:
    """Move the current point. Returns the mean acceptance of the trajectory, and whether it diverged.

    A point that is not allowed has no weight, but the trajectory goes on through it. That samples the
    truncated density exactly, and keeps trajectories long near the boundary.
    """
    state, points, stretches = space.state[0], space.points, space.stretches
    current, candidate = points[CURRENT], points[_CANDIDATE]
    fill_normal(space.random, current[MOMENTUM])
    start_energy = -state.log_density
    for i in range(current.shape[1]):
        start_energy += 0.5 * current[MOMENTUM, i] ** 2
        stretches[0, _SUM, i] = current[MOMENTUM, i]
        for row in range(3):
            points[_BACK, row, i] = points[_FORWARD, row, i] = current[row, i]
    weight, acceptance, steps, candidate_density = 1.0, 0.0, 0, 0.0
    for depth in range(state.max_depth):
        forward = uniform(space.random) < 0.5
        end, other = (points[_FORWARD], points[_BACK]) if forward else (points[_BACK], points[_FORWARD])
        _copy(stretches[0, _FIRST], other[MOMENTUM])
        _copy(stretches[0, _LAST], end[MOMENTUM])
        top, new_weight = 0, 0.0
        for leaf in range(1 << depth):
            log_density, energy = _leapfrog(space, end, state.step if forward else -state.step)
            steps += 1
            state.gradients += 1
            if not energy - start_energy < DIVERGENCE:
                return acceptance / steps, True
            leaf_weight = math.exp(min(start_energy - energy, 600.0))
            acceptance += min(leaf_weight, 1.0)
            if space.allowed[0]:
                new_weight += leaf_weight
                if uniform(space.random) * new_weight < leaf_weight:
                    candidate_density = log_density
                    _copy(candidate[POSITION], end[POSITION])
                    _copy(candidate[FORCE], end[FORCE])
            top += 1
            for i in range(end.shape[1]):
                stretches[top, _SUM, i] = stretches[top, _FIRST, i] = stretches[top, _LAST, i] = end[MOMENTUM, i]
            while leaf & 1:  # each trailing 1 of the leaf's number closes a subtree
                top, leaf = top - 1, leaf >> 1
                if _join(stretches[top], stretches[top + 1]):
                    return acceptance / steps, False
        if uniform(space.random) * weight < new_weight:
            state.log_density = candidate_density
            _copy(current[POSITION], candidate[POSITION])
            _copy(current[FORCE], candidate[FORCE])
        weight += new_weight
        if _join(stretches[0], stretches[1]):
            break
    return acceptance / steps, False


@inner
def _tune_step(state: Any, acceptance: float) -> None:
    """Hoffman and Gelman's algorithm 5, with t0 = 10 and κ = 0.75. γ = 0.15 swings less than their 0.05."""
    state.tuned += 1
    state.shortfall += (state.target_acceptance - acceptance - state.shortfall) / (state.tuned + 10)
    log_step = state.anchor - math.sqrt(state.tuned) / 0.15 * state.shortfall
    state.mean_log_step += (log_step - state.mean_log_step) * state.tuned**-0.75
    state.step = math.exp(log_step)


@entry
def advance(space: Workspace, trace: Trace) -> None:
    """Fill the trace. The current point's force and log density must be up to date."""
    state = space.state[0]
    for iteration in range(len(trace.positions)):
        if state.stop:
            return
        acceptance, trace.divergent[iteration] = _transition(space)
        if state.target_acceptance:
            _tune_step(state, acceptance)
        _copy(trace.positions[iteration], space.points[CURRENT, POSITION])
        if len(trace.forces):
            _copy(trace.forces[iteration], space.points[CURRENT, FORCE])
        trace.log_densities[iteration] = state.log_density
        state.iterations += 1
