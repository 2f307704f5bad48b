"""DataFrames, which come with their own headers."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from goldless.data.cells import Cell, from_python
from goldless.data.grid import Encoded, Grid
from goldless.support import limits


def require_size(rows: int, columns: int, name: str) -> None:
    limits.require(rows, limits.ROWS, "rows", "Use a table of counts.", name)
    limits.require(rows * columns, limits.CELLS, "cells", "Keep the columns that are needed.", name)


def read_frame(frame: pd.DataFrame, name: str, cell: Callable[[Any, Any], Cell] | None = None) -> Grid:
    """Rows are numbered as in a spreadsheet that holds the frame: the header is row 1."""
    require_size(len(frame), len(frame.columns), name)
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
