"""Draws of a model's parameters: from its posterior or, where there are no data, from its priors."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from goldless.data.subjects import Subjects
from goldless.inference.estimates import in_reading_order, label_row, readers
from goldless.inference.scoring import scored_draws
from goldless.inference.sequence import Sequence
from goldless.inference.settings import Settings
from goldless.model.model import Model
from goldless.model.parameters import Label
from goldless.model.prior_draws import draw_priors
from goldless.sampling.diagnostics import Summary, interval, summarise
from goldless.study.inputs import Inputs
from goldless.support import limits, progress
from goldless.support.arrays import Floats, batches, spread_over
from goldless.support.lazy import lazy
from goldless.support.names import MAIN
from goldless.support.results import Row

FIRST_DRAWS = 1000  # of each chain, when the user does not say
WANTED_RHAT = 1.01
TOLERATED_DIVERGENCES = 0.001  # of the draws


@dataclass(frozen=True)
class Posterior:
    model: Model
    values: Floats  # draws × parameters, one chain after another
    settings: Settings
    divergences: int = 0
    modes: tuple[Floats, Floats] | None = None  # if several hold mass: their shares of it, and their parameters

    @property
    def fitted(self) -> bool:
        return not self.model.registry.inputs.draws

    def figures(self) -> Iterator[tuple[list[Label], Floats]]:
        """Every reported figure, a few at a time: labels × draws."""
        for reader in readers(self.model, len(self.values)):
            progress.check()
            yield reader.labels, reader.read(self.values)
        for labels, draws, _ in scored_draws(self.model, self.values, self.settings.seed) if self.fitted else ():
            yield labels, draws

    @lazy
    def summary(self) -> tuple[list[Label], Summary]:
        labels: list[Label] = []
        parts = []
        for some, draws in self.figures():
            labels += some
            parts.append(np.array(summarise(draws, self.settings.chains)))
        order = in_reading_order(self.model, labels)
        return [labels[index] for index in order], Summary(*np.concatenate(parts, axis=1)[:, order])

    @lazy
    def worst(self) -> tuple[float, float]:
        """The highest R-hat, and the lowest bulk or tail ESS."""
        summary = self.summary[1]
        return float(np.nanmax([1, *summary.rhat])), float(np.nanmin([np.inf, *summary.ess, *summary.ess_tail]))

    @lazy
    def sequence(self) -> Sequence:
        return Sequence(self.model)

    def thinned(self, most: int) -> Floats:
        """At most this many draws, spread evenly over the chains."""
        return self.values[spread_over(len(self.values), most)]

    def pattern_probabilities(self) -> Iterator[tuple[slice, Floats]]:
        """The probability of each observed pattern, a few patterns at a time: draws × patterns."""
        rows = self.model.observed.rows
        for part in batches(len(rows), len(self.values) * len(self.model.classes)):
            yield part, np.maximum(self.model.joint(self.values, rows[part]).sum(axis=2), np.finfo(float).tiny)

    def fitted_inputs(self) -> dict[str, Floats]:
        """The draws of those uncertain inputs that are parameters of the model."""
        return self._draws_of({p.input: p.slot for p in self.model.parameters if p.input})

    def _draws_of(self, slots: dict[str, int]) -> dict[str, Floats]:
        found = self.model.read(self.values, lambda _: np.array(list(slots.values()), int)) if slots else ()
        return dict(zip(slots, found, strict=True))

    def frame(self) -> pd.DataFrame:
        """The draws of every reported figure, or with [states] of every parameter."""
        if self.model.spec.states:
            figures = self._draws_of({str(p.label): p.slot for p in self.model.parameters})
        else:
            labels = self.summary[0]
            limits.require(
                len(labels) * len(self.values), limits.STORED_NUMBERS, "draws times figures", "Lower --draws."
            )
            found = {label: row for some, draws in self.figures() for label, row in zip(some, draws, strict=True)}
            figures = {str(label): found[label] for label in labels}
        chain, draw = np.divmod(np.arange(len(self.values)), len(self.values) // self.settings.chains)
        return pd.DataFrame({"chain": chain + 1, "draw": draw + 1, **figures})


def from_priors(subjects: Subjects, inputs: Inputs, settings: Settings) -> Posterior:
    draws = settings.chains * (settings.draws or FIRST_DRAWS)
    model = Model(subjects, Inputs(inputs.definitions, inputs.given, draws, settings.seed))
    return Posterior(model, draw_priors(model, draws, settings.seed), settings)


def estimate_rows(posterior: Posterior) -> list[Row]:
    labels, summary = posterior.summary
    figures = zip(*(column.tolist() for column in summary), strict=True)
    rows = {
        label: {**label_row(label), **dict(zip(summary._fields, each, strict=True))}
        for label, each in zip(labels, figures, strict=True)
    }
    for scored, _, population in scored_draws(posterior.model, posterior.values, posterior.settings.seed):
        for label, _, lower, upper in zip(scored, *interval(population), strict=True):
            rows[label] |= {"population_lower": lower, "population_upper": upper}
    return list(rows.values())


def main_rows(posterior: Posterior) -> list[Row]:
    """Prevalence, and the accuracy of the fitted tests."""
    labels, summary = posterior.summary
    fields = {name: getattr(summary, name).tolist() for name in ("mean", "median", "lower", "upper")}
    return [
        {**label_row(label), **{name: column[index] for name, column in fields.items()}}
        for index, label in enumerate(labels)
        if label.quantity in (*MAIN, "prevalence_overall", "prevalence_population")
        and label.test in (None, *posterior.model.tests)
    ]
