"""Finds the table that a study speaks of, in whatever kind of file."""

import hashlib
import itertools
import threading
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from goldless.data.delimited import read_delimited
from goldless.data.frames import read_frame, read_statistical
from goldless.data.grid import Grid
from goldless.data.table import Table, table_of
from goldless.data.workbook import read_workbook
from goldless.study.data_keys import Data
from goldless.study.expression import Node
from goldless.study.inputs import Inputs
from goldless.study.schema import STATUSES, Spec
from goldless.support import files, limits
from goldless.support.errors import StudyError

POPULATION_SIZE, POPULATION_VERIFIED = "(size)", "(verified)"
_reading = threading.Lock()  # scenarios that run at once wait for one reading of their file


class Source:
    """The folder that a study's paths start from, or the DataFrame given in place of its file."""

    def __init__(self, folder: Path, frame: pd.DataFrame | None = None) -> None:
        self.folder = folder
        self.given = None if frame is None else read_frame(frame, "the DataFrame")
        self._grids: dict[object, Grid] = {}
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

    def checksum(self, spec: Spec) -> str:
        """SHA-256 of the data file, or of the DataFrame's cells. Empty where there are no data."""
        if self.given is not None:
            parts = (codes.tobytes() + repr(levels).encode() for codes, levels in self.given.columns)
            return hashlib.sha256(b"".join(parts)).hexdigest()
        if (path := self.path(spec)) is None:
            return ""
        with files.explained(path, "read"), path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()

    def table(self, spec: Spec) -> Table:
        assert spec.data is not None
        wanted = wanted_columns(spec)
        if self.given is not None:
            return table_of(self.given, spec.data, wanted)
        path = self.path(spec)
        if path is None:
            raise StudyError('name the data, as in file = "results.csv".', "data")
        return table_of(self.grid(path, spec.data, wanted, _expected_words(spec)), spec.data, wanted)

    def grid(self, path: Path, options: Data, wanted: tuple[str, ...], words: tuple[str, ...] = ()) -> Grid:
        key = (self._stamp(path), options.sheet, options.encoding, options.separator)
        with _reading:
            # A workbook's sheet, if not named, follows the columns; so may a text file's separator.
            if (grid := self._grids.get(key) or self._grids.get((key, wanted))) is None:
                grid = read_grid(path, options, wanted, words)
                self._grids[key if grid.separator and len(grid.columns) > 1 else (key, wanted)] = grid
        return grid


def read_grid(path: Path, options: Data, wanted: tuple[str, ...], words: tuple[str, ...] = ()) -> Grid:
    """The kind of file is told by its first bytes, since names mislead."""
    limits.require(files.file_size(path), limits.FILE_BYTES, "bytes", "Use a table of counts.", path.name)
    with files.explained(path, "read"):
        with path.open("rb") as file:
            start = file.read(16)
        if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            return read_workbook(path, options.sheet, wanted)
        if options.sheet is not None:
            raise StudyError(f"{path.name} is not a workbook, so it has no sheets. Remove this key.", "data.sheet")
        spss = start.startswith((b"$FL2", b"$FL3"))
        if spss or start.startswith(b"<stata_dta>") or path.suffix.lower() == ".dta":
            return read_statistical(path, spss, options.encoding)
        return read_delimited(path, options, wanted, words)


def _row_nodes(spec: Spec) -> Iterator[Node]:
    formulas = [
        spec.data and spec.data.where,
        spec.data and spec.data.panel,
        *spec.columns.values(),
        *(t.performed_if for t in spec.tests.values()),
    ]
    return (node for formula in formulas if formula for node in formula.root.walk())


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
    named += [n.value for n in _row_nodes(spec) if n.op == "col" or (n.op == "name" and n.value not in defined)]
    named += itertools.chain(*model_columns(spec), spec.prevalence.clusters, (data.pool_size, data.weight))
    return tuple(dict.fromkeys(name for name in named if name and name not in spec.columns))


def _expected_words(spec: Spec) -> tuple[str, ...]:
    codes = (code for test in spec.tests.values() for code in (*test.positive, *test.negative, *test.missing))
    return *codes, *(node.value for node in _row_nodes(spec) if node.op == "constant" and isinstance(node.value, str))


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
