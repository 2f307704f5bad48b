"""Planning by simulation: a whole `goldless design` process for the dengue independence model at n = 549.

"Memory does not grow" is taken as at most a tenth more for five times the replicates.

JAGS, in its best form, fits a sample of such replicates. Each is charged for its warm-up and for just the draws that
bring every parameter's bulk and tail ESS to 1,000, as if it knew when to stop. The mean is scaled to all the
replicates. Simulating, summarising and starting cost it nothing.
"""

import statistics
from collections.abc import Iterator
from pathlib import Path

import dengue
import peer
from measure import Figure, Settings, at_least, at_most, command, number
from race import Run
from synthetic import Synthetic

import goldless
from goldless.inference.settings import WANTED_ESS

SUBJECTS = 549
_STEP, _MOST_DRAWS = 250, 6000  # of each chain


def design(settings: Settings) -> Iterator[Figure]:
    # A title of its own, so that it cannot go on from the replicates of an interrupted run.
    text = f'title = "{settings.folder.name}"\n{dengue.text("independence")}'
    path = Synthetic(dengue.table(settings), text).written(settings.folder)
    many = settings.size(1000, 100)
    small, large = (command("design", path, "--n", SUBJECTS, "--replicates", count) for count in (many // 5, many))
    yield from large.figures(f"`goldless design`, {many:,} replicates", None)
    yield at_most(f"that memory over {many // 5:,} replicates'", large.megabytes / small.megabytes, 1.1)
    if not peer.version(settings, peer.JAGS):
        yield Figure(peer.JAGS, "skipped")
        return
    each = [many * _jags_seconds(settings, path, seed) for seed in range(1, settings.size(12, 2) + 1)]
    mean, error = statistics.mean(each), statistics.stdev(each) / len(each) ** 0.5
    yield Figure(f"JAGS, scaled from {len(each)} replicates", f"{number(mean)} s (standard error {number(error)})")
    yield at_least("JAGS's time over ours", mean / large.seconds, 10)


def _jags_seconds(settings: Settings, study: Path, seed: int) -> float:
    counts = dengue.counts_of(goldless.simulate(study, n=SUBJECTS, seed=seed)["subjects"])
    job = dengue.job("independence-counts", counts, _MOST_DRAWS)._replace(seed=seed)
    seconds, draws = peer.run(settings, peer.JAGS, job)
    figures = dengue.reported(draws)

    def enough(length: int) -> bool:
        summary = Run(seconds, {name: each[:, :length] for name, each in figures.items()}).summary(list(figures))
        return min(*summary.ess, *summary.ess_tail) >= WANTED_ESS

    needed = next(filter(enough, range(_STEP, _MOST_DRAWS, _STEP)), _MOST_DRAWS)
    return seconds * (job.warm_up + needed) / (job.warm_up + _MOST_DRAWS)
