"""Refuses comparisons that can be worked out, but cannot be what was meant."""

from goldless.study.expression import Node
from goldless.study.logic import reference
from goldless.study.schema import Spec, Test
from goldless.support.errors import StudyError

_COMPARISONS = ("<", "<=", ">", ">=", "==", "!=", "in", "not in")
_OVER_ROWS = ("columns.", "data.")


def check_comparisons(spec: Spec) -> None:
    """A test's name stands for positive or negative, so `Ct < 33` would be true of everyone, like `x == 1 or 2`."""
    stated = {f"tests.{name}.performed_if": test.performed_if for name, test in spec.tests.items()}
    stated |= {"data.where": spec.data.where, "data.panel": spec.data.panel} if spec.data else {}
    for table in ("columns", "rules", "strategies", "classification"):
        stated |= {f"{table}.{name}": each for name, each in getattr(spec, table).items()}
    for key, node in ((key, node) for key, each in stated.items() if each for node in each.root.walk()):
        numbers = [arg for arg in node.args if arg.op == "constant" and not isinstance(arg.value, bool)]
        if node.op == "or" and numbers and any(arg.op == "==" and arg.args[1].op == "constant" for arg in node.args):
            raise StudyError(
                "a value alone after `or` is compared with nothing. Write site in [1, 2], or the like.", key
            )
        for side in (side for side in node.args if side.op in ("name", "test") and side.value in spec.tests):
            test = spec.tests[side.value]
            column = test.column or side.value
            if key.startswith("columns.") and (column in spec.columns or key == f"columns.{side.value}"):
                continue  # the name may there mean the column beneath the test
            if (test.graded or test.positive_if) and _means_value(spec, test, node, side):
                value = f"value({reference(side.value)})"
                remedy = f"Write {value}." if test.graded else f"Give it bands or a distribution, and write {value}."
                remedy = f"For what was recorded, write col({column!r})." if key.startswith(_OVER_ROWS) else remedy
                raise StudyError(f"{side.value} here means positive or negative, and not its value. {remedy}", key)


def _means_value(spec: Spec, test: Test, node: Node, side: Node) -> bool:
    """Whether a step can only be meant of a test's value, since of 1 or 0 it says nothing, or nothing new."""
    if node.op in ("cut", "log", "log10", "sqrt"):
        return True
    if node.op not in _COMPARISONS:
        return False
    other = node.args[node.args[0] == side]
    if test.graded and node.op not in ("==", "!=", "in", "not in"):
        return other.op not in ("name", "test") or other.value not in (*spec.tests, *spec.rules)
    stated = [
        spec.inputs[each.value].root if each.op == "name" and each.value in spec.inputs else each
        for each in (other.args if other.op == "list" else [other])
    ]
    numbers = {each.value for each in stated if each.op == "constant" and not isinstance(each.value, str)}
    upward = (node.op in (">", "<=")) == (node.args[0] == side)  # then only a 0 parts 1 from 0, and else only a 1
    numbers -= {0, 1} if node.op in ("==", "!=", "in", "not in") else {0} if upward else {1}
    # As `od > 0.5` beside the same positive_if, it happens to give the result itself.
    itself = node.op in (">", ">=") and test.positive_if is not None and other in test.positive_if.root.walk()
    return any(not (itself and 0 < number < 1) for number in numbers)
