"""Synthetic studies of the kinds that the report and the figures must cover, with their truths."""

import numpy as np
import pandas as pd
from helpers import study_of, table
from scipy import stats

EDGES = [1, 2, 3, 4]


def measured(direction=">=", **keys):
    """300 infected around 3.5 and 700 uninfected around 1, both with a spread of 0.8, and a second test."""
    parts = []
    for size, centre, positive in ((300, 3.5, 0.9), (700, 1, 0.05)):
        values = stats.norm(centre, 0.8).ppf((np.arange(size) + 0.5) / size).round(2)
        other = np.diff(np.floor(positive * np.arange(size + 1)))  # spread evenly over the values
        parts.append(pd.DataFrame({"od": values if direction == ">=" else -values, "pcr": other.astype(int)}))
    cut = {"positive_if": f"value {direction} {3 if direction == '>=' else -3}", **(keys or {"distribution": "normal"})}
    return study_of(pd.concat(parts), {"od": cut, "pcr": {"sensitivity": 0.9, "specificity": 0.95}})


def banded():
    return measured(bands=EDGES)


def herds(**keys):
    """Three herds with no positive of 200, and three with many."""
    frame = pd.concat(table(["a"], [n, 200 - n], herd=f"h{index}") for index, n in enumerate([0, 0, 0, 9, 40, 70]))
    prevalence = {"by": "herd", "infected_groups": "beta(2, 2)", "below": 0.1}
    return study_of(frame, {"a": {"sensitivity": 0.9, "specificity": 0.999}}, prevalence=prevalence, **keys)


def laboratories():
    """Eight verified studies of one test, whose sensitivity runs from 60% to 95%."""
    frames = (
        table(["a", "ill"], [found, alarms, 100 - found, 200 - alarms], lab=f"L{index}")
        for index, (found, alarms) in enumerate(zip(range(60, 96, 5), [4, 9, 6, 14, 8, 20, 12, 25], strict=True))
    )
    return study_of(pd.concat(frames), {"a": {"by": "lab", "pooling": "partial"}}, data={"status": "ill"})
