"""The syntax of expressions. They are Python's in form, and are parsed, never executed."""

import ast
import functools
import itertools
import keyword
import math
import re
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from goldless.support import limits
from goldless.support.errors import StudyError, quoted, suggest

# name: the fewest and the most arguments
FUNCTIONS = {
    **dict.fromkeys(("col", "test", "value", "missing", "date", "week", "year_week", "month", "year"), (1, 1)),
    **dict.fromkeys(("abs", "exp", "log", "log10", "sqrt", "floor", "round"), (1, 1)),
    **dict.fromkeys(("at_least", "min", "max"), (2, 100)),
    "cut": (2, 3),
}
DISTRIBUTIONS = (
    "beta", "uniform", "pert", "halfnormal", "normal", "lognormal", "logitnormal", "gamma", "expert", "published",
)  # fmt: skip

_OPERATORS: dict[type[ast.AST], str] = {
    ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.FloorDiv: "//", ast.Mod: "%", ast.Pow: "**",
    ast.Eq: "==", ast.NotEq: "!=", ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=",
    ast.In: "in", ast.NotIn: "not in", ast.And: "and", ast.Or: "or",
}  # fmt: skip
_STRAIGHT_QUOTES = str.maketrans("‘’“”\N{NO-BREAK SPACE}\n\r", "''\"\"   ")
_QUOTED = re.compile(r"'[^']*'|\"[^\"]*\"")
_RESERVED = set(keyword.kwlist) - {"and", "or", "not", "in", "if", "else", "True", "False"}
_TRUTH = {"true": True, "false": False, "TRUE": True, "FALSE": False}


@dataclass(frozen=True)
class Node:
    """One step of an expression.

    `op` is an operator, a function, or `constant`, `name`, `keyword` (which keep a `value`), `list` or `if`.
    """

    op: str
    args: tuple["Node", ...] = ()
    value: Any = None

    def walk(self) -> Iterator["Node"]:
        yield self
        for arg in self.args:
            yield from arg.walk()

    @functools.cached_property
    def names(self) -> tuple[str, ...]:
        """The names that it mentions, from left to right."""
        return tuple(dict.fromkeys(node.value for node in self.walk() if node.op in ("name", "test", "value")))

    @property
    def reads_value(self) -> bool:
        """Whether it compares the value of a graded test with something."""
        return self.op in ("<", "<=", ">", ">=") and any(arg.op == "value" for arg in self.args)

    @functools.cached_property
    def height(self) -> int:
        return 1 + max((arg.height for arg in self.args), default=0)

    def rewritten(self, replace: Callable[["Node"], "Node | None"]) -> "Node":
        """A copy in which the outermost nodes that `replace` has an answer for are replaced."""
        return replace(self) or Node(self.op, tuple(arg.rewritten(replace) for arg in self.args), self.value)


@dataclass(frozen=True)
class Expression:
    text: str
    root: Node
    label: str = ""

    @property
    def is_distribution(self) -> bool:
        return self.root.op in DISTRIBUTIONS

    def __repr__(self) -> str:
        return repr(self.text)


def constant(value: float) -> Expression:
    return Expression(repr(value), _constant(value))


@functools.lru_cache(maxsize=4096)
def parse(text: str) -> Expression:
    if len(text) > limits.EXPRESSION_CHARACTERS:
        raise StudyError(f"the expression is longer than {limits.EXPRESSION_CHARACTERS:,} characters. Split it up.")
    try:
        root = _convert(_syntax_tree(text), depth=0)
        # The middle of a < b < c is read twice, so that nested chains double at each step.
        if next(itertools.islice(root.walk(), 2 * limits.EXPRESSION_CHARACTERS, None), None):
            raise StudyError("there are too many steps. Split the expression up.")
    except StudyError as error:
        raise StudyError(f"in {quoted(text)}, {error.problem}") from None
    return Expression(text.strip(), root)


def _syntax_tree(text: str) -> ast.expr:
    bare = _QUOTED.sub("''", text.translate(_STRAIGHT_QUOTES))
    if day := re.search(r"\b(19|20)\d\d-\d\d-\d\d\b", bare):
        raise StudyError(f"a date needs quotes, as in '{day[0]}'. If this is a subtraction, put spaces in it.")
    for attempt in (text.replace("\n", " "), text.translate(_STRAIGHT_QUOTES)):
        try:
            with warnings.catch_warnings(action="ignore"):
                return ast.parse(attempt.strip(), mode="eval").body
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            continue
    if reserved := [name for name in re.findall(r"\w+", bare) if name in _RESERVED]:
        hint = f"The word {reserved[0]} is reserved. Write col('{reserved[0]}') for a column, or test(…) for a test."
    elif "%" in text:
        hint = "Write a proportion such as 0.95, not a percentage."
    elif "=" in text.replace("==", "").replace("!=", "").replace("<=", "").replace(">=", ""):
        hint = "Compare with ==, not =."
    else:
        hint = (
            "Check the brackets and quotes, write and, or, not in lower case, and a header with spaces as col('a b')."
        )
    raise StudyError(f"the syntax is not understood. {hint}")


def _constant(value: object) -> Node:
    if isinstance(value, str | bool):
        return Node("constant", value=value)
    if isinstance(value, int | float) and abs(value) <= 1e300 and math.isfinite(value):
        return Node("constant", value=float(value))
    raise StudyError("a value must be an ordinary number, text in quotes, True or False.")


def _convert(node: ast.expr, depth: int) -> Node:
    if depth > limits.EXPRESSION_DEPTH:
        raise StudyError(f"the nesting is deeper than {limits.EXPRESSION_DEPTH}. Split the expression up.")

    def each(*parts: ast.expr) -> tuple[Node, ...]:
        return tuple(_convert(part, depth + 1) for part in parts)

    match node:
        case ast.Constant(value):
            return _constant(value)
        case ast.Name(name):
            return _constant(_TRUTH[name]) if name in _TRUTH else Node("name", value=name)
        case ast.List(items) | ast.Tuple(items):
            return Node("list", each(*items))
        case ast.UnaryOp(ast.Not(), operand):
            return Node("not", each(operand))
        case ast.UnaryOp(ast.USub() | ast.UAdd() as sign, operand):
            return Node("*", (_constant(-1 if isinstance(sign, ast.USub) else 1), *each(operand)))
        case ast.BoolOp(logic, values):
            return Node(_OPERATORS[type(logic)], each(*values))
        case ast.BinOp(left, operator, right) if type(operator) in _OPERATORS:
            return Node(_OPERATORS[type(operator)], each(left, right))
        case ast.Compare(left, tests, others) if all(type(test) in _OPERATORS for test in tests):
            terms = each(left, *others)
            links = tuple(Node(_OPERATORS[type(test)], terms[i : i + 2]) for i, test in enumerate(tests))
            return links[0] if len(links) == 1 else Node("and", links)
        case ast.IfExp(condition, then, otherwise):
            return Node("if", each(condition, then, otherwise))
        case ast.Call(ast.Name(name), args, keywords):
            named = tuple(Node("keyword", each(given.value), given.arg) for given in keywords)
            return _call(name, each(*args) + named, outermost=depth == 0)
        case ast.Attribute():
            raise StudyError("a dot is not allowed in a name. Write such a header as col('a.b').")
    raise StudyError("only names, numbers, text, + - * / **, comparisons, and, or, not, in, and if-else are allowed.")


def _call(name: str, args: tuple[Node, ...], outermost: bool) -> Node:
    if name in DISTRIBUTIONS:
        if not outermost:
            raise StudyError(f"{name}(…) must stand alone. Give it a name under [inputs], and use that name here.")
        return Node(name, args)
    if name not in FUNCTIONS:
        raise StudyError(f"{name} is not a function. {suggest(name, [*FUNCTIONS, *DISTRIBUTIONS])}")
    fewest, most = FUNCTIONS[name]
    if not fewest <= len(args) <= most or any(arg.op == "keyword" for arg in args):
        raise StudyError(f"{name} takes {fewest if fewest == most else f'{fewest} to {most}'} unnamed argument(s).")
    if name == "value":
        if args[0].op not in ("name", "test") and not isinstance(args[0].value, str):
            raise StudyError("value takes a test, as in value(elisa) >= 0.6.")
        return Node(name, value=args[0].value)
    if name in ("col", "test"):
        if args[0].op != "constant" or not isinstance(args[0].value, str):
            raise StudyError(f"{name} takes a name in quotes, as in {name}('a name').")
        return Node(name, value=args[0].value)
    return Node(name, args)
