"""JAGS, through rjags, on the models in peers/.

Its clock runs inside R, from reading the model to the last draw: R's start and all diagnostics are left out. Chains
start near the right mode, which spares it the restriction on labels, and warm up for 500 iterations (goldless: 530).
"""

import functools
from pathlib import Path

import dengue
import numpy as np
from measure import HERE, Settings, output_of

WARM_UP = 500


@functools.cache
def version() -> str | None:
    try:
        return output_of(["Rscript", "-e", 'cat("JAGS", format(rjags::jags.version()))'])
    except (OSError, RuntimeError):
        return None


def _in_r(value: object) -> str:
    if isinstance(value, dict):
        return f"list({', '.join(f'{name} = {_in_r(each)}' for name, each in value.items())})"
    if isinstance(value, str):
        return f'"{value}"'
    array = np.asarray(value)
    flat = f"c({', '.join(map(_in_r if array.dtype.kind == 'U' else repr, array.ravel(order='F').tolist()))})"
    return f"array({flat}, {_in_r(array.shape)})" if array.ndim > 1 else flat


def run(
    settings: Settings, model: dengue.Model, form: str, counts: list[int], seed: int, draws: int
) -> tuple[dengue.Run, float]:
    """`form` is "counts" or "subjects". Returns the run, and how many of its seconds went on set-up and warm-up."""
    data = {"lowest": model.lowest_specificity, "n": sum(counts)}
    start = {"prevalence": 0.25, "sensitivity": [0.6] * 4, "specificity": [0.9] * 4}
    if form == "counts":
        data |= {"counts": counts, "x": dengue.PATTERNS}
    else:
        data |= {"result": np.repeat(dengue.PATTERNS, counts, axis=0)}
    if model.random_effect:
        nodes, weights = dengue.coarsest_grid()
        data |= {"scale_prior": dengue.SCALE_PRIOR} | ({"z": nodes, "w": weights} if form == "counts" else {})
        start |= {"scale": 1.0}
    inits = [
        _in_r({**start, ".RNG.name": "base::Mersenne-Twister", ".RNG.seed": seed * dengue.CHAINS + chain})
        for chain in range(dengue.CHAINS)
    ]
    stated = {"data": data, "monitored": list(start), "warm_up": min(WARM_UP, draws), "draws": draws}
    lines = [f"{name} <- {_in_r(value)}" for name, value in stated.items()]
    job, out = settings.folder / "job.R", settings.folder / "jags.bin"
    job.write_text("\n".join([*lines, f"inits <- list({', '.join(inits)})\n"]))
    output_of(["Rscript", HERE / "peers" / "run_jags.R", model_file(model, form), job, out])
    found = np.fromfile(out)
    return dengue.peer_run(model, found[:2].sum(), found[2:].reshape(-1, dengue.CHAINS * draws)), found[0]


def model_file(model: dengue.Model, form: str) -> Path:
    return HERE / "peers" / f"{'random-effect' if model.random_effect else 'independence'}-{form}.jags"
