"""The parameters, as the kernel reads them."""

from collections.abc import Sequence

import numpy as np

from goldless.model.kernel.layout import PARAMETER, Kind
from goldless.model.parameters import Parameter, Pooled
from goldless.study.distributions import Distribution
from goldless.support.arrays import Records

_KINDS = {"beta": Kind.BETA, "halfnormal": Kind.HALF_NORMAL, "normal": Kind.NORMAL}


def records_of(parameters: Sequence[Parameter], fitted: bool) -> Records:
    rows = []
    for parameter in parameters:
        prior, kind, pooled, shape = parameter.prior, Kind.DIRECT, Pooled(0, 0), (0.0, 0.0, 0.0, 0.0)
        if isinstance(prior, Pooled):
            kind, pooled = Kind.POOLED, prior
        elif isinstance(prior, Distribution) and fitted:
            kind, shape = (
                _KINDS[prior.family],
                (float(prior.a), float(prior.b), float(prior.lower), float(prior.upper - prior.lower)),
            )
        slots = parameter.slot, pooled.typical, pooled.scale, pooled.correlation, parameter.curve
        rows.append((kind, parameter.link, pooled.partner, *slots, *shape))
    return np.array(rows, PARAMETER)
