"""A study: what the user wrote, with the place that its data come from."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from goldless.data.guessing.guess import document_for
from goldless.data.source import Source
from goldless.running.contents import Contents
from goldless.running.memory import Keeping
from goldless.study import document as documents
from goldless.support.errors import GoldlessError, StudyError, quoted
from goldless.support.names import BASE


class Study:
    """A study, from a dict with the keys of a study file.

    `data` stands in for the file of `[data]`. Paths start from `folder`. A Study remembers its recent
    fits, so that the commands run on it share one posterior.
    """

    def __init__(
        self, document: Mapping[str, Any], data: pd.DataFrame | None = None, folder: str | PathLike[str] = "."
    ) -> None:
        if not isinstance(document, Mapping):
            raise StudyError("Study takes a dict of study keys. For a file, use Study.load(path).")
        if data is not None and not isinstance(data, pd.DataFrame):
            raise StudyError('data must be a pandas DataFrame. Name a file as {"data": {"file": …}}.')
        keys = documents.plain(document)
        if data is not None:
            keys.setdefault("data", {})
        self._contents = Contents(keys, Source(Path(folder).absolute(), data))
        for scenario in (BASE, *self.scenarios):
            self._contents.spec(scenario)

    @classmethod
    def load(
        cls,
        path: str | PathLike[str],
        *,
        tests: Sequence[str] = (),
        by: Sequence[str] = (),
        count: str | None = None,
        sheet: str | None = None,
    ) -> "Study":
        """Read a study file (.toml). Any other file is data, whose tests are guessed unless they are named."""
        path = _meant(Path(path))
        try:
            if not documents.is_study_file(path):
                source = Source(path.parent.absolute())
                document, notices = document_for(source, path, as_names(tests), as_names(by), count, sheet)
                study = cls(document, folder=path.parent)
                study._contents.source, study._contents.notices = source, notices
            elif tests or by or count or sheet:
                raise StudyError("--tests, --by, --count and --sheet are for a data file. Set these in the study.")
            else:
                text = documents.read_text(path)
                study = cls(documents.parse_text(text), folder=path.parent)
                study._contents.path, study._contents.text = path.absolute(), text
        except GoldlessError as error:
            if not error.source or error.source.startswith("scenario "):
                error.source = ", ".join(filter(None, (path.name, error.source)))
            raise
        return study

    @property
    def title(self) -> str:
        return self._contents.spec(BASE).title or (self._contents.path.name if self._contents.path else "")

    @property
    def scenarios(self) -> tuple[str, ...]:
        return self._contents.scenarios

    def to_toml(self) -> str:
        """The text of the study file."""
        import tomli_w

        return self._contents.text if self._contents.text is not None else tomli_w.dumps(self._contents.document)

    def __repr__(self) -> str:
        return f"<Study {quoted(self.title)}: tests {', '.join(self._contents.spec(BASE).tests)}>"


def _meant(path: Path) -> Path:
    """A folder stands for its study. Windows hides the .txt that Notepad adds, so a user leaves it out."""
    study = path / "study.toml" if path.is_dir() else path
    names = [study, Path(f"{study}.txt")] if study.suffix.lower() == ".toml" else []
    return next((name for name in names if name.exists()), path)


def contents_of(study: Study) -> Contents:
    return study._contents


def forgetting_nothing(study: Study) -> Study:
    """The same study, which for as long as it lives fits each scenario once, however many there are."""
    keeping = copy.copy(study)
    keeping._contents = replace(study._contents, memory=Keeping(study._contents.memory))
    return keeping


def as_names(names: Sequence[str]) -> list[str]:
    """A list of names, which may be given as one text with commas."""
    return [name.strip() for name in names.split(",") if name.strip()] if isinstance(names, str) else list(names)
