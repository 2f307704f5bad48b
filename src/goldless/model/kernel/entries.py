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
from goldless.model.kernel.layout import Graph, Kind, Likelihood, Link, Problem, Step, Tally, Work
from goldless.model.kernel.likelihood import log_likelihood
from goldless.model.kernel.nodes import add_terms, covary, link, measure, regress
from goldless.model.kernel.pairs import sweep_pairs, tabulate_pairs
from goldless.model.kernel.parameters import finish_gradient, place, set_parameters
from goldless.model.kernel.random_effect import integrate
from goldless.model.kernel.tape import sweep
from goldless.support.arrays import Floats, Ints, Records
from goldless.support.compiled import callback, entry, inner, pasted
from goldless.support.density import SIGNATURE, Addresses, Density


@pasted
def _derive(graph: Graph, work: Work) -> int:
    """Work out every slot from the parameters' slots."""
    slots, tape, length = work.slots, work.tape, int(np.int64(0))  # with a plain 0, numba compiles each step twice
    for index in range(len(graph.steps)):
        step = graph.steps[index]
        start, stop = int(step.start), int(step.stop)
        work.marks[index] = length
        if step.kind == Step.REGRESSION:
            length = regress(graph.regressions[start:stop], graph.covariates, slots, tape, length)
        elif step.kind == Step.LINK:
            length = link(graph.links[start:stop], slots, tape, length)
        elif step.kind == Step.NORMAL:
            length = measure(graph.normals[start:stop], slots, tape, length)
        elif step.kind == Step.TERM:
            length = add_terms(graph.terms[start:stop], graph.members, slots, tape, length)
        elif step.kind == Step.COVARIANCE:
            length = covary(graph.covariances[start:stop], slots, tape, length)
        elif step.kind == Step.PAIRS:
            tabulate_pairs(graph.pairs[start:stop], graph.members, work)
        else:
            length = integrate(graph.random_effects[start:stop], graph.members, graph.bounds, work, length)
    return length


@pasted
def _sweep_back(graph: Graph, work: Work, length: int) -> None:
    for index in range(len(graph.steps) - 1, -1, -1):
        step = graph.steps[index]
        if step.kind == Step.PAIRS:
            sweep_pairs(graph.pairs[int(step.start) : int(step.stop)], graph.members, work)
        sweep(work.tape, work.marks[index], length, work.adjoints)
        length = work.marks[index]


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
    total = set_parameters(graph.parameters, graph.knots, position, work.slots, gradient)
    length = _derive(graph, work)
    for slot in range(len(work.adjoints)):
        work.adjoints[slot] = 0.0
    total += log_likelihood(problem.likelihood, work)
    _sweep_back(graph, work, length)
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
            place(graph.parameters[i], values[draw, i], 1 - values[draw, i], graph.knots, work.slots)
        _derive(graph, work)
        for row in range(len(tally.into)):
            for latent in range(out.shape[2]):
                term = tally.weights[row]
                for f in range(tally.factors.shape[2]):
                    term *= work.slots[tally.factors[row, latent, f]]
                out[draw, tally.into[row], latent] += term


@entry
def constrain(parameters: Records, knots: Records, slots: Floats, scratch: Floats, draws: Floats) -> None:
    """Turn positions (draws × parameters) into values, in place."""
    for draw in range(len(draws)):
        set_parameters(parameters, knots, draws[draw], slots, scratch)
        for i in range(len(parameters)):
            if parameters[i].kind != Kind.NORMAL:
                value, rest = slots[parameters[i].slot], slots[parameters[i].slot + 1]
                draws[draw, i] = math.log(value / rest) if parameters[i].link == Link.LOGIT else value


def _problem_type() -> Any:
    graph = Graph(*(np.empty(0, kind) for kind in layout.GRAPH_TYPES))
    vector, cube = np.empty(0), np.empty((0, 0, 0), layout.SLOT)
    mixture = layout.mixture_of(cube, vector)
    rows = Likelihood(mixture, np.empty(0, np.int64), mixture, 0)
    return numba.typeof(Problem(graph, layout.work_for(vector, True, 0, 0, 0, 0), rows, cube, vector, vector))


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
