"""Reading and writing files, so that a failure is explained and loses nothing."""

import codecs
import os
import re
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from goldless.support.errors import GoldlessError, suggest

_DRAFT = re.compile(r"\.[0-9a-f]{8}\.(.+)")
_pending: ContextVar[dict[Path, Path] | None] = ContextVar("pending", default=None)
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def marked_encoding(start: bytes) -> str | None:
    """The encoding that a file's first bytes give away: by its mark, or by the zero bytes of UTF-16."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > max(len(start) / 8, 1) and min(even, odd) < len(start) / 50:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def file_size(path: Path) -> int:
    """The size of a file that must exist."""
    try:
        if path.is_file():
            return path.stat().st_size
        if path.exists():
            raise GoldlessError("this is a folder or a device, not a file. Name the file itself.", source=str(path))
        hint = suggest(path.name, os.listdir(path.parent)) if path.parent.is_dir() else ""  # noqa: PTH208
    except (OSError, ValueError) as error:
        raise GoldlessError(f"cannot be read ({error}).", source=str(path)) from None
    remedy = hint if hint.startswith("Did") else "Check the name and the folder."
    raise GoldlessError(f"there is no such file. {remedy}", source=str(path))


@contextmanager
def explained(path: Path, action: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise GoldlessError(
            f"cannot be {action} ({error.strerror or error}). Check the path and its permissions, "
            "and close the file in any other program.",
            source=str(path),
        ) from None


def _draft_of(path: Path) -> Path:
    return path.with_name(f".{secrets.token_hex(4)}.{path.name}")


def _discard(paths: Iterable[Path]) -> None:
    for path in paths:
        with suppress(OSError):
            path.unlink()


def _move_in(drafts: dict[Path, Path]) -> None:
    """All or none. Earlier files are first set aside, which Windows refuses for one that is open in Excel."""
    aside: dict[Path, Path] = {}
    placed = []
    try:
        for path in drafts if len(drafts) > 1 else ():
            with explained(path, "written"), suppress(FileNotFoundError):
                aside[path] = _draft_of(path)
                path.rename(aside[path])
        for path, draft in drafts.items():
            with explained(path, "written"):
                draft.replace(path)
            placed.append(path)
    except BaseException:
        _discard(placed if aside else ())
        for path, earlier in aside.items():
            with suppress(OSError):
                earlier.rename(path)
        raise
    for folder in {path.parent for path in drafts}:  # what was set aside, and the drafts of a run that was killed
        with suppress(OSError):
            found = [(path, _DRAFT.fullmatch(path.name)) for path in folder.iterdir()]
            _discard(path for path, name in found if name and folder / name[1] in drafts)


@contextmanager
def together() -> Iterator[dict[Path, Path]]:
    """Whatever `replacing` writes within this takes its place at the end, or not at all."""
    if (outer := _pending.get()) is not None:
        yield outer
        return
    drafts: dict[Path, Path] = {}
    token = _pending.set(drafts)
    try:
        yield drafts
        _move_in(drafts)
    finally:
        _pending.reset(token)
        _discard(drafts.values())


@contextmanager
def replacing(targets: Iterable[Path], protected: Iterable[Path] = ()) -> Iterator[dict[Path, Path]]:
    """Give a draft path for each target, and move the drafts into place once all are written."""
    drafts = {path: _draft_of(path) for path in targets}
    originals = [path for path in protected if path.exists()]
    for path in drafts:
        with explained(path, "written"):
            path.parent.mkdir(parents=True, exist_ok=True)  # first, or a path through new/.. would seem to be free
            if path.exists() and any(path.samefile(original) for original in originals):
                raise GoldlessError("this would overwrite the study or its data. Write elsewhere.", source=str(path))
            if path.is_dir():
                raise GoldlessError("this is a folder. Name a file.", source=str(path))
    with together() as pending, explained(next(iter(drafts), Path()), "written"):
        pending.update(drafts)
        yield drafts


def write_now(path: Path, content: bytes) -> None:
    """Replace one file of our own, apart from whatever is being written `together`."""
    token = _pending.set(None)
    try:
        with replacing([path]) as drafts:
            drafts[path].write_bytes(content)
    finally:
        _pending.reset(token)


def create(contents: dict[Path, bytes]) -> None:
    """Write new files. One that exists already, with other contents, is the user's and is left alone."""
    for path, content in contents.items():
        with explained(path, "written"):
            if path.exists() and path.read_bytes() != content:
                raise GoldlessError("this file exists already. Choose another place, or move it.", source=str(path))
    with replacing(contents) as drafts:
        for path, content in contents.items():
            drafts[path].write_bytes(content)
