"""Expressions over tests and columns, made ready to judge results that nobody had: replicated or simulated ones."""

import graphlib
from collections.abc import Mapping, Sequence

import numpy as np

from goldless.data.grades import answer
from goldless.data.subjects import Subjects, truth_of
from goldless.model.design.questions import Questions
from goldless.study.evaluation import evaluate
from goldless.study.expression import Node
from goldless.study.logic import Reading, test_of
from goldless.study.values import Cells, Dates, Text, Value, as_numbers, as_truth
from goldless.support.arrays import Bools, Floats, Ints, distinct
from goldless.support.errors import at_key

_LOGICAL = ("and", "or", "not", "root")


class Protocol:
    """The tests' `performed_if`, and any other expressions, by their study key.

    The parts of an expression that name no fitted test are worked out once on the real rows. Rows that
    agree in all of them share a `context`, of which there are few even where a date takes many values.
    """

    def __init__(
        self, subjects: Subjects, others: Mapping[str, Node] | None = None, edges: Mapping[int, Floats] | None = None
    ) -> None:
        """Its `questions` are about these edges, and any that the expressions read."""
        self._subjects, self.tests = subjects, subjects.spec.fitted_tests
        self._parts: list[Value] = []
        formulas = {
            _key(name): formula.root for name in self.tests if (formula := subjects.spec.tests[name].performed_if)
        }
        self._nodes = {}
        for key, root in {**formulas, **(others or {})}.items():
            with at_key(key):
                self._nodes[key] = self._split(self._written_out(root, frozenset()), "root")
        asked = {test: list(each) for test, each in (edges or {}).items()}
        short = set()
        for read in (node.value for root in self._nodes.values() for node in root.walk()):
            if isinstance(read, Reading):
                asked.setdefault(test := self.tests.index(read.test), []).append(read.edge)
                short |= {(test, read.edge)} if read.inclusive != read.beyond else set()
        self.questions = Questions(len(self.tests), asked, short)
        self._first, self.context = distinct([_codes(part) for part in self._parts], len(subjects))

    def _written_out(self, node: Node, inside: frozenset[str]) -> Node:
        spec = self._subjects.spec

        def replace(part: Node) -> Node | None:
            if part.reads_value:
                return Node("result", value=self._subjects.reading(part))
            if part.op not in ("name", "test", "col") or part.value in inside:
                return None
            if part.op != "col" and part.value in spec.tests:
                return Node("result", value=part.value) if part.value in self.tests else None
            if part.op != "col" and part.value in spec.rules:
                return self._written_out(spec.rules[part.value].root, inside)
            if part.value in spec.columns:
                derived = self._written_out(spec.columns[part.value].root, inside | {part.value})
                return derived if _tests_in(derived) else None
            return None

        return node.rewritten(replace)

    def _split(self, node: Node, parent: str) -> Node:
        if node.op == "result":
            return Node("test", value=node.value)
        if _tests_in(node) or node.op in ("constant", "list"):
            return Node(node.op, tuple(self._split(arg, node.op) for arg in node.args), node.value)
        value = evaluate(node, self._subjects.lookup)
        if isinstance(value, Cells):
            value = value.truth() if parent in _LOGICAL else value.natural()
        if isinstance(value, str):
            return Node("constant", value=value)
        self._parts.append(_take(value, slice(None), len(self._subjects)))
        return Node("name", value=len(self._parts) - 1)

    def named_tests(self, key: str) -> list[int]:
        names = (
            {test_of(node.value) for node in self._nodes[key].walk() if node.op == "test"}
            if key in self._nodes
            else set()
        )
        return [index for index, name in enumerate(self.tests) if name in names]

    def needs(self, test: int) -> list[int]:
        """The tests whose results decide whether this one is run."""
        return self.named_tests(_key(self.tests[test]))

    def order(self, preferred: Sequence[int]) -> list[int]:
        """The questions about these tests, or the status, in that order as far as each can follow those it needs."""
        sorter = graphlib.TopologicalSorter(
            {step: self.needs(step) if step < len(self.tests) else [] for step in preferred}
        )
        sorter.prepare()
        ready: list[int] = []
        ordered = []
        while sorter.is_active():
            ready = sorted([*ready, *sorter.get_ready()], key=preferred.index)
            ordered.append(ready.pop(0))
            sorter.done(ordered[-1])
        return [question for step in ordered for question in self.questions.about(step)]

    def holds(self, key: str, results: Ints, context: Ints) -> Bools:
        """Whether the expression is true, for results (rows × questions) in their contexts."""

        def lookup(node: Node) -> Value:
            if isinstance(node.value, Reading):
                return answer(
                    node.value, self.questions.rows(context, results).range_of(self.tests.index(node.value.test))
                )
            if node.op == "test":
                return truth_of(results[:, self.tests.index(node.value)])
            return _take(self._parts[node.value], self._first[context], len(self._subjects))

        with at_key(key):
            return np.broadcast_to(as_truth(evaluate(self._nodes[key], lookup)) == 1, len(results))

    def due(self, test: int, results: Ints, context: Ints) -> Bools:
        if test in self.questions.further:
            return self.questions.arises(test, results)
        if test >= len(self.tests) or _key(self.tests[test]) not in self._nodes:
            return np.ones(len(results), bool)
        return self.holds(_key(self.tests[test]), results, context)


def _key(test: str) -> str:
    return f"tests.{test}.performed_if"


def _tests_in(node: Node) -> bool:
    return any(part.op == "result" for part in node.walk())


def _take(value: Value, rows: Ints | slice, length: int) -> Value:
    if isinstance(value, Text):
        return Text(np.broadcast_to(value.codes, length)[rows], value.levels)
    if isinstance(value, Dates):
        return Dates(np.broadcast_to(value.days, length)[rows])
    return np.broadcast_to(as_numbers(value), length)[rows]


def _codes(value: Value) -> Ints:
    if isinstance(value, Text):
        return value.codes
    return np.unique(value.days if isinstance(value, Dates) else as_numbers(value), return_inverse=True)[1]
