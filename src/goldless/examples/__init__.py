"""The case studies, as study files with their data."""

import tomllib
from os import PathLike
from pathlib import Path

from goldless.support import files
from goldless.support.errors import GoldlessError, quoted, suggest

NAMES = ("dengue", "leishmania", "plague", "yaws", "tb", "elisa", "serosurvey")
_HOME = Path(__file__).parent


def titles() -> dict[str, str]:
    return {name: tomllib.loads((_HOME / name / "study.toml").read_text(encoding="utf-8"))["title"] for name in NAMES}


def example(name: str, folder: str | PathLike[str] | None = None) -> Path:
    """Write an example into a folder, by default one of its name, and return the path of its study file.

    A file that has been changed since is never overwritten.
    """
    if name not in NAMES:
        raise GoldlessError(f"there is no example {quoted(name)}. {suggest(name, NAMES)}")
    target = Path(name if folder is None else folder)
    files.create({target / path.name: path.read_bytes() for path in sorted((_HOME / name).iterdir())})
    return target / "study.toml"
