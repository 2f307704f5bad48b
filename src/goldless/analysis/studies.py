"""A study: what the user wrote, with the place that its data come from."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd

from goldless.data.guess import document_for
from goldless.data.source import Source
from goldless.errors import GoldlessError, Notice, StudyError, quoted, suggest
from goldless.study import document as documents
from goldless.study.document import BASE
from goldless.study.schema import Spec

T = TypeVar("T")
_CAPACITY = 1000  # of the memory, in the weights of its entries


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
        self._document = documents.plain(document)
        if data is not None:
            self._document.setdefault("data", {})
        self._source = Source(Path(folder).absolute(), data)
        self._path: Path | None = None
        self._text: str | None = None
        self._notices: list[Notice] = []
        self._memory = _Memory()
        self._specs: dict[Hashable, Spec] = {}
        for scenario in (BASE, *self.scenarios):
            self._spec(scenario)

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
        path = Path(path)
        if path.is_dir() and (path / "study.toml").exists():
            path /= "study.toml"
        try:
            if path.suffix.lower() != ".toml":
                source = Source(path.parent.absolute())
                document, notices = document_for(source, path, as_names(tests), as_names(by), count, sheet)
                study = cls(document, folder=path.parent)
                study._source, study._notices = source, notices
            elif tests or by or count or sheet:
                raise StudyError("--tests, --by, --count and --sheet are for a data file. Set these in the study.")
            else:
                text = documents.read_text(path)
                study = cls(documents.parse_text(text), folder=path.parent)
                study._path, study._text = path.absolute(), text
        except GoldlessError as error:
            if not error.source or error.source.startswith("scenario "):
                error.source = ", ".join(filter(None, (path.name, error.source)))
            raise
        return study

    @property
    def title(self) -> str:
        return self._spec(BASE).title or (self._path.name if self._path else "")

    @property
    def scenarios(self) -> tuple[str, ...]:
        return tuple(self._spec(BASE).scenarios)

    def to_toml(self) -> str:
        """The text of the study file."""
        import tomli_w

        return self._text if self._text is not None else tomli_w.dumps(self._document)

    def __repr__(self) -> str:
        return f"<Study {quoted(self.title)}: tests {', '.join(self._spec(BASE).tests)}>"

    def _files(self) -> list[Path]:
        """The user's own files, which nothing may overwrite."""
        specs = [self._spec(name) for name in (BASE, *self.scenarios)]
        maps = [self._source.folder / spec.map.file for spec in specs if spec.map and spec.map.file]
        return [path for path in (self._path, *map(self._source.path, specs), *maps) if path]

    def _spec(self, scenario: str, inputs: Mapping[str, float | str] | None = None) -> Spec:
        """The checked study under a scenario, with some of its inputs set anew."""
        key = scenario, tuple((inputs or {}).items())
        if key not in self._specs:
            if scenario != BASE and scenario not in self.scenarios:
                raise StudyError(
                    f"there is no scenario {quoted(scenario)}. {suggest(scenario, [BASE, *self.scenarios])}"
                )
            try:
                document = self._document if scenario == BASE else documents.with_scenario(self._document, scenario)
                if inputs:
                    known = document.get("inputs", {})
                    document = {**document, "inputs": {name: inputs.get(name, old) for name, old in known.items()}}
                self._specs[key] = documents.validate(document)
            except GoldlessError as error:
                error.source = error.source or ("" if scenario == BASE else f"scenario {quoted(scenario)}")
                raise
        return self._specs[key]


def as_names(names: Sequence[str]) -> list[str]:
    """A list of names, which may be given as one text with commas."""
    return [name.strip() for name in names.split(",") if name.strip()] if isinstance(names, str) else list(names)


class _Memory:
    """The most recent results of costly work. Threads that want the same one wait for the first to make it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._entries: OrderedDict[Hashable, tuple[threading.RLock, list[Any], int]] = OrderedDict()
        self._weight = 0

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return _Memory, ()

    def recall(self, key: Hashable, make: Callable[[], T], weight: int) -> T:
        with self._lock:
            if key not in self._entries:
                self._entries[key] = threading.RLock(), [], weight
                self._weight += weight
            lock, made, _ = self._entries[key]
            self._entries.move_to_end(key)
            while self._weight > _CAPACITY:
                self._weight -= self._entries.popitem(last=False)[1][2]
        with lock:
            if not made:
                made.append(make())
        result: T = made[0]
        return result
