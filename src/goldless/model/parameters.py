"""A model's parameters: which slot each has in each stratum, and what its prior is."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from goldless.data.groups import Group, Grouping
from goldless.model.kernel.layout import SLOT
from goldless.model.strata import Strata
from goldless.study.distributions import Distribution
from goldless.study.expression import Expression, parse
from goldless.study.fields import Prior
from goldless.study.inputs import Inputs
from goldless.study.schema import EFFECT_SCALE, FLAT
from goldless.support.arrays import Floats, Ints, distinct
from goldless.support.errors import Notice, StudyError, at_key, listed, quoted
from goldless.support.results import pairs_text

SLOPE_PRIOR = Distribution("normal", 0.0, 2.5, -np.inf)
_SHOWN = ("good_samples", "prevalence_typical", "prevalence_scale", "conditional")


@dataclass(frozen=True)
class Label:
    """What a figure is of."""

    quantity: str
    test: str | None = None
    group: Group = field(default_factory=dict)

    def __hash__(self) -> int:
        return hash((self.quantity, self.test, frozenset(self.group.items())))

    def __str__(self) -> str:
        test = f" of {self.test}" if self.test else ""
        return f"{self.quantity}{test}{f' ({pairs_text(self.group)})' if self.group else ''}"


@dataclass(frozen=True)
class Pooled:
    """The prior of a partly pooled prevalence: the slots of what it is pooled by."""

    typical: int
    scale: int


@dataclass(frozen=True)
class Parameter:
    label: Label
    slot: int
    prior: Distribution | Pooled | Floats  # an array is the draws of an expression over uncertain inputs
    key: str
    accuracy: bool = False  # the chance of a correct result
    input: str | None = None  # the uncertain input that it is


@dataclass(frozen=True)
class Regression:
    slopes: Ints  # terms: slots
    values: Floats  # strata × terms
    kind: Ints  # strata: equal for equal values


@dataclass(frozen=True)
class Varying:
    """A number that may differ between strata: by group, and then by covariates."""

    slots: Ints  # strata
    regression: Regression | None = None


@dataclass(frozen=True)
class Slope:
    label: Label
    slot: int
    unit: float


class Registry:
    """Gives out slots. With `inputs` that have no draws, the model is to be fitted."""

    def __init__(self, strata: Strata, inputs: Inputs) -> None:
        self.strata, self.inputs = strata, inputs
        self.parameters: list[Parameter] = []
        self.slopes: list[Slope] = []
        self.constants = [0.0, 1.0]  # by slot; a parameter's are placeholders
        self.shown: list[tuple[Label, int]] = []  # the slots that are reported as they are
        self.notices: list[Notice] = []
        self._of_input: dict[str, int] = {}

    def constant(self, value: float) -> int:
        self.constants += [value, 1 - value]
        return len(self.constants) - 2

    def add(self, parameter: Parameter) -> int:
        slot = self.constant(np.nan)
        self.parameters.append(replace(parameter, slot=slot))
        return slot

    def single(self, expression: Expression, label: Label, key: str, most: float = 1, accuracy: bool = False) -> int:
        """The slot of one fixed or free number between 0 and `most`."""
        slot = self._single(expression, label, key, most, accuracy)
        if label.quantity in _SHOWN:
            self.shown.append((label, slot))
        return slot

    def _single(self, expression: Expression, label: Label, key: str, most: float, accuracy: bool) -> int:
        expression, name = self._stated(expression)
        with at_key(key):
            if not expression.is_distribution:
                if not self.inputs.draws:
                    self._refuse_uncertain(expression)
                value = self.inputs.number(expression, key, 0, most)
                if np.ndim(value):
                    return self.add(Parameter(label, 0, np.asarray(value), key))
                return self.constant(float(value))
            prior: Distribution | Floats = self.inputs.distribution(expression)
            if name and self.inputs.draws:
                prior = np.asarray(self.inputs.number(parse(name), key, 0, most))
            else:
                _check_support(expression, self.inputs.distribution(expression), most)
        if name in self._of_input:
            return self._of_input[name]
        slot = self.add(Parameter(label, 0, prior, key, accuracy, name))
        if name:
            self._of_input[name] = slot
        return slot

    def _stated(self, expression: Expression) -> tuple[Expression, str | None]:
        """Follow a bare name to the distribution that it stands for. All who name it share one parameter."""
        stated, name = expression, None
        while (
            stated.root.op == "name" and stated.root.value in self.inputs.definitions.keys() - self.inputs.given.keys()
        ):
            name = stated.root.value
            stated = self.inputs.definitions[name]
        return (stated, name) if stated.is_distribution else (expression, None)

    def _refuse_uncertain(self, expression: Expression) -> None:
        for name in self.inputs.sources(expression.root.names) - self.inputs.given.keys():
            if self.inputs.definitions[name].is_distribution:
                raise StudyError(
                    f"in a fit, the uncertain input {quoted(name)} can only stand alone. Remove the arithmetic."
                )

    def by_group(
        self, prior: Prior, columns: Sequence[str], label: Label, key: str, most: float = 1, accuracy: bool = False
    ) -> Ints:
        """A slot for each stratum: one number for each combination of the columns."""
        groups = self.strata.grouping(columns)
        cases = self._cases(prior, FLAT if most == 1 else EFFECT_SCALE, groups, key)
        slots = [
            self.single(case, replace(label, group=group), key, most, accuracy)
            for case, group in zip(cases, groups.groups, strict=True)
        ]
        return np.array(slots, SLOT)[groups.codes]

    def _cases(self, prior: Prior, default: Prior, groups: Grouping, key: str) -> list[Expression]:
        """The first matching prior of each group."""
        chosen = np.full(len(groups), -1)
        of_row = groups.codes[self.strata.of_row] if any(case.where for case in prior) else groups.codes
        for index, case in enumerate(prior):
            matching = np.ones(len(groups), bool)
            if case.where is not None:
                true = self.strata.subjects.truth(case.where.root, key) == 1
                share = np.bincount(of_row, true) / np.bincount(of_row)
                if ((share > 0) & (share < 1)).any():
                    problem = f"{case.where!r} is true for only some of a group's subjects. List its columns under by."
                    raise StudyError(problem, key)
                matching = share == 1
            chosen[(chosen < 0) & matching] = index
        if (chosen < 0).any():
            names = listed(pairs_text(groups.groups[index]) or "all subjects" for index in np.flatnonzero(chosen < 0))
            message = (
                f"{key}: no entry matches {names}, so the default applies. Check each where, or add a last entry "
                "without."
            )
            self.notices.append(Notice("unmatched-prior", message))
        return [(prior[index] if index >= 0 else default[0]).prior for index in chosen.tolist()]

    def regression(self, columns: Sequence[str], label: Label, key: str) -> Regression | None:
        terms = [term for column in dict.fromkeys(columns) for term in self.strata.terms[column]]
        if not terms:
            return None
        slots = []
        for term in terms:
            named = Label(f"{label.quantity}_odds_ratio", label.test, {"term": term.name})
            slots.append(self.add(Parameter(named, 0, SLOPE_PRIOR, key)))
            self.slopes.append(Slope(named, slots[-1], term.unit))
        codes = [np.unique(term.values, return_inverse=True)[1] for term in terms]
        kind = distinct(codes, len(self.strata))[1]
        return Regression(np.array(slots, SLOT), np.column_stack([term.values for term in terms]), kind)

    def everywhere(self, slot: int) -> Varying:
        return Varying(np.full(len(self.strata), slot, SLOT))


def _check_support(expression: Expression, prior: Distribution, most: float) -> None:
    if prior.family == "halfnormal" and most == np.inf:
        return
    if prior.family != "beta" or np.any(prior.lower < 0) or np.any(prior.upper > most):
        remedy = "a proportion, from 0 to 1. Use beta, uniform, pert, expert or published, and no percentages"
        kind = remedy if most == 1 else "a scale. Use halfnormal, or uniform or pert from 0 up"
        raise StudyError(f"{expression!r} cannot be the prior of {kind}.")
