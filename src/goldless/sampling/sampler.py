"""Several chains, run on threads."""

import contextvars
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import TypeVar

import numpy as np

from goldless.sampling.chain import WARM_UP, WINDOWS, Chain
from goldless.sampling.modes import Mode, shares_of
from goldless.sampling.nuts import Trace
from goldless.support import progress
from goldless.support.arrays import Floats, stream
from goldless.support.density import Density
from goldless.support.machine import cores

T = TypeVar("T")
_SCOUTING = 200  # draws
LEAST_SHARE = 0.01  # of the mass, for a mode to count


class Sampler:
    """Each chain has a random stream of its own, so the draws do not depend on the number of cores."""

    def __init__(self, density: Callable[[], Density], size: int, chains: int, seed: int, name: str = "chain") -> None:
        self.chains = [Chain(density(), size, stream(seed, name, index)) for index in range(chains)]

    def warm_up(self, modes: Sequence[Mode], acceptance: float, windows: tuple[int, ...] = WINDOWS) -> None:
        """Each chain from near its own mode."""
        of = dict(zip(self.chains, modes, strict=True))

        def work(chain: Chain) -> None:
            chain.warm_up(_near(of[chain], chain), acceptance, of[chain].factor, windows)

        self._run(self.chains, work, "Warming up", WARM_UP)

    def retune(self, acceptance: float) -> None:
        """Go on from where the chains are, with other steps."""
        self._run(self.chains, lambda chain: chain.retune(acceptance), "Warming up", WARM_UP)

    def draw(self, draws: int) -> list[Trace]:
        return self._run(self.chains, lambda chain: chain.draw(draws), "Sampling", draws)

    @property
    def gradients(self) -> int:
        return sum(int(chain.state["gradients"][0]) for chain in self.chains)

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


def _near(mode: Mode, chain: Chain) -> Floats:
    """More scattered than the posterior, so that R-hat has something to see, but not so far as to be lost."""
    lowest = chain.density(mode.position)[0] - 10 - 4 * len(mode.position)
    for spread in 1.5 * 0.8 ** np.arange(30):
        height, _, allowed = chain.density(position := mode.scattered(chain.rng, 1, spread)[0])
        if allowed and height > lowest:
            return np.asarray(position)
    return mode.position


def separate(modes: list[Mode], density: Callable[[], Density], seed: int, acceptance: float) -> list[Mode]:
    """Those that hold mass, and that a chain does not pass between. A ripple on a ridge is no mode of its own."""
    if len(modes) == 1:
        return modes
    scouts = Sampler(density, len(modes[0].position), len(modes), seed, "scout")
    scouts.warm_up(modes, acceptance, WINDOWS[:3])
    draws = [trace.positions for trace in scouts.draw(_SCOUTING)]

    def apart(first: int, second: int) -> bool:
        axis = modes[first].whitened(modes[second].position)
        return bool(
            (modes[first].whitened(draws[first]) @ axis).max() < (modes[first].whitened(draws[second]) @ axis).min()
        )

    kept: list[int] = []
    for index in range(len(modes)):
        kept += [index] * all(apart(other, index) for other in kept)
    found = [modes[index] for index in kept]
    return [mode for mode, share in zip(found, shares_of(found), strict=True) if share >= LEAST_SHARE]


def apportioned(modes: list[Mode], chains: int) -> list[Mode]:
    """A mode for each chain, as nearly in proportion to their masses as can be."""
    return [modes[index] for index in np.searchsorted(np.cumsum(shares_of(modes)), (np.arange(chains) + 0.5) / chains)]
