"""Planning by simulation: a whole `goldless design` process for the dengue independence model at n = 549, on two cores.

Memory is the peak of the largest process, and "does not grow" is taken as at most a tenth more for five times the
replicates.

JAGS, in its best form, fits a sample of such replicates. Each is charged for its warm-up and for just the draws that
bring every parameter's bulk and tail ESS to 1,000, as if it knew when to stop. The mean is scaled to all the
replicates, shared perfectly between the cores. Simulating, summarising and starting R cost it nothing.
"""

import statistics
from collections.abc import Iterator

import dengue
import jags
from measure import Figure, Settings, at_most, command, number

import goldless
from goldless.inference.posterior import WANTED_ESS
from goldless.support.machine import cores

SUBJECTS = 549
_STEP, _MOST_DRAWS = 250, 8000  # of each chain


def figures(settings: Settings) -> Iterator[Figure]:
    path = goldless.example("dengue", settings.folder / "design")
    # A title of its own, so that it cannot go on from the replicates of an interrupted run.
    path.write_text(path.read_text().replace('title = "', f'title = "{settings.folder.name}: ', 1))
    many = settings.size(1000, 200)
    few = settings.size(200, 100)
    small, large = (command("design", path, "--n", SUBJECTS, "--replicates", count) for count in (few, many))
    yield from large.figures(f"`goldless design`, {many:,} replicates on {cores()} cores", 60)
    yield Figure(
        f"Peak memory at {few:,} replicates, and at {many:,}",
        f"{number(small.megabytes)} MB, and {number(large.megabytes)} MB",
    )
    yield at_most("Growth of that memory", large.megabytes / small.megabytes, 1.1)
    if not jags.version():
        yield Figure("JAGS on the replicates", "skipped: it needs JAGS, R and rjags")
        return
    each = [_jags_seconds(settings, seed) for seed in range(1, settings.size(10, 2) + 1)]
    mean, error = (many / cores() * f(each) for f in (statistics.mean, lambda x: statistics.stdev(x) / len(x) ** 0.5))
    yield Figure(
        f"JAGS on counts, {many:,} replicates, from a sample of {len(each)}",
        f"{number(mean)} s (standard error {number(error)})",
    )


def _jags_seconds(settings: Settings, seed: int) -> float:
    counts = dengue.counts_of(goldless.simulate(dengue.example(settings)[0], n=SUBJECTS, seed=seed)["subjects"])
    run, setting_up = jags.run(settings, dengue.INDEPENDENCE, "counts", counts, seed, _MOST_DRAWS)
    chains = run.draws.reshape(len(run.draws), dengue.CHAINS, -1)

    def enough(draws: int) -> bool:
        summary = run._replace(draws=chains[..., :draws].reshape(len(chains), -1)).summary
        return min(*summary.ess, *summary.ess_tail) >= WANTED_ESS

    needed = next(filter(enough, range(_STEP, _MOST_DRAWS, _STEP)), _MOST_DRAWS)
    return setting_up + (run.seconds - setting_up) * needed / _MOST_DRAWS
