"""Finds the table that a study speaks of, in whatever kind of file."""

import hashlib
import itertools
import threading
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from goldless.data import sheets
from goldless.data.cells import is_absent, shown
from goldless.data.counts import without_total
from goldless.data.formats.files import read_grids
from goldless.data.formats.frames import read_frame
from goldless.data.grid import Grid
from goldless.data.layout import table_of
from goldless.data.shapes.sheets import stacked
from goldless.data.shapes.steps import count_headers, headers_needed, reshaped
from goldless.data.table import Table
from goldless.study.data_keys import Data
from goldless.study.expression import Node
from goldless.study.inputs import Inputs
from goldless.study.schema import STATUSES, Spec
from goldless.study.values import fold
from goldless.support import files, limits
from goldless.support.errors import DataError, StudyError, counted

POPULATION_SIZE, POPULATION_VERIFIED = "(size)", "(verified)"
_reading = threading.Lock()  # scenarios that run at once wait for one reading of their file


class Source:
    """The folder that a study's paths start from, or the DataFrame given in place of its file."""

    def __init__(self, folder: Path, frame: pd.DataFrame | None = None) -> None:
        self.folder = folder
        self.given = None if frame is None else read_frame(frame, "the DataFrame")
        self._grids: dict[object, list[Grid]] = {}
        self._stamps: dict[Path, object] = {}
        self._detached = False

    def __getstate__(self) -> dict[str, object]:
        """A copy that is sent to another machine keeps to what has been read, since the file may not be there."""
        return {**self.__dict__, "_detached": True}

    def path(self, spec: Spec) -> Path | None:
        if spec.data is None or spec.data.file is None:
            return None
        path = self.folder / spec.data.file
        return path if "\\" not in spec.data.file or path.exists() else self.folder / spec.data.file.replace("\\", "/")

    def stamp(self, spec: Spec) -> object:
        """Changes when the data do."""
        path = self.path(spec)
        return None if self.given is not None or path is None else self._stamp(path)

    def _stamp(self, path: Path) -> object:
        if not (self._detached and path in self._stamps):
            self._stamps[path] = path, files.file_size(path), path.stat().st_mtime_ns
        return self._stamps[path]

    def checksum(self, spec: Spec) -> tuple[str, str]:
        """What the data are called, and the SHA-256 of their file or of the DataFrame's cells."""
        if self.given is not None:
            parts = (codes.tobytes() + repr(levels).encode() for codes, levels in self.given.columns)
            return "the DataFrame's cells", hashlib.sha256(b"".join(parts)).hexdigest()
        path = self._named_path(spec)
        with files.explained(path, "read"), path.open("rb") as file:
            return path.name, hashlib.file_digest(file, "sha256").hexdigest()

    def _named_path(self, spec: Spec) -> Path:
        if (path := self.path(spec)) is None:
            raise StudyError('name the data, as in file = "results.csv".', "data")
        return path

    def table(self, spec: Spec) -> Table:
        """The study's own data, in the shape that the rest of it sees."""
        assert spec.data is not None
        data, path = spec.data, self.path(spec)
        wanted = headers_needed(data, wanted_columns(spec))
        if self.given is not None:
            grids = [self.given]
        else:
            grids = self.selected(self._named_path(spec), data, wanted, _expected_words(spec))
        formula = spec.columns.get(data.count or "")
        tables = [_tidied(grid, data, wanted, _columns_in(formula.root) if formula else []) for grid in grids]
        tables = [_with_empty_rows_settled(table, spec) for table in tables]
        table = stacked(tables, wanted, path.name) if path and data.stacks and grids[0].sheet else tables[0]
        codes = (code for test in spec.tests.values() for code in (*test.positive, *test.negative))
        return reshaped(table, data, wanted, blank_is_a_result=any(map(is_absent, codes)))

    def unshaped(self, path: Path, options: Data, wanted: tuple[str, ...] = ()) -> Table:
        """The table of a file that has no study yet, before `long`, `count_columns` and `pattern`."""
        wanted = headers_needed(options, wanted)
        tables = [_tidied(grid, options, wanted, ()) for grid in self.selected(path, options, wanted)]
        return stacked(tables, wanted, path.name) if options.stacks else tables[0]

    def selected(self, path: Path, options: Data, wanted: tuple[str, ...], words: tuple[str, ...] = ()) -> list[Grid]:
        grids = self.grids(path, options, wanted, words)
        if options.sheets_named or grids[0].sheet is None:
            return grids
        return sheets.every(grids, wanted) if options.stacks else [sheets.chosen(grids, wanted, path.name)]

    def grid(self, path: Path, options: Data, wanted: tuple[str, ...]) -> Grid:
        return self.selected(path, options, wanted)[0]

    def grids(self, path: Path, options: Data, wanted: tuple[str, ...], words: tuple[str, ...] = ()) -> list[Grid]:
        """A file's one grid, or a workbook's sheets: all of them, unless some are named."""
        if self.given is not None:
            return [self.given]
        key = (self._stamp(path), options.sheet, options.encoding, options.separator)
        with _reading:
            if (grids := self._grids.get(key) or self._grids.get((key, wanted))) is None:
                grids = read_grids(path, options, wanted, words)
                # A text file that fell into one column may have a separator that other headers would show.
                self._grids[(key, wanted) if grids[0].separator and len(grids[0].columns) < 2 else key] = grids
        return grids


def _tidied(grid: Grid, options: Data, wanted: tuple[str, ...], other_counts: Sequence[str]) -> Table:
    table = table_of(grid, options, wanted)
    counts = count_headers(table, options)
    table = without_total(table, counts)
    table.refuse_merged_counts([*counts, *other_counts])
    return table


def _with_empty_rows_settled(table: Table, spec: Spec) -> Table:
    """Unless some column besides the tests is always filled, an empty row may be a subject as well as a gap."""
    if not len(table.empty) or (spec.data and (spec.data.frequencies or spec.data.long)):
        return table
    tests = {fold(test.column or name) for name, test in spec.tests.items()}
    others = (table.column_at(index) for index, header in enumerate(table.headers) if fold(header) not in tests)
    if any(all(map(shown, column.levels)) for column in others):
        return table
    rows = f"{counted(len(table.empty), 'empty row')} (first row {table.grid.rows[table.empty[0]]})"
    remedy = "Give every subject an id, in a column of its own."
    for name, test in spec.tests.items():
        if "" in map(str.strip, (*test.positive, *test.negative)):
            problem = f"{rows} may be subjects or gaps, since a blank is a result of {name}. {remedy}"
            raise DataError(problem, source=table.origin.name)
    if table.grid.header is not None:  # nobody leaves gaps in a DataFrame
        return table.with_empty_rows()
    table.origin.notice("empty-rows", f"{rows} left out. Are they subjects with no results? {remedy}")
    return table


def _columns_in(root: Node) -> list[str]:
    return [node.value for node in root.walk() if node.op in ("name", "col")]


def row_nodes(spec: Spec) -> Iterator[Node]:
    formulas = [
        spec.data and spec.data.where,
        spec.data and spec.data.panel,
        *spec.columns.values(),
        *(t.performed_if for t in spec.tests.values()),
    ]
    return (node for formula in formulas if formula for node in formula.root.walk())


def written_numbers(spec: Spec) -> set[float]:
    """Those in the study's expressions over rows, without their signs."""
    return {abs(node.value) for node in row_nodes(spec) if node.op == "constant" and not isinstance(node.value, str)}


def model_columns(spec: Spec) -> tuple[list[str], list[str]]:
    """The columns that the model's groups are made of, and its covariates."""
    tests = [(test, status) for test in spec.tests.values() for status in STATUSES]
    groups = [*spec.prevalence.by, *(name for test, status in tests for name in test.groups(status))]
    covariates = [*spec.prevalence.covariates, *(name for test, status in tests for name in test.covariates(status))]
    return list(dict.fromkeys(groups)), list(dict.fromkeys(covariates))


def wanted_columns(spec: Spec) -> tuple[str, ...]:
    """The headers that the study expects in its file."""
    data = spec.data or Data()
    named = [data.count, data.id, data.date, data.status, *(test.column or name for name, test in spec.tests.items())]
    defined = {*spec.tests, *spec.rules, *spec.inputs}
    named += [n.value for n in row_nodes(spec) if n.op == "col" or (n.op == "name" and n.value not in defined)]
    named += itertools.chain(*model_columns(spec), spec.prevalence.clusters, (data.pool_size, data.weight))
    return tuple(dict.fromkeys(name for name in named if name and name not in spec.columns))


def _expected_words(spec: Spec) -> tuple[str, ...]:
    codes = (
        code for test in spec.tests.values() for code in (*test.positive, *test.negative, *test.missing, *test.levels)
    )
    return *codes, *(node.value for node in row_nodes(spec) if node.op == "constant" and isinstance(node.value, str))


def population_table(spec: Spec, inputs: Inputs) -> Table:
    """The groups of a study without data: those of [[population]], or else the one that [decision] names."""
    records: list[dict[str, object]] = []
    for index, entry in enumerate(spec.population, 1):
        size = inputs.number(entry.size, f"population[{index}].size", 0, limits.SUBJECTS)
        verified = inputs.number(entry.verified, f"population[{index}].verified", 0, 1)
        crossed = np.prod([len(values) for values in entry.columns.values()], dtype=float)
        limits.require(len(records) + crossed, limits.ROWS // 10, "groups in [[population]]", "Cross fewer values.")
        if not crossed or entry.columns.keys() != spec.population[0].columns.keys():
            raise StudyError(
                "every entry must give the same columns, each with a value.", f"population[{index}].columns"
            )
        for values in itertools.product(*entry.columns.values()):
            records.append(
                {**dict(zip(entry.columns, values, strict=True)), POPULATION_SIZE: size, POPULATION_VERIFIED: verified}
            )
    frame = pd.DataFrame(records or [{**spec.decision.group, POPULATION_SIZE: 1.0, POPULATION_VERIFIED: 0.0}])
    return table_of(read_frame(frame, "[[population]]"), Data(), ())
