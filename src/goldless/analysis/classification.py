"""Ordered categories of a case definition: who falls in each, and who would under the model and the protocol."""

import itertools

import numpy as np

from goldless import limits
from goldless.analysis.averages import Averages
from goldless.analysis.variant import Variant
from goldless.arrays import Floats, Ints, distinct, ratio
from goldless.data.cells import MISSING, NEGATIVE, POSITIVE
from goldless.data.groups import Group
from goldless.data.subjects import Subjects
from goldless.model.model import Model, Rows
from goldless.model.protocol import Protocol
from goldless.results import Row
from goldless.sampling.diagnostics import interval_rows

UNCLASSIFIED = "(none)"
PREVALENCES = (0.001, 0.005, 0.01, 0.02, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99)


def _first_true(truths: list[Ints]) -> Ints:
    return np.argmax([*truths, np.ones_like(truths[0])], axis=0)  # type: ignore[no-any-return]


def observed_categories(subjects: Subjects) -> tuple[list[str], Ints]:
    """The names, with a last for those in none if there are any, and each row's category."""
    stated = subjects.spec.classification
    codes = _first_true([subjects.truth(rule.root, f"classification.{name}") == 1 for name, rule in stated.items()])
    return [*stated, UNCLASSIFIED][: max(len(stated), codes.max() + 1)], codes


def _under_protocol(model: Model) -> tuple[Rows, Floats, Ints]:
    """Every pattern that the protocol allows of the tests that matter, with its stratum's size and its category."""
    subjects = model.subjects
    keys = {f"classification.{name}": rule.root for name, rule in subjects.spec.classification.items()}
    protocol = Protocol(subjects, keys)
    order = protocol.order(range(len(model.tests)))
    needed = {test for key in keys for test in protocol.named_tests(key)}
    for test in reversed(order):
        needed |= set(protocol.needs(test)) if test in needed else set()
    first, cell = distinct([model.strata.of_row, protocol.context], len(subjects))
    sizes, origin = np.bincount(cell, subjects.count), np.arange(len(first))
    results = np.full((len(first), len(model.tests)), MISSING, np.int8)
    for test in (test for test in order if test in needed):
        due = np.flatnonzero(protocol.due(test, results, protocol.context[first[origin]]))
        limits.require(len(results) + len(due), limits.TABLE_ROWS, "patterns to classify", "Name fewer tests.")
        results[due, test] = POSITIVE
        results, origin = np.concatenate([results, results[due]]), np.concatenate([origin, origin[due]])
        results[len(results) - len(due) :, test] = NEGATIVE
    category = _first_true([protocol.holds(key, results, protocol.context[first[origin]]) for key in keys])
    return Rows(model.strata.of_row[first[origin]], results), sizes[origin].astype(float), category


def classification_tables(variant: Variant) -> dict[str, list[Row]]:
    if not variant.spec.classification:
        return {}
    model, subjects = variant.posterior.model, variant.subjects
    groups, (names, observed) = model.strata.grouping(), observed_categories(subjects)
    rows, sizes, category = _under_protocol(model)
    names = [*variant.spec.classification, UNCLASSIFIED][
        : max(len(names) * bool(variant.spec.data), category.max() + 1, len(variant.spec.classification))
    ]
    whole: tuple[Ints, list[Group]] = (np.zeros(len(model.strata), int), [{}])
    tables: dict[str, list[Row]] = {"classification": []}
    for codes, labels in [whole, *([(groups.codes, groups.groups)] if groups.groups != [{}] else [])]:
        into = codes[rows.strata] * len(names) + category
        joint = model.tally(variant.posterior.values, rows, sizes, into, len(labels) * len(names))
        joint = joint.reshape(len(joint), len(labels), len(names), -1)
        total = np.bincount(codes, model.strata.sizes)[:, None]
        found = Averages(ratio(joint, joint.sum(axis=2, keepdims=True)), joint.sum(axis=2) / total, model.infected)
        found = Averages(np.nan_to_num(found.given), found.share, found.infected).with_states(
            variant.spec, variant.inputs
        )
        share = found.joint(True) + found.joint(False)
        figures = {
            "count": share * total,
            "infected": ratio(found.joint(True), share),
            "of_infected": found.among(True),
        }
        seen = np.bincount(
            codes[model.strata.of_row] * len(names) + observed, subjects.count, len(labels) * len(names) + 1
        )
        keys = itertools.product(enumerate(itertools.product(labels, names)), figures)
        summaries = interval_rows(np.array(list(figures.values())).transpose(2, 3, 0, 1))
        for ((index, (group, name)), quantity), row in zip(keys, summaries, strict=True):
            count = int(seen[index]) if variant.spec.data else None
            tables["classification"].append(
                {"category": name, "quantity": quantity, "group": group, "observed": count, **row}
            )
        tables.setdefault("classification_by_prevalence", _by_prevalence(found, names) if labels == [{}] else [])
    return tables


def _by_prevalence(found: Averages, names: list[str]) -> list[Row]:
    infected, uninfected = found.among(True)[:, 0].T, found.among(False)[:, 0].T
    rows = []
    for prevalence in PREVALENCES:
        share = prevalence * infected + (1 - prevalence) * uninfected
        summaries = interval_rows(np.array([share, ratio(prevalence * infected, share)]))
        for (quantity, name), row in zip(itertools.product(("share", "infected"), names), summaries, strict=True):
            rows.append({"category": name, "quantity": quantity, "prevalence": prevalence, **row})
    return rows
