"""The ways into the kernel: the log density, and probabilities of rows for many draws."""

import functools
import math
import threading
from typing import Any

import numba
import numpy as np
from numba import types
from numba.extending import intrinsic

from goldless.model.kernel import layout
from goldless.model.kernel.layout import Graph, Problem, Tally, Work
from goldless.model.kernel.nodes import chain, covary, regress
from goldless.model.kernel.parameters import finish_gradient, set_parameters
from goldless.model.kernel.random_effect import integrate
from goldless.model.kernel.tape import sweep
from goldless.support.arrays import Floats, Ints, Records
from goldless.support.compiled import callback, entry, inner
from goldless.support.density import SIGNATURE, Addresses, Density


@inner
def _derive(graph: Graph, work: Work) -> int:
    """Work out every slot from the parameters' slots."""
    length = regress(graph.regressions, graph.covariates, work.slots, work.tape, 0)
    length = covary(graph.covariances, work.slots, work.tape, length)
    length = chain(graph.chain_terms, graph.members, work.slots, work.tape, length)
    return integrate(graph.random_effects, graph.members, graph.results, work, length)


@inner
def _product(factors: Ints, row: int, latent: int, slots: Floats) -> float:
    product = 1.0
    for f in range(factors.shape[2]):
        product *= slots[factors[row, latent, f]]
    return product


@inner
def _log_likelihood(factors: Ints, counts: Floats, joint: Floats, slots: Floats, adjoints: Floats) -> float:
    """A factor's adjoint is the expected number of subjects whose probability it multiplies."""
    total = 0.0
    for row in range(len(counts)):
        probability = 0.0
        for latent in range(len(joint)):
            joint[latent] = _product(factors, row, latent, slots)
            probability += joint[latent]
        total += counts[row] * math.log(probability)
        for latent in range(len(joint)):
            expected = counts[row] * (joint[latent] / probability)
            for f in range(factors.shape[2]):
                adjoints[factors[row, latent, f]] += expected
    return total


@inner
def _labels_hold(wall: Ints, slots: Floats) -> bool:
    for group in range(len(wall)):
        margin = 0.0
        for test in range(wall.shape[2]):
            margin += slots[wall[group, 0, test]] - slots[wall[group, 1, test]]
        if not margin > 0:
            return False
    return True


def _log_density(context: Any, position_at: Any, gradient_at: Any, allowed_at: Any) -> float:
    problem = _load(context)
    graph, work, position, gradient = problem.graph, problem.work, problem.position, problem.gradient
    for i in range(len(position)):
        position[i] = position_at[i]
    total = set_parameters(graph.parameters, position, work.slots, gradient)
    length = _derive(graph, work)
    for slot in range(len(work.adjoints)):
        work.adjoints[slot] = 0.0
    total += _log_likelihood(problem.factors, problem.counts, problem.joint, work.slots, work.adjoints)
    sweep(work.tape, length, work.adjoints)
    finish_gradient(graph.parameters, position, work.slots, work.adjoints, gradient)
    for i in range(len(gradient)):
        gradient_at[i] = gradient[i]
    allowed_at[0] = 1.0 if _labels_hold(problem.wall, work.slots) else 0.0
    return total if total < math.inf else -math.inf


@entry
def tabulate(graph: Graph, work: Work, tally: Tally, values: Floats, out: Floats) -> None:
    """Add each row's probability into `out` (draws × outputs × classes), for `values` (draws × parameters)."""
    for draw in range(len(values)):
        for i in range(len(graph.parameters)):
            slot = graph.parameters[i].slot
            work.slots[slot], work.slots[slot + 1] = values[draw, i], 1 - values[draw, i]
        _derive(graph, work)
        for row in range(len(tally.into)):
            for latent in range(out.shape[2]):
                probability = _product(tally.factors, row, latent, work.slots)
                out[draw, tally.into[row], latent] += tally.weights[row] * probability


@entry
def constrain(parameters: Records, slots: Floats, scratch: Floats, draws: Floats) -> None:
    """Turn positions (draws × parameters) into values, in place."""
    for draw in range(len(draws)):
        set_parameters(parameters, draws[draw], slots, scratch)
        for i in range(len(parameters)):
            draws[draw, i] = slots[parameters[i].slot]


def _problem_type() -> Any:
    kinds = layout.PARAMETER, layout.REGRESSION, layout.COVARIATE, layout.COVARIANCE, layout.RANDOM_EFFECT
    graph = Graph(*(np.empty(0, kind) for kind in (*kinds, layout.CHAIN_TERM, layout.SLOT, np.int8)))
    vector, edges, cube = np.empty(0), np.empty(0, layout.EDGE), np.empty((0, 0, 0), layout.SLOT)
    work = Work(vector, vector, edges, edges, np.empty((0, 0)), np.empty((0, 0, 0)))
    return numba.typeof(Problem(graph, work, cube, vector, cube, vector, vector, vector))


_PROBLEM = _problem_type()
_CONTEXT_WORDS = 512  # room for the descriptors of a Problem's arrays


@intrinsic  # type: ignore[untyped-decorator]
def _load(typing: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(builder.bitcast(args[0], context.get_value_type(_PROBLEM).as_pointer()))

    return _PROBLEM(address), generate


@intrinsic  # type: ignore[untyped-decorator]
def _store(typing: Any, problem: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        assert context.get_abi_sizeof(args[0].type) <= 8 * _CONTEXT_WORDS
        builder.store(args[0], builder.inttoptr(args[1], args[0].type.as_pointer()))

    return (types.void(problem, address), generate) if problem == _PROBLEM else None


@entry
def _describe(problem: Problem, address: int) -> None:
    _store(problem, address)


_compiling = threading.Lock()


@functools.cache
def _compiled() -> Any:
    return callback(_log_density, SIGNATURE)


def density_of(problem: Problem) -> Density:
    context = np.zeros(_CONTEXT_WORDS, np.uint64)
    _describe(problem, context.ctypes.data)
    with _compiling:
        return Density(Addresses(_compiled().address, context.ctypes.data), (problem, context))
