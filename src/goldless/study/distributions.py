"""The families of distribution that a prior or an input can have."""

from dataclasses import astuple, dataclass
from typing import Any, Literal

import numpy as np

from goldless.support.arrays import Floats

Number = float | Floats  # an array where it depends on an uncertain input


@dataclass(frozen=True)
class Distribution:
    """`a` and `b` are the two shapes of a beta stretched over `lower` to `upper`, the mean and standard
    deviation of a normal (of the logarithm or the log odds, for those families), or the shape and rate of a gamma."""

    family: Literal["beta", "normal", "halfnormal", "lognormal", "logitnormal", "gamma"]
    a: Number
    b: Number
    lower: Number = 0.0
    upper: Number = np.inf

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        match self.family:
            case "beta":
                return self.lower + (self.upper - self.lower) * rng.beta(self.a, self.b, size)
            case "normal":
                return rng.normal(self.a, self.b, size)
            case "halfnormal":
                return np.abs(rng.normal(0, self.b, size))
            case "lognormal":
                return rng.lognormal(self.a, self.b, size)
            case "logitnormal":
                return np.asarray(1 / (1 + np.exp(-rng.normal(self.a, self.b, size))))
            case "gamma":
                return rng.gamma(self.a, 1 / self.b, size)

    def same_as(self, other: "Distribution") -> bool:
        return all(np.array_equal(mine, theirs) for mine, theirs in zip(astuple(self), astuple(other), strict=True))

    def scipy(self) -> Any:
        from scipy import stats

        match self.family:
            case "beta":
                return stats.beta(self.a, self.b, self.lower, self.upper - self.lower)
            case "normal":
                return stats.norm(self.a, self.b)
            case "halfnormal":
                return stats.halfnorm(0, self.b)
            case "lognormal":
                return stats.lognorm(self.b, 0, np.exp(self.a))
            case "logitnormal":
                return stats.johnsonsb(-self.a / self.b, 1 / self.b)
            case "gamma":
                return stats.gamma(self.a, 0, 1 / self.b)

    @property
    def mode(self) -> float:
        """NaN where there is no single highest point."""
        a, b = float(self.a), float(self.b)
        match self.family:
            case "beta":
                if a == b == 1 or max(a, b) < 1:
                    return np.nan
                share = (a - 1) / (a + b - 2) if min(a, b) >= 1 else float(a > b)
                return float(self.lower + (self.upper - self.lower) * share)
            case "normal" | "halfnormal":
                return a
            case "lognormal":
                return float(np.exp(a - b * b))
            case "logitnormal":
                log_odds = a + b * b * np.linspace(-1, 1, 200_001)  # every peak lies in here
                height = np.logaddexp(log_odds / 2, -log_odds / 2) * 2 - 0.5 * ((log_odds - a) / b) ** 2
                return np.nan if a == 0 and b * b > 2 else float(1 / (1 + np.exp(-log_odds[height.argmax()])))
            case "gamma":
                return max(a - 1, 0) / b

    def __str__(self) -> str:
        a, b = f"{self.a:.5g}", f"{self.b:.5g}"
        if self.family == "halfnormal":
            return f"halfnormal({b})"
        if self.family != "beta" or (self.lower, self.upper) == (0, 1):
            return f"{self.family}({a}, {b})"
        if self.a == self.b == 1:
            return f"uniform({self.lower:.5g}, {self.upper:.5g})"
        return f"beta({a}, {b}) stretched from {self.lower:.5g} to {self.upper:.5g}"


def beta(a: Number, b: Number, lower: Number = 0.0, upper: Number = 1.0) -> Distribution:
    return Distribution("beta", a, b, lower, upper)
