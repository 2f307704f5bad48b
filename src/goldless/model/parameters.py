"""A model's parameters: what each is of, the values that it can take, and its prior."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from goldless.data.groups import Group
from goldless.model.kernel.layout import PARAMETER, Kind, Link
from goldless.study.distributions import Distribution
from goldless.support.arrays import Floats, Records
from goldless.support.results import pairs_text


class Range(NamedTuple):
    """The values that a kind of number can take, and the families that its prior can be of."""

    lowest: float
    highest: float
    families: tuple[str, ...]
    remedy: str


PROPORTION = Range(
    0,
    1,
    ("beta", "logitnormal"),
    "a proportion, from 0 to 1. Use beta, uniform, pert, logitnormal, expert or published, and no percentages",
)
SCALE = Range(
    0, np.inf, ("beta", "halfnormal", "lognormal"), "a scale. Use halfnormal, lognormal, or uniform or pert from 0 up"
)
CORRELATION = Range(-1, 1, ("beta",), "a correlation. Use uniform or pert, from -1 to 1")
SIGNED = Range(-np.inf, np.inf, ("beta", "normal"), "a slope. Use normal, uniform or pert")


@dataclass(frozen=True)
class Label:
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
    """A prior that is normal in log odds, and the slots that it depends on."""

    typical: int
    scale: int
    partner: int = -1  # the index of a parameter that it is correlated with
    correlation: int = 0


@dataclass(frozen=True)
class Indicator:
    """The prior of a 1 or a 0, which is summed out of the fit and drawn afterwards."""

    chance: int  # a slot


@dataclass(frozen=True)
class Parameter:
    """Its prior and its draws are of the value that `link` turns into the slot's."""

    label: Label
    prior: Distribution | Pooled | Indicator | Floats  # an array is the draws of an expression over uncertain inputs
    key: str
    range: Range = PROPORTION
    link: Link = Link.SAME
    curve: int = 0
    accuracy: bool = False  # the chance of a correct result
    leans: bool = False  # on its prior, as it is meant to: the data are not asked to identify it
    input: str | None = None  # the uncertain input that it is
    slot: int = 0

    def unlinked(self, value: Floats) -> Floats:
        """From what its slot holds. Only these links come from a stated prior."""
        with np.errstate(divide="ignore", invalid="ignore"):
            if self.link == Link.LOGIT:
                return np.log(value / (1 - value))
            return np.log(value) if self.link == Link.LOG else value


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
