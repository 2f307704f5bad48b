"""Progress on a terminal or in a log, with the time that is left."""

import threading
import time
from collections.abc import Callable

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskID, TaskProgressColumn, TextColumn

from goldless.report.terminal import safe
from goldless.support import progress

_PATIENCE = 0.7  # seconds before a bar is worth drawing
_LOG_EVERY = 10  # seconds
_ENOUGH = 1.0  # seconds of progress from which its pace is judged


def time_left(seconds: float) -> str:
    if seconds < 90:
        return f"about {max(round(seconds / 5) * 5 if seconds > 20 else round(seconds), 1)} s left"
    return f"about {seconds / 60:.0f} min left" if seconds < 5400 else f"about {seconds / 3600:.1f} h left"


class ProgressBar(progress.Watcher):
    def __init__(self, console: Console, clock: Callable[[], float] = time.monotonic) -> None:
        super().__init__()
        columns = TextColumn("{task.description}"), BarColumn(), TaskProgressColumn(), TextColumn("{task.fields[left]}")
        self._console, self._bar = console, Progress(*columns, console=console, transient=True, redirect_stdout=False)
        self._tasks: dict[str, TaskID] = {}
        self._first: dict[str, tuple[float, float]] = {}  # each task's first step: when, and how far
        self._clock, self._lock = clock, threading.Lock()
        self._started = self._logged = clock()

    def update(self, task: str, done: float, total: float) -> None:
        now = self._clock()
        with self._lock:
            if done >= total:
                self._first.pop(task, None)
                if task in self._tasks:
                    self._bar.remove_task(self._tasks.pop(task))
                return
            left = self._left(task, done, total, now)
            if not self._console.is_terminal:
                if now - self._logged > _LOG_EVERY:
                    self._logged = now
                    self.note(", ".join(filter(None, (f"{task}: {done / total:.0%}", left))))
            elif now - self._started > _PATIENCE:
                self._bar.start()
                if task not in self._tasks:
                    self._tasks[task] = self._bar.add_task(task, left=left)
                self._bar.update(self._tasks[task], completed=done, total=total, left=left)

    def _left(self, task: str, done: float, total: float, now: float) -> str:
        """The pace is taken from the first step on, since a compilation may come before that."""
        if not done:
            return ""
        since, then = self._first.setdefault(task, (now, done))
        if done <= then or now - since < _ENOUGH:
            return ""
        return time_left((now - since) / (done - then) * (total * (1 + progress.to_follow()) - done))

    def note(self, message: str) -> None:
        self._console.print(safe(message), soft_wrap=True)

    def close(self) -> None:
        if self._bar.live.is_started:
            self._bar.stop()
