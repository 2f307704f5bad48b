"""The values of a study's inputs, and of expressions over them."""

from collections.abc import Mapping
from types import MappingProxyType

import numpy as np

from goldless.study.distributions import Distribution, Number
from goldless.study.evaluation import evaluate
from goldless.study.expression import Expression, Node
from goldless.study.priors import distribution
from goldless.study.values import Value, as_numbers
from goldless.support.arrays import stream
from goldless.support.errors import StudyError, at_key, quoted, suggest

ROUNDING = 1e-12  # 0.3 - (0.1 + 0.2) is not a negative share


class Inputs:
    """With `draws`, an uncertain input is an array of that many draws. Without, it is refused.

    `given` overrules the definitions, or any uncertain study key by its dotted path. Each input has a
    random stream of its own name, so that scenarios and sweeps differ by their settings, not by chance.
    """

    def __init__(
        self,
        definitions: Mapping[str, Expression],
        given: Mapping[str, Number] | None = None,
        draws: int = 0,
        seed: int = 0,
        lenient: bool = False,
    ) -> None:
        self.definitions = definitions
        self.given = dict(given or {})
        self.draws = draws
        self.seed = seed
        self.lenient = lenient  # a draw that is not valid becomes NaN, instead of being refused
        self.drawn: dict[str, Number] = {}  # what has been drawn from a distribution, by input or study key
        self._values = dict(self.given)

    def replaced(self, values: Mapping[str, Number], lenient: bool = False) -> "Inputs":
        return Inputs(self.definitions, {**self.given, **values}, self.draws, self.seed, lenient)

    def __getitem__(self, name: str) -> Number:
        if name not in self._values:
            if name not in self.definitions:
                raise StudyError(f"{quoted(name)} is not an input. {suggest(name, self.definitions)}")
            if self.definitions[name].is_distribution and not self.draws:
                raise StudyError(f"the input {quoted(name)} is uncertain, but a single number is needed here.")
            with at_key(f"inputs.{name}" if self.draws else ""):
                self._values[name] = self._number(self.definitions[name], name)
        return self._values[name]

    def lookup(self, node: Node) -> Value:
        if node.op == "test" and node.value in self.given:
            return self.given[node.value]
        if node.op != "name":
            raise StudyError(
                f"{'value' if node.reads_value else node.op}(…) cannot be used here, where only numbers and inputs can."
            )
        return self[node.value]

    def evaluate(self, node: Node, others: Mapping[str, Number] = MappingProxyType({})) -> Number:
        """`others` are further names that the expression may use."""
        if node.op == "constant" and isinstance(node.value, float):
            return node.value
        value = as_numbers(
            evaluate(node, lambda name: others[name.value] if name.value in others else self.lookup(name))
        )
        if not self.lenient and np.isnan(value).any():
            raise StudyError("this has no value: it divides by zero, or is too large, or is the log of a negative.")
        return value if value.ndim else float(value)

    def distribution(self, expression: Expression) -> Distribution:
        return distribution(expression.root, self.evaluate)

    def number(self, expression: Expression, key: str, lowest: float = -np.inf, highest: float = np.inf) -> Number:
        """The value of the study key `key`, which must lie in a range."""
        with at_key(key):
            value = self._number(expression, key)
            if self.lenient:
                return np.where((value < lowest - ROUNDING) | (value > highest + ROUNDING), np.nan, value)
            least, most = (value, value) if isinstance(value, float) else (value.min(), value.max())
            if least < lowest - ROUNDING or most > highest + ROUNDING:
                shown = f"{'reaches' if np.ndim(value) else 'is'} {least if least < lowest else most:g}"
                allowed = f"lie between {lowest:g} and {highest:g}" if highest < np.inf else f"be {lowest:g} or more"
                if lowest == 0 and highest == np.inf:
                    allowed = "not be negative"
                raise StudyError(f"{quoted(expression.text)} {shown}, but it must {allowed}.")
        if least < lowest or most > highest:
            return min(max(value, lowest), highest) if isinstance(value, float) else np.clip(value, lowest, highest)
        return value

    def _number(self, expression: Expression, name: str) -> Number:
        if not expression.is_distribution:
            return self.evaluate(expression.root)
        if name in self.given:
            return self.given[name]
        if not self.draws:
            raise StudyError(f"{quoted(expression.text)} is a distribution, but a single number is needed here.")
        if name not in self.drawn:
            self.drawn[name] = self.distribution(expression).sample(stream(self.seed, name), self.draws)
        return self.drawn[name]

    def sources(self, names: tuple[str, ...]) -> set[str]:
        """These names and all the inputs that they are worked out from."""
        found: set[str] = set()
        waiting = list(names)
        while waiting:
            if (name := waiting.pop()) in self.definitions and name not in found:
                found.add(name)
                waiting += () if name in self.given else self.definitions[name].root.names
        return found
