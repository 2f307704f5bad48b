"""What a study's tests, rules, groups and scenarios are called for a reader, and its units."""

import re
from collections import Counter
from collections.abc import Mapping

from goldless.study.schema import Spec
from goldless.study.values import fold
from goldless.support.names import BASE

_EFFECTS = {"tp+tn": "correct calls", "tn+tp": "correct calls", "tp": "true positives"}


def spaced(name: str) -> str:
    return re.sub(r"(?<=[^\W_])_(?=[^\W_])", " ", name)


def _distinct(labels: Mapping[str, str]) -> dict[str, str]:
    """Two things never share a label, or a table would take them for one."""
    words = {name: label or spaced(name) for name, label in labels.items()}
    uses = Counter(words.values())
    return {name: word if uses[word] == 1 or word == name else f"{word} ({name})" for name, word in words.items()}


class Labels:
    """Without a label, a name stands for itself, with spaces for its underscores."""

    def __init__(self, spec: Spec, scenarios: Mapping[str, Spec]) -> None:
        self.spec = spec
        self.tests = _distinct({name: test.label for name, test in spec.tests.items()})
        self.rules = self.tests | _distinct({name: rule.label for name, rule in spec.rules.items()})
        self.strategies = self.rules | _distinct({name: each.label for name, each in spec.strategies.items()})
        inherited = scenarios[BASE].label if BASE in scenarios else ""
        own = {name: each.label * (each.label != inherited) for name, each in scenarios.items()}
        self.scenarios = _distinct(own | {BASE: inherited or ("base model" if spec.data else "base case")})
        self._names = _distinct({name: label for name, label in spec.labels.items() if "=" not in name})
        levels: dict[str, dict[str, str]] = {}
        for key, label in spec.labels.items():
            column, equals, value = key.partition("=")
            if equals:
                levels.setdefault(column.strip(), {})[fold(value)] = label
        self._levels = {column: _distinct(each) for column, each in levels.items()}

    def of(self, name: str) -> str:
        """A column, input, state, category, kit, stage or intervention."""
        return self._names.get(name) or spaced(name)

    def test(self, name: str) -> str:
        """Or a rule that is counted like one, or the tests of a block, joined with +."""
        if name not in self.tests and all(part in self.tests for part in name.split("+")):
            return " + ".join(self.tests[part] for part in name.split("+"))
        return self.rules.get(name) or spaced(name)

    def scenario(self, name: str) -> str:
        return self.scenarios.get(name) or spaced(name)

    def level(self, column: str, value: str) -> str:
        if column == "term":  # of a regression
            return self.level(*value.split("=", 1)) if "=" in value and value in self.spec.labels else self.of(value)
        return self._levels.get(column, {}).get(fold(value), value)

    def group(self, group: Mapping[str, str]) -> dict[str, str]:
        return {self.of(column): self.level(column, value) for column, value in group.items()}

    @property
    def effect_unit(self) -> str:
        return self.spec.decision.effect_unit or _EFFECTS.get(self.spec.decision.effect.text.replace(" ", ""), "")

    def money(self, amount: str) -> str:
        """A symbol or a code goes before the amount, and a word after it."""
        unit = self.spec.decision.cost_unit
        if unit and len(unit) <= 4 and not any(letter.islower() for letter in unit):
            return f"{unit}{' ' * (len(unit) > 1)}{amount}"
        return f"{amount} {unit}".strip()

    def in_money(self, heading: str) -> str:
        return f"{heading} ({self.spec.decision.cost_unit})" if self.spec.decision.cost_unit else heading

    def in_effect(self, heading: str) -> str:
        return f"{heading} ({self.effect_unit})" if self.effect_unit else heading
