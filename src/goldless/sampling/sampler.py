"""Several chains, run on threads."""

import contextvars
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Protocol, TypeVar

import numpy as np

from goldless.sampling.chain import WARM_UP, WINDOWS, Chain
from goldless.sampling.nuts import Trace
from goldless.support import progress
from goldless.support.arrays import Floats, stream
from goldless.support.density import Density
from goldless.support.machine import cores

T = TypeVar("T")
_RESTARTS = 3


class Sampled(Protocol):
    def density(self) -> Density: ...

    def start(self, rng: np.random.Generator) -> Floats: ...


class Sampler:
    """Each chain has a random stream of its own, so the draws do not depend on the number of cores."""

    def __init__(self, target: Sampled, size: int, chains: int, seed: int) -> None:
        self.target = target
        self.chains = [Chain(target.density(), size, stream(seed, "chain", index)) for index in range(chains)]

    def warm_up(self, target_acceptance: float, windows: tuple[int, ...] = WINDOWS) -> None:
        """From scattered points. A chain that settles in a mode of negligible mass is started again.

        Modes of comparable mass keep their chains, so that the diagnostics see them.
        """
        stragglers = self.chains
        for attempt in range(_RESTARTS + 1):
            best = max(self.chains, key=lambda chain: chain.log_mass)
            starts = {c: best.position.copy() if attempt == _RESTARTS else self.target.start(c.rng) for c in stragglers}
            self._warm_up(starts, target_acceptance, windows)
            # The allowance grows with the noise in the estimate of a mode's mass.
            floor = max(chain.log_mass for chain in self.chains) - 10 - 2 * np.sqrt(len(best.position))
            if not (stragglers := [chain for chain in self.chains if chain.log_mass < floor]):
                return

    def retune(self, target_acceptance: float) -> None:
        """Warm up again from where the chains are."""
        self._warm_up({chain: chain.position.copy() for chain in self.chains}, target_acceptance, WINDOWS)

    def _warm_up(self, starts: dict[Chain, Floats], acceptance: float, windows: tuple[int, ...]) -> None:
        self._run(list(starts), lambda chain: chain.warm_up(starts[chain], acceptance, windows), "Warming up", WARM_UP)

    def draw(self, draws: int) -> list[Trace]:
        return self._run(self.chains, lambda chain: chain.draw(draws), "Sampling", draws)

    def _run(self, chains: Sequence[Chain], work: Callable[[Chain], T], task: str, iterations: int) -> list[T]:
        """This thread only watches, so that an interruption reaches it at once."""
        for chain in chains:
            chain.state["iterations"] = 0
        pool = ThreadPoolExecutor(min(len(chains), cores()))
        futures: list[Future[T]] = []
        try:
            futures += [pool.submit(contextvars.copy_context().run, work, chain) for chain in chains]
            while wait(futures, timeout=0.1).not_done:
                progress.update(task, sum(c.state["iterations"][0] for c in chains), iterations * len(chains))
        except BaseException:
            for chain in chains:
                chain.state["stop"] = 1
            raise
        finally:
            pool.shutdown(wait=not wait(futures, timeout=0.3).not_done)  # a thread that is compiling cannot stop
        progress.update(task, 1, 1)
        return [future.result() for future in futures]
