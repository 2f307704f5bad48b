"""goldless beside its peers on one model, in effective draws a second.

The score is the bulk ESS of the worst figure that both give, by goldless's estimator, which the tests hold against
ArviZ. It is applied after the clock stops. Our time is the whole `goldless.fit` call: reading, the search for modes,
warm-up, sampling, diagnostics, checks and summaries.
"""

import statistics
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import peer
from measure import Figure, Settings, at_least, number, repeated, under
from peer import Draws, Job

import goldless
from goldless.sampling.diagnostics import Summary, summarise

Reported = Callable[[Draws], Draws]  # from a peer's parameters to goldless's figures, by name, each chains × draws


class Run(NamedTuple):
    seconds: float
    draws: Draws

    def summary(self, names: Sequence[str]) -> Summary:
        return summarise(np.array([self.draws[name].ravel() for name in names]), len(self.draws[names[0]]))

    def error_of_median(self, names: Sequence[str]) -> np.ndarray:
        """As ArviZ's. NUTS's alternating draws help a mean more than a median, so the bulk ESS would flatter it."""
        draws = [self.draws[name] for name in names]
        below = Run(0, {name: 1.0 * (each <= np.median(each)) for name, each in zip(names, draws, strict=True)})
        shares = 0.5 / np.sqrt(below.summary(names).ess)
        ends = (np.quantile(each, [0.5 - share, 0.5 + share]) for each, share in zip(draws, shares, strict=True))
        return np.array([(upper - lower) / 2 for lower, upper in ends])

    def speed(self, names: Sequence[str]) -> float:
        return float(self.summary(names).ess.min() / self.seconds)

    def __str__(self) -> str:
        return "{} × {:,} draws".format(*next(iter(self.draws.values())).shape)


class Fits(NamedTuple):
    name: str
    runs: list[tuple[float, goldless.Result]]

    @property
    def seconds(self) -> float:
        return statistics.median(seconds for seconds, _ in self.runs)

    def figure(self, limit: float | None = None) -> Figure:
        """A fit that did not converge meets no target."""
        found = under(self.name, self.seconds, limit, "s")
        codes = sorted({warning.code for _, result in self.runs for warning in result.warnings})
        measured = f"{found.measured} (warns {', '.join(codes)})" if codes else found.measured
        return found._replace(measured=measured, met=False if "not-converged" in codes else found.met)

    def scored(self, names: Sequence[str]) -> list[Run]:
        frames = ((seconds, result.draws) for seconds, result in self.runs)
        return [
            Run(seconds, {name: frame[name].to_numpy().reshape(frame["chain"].nunique(), -1) for name in names})
            for seconds, frame in frames
        ]


def fits(settings: Settings, name: str, study: Path, **options: object) -> Fits:
    return Fits(name, repeated(settings, lambda seed: goldless.fit(study, seed=seed, **options)))


def beside(
    settings: Settings, ours: dict[str, tuple[Fits, float | None]], engines: Sequence[str], job: Job, reported: Reported
) -> Iterator[Figure]:
    """`ours` names some fits of the model, each with the times the fastest peer's speed that it should reach."""
    theirs: dict[str, Run] = {}
    for engine in engines:
        if peer.version(settings, engine):
            seconds, draws = peer.run(settings, engine, job._replace(draws=settings.size(job.draws, 200)))
            theirs[engine] = Run(seconds, reported(draws))
        else:
            yield Figure(engine, "skipped")
    if not theirs:
        return
    names = list(next(iter(theirs.values())).draws)
    runs = {kind: each.scored(names) for kind, (each, _) in ours.items()}
    for engine, run in theirs.items():
        yield Figure(f"{engine}, {run}", f"{number(run.speed(names))} ESS/s ({number(run.seconds)} s)")
        yield _agreement(engine, run, next(iter(runs.values()))[0], names)
    fastest = max(theirs, key=lambda engine: theirs[engine].speed(names))
    for kind, (_, target) in ours.items():
        speed = statistics.median(run.speed(names) for run in runs[kind])
        yield Figure(f"{kind}, {runs[kind][0]}", f"{number(speed)} ESS/s")
        yield at_least(f"{kind} over {fastest}", speed / theirs[fastest].speed(names), target)


def _agreement(engine: str, theirs: Run, ours: Run, names: Sequence[str]) -> Figure:
    """The widest gap between the medians, in Monte Carlo standard errors: a check that the model is the same."""
    error = np.hypot(ours.error_of_median(names), theirs.error_of_median(names))
    gaps = np.abs(theirs.summary(names).median - ours.summary(names).median) / error
    measured = f"{gaps.max():.1f} standard errors (root mean square {np.sqrt(np.mean(gaps**2)):.2f})"
    return Figure(f"{engine}, widest gap from our medians", measured, "under 4", bool(gaps.max() < 4))


def each_of(quantity: str, tests: Sequence[str], draws: np.ndarray) -> Draws:
    return {f"{quantity} of {test}": draws[..., place] for place, test in enumerate(tests)}


def accuracies(tests: Sequence[str], draws: Draws) -> Draws:
    return each_of("sensitivity", tests, draws["sensitivity"]) | each_of("specificity", tests, draws["specificity"])
