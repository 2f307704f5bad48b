"""The outcomes of strategies when inputs or parameters take other values, draw by draw."""

from collections.abc import Mapping

import numpy as np

from goldless.decision.outcomes import Outcomes, chances_of, in_decision_group, outcomes_of
from goldless.inference.averages import Averages, Events
from goldless.model.model import Model
from goldless.model.parameters import Indicator, Pooled
from goldless.running.variant import Variant
from goldless.study.distributions import Distribution, Number
from goldless.study.expression import Expression, parse
from goldless.study.fields import expressions_in
from goldless.study.inputs import Inputs
from goldless.support.arrays import Floats


class _Moved(Inputs):
    """Where a distribution's own figures have moved, each draw keeps its place in it."""

    def __init__(self, base: Inputs, given: Mapping[str, Number], draws: int) -> None:
        unmoved = {
            name: value
            for name, value in base.given.items()
            if not np.ndim(value) or not base.sources(base.definitions[name].root.names) & given.keys()
        }
        super().__init__(base.definitions, {**unmoved, **given}, draws, base.seed, lenient=True)
        self._base = base

    def _number(self, expression: Expression, name: str) -> Number:
        if not expression.is_distribution or name in self.given or self.draws != self._base.draws:
            return super()._number(expression, name)
        old, new = self._base.distribution(expression), self.distribution(expression)
        draws = self._base._number(expression, name)
        return draws if new.same_as(old) else np.asarray(new.scipy().ppf(old.scipy().cdf(draws)))


class WhatIf:
    def __init__(self, variant: Variant, events: Events, found: Averages) -> None:
        self.variant, self.events, self.found = variant, events, found
        self.posterior, self.inputs, spec = variant.posterior, variant.inputs, variant.spec
        self.has_worth = spec.decision.willingness_to_pay is not None
        self._in_model = variant.fixed_inputs.sources(spec.model_outline[1])
        self._tied = {p.input: index for index, p in enumerate(self.posterior.model.parameters) if p.input}
        # A pooled value that was drawn from its prior does not follow what it is pooled by.
        pooled: list[object] = [test for test in spec.tests.values() if test.pooling != "none"]
        pooled += [spec.prevalence] * any(
            not p.label.test and isinstance(p.prior, Pooled | Indicator) for p in self.posterior.model.parameters
        )
        cutoffs = [test.positive_if for test in spec.tests.values() if test.graded]
        structure = expressions_in([spec.population, spec.columns, spec.rules, spec.strategies, pooled, cutoffs])
        self._in_structure = variant.fixed_inputs.sources(tuple(name for each in structure for name in each.root.names))

    def obstacle(self, name: str) -> str | None:
        """What would have to be made anew for each value of this input, if anything."""
        if self.posterior.fitted and name in self._in_model and name not in self._tied:
            return "the fit"
        return "the form of the strategies, the cut-offs or the groups" if name in self._in_structure else None

    def scores(self, given: Mapping[str, Number], values: Floats | None = None) -> tuple[Floats, Outcomes]:
        """Net benefit, or without a willingness to pay the cost: strategies × draws. NaN where a draw is not valid.

        `values` replaces the parameters' draws, and then `given` must cover everything that is uncertain.
        """
        spec, found = self.variant.spec, self.found
        inputs = _Moved(self.inputs, given, len(self.posterior.values if values is None else values))
        if values is not None or self._in_model & given.keys():
            move = self._moved_posterior if self.posterior.fitted else self._moved_priors
            model, values = move(inputs, self.posterior.values if values is None else values)
            found = in_decision_group(model, values, spec, self.events)
            found.given[np.isnan(values).any(axis=1)] = np.nan  # not every part of the model passes a NaN on
        with np.errstate(all="ignore"):
            outcomes = outcomes_of(chances_of(found, spec, inputs), spec, inputs)
        return outcomes.get("net_benefit", outcomes["cost"]), outcomes

    def _moved_posterior(self, inputs: Inputs, values: Floats) -> tuple[Model, Floats]:
        values = values.copy()
        for name, index in self._tied.items():
            parameter = self.posterior.model.parameters[index]
            values[:, index] = parameter.unlinked(np.asarray(inputs.number(parse(name), name, *parameter.range[:2])))
        return self.posterior.model, values

    def _moved_priors(self, inputs: Inputs, values: Floats) -> tuple[Model, Floats]:
        moved, before = Model(self.variant.subjects, inputs), self.posterior.model.parameters
        position = {parameter.label: index for index, parameter in enumerate(before)}
        columns = [np.zeros((len(values), 0))]
        for parameter in moved.parameters:
            if isinstance(new := parameter.prior, np.ndarray):
                columns.append(new)
                continue
            index = position[parameter.label]
            old, column = before[index].prior, values[:, index]
            if isinstance(new, Distribution) and isinstance(old, Distribution) and not new.same_as(old):
                draws = self.posterior.values[:, index]
                levels = old.scipy().cdf(draws)
                if values is not self.posterior.values:
                    levels = np.interp(column, np.sort(draws), np.sort(levels))
                column = new.scipy().ppf(levels)
            columns.append(column)
        return moved, np.column_stack(columns)
