"""Results and progress on a terminal."""

import threading
import time
from collections.abc import Iterator
from dataclasses import replace

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskID, TaskProgressColumn, TextColumn, TimeRemainingColumn
from rich.table import Table
from rich.text import Text

from goldless.report.display import Display
from goldless.report.layouts import displays, only_scenario
from goldless.support.names import BASE
from goldless.support.progress import Watcher
from goldless.support.results import Result
from goldless.support.shell import SPELT_OUT

MOST_ROWS = 80
_GAP, _LONGEST_WORD = 2, 30  # characters
_PATIENCE = 0.7  # seconds before a bar is worth drawing


def safe(text: str) -> Text:
    """A user's labels are neither markup nor commands to the terminal."""
    return Text("".join(character if character.isprintable() or character == "\n" else " " for character in text))


def show(result: Result, console: Console) -> None:
    if result.title:
        console.print(safe(result.title), style="bold")
    if (scenario := only_scenario(result)) not in (None, BASE):
        console.print(safe(f"Scenario {scenario}"), style="bold")
    shown = [_spelt(display, console.encoding) for display in displays(result)]
    for display in shown:
        console.print()
        console.print(safe(display.title), style="bold")
        if display.table in ("suggestions", "trees"):  # to be copied, or too wide to fold
            for row in display.rows[:MOST_ROWS]:
                console.print(safe("\n".join(filter(None, [", ".join(row[:-1]), row[-1]])) + "\n"), soft_wrap=True)
        else:
            for index, part in enumerate(_parts(replace(display, rows=display.rows[:MOST_ROWS]), console.width)):
                console.print(*[""] * bool(index), _table(part, console.width))
        if len(display.rows) > MOST_ROWS:
            console.print(f"The first {MOST_ROWS} rows. --out FOLDER or --json gives all.", style="dim")
        if display.note:
            console.print(safe(display.note), style="dim")
    if result.command == "report":  # its other tables are in the page
        return
    if unseen := [name for name, table in result.tables.items() if len(table) and name not in {d.table for d in shown}]:
        console.print(f"\nAlso with --out FOLDER or --json: {', '.join(unseen)}.", style="dim")


def _spelt(display: Display, encoding: str) -> Display:
    """As it will be printed, so that the columns still line up."""
    headers, *rows = (
        [cell.encode(encoding, SPELT_OUT).decode(encoding) for cell in row] for row in (display.headers, *display.rows)
    )
    return replace(display, headers=headers, rows=rows)


def _widths(display: Display) -> list[tuple[int, int]]:
    """The least and the most room that each column can use. A figure is never folded, and a header may be."""
    found = []
    for index, (header, wordy) in enumerate(zip(display.headers, display.wordy(), strict=True)):
        cells = [row[index] for row in display.rows]
        pieces = [word for cell in cells for word in cell.split()] if wordy else cells
        least = max(map(cell_len, [*header.split(), *pieces, ""]))
        found.append((min(least, _LONGEST_WORD) if wordy else least, max(map(cell_len, [header, *cells]))))
    return found


def _parts(display: Display, width: int) -> Iterator[Display]:
    """A table that is too wide is cut into several, each with the labels. No figure is cropped."""
    least = [each + _GAP for each, _ in _widths(display)]
    labels, parts = list(range(display.labels)), [list[int]()]
    for index in range(display.labels, len(least)):
        if parts[-1] and sum(least[each] for each in (*labels, *parts[-1], index)) > width + _GAP:
            parts.append([])
        parts[-1].append(index)
    for part in parts:
        headers, *rows = ([row[index] for index in (*labels, *part)] for row in (display.headers, *display.rows))
        yield replace(display, headers=headers, rows=rows)


def _table(display: Display, width: int) -> Table:
    """Spare room goes first to the columns that need little to be whole."""
    needs, wordy = _widths(display), display.wordy()
    given = [least for least, _ in needs]
    spare = width + _GAP - sum(given) - _GAP * len(given)
    for index in sorted(range(len(given)), key=lambda index: needs[index][1] - needs[index][0]):
        extra = max(min(needs[index][1] - given[index], spare), 0)
        given[index], spare = given[index] + extra, spare - extra
    while spare < 0 and (words := [index for index in range(len(given)) if wordy[index] and given[index] > 3]):
        given[max(words, key=given.__getitem__)] -= 1
        spare += 1
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, _GAP - 1, 0, 0))
    for header, left, room in zip(display.headers, wordy, given, strict=True):
        table.add_column(safe(header), justify="left" if left else "right", overflow="fold", max_width=max(room, 1))
    for row in display.rows:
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
