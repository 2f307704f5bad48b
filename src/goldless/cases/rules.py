"""The accuracy of combinations of tests, from the joint distribution of their results."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import TypeVar

import numpy as np

from goldless.cases.candidates import limits_reached, some_edges
from goldless.cases.classification import PREVALENCES, classify
from goldless.checks.carrying_over import new_group_notices
from goldless.checks.unstated import unstated_notices
from goldless.data.cells import MISSING, pattern_text
from goldless.data.groups import Group, Grouping
from goldless.inference.averages import (
    Averages,
    Known,
    average,
    events_of,
    group_batches,
    groups_of_use,
    predictive_values,
)
from goldless.model.model import Model
from goldless.running.variant import Variant
from goldless.sampling.diagnostics import interval_rows
from goldless.study.expression import Expression, parse
from goldless.study.logic import Path, Tree, expanded, paths, reference, tree_of
from goldless.support import limits
from goldless.support.arrays import Floats, Ints, batches, distinct, ratio, spread_over
from goldless.support.errors import Notice, StudyError, at_key, listed
from goldless.support.results import Findings, Row

Name = TypeVar("Name")
EVERY_SUBSET_UP_TO = 5  # tests. With more: each test and each pair,
ALL_TOGETHER_UP_TO = 10  # and up to this many, k of all the tests.
_EVERY_PATTERN_UP_TO = 6  # tests: with more, the look-up table has the observed patterns only
_MOST_LOOK_UPS = 50_000
_MOST_GRADED, _VALUES = 1000, 12  # rows of the look-up table in which all are graded at once; values of a measurement
_CURVE_DRAWS, _FEWEST_DRAWS = 4_000_000, 1000  # by prevalence: of all rules and groups together; of each
_ROOM = 3  # a rule has seven figures, so it counts as this many events in a batch


def combinations(tests: list[str]) -> dict[str, Expression]:
    sizes = list(range(2, len(tests) + 1))
    if len(tests) > EVERY_SUBSET_UP_TO:
        sizes = [2, len(tests)] if len(tests) <= ALL_TOGETHER_UP_TO else [2]
    texts = []
    for names in (names for size in sizes for names in itertools.combinations(map(reference, tests), size)):
        texts += [
            " or ".join(names),
            *(f"at_least({k}, {', '.join(names)})" for k in range(2, len(names))),
            " and ".join(names),
        ]
    return {**{name: parse(reference(name)) for name in tests}, **{text: parse(text) for text in texts}}


def tree_for(variant: Variant, expression: Expression, key: str) -> Tree:
    with at_key(key):
        root = expanded(
            expression.root, variant.spec, lambda node: variant.subjects.reading(node, variant.fixed_inputs)
        )
        if scored := [
            name for name in root.names if name in variant.spec.tests and not variant.spec.tests[name].in_model
        ]:
            raise StudyError(
                f"{listed(scored)} has in_model = false, so its joint distribution with other tests is not known."
            )
        return tree_of(root, variant.fixed_inputs)


def judge_rules(variant: Variant) -> Findings:
    posterior, spec = variant.posterior, variant.spec
    model, values, notices = posterior.model, posterior.values, [*variant.fit_notices(), *unstated_notices(spec)]
    trees = {}
    for name, expression in (spec.rules or combinations(model.tests)).items():
        if scored := set(expanded(expression.root, spec).names) & spec.tests.keys() - set(model.tests):
            message = (
                f"the rule {name} names {listed(scored)}, which has in_model = false, so the model cannot judge it."
            )
            notices.append(Notice("rule-skipped", f"{message} Make it a column, and score that as a test."))
        else:
            trees[name] = tree_for(variant, expression, f"rules.{name}")
    positive = [[path for path, call in paths(tree) if call] for tree in trees.values()]
    groups = groups_of_use(model, None, spec.decision.group)
    notices += new_group_notices(spec, groups.groups[0])
    limits.require(7 * len(groups) * len(trees), limits.TABLE_ROWS, "rules times groups", "List fewer in [rules].")
    judged, efficient, names = [], [], list(trees)
    for which in group_batches(groups, len(values), _ROOM * len(names)):
        medians = []
        for some, found in _averages(variant, groups, which, names, positive):
            judged += _accuracy_rows(found, some, groups.groups[which])
            medians.append([np.median(found.among(True), axis=0), 1 - np.median(found.among(False), axis=0)])
        efficient += _efficient_rows(np.concatenate(medians, axis=2), names, groups.groups[which]) if names else []
    tables = {"rules": judged, "efficient": efficient, "by_prevalence": _by_prevalence(variant, names, positive)}
    classified = classify(variant)
    return Findings({**tables, "lookup": _lookup(variant, model), **classified.tables}, notices + classified.notices)


def _averages(
    variant: Variant, groups: Grouping, which: slice, names: list[Name], events: Sequence[Sequence[Known]]
) -> Iterator[tuple[list[Name], Averages]]:
    """A few events at a time, with their names. Each event is given as the ways in which it can happen."""
    model, values = variant.posterior.model, variant.posterior.values
    for some in batches(len(names), 3 * _ROOM * len(values)):
        found = average(
            model, values, groups, which, events_of(model, events[some], model.beyond(variant.spec.decision.group))
        )
        yield names[some], found.with_states(variant.spec, variant.inputs)


def _accuracy_rows(found: Averages, names: list[str], groups: list[Group]) -> list[Row]:
    hit, false_alarm, prevalence = (
        np.moveaxis(each, 0, -1).copy().clip(0, 1)  # groups × rules × draws, as sorting wants them
        for each in (found.among(True), found.among(False), found.prevalence())
    )
    figures = {
        "sensitivity": hit,
        "specificity": 1 - false_alarm,
        **dict(zip(("ppv", "npv"), predictive_values(prevalence, hit, false_alarm), strict=True)),
        "positive": np.moveaxis(found.joint(True) + found.joint(False), 0, -1),
        "lr_positive": ratio(hit, false_alarm),
        "lr_negative": ratio(1 - hit, 1 - false_alarm),
    }
    rows = interval_rows(np.stack(list(figures.values()), axis=2))
    keys = itertools.product(groups, names, figures)
    return [
        {"rule": name, "quantity": q, "group": group, **row} for (group, name, q), row in zip(keys, rows, strict=True)
    ]


def _efficient_rows(medians: Floats, names: list[str], groups: list[Group]) -> list[Row]:
    """A rule is beaten by one whose median sensitivity and specificity are both as high, and one of them higher.

    `medians` is (sensitivity, specificity) × groups × rules.
    """
    rows = []
    for group, points in zip(groups, medians.transpose(1, 2, 0), strict=True):
        for name, point in zip(names, points, strict=True):
            better = np.flatnonzero((points >= point - 1e-12).all(axis=1) & (points > point + 1e-12).any(axis=1))
            winner = names[better[points[better].sum(axis=1).argmax()]] if len(better) else None
            accuracy = {"sensitivity": point[0], "specificity": point[1]}
            rows.append({"rule": name, "group": group, **accuracy, "efficient": winner is None, "beaten_by": winner})
    return rows


def _by_prevalence(variant: Variant, names: list[str], positive: list[list[Path]]) -> list[Row]:
    """For each group of accuracies, since the prevalence's own groups no longer matter."""
    model = variant.posterior.model
    groups = groups_of_use(model, model.accuracy_groups.groups[0], variant.spec.decision.group)
    rows: dict[tuple[int, float, str], list[Row]] = defaultdict(list)
    kept = spread_over(
        len(variant.posterior.values), max(_FEWEST_DRAWS, _CURVE_DRAWS // max(len(groups) * len(names), 1))
    )
    for index, group in enumerate(groups.groups):
        for some, found in _averages(variant, groups, slice(index, index + 1), names, positive):
            hit, false_alarm = (found.among(infected)[kept, 0].T.copy().clip(0, 1) for infected in (True, False))
            # A predictive value falls as the call's misleading odds rise, so one sort serves every prevalence.
            false_positive, false_negative = (
                -np.sort(-odds) for odds in (ratio(false_alarm, hit), ratio(1 - hit, 1 - false_alarm))
            )
            for prevalence in PREVALENCES:
                figures = {
                    "ppv": prevalence / (prevalence + (1 - prevalence) * false_positive),
                    "npv": (1 - prevalence) / (1 - prevalence + prevalence * false_negative),
                    "positive": np.sort(prevalence * hit + (1 - prevalence) * false_alarm),
                }
                for quantity, draws in figures.items():
                    rows[index, prevalence, quantity] += (
                        {"rule": name, "quantity": quantity, "group": group, "prevalence": prevalence, **row}
                        for name, row in zip(some, interval_rows(draws, ordered=True), strict=True)
                    )
    return [row for alike in rows.values() for row in alike]


def _lookup(variant: Variant, model: Model) -> list[Row]:
    """The chance of infection after each pattern: every complete one, and every one that was observed."""
    values, tests = variant.posterior.values, len(model.tests)
    groups = groups_of_use(model, None, variant.spec.decision.group)
    complete = list(itertools.product((1, 0), repeat=tests)) if tests <= _EVERY_PATTERN_UP_TO else []
    commonest = np.argsort(-model.observed.counts, kind="stable")[: max(_MOST_LOOK_UPS // len(groups), 20) // tests]
    results = np.concatenate([np.array(complete, np.int8).reshape(-1, tests), model.observed.rows.results[commonest]])
    results = results[distinct(list(-results.T), len(results))[0]]
    names, patterns, rows = [], [], []
    for pattern, graded in _graded(variant, results):
        known = {test: bool(result) for test, result in zip(model.tests, pattern, strict=True) if result != MISSING}
        patterns.append([known | {test: span for test, (_, span) in graded.items()}])
        shown = {"values": {test: text for test, (text, _) in graded.items()}} if model.scales else {}
        names.append({"pattern": pattern_text(pattern), **shown})
    for which in group_batches(groups, len(values), _ROOM * len(names)):
        for some, found in _averages(variant, groups, which, names, patterns):
            infected = ratio(found.joint(True), found.joint(True) + found.joint(False)).transpose(1, 2, 0)
            keys = zip(itertools.product(groups.groups[which], some), interval_rows(infected), strict=True)
            rows += [{"group": group, **name, **row} for (group, name), row in keys]
    return rows


def _graded(variant: Variant, results: Ints) -> list[tuple[Ints, dict[str, tuple[str, tuple[float, float]]]]]:
    """Each pattern at each level or value of its graded tests: all together or, if that is many, one at a time."""
    model, grades = variant.posterior.model, {}
    for test, scale in model.scales.items():
        if scale.steps is None:
            edges = np.union1d(some_edges(variant.posterior, test, _VALUES), limits_reached(variant.posterior, test))
            grades[test] = list(dict(map(scale.measured_at, edges.tolist())).items())[::-1]
        else:
            grades[test] = list(scale.levels().items())[::-1]

    def options(pattern: Ints) -> dict[str, list[tuple[str, tuple[float, float]]]]:
        known = (test for test in grades if pattern[test] != MISSING)
        return {model.tests[t]: [each for each in grades[t] if (each[1][0] >= 0) == pattern[t]] for t in known}

    each = list(map(options, results))
    if sum(math.prod(map(len, by_test.values())) for by_test in each) <= max(_MOST_GRADED, len(results)):
        return [
            (p, dict(zip(by_test, chosen, strict=True)))
            for p, by_test in zip(results, each, strict=True)
            for chosen in itertools.product(*by_test.values())
        ]
    return [
        (pattern, chosen)
        for pattern, by_test in zip(results, each, strict=True)
        for chosen in [{name: one} for name, all_of in by_test.items() for one in all_of] or [{}]
    ]
