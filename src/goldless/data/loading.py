"""Reads the subjects of a study, and checks everything that it names."""

import contextlib

import numpy as np

from goldless.data import doubts
from goldless.data.shapes.sheets import SHEET
from goldless.data.source import (
    Source,
    model_columns,
    population_table,
    row_nodes,
    wanted_columns,
    written_numbers,
)
from goldless.data.subjects import Subjects
from goldless.data.survey import Survey
from goldless.study.comparisons import comparison_notices
from goldless.study.data_keys import Data
from goldless.study.expression import Expression, Node
from goldless.study.inputs import Inputs
from goldless.study.schema import Spec
from goldless.support.arrays import Bools
from goldless.support.errors import GoldlessError, StudyError, counted, listed

_CHI_SQUARED = 10.8  # reached by chance once in 1,000 times


def read_subjects(spec: Spec, source: Source, inputs: Inputs) -> Subjects:
    """Read and check everything that the study names, so that later steps can trust it."""
    if spec.data is None:
        subjects = Subjects(spec, population_table(spec, inputs), inputs)
    else:
        subjects = Subjects(spec, source.table(spec), inputs)
        if spec.data.where is not None:
            subjects = _selected(subjects, spec.data.where)
    if not subjects.count.any():
        raise StudyError("every count is 0, so there are no subjects.", "data.count" if spec.data else "population")
    if not subjects.count.all():
        subjects = Subjects(spec, subjects.table.subset(subjects.count > 0), inputs)
    if spec.data is not None:
        for name in spec.tests:
            subjects.ranges(name) if spec.tests[name].graded else subjects.results(name)
        for name in spec.columns:
            subjects.value(name)
        _notice_doubts(subjects, spec.data)
    subjects.notices.extend(dict.fromkeys(comparison_notices(spec)))
    return subjects


def _selected(subjects: Subjects, where: Expression) -> Subjects:
    table = subjects.table
    earlier = len(subjects.notices)
    keep = subjects.truth(where.root, "data.where")
    # What was noticed of all the rows is noticed again of those that stay.
    subjects.notices[earlier:] = [notice for notice in subjects.notices[earlier:] if notice.code != "off-protocol"]
    if not (keep == 1).any():
        hints = "".join(f" {notice.message}" for notice in subjects.notices if notice.code == "unmatched-text")
        raise StudyError(f"{where!r} is true for no row of {table.origin.name}.{hints}", "data.where")
    if (unknown := np.isnan(keep)).any():
        table.origin.notice(
            "rows-left-out",
            f"{counted(unknown.sum(), 'row')} (first {table.first(unknown)}) left out, as a missing value leaves "
            f"{where!r} unknown. Fill it in, or say what to do with missing(…).",
        )
    _notice_complete_cases(subjects, where, keep == 1)
    return Subjects(subjects.spec, table.subset(keep == 1), subjects.inputs)


def _notice_complete_cases(subjects: Subjects, where: Expression, kept: Bools) -> None:
    """To keep those who had one test is to choose by the others, if those decided who had it."""
    spec, count = subjects.spec, subjects.count
    asked = {part.value for node in where.root.walk() if node.op == "missing" for part in node.walk()}
    if not (needed := [name for name in spec.fitted_tests if {name, spec.tests[name].column or name} & asked]):
        return
    # Those who would have been kept, had nothing been missing.
    complete = where.root.rewritten(lambda node: Node("constant", value=0) if node.op == "missing" else None)
    lost = ~kept & (subjects.truth(complete, "data.where") == 1)
    earlier, unlike = len(subjects.notices), []
    for name in (name for name in spec.fitted_tests if name not in needed):
        with contextlib.suppress(GoldlessError):  # the rows that are left out need not be readable
            results = subjects.recorded(name)
            (a, b), (c, d) = ([count[rows & (results == each)].sum() for each in (0, 1)] for rows in (kept, lost))
            if (a * d - b * c) ** 2 * (a + b + c + d) > _CHI_SQUARED * (a + b) * (c + d) * (a + c) * (b + d):
                unlike.append(name)
    del subjects.notices[earlier:]
    if unlike:
        subjects.table.origin.notice(
            "chosen-by-results",
            f"where keeps those who had {listed(needed)}, and they differ from the rest in {listed(unlike)}. If that "
            "decided who was tested, every estimate is biased. Keep everyone: a missing result does no harm.",
        )


def _notice_doubts(subjects: Subjects, data: Data) -> None:
    spec, table, count, status = subjects.spec, subjects.table, subjects.count, subjects.status
    for name, test in spec.tests.items():
        doubts.notice_blanks(name, test, subjects.coded(name), subjects.due(name), count)
        if test.in_model:
            doubts.notice_one_sided(table, name, subjects.results(name), count)
    covariates = model_columns(spec)[1]
    for name in (name for name in wanted_columns(spec) if name in table and name != data.count):
        if name in covariates:
            table[name].natural()
        doubts.notice_codes(table[name], written_numbers(spec))
    if data.panel is None:
        doubts.notice_partly_known(table, status, count)
    if subjects.dates is not None:
        doubts.notice_stray_dates(table, subjects.dates)
    if subjects.ids is not None and not data.count_columns:
        doubts.notice_repeated_ids(table, str(data.id), subjects.ids)
    if spec.prevalence.clusters:
        surveyed = Survey(subjects).surveyed
        clusters = {name: surveyed.labels(name) for name in spec.prevalence.clusters}
        sheets = surveyed.labels(SHEET) if data.stacks and SHEET in table else None
        doubts.notice_renumbered(table, clusters, sheets)
    doubts.notice_absent_text(table, list(row_nodes(spec)), count)
    if data.frequencies is None:
        doubts.notice_unused_counts(table, wanted_columns(spec))
    else:
        doubts.notice_subtotals(table, count)
