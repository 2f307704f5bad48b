"""Comparisons that can be worked out, but are unlikely to be what was meant."""

from collections.abc import Iterator

from goldless.study.expression import Node
from goldless.study.logic import reference
from goldless.study.schema import Spec, Test
from goldless.support.errors import Notice, StudyError

_ORDERINGS, _MATCHES = ("<", "<=", ">", ">="), ("==", "!=", "in", "not in")
_OF_VALUES = ("cut", "log", "log10", "sqrt")
_OVER_ROWS = ("columns.", "data.")


def check_comparisons(spec: Spec) -> None:
    """A test's name stands for positive or negative, so `Ct < 33` would be true of everyone, like `x == 1 or 2`."""
    for key, node in _steps(spec):
        numbers = [arg for arg in node.args if arg.op == "constant" and not isinstance(arg.value, bool)]
        if node.op == "or" and numbers and any(arg.op == "==" and arg.args[1].op == "constant" for arg in node.args):
            raise StudyError(
                "a value alone after `or` is compared with nothing. Write site in [1, 2], or the like.", key
            )
        for side in node.args:
            if _is_measured(spec, key, side) and _means_value(spec, spec.tests[side.value], node, side):
                raise StudyError(_not_its_value(spec, key, side.value), key)


def comparison_notices(spec: Spec) -> Iterator[Notice]:
    """What is not refused, since it may be meant of the result: `od >= 1`, or `ct / 10 < 3`."""
    for key, node in _steps(spec):
        if node.op not in (*_ORDERINGS, *_OF_VALUES):
            continue
        read = {
            each
            for each in node.walk()
            if each.op in ("test", "col", "value", "missing")
            or (each.op == "name" and (each.value in spec.tests or each.value not in spec.inputs))
        }
        if len(read) == 1 and _is_measured(spec, key, side := read.pop()):
            cut = spec.tests[side.value].positive_if
            as_value = Node(node.op, tuple(Node("name", value="value") if arg == side else arg for arg in node.args))
            if not (cut and as_value == cut.root and node.op in (">", ">=") and node.args[0] == side):
                message = f"{key}: {_not_its_value(spec, key, side.value)} If you mean its result, use its name alone."
                yield Notice("result-or-value", message)


def _steps(spec: Spec) -> Iterator[tuple[str, Node]]:
    """Of every expression that can name a test, with its key."""
    stated = {f"tests.{name}.performed_if": test.performed_if for name, test in spec.tests.items()}
    stated |= {"data.where": spec.data.where, "data.panel": spec.data.panel} if spec.data else {}
    for table in ("columns", "rules", "strategies", "classification"):
        stated |= {f"{table}.{name}": each for name, each in getattr(spec, table).items()}
    return ((key, node) for key, each in stated.items() if each for node in each.root.walk())


def _is_measured(spec: Spec, key: str, node: Node) -> bool:
    """Whether it is the result of a test that has a value too."""
    if node.op not in ("name", "test") or node.value not in spec.tests:
        return False
    test = spec.tests[node.value]
    if key.startswith("columns.") and ((test.column or node.value) in spec.columns or key == f"columns.{node.value}"):
        return False  # the name may there mean the column beneath the test
    return bool(test.graded or test.positive_if)


def _not_its_value(spec: Spec, key: str, name: str) -> str:
    test, value = spec.tests[name], f"value({reference(name)})"
    remedy = f"Write {value}." if test.graded else f"Give it bands or a distribution, and write {value}."
    remedy = f"For what was recorded, write col({test.column or name!r})." if key.startswith(_OVER_ROWS) else remedy
    return f"{name} here means positive or negative, and not its value. {remedy}"


def _means_value(spec: Spec, test: Test, node: Node, side: Node) -> bool:
    """Whether a step can only be meant of a test's value, since of 1 or 0 it says nothing, or nothing new."""
    if node.op in _OF_VALUES:
        return True
    if node.op not in (*_ORDERINGS, *_MATCHES):
        return False
    other = node.args[node.args[0] == side]
    if test.graded and node.op in _ORDERINGS:
        return other.op not in ("name", "test") or other.value not in (*spec.tests, *spec.rules)
    stated = [
        spec.inputs[each.value].root if each.op == "name" and each.value in spec.inputs else each
        for each in (other.args if other.op == "list" else [other])
    ]
    numbers = {each.value for each in stated if each.op == "constant" and not isinstance(each.value, str)}
    upward = (node.op in (">", "<=")) == (node.args[0] == side)  # then only a 0 parts 1 from 0, and else only a 1
    numbers -= {0, 1} if node.op in _MATCHES else {0} if upward else {1}
    # As `od > 0.5` beside the same positive_if, it happens to give the result itself.
    itself = node.op in (">", ">=") and test.positive_if is not None and other in test.positive_if.root.walk()
    return any(not (itself and 0 < number < 1) for number in numbers)
