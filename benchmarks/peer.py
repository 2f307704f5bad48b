"""Runs another sampler on a model written by hand in peers/.

Each engine is a script, `python peers/run_ENGINE.py JOB OUT`, that imports nothing of goldless. JOB is JSON: the fields
of `Job`. OUT is an .npz of each parameter's draws (chains × draws × its own shape), and `seconds`: the CPU time of
warm-up and drawing. Starting up, compiling, saving and diagnostics cost a peer nothing. Its chains start at `start`,
near the right mode, which spares it the search for modes and the rule on labels.
"""

import functools
import json
import sys
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from measure import Settings, output_of

JAGS, NUMPYRO, NUTPIE = ENGINES = ("JAGS", "NumPyro", "nutpie")
Draws = dict[str, np.ndarray]


class Job(NamedTuple):
    model: str  # peers/MODEL.jags, or a function of peers/models.py
    data: dict[str, Any]
    start: dict[str, Any]  # of every parameter that is kept
    draws: int = 1000
    chains: int = 4
    warm_up: int = 500  # nutpie keeps its own default, which is shorter
    seed: int = 1


def _line(settings: Settings, engine: str) -> list[object]:
    python = sys.executable if engine == JAGS else settings.peers_python
    return [python, Path(__file__).with_name("peers") / f"run_{engine.lower()}.py"]


@functools.cache
def version(settings: Settings, engine: str) -> str | None:
    """None if it is not installed, or not wanted."""
    try:
        return output_of(_line(settings, engine)).strip() if settings.peers_python else None
    except (OSError, RuntimeError):
        return None


def run(settings: Settings, engine: str, job: Job) -> tuple[float, Draws]:
    stated, out = settings.folder / "job.json", settings.folder / "out.npz"
    stated.write_text(json.dumps(job._asdict(), default=lambda array: array.tolist()))
    output_of([*_line(settings, engine), stated, out])
    with np.load(out) as found:
        draws = dict(found)
    return float(draws.pop("seconds")), draws
