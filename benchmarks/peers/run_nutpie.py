"""python run_nutpie.py JOB OUT: the dengue random effect model in PyMC, sampled by nutpie.

The status is summed out, and the effect is integrated on the job's grid. This file imports nothing of goldless, so it
runs in any environment that has PyMC and nutpie.
"""

import json
import sys
import time
from pathlib import Path

import numpy as np
import nutpie
import pymc as pm
import pytensor.tensor as pt


def model_of(job: dict) -> pm.Model:
    x, z, w, counts = (np.array(job[name], float) for name in ("patterns", "nodes", "weights", "counts"))
    igm, igg = x[:, 1], x[:, 2]
    with pm.Model() as model:
        prevalence = pm.Uniform("prevalence", 0, 1, initval=0.25)
        sensitivity = pm.Uniform("sensitivity", 0, 1, shape=4, initval=np.full(4, 0.6))
        specificity = pm.Uniform("specificity", job["lowest"], 1, shape=4, initval=np.full(4, 0.9))
        scale = pm.HalfNormal("scale", job["scale_prior"], initval=1.0)

        odds = pt.exp(scale * z)
        first, second = (odds / (odds + 1 / sensitivity[j] - 1) for j in (1, 2))
        # A result's probability is (1 - x) + (2x - 1)·p, so a pair's is linear in these three averages.
        pair = (
            (1 - igm) * (1 - igg)
            + (2 * igm - 1) * (1 - igg) * (w * first).sum()
            + (1 - igm) * (2 * igg - 1) * (w * second).sum()
            + (2 * igm - 1) * (2 * igg - 1) * (w * first * second).sum()
        )
        infected, uninfected = prevalence * pair, 1 - prevalence
        for j in (0, 3):
            infected *= 1 - x[:, j] + (2 * x[:, j] - 1) * sensitivity[j]
        for j in range(4):
            uninfected *= x[:, j] + (1 - 2 * x[:, j]) * specificity[j]
        pm.Potential("likelihood", (counts * pt.log(infected + uninfected)).sum())
    return model


def main(job: dict, out: str) -> None:
    start = time.perf_counter()
    compiled = nutpie.compile_pymc_model(model_of(job), jitter_rvs=set())
    compilation = time.perf_counter() - start
    options = {"chains": job["chains"], "cores": 1, "progress_bar": False, "save_warmup": False}
    nutpie.sample(compiled, draws=10, seed=0, **options)
    seconds, draws = [], []
    for seed in job["seeds"]:
        start = time.perf_counter()
        posterior = nutpie.sample(compiled, draws=job["draws"], seed=seed, **options).posterior
        seconds.append(time.perf_counter() - start)
        names = ("prevalence", "sensitivity", "specificity", "scale")
        draws.append(np.vstack([posterior[name].values.reshape(job["chains"] * job["draws"], -1).T for name in names]))
    np.savez(out, compilation=compilation, seconds=seconds, draws=draws)


if __name__ == "__main__":
    main(json.loads(Path(sys.argv[1]).read_text()), sys.argv[2])
