"""Simulation-based calibration of every kind of model: python benchmarks/calibration.py [REPLICATES [KIND ...]]

It runs `goldless design calibration.toml --n 200` for each scenario, and prints one line for each. Panels and pools
are keys of [data], which a study drawn from its priors lacks, so they are simulated here.
"""

import sys
import tempfile
import time
import tomllib
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.polynomial.legendre import legvander
from scipy.special import chdtrc
from synthetic import Synthetic

import goldless

STUDY, SUBJECTS = Path(__file__).with_suffix(".toml"), 200
HEADERS = ["model", "figures", "coverage: mean (lowest to highest), %", "smallest p", "of", "not converged, %", "CPU s"]
PRIORS = {"prevalence": (2, 18), "sensitivity of a": (8, 2), "specificity of a": (30, 1)}  # beta, for panels and pools
_RANKED, _COMPONENTS = 199, 4  # as in `design`


class Calibration(NamedTuple):
    coverage: pd.Series  # by figure
    p: pd.Series
    failed: float


def designed(scenario: str, replicates: int) -> Calibration:
    result = goldless.design(STUDY, scenarios=[scenario], n=SUBJECTS, replicates=replicates)
    design, ranks = result["design"], result["calibration"]
    names = [
        " ".join(str(part) for part in row if part) for row in ranks[["quantity", "test", "group"]].fillna("").values
    ]
    return Calibration(design["coverage"], ranks["p"].set_axis(names), design["failed"].iloc[0])


def panels_and_pools(replicates: int) -> Calibration:
    """One test on pools of 1, 5 and 20, and on a panel of 30 infected and 30 uninfected samples."""
    text = """data.status = "status"
data.panel = "source == 'panel'"
data.pool_size = "size"
prevalence.prior = "beta{}"
tests.a.sensitivity = "beta{}"
tests.a.specificity = "beta{}"
""".format(*PRIORS.values())
    size = np.resize([1, 5, 20], SUBJECTS)
    status = np.where(np.arange(SUBJECTS) < 60, np.arange(SUBJECTS) % 2, np.nan)
    design = pd.DataFrame({"source": np.where(np.isnan(status), "field", "panel"), "status": status, "size": size})
    covered, ranks, failed = [], [], 0
    for replicate in range(1, replicates + 1):
        rng = np.random.default_rng(replicate)
        prevalence, sensitivity, specificity = true = rng.beta(*np.array(list(PRIORS.values())).T)
        infected = np.where(np.isnan(status), rng.binomial(size, prevalence) > 0, status)
        study = Synthetic(design.assign(a=rng.binomial(1, np.where(infected, sensitivity, 1 - specificity))), text)
        with tempfile.TemporaryDirectory() as folder:
            result = goldless.fit(study.written(Path(folder)), seed=replicate)
        draws = result.draws[list(PRIORS)].to_numpy()
        covered.append(abs((draws < true).mean(axis=0) - 0.5) <= 0.475)
        below = (draws[np.linspace(0, len(draws) - 1, _RANKED, dtype=int)] < true).sum(axis=0)
        ranks.append((below + rng.random(len(true))) / (_RANKED + 1))
        failed += any(warning.code == "not-converged" for warning in result.warnings)
    sums = legvander(2 * np.array(ranks) - 1, _COMPONENTS)[..., 1:].sum(axis=0)
    p = chdtrc(_COMPONENTS, sums**2 @ (2 * np.arange(1, _COMPONENTS + 1) + 1) / replicates)
    return Calibration(pd.Series(np.mean(covered, axis=0)), pd.Series(p, list(PRIORS)), failed / replicates)


def line(kind: str, replicates: int) -> list[str]:
    start = time.process_time()
    coverage, p, failed = panels_and_pools(replicates) if kind == "panels_and_pools" else designed(kind, replicates)
    shares = "{:.1f} ({:.1f} to {:.1f})".format(*100 * coverage.agg(["mean", "min", "max"]))
    seconds = f"{time.process_time() - start:.0f}"
    return [kind, str(len(coverage)), shares, f"{p.min():.2g}", p.idxmin(), f"{100 * failed:.1f}", seconds]


if __name__ == "__main__":
    print(f"| {' | '.join(HEADERS)} |\n|{' --- |' * len(HEADERS)}")
    for name in sys.argv[2:] or ["base", *tomllib.loads(STUDY.read_text())["scenarios"], "panels_and_pools"]:
        print(f"| {' | '.join(line(name, int(sys.argv[1]) if sys.argv[1:] else 200))} |", flush=True)
