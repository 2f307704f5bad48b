"""What a rule says of each observed subject, where the protocol skipped some of its tests."""

from collections.abc import Iterator

import numpy as np

from goldless.data.cells import MISSING, NEGATIVE, POSITIVE
from goldless.data.coding import RESULT_NAMES
from goldless.data.subjects import Subjects
from goldless.study.evaluation import evaluate
from goldless.study.expression import Node
from goldless.study.logic import expanded
from goldless.study.values import as_numbers
from goldless.support.arrays import Bools, Ints
from goldless.support.errors import Notice, counted

_FEW_LOST = 0.02


def rule_results(subjects: Subjects, name: str) -> Ints:
    """Positive where the rule holds, as in a classification. Missing only where a value that is due could still make it
    hold: a test that the protocol skipped is not due, and so never will."""
    root, key = subjects.spec.rules[name].root, f"rules.{name}"
    holds = subjects.truth(root, key) == 1
    could_hold = _Outlook(subjects, key).could_be(root, True)
    return np.select([holds, could_hold], [POSITIVE, MISSING], NEGATIVE).astype(np.int8)


def counted_results(subjects: Subjects, name: str) -> Ints:
    """A test's results. One that is only scored, and is a column made of a rule, is counted as that rule is."""
    spec, test, results = subjects.spec, subjects.spec.tests[name], subjects.results(name)
    formula = spec.columns.get(test.column or name)
    recoded = test.positive or test.negative or test.positive_if or test.performed_if
    if test.in_model or formula is None or recoded or name in formula.root.names:
        return results
    settled = (results == MISSING) & ~_Outlook(subjects, f"columns.{test.column or name}").could_be(formula.root, True)
    return np.where(settled, NEGATIVE, results).astype(np.int8)


def lopsided_notices(subjects: Subjects) -> Iterator[Notice]:
    """Where b is missing, `a or b` is known if a is positive and not if it is negative, so it loses only negatives."""
    spec = subjects.spec
    for name, test in spec.tests.items():
        formula = spec.columns.get(column := test.column or name)
        if formula is None or len(terms := _terms(expanded(formula.root, spec))) < 2:
            continue
        lost = (counted_results(subjects, name) == MISSING) & subjects.due(name)
        unknown = [np.isnan(subjects.truth(term, f"columns.{column}")) for term in terms]
        kept = subjects.results(name)[partly := np.any(unknown, axis=0) & (subjects.results(name) != MISSING)]
        if len(set(kept.tolist())) == 1 and subjects.count[lost].sum() > _FEW_LOST * subjects.count.sum():
            yield Notice(
                "chosen-by-results",
                f"where a part of {name} is missing, it is {RESULT_NAMES[kept[0]]} for "
                f"{counted(subjects.count[partly].sum(), 'subject')} and unknown for the other "
                f"{subjects.count[lost].sum():,.0f}, which biases its figures. Fit the parts as tests, and judge the "
                "whole in [rules].",
            )


def _terms(node: Node) -> list[Node]:
    """What an expression joins by and, or and at_least. Anything else is its own one term."""
    if node.op not in ("and", "or", "not", "at_least"):
        return [node]
    return [term for arg in node.args[node.op == "at_least" :] for term in _terms(arg)]


class _Outlook:
    def __init__(self, subjects: Subjects, key: str) -> None:
        self._subjects, self._key = subjects, key
        self._known: dict[tuple[str, bool], Bools] = {}

    def could_be(self, node: Node, wanted: bool) -> Bools:
        """Whether the expression is `wanted`, or could be once the values that are due came in."""
        subjects, args = self._subjects, node.args
        if node.op == "not":
            return self.could_be(args[0], not wanted)
        if node.op in ("and", "or", "at_least"):
            needed = np.array(len(args) if node.op == "and" else 1.0)
            if node.op == "at_least":
                needed, args = as_numbers(evaluate(args[0], subjects.lookup)), args[1:]
            could = np.sum([self.could_be(arg, wanted) for arg in args], axis=0)
            return np.asarray(could >= needed if wanted else len(args) - could < needed)
        if node.op == "if":
            then, otherwise = self.could_be(args[1], wanted), self.could_be(args[2], wanted)
            either = (self.could_be(args[0], True) & then) | (self.could_be(args[0], False) & otherwise)
            return either | (then & otherwise)
        if (stated := self._written_out(node)) is not None:
            if (node.value, wanted) not in self._known:
                self._known[node.value, wanted] = self.could_be(stated, wanted)
            return self._known[node.value, wanted]
        return self._as_it_stands(node, wanted, self._skipped(node))

    def _as_it_stands(self, node: Node, wanted: bool, never: Bools | bool) -> Bools:
        truth = self._subjects.truth(node, self._key)
        return np.asarray((truth == wanted) | (np.isnan(truth) & np.logical_not(never)))

    def _written_out(self, node: Node) -> Node | None:
        spec = self._subjects.spec
        if node.op != "name" or node.value in spec.tests:
            return None
        stated = spec.rules.get(node.value) or spec.columns.get(node.value)
        return None if stated is None or node.value in stated.root.names else stated.root  # or it recodes a column

    def _skipped(self, node: Node) -> Bools:
        """Where a comparison or a sum has a term that will never be known."""
        spec, never = self._subjects.spec, np.zeros(len(self._subjects), bool)
        if node.op in ("name", "test", "value") and node.value in spec.tests:
            if (protocol := spec.tests[node.value].performed_if) is not None and (node.value, True) not in self._known:
                self._known[node.value, True] = ~never  # its own name there means the column beneath it
                self._known[node.value, True] = self.could_be(protocol.root, True)
            return ~self._known.get((node.value, True), ~never)
        if node.op == "name" and node.value in spec.rules:
            return ~(self.could_be(node, True) | self.could_be(node, False))
        for arg in node.args if node.op != "missing" else ():
            never |= self._skipped(arg)
        return never
