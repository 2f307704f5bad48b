"""`goldless init`."""

import os
from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from goldless.data.guessing.first_study import commented_study
from goldless.data.guessing.guess import guess_columns, line_to_paste
from goldless.running.study import as_names
from goldless.study.data_keys import Data
from goldless.study.document import is_study_file
from goldless.support import files
from goldless.support.errors import GoldlessError, quoted


def init(
    data: str | PathLike[str],
    out: str | PathLike[str] | None = None,
    *,
    tests: Sequence[str] = (),
    by: Sequence[str] = (),
    count: str | None = None,
    sheet: str | None = None,
) -> Path:
    """Write a commented study file for a data file, by default beside it, and return its path."""
    data = Path(data)
    if is_study_file(data):
        raise GoldlessError("this is a study file already. Give the file of results.", source=str(data))
    guess = guess_columns(data, Data(count=count, sheet=sheet), as_names(tests), as_names(by))
    for name in (*guess.tests, *as_names(by)):
        if guess.shapes and name not in guess.table:
            raise GoldlessError(
                f"{quoted(name)} is not a column once it is reshaped, for {line_to_paste(guess, data.name)}",
                source=data.name,
            )
        guess.table.index(name)
    path = Path(out or data.with_suffix(".toml"))
    if path.is_dir() or not path.suffix:
        path /= f"{data.stem}.toml"
    if path.suffix.lower() != ".toml":
        raise GoldlessError("a study file's name must end in .toml.", source=str(path))
    try:
        relative = Path(os.path.relpath(data.resolve(), path.resolve().parent))
    except ValueError:  # on another drive
        relative = data.resolve()
    files.create({path: commented_study(guess, relative.as_posix(), as_names(by)).encode()})
    return path
