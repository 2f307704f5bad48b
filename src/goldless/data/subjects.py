"""The rows that a study uses, with their results coded and their names resolved."""

from collections.abc import Iterable
from functools import cached_property
from typing import cast

import numpy as np

from goldless.data.cells import MISSING, Cell, all_plain, is_absent, shown
from goldless.data.coding import Coded, code_status, code_test
from goldless.data.column import Column
from goldless.data.counts import read_counts
from goldless.data.grades import Scale, answer, ranges_of
from goldless.data.grading import code_levels, ranges_on, scale_of
from goldless.data.groups import NO_GROUP, PERIODS, Grouping, grouping, periods
from goldless.data.source import (
    POPULATION_SIZE,
    POPULATION_VERIFIED,
)
from goldless.data.table import Table
from goldless.study.evaluation import evaluate
from goldless.study.expression import Node
from goldless.study.inputs import Inputs
from goldless.study.logic import Reading, reference
from goldless.study.schema import Spec
from goldless.study.values import Dates, Text, Value, as_dates, as_numbers, as_text, as_truth
from goldless.support.arrays import Bools, Floats, Ints
from goldless.support.errors import Notice, StudyError, at_key, counted, listed, quoted, suggest


def as_results(truth: Floats) -> Ints:
    return np.where(np.isnan(truth), MISSING, truth).astype(np.int8)


def truth_of(results: Ints) -> Floats:
    return np.where(results == MISSING, np.nan, results)


class Subjects:
    """A row stands for `count` subjects. Without data, the rows are the population's groups, with no results."""

    def __init__(self, spec: Spec, table: Table, inputs: Inputs, is_census: bool = False) -> None:
        self.spec, self.table, self.inputs, self._is_census = spec, table, inputs, is_census
        self._derived: dict[str, Value] = {}
        self._results: dict[str, Ints] = {}
        self._coded: dict[str, Coded] = {}
        self._scales: dict[str, Scale] = {}
        self.census: Subjects | None = None
        self._rules: dict[object, Ints] = {}
        self._resolving: set[str] = set()

    def __len__(self) -> int:
        return len(self.table)

    @property
    def notices(self) -> list[Notice]:
        return self.table.origin.notices

    @cached_property
    def count(self) -> Floats:
        data = self.spec.data
        if data is None:
            return self.table[POPULATION_SIZE].numbers()
        with at_key("data.count"):
            return np.ones(len(self)) if data.frequencies is None else read_counts(self.column(data.frequencies))

    @cached_property
    def status(self) -> Ints:
        if self.spec.data is None or self.spec.data.status is None:
            return np.full(len(self), MISSING, np.int8)
        with at_key("data.status"):
            return code_status(self.column(self.spec.data.status)).results

    @cached_property
    def dates(self) -> Dates | None:
        with at_key("data.date"):
            return as_dates(self.value(self.spec.data.date)) if self.spec.data and self.spec.data.date else None

    @property
    def verified(self) -> Floats:
        """The share of each row's subjects whose status is, or without data will be, known."""
        known = (self.status != MISSING).astype(float)
        return known if self.spec.data else self.table[POPULATION_VERIFIED].numbers()

    def coded(self, name: str) -> Coded:
        if name not in self._coded:
            test = self.spec.tests[name]
            with at_key(f"tests.{name}"):
                code = code_levels if test.levels else code_test
                self._coded[name] = code(name, test, self.cells_of(name), self.inputs)
        return self._coded[name]

    def cells_of(self, name: str) -> Column:
        return self.column(self.spec.tests[name].column or name)

    def recorded(self, name: str) -> Ints:
        return np.full(len(self), MISSING, np.int8) if self.spec.data is None else self.coded(name).results

    def due(self, name: str) -> Bools:
        """The rows that the protocol gives a test to."""
        if (protocol := self.spec.tests[name].performed_if) is None:
            return np.ones(len(self), bool)
        return np.asarray(self.truth(protocol.root, f"tests.{name}.performed_if") == 1)

    def results(self, name: str) -> Ints:
        """A test's results, less those recorded against its protocol."""
        if name not in self._results:
            self._resolving.add(f"tests.{name}")
            results, protocol = self.recorded(name), self.spec.tests[name].performed_if
            if protocol is not None:
                off = (results != MISSING) & ~self.due(name)
                if off.any():
                    self.table.origin.notice(
                        "off-protocol",
                        f"{counted(self.count[off].sum(), 'result')} of {name} (first in "
                        f"{self.table.first(off)}) left out, having been recorded where {protocol!r} is not true. "
                        "If the test was really run on these subjects, widen its performed_if.",
                    )
                results = np.where(off, MISSING, results).astype(np.int8)
            self._resolving.discard(f"tests.{name}")
            self._results[name] = results
        return self._results[name]

    def scale(self, name: str) -> Scale:
        name = self.spec.tests[name].same_as or name
        if name not in self._scales:
            alike = [each for each, test in self.spec.tests.items() if name in (each, test.same_as)]
            columns = [self.coded(each) for each in alike if self.has_results(each)]
            with at_key(f"tests.{name}"):
                self._scales[name] = scale_of(self.spec.tests[name], columns, self.count, self.inputs)
        return self._scales[name]

    def has_results(self, name: str) -> bool:
        return self.spec.data is not None

    def ranges(self, name: str) -> Floats:
        """A graded test's `results`, in full: rows × (low, high)."""
        ranges = ranges_of(results := self.results(name))
        if self.has_results(name):
            ranges[results != MISSING] = ranges_on(self.scale(name), self.coded(name))[results != MISSING]
        return ranges

    def reading(self, node: Node, inputs: Inputs | None = None) -> Reading:
        """A strategy gives its own `inputs`, as these subjects may have been read under others."""
        name = next(side.value for side in node.args if side.op == "value")
        if name not in self.spec.tests or not self.spec.tests[name].graded:
            raise StudyError(f"value({name}) needs a test with levels, bands or a distribution. Give {name} one.")
        return self.scale(name).read(node, inputs or self.inputs)

    def truth(self, node: Node, key: str) -> Floats:
        with at_key(key):
            return np.broadcast_to(as_truth(evaluate(node, self.lookup)), len(self))

    def lookup(self, node: Node) -> Value:
        """A name is a coded test or a rule first, then a column, then an input."""
        name, spec = node.value, self.spec
        if node.reads_value:
            read = self.reading(node)
            return answer(read, self.ranges(read.test))
        if node.op != "col":
            # While a test or a derived column is being worked out, its own name means the column beneath it.
            if name in spec.tests and not {f"tests.{name}", f"columns.{name}"} & self._resolving:
                return truth_of(self.results(name))
            if node.op == "test":
                raise StudyError(f"{quoted(name)} is not a test. {suggest(name, spec.tests)}")
            if name in spec.rules:
                if (key := (name, frozenset(self._resolving))) not in self._rules:
                    self._rules[key] = as_results(self.truth(spec.rules[name].root, f"rules.{name}"))
                return truth_of(self._rules[key])
            if name in spec.inputs and name not in spec.columns and name not in self.table.headers:
                return self.inputs[name]
        return self.value(name)

    def value(self, name: str) -> Value:
        """A column of the study's or of the file's. Failing those, week and month come from the date."""
        key = f"columns.{name}"
        if name in self.spec.columns and key not in self._resolving:
            if name not in self._derived:
                self._resolving.add(key)
                with at_key(key):
                    self._derived[name] = evaluate(self.spec.columns[name].root, self.lookup)
                self._resolving.discard(key)
            return self._derived[name]
        if name in self.table:
            return self.table[name]
        if self.spec.data is None:
            raise StudyError(f"the study has no data, so give the values of {quoted(name)} in [[population]].")
        if name in PERIODS and name != self.spec.data.date:
            if self.dates is None:
                raise StudyError(f"there is no column {quoted(name)}. To work it out from dates, set date in [data].")
            return periods(self.dates, name)
        known = [*filter(None, self.table.headers), *self.spec.columns]
        raise StudyError(f"{self.table.origin.name} has no column {quoted(name)}. {suggest(name, known)}")

    def column(self, name: str) -> Column:
        value = self.value(name)
        if isinstance(value, Column):
            return value
        levels: list[Cell]
        if isinstance(value, str | Text | Dates):
            text = as_text(value)
            codes, levels = text.codes + 1, ["", *text.levels]
        else:
            numbers, codes = np.unique(as_numbers(value), return_inverse=True)
            levels = ["" if np.isnan(number) else number for number in numbers.tolist()]
        table = self.table
        return Column(name, np.broadcast_to(codes, len(self)), levels, table.rows, table.origin, table.place)

    def labels(self, name: str) -> Text:
        """A column as the names of groups. Subjects with none are reported, and make a group of their own."""
        value = self.value(name)
        text = as_text(value)
        codes = np.broadcast_to(text.codes, len(self))
        absent = value.missing() if isinstance(value, Column) else codes < 0
        levels = [*text.levels, NO_GROUP] if (codes < 0).any() else text.levels
        labelled = Text(np.where(codes < 0, len(text.levels), codes), levels)
        if absent.any():
            names = listed(quoted(levels[code]) for code in np.unique(labelled.codes[absent]))
            where = f'leave them out with where = "not missing({reference(name, "col")})" in [data]'
            remedy = "remove the row from the census, if it is a total" if self._is_census else where
            self.table.origin.notice(
                "no-group",
                f"column {quoted(name)} gives no group for {counted(self.count[absent].sum(), 'subject')} "
                f"(first in {self.table.first(absent)}). They are kept, under {names}. Fill it in, or {remedy}.",
            )
        return labelled

    def grouping(self, names: Iterable[str]) -> Grouping:
        return grouping({name: self.labels(name) for name in names}, len(self))

    @cached_property
    def ids(self) -> Text | None:
        if self.spec.data is None or self.spec.data.id is None:
            return None
        with at_key("data.id"):
            column = self.column(self.spec.data.id)
        if all_plain(column.levels):
            return Text(column.codes, cast(list[str], column.levels))
        position: dict[str, int] = {}
        by_level = [
            -1 if is_absent(cell) else position.setdefault(shown(cell), len(position)) for cell in column.levels
        ]
        return Text(np.array(by_level)[column.codes], list(position))
