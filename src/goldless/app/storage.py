"""Where the user's data stay: in memory, and on disk only while a reader needs a file."""

import re
import secrets
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

import pandas as pd

from goldless.app.problems import Refusal
from goldless.support.results import write_csv

T = TypeVar("T")
STUDY_FILE, CHOICES_FILE, REPORT_FILE, WORD_FILE = "study.toml", "choices.json", "report.html", "report.docx"
TABLES, FIGURES = "tables", "figures"
_BESIDE = (STUDY_FILE, CHOICES_FILE, REPORT_FILE, WORD_FILE, TABLES, FIGURES)
_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\.|$)", re.IGNORECASE)  # to Windows, in any folder
_SWEEP = "import shutil, sys; sys.stdin.read(); shutil.rmtree(sys.argv[1], ignore_errors=True)"


@dataclass(frozen=True)
class Upload:
    name: str
    content: bytes
    tally: dict[str, Any] | None = None  # as it was typed


def plain_name(name: str) -> str:
    """A file's name with nothing in it that leads to another folder, a device, or the files that go beside it."""
    name = re.sub(r"[^\w. ()+-]", "_", re.split(r"[/\\]", name)[-1])[-60:].strip(". ") or "data"
    return f"data-{name}" if _DEVICES.match(name) or name.casefold() in _BESIDE else name


def stays_inside(path: str) -> bool:
    """Whether a relative path, with / between its folders, leads to an ordinary file within them on every system."""
    return all(
        re.fullmatch(r'[^\\:*?"<>|\0-\x1f]{0,199}[^\\:*?"<>|\0-\x20.]', part) and not _DEVICES.match(part)
        for part in path.split("/")
    )


class Shelf(Generic[T]):
    """The latest few items. Keys cannot be guessed or listed, which keeps out the machine's other users."""

    def __init__(self, room: int, when_gone: str) -> None:
        self._room, self._when_gone = room, when_gone
        self._items: dict[str, T] = {}
        self._lock = threading.Lock()

    def put(self, item: T, key: str = "") -> str:
        key = key or secrets.token_urlsafe(16)
        with self._lock:
            self._items.pop(key, None)
            self._items[key] = item
            if len(self._items) > self._room:
                del self._items[next(iter(self._items))]
        return key

    def __getitem__(self, key: str) -> T:
        with self._lock:
            if key not in self._items:
                raise Refusal({"": self._when_gone}, status=404)
            self._items[key] = self._items.pop(key)
            return self._items[key]


class Scratch:
    """A private folder that goes when the process does, however it ends."""

    def __init__(self) -> None:
        self._root = Path(tempfile.mkdtemp(prefix="goldless-app-"))
        # A process that is killed cannot tidy up. This one waits for its pipe to close, and then does.
        self._sweeper = subprocess.Popen(
            [sys.executable, "-I", "-c", _SWEEP, str(self._root)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
            creationflags=getattr(subprocess, "DETACHED_PROCESS", 0),
        )
        self._writing = threading.Lock()

    @contextmanager
    def folder(self, files: dict[str, bytes]) -> Iterator[Path]:
        """A folder with these files in it, for the length of the block."""
        with self._writing:
            folder = Path(tempfile.mkdtemp(dir=self._root))
        try:
            with self._writing:
                for name, content in files.items():
                    (folder / name).parent.mkdir(parents=True, exist_ok=True)
                    (folder / name).write_bytes(content)
            yield folder
        finally:
            shutil.rmtree(folder, ignore_errors=True)

    def csv(self, table: pd.DataFrame) -> bytes:
        """As the commands write it, so that no spreadsheet takes its text for a formula."""
        with self.folder({}) as folder:
            write_csv(table, path := folder / "table.csv")
            return path.read_bytes()

    def close(self) -> None:
        with self._writing:
            shutil.rmtree(self._root, ignore_errors=True)
        self._sweeper.communicate()
