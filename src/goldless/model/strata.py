"""Subjects whom the model cannot tell apart before their results: the same groups and covariates."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from goldless.data.column import Column
from goldless.data.groups import Grouping, grouping
from goldless.data.source import model_columns
from goldless.data.subjects import Subjects
from goldless.study.values import Dates, Text, as_numbers, fold
from goldless.support import limits
from goldless.support.arrays import Floats, distinct
from goldless.support.errors import StudyError, quoted


@dataclass(frozen=True)
class Term:
    """A column of a regression. Its slope is sampled for one `unit`, and reported for 1."""

    name: str
    values: Floats  # strata: centred, in units
    unit: float
    against: str | None  # the first level, of text


class Strata:
    def __init__(self, subjects: Subjects) -> None:
        self.subjects = subjects
        group_columns, covariate_columns = model_columns(subjects.spec)
        labels = {name: subjects.labels(name) for name in group_columns}
        covariates = {name: _covariate(subjects, name) for name in covariate_columns}
        codes = [c.codes if isinstance(c, Text) else np.unique(c, return_inverse=True)[1] for c in covariates.values()]
        self.first, self.of_row = distinct([*(text.codes for text in labels.values()), *codes], len(subjects))
        self.sizes = np.bincount(self.of_row, subjects.count).astype(float)
        self.labels = {name: Text(text.codes[self.first], text.levels) for name, text in labels.items()}
        self.terms = {name: self._terms(name, values) for name, values in covariates.items()}
        self._groupings: dict[tuple[str, ...], Grouping] = {}

    def __len__(self) -> int:
        return len(self.sizes)

    def grouping(self, columns: Iterable[str] | None = None) -> Grouping:
        """The strata by some of the model's group columns, or by all."""
        wanted = set(self.labels if columns is None else columns)
        names = tuple(name for name in self.labels if name in wanted)
        if names not in self._groupings:
            self._groupings[names] = grouping({name: self.labels[name] for name in names}, len(self))
        return self._groupings[names]

    def _terms(self, name: str, covariate: Text | Floats) -> list[Term]:
        if isinstance(covariate, Text):
            codes = covariate.codes[self.first]
            levels = sorted(np.unique(codes).tolist(), key=lambda code: _sort_key(self.subjects, name, covariate, code))
            limits.require(len(levels), limits.COVARIATE_TERMS, f"values in the covariate {name}", "Use it under by.")
            columns = {f"{name}={covariate.levels[code]}": (codes == code).astype(float) for code in levels[1:]}
            against = covariate.levels[levels[0]]
        else:
            columns, against = {name: covariate[self.first]}, None
        if not columns or any(np.ptp(values) == 0 for values in columns.values()):
            raise StudyError(f"the covariate {quoted(name)} is the same for every subject. Remove it.")
        terms = []
        for label, values in columns.items():
            centred = values - np.average(values, weights=self.sizes)
            unit = 1.0 if np.isin(values, (0, 1)).all() else float(np.sqrt(np.average(centred**2, weights=self.sizes)))
            terms.append(Term(label, centred / unit, unit, against))
        return terms


def _sort_key(subjects: Subjects, name: str, text: Text, code: int) -> tuple[str, int]:
    """The bands of cut keep their own order. Other text is sorted."""
    formula = subjects.spec.columns.get(name)
    return "" if formula and formula.root.op == "cut" else fold(text.levels[code]), code


def _covariate(subjects: Subjects, name: str) -> Text | Floats:
    source = subjects.value(name)
    column = subjects.column(name)
    value = source.natural() if isinstance(source, Column) else source
    if (absent := column.missing()).any():
        raise column.refuse(
            column.codes[absent][:1],
            f'is missing, and a covariate cannot be. Fill it in, or set where = "not missing({name})" in [data].',
        )
    if isinstance(value, str | Text):
        return subjects.labels(name)
    return np.broadcast_to(value.days if isinstance(value, Dates) else as_numbers(value), len(subjects))
