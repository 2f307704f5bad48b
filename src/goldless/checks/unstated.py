"""Figures that a study without data leaves out."""

import itertools
from collections.abc import Sequence

from goldless.model.blocks.kinds import has_prior
from goldless.study.schema import ACCURACY, STATUSES, Spec, Status
from goldless.support.errors import Notice, listed


def unstated_notices(spec: Spec, statuses: Sequence[Status] = STATUSES, prevalence: bool = True) -> list[Notice]:
    """Without data, a figure that was left out is a coin toss, which nobody means."""
    if spec.data:
        return []
    keys = [
        f"tests.{name}.{ACCURACY[status]}"
        for name, status in itertools.product(spec.fitted_tests, statuses)
        if not spec.tests[name].states_key(ACCURACY[status]) and has_prior(spec, name, status)
    ]
    if prevalence and not (spec.states or spec.prevalence.states_key("prior")):
        keys.append("prevalence.prior")
    message = (
        f"the study has no data and does not give {listed(keys)}, so each is taken as anything from 0 to 1. State them."
    )
    return [Notice("prior-driven", message)] if keys else []
