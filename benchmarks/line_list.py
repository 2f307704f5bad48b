"""A synthetic line list of any size: ids, onset dates over half a year, 20 districts, and four tests, some not done."""

from pathlib import Path

import numpy as np
import pandas as pd

TESTS = {"rdt": (0.7, 0.85), "pcr": (0.85, 0.98), "serology": (0.75, 0.95), "culture": (0.5, 0.995)}
_STUDY = """
[data]
file = "{rows}.csv"
id = "id"
date = "onset"

[prevalence]
by = ["district"]

[classification]
confirmed = "culture or pcr"
probable = "rdt or serology"
suspected = "True"
"""


def write_study(folder: Path, rows: int) -> Path:
    rng = np.random.default_rng(rows)
    district = rng.integers(20, size=rows)
    infected = rng.random(rows) < np.linspace(0.05, 0.5, 20)[district]
    days = pd.date_range("2024-01-01", periods=182).strftime("%Y-%m-%d").to_numpy()
    table = {
        "id": [f"S{row:07}" for row in range(rows)],
        "onset": days[rng.triangular(0, 120, len(days), rows).astype(int)],
        "district": np.array([f"district {number}" for number in range(20)], object)[district],
    }
    for name, (sensitivity, specificity) in TESTS.items():
        positive = rng.random(rows) < np.where(infected, sensitivity, 1 - specificity)
        table[name] = np.array(["negative", "positive", ""], object)[np.where(rng.random(rows) < 0.1, 2, positive)]
    pd.DataFrame(table).to_csv(folder / f"{rows}.csv", index=False)
    path = folder / f"{rows}.toml"
    path.write_text(_STUDY.format(rows=rows) + "".join(f"[tests.{name}]\n" for name in TESTS))
    return path
