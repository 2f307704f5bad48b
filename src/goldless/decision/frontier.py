"""The efficient frontier over all decision trees, by dynamic programming over states of knowledge.

A state gives each test's outcome, from its most negative, or says that it is not read. A binary test has two outcomes,
and a graded one as many as its cut-offs make. For one willingness to pay, the best
tree follows by backward induction. Asking again at the slope between two trees finds any corner between them.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np

from goldless.cases.candidates import all_edges, some_edges
from goldless.decision.benefit import benefit_of
from goldless.decision.incremental import ROUNDING, statuses
from goldless.decision.outcomes import (
    Chances,
    Outcomes,
    chances_of,
    cohort_of,
    consequence,
    in_decision_group,
    item_cost,
    items_of,
    outcomes_of,
    strategy_events,
)
from goldless.inference.averages import events_of
from goldless.running.variant import Variant
from goldless.study.consistency import COUNTS
from goldless.study.expression import Node
from goldless.study.logic import Branch, Path, Reading, Tree, test_of
from goldless.support import limits, progress
from goldless.support.arrays import Floats, Ints, batches
from goldless.support.errors import StudyError

_REPORTED = ("cost", "effect", *COUNTS, "net_benefit")
_MOST_CUTOFFS = 33  # of a measurement
_CALLS = 2  # the first choices in a state: call negative, call positive. The rest are tests.


class _Level(NamedTuple):
    states: Ints
    options: Ints  # options × states, like the next: a test that is still unread
    reading: Floats  # the cost of reading it, with its kit if that is unopened


def _degree(node: Node) -> int:
    """In the four counts: 0, 1, or 2 for anything that is not linear."""
    degrees = [_degree(arg) for arg in node.args]
    if not any(degrees):
        return int(node.op == "name" and node.value in COUNTS)
    if node.op in ("+", "-") or (node.op == "/" and not degrees[1]) or (node.op == "if" and not degrees[0]):
        return max(degrees)
    return sum(degrees) if node.op == "*" else 2


def _tried(variant: Variant, test: int, most: int) -> Floats:
    """Among a measurement's cut-offs is the best for using it alone, so that no tree found is worse than that."""
    posterior, model = variant.posterior, variant.posterior.model
    every = all_edges(posterior, test)
    worth = benefit_of(variant, [model.scales[test].reading_at(model.tests[test], edge) for edge in every.tolist()])
    return np.union1d(some_edges(posterior, test, most - 1), every[worth.mean(axis=1).argmax()])


def _edges(variant: Variant) -> list[Floats]:
    """The cut-offs of each test that are tried. The measurements share what room the others leave."""
    model = variant.posterior.model
    measured = [test for test, scale in model.scales.items() if scale.steps is None]
    edges = [model.scales[test].edges if test in model.scales else np.zeros(1) for test in range(len(model.tests))]
    for count in range(_MOST_CUTOFFS, 1, -1) if measured else ():
        sizes = [count + 1 if test in measured else len(each) + 1 for test, each in enumerate(edges)]
        if math.prod(sizes) <= limits.OPTIMISED_PATTERNS:
            edges = [_tried(variant, t, count) if t in measured else each for t, each in enumerate(edges)]
            break
    patterns = math.prod(len(each) + 1 for each in edges)
    limits.require(
        patterns, limits.OPTIMISED_PATTERNS, "patterns of results for --optimise", "Use fewer tests or levels."
    )
    return edges


class Optimiser:
    def __init__(self, variant: Variant) -> None:
        self.spec, self.inputs = spec, inputs = variant.spec, variant.inputs
        self.tests, self.items = spec.fitted_tests, items_of(spec)
        size = len(self.tests)
        limits.require(size, limits.OPTIMISED_TESTS, "tests for --optimise", "Remove some in a scenario.")
        for key in ("effect", "cost"):
            if _degree(getattr(spec.decision, key).root) > 1:
                problem = (
                    'for --optimise this must be linear in tp, fp, fn and tn, like "tp - 0.25 * fp". Rewrite it so.'
                )
                raise StudyError(problem, f"decision.{key}")
        posterior, self._edges = variant.posterior, _edges(variant)
        self._scales, self._outcomes = posterior.model.scales, np.array([len(each) + 1 for each in self._edges])
        spans = [list(itertools.pairwise([-np.inf, *each.tolist(), np.inf])) for each in self._edges]
        events = events_of(
            posterior.model, [[dict(zip(self.tests, each, strict=True))] for each in itertools.product(*spans)]
        )
        self.chances = chances_of(in_decision_group(posterior.model, posterior.values, spec, events), spec, inputs)
        self._strides = np.cumprod([1, *(self._outcomes + 1)[:0:-1]])[::-1]
        self._calls, self._levels = self._calling(), self._reading()

    def _on_states(self, by_pattern: Floats) -> Floats:
        """Sum … × complete patterns into … × states."""
        table = by_pattern.reshape(-1, *self._outcomes)
        for axis in range(1, table.ndim):
            table = np.concatenate([table, table.sum(axis=axis, keepdims=True)], axis=axis)
        return table.reshape(len(table), -1)

    def _calling(self) -> Floats:
        """What a call in each state adds: (cost, effect, branches) × (negative, positive) × states.

        Means of products, not products of means: a cost and an accuracy may share an input.
        """
        spec, inputs, cohort = self.spec, self.inputs, cohort_of(self.spec, self.inputs)
        infected, uninfected = cohort * self.chances.infected, cohort * self.chances.uninfected
        by_pattern = np.zeros((3, _CALLS, len(infected)))
        for index, key in enumerate(("cost", "effect")):
            constant = consequence(spec, inputs, key, np.zeros(4))
            tp, fp, fn, tn = (consequence(spec, inputs, key, unit) - constant for unit in np.eye(4))
            by_pattern[index] = np.mean([fn * infected + tn * uninfected, tp * infected + fp * uninfected], axis=2)
        return self._on_states(by_pattern).reshape(3, _CALLS, -1)

    def _reading(self) -> list[_Level]:
        """The states by their number of unread tests, from none to all."""
        size, people = (
            len(self.tests),
            cohort_of(self.spec, self.inputs) * (self.chances.infected + self.chances.uninfected),
        )
        spent = self._on_states(np.array([(item_cost(item, self.inputs) * people).mean(axis=1) for item in self.items]))
        unread = self._outcomes == np.indices(self._outcomes + 1).reshape(size, -1).T  # states × tests
        reading = np.zeros(unread.shape)
        for item, cost in zip(self.items, spent, strict=True):
            members = [self.tests.index(name) for name in item.tests]
            reading[:, members] += (cost * unread[:, members].all(axis=1))[:, None]
        levels = []
        for count in range(size + 1):
            states = np.flatnonzero(unread.sum(axis=1) == count)
            options = np.nonzero(unread[states])[1].reshape(len(states), count).T
            levels.append(_Level(states, options, reading[states, options]))
        return levels

    def best(self, per_effect: float, per_cost: float) -> tuple[float, float, Tree]:
        """The cost, the effect and the tree that make most of per_effect · effect - per_cost · cost.

        Of trees that tie, the smallest.
        """
        # For each state: the cost, the effect and the number of branches of the best tree from there on.
        value, choice = np.zeros((3, self._calls.shape[2])), np.zeros(self._calls.shape[2], int)
        for states, options, reading in self._levels:
            strides, outcomes = self._strides[options], self._outcomes[options]
            testing = value[:, states - strides] + value[:, states - 2 * strides]
            for back in range(3, self._outcomes.max() + 1):
                testing += (back <= outcomes) * value[:, states - np.minimum(back, outcomes) * strides]
            testing[0] += reading
            testing[2] += 1
            cost, effect, branches = found = np.concatenate([self._calls[:, :, states], testing], axis=1)
            worth = per_effect * effect - per_cost * cost
            noise = 1e-13 * (per_effect * np.abs(effect) + per_cost * np.abs(cost)).max(axis=0)
            chosen = np.where(worth >= worth.max(axis=0) - noise, branches, np.inf).argmin(axis=0)
            each = np.arange(len(states))
            value[:, states] = found[:, chosen, each]
            choice[states] = np.concatenate([np.arange(_CALLS)[:, None] + 0 * each, options + _CALLS])[chosen, each]
        return value[0, -1], value[1, -1], self._tree(choice.tolist(), len(choice) - 1)

    def _tree(self, choice: list[int], state: int) -> Tree:
        if choice[state] < _CALLS:
            return bool(choice[state])
        test = choice[state] - _CALLS
        # From the most negative outcome up. Neighbours that lead to the same need no cut-off between them.
        each = [
            self._tree(choice, state - back * int(self._strides[test])) for back in range(self._outcomes[test], 0, -1)
        ]
        tree, name = each[0], self.tests[test]
        for edge, (below, above) in zip(self._edges[test].tolist(), itertools.pairwise(each), strict=True):
            if above != below:
                tree = Branch(self._scales[test].reading_at(name, edge) if test in self._scales else name, above, tree)
        return tree

    def corners(self) -> list[Tree]:
        found = [self.best(0, 1), self.best(1, 0)]
        cost_scale, effect_scale = np.abs([point[:2] for point in found]).max(axis=0)
        pending = [(found[0], found[1])]
        while pending:
            progress.check()
            cheap, dear = pending.pop()
            extra_cost, extra_effect = max(dear[0] - cheap[0], 0), max(dear[1] - cheap[1], 0)
            between = self.best(extra_cost, extra_effect)
            above_line = extra_cost * (between[1] - cheap[1]) - extra_effect * (between[0] - cheap[0])
            if above_line > ROUNDING * (extra_cost * effect_scale + extra_effect * cost_scale):
                found.append(between)
                pending += [(cheap, between), (between, dear)]
        costs, effects = np.array([point[:2] for point in found]).T
        status = statuses(costs, effects, corners_only=True)
        return [found[index][2] for index, each in status.items() if each == "ND"]

    def _within(self, path: Path) -> list[slice]:
        """The outcomes of each test that a path allows."""
        ends = [[0, int(count)] for count in self._outcomes]
        for name, result in path.items():
            test = self.tests.index(test_of(name))
            above = 1 + int(np.searchsorted(self._edges[test], name.edge if isinstance(name, Reading) else 0))
            ends[test][not result] = (max if result else min)(ends[test][not result], above)
        return [slice(*each) for each in ends]

    def outcomes(self, trees: list[Tree]) -> Outcomes:
        """Draw by draw, from the chances of the complete patterns."""
        parts, chances = [], self.chances
        for some in batches(len(trees), (len(self.items) + 1) * len(chances.prevalence)):
            events = [event for tree in trees[some] for event in strategy_events(tree, self.items)]
            members = np.zeros((len(events), *self._outcomes))
            for index, event in enumerate(events):
                for path in event:
                    members[index][tuple(self._within(path))] = 1
            members = members.reshape(len(events), -1)
            found = outcomes_of(
                Chances(chances.prevalence, members @ chances.infected, members @ chances.uninfected),
                self.spec,
                self.inputs,
            )
            parts.append({quantity: found[quantity] for quantity in _REPORTED if quantity in found})
        return {quantity: np.concatenate([part[quantity] for part in parts]) for quantity in parts[0]}
