"""The outcomes of strategies when inputs or parameters take other values, draw by draw."""

from collections.abc import Mapping

import numpy as np

from goldless.analysis.averages import Averages, Events
from goldless.analysis.variant import Variant
from goldless.arrays import Floats
from goldless.decision.outcomes import Outcomes, chances_of, in_decision_group, outcomes_of, willingness
from goldless.errors import StudyError, quoted
from goldless.model.model import Model
from goldless.study.distributions import Distribution, Number
from goldless.study.expression import parse
from goldless.study.inputs import Inputs


class WhatIf:
    def __init__(self, variant: Variant, events: Events, found: Averages) -> None:
        self.variant, self.events, self.found = variant, events, found
        self.posterior, self.inputs = variant.posterior, variant.inputs
        self.model_inputs = variant.fixed_inputs.sources(variant.spec.model_outline[1])
        self.tied = {p.input: index for index, p in enumerate(self.posterior.model.parameters) if p.input}

    def needs_refit(self, name: str) -> bool:
        return self.posterior.fitted and name in self.model_inputs and name not in self.tied

    def scores(self, given: Mapping[str, Number], values: Floats | None = None) -> tuple[Floats, Outcomes]:
        """Net benefit, or without a willingness to pay the cost: strategies × draws. NaN where a draw is not valid.

        `values` replaces the parameters' draws, and then `given` must cover everything that is uncertain.
        """
        base, spec = self.inputs, self.variant.spec
        draws = len(self.posterior.values if values is None else values)
        inputs = Inputs(base.definitions, {**base.given, **given}, draws, base.seed, lenient=True)
        found = self.found
        if values is not None or self.model_inputs & given.keys():
            found = in_decision_group(*self._moved(inputs, given, values), spec, self.events)
        with np.errstate(all="ignore"):
            outcomes = outcomes_of(chances_of(found, spec, inputs), spec, inputs)
            worth = willingness(spec, inputs)
            return outcomes["cost"] if worth is None else worth * outcomes["effect"] - outcomes["cost"], outcomes

    def _moved(self, inputs: Inputs, given: Mapping[str, Number], values: Floats | None) -> tuple[Model, Floats]:
        model, replaced = self.posterior.model, values is not None
        values = (self.posterior.values if values is None else values).copy()
        if self.posterior.fitted:
            for name in given.keys() & self.model_inputs:
                if self.needs_refit(name):
                    raise StudyError(f"the fit depends on {quoted(name)}, so each value needs its own. Use --sweep.")
                values[:, self.tied[name]] = inputs.number(parse(name), name, 0, 1)
            return model, values
        moved, before = Model(self.variant.subjects, inputs), {p.label: i for i, p in enumerate(model.parameters)}
        columns: list[Floats] = []
        for parameter in moved.parameters:
            prior = parameter.prior
            if isinstance(prior, np.ndarray):
                columns.append(prior)
                continue
            index = before[parameter.label]
            old, column = model.parameters[index].prior, values[:, index]
            if isinstance(prior, Distribution) and isinstance(old, Distribution) and not prior.same_as(old):
                # Each draw keeps its place in its distribution.
                levels = old.scipy().cdf(self.posterior.values[:, index])
                if replaced:
                    order = np.argsort(self.posterior.values[:, index])
                    levels = np.interp(column, self.posterior.values[order, index], np.sort(levels))
                column = prior.scipy().ppf(levels)
            columns.append(column)
        return moved, np.column_stack([np.zeros((len(values), 0)), *columns])
