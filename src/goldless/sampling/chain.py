"""One Markov chain: its warm-up, and then as many draws as are asked for."""

import numpy as np

from goldless.sampling import metric, nuts
from goldless.sampling.generator import seeded_state
from goldless.sampling.nuts import Trace, Workspace
from goldless.support.arrays import Floats
from goldless.support.density import Density

# Iterations between updates of the metric. The first are short and shallow: the chain is still travelling.
WINDOWS = (15, 15, 20, 30, 50, 100, 200)
_TRAVELLING, _SHALLOW = 3, 6
_LAST_WINDOW = 100  # tunes the step size alone
WARM_UP = sum(WINDOWS) + _LAST_WINDOW


class Chain:
    def __init__(self, density: Density, size: int, rng: np.random.Generator) -> None:
        self.density, self.rng = density, rng
        self.state = np.zeros(1, nuts.STATE)
        self.log_mass = -np.inf  # of the mode that it has settled in, roughly, and up to a constant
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

    def warm_up(self, start: Floats, target_acceptance: float, windows: tuple[int, ...] = WINDOWS) -> None:
        self.position[:] = start
        self._use(1 / np.sqrt(1 + np.abs(self.density(start)[1]))[None])
        self.state["target_acceptance"], self.state["step"] = target_acceptance, 0.1
        for index, length in enumerate(windows):
            self.state["max_depth"] = _SHALLOW if index < _TRAVELLING else nuts.MAX_DEPTH
            trace, factor = self._tune(length), self._space.factor
            if self.state["stop"]:
                return
            self._use(metric.estimate_factor(trace.positions, metric.unwhiten(factor, trace.forces), factor))
        self.log_mass = self._tune(_LAST_WINDOW).log_densities.mean() + metric.log_volume(self._space.factor)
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
