"""What of a survey's design the model, or a decision, does not honour."""

from collections.abc import Iterator

import numpy as np

from goldless.model.model import Model
from goldless.study.schema import Spec
from goldless.support.arrays import codes_of, distinct
from goldless.support.errors import Notice, quoted

_ALIKE = 0.05  # the coefficient of variation of weights that differ too little to matter


def weight_notices(model: Model) -> Iterator[Notice]:
    """Among subjects who share one modelled prevalence, weights change nothing."""
    if not (model.spec.data and model.spec.data.weight and model.prevalence):
        return
    strata, prevalence = model.strata, model.prevalence
    terms = [term for name in model.spec.prevalence.covariates for term in strata.terms[name]]
    levels = [codes_of(term.values) for term in terms if term.level is not None]
    kind = distinct([prevalence.varying.slots, *prevalence.effects.values(), *levels], len(strata))[1][strata.of_row]
    weight, count = strata.survey.weight, model.subjects.count * ~strata.survey.panel
    # What is left of the weights, after the groups and a smooth curve in each measured covariate.
    columns = [weight, *(t.values[strata.of_row] ** power for t in terms if t.level is None for power in (1, 2, 3))]
    means = (np.bincount(kind, count * each) / np.maximum(np.bincount(kind, count), 1) for each in columns)
    within = np.column_stack([np.sqrt(count) * (each - mean[kind]) for each, mean in zip(columns, means, strict=True)])
    left = within[:, 0] - within[:, 1:] @ np.linalg.lstsq(within[:, 1:], within[:, 0])[0]
    if np.sqrt(left @ left / count.sum()) > _ALIKE * np.average(weight, weights=count):
        yield Notice(
            "not-modelled",
            f"the weights in {quoted(model.spec.data.weight)} differ among subjects whom the model gives one "
            "prevalence, so prevalence_population does not correct for that. List the columns that the weights were "
            "made from under by, covariates or clusters in [prevalence].",
        )


def pool_notices(spec: Spec) -> Iterator[Notice]:
    if spec.data and spec.data.pool_size:
        yield Notice(
            "not-modelled",
            "the accuracy is that on pools, but each subject is here taken to be tested alone, at the prevalence "
            "of individuals. A test may do better, or worse, on a single sample.",
        )


def decision_notices(spec: Spec) -> Iterator[Notice]:
    yield from pool_notices(spec)
    if (spec.census or (spec.data and spec.data.weight)) and spec.decision.prevalence is None:
        yield Notice(
            "not-modelled",
            "the decision is at the prevalence of those surveyed, and not of the population. For that, give "
            "prevalence_population as prevalence in [decision], with published(…).",
        )
