"""How long work tells a watcher where it is, and learns that it should stop.

The library prints nothing. A command or a web page installs a watcher, which draws the bar.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar


class Cancelled(BaseException):
    """The watcher asked for the work to stop. Like KeyboardInterrupt, it is not an error."""


class Watcher:
    """Hears of progress. Set `stop` to end the work."""

    def __init__(self) -> None:
        self.stop = threading.Event()

    def update(self, task: str, done: float, total: float) -> None:
        """A task is this far along."""

    def note(self, message: str) -> None:
        """Something is worth a line of its own."""


_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)
_to_follow: ContextVar[float] = ContextVar("to_follow", default=0.0)


@contextmanager
def watching(watcher: Watcher) -> Iterator[None]:
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


@contextmanager
def followed_by(multiple: float) -> Iterator[None]:
    """After the task within this comes that many times its work, which counts in the time that is left."""
    token = _to_follow.set(multiple)
    try:
        yield
    finally:
        _to_follow.reset(token)


def to_follow() -> float:
    return _to_follow.get()


def current() -> Watcher:
    return _watcher.get() or Watcher()


def check() -> None:
    """Raise Cancelled if the work should stop."""
    if (watcher := _watcher.get()) and watcher.stop.is_set():
        raise Cancelled


def update(task: str, done: float, total: float) -> None:
    check()
    current().update(task, done, total)
