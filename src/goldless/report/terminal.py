"""Results and progress on a terminal."""

import threading
import time

from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskID, TaskProgressColumn, TextColumn, TimeRemainingColumn
from rich.table import Table
from rich.text import Text

from goldless.progress import Watcher
from goldless.report.display import Display
from goldless.report.layouts import displays
from goldless.results import Result

MOST_ROWS = 80
_PATIENCE = 0.7  # seconds before a bar is worth drawing


def safe(text: str) -> Text:
    """A user's labels are neither markup nor commands to the terminal."""
    return Text("".join(character if character.isprintable() or character == "\n" else " " for character in text))


def show(result: Result, console: Console) -> None:
    if result.title:
        console.print(safe(result.title), style="bold")
    shown = displays(result)
    for display in shown:
        console.print()
        console.print(safe(display.title), style="bold")
        if display.table in ("suggestions", "trees"):  # to be copied, or too wide to fold
            for row in display.rows[:MOST_ROWS]:
                console.print(safe("\n".join(filter(None, [", ".join(row[:-1]), row[-1]])) + "\n"), soft_wrap=True)
        else:
            console.print(_table(display, console.width))
        if len(display.rows) > MOST_ROWS:
            console.print(f"The first {MOST_ROWS} rows. --out FOLDER or --json gives all.", style="dim")
        if display.note:
            console.print(safe(display.note), style="dim")
    if unseen := [name for name, table in result.tables.items() if len(table) and name not in {d.table for d in shown}]:
        console.print(f"\nAlso with --out FOLDER or --json: {', '.join(unseen)}.", style="dim")


def _table(display: Display, width: int) -> Table:
    rows = display.rows[:MOST_ROWS]
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for index, header in enumerate(display.headers):
        figure = index >= display.labels and not any(row[index][:1].isalpha() for row in rows)
        widest = max(len(row[index]) for row in rows)
        table.add_column(
            safe(header),
            justify="right" if figure else "left",
            overflow="fold",
            min_width=min(widest, width // 3) if figure else None,
        )
    for row in rows:
        table.add_row(*map(safe, row))
    return table


class ProgressBar(Watcher):
    def __init__(self, console: Console) -> None:
        super().__init__()
        columns = TextColumn("{task.description}"), BarColumn(), TaskProgressColumn(), TimeRemainingColumn()
        self._console, self._bar = console, Progress(*columns, console=console, transient=True, redirect_stdout=False)
        self._tasks: dict[str, TaskID] = {}
        self._started = self._logged = time.monotonic()
        self._lock = threading.Lock()

    def update(self, task: str, done: float, total: float) -> None:
        now = time.monotonic()
        if not self._console.is_terminal:
            if now - self._logged > 10 and done < total:  # a log file gets a line now and then
                self._logged = now
                self.note(f"{task}: {done / total:.0%}")
            return
        with self._lock:
            if done >= total:
                if task in self._tasks:
                    self._bar.remove_task(self._tasks.pop(task))
            elif now - self._started > _PATIENCE:
                self._bar.start()
                if task not in self._tasks:
                    self._tasks[task] = self._bar.add_task(task)
                self._bar.update(self._tasks[task], completed=done, total=total)

    def note(self, message: str) -> None:
        self._console.print(safe(message), soft_wrap=True)

    def close(self) -> None:
        if self._bar.live.is_started:
            self._bar.stop()
