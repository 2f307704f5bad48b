"""Data that a model's fixed values rule out, or that its numbers cannot hold."""

import numpy as np

from goldless.data.cells import MISSING, POSITIVE, pattern_text
from goldless.data.coding import RESULT_NAMES
from goldless.model.model import Model
from goldless.model.rows import Rows
from goldless.support.arrays import Bools, Floats
from goldless.support.errors import DataError, StudyError, counted, listed
from goldless.support.results import pairs_text

_FARTHEST = 35  # spreads: at 37 the tail of a normal is the smallest number there is


def refuse_impossible(model: Model, points: Floats) -> None:
    """Of a pattern that has no probability at any of these scattered points (points × parameters)."""

    def impossible(rows: Rows) -> Bools:
        return np.asarray(model.joint(points, rows).sum(axis=(0, 2)) == 0)

    observed = model.observed
    if not len(found := np.flatnonzero(impossible(observed.rows))):
        return
    culprit = observed.rows[found[:1]]
    (results,), pattern = culprit.results, pattern_text(culprit.results[0])
    for test, result in enumerate(results.tolist()):  # forget the results that play no part
        results[test] = MISSING
        if not impossible(culprit)[0]:
            results[test] = result
    facts = [f"{name} {RESULT_NAMES[r]}" for name, r in zip(model.tests, results.tolist(), strict=True) if r != MISSING]
    if culprit.status is not None and culprit.status[0] != MISSING:
        facts.append(f"status {'infected' if culprit.status[0] == POSITIVE else 'uninfected'}")
    groups, table = model.strata.grouping(), model.subjects.table
    group = pairs_text(groups.groups[groups.codes[culprit.strata[0]]])
    who = counted(observed.counts[found[0]], "subject") + (f" of {group}" if group else "")
    raise DataError(
        f"{who} (first in {table.first(observed.of_subject == found[0])}) had {listed(facts, most=30)}, "
        f"pattern {pattern}, which the study's fixed values make impossible. "
        "Give a value that is fixed at 0 or 1 a prior instead, or correct the data.",
        source=table.origin.name,
    )


def refuse_saturated(model: Model, values: Floats) -> None:
    """A measurement's accuracy says where its class lies. Drawn as a proportion, it rounds to 1 at 8 spreads."""
    for figure in (figure for figure in model.figures if figure.labels[0].quantity == "auc"):
        if not (np.abs(model.read(values, figure.slots)[0]) < _FARTHEST).all():
            raise StudyError(
                "the cut-off lies so far from one class that its accuracy there cannot be told from 100%. Remove any "
                "prior on that accuracy, or move positive_if nearer to the class, or use bands.",
                f"tests.{figure.labels[0].test}",
            )
