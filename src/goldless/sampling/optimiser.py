"""The maximum of a log-likelihood, and profile intervals for functions of its parameters."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from goldless.support import progress
from goldless.support.arrays import Floats

Objective = Callable[[Floats], tuple[float, Floats, bool]]  # its value, its gradient, and whether the point is allowed
DROP = 1.920729410347062  # half the 95% point of chi-squared with one degree of freedom
_STEP = 1e-5


@dataclass(frozen=True)
class Maximum:
    position: Floats
    value: float


def maximise(objective: Objective, starts: Iterable[Floats]) -> list[Maximum]:
    """The allowed maximum that each start leads to, the highest first."""
    from scipy.optimize import minimize

    def loss(position: Floats) -> tuple[float, Floats]:
        value, gradient, _ = objective(position)
        return (-value, -gradient) if np.isfinite(value) and np.isfinite(gradient).all() else (1e300, 0 * position)

    found = []
    for position in starts:
        progress.check()
        if len(position):
            options = {"ftol": 1e-15, "gtol": 1e-7, "maxiter": 300 + 20 * len(position), "maxcor": 30}
            position = minimize(loss, position, jac=True, method="L-BFGS-B", options=options).x
        value, _, allowed = objective(position)
        if allowed and np.isfinite(value):
            found.append(Maximum(position, value))
    return sorted(found, key=lambda maximum: -maximum.value)


class Profile:
    """A profile interval's ends are the extremes of a figure where the log-likelihood is within DROP of its top.

    Only points that are seen to lie in that region count, so a failed search can never widen an interval wrongly.
    """

    def __init__(self, objective: Objective, maxima: list[Maximum], margin: Callable[[Floats], Floats]) -> None:
        """`margin` is positive where points (points × parameters) are allowed."""
        self.objective, self.margin, self.floor = objective, margin, maxima[0].value - DROP
        peaks = {round(peak.value, 4): peak for peak in reversed(maxima) if peak.value > self.floor}
        self.peaks = [peaks[key].position for key in sorted(peaks, reverse=True)[:3]]
        top, size = maxima[0].position, len(maxima[0].position)
        nudges = 1e-4 * np.eye(size)
        curvature = np.array([(objective(top - nudge)[1] - objective(top + nudge)[1]) / 2e-4 for nudge in nudges])
        values, vectors = np.linalg.eigh((curvature + curvature.T).reshape(size, size) / 2)
        self.axes = vectors / np.sqrt(np.maximum(np.abs(values), 4.0))  # on these, the region is near to a ball
        self.rng = np.random.default_rng(0)

    def interval(self, figure: Callable[[Floats], Floats]) -> tuple[float, float]:
        """`figure` takes points × parameters to a number for each point."""
        lower, upper = (sign * max(self._extreme(figure, sign, peak) for peak in self.peaks) for sign in (-1, 1))
        return lower, upper

    def _extreme(self, figure: Callable[[Floats], Floats], sign: int, peak: Floats) -> float:
        from scipy.optimize import minimize

        size = len(peak)
        best = sign * float(figure(peak[None])[0])
        spread = float(np.ptp(figure(peak + self.rng.standard_normal((20, size)) @ self.axes.T)))
        if not spread > 1e-13:
            return best
        left_the_allowed = False

        def with_slope(function: Callable[[Floats], Floats], step: Floats) -> tuple[float, Floats]:
            nudges = _STEP * np.concatenate([np.zeros((1, size)), np.eye(size), -np.eye(size)])
            found = function(peak + (step + nudges) @ self.axes.T)
            return float(found[0]), (found[1 : size + 1] - found[size + 1 :]) / (2 * _STEP)

        def loss(step: Floats) -> tuple[float, Floats]:
            nonlocal best, left_the_allowed
            progress.check()
            value, slope = with_slope(figure, step)
            likelihood, _, allowed = self.objective(peak + self.axes @ step)
            if likelihood >= self.floor - 1e-5 and np.isfinite(value):
                best = max(best, sign * value) if allowed else best
                left_the_allowed |= not allowed
            return -sign * value / spread, np.nan_to_num(-sign * slope / spread)

        constraints = [
            {
                "type": "ineq",
                "fun": lambda step: max(self.objective(peak + self.axes @ step)[0], self.floor - 1e6) - self.floor,
                "jac": lambda step: np.nan_to_num(self.objective(peak + self.axes @ step)[1] @ self.axes),
            }
        ]
        for attempt in range(4):
            # Off the peak, since on a boundary every slope is 0 there.
            start = 0.3 * self.rng.standard_normal(size) / np.sqrt(size)
            downhill = -loss(start)[1]
            start += downhill / max(float(np.linalg.norm(downhill)), 1e-12) / (1 + attempt)
            options = {"ftol": 1e-9, "maxiter": 200}
            result = minimize(loss, start, jac=True, method="SLSQP", constraints=constraints, options=options)
            loss(result.x)
            if left_the_allowed and len(constraints) == 1:
                inside = {"fun": lambda step: with_slope(self.margin, step)[0] - 1e-7}
                constraints.append({"type": "ineq", **inside, "jac": lambda step: with_slope(self.margin, step)[1]})
            elif result.success:
                break
        return best
