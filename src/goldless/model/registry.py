"""Gives each of a model's numbers a slot in each stratum, from what the study states."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from goldless.data.groups import Grouping
from goldless.model.design.strata import Strata
from goldless.model.kernel.layout import KNOT, SLOT, Link
from goldless.model.parameters import PROPORTION, SIGNED, Label, Parameter, Range
from goldless.model.varying import Regression
from goldless.study.distributions import Distribution
from goldless.study.expression import Expression, Node, parse
from goldless.study.fields import Prior
from goldless.study.inputs import Inputs
from goldless.study.schema import EFFECT_SCALE, FLAT
from goldless.support import limits
from goldless.support.arrays import Floats, Ints, Records, codes_of, distinct
from goldless.support.errors import Notice, StudyError, at_key, listed, quoted, suggest
from goldless.support.results import pairs_text

SLOPE_PRIOR = Distribution("normal", 0.0, 2.5, -np.inf)


_LINKS = {"logitnormal": Link.LOGIT, "lognormal": Link.LOG}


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
        self.constants = [0.0, 1.0]  # by slot; a parameter's are NaN
        self.knots: Records = np.empty(0, KNOT)
        self.shown: list[tuple[Label, int]] = []  # the slots that are reported as they are
        self.families: list[Ints] = []  # of pooled parameters, each as the index of every stratum's, or -1
        self.needs_priors: dict[str, str] = {}  # by study key, what maximum likelihood cannot do
        self.notices: list[Notice] = []
        self._of_input: dict[str, int] = {}

    def constant(self, value: float) -> int:
        self.constants += [value, 1 - value]
        return len(self.constants) - 2

    def add(self, parameter: Parameter) -> int:
        slot = self.constant(np.nan)
        self.parameters.append(replace(parameter, slot=slot))
        return slot

    def show(self, label: Label, slot: int) -> int:
        self.shown.append((label, slot))
        return slot

    def curve(self, knots: Records) -> int:
        self.knots = np.concatenate([self.knots, knots], dtype=KNOT)
        return len(self.knots) - len(knots)

    def is_certain(self, slots: Ints | int) -> bool:
        """Whether these probabilities are all fixed at 0 or 1."""
        return all(self.constants[slot] in (0, 1) for slot in np.unique(slots).tolist())

    def single(
        self, expression: Expression, label: Label, key: str, within: Range = PROPORTION, accuracy: bool = False
    ) -> int:
        """The slot of one fixed or free number."""
        expression, name = self.stated(expression)
        link = Link.SIGNED if within.lowest < 0 else Link.SAME
        prior: Distribution | Floats
        with at_key(key):
            if not expression.is_distribution:
                if not self.inputs.draws:
                    self._refuse_uncertain(expression)
                value = self.inputs.number(expression, key, *within[:2])
                return (
                    self.add(Parameter(label, np.asarray(value), key, within, link))
                    if np.ndim(value)
                    else self.constant(float(value))
                )
            if name and self.inputs.draws:
                prior = np.asarray(self.inputs.number(parse(name), key, *within[:2]))
            elif (prior := self.distribution(expression, within)).family in _LINKS:
                prior, link = Distribution("normal", prior.a, prior.b, -np.inf), _LINKS[prior.family]
        if name in self._of_input:
            if (link == Link.SIGNED) != any(p.link == Link.SIGNED for p in self.parameters if p.input == name):
                raise StudyError(f"{quoted(name)} stands for two different kinds of number. Use two inputs.", key)
            return self._of_input[name]
        slot = self.add(Parameter(label, prior, key, within, link, accuracy=accuracy, input=name))
        if name:
            self._of_input[name] = slot
        return slot

    def distribution(self, expression: Expression, within: Range) -> Distribution:
        prior = self.inputs.distribution(expression)
        if (
            prior.family not in within.families
            or np.any(prior.lower < within.lowest)
            or np.any(prior.upper > within.highest)
        ):
            raise StudyError(f"{expression!r} cannot be the prior of {within.remedy}.")
        return prior

    def stated(self, expression: Expression) -> tuple[Expression, str | None]:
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
        self, prior: Prior, groups: Grouping, label: Label, key: str, within: Range = PROPORTION, accuracy: bool = False
    ) -> Ints:
        """A slot for each stratum: one number for each of the groups."""
        cases = self.cases(prior, FLAT if within is PROPORTION else EFFECT_SCALE, groups, key)
        slots = [
            self.single(case, replace(label, group=group), key, within, accuracy)
            for case, group in zip(cases, groups.groups, strict=True)
        ]
        name = self.stated(cases[0])[1]
        if name and not self.inputs.draws and within is PROPORTION and len(slots) > len(set(slots)) == 1:
            message = (
                f"{key} is the input {quoted(name)}, which is one number, so every group has the same value. To let "
                "them differ, write its distribution there in place of its name."
            )
            self.notices.append(Notice("not-modelled", message))
        return np.array(slots, SLOT)[groups.codes]

    def cases(
        self, prior: Prior, default: Prior, groups: Grouping, key: str, state: str | None = None
    ) -> list[Expression]:
        """The first matching prior of each group."""
        chosen = np.full(len(groups), -1)
        named = {Node("name", value="state"): Node("constant", value=state)} if state else {}
        of_row = groups.codes[self.strata.of_row] if any(case.where for case in prior) else groups.codes
        for index, case in enumerate(prior):
            matching = np.ones(len(groups), bool)
            if case.where is not None:
                root = case.where.root.rewritten(named.get)
                true = self.strata.subjects.truth(root, key)[of_row >= 0] == 1
                share = np.bincount(of_row[of_row >= 0], true) / np.bincount(of_row[of_row >= 0])
                if ((share > 0) & (share < 1)).any():
                    problem = f"{case.where!r} is true for only some of a group's subjects. List its columns under by."
                    raise StudyError(problem, key)
                matching = share == 1
            chosen[(chosen < 0) & matching] = index
        if (chosen < 0).any():
            otherwise = f"the state {state}" if state else "all subjects"
            names = listed(pairs_text(groups.groups[index]) or otherwise for index in np.flatnonzero(chosen < 0))
            message = (
                f"{key}: no entry matches {names}, so the default applies. Check each where, or add a last entry "
                "without."
            )
            self.notices.append(Notice("unmatched-prior", message))
        return [(prior[index] if index >= 0 else default[0]).prior for index in chosen.tolist()]

    def typical(self, prior: Prior, label: Label, key: str, accuracy: bool = False) -> int:
        """The value that groups are pooled around."""
        if any(case.where for case in prior):
            raise StudyError("under partial pooling this is the prior of the one typical value. Give one.", key)
        return self.single(prior[0].prior, label, key, accuracy=accuracy)

    def family(self, members: Sequence[Parameter], codes: Ints) -> Ints:
        """Adds pooled parameters, of which each stratum has the one that `codes` gives. Returns all their slots."""
        self.families.append(np.where(codes < 0, -1, len(self.parameters) + codes))
        self.needs_priors[members[0].key] = "pool groups. Leave out --ml, or the pooling"
        return np.array([self.add(member) for member in members], SLOT)

    def regression(
        self, columns: Sequence[str], priors: Mapping[str, Expression], label: Label, key: str
    ) -> Regression | None:
        """`key` ends in "covariates". A slope is sampled for one `unit` of its term."""
        terms = [(column, term) for column in dict.fromkeys(columns) for term in self.strata.terms[column]]
        key, names = key.removesuffix("covariates"), [term.name for _, term in terms]
        for name in priors.keys() - {*columns, *names}:
            raise StudyError(f"{quoted(name)} has no slope. {suggest(name, names)}", f"{key}slopes")
        if not terms:
            return None
        remedy = "Use fewer covariates, or those with many values under by."
        limits.require(len(self.slopes) + len(terms), limits.COVARIATE_TERMS, "covariate terms in the model", remedy)
        for column, term in terms:
            named = Label(f"{label.quantity}_odds_ratio", label.test, {"term": term.name})
            if (stated := priors.get(term.name, priors.get(column))) is None:
                slope = Slope(
                    named, self.add(Parameter(named, SLOPE_PRIOR, f"{key}covariates", SIGNED, Link.SIGNED)), term.unit
                )
            else:
                slope = self._stated_slope(stated, named, f"{key}slopes.{column}", term.unit)
            self.slopes.append(slope)
        slopes = self.slopes[-len(terms) :]
        values = np.column_stack(
            [term.values * (term.unit / slope.unit) for (_, term), slope in zip(terms, slopes, strict=True)]
        )
        kind = distinct([codes_of(term.values) for _, term in terms], len(values))[1]
        return Regression(np.broadcast_to(np.array([slope.slot for slope in slopes], SLOT), values.shape), values, kind)

    def _stated_slope(self, stated: Expression, label: Label, key: str, unit: float) -> Slope:
        if self.stated(stated)[0].root.op in ("published", "expert"):
            raise StudyError(
                "a slope is in log odds. For an odds ratio of 0.6 (0.4 to 0.9), write "
                '"normal(log(0.6), log(0.9 / 0.4) / 3.92)".',
                key,
            )
        slot = self.single(stated, label, key, SIGNED)
        if not stated.is_distribution:
            return Slope(label, slot, 1.0)
        prior = self.parameters[-1].prior
        assert isinstance(prior, Distribution)
        a, b = (prior.a * unit, prior.b * unit) if prior.family == "normal" else (prior.a, prior.b)
        scaled = Distribution(prior.family, a, b, prior.lower * unit, prior.upper * unit)
        self.parameters[-1] = replace(self.parameters[-1], prior=scaled)
        return Slope(label, slot, unit)
