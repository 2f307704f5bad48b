"""The data as read, and their classical statistics. It needs no model, and so no compilation."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from goldless.data.cells import MISSING, NEGATIVE, POSITIVE, pattern_text
from goldless.data.coding import RESULT_NAMES
from goldless.data.groups import Group
from goldless.data.readings import readings
from goldless.data.subjects import Subjects
from goldless.data.survey import Survey
from goldless.inference import classical
from goldless.inference.rule_results import counted_results, rule_results
from goldless.study.logic import expanded
from goldless.study.schema import Spec
from goldless.support import limits
from goldless.support.arrays import Floats, Ints, distinct
from goldless.support.errors import Notice, StudyError, counted, listed, quoted, suggest
from goldless.support.results import Row

_MOST_PATTERNS = 100_000


class _Tallies:
    """Counts within scopes: all subjects, and then each group."""

    def __init__(self, subjects: Subjects, columns: Sequence[str]) -> None:
        self.groups = subjects.grouping(columns)
        self.scopes: list[Group] = [{}, *(self.groups.groups if columns else [])]
        tests = {name: counted_results(subjects, name) for name in subjects.spec.tests}
        rules = {name: rule_results(subjects, name) for name in subjects.spec.rules}
        first, kind = distinct([self.groups.codes, *tests.values(), *rules.values()], len(subjects))
        self.results = {name: results[first] for name, results in {**tests, **rules}.items()}
        self.group, self.counts = self.groups.codes[first], np.bincount(kind, subjects.count)

    def table(self, *names: str) -> Floats:
        """Of the subjects with all these results known: scopes × (negative, positive) × …"""
        cell, known = self.group, np.ones(len(self.group), bool)
        for name in names:
            cell, known = 2 * cell + self.results[name], known & (self.results[name] != MISSING)
        counts = np.bincount(cell[known], self.counts[known], len(self.groups) << len(names)).astype(float)
        by_group = counts.reshape(-1, *[2] * len(names))
        return np.concatenate([by_group.sum(axis=0, keepdims=True), by_group])[: len(self.scopes)]

    def rows(
        self, before: Row, estimate: classical.Estimate, after: Row | None = None, **counts: Floats
    ) -> Iterator[Row]:
        for index, group in enumerate(self.scopes):
            tallies = {name: int(values[index]) for name, values in counts.items()}
            figures = dict(zip(("estimate", "lower", "upper"), (float(each[index]) for each in estimate), strict=True))
            yield {**before, "group": group, **(after or {}), **tallies, **figures}


def describe_subjects(subjects: Subjects, reference: str | None, per: Sequence[str]) -> dict[str, list[Row]]:
    tests = list(subjects.spec.tests)
    tallies = _Tallies(Survey(subjects).surveyed, per or subjects.spec.prevalence.by)
    limits.require(
        len(tallies.scopes) * len(tests) ** 2, limits.TABLE_ROWS, "pairs of tests times groups", "Use fewer groups."
    )
    counts: list[Row] = []
    apparent: list[Row] = []
    agreement: list[Row] = []
    for name in tests:
        results = counted_results(subjects, name)
        counts.append(
            {"test": name, **{key: int(subjects.count[results == r].sum()) for r, key in RESULT_NAMES.items()}}
        )
    for name in tallies.results:
        table = tallies.table(name)
        positive, size = table[:, POSITIVE], table.sum(axis=1)
        estimate, left_out = classical.proportion(positive, size), tallies.table() - size
        apparent += tallies.rows({"test": name}, estimate, positive=positive, n=size, left_out=left_out)
    for test, versus in itertools.combinations(tests, 2):
        table = tallies.table(test, versus)
        disagreeing = table[:, 0, 1] + table[:, 1, 0]
        measures = {
            "kappa": classical.kappa(table),
            "positive": classical.specific_agreement(table[:, POSITIVE, POSITIVE], disagreeing),
            "negative": classical.specific_agreement(table[:, NEGATIVE, NEGATIVE], disagreeing),
        }
        for measure, estimate in measures.items():
            agreement += tallies.rows(
                {"test": test, "versus": versus}, estimate, {"measure": measure}, n=table.sum(axis=(1, 2))
            )
    tables = {"columns": readings(subjects), "counts": counts, "patterns": _patterns(tallies, tests)}
    tables |= {"apparent": apparent, "agreement": agreement}
    if reference is not None:
        if reference not in tallies.results:
            raise StudyError(
                f"the reference {quoted(reference)} is not a test or a rule. {suggest(reference, tallies.results)}"
            )
        tables["accuracy"], tables["mcnemar"] = _against(tallies, reference)
    return tables


def undecided_rules(subjects: Subjects, apparent: list[Row]) -> list[Notice]:
    rows = [row for row in apparent if row["test"] in subjects.spec.rules and not row["group"] and row["left_out"]]
    seen = listed(f"{counted(row['left_out'], 'subject')} out of {row['test']}" for row in rows)
    message = (
        f"a missing value that could make the rule true leaves {seen}. They need not be like the rest, so the share "
        "that is positive may be off. If a test was skipped on purpose, state its performed_if."
    )
    return [Notice("rule-undecided", message)] if rows else []


def partial_reference(spec: Spec, reference: str | None) -> list[Notice]:
    protocol = spec.tests[reference].performed_if if reference in spec.tests else None
    if protocol is None or not (tests := [name for name in expanded(protocol.root, spec).names if name in spec.tests]):
        return []
    message = (
        f"who has {reference} depends on {listed(tests)}, and accuracy against it is of those subjects alone, so "
        "sensitivity and specificity are biased. `goldless fit` allows for that."
    )
    return [Notice("chosen-by-results", message)]


def _against(tallies: _Tallies, reference: str) -> tuple[list[Row], list[Row]]:
    accuracy: list[Row] = []
    tests: list[Row] = []
    for name in tallies.results:
        if name == reference:
            continue
        (tn, fn), (fp, tp) = tallies.table(name, reference).transpose(1, 2, 0)
        quantities = {
            "sensitivity": classical.proportion(tp, tp + fn),
            "specificity": classical.proportion(tn, tn + fp),
            "ppv": classical.proportion(tp, tp + fp),
            "npv": classical.proportion(tn, tn + fn),
            "accuracy": classical.proportion(tp + tn, tp + tn + fp + fn),
            "lr_positive": classical.likelihood_ratio(tp, tp + fn, fp, fp + tn),
            "lr_negative": classical.likelihood_ratio(fn, tp + fn, tn, fp + tn),
        }
        for quantity, estimate in quantities.items():
            accuracy += tallies.rows({"test": name, "quantity": quantity}, estimate)
        for group, *cells, p in zip(tallies.scopes, tp, fp, fn, tn, classical.mcnemar(fp, fn), strict=True):
            counts = dict(zip(("tp", "fp", "fn", "tn"), map(int, cells), strict=True))
            tests.append({"test": name, "versus": reference, "group": group, **counts, "p": p})
    return accuracy, tests


def _patterns(tallies: _Tallies, tests: list[str]) -> list[Row]:
    """The commonest first within each scope, where there are too many to list."""
    results = np.column_stack([tallies.results[name] for name in tests])
    rows = []
    for scope in (np.zeros_like(tallies.group), tallies.group + 1)[: len(tallies.scopes)]:
        first, kind = distinct([scope, *(-results.T)], len(results))
        counts = np.bincount(kind, tallies.counts)
        kept: Ints = np.sort(np.argsort(-counts, kind="stable")[:_MOST_PATTERNS])
        for row, count in zip(first[kept], counts[kept], strict=True):
            rows.append(
                {"group": tallies.scopes[scope[row]], "pattern": pattern_text(results[row]), "count": int(count)}
            )
    return rows
