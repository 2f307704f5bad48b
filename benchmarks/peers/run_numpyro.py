"""NumPyro's NUTS, in double precision. See ../peer.py. Without arguments, prints the version.

A whole chain is compiled ahead as one function. A small model has a dense metric.
"""

import json
import sys
import time
from importlib.metadata import version
from pathlib import Path

_DENSE_UP_TO = 20  # parameters


def main(job: dict, out: str) -> None:
    import jax
    import models
    import numpy as np
    import numpyro
    from numpyro import distributions, infer

    numpyro.enable_x64()
    start = {name: np.array(value, float) for name, value in job["start"].items()}

    def prior(name: str, family: str, *arguments: object) -> jax.Array:
        return numpyro.sample(name, getattr(distributions, family)(*arguments).expand(start[name].shape))

    def model() -> None:
        data = {name: np.array(value) for name, value in job["data"].items()}
        maths = models.Maths(jax.numpy, jax.nn.sigmoid, jax.nn.softplus)
        numpyro.factor("likelihood", getattr(models, job["model"].replace("-", "_"))(prior, maths, **data))

    def chain(key: jax.Array) -> dict:
        dense = sum(value.size for value in start.values()) <= _DENSE_UP_TO
        kernel = infer.NUTS(model, dense_mass=dense, init_strategy=infer.init_to_value(values=start))
        sampler = infer.MCMC(kernel, num_warmup=job["warm_up"], num_samples=job["draws"], progress_bar=False)
        sampler.run(key)
        return sampler.get_samples()

    keys = list(jax.random.split(jax.random.PRNGKey(job["seed"]), job["chains"]))
    compiled = jax.jit(chain).lower(keys[0]).compile()
    began = time.process_time()
    chains = [jax.block_until_ready(compiled(key)) for key in keys]
    seconds = time.process_time() - began
    np.savez(out, seconds=seconds, **{name: [each[name] for each in chains] for name in start})


if __name__ == "__main__":
    if sys.argv[1:]:
        main(json.loads(Path(sys.argv[1]).read_text()), sys.argv[2])
    else:
        print(f"NumPyro {version('numpyro')} with JAX {version('jax')}")
