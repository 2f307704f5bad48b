"""Shares of a population, which must sum to 1."""

from collections.abc import Mapping

import numpy as np

from goldless.study.distributions import Number
from goldless.study.expression import Expression
from goldless.study.inputs import Inputs
from goldless.study.schema import Spec
from goldless.support.errors import StudyError, listed

REST = "rest"
_TOLERANCE = 1e-6


def shares(stated: Mapping[str, Expression], inputs: Inputs, key: str, suffix: str = "") -> list[Number]:
    """One of them may be "rest"."""
    values = {
        name: inputs.number(each, f"{key}.{name}{suffix}", 0, 1) for name, each in stated.items() if each.text != REST
    }
    if len(values) < len(stated) - 1:
        raise StudyError(f'only one share can be "{REST}". Give the others theirs.', key)
    rest = np.asarray(1 - sum(values.values()))
    wrong = (rest < -_TOLERANCE) | ((rest > _TOLERANCE) & (len(values) == len(stated)))
    if inputs.lenient:
        values = {name: np.where(wrong, np.nan, value) for name, value in values.items()}
    elif wrong.any():
        remedy = "Lower them." if len(values) < len(stated) else f'Correct them, or make one "{REST}".'
        raise StudyError(
            f"the shares must sum to 1, but {listed(values)} sum to {1 - rest[wrong].flat[0]:g}. {remedy}", key
        )
    return [values.get(name, np.maximum(rest, 0)) for name in stated]


def state_shares(spec: Spec, inputs: Inputs) -> list[Number]:
    return shares(spec.states, inputs, "states")
