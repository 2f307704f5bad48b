"""Ordered categories of a case definition: who falls in each, and who would under the model and the protocol."""

import itertools
from collections.abc import Iterator

import numpy as np

from goldless.data.cells import MISSING, NEGATIVE, POSITIVE
from goldless.data.groups import Grouping
from goldless.data.subjects import Subjects
from goldless.inference.averages import Averages
from goldless.model.design.protocol import Protocol
from goldless.model.design.reuse import bypass_notices
from goldless.model.model import Model
from goldless.model.rows import Rows
from goldless.running.variant import Variant
from goldless.sampling.diagnostics import interval_rows
from goldless.study.expression import Node
from goldless.study.schema import Spec
from goldless.support import limits
from goldless.support.arrays import Floats, Ints, distinct, ratio
from goldless.support.errors import Notice, listed
from goldless.support.results import Findings, Row

UNCLASSIFIED = "(none)"
_FEW_MISSED = 0.05
PREVALENCES = (0.001, 0.005, 0.01, 0.02, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99)


def _first_true(truths: list[Ints]) -> Ints:
    return np.asarray(np.argmax([*truths, np.ones_like(truths[0])], axis=0))


def observed_categories(subjects: Subjects) -> tuple[list[str], Ints]:
    """The names, with a last for those in none if there are any, and each row's category."""
    stated = subjects.spec.classification
    codes = _first_true([subjects.truth(rule.root, f"classification.{name}") == 1 for name, rule in stated.items()])
    return _names(subjects, codes), codes


def _names(subjects: Subjects, codes: Ints) -> list[str]:
    stated = list(subjects.spec.classification)
    return [*stated, UNCLASSIFIED] if codes.max() == len(stated) else stated


def _under_protocol(model: Model) -> tuple[Rows, Floats, Ints]:
    """Every pattern that the protocol allows of the tests that matter, with its stratum's size and its category."""
    subjects = model.subjects
    keys = {f"classification.{name}": rule.root for name, rule in subjects.spec.classification.items()}
    protocol = Protocol(subjects, keys)
    order = protocol.order(range(len(model.tests)))
    questions, needed = protocol.questions, {test for key in keys for test in protocol.named_tests(key)}
    for test in reversed(order):
        needed |= set(protocol.needs(test)) if test in needed else set()
    needed = {question for test in needed for question in questions.about(test)}
    first, cell = distinct([model.strata.of_row, protocol.context], len(subjects))
    sizes = np.bincount(cell, subjects.count * ~model.strata.survey.panel)
    origin = np.flatnonzero(sizes)
    results = np.full((len(origin), len(questions)), MISSING, np.int8)
    for test in (test for test in order if test in needed):
        due = np.flatnonzero(protocol.due(test, results, protocol.context[first[origin]]))
        limits.require(len(results) + len(due), limits.TABLE_ROWS, "patterns to classify", "Name fewer tests.")
        results[due, test] = POSITIVE
        results, origin = np.concatenate([results, results[due]]), np.concatenate([origin, origin[due]])
        results[len(results) - len(due) :, test] = NEGATIVE
    category = _first_true([protocol.holds(key, results, protocol.context[first[origin]]) for key in keys])
    return questions.rows(model.strata.of_row[first[origin]], results), sizes[origin].astype(float), category


def classify(variant: Variant) -> Findings:
    """For all subjects, and for each of the model's groups."""
    if not variant.spec.classification:
        return Findings()
    model, subjects = variant.posterior.model, variant.subjects
    rows, sizes, category = _under_protocol(model)
    observed = observed_categories(subjects)[1] if variant.spec.data else None
    names = _names(subjects, category if observed is None else np.concatenate([category, observed]))

    def expected(groups: Grouping) -> Averages:
        into = groups.codes[rows.strata] * len(names) + category
        joint = model.tally(variant.posterior.values, rows, sizes, into, len(groups) * len(names))
        joint = joint.reshape(len(joint), len(groups), len(names), -1)  # draws × groups × categories × classes
        in_class = joint.sum(axis=2)
        given = np.nan_to_num(ratio(joint, in_class[:, :, None]))
        found = Averages(given, in_class / in_class.sum(axis=2, keepdims=True), model.infected)
        return found.with_states(variant.spec, variant.inputs)

    everyone, groups = model.strata.surveyed(()), model.strata.surveyed()
    overall = expected(everyone)
    table = _category_rows(model, overall, everyone, names, observed)
    if groups.groups != everyone.groups:
        table += _category_rows(model, expected(groups), groups, names, observed)
    tables = {"classification": table, "classification_by_prevalence": _by_prevalence(overall, names)}
    return Findings(dict(tables), [*_outside_model(variant.spec), *_incomplete(model, rows)])


def _category_rows(
    model: Model, found: Averages, groups: Grouping, names: list[str], observed: Ints | None
) -> list[Row]:
    share = found.joint(True) + found.joint(False)
    figures = {
        "count": share * np.bincount(groups.codes + 1, model.strata.sizes)[1:, None],
        "infected": ratio(found.joint(True), share),
        "of_infected": found.among(True),
    }
    counts: list[int | None] = [None] * (len(groups) * len(names))
    if observed is not None:
        cell = groups.codes[model.strata.of_row] * len(names) + observed
        counts = [int(each) for each in np.bincount(cell[cell >= 0], model.subjects.count[cell >= 0], len(counts))]
    keys = itertools.product(zip(itertools.product(groups.groups, names), counts, strict=True), figures)
    summaries = interval_rows(np.array(list(figures.values())).transpose(2, 3, 0, 1))
    return [
        {"category": name, "quantity": quantity, "group": group, "observed": count, **row}
        for (((group, name), count), quantity), row in zip(keys, summaries, strict=True)
    ]


def _incomplete(model: Model, classified: Rows) -> Iterator[Notice]:
    """The figures are for the protocol. A subject who missed a test may have been put in another category."""
    subjects, gaps = model.subjects, []
    for test in np.flatnonzero((classified.results != MISSING).any(axis=0)) if subjects.spec.data else ():
        name = model.tests[test]
        due = subjects.count * (subjects.due(name) & ~model.strata.survey.panel)
        if (missed := due[subjects.results(name) == MISSING].sum()) > _FEW_MISSED * due.sum():
            gaps.append(f"{missed / due.sum():.0%} of the results of {name}")
    if gaps:
        yield Notice(
            "not-modelled",
            f"the figures of each category are for subjects who have every test that is due, but {listed(gaps)} are "
            "missing, so they do not describe those who were observed in it. For those, see the cases of "
            "`goldless burden`. If a test was skipped on purpose, state its performed_if.",
        )


def _outside_model(spec: Spec) -> list[Notice]:
    """A symptom, or a test that is only scored, says nothing of infection unless the model lets it."""
    known = {
        *spec.fitted_tests,
        *spec.inputs,
        *spec.prevalence.by,
        *spec.prevalence.covariates,
        *spec.prevalence.clusters,
    }

    def names_in(root: Node) -> set[str]:
        return {*root.names, *(node.value for node in root.walk() if node.op == "col")}

    def unknown(root: Node, seen: set[str]) -> Iterator[str]:
        for name in names_in(root) - seen:
            stated = None if name in spec.tests else spec.rules.get(name) or spec.columns.get(name)
            if stated is None or name in names_in(stated.root):
                yield name
            else:
                yield from unknown(stated.root, {*seen, name})

    roots = {f"classification.{name}": rule.root for name, rule in spec.classification.items()}
    if bypassed := [notice for key, root in roots.items() for notice in bypass_notices(spec, key, root)]:
        return bypassed
    outside = sorted({name for root in roots.values() for name in unknown(root, known)})
    message = (
        f"[classification] uses {listed(outside)}, which the model takes to say nothing of infection. If it does, the "
        "share of each category that is infected is wrong. Fit it as a test, or list it under by or covariates in "
        "[prevalence]."
    )
    return [Notice("not-modelled", message)] if outside else []


def _by_prevalence(found: Averages, names: list[str]) -> list[Row]:
    infected, uninfected = found.among(True)[:, 0].T, found.among(False)[:, 0].T
    rows = []
    for prevalence in PREVALENCES:
        share = prevalence * infected + (1 - prevalence) * uninfected
        summaries = interval_rows(np.array([share, ratio(prevalence * infected, share)]))
        for (quantity, name), row in zip(itertools.product(("share", "infected"), names), summaries, strict=True):
            rows.append({"category": name, "quantity": quantity, "prevalence": prevalence, **row})
    return rows
