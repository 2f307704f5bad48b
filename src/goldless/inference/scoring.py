"""Tests with in_model = false, scored against each draw of the subjects' status."""

from collections.abc import Iterator

import numpy as np

from goldless.data.cells import MISSING, POSITIVE
from goldless.inference.rule_results import counted_results
from goldless.model.model import Model
from goldless.model.parameters import Label
from goldless.support.arrays import Floats, batches, distinct, ratio, stream, sum_by


def class_posterior(model: Model, values: Floats) -> Floats:
    """P(class | results) of each observed pattern: draws × patterns × classes."""
    joint = model.joint(values, model.observed.rows)
    return ratio(joint, joint.sum(axis=2, keepdims=True))


def _tallies(model: Model, name: str, values: Floats, seed: int) -> tuple[list[Label], Floats, Floats]:
    """For each figure of the test, the subjects that it gets right, and out of how many: labels × draws."""
    subjects, test = model.subjects, model.spec.tests[name]
    tested = np.flatnonzero((results := counted_results(subjects, name)) != MISSING)
    results, pattern = results[tested], model.observed.of_subject[tested]
    first, cell = distinct([pattern, results], len(tested))
    sizes = np.bincount(cell, subjects.count[tested]).astype(np.int64)
    pattern, positive = pattern[first], results[first] == POSITIVE
    infected_columns, uninfected_columns = test.groups("infected"), test.groups("uninfected")
    all_columns = (*infected_columns, *uninfected_columns, *model.spec.prevalence.by)
    columns = {
        "sensitivity": infected_columns,
        "specificity": uninfected_columns,
        "ppv": all_columns,
        "npv": all_columns,
    }
    groupings = {
        q: (model.strata.surveyed if q in ("ppv", "npv") else model.strata.grouping)(names)
        for q, names in columns.items()
    }
    labels = [Label(quantity, name, group) for quantity, groups in groupings.items() for group in groups.groups]
    tallies, rng = np.empty((2, len(values), len(labels))), stream(seed, "scored", name)
    for part in batches(len(values), 6 * len(model.observed.counts)):
        members = rng.multinomial(sizes, class_posterior(model, values[part])[:, pattern])
        uninfected = members[..., -1]
        infected = sizes - uninfected
        detectable = members[..., 0] if model.spec.spoilt(name) else infected
        counts = {
            "sensitivity": [detectable * positive, detectable],
            "specificity": [uninfected * ~positive, uninfected],
            "ppv": [infected * positive, 0 * infected + sizes * positive],
            "npv": [uninfected * ~positive, 0 * infected + sizes * ~positive],
        }
        strata = model.observed.rows.strata[pattern]
        sums = [
            sum_by(np.array(counts[q]), groups.codes[strata] + 1, len(groups) + 1)[..., 1:]
            for q, groups in groupings.items()
        ]
        tallies[:, part] = np.concatenate(sums, axis=2)
    return labels, tallies[0].T, tallies[1].T


def scored_draws(model: Model, values: Floats, seed: int) -> Iterator[tuple[list[Label], Floats, Floats]]:
    """Each scored test's labels, its shares correct among these subjects, and the same for the population.

    The second adds the binomial uncertainty of so few subjects, from a flat prior. It also stands in for the
    first in a draw that has nobody to score.
    """
    for name, test in model.spec.tests.items():
        if not test.in_model:
            labels, right, out_of = _tallies(model, name, values, seed)
            population = stream(seed, "population", name).beta(1 + right, 1 + out_of - right)
            population[~out_of.any(axis=1)] = np.nan
            yield labels, np.where(out_of > 0, ratio(right, out_of), population), population
