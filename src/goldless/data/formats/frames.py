"""Tables that come with their own headers: DataFrames, and SPSS and Stata files."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from goldless.data.cells import Cell, Labelled, from_python
from goldless.data.grid import Encoded, Grid
from goldless.support import limits
from goldless.support.errors import DataError


def read_frame(frame: pd.DataFrame, name: str, cell: Callable[[Any, Any], Cell] | None = None) -> Grid:
    """Rows are numbered as in a spreadsheet that holds the frame: the header is row 1."""
    limits.require(len(frame), limits.ROWS, "rows", "Use a table of counts.", name)
    if named := [level for level in frame.index.names if level is not None and level not in frame.columns]:
        frame = frame.reset_index(named)
    columns: list[Encoded] = []
    for header, values in frame.items():
        if isinstance(values.dtype, pd.CategoricalDtype | pd.SparseDtype) or values.dtype == np.float16:
            values = _plain(values)
        try:
            codes, levels = pd.factorize(values)
        except TypeError:  # lists and the like, which cannot be results
            codes, levels = pd.factorize(values.astype(str))
        distinct = levels.to_numpy() if levels.dtype.kind == "f" else levels
        cells = [cell(header, value) if cell else from_python(value) for value in distinct]
        columns.append((np.append(0, codes + 2), [from_python(header), "", *cells]))
    return Grid(name, columns, np.arange(1, len(frame) + 2), header=0)


def _plain(values: pd.Series) -> pd.Series:
    """Short floats go through text, so that 0.1 stays 0.1."""
    array = np.asarray(values)
    return pd.Series(array.astype(str).astype(float)) if array.dtype in (np.float16, np.float32) else values


def read_statistical(path: Path, spss: bool, encoding: str | None) -> Grid:
    import pyreadstat

    read = pyreadstat.read_sav if spss else pyreadstat.read_dta
    try:
        _, meta = read(str(path), metadataonly=True, encoding=encoding)
        limits.require(meta.number_rows or 0, limits.ROWS, "rows", "Use a table of counts.", path.name)
        formats = set() if spss else set(meta.original_variable_types.values())
        frame, meta = read(
            str(path),
            user_missing=True,
            encoding=encoding,
            extra_date_formats=[each for each in formats if re.match("%-?t?d", each)],
            extra_datetime_formats=[each for each in formats if re.match("%-?t[cC]", each)],
        )
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeError) as error:
        raise DataError(f"the file cannot be opened ({error}). Save it again, or as CSV.", source=path.name) from None

    def cell(column: str, value: Any) -> Cell:
        ranges = meta.missing_ranges.get(column, ())
        missing = value in meta.missing_user_values.get(column, ()) or any(r["lo"] <= value <= r["hi"] for r in ranges)
        label = meta.variable_value_labels.get(column, {}).get(value, "")
        single = meta.readstat_variable_types.get(column) == "float" and isinstance(value, float)
        code = from_python(np.float32(value) if single else value)
        return Labelled(code, label, missing) if (label or missing) and isinstance(code, str | float) else code

    grid = read_frame(frame, path.name, cell)
    if not spss:
        grid.serial_zero = None  # a bare number may count from 1960, or have come from a spreadsheet
    return grid
