"""SPSS, Stata and SAS files."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from goldless.data.cells import Cell, Labelled, from_python
from goldless.data.formats.frames import read_frame, require_size
from goldless.data.grid import Grid
from goldless.support.errors import DataError

_SAS_MARK = bytes(12) + b"\xc2\xea\x81\x60"
# The reader knows only the commonest formats of dates, and gives the others as numbers that count from 1960.
_DATES = {
    "dta": r"%-?t?d.*",
    "sas": r"(DATE|(DDMMYY|MMDDYY|YYMMDD)[BCDNPS]?|[BE]8601DA|IS8601DA|WORDDAT[EX]|WEEKDAT[EX]|NLDATE|EURDFDD)\d*\.?",
}
_TIMES = {"dta": r"%-?t[cC].*", "sas": r"(DATETIME|DATEAMPM|[BE]8601D[TN]|IS8601DT|DTDATE|NLDATM)[\d.]*"}


def statistical_kind(start: bytes, suffix: str) -> str | None:
    """As pyreadstat names it."""
    if start.startswith((b"$FL2", b"$FL3")):
        return "sav"
    if start.startswith(b"<stata_dta>") or suffix == ".dta":
        return "dta"
    if start.startswith(b"HEADER RECORD*******LIB"):
        return "xport"
    return "sas7bdat" if start.startswith(_SAS_MARK) else None


def read_statistical(path: Path, kind: str, encoding: str | None) -> Grid:
    import pyreadstat

    read, family = getattr(pyreadstat, f"read_{kind}"), kind if kind in ("sav", "dta") else "sas"
    try:
        _, meta = read(str(path), metadataonly=True, encoding=encoding)
        require_size(meta.number_rows or 0, meta.number_columns, path.name)  # a compressed file may be far smaller
        formats = set(filter(None, meta.original_variable_types.values()))
        options: dict[str, Any] = {} if kind == "xport" else {"user_missing": True}
        for key, forms in (("extra_date_formats", _DATES), ("extra_datetime_formats", _TIMES)):
            options[key] = [each for each in formats if family in forms and re.fullmatch(forms[family], each)]
        frame, meta = read(str(path), encoding=encoding, **options)
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeError, OverflowError) as error:
        problem = f"the file cannot be opened ({error}). Save it again or as CSV, or set encoding in [data]."
        raise DataError(problem, source=path.name) from None

    def cell(column: str, value: Any) -> Cell:
        ranges = meta.missing_ranges.get(column, ())
        missing = value in meta.missing_user_values.get(column, ()) or any(r["lo"] <= value <= r["hi"] for r in ranges)
        label = meta.variable_value_labels.get(column, {}).get(value, "")
        single = meta.readstat_variable_types.get(column) == "float" and isinstance(value, float)
        code = from_python(np.float32(value) if single else value)
        return Labelled(code, label, missing) if (label or missing) and isinstance(code, str | float) else code

    grid = read_frame(frame, path.name, cell)
    if family != "sav":
        grid.serial_zero = None  # a bare number may count from 1960, or have come from a spreadsheet
    return grid
