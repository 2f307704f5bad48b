"""One Markov chain: its warm-up, and then as many draws as are asked for."""

import numpy as np

from goldless.sampling import metric, nuts
from goldless.sampling.generator import seeded_state
from goldless.sampling.nuts import Trace, Workspace
from goldless.support.arrays import Floats
from goldless.support.density import Density

WINDOWS = (20, 30, 70, 110, 200)  # iterations between updates of the metric
_SHALLOW = 6  # the depth of the first, while the metric is only a guess
_LAST_WINDOW = 60  # tunes the step size alone
WARM_UP = sum(WINDOWS) + _LAST_WINDOW
_EASY_STEP = 1.1  # times the fourth root of the dimension: the posterior is then nearly normal, and the metric right


class Chain:
    def __init__(self, density: Density, size: int, rng: np.random.Generator) -> None:
        self.density, self.rng = density, rng
        self.state = np.zeros(1, nuts.STATE)
        points, stretches = np.zeros((4, 3, size)), np.zeros((nuts.MAX_DEPTH + 2, 3, size))
        self._space = Workspace(
            density.addresses,
            self.state,
            seeded_state(rng),
            np.ones((1, size)),
            points,
            stretches,
            np.zeros(size),
            np.zeros(1),
        )

    @property
    def position(self) -> Floats:
        return np.asarray(self._space.points[nuts.CURRENT, nuts.POSITION])

    def warm_up(
        self, start: Floats, acceptance: float, factor: Floats | None = None, windows: tuple[int, ...] = WINDOWS
    ) -> None:
        """`factor` is a first guess at the metric's."""
        self.position[:], size = start, len(start)
        if factor is not None and not 1 < size <= metric.DENSE_UP_TO:
            factor = np.sqrt((factor**2).sum(axis=1))[None]
        self._use(1 / np.sqrt(1 + np.abs(self.density(start)[1]))[None] if factor is None else factor)
        self.state["step"] = 0.1 if factor is None else 0.5
        self._adapt(acceptance, windows)

    def retune(self, acceptance: float) -> None:
        self._adapt(acceptance, WINDOWS[-1:])

    def _adapt(self, acceptance: float, windows: tuple[int, ...]) -> None:
        self.state["target_acceptance"], size = acceptance, len(self.position)
        for index, length in enumerate(windows):
            self.state["max_depth"] = _SHALLOW if length == WINDOWS[0] else nuts.MAX_DEPTH
            trace, factor = self._tune(length), self._space.factor
            if self.state["stop"]:
                return
            # A dense guess is better than an estimate from few draws.
            if len(factor) == 1 or length >= min(4 * size, windows[-1]):
                self._use(metric.estimate_factor(trace.positions, metric.unwhiten(factor, trace.forces), factor))
            if index >= 2 and self.state["step"] * size**0.25 > _EASY_STEP:
                break
        self._tune(_LAST_WINDOW)
        self.state["target_acceptance"] = 0

    def draw(self, iterations: int, forces: bool = False) -> Trace:
        shape = iterations, len(self.position)
        trace = Trace(
            np.zeros(shape), np.zeros((iterations * forces, shape[1])), np.zeros(iterations), np.zeros(iterations, bool)
        )
        nuts.advance(self._space, trace)
        return trace

    def _use(self, factor: Floats) -> None:
        self._space = self._space._replace(factor=factor)
        self.state["log_density"], gradient, _ = self.density(self.position)
        self._space.points[nuts.CURRENT, nuts.FORCE] = metric.whiten(factor, gradient)

    def _tune(self, iterations: int) -> Trace:
        state = self.state
        state["tuned"] = state["shortfall"] = 0
        state["anchor"] = state["mean_log_step"] = np.log(state["step"])
        trace = self.draw(iterations, forces=True)
        state["step"] = np.exp(state["mean_log_step"])
        return trace
