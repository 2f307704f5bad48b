"""PyMC with nutpie, in the interpreter that --pymc-python names.

Its clock covers `nutpie.sample` with its default warm-up, after a warm call. Compilation and diagnostics are left
out. Chains start near the right mode.
"""

import json

import dengue
import numpy as np
from measure import HERE, Settings, output_of

_VERSIONS = "from importlib.metadata import version as v; print('PyMC', v('pymc'), 'with nutpie', v('nutpie'), end='')"


def version(python: str) -> str | None:
    try:
        return output_of([python, "-c", _VERSIONS])
    except (OSError, RuntimeError):
        return None


def runs(settings: Settings, counts: list[int], draws: int) -> tuple[list[dengue.Run], float]:
    """A run of the random effect model for each repeat, and the seconds of compilation."""
    model, (nodes, weights) = dengue.RANDOM_EFFECT, dengue.coarsest_grid()
    stated = {
        "patterns": dengue.PATTERNS.tolist(),
        "counts": counts,
        "nodes": nodes.tolist(),
        "weights": weights.tolist(),
        "lowest": model.lowest_specificity,
        "scale_prior": dengue.SCALE_PRIOR,
        "chains": dengue.CHAINS,
        "draws": draws,
        "seeds": list(settings.repeats),
    }
    job, out = settings.folder / "job.json", settings.folder / "nutpie.npz"
    job.write_text(json.dumps(stated))
    output_of([settings.pymc_python, HERE / "peers" / "run_nutpie.py", job, out])
    with np.load(out) as found:
        each = zip(found["seconds"], found["draws"], strict=True)
        return [dengue.peer_run(model, *run) for run in each], float(found["compilation"])
