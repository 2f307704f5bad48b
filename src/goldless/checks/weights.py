"""Survey weights that the model cannot honour."""

from collections.abc import Iterator

import numpy as np

from goldless.model.model import Model
from goldless.support.arrays import distinct
from goldless.support.errors import Notice, quoted

_ALIKE = 0.05  # the coefficient of variation of weights that differ too little to matter


def weight_notices(model: Model) -> Iterator[Notice]:
    """Among subjects who share one modelled prevalence, weights change nothing."""
    if not (model.spec.data and model.spec.data.weight and model.prevalence):
        return
    strata, varying = model.strata, model.prevalence.varying
    kinds = distinct([varying.slots, *([varying.regression.kind] if varying.regression else [])], len(strata))[1]
    kind, weight, count = kinds[strata.of_row], strata.survey.weight, model.subjects.count * ~strata.survey.panel
    means = np.bincount(kind, count * weight) / np.maximum(np.bincount(kind, count), 1)
    if np.sqrt(np.average((weight - means[kind]) ** 2, weights=count)) > _ALIKE * np.average(weight, weights=count):
        yield Notice(
            "not-modelled",
            f"the weights in {quoted(model.spec.data.weight)} differ among subjects whom the model gives one "
            "prevalence, so prevalence_population does not correct for that. List the columns that the weights were "
            "made from under by, covariates or clusters in [prevalence].",
        )
