"""Partial pooling at scale: synthetic herds of 200 animals with three tests, a row an animal, on one core.

The large study is a whole `goldless fit` process. The small one is a `goldless.fit` call in a warm process, since the
fixed cost of starting Python would flatter the ratio of the two.
"""

import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from measure import Figure, Settings, at_most, command, number, timed
from scipy.special import expit

import goldless

ANIMALS = 200
TESTS = {"elisa": (0.85, 0.95), "pcr": (0.7, 0.99), "culture": (0.55, 0.995)}  # sensitivity, specificity


def write_study(folder: Path, herds: int) -> Path:
    rng = np.random.default_rng(herds)
    herd = np.repeat(np.arange(herds), ANIMALS)
    infected = rng.random(len(herd)) < expit(rng.normal(-1.5, 1, herds))[herd]
    results = {name: rng.random(len(herd)) < np.where(infected, se, 1 - sp) for name, (se, sp) in TESTS.items()}
    pd.DataFrame({"herd": herd, **results}).astype(int).to_csv(folder / f"{herds}.csv", index=False)
    path = folder / f"{herds}.toml"
    tests = "".join(f"[tests.{name}]\n" for name in TESTS)
    path.write_text(f'[data]\nfile = "{herds}.csv"\n[prevalence]\nby = ["herd"]\npooling = "partial"\n{tests}')
    return path


def figures(settings: Settings) -> Iterator[Figure]:
    many = settings.size(1000, 200)
    small, large = (write_study(settings.folder, herds) for herds in (many // 10, many))
    goldless.fit(small, draws=4)
    few_seconds, _ = timed(lambda: goldless.fit(small))
    usage = command("fit", large, "--json")
    yield from usage.figures(f"{many:,} herds of {ANIMALS}", 60, 1000)
    [sampler] = json.loads(usage.output)["tables"]["sampler"]
    rhat, ess = sampler["rhat"], sampler["ess"]
    yield Figure(
        f"{many:,} herds, worst figure",
        f"R-hat {rhat:.3f}, ESS {ess:,.0f}",
        "R-hat 1.01, ESS 1,000",
        rhat <= 1.01 and ess >= 1000,
    )
    yield Figure(f"{many // 10:,} herds", f"{number(few_seconds)} s")
    yield at_most(f"{many:,} herds over {many // 10:,}", usage.seconds / few_seconds, 25)
