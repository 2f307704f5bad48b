"""The accuracy of combinations of tests, from the joint distribution of their results."""

import itertools

import numpy as np

from goldless.cases.classification import PREVALENCES, classify
from goldless.checks.unstated import unstated_notices
from goldless.data.cells import pattern_text
from goldless.data.groups import Group
from goldless.inference.averages import Averages, Events, average, events_of, group_batches, predictive_values
from goldless.model.model import Model
from goldless.running.variant import Variant
from goldless.sampling.diagnostics import interval_rows
from goldless.study.expression import Expression, parse
from goldless.study.logic import Tree, expanded, paths, reference, tree_of
from goldless.support import limits
from goldless.support.arrays import Floats, distinct, ratio
from goldless.support.errors import Notice, StudyError, at_key, listed
from goldless.support.results import Findings, Row

EVERY_SUBSET_UP_TO = 5  # tests. With more: each test and each pair,
ALL_TOGETHER_UP_TO = 10  # and up to this many, k of all the tests.
_EVERY_PATTERN_UP_TO = 6  # tests: with more, the look-up table has the observed patterns only
_MOST_LOOK_UPS = 50_000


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
        root = expanded(expression.root, variant.spec)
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
    positive = events_of(model, [[path for path, call in paths(tree) if call] for tree in trees.values()])
    groups = model.strata.grouping()
    limits.require(7 * len(groups) * len(trees), limits.TABLE_ROWS, "rules times groups", "List fewer in [rules].")
    judged, efficient = [], []
    for which in group_batches(groups, len(values), 3 * len(trees)):
        found = average(model, values, groups, which, positive).with_states(spec, variant.inputs)
        judged += _accuracy_rows(found, list(trees), groups.groups[which])
        efficient += _efficient_rows(found, list(trees), groups.groups[which])
    tables = {"rules": judged, "efficient": efficient, "by_prevalence": _by_prevalence(variant, list(trees), positive)}
    classified = classify(variant)
    return Findings({**tables, "lookup": _lookup(variant, model), **classified.tables}, notices + classified.notices)


def _accuracy_rows(found: Averages, names: list[str], groups: list[Group]) -> list[Row]:
    hit, false_alarm, prevalence = (
        np.clip(found.among(True), 0, 1),
        np.clip(found.among(False), 0, 1),
        found.prevalence(),
    )
    figures = {
        "sensitivity": hit,
        "specificity": 1 - false_alarm,
        **dict(zip(("ppv", "npv"), predictive_values(prevalence, hit, false_alarm), strict=True)),
        "positive": found.joint(True) + found.joint(False),
        "lr_positive": ratio(hit, false_alarm),
        "lr_negative": ratio(1 - hit, 1 - false_alarm),
    }
    rows = interval_rows(np.array(list(figures.values())).transpose(2, 3, 0, 1))
    keys = itertools.product(groups, names, figures)
    return [
        {"rule": name, "quantity": q, "group": group, **row} for (group, name, q), row in zip(keys, rows, strict=True)
    ]


def _efficient_rows(found: Averages, names: list[str], groups: list[Group]) -> list[Row]:
    """A rule is beaten by one whose median sensitivity and specificity are both as high, and one of them higher."""
    rows = []
    medians = np.stack([np.median(found.among(True), axis=0), 1 - np.median(found.among(False), axis=0)], axis=2)
    for group, points in zip(groups, medians, strict=True):
        for name, point in zip(names, points, strict=True):
            better = np.flatnonzero((points >= point - 1e-12).all(axis=1) & (points > point + 1e-12).any(axis=1))
            winner = names[better[points[better].sum(axis=1).argmax()]] if len(better) else None
            accuracy = {"sensitivity": point[0], "specificity": point[1]}
            rows.append({"rule": name, "group": group, **accuracy, "efficient": winner is None, "beaten_by": winner})
    return rows


def _by_prevalence(variant: Variant, names: list[str], positive: Events) -> list[Row]:
    """For each group of accuracies, since the prevalence's own groups no longer matter."""
    model, values = variant.posterior.model, variant.posterior.values
    groups = model.accuracy_groups
    rows: list[Row] = []
    for index, group in enumerate(groups.groups):
        found = average(model, values, groups, slice(index, index + 1), positive).with_states(
            variant.spec, variant.inputs
        )
        hit, false_alarm = found.among(True)[:, 0].T, found.among(False)[:, 0].T
        for prevalence in PREVALENCES:
            figures: list[Floats] = [*predictive_values(np.array(prevalence), hit, false_alarm)]
            figures.append(prevalence * hit + (1 - prevalence) * false_alarm)
            keys = itertools.product(("ppv", "npv", "positive"), names)
            rows += [
                {"rule": name, "quantity": quantity, "group": group, "prevalence": prevalence, **row}
                for (quantity, name), row in zip(keys, interval_rows(np.array(figures)), strict=True)
            ]
    return rows


def _lookup(variant: Variant, model: Model) -> list[Row]:
    """The chance of infection after each pattern: every complete one, and every one that was observed."""
    values, groups, tests = variant.posterior.values, model.strata.grouping(), len(model.tests)
    complete = list(itertools.product((1, 0), repeat=tests)) if tests <= _EVERY_PATTERN_UP_TO else []
    commonest = np.argsort(-model.observed.counts, kind="stable")[: max(_MOST_LOOK_UPS // len(groups), 20) // tests]
    results = np.concatenate([np.array(complete, np.int8).reshape(-1, tests), model.observed.rows.results[commonest]])
    results = results[distinct(list(-results.T), len(results))[0]]
    patterns, rows = Events(results, np.arange(len(results)), len(results)), []
    for which in group_batches(groups, len(values), len(results)):
        found = average(model, values, groups, which, patterns).with_states(variant.spec, variant.inputs)
        infected = ratio(found.joint(True), found.joint(True) + found.joint(False)).transpose(1, 2, 0)
        keys = itertools.product(groups.groups[which], map(pattern_text, results))
        rows += [{"group": g, "pattern": p, **row} for (g, p), row in zip(keys, interval_rows(infected), strict=True)]
    return rows
