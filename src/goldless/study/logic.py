"""Rules and strategies as decision trees over test results."""

import keyword
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple, TypeAlias, cast

from goldless.study.evaluation import VALUE_FORM
from goldless.study.expression import Node
from goldless.study.inputs import Inputs
from goldless.study.schema import Spec
from goldless.support import limits
from goldless.support.errors import StudyError, quoted


class Reading(str):
    """A graded test at a cut-off of its own, such as `value(elisa) >= 0.6`, which stands where a test's name can."""

    test: str
    edge: float  # on the test's scores
    inclusive: bool  # whether it is true of a measurement exactly on the edge
    beyond: bool  # whether it is true of the scores from the edge up, or of those below it


def reading(text: str, test: str, edge: float, beyond: bool = True, inclusive: bool = True) -> Reading:
    made = Reading(text)
    made.test, made.edge, made.beyond, made.inclusive = test, edge, beyond, inclusive
    return made


def test_of(name: str) -> str:
    return name.test if isinstance(name, Reading) else name


class Branch(NamedTuple):
    test: str  # or a Reading
    positive: "Tree"
    negative: "Tree"


Tree: TypeAlias = Branch | bool  # a leaf is the call: positive or negative
Path: TypeAlias = dict[str, bool]  # the results read on the way to a leaf, in order


def reference(name: str, function: str = "test") -> str:
    """How an expression names a test, or with "col" a column."""
    if isinstance(name, Reading):
        return str(name)
    plain = name.isascii() and name.isidentifier() and not keyword.iskeyword(name)
    return name if plain and name.lower() not in ("true", "false") else f"{function}({name!r})"


def expanded(node: Node, spec: Spec, read: Callable[[Node], Reading] | None = None) -> Node:
    """The expression with every rule and strategy that it names written out, and each test as a `test` node.

    With `read`, so is each comparison of a test's value.
    """
    size = 0

    def replace(part: Node) -> Node | None:
        nonlocal size
        size += 1
        limits.require(size, limits.EXPRESSION_CHARACTERS, "steps in a rule once it is written out", "Simplify it.")
        if read and part.reads_value:
            return Node("test", value=read(part))
        if part.op not in ("name", "test"):
            return None
        if part.value in spec.tests:
            return Node("test", value=part.value)
        named = spec.rules.get(part.value) or (part.value not in spec.inputs and spec.strategies.get(part.value))
        return named.root.rewritten(replace) if named else None

    return node.rewritten(replace)


def tree_of(node: Node, inputs: Inputs) -> Tree:
    """Read an expanded expression from left to right, stopping as soon as its value is known."""
    leaves = 0

    def grow(known: Path) -> Tree:
        nonlocal leaves
        outcome = _read(node, known, inputs)
        if not isinstance(outcome, str):
            leaves += 1
            limits.require(leaves, limits.RULE_PATHS, "ways through a rule", "Use fewer tests in it.")
            return bool(outcome)
        positive, negative = grow({**known, outcome: True}), grow({**known, outcome: False})
        return positive if isinstance(positive, bool) and positive is negative else Branch(outcome, positive, negative)

    return grow({})


def _read(node: Node, known: Mapping[str, bool], inputs: Inputs) -> str | float:
    """The node's value, or the test that must be read next."""
    if node.op == "test":
        return float(known[node.value]) if node.value in known else cast(str, node.value)
    if node.op == "value":
        raise StudyError(VALUE_FORM)
    if node.op == "if":
        condition = _read(node.args[0], known, inputs)
        return condition if isinstance(condition, str) else _read(node.args[1 if condition else 2], known, inputs)
    if node.op in ("and", "or", "at_least"):
        terms = node.args[1:] if node.op == "at_least" else node.args
        needed = _read(node.args[0], known, inputs) if node.op == "at_least" else len(terms) if node.op == "and" else 1
        if isinstance(needed, str):
            return needed
        outcomes = [_read(term, known, inputs) for term in terms]
        unread = [outcome for outcome in outcomes if isinstance(outcome, str)]
        true = sum(bool(outcome) for outcome in outcomes) - len(unread)
        return float(true >= needed) if true >= needed or true + len(unread) < needed else unread[0]
    if node.op in ("col", "missing") or (node.op == "name" and node.value not in inputs.definitions):
        raise StudyError(
            f"a rule or strategy is judged on tests alone, so it cannot use {quoted(node.value or node.op)}."
        )
    if node.op in ("name", "constant"):
        return float(inputs.evaluate(node))
    settled = []
    for arg in node.args:
        values = [_read(item, known, inputs) for item in (arg.args if arg.op == "list" else [arg])]
        for value in values:
            if isinstance(value, str):
                return value
        constants = tuple(Node("constant", value=value) for value in values)
        settled.append(Node("list", constants) if arg.op == "list" else constants[0])
    return float(inputs.evaluate(Node(node.op, tuple(settled))))


def paths(tree: Tree, known: Path | None = None) -> Iterator[tuple[Path, bool]]:
    """Each way through the tree, with its call."""
    known = known or {}
    if isinstance(tree, bool):
        yield known, tree
    else:
        yield from paths(tree.positive, {**known, tree.test: True})
        yield from paths(tree.negative, {**known, tree.test: False})
