"""A study's expressions, and the rows of its results, in words."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from goldless.figures.labels import Labels, spaced
from goldless.study.distributions import Distribution
from goldless.study.expression import DISTRIBUTIONS, Expression, Node, parse
from goldless.study.fields import expressions_in
from goldless.study.inputs import Inputs
from goldless.study.schema import Spec
from goldless.study.values import ISO_DATE, number_label
from goldless.support.errors import GoldlessError, listed, quoted
from goldless.support.results import Row

_COUNTS = {"tp": "true positives", "fp": "false positives", "fn": "false negatives", "tn": "true negatives"}
_SIGNS = {"+": "+", "-": "−", "*": "×", "/": "÷", "//": "divided whole by", "%": "modulo", "**": "to the power"}
_COMPARISONS = {  # of numbers, and of dates
    "==": ("is", "is"), "!=": ("is not", "is not"), "in": ("is", "is"), "not in": ("is not", "is not"),
    "<": ("is below", "is before"), "<=": ("is at most", "is on or before"),
    ">": ("is above", "is after"), ">=": ("is at least", "is on or after"),
}  # fmt: skip
_FUNCTIONS = {
    "abs": "size", "exp": "exponential", "log": "logarithm", "log10": "common logarithm", "sqrt": "square root",
    "floor": "whole part", "round": "rounded value", "min": "least", "max": "greatest",
}  # fmt: skip
_ALL = 100  # items of a list


def plain_number(value: float) -> str:
    return f"{value + 0.0:,.5g}" if abs(value) < 1e4 else f"{value:,.0f}"


class Words(Labels):
    def __init__(self, spec: Spec, scenarios: Mapping[str, Spec], inputs: Inputs | None = None) -> None:
        super().__init__(spec, scenarios)
        self.inputs = inputs or Inputs(spec.inputs)
        self._said: dict[tuple[object, ...], Any] = {}  # a long table repeats a few names

    def stated(self, root: Node) -> Node:
        """What a bare name of an input stands for."""
        while root.op == "name" and root.value in self.inputs.definitions.keys() - self.inputs.given.keys():
            root = self.inputs.definitions[root.value].root
        return root

    def meaning(self, root: Node) -> Distribution | float | None:
        """None for what has no closed form: an expression over columns, or over uncertain or solved inputs."""
        inputs, solved = self.inputs, self.spec.transmission.solve_for if self.spec.transmission else ()
        if inputs.sources(root.names) & set(solved) or any(name in self.rules for name in root.names):
            return None
        root = self.stated(root)
        try:
            if root.op in DISTRIBUTIONS:
                return inputs.distribution(Expression("", root))
            return float(inputs.evaluate(root))
        except GoldlessError:
            return None

    def amount(self, node: Node, value: str = "the value", nested: bool = False) -> str:
        """A number, with each fixed input worked in."""
        if node.op == "constant" and isinstance(node.value, str):
            return node.value
        meaning = self.meaning(node)
        if isinstance(meaning, float):
            return plain_number(meaning)
        if meaning is not None and not nested:  # in a formula it keeps its name, since it may be there twice
            return self.amount(self.stated(node), nested=True) if self.stated(node).op == "pert" else str(meaning)
        if node.op in ("name", "col", "test", "value"):
            known = {**_COUNTS, "value": value, **self.strategies}
            return known.get(node.value) or self.of(node.value)
        parts = [self.amount(arg, value, nested=True) for arg in node.args]
        if node.op in _SIGNS:
            loose = {"+": (), "-": ("+", "-")}.get(node.op, ("+", "-", "if"))
            last = (*loose, "*", "/") if node.op in ("/", "**") else loose
            first = () if node.op == "-" else last if node.op == "**" else loose
            bracketed = (
                f"({part})" if arg.op in within and " " in part else part
                for part, arg, within in zip(parts, node.args, (first, last), strict=True)
            )
            return f" {_SIGNS[node.op]} ".join(bracketed)
        match node.op:
            case "list":
                return listed(parts, _ALL)
            case "if":
                return f"{parts[1]} if {self.condition(node.args[0], value)}, and otherwise {parts[2]}"
            case "cut":
                return f"{parts[0]}, divided at {parts[1]}"
            case "keyword":
                return f"{node.value} {parts[0]}"
            case op if op in DISTRIBUTIONS:
                return f"{op}({', '.join(parts)})"
            case op if op in (*_COMPARISONS, "and", "or", "not", "at_least", "missing"):
                return f"whether {self.condition(node, value)}"
        return f"the {_FUNCTIONS.get(node.op, spaced(node.op))} of {listed(parts, _ALL)}"

    def condition(self, node: Node, value: str = "the value") -> str:
        """A clause that is true or false of a subject."""

        def inner(arg: Node) -> str:
            nested = arg.op in ("and", "or", "if", "at_least") or (arg.op == "not" and not self._results(arg.args))
            return f"({self.condition(arg, value)})" if nested else self.condition(arg, value)

        args, results = node.args, self._results(node.args)
        match node.op:
            case "constant":
                return "always" if node.value else "never"
            case "name" | "test" | "col":
                return f"{self.amount(node, value)} is {'positive' if self._results([node]) else 'true'}"
            case "not":
                return f"{results[0]} is negative" if results else f"it is not so that {inner(args[0])}"
            case "or" if results:
                return f"{listed(results, _ALL, 'or')} is positive"
            case "and" if results:
                return f"{listed(results, _ALL)} are {'both' if len(args) == 2 else 'all'} positive"
            case "and" | "or":
                return f" {node.op} ".join(map(inner, args))
            case "at_least":
                needed, counted = self.amount(args[0]), self._results(args[1:])
                if counted:
                    return f"at least {needed} of {listed(counted, _ALL)} are positive"
                return f"at least {needed} of these hold: {'; '.join(map(inner, args[1:]))}"
            case "if":
                return f"if {inner(args[0])}, {inner(args[1])}; otherwise {inner(args[2])}"
            case "missing":
                return f"{self.amount(args[0], value)} is missing"
            case "==" | "!=" if results:
                return f"{listed(results)} {'agree' if node.op == '==' else 'disagree'}"
            case op if op in _COMPARISONS:
                return self._comparison(node, value)
        return f"{self.amount(node, value)} is not 0"

    def _results(self, nodes: Sequence[Node]) -> list[str]:
        """Their labels, if each is a test, a rule or a strategy."""
        named = all(node.op in ("name", "test") and node.value in self.strategies for node in nodes)
        return [self.strategies[node.value] for node in nodes] if named else []

    def _comparison(self, node: Node, value: str) -> str:
        left, right = node.args
        items = right.args if right.op == "list" else [right]
        dated = isinstance(right.value, str) and bool(ISO_DATE.fullmatch(right.value))

        def level(item: Node) -> str:
            if item.op != "constant" or isinstance(item.value, bool):
                return self.amount(item, value)
            text = item.value if isinstance(item.value, str) else number_label(item.value)
            return self.level(str(left.value), text) if node.op in ("==", "!=", "in", "not in") else text

        return f"{self.amount(left, value)} {_COMPARISONS[node.op][dated]} {listed(map(level, items), _ALL, 'or')}"

    def call(self, expression: Expression) -> str:
        """When a rule or a strategy calls a subject positive."""
        return self.condition(expression.root)

    def strategy(self, name: str) -> str:
        return self._named(name, self.strategies)

    def rule(self, name: str) -> str:
        return self._named(name, self.rules)

    def _named(self, name: str, known: Mapping[str, str]) -> str:
        """A rule that goldless made up has its expression for a name."""
        if name in known or not self.tests:
            return known.get(name) or spaced(name)
        root = parse(name).root
        if root.op == "constant":
            return f"call {'everyone' if root.value else 'nobody'} positive"
        return self.condition(root)

    def parameter(self, name: str) -> str:
        """An input, or a parameter of the model as a result names it: "sensitivity of a (site=x)"."""
        found = re.fullmatch(r"(.*?)(?: of (.*?))?(?: \((.*=.*)\))?", name, re.DOTALL)
        if found is None or name in self.spec.inputs:
            return self.of(name)
        pairs = (pair.partition("=") for pair in (found[3] or "").split(", ") if pair)
        group = ", ".join(f"{self.of(column)} {self.level(column, level)}" for column, _, level in pairs)
        quantity = spaced(found[1]).replace(".", " ")
        return quantity + (f" of {self.test(found[2])}" if found[2] else "") + f" ({group})" * bool(group)

    def message(self, text: str) -> str:
        """A warning, with words for the parameters and the study's conditions that it quotes."""
        for expression in expressions_in([self.spec.data, [test.performed_if for test in self.spec.tests.values()]]):
            for shown in (repr(expression), quoted(expression.text)):
                text = text.replace(shown, f"“{self.call(expression)}”")
        tests = "|".join(map(re.escape, sorted(self.tests, key=len, reverse=True)))
        figure = rf"\b(?:(?:sensitivity|specificity|ppv|npv) of (?:{tests})(?!\w)|prevalence)(?: \([^()]*=[^()]*\))?"
        text = re.sub(figure, lambda found: self.parameter(found[0]), text).replace("in any_dependence", "from it")
        text = text.replace("the shifts in prior_influence", "the figures for the influence of the priors")
        return text.replace("any_dependence", "the fit that allows any dependence").replace("`", "")

    def _joins(self, joins: str) -> str:
        """Of a suggestion, such as: a with b among the infected; c with d among both."""
        tests = "|".join(map(re.escape, sorted(self.tests, key=len, reverse=True)))
        pair = rf"(^|; )({tests}) with ({tests}) among (both)?"
        return re.sub(
            pair,
            lambda it: f"{it[1]}{self.test(it[2])} with {self.test(it[3])} among {'both classes' * bool(it[4])}",
            joins,
        )

    def _quantity(self, quantity: str) -> str:
        kind, dot, name = quantity.partition(".")
        return f"{kind}.{(self.test if kind == 'tests' else self.of)(name)}" if dot else quantity

    def _verdict(self, verdict: str) -> str:
        known = self.tests if "it fits" in verdict else {}
        known = {**known, **self.scenarios}
        names = "|".join(map(re.escape, sorted(known, key=len, reverse=True)))
        before = r"(\b(?:from|than|against|of|and|fits|not) |, )"
        return re.sub(rf"{before}({names})(?=[,;)]| and | \(|$)", lambda found: found[1] + known[found[2]], verdict)

    def row(self, row: Row) -> Row:
        """A result's row with labels for its names. `raw` is the row as it was."""
        worded, said, of_strategies = {**row, "raw": row}, self._said, "strategy" in row
        for field, value in row.items():
            if isinstance(value, str) or (field in ("group", "versus_group") and isinstance(value, dict)):
                key = field, of_strategies, value if isinstance(value, str) else tuple(value.items())
                if key not in said:
                    said[key] = self._field(field, value, of_strategies)
                worded[field] = said[key]
        return worded

    def _field(self, field: str, value: str | Mapping[str, str], of_strategies: bool) -> str | dict[str, str]:
        if not isinstance(value, str):
            return self.group(value)
        wording: dict[str, Callable[[str], str]] = {
            "scenario": self.scenario,
            "test": self.test,
            "versus": self.strategy if of_strategies else self.test,
            **dict.fromkeys(("rule", "beaten_by"), self.rule),
            **dict.fromkeys(("strategy", "wins_above"), self.strategy),
            **dict.fromkeys(("category", "intervention", "stage", "access_group", "series"), self.of),
            "input": self.parameter,
            "quantity": self._quantity,
            "verdict": self._verdict,
            "joins": self._joins,
        }
        return wording[field](value) if field in wording else value
