"""The meaning of expressions, over all rows or all draws at once, in three-valued logic."""

import functools
import itertools
from collections.abc import Callable
from datetime import date
from typing import Any

import numpy as np

from goldless.study.expression import DISTRIBUTIONS, Node
from goldless.study.values import (
    ISO_DATE,
    Cells,
    Dates,
    Text,
    Value,
    as_dates,
    as_numbers,
    as_text,
    as_truth,
    is_missing,
    merged,
    number_label,
)
from goldless.support.arrays import Floats
from goldless.support.errors import StudyError

Lookup = Callable[[Node], Value]  # gives the value of a `name`, `col` or `test` node, or one that reads a value
VALUE_FORM = "value(…) can only be compared with a cut-off, by <, <=, > or >=, as in value(elisa) >= 0.6."

_COMPARISONS = {
    "==": np.equal, "!=": np.not_equal, "<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal,
}  # fmt: skip
_ARITHMETIC: dict[str, Callable[..., Any]] = {
    "+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "//": np.floor_divide, "%": np.mod,
    "**": np.power, "abs": np.abs, "exp": np.exp, "log": np.log, "log10": np.log10, "sqrt": np.sqrt,
    "floor": np.floor, "round": lambda x: np.floor(x + 0.5),
    "min": lambda *xs: functools.reduce(np.minimum, xs), "max": lambda *xs: functools.reduce(np.maximum, xs),
}  # fmt: skip
_CALENDAR: dict[str, Callable[[date], int]] = {
    "week": lambda day: day.isocalendar().week,
    "month": lambda day: day.month,
    "year": lambda day: day.year,
}


def iso_week(day: date) -> str:
    year, week, _ = day.isocalendar()
    return f"{year}-W{week:02}"


def evaluate(node: Node, lookup: Lookup) -> Value:
    """Arithmetic with no answer, such as 1 / 0 or log(-1), is unknown."""
    with np.errstate(all="ignore"):
        return _evaluate(node, lookup)


def _evaluate(node: Node, lookup: Lookup) -> Value:
    op = node.op
    if op == "constant":
        return node.value if isinstance(node.value, str) else float(node.value)
    if op in ("name", "col", "test") or node.reads_value:
        return lookup(node)
    if op == "value":
        raise StudyError(VALUE_FORM)
    if op in DISTRIBUTIONS:
        raise StudyError(f"{op}(…) is a distribution, which cannot be used here.")
    if op == "list":
        raise StudyError("a list can only follow `in`, or give the edges of cut. Write decimals with a point.")
    if op in ("in", "not in"):
        left = _evaluate(node.args[0], lookup)
        found = _at_least(1.0, [_compare("==", left, item) for item in _items(node.args[1], lookup)])
        return found if op == "in" else 1 - found
    if op == "cut":
        return _cut(as_numbers(_evaluate(node.args[0], lookup)), *(_items(arg, lookup) for arg in node.args[1:]))
    return _apply(op, [_evaluate(arg, lookup) for arg in node.args])


def _apply(op: str, args: list[Value]) -> Value:
    if op in _COMPARISONS:
        return _compare(op, *args)
    if op in _ARITHMETIC:
        return _arithmetic(op, args)
    if op in ("and", "or"):
        return _at_least(len(args) if op == "and" else 1, [as_truth(arg) for arg in args])
    if op == "at_least":
        return _at_least(as_numbers(args[0]), [as_truth(arg) for arg in args[1:]])
    if op == "not":
        return 1 - as_truth(args[0])
    if op == "if":
        return _choose(as_truth(args[0]), args[1], args[2])
    if op == "missing":
        return is_missing(args[0]).astype(float)
    dates = as_dates(args[0])
    if op == "date":
        return dates
    days, codes = dates.calendar()
    if op == "year_week":
        weeks, week_of_day = np.unique([iso_week(day) for day in days], return_inverse=True)
        return Text(np.append(week_of_day, -1)[codes], weeks.tolist())
    return np.asarray(np.array([*map(_CALENDAR[op], days), np.nan], float)[codes])


def _items(node: Node, lookup: Lookup) -> list[Value]:
    if node.op != "list":
        raise StudyError("a list in square brackets is needed, as in zone in ['north', 'east'] or cut(age, [5, 15]).")
    return [_evaluate(item, lookup) for item in node.args]


def _at_least(needed: float | Floats, truths: list[Floats]) -> Floats:
    surely = sum(truth == 1 for truth in truths)
    possibly = sum(truth != 0 for truth in truths)
    return np.where(surely >= needed, 1.0, np.where(possibly < needed, 0.0, np.nan))


def _natural(value: Value) -> Value:
    return value.natural() if isinstance(value, Cells) else value


def _is_date(value: Value) -> bool:
    return isinstance(value, Dates) or (isinstance(value, str) and bool(ISO_DATE.fullmatch(value)))


def _compare(op: str, left: Value, right: Value) -> Floats:
    if isinstance(left, Cells) and isinstance(right, Cells):
        natural = left.natural(), right.natural()
        if type(natural[0]) is type(natural[1]) or op not in ("==", "!="):
            left, right = natural
    if _is_date(left) or _is_date(right):
        a, b = as_dates(left).days, as_dates(right).days
    elif all(isinstance(side, str | Text | Cells) for side in (left, right)):
        if op not in ("==", "!="):
            raise StudyError(f"text has no order for {op}. Write a number without quotes, and a date as '2017-09-30'.")
        for cells, other in ((left, right), (right, left)):
            if isinstance(cells, Cells) and isinstance(other, str):
                cells.compared_with(other)
        if "" in (side for side in (left, right) if isinstance(side, str)):
            raise StudyError("a blank is unknown, and equals nothing. Write missing(name) to ask for one.")
        (a, b), _ = merged([as_text(left), as_text(right)])
    else:
        a, b = as_numbers(left), as_numbers(right)
    return np.where(np.isnan(a) | np.isnan(b), np.nan, _COMPARISONS[op](a, b))


def _arithmetic(op: str, args: list[Value]) -> Value:
    if op in ("+", "-"):
        left, right = map(_natural, args)
        if op == "-" and _is_date(left) and _is_date(right):
            return as_dates(left).days - as_dates(right).days
        if _is_date(left):
            return Dates(_ARITHMETIC[op](as_dates(left).days, as_numbers(args[1])))
    result = _ARITHMETIC[op](*map(as_numbers, args))
    return np.where(np.isfinite(result), result, np.nan)


def _choose(condition: Floats, then: Value, otherwise: Value) -> Value:
    def pick(a: Floats, b: Floats) -> Floats:
        return np.where(condition == 1, a, np.where((condition == 0) | (a == b), b, np.nan))

    a, b = _natural(then), _natural(otherwise)
    if _is_date(a) and _is_date(b):
        return Dates(pick(as_dates(a).days, as_dates(b).days))
    if isinstance(a, str | Text) or isinstance(b, str | Text):
        codes, levels = merged([as_text(then), as_text(otherwise)])
        return Text(np.nan_to_num(pick(*codes), nan=-1).astype(int), levels)
    return pick(as_numbers(a), as_numbers(b))


def _cut(numbers: Floats, edge_values: list[Value], names: list[Value] | None = None) -> Text:
    """Bands that include their lower edge, with an open band at each end."""
    each = [as_numbers(edge) for edge in edge_values]
    if not each or any(edge.ndim for edge in each) or not np.all(np.diff([-np.inf, *each]) > 0):
        raise StudyError("the edges of cut must be numbers in rising order, as in cut(age, [5, 15, 45]).")
    edges = [number_label(float(edge)) for edge in each]
    levels = [f"<{edges[0]}", *(f"{low} to <{high}" for low, high in itertools.pairwise(edges)), f">={edges[-1]}"]
    if names is not None:
        if len({name for name in names if isinstance(name, str)}) != len(names) or len(names) != len(levels):
            raise StudyError(f"these edges make {len(levels)} bands, so cut needs as many different names in quotes.")
        levels = [str(name) for name in names]
    return Text(np.where(np.isnan(numbers), -1, np.searchsorted(each, numbers, side="right")), levels)
