"""Subjects whom the model cannot tell apart before their results: the same groups and covariates."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from goldless.data.column import Column
from goldless.data.groups import Grouping, grouping
from goldless.data.source import model_columns
from goldless.data.subjects import Subjects
from goldless.data.survey import Survey
from goldless.study.schema import STATUSES
from goldless.study.values import Dates, Text, as_numbers, fold
from goldless.support import limits
from goldless.support.arrays import Bools, Floats, Ints, codes_of, distinct
from goldless.support.errors import StudyError, quoted

_MANY = 200  # strata
PANEL = "(panel)"  # a column that parts the panels from the survey, and their group in a column that they do not need


@dataclass(frozen=True)
class Term:
    """A column of a regression. Its slope is sampled for one `unit`, and reported for 1."""

    name: str
    values: Floats  # strata: centred, in units
    centre: float
    unit: float
    level: str | None  # of text, like the next
    against: str | None  # the first level


class Strata:
    def __init__(self, subjects: Subjects) -> None:
        self.subjects, self.survey, spec = subjects, Survey(subjects), subjects.spec
        group_columns, covariate_columns = model_columns(spec)
        tests = [(test, status) for test in spec.tests.values() for status in STATUSES]
        self._of_tests = {name for test, status in tests for name in (*test.groups(status), *test.covariates(status))}
        labels = {name: self._read(name, Subjects.labels) for name in group_columns}
        if (panel := self.survey.panel).any():
            labels[PANEL] = Text(np.where(panel, 2 - subjects.status, 0), ["no", *STATUSES])
        covariates = {name: self._read(name, covariate_of) for name in covariate_columns}
        clusters = {name: self._read(name, Subjects.labels) for name in spec.prevalence.clusters}
        columns = [*labels.values(), *covariates.values(), *clusters.values()]
        columns += [self.survey.pool_size] if spec.data and spec.data.pool_size else []
        codes = [column.codes if isinstance(column, Text) else codes_of(column) for column in columns]
        self.first, self.of_row = distinct(codes, len(subjects))
        self.sizes = np.bincount(self.of_row, subjects.count).astype(float)
        self.panel: Bools = panel[self.first]
        self.pool_size = self.survey.pool_size[self.first]
        self.labels = {name: Text(text.codes[self.first], text.levels) for name, text in labels.items()}
        self.clusters = {
            name: self._among_surveyed({name: Text(text.codes[self.first], text.levels)})
            for name, text in clusters.items()
        }
        self.terms = {name: self._terms(name, values) for name, values in covariates.items()}
        self._groupings: dict[tuple[tuple[str, ...], bool], Grouping] = {}

    def __len__(self) -> int:
        return len(self.sizes)

    def _read(self, name: str, read: Callable[[Subjects, str], Any]) -> Any:
        """Panels need no value in a column that only prevalence varies by."""
        panel = self.survey.panel
        if name in self._of_tests or not panel.any():
            return read(self.subjects, name)
        found = read(self.survey.surveyed, name)
        filled = np.full(len(panel), len(found.levels) if isinstance(found, Text) else found[0])
        filled[~panel] = found.codes if isinstance(found, Text) else found
        return Text(filled, [*found.levels, PANEL]) if isinstance(found, Text) else filled

    def grouping(self, columns: Iterable[str] | None = None) -> Grouping:
        """The strata by some of the model's group columns, or by all."""
        return self._grouping(self.labels if columns is None else columns, False)

    def surveyed(self, columns: Iterable[str] | None = None) -> Grouping:
        """The same, but a panel is in no group, and has the code -1."""
        return self._grouping(self.labels.keys() - {PANEL} if columns is None else columns, bool(self.panel.any()))

    def _grouping(self, columns: Iterable[str], surveyed: bool) -> Grouping:
        wanted = set(columns)
        names = tuple(name for name in self.labels if name in wanted)
        if (names, surveyed) not in self._groupings:
            texts = {name: self.labels[name] for name in names}
            self._groupings[names, surveyed] = self._among_surveyed(texts) if surveyed else grouping(texts, len(self))
        return self._groupings[names, surveyed]

    def _among_surveyed(self, columns: Mapping[str, Text]) -> Grouping:
        kept, codes = np.flatnonzero(~self.panel), np.full(len(self), -1)
        found = grouping({name: Text(text.codes[kept], text.levels) for name, text in columns.items()}, len(kept))
        codes[kept] = found.codes
        return Grouping(codes, found.groups, kept[found.first])

    @cached_property
    def weighted_sizes(self) -> Floats:
        """By the survey's weights. A panel has none."""
        return np.asarray(np.bincount(self.of_row, self.subjects.count * self.survey.weight) * ~self.panel, float)

    def sizes_in_use(self, groups: Grouping) -> Floats:
        """Accuracy is averaged over those surveyed, and over a panel only in a group that has nobody else."""
        surveyed = np.bincount(groups.codes, self.sizes * ~self.panel)
        return np.asarray(self.sizes * (~self.panel | (surveyed[groups.codes] == 0)))

    @cached_property
    def representative(self) -> Ints:
        """For each stratum, one of a few that have nearly its covariates, and are enough for a check.

        The bins shrink with the number of subjects, so that the error stays well under the sampling error.
        """
        measured = [term.values for terms in self.terms.values() for term in terms if term.level is None]
        itself, subjects = np.arange(len(self)), self.sizes.sum()
        if len(self) <= _MANY or not measured:
            return itself
        exact = [codes_of(term.values) for terms in self.terms.values() for term in terms if term.level is not None]
        exact += [self.grouping().codes, codes_of(self.pool_size), *(each.codes for each in self.clusters.values())]
        bins = distinct([*exact, *(codes_of(np.floor(x * subjects**0.25)) for x in measured)], len(self))[1]
        offsets = np.array(
            [x - (np.bincount(bins, self.sizes * x) / np.bincount(bins, self.sizes))[bins] for x in measured]
        )
        order = np.lexsort([(offsets**2).sum(axis=0), bins])
        central = order[np.searchsorted(bins[order], np.arange(bins.max() + 1))]
        error = np.linalg.norm(offsets[:, central] * np.bincount(bins, self.sizes))
        return central[bins] if error < 0.15 * np.sqrt(subjects) else itself

    def _terms(self, name: str, covariate: Text | Floats) -> list[Term]:
        sizes = self.sizes * (~self.panel | (name in self._of_tests))
        columns: dict[str | None, Floats]
        if isinstance(covariate, Text):
            codes = covariate.codes[self.first]
            levels = sorted(
                np.unique(codes[sizes > 0]).tolist(), key=lambda code: _sort_key(self.subjects, name, covariate, code)
            )
            limits.require(len(levels), limits.COVARIATE_TERMS, f"values in the covariate {name}", "Use it under by.")
            columns = {covariate.levels[code]: (codes == code).astype(float) for code in levels[1:]}
            against = covariate.levels[levels[0]]
        else:
            columns, against = {None: covariate[self.first]}, None
        if not columns or any(np.ptp(values) == 0 for values in columns.values()):
            raise StudyError(f"the covariate {quoted(name)} is the same for every subject. Remove it.")
        terms = []
        for level, values in columns.items():
            centre = float(np.average(values, weights=sizes))
            unit = (
                1.0
                if np.isin(values, (0, 1)).all()
                else float(np.sqrt(np.average((values - centre) ** 2, weights=sizes)))
            )
            terms.append(
                Term(
                    name if level is None else f"{name}={level}", (values - centre) / unit, centre, unit, level, against
                )
            )
        return terms


def _sort_key(subjects: Subjects, name: str, text: Text, code: int) -> tuple[str, int]:
    """The bands of cut keep their own order. Other text is sorted."""
    formula = subjects.spec.columns.get(name)
    return "" if formula and formula.root.op == "cut" else fold(text.levels[code]), code


def covariate_of(subjects: Subjects, name: str) -> Text | Floats:
    source = subjects.value(name)
    column = subjects.column(name)
    value = source.natural() if isinstance(source, Column) else source
    if (absent := column.missing()).any():
        panels = " That also leaves out any panel that lacks it." * bool(
            subjects.spec.data and subjects.spec.data.panel
        )
        raise column.refuse(
            column.codes[absent][:1],
            "is missing, and a covariate cannot be. "
            f'Fill it in, or set where = "not missing({name})" in [data].{panels}',
        )
    if isinstance(value, str | Text):
        return subjects.labels(name)
    return np.broadcast_to(value.days if isinstance(value, Dates) else as_numbers(value), len(subjects))
