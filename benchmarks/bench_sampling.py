"""Effective draws a second on the two dengue models, beside JAGS and PyMC with nutpie, all on the same one core.

Each figure is the median over seeds, with warm-up included. The targets are judged on the long run, which has as many
draws as the peers'. The default run stops at an ESS of 1,000, so reading and warm-up weigh more in it. JAGS with a
latent status for each subject is too slow for more than one short run, a third of it warm-up: its figure is rough,
and a long run could give up to half as much again.
"""

from collections.abc import Iterator

import dengue
import jags
import pymc_peer
from measure import Figure, Settings, at_least, number

OVER_JAGS, OVER_NUTPIE = 10, 5


def figures(settings: Settings) -> Iterator[Figure]:
    for model in (dengue.INDEPENDENCE, dengue.RANDOM_EFFECT):
        for figure in _beside_peers(settings, model):
            yield figure._replace(name=f"{model.title}: {figure.name}")


def _beside_peers(settings: Settings, model: dengue.Model) -> Iterator[Figure]:
    counts, draws = dengue.counts_of(dengue.example(settings)[1]), settings.size(10_000, 2_000)
    dengue.our_run(settings, model, 0, None)  # loads the compiled code
    long, default, best = [], [], []
    for seed in settings.repeats:  # in turns, so that a drift in the machine's speed falls on both
        long.append(dengue.our_run(settings, model, seed, draws))
        default.append(dengue.our_run(settings, model, seed, None))
        if jags.version():
            best.append(jags.run(settings, model, "counts", counts, seed, draws)[0])
    yield dengue.speed_figure("goldless, long run", long)
    yield dengue.speed_figure("goldless, default run", default)

    def beside(peer: str, runs: list[dengue.Run], target: float) -> Iterator[Figure]:
        yield dengue.speed_figure(peer, runs)
        yield dengue.agreement(peer, runs, long[0])
        yield at_least(f"long run over {peer}", dengue.speed(long) / dengue.speed(runs), target)
        yield Figure(f"default run over {peer}", f"{number(dengue.speed(default) / dengue.speed(runs))} times")

    if best:
        yield from beside("JAGS on counts", best, OVER_JAGS)
        printed = [jags.run(settings, model, "subjects", counts, 1, settings.size(1_000, 100))[0]]
        yield dengue.speed_figure("JAGS on subjects", printed)
        yield dengue.agreement("JAGS on subjects", printed, long[0])
    else:
        yield Figure("JAGS", "skipped: it needs JAGS, R and rjags")
    if model.random_effect and pymc_peer.version(settings.pymc_python):
        runs, compilation = pymc_peer.runs(settings, counts, draws)
        yield from beside("nutpie", runs, OVER_NUTPIE)
        yield Figure("PyMC's compilation, not counted", f"{number(compilation)} s")
    elif model.random_effect:
        yield Figure("nutpie", "skipped: give --pymc-python an interpreter with PyMC and nutpie")
