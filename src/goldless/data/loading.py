"""Reads the subjects of a study, and checks everything that it names."""

import numpy as np

from goldless.data import doubts
from goldless.data.source import (
    Source,
    model_columns,
    population_table,
    wanted_columns,
    written_numbers,
)
from goldless.data.subjects import Subjects
from goldless.study.data_keys import Data
from goldless.study.expression import Expression
from goldless.study.inputs import Inputs
from goldless.study.schema import Spec
from goldless.support.errors import StudyError, counted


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
    return Subjects(subjects.spec, table.subset(keep == 1), subjects.inputs)


def _notice_doubts(subjects: Subjects, data: Data) -> None:
    spec, table, count, status = subjects.spec, subjects.table, subjects.count, subjects.status
    for name, test in spec.tests.items():
        protocol = test.performed_if
        due = subjects.truth(protocol.root, f"tests.{name}.performed_if") if protocol else np.ones(len(table))
        doubts.notice_blanks(name, test, subjects.coded(name), due == 1, count)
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
    if data.frequencies is None:
        doubts.notice_unused_counts(table, wanted_columns(spec))
