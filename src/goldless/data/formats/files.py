"""Which reader a file goes to. Its kind is told by its first bytes, since names mislead."""

import re
from pathlib import Path

from goldless.data.formats.delimited import read_delimited
from goldless.data.formats.r import is_r_or_packed, read_r
from goldless.data.formats.statistical import read_statistical, statistical_kind
from goldless.data.formats.workbook import read_workbook, sheet_called
from goldless.data.grid import Grid
from goldless.study.data_keys import Data
from goldless.support import files, limits
from goldless.support.errors import DataError, StudyError

_MARKUP = re.compile(
    r"\s*(<(!doctype|!--|\?xml|html|head|body|meta|style|table|div)[\s>]|mime-version:)", re.IGNORECASE
)


def read_grids(path: Path, options: Data, wanted: tuple[str, ...], words: tuple[str, ...] = ()) -> list[Grid]:
    """A file's one grid, or its sheets: all of them, unless some are named."""
    limits.require(files.file_size(path), limits.FILE_BYTES, "bytes", "Use a table of counts.", path.name)
    with files.explained(path, "read"):
        with path.open("rb") as file:
            start = file.read(512)
        if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            if grids := read_workbook(path, options.sheets_named):
                return grids
            raise DataError("no sheet holds a table.", source=path.name)
        grids = read_r(path, start, options.encoding) if is_r_or_packed(start) else []
        if frames := {grid.sheet: grid for grid in grids if grid.sheet is not None}:
            named = dict.fromkeys(sheet_called(name, frames, path.name) for name in options.sheets_named)
            return [frames[name] for name in named or frames]
        if _MARKUP.match(start.decode(files.marked_encoding(start) or "utf-8", errors="replace")):
            problem = "this is a web page or XML, whatever its name. Open it in a spreadsheet, and save it as xlsx."
            raise DataError(problem, source=path.name)
        if options.sheet is not None:
            raise StudyError(f"{path.name} is not a workbook, so it has no sheets. Remove this key.", "data.sheet")
        if kind := statistical_kind(start, path.suffix.lower()):
            return [read_statistical(path, kind, options.encoding)]
        return grids or [read_delimited(path, options, wanted, words)]
