"""Who was sampled: validation panels, pools, survey weights, and the census of the population."""

import contextlib
import re
from functools import cached_property

import numpy as np

from goldless.data.cells import MISSING
from goldless.data.source import Source
from goldless.data.subjects import Subjects
from goldless.study.data_keys import Data
from goldless.study.inputs import Inputs
from goldless.study.schema import Spec
from goldless.support.arrays import Bools, Floats
from goldless.support.errors import DataError, GoldlessError, Notice, StudyError, at_key, counted


class Survey:
    def __init__(self, subjects: Subjects) -> None:
        self._all, self._keys = subjects, subjects.spec.data or Data()

    @cached_property
    def panel(self) -> Bools:
        """The rows that are validation samples."""
        subjects, stated = self._all, self._keys.panel
        if stated is None:
            return np.zeros(len(subjects), bool)
        truth = subjects.truth(stated.root, "data.panel")
        for wrong, problem in (
            (np.isnan(truth), f"leaves {stated!r} unknown, so it may or may not be of a panel. Fill it in."),
            (
                (truth == 1) & (subjects.status == MISSING),
                "is of a panel, but has no known status. Give it in the column that [data] status names.",
            ),
        ):
            if wrong.any():
                raise DataError(f"{subjects.table.first(wrong)} {problem}", "data.panel", subjects.table.origin.name)
        if truth.all():
            raise StudyError("this is true of every row, so nobody was surveyed. Remove it.", "data.panel")
        return np.asarray(truth == 1)

    @cached_property
    def surveyed(self) -> Subjects:
        """The other rows, for their columns alone."""
        subjects = self._all
        if not self.panel.any():
            return subjects
        return Subjects(subjects.spec, subjects.table.subset(~self.panel), subjects.inputs)

    @cached_property
    def pool_size(self) -> Floats:
        return self._numbers("pool_size", 1, "is not the size of a pool, which is a whole number from 1 up.")

    @cached_property
    def weight(self) -> Floats:
        weight = self._numbers("weight", 0, "is not a weight, which is a number, and not negative.")
        if not weight[~self.panel].any():
            raise StudyError("every weight is 0.", "data.weight")
        return weight

    def _numbers(self, key: str, least: int, problem: str) -> Floats:
        """1 for a panel, and where the study names no such column."""
        found = np.ones(len(self._all))
        if (name := getattr(self._keys, key)) is not None:
            with at_key(f"data.{key}"):
                found[~self.panel] = _at_least(self.surveyed, name, least, problem)
        return found


def _at_least(subjects: Subjects, name: str, least: int, problem: str) -> Floats:
    column = subjects.column(name)
    numbers = column.numbers(whole=least == 1)
    if (wrong := ~(numbers >= least) | ((numbers != np.round(numbers)) & (least == 1))).any():
        raise column.refuse(column.codes[wrong][:1], problem)
    return numbers


def census_spec(spec: Spec) -> Spec:
    """A study of the census file alone, which keeps the derived columns."""
    assert spec.census is not None
    keys = {
        "columns": spec.columns,
        "inputs": spec.inputs,
        "prevalence": spec.prevalence.model_copy(update={"clusters": ()}),
    }
    return Spec.model_construct(data=Data.model_construct(file=spec.census.file, count=spec.census.size), **keys)  # type: ignore[arg-type]


def _of_census(message: str) -> str:
    """The readers' remedies are keys of [data], which do not reach a census."""
    seen, *remedies = re.split(r"(?<=[.?]) (?=[A-Z])", message)
    kept = [each for each in remedies if "[data]" not in each]
    plain = "If need be, save the census alone as UTF-8 CSV, with its headers first and plain numbers."
    return " ".join([seen, *kept, plain]) if kept != remedies else message


def _within_where(census: Subjects, spec: Spec) -> Subjects:
    """Each condition of `where` that the census has the columns for, and some rows, applies to it too."""
    assert spec.data is not None
    assert spec.census is not None
    keep, conditions = np.ones(len(census), bool), [spec.data.where.root] if spec.data.where else []
    while conditions:
        if (condition := conditions.pop()).op == "and":
            conditions += condition.args
        elif not {spec.census.size, *spec.tests} & {node.value for node in condition.walk() if node.op != "constant"}:
            with contextlib.suppress(GoldlessError):  # it lacks a column, or keeps it in another form
                holds = census.truth(condition, "data.where") != 0
                keep &= holds | ~holds.any()
    if keep.all():
        return census
    census.table.origin.notice(
        "rows-left-out", f"{counted((~keep).sum(), 'row')} left out of the census too, as {spec.data.where!r} is false."
    )
    return Subjects(census.spec, census.table.subset(keep), census.inputs, is_census=True)


def read_census(spec: Spec, source: Source, inputs: Inputs) -> Subjects:
    """Its `count` need not be whole, as in thousands or shares."""
    assert spec.census is not None
    own, size = census_spec(spec), spec.census.size
    with at_key("census"):
        try:
            census = Subjects(own, Source(source.folder).table(own), inputs, is_census=True)
            census = _within_where(census, spec) if spec.data else census
            census.count = _at_least(census, size, 0, "is not a number of people.")
        except GoldlessError as error:
            error.problem = _of_census(error.problem)
            raise
        census.notices[:] = [Notice(each.code, _of_census(each.message)) for each in census.notices]
        if not census.count.any():
            raise StudyError("every size is 0.")
    return census
