"""The dengue example, and its models as a peer is given them."""

import itertools
from pathlib import Path

import numpy as np
import pandas as pd
from measure import Settings
from peer import Draws, Job
from quadrature import coarsest_grid, trapezoid
from race import accuracies
from scipy.special import expit, logit

import goldless

TESTS = ("NS1", "IgM", "IgG", "reference")
PATTERNS = np.array(list(itertools.product((1, 0), repeat=len(TESTS))))
START = {"prevalence": 0.25, "sensitivity": [0.6] * 4, "specificity": [0.9] * 4}
_EFFECT = 'dependence = [{ tests = ["IgM", "IgG"], kind = "random-effect", scale = "halfnormal(3.1623)" }]\n'


def example(settings: Settings) -> Path:
    return goldless.example("dengue", settings.folder / "dengue")


def table(settings: Settings) -> pd.DataFrame:
    return pd.read_csv(example(settings).with_name("dengue-reconstructed.csv"))


def text(model: str) -> str:
    """Of a study of `table`."""
    lowest, blocks = {
        "independence": (0.6, ""),
        "random-effect": (0.4, _EFFECT),
        "pairs": (0, 'dependence = [{ kind = "pairs", among = "both" }]\n'),
    }[model]
    prior = f'specificity = "uniform({lowest}, 1)"' if lowest else ""
    return f'data.count = "count"\n{blocks}' + "".join(f"tests.{name} = {{ {prior} }}\n" for name in TESTS)


def counts_of(frame: pd.DataFrame) -> np.ndarray:
    """In the order of PATTERNS, from a table of counts or of subjects."""
    weights = frame["count"].to_numpy() if "count" in frame else np.ones(len(frame), int)
    return (frame[list(TESTS)].to_numpy(int) == PATTERNS[:, None]).all(axis=2) @ weights


def job(model: str, counts: np.ndarray, draws: int) -> Job:
    """`model` is "independence" or "random-effect", and then "-counts" or "-subjects"."""
    data, start = {"lowest": 0.6}, START
    if model.startswith("random-effect"):
        data, start = {"lowest": 0.4, "scale_prior": 3.1623}, START | {"scale": 1.0}
        data |= dict(zip("zw", coarsest_grid(), strict=True)) if model.endswith("counts") else {}
    if model.endswith("counts"):
        return Job(model, data | {"x": PATTERNS, "counts": counts}, start, draws)
    return Job(model, data | {"result": np.repeat(PATTERNS, counts, axis=0), "n": counts.sum()}, start, draws)


def reported(draws: Draws) -> Draws:
    """Under a random effect a peer draws the typical subject's sensitivity, and goldless reports the average."""
    found = {"prevalence": draws["prevalence"], **accuracies(TESTS, draws)}
    if "scale" in draws:
        nodes, weights = trapezoid(81, 6.0)
        found["scale_infected of IgM+IgG"] = draws["scale"]
        for name in ("sensitivity of IgM", "sensitivity of IgG"):
            found[name] = expit(logit(found[name])[..., None] + draws["scale"][..., None] * nodes) @ weights
    return found
