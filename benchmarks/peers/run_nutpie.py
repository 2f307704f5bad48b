"""PyMC, compiled by numba and sampled by nutpie. See ../peer.py. Without arguments, prints the version."""

import json
import sys
import time
from importlib.metadata import version
from pathlib import Path


def main(job: dict, out: str) -> None:
    import models
    import numpy as np
    import nutpie
    import pymc as pm
    import pytensor.tensor as pt

    def prior(name: str, family: str, *arguments: object) -> pt.TensorVariable:
        start = np.array(job["start"][name], float)
        return getattr(pm, family)(name, *arguments, shape=start.shape, initval=start)

    with pm.Model() as model:
        data = {name: np.array(value) for name, value in job["data"].items()}
        maths = models.Maths(pt, pt.sigmoid, pt.softplus)
        pm.Potential("likelihood", getattr(models, job["model"].replace("-", "_"))(prior, maths, **data))
    compiled = nutpie.compile_pymc_model(model, jitter_rvs=set())
    options = {"cores": 1, "progress_bar": False, "save_warmup": False, "seed": job["seed"]}
    nutpie.sample(compiled, draws=2, tune=10, chains=1, maxdepth=2, **options)  # whatever is loaded on first use
    began = time.process_time()
    posterior = nutpie.sample(compiled, draws=job["draws"], chains=job["chains"], **options).posterior
    seconds = time.process_time() - began
    np.savez(out, seconds=seconds, **{name: posterior[name].values for name in job["start"]})


if __name__ == "__main__":
    if sys.argv[1:]:
        main(json.loads(Path(sys.argv[1]).read_text()), sys.argv[2])
    else:
        print(f"nutpie {version('nutpie')} with PyMC {version('pymc')}")
