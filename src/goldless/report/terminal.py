"""Results on a terminal."""

from collections.abc import Iterator
from dataclasses import replace

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from goldless.report.brief import briefly, in_order, shortened
from goldless.report.display import Display
from goldless.report.layouts import only_scenario
from goldless.support.errors import counted
from goldless.support.names import BASE
from goldless.support.results import Result
from goldless.support.shell import SPELT_OUT

MOST_ROWS = 1000
_ALL_ROWS = "--out FOLDER or --json gives all."
_SENTENCES = "assumptions"  # the table that is printed last, as prose
_GAP, _LONGEST_WORD = 2, 30  # characters


def safe(text: str) -> Text:
    """A user's labels are neither markup nor commands to the terminal."""
    return Text("".join(character if character.isprintable() or character == "\n" else " " for character in text))


def show(result: Result, console: Console, full: bool = False) -> None:
    """The answer comes first. Unless `full`, the other tables follow only as far as they fit."""
    if result.title:
        console.print(safe(result.title), style="bold")
    if (scenario := only_scenario(result)) not in (None, BASE):
        console.print(safe(f"Scenario {scenario}"), style="bold")
    if result.warnings:
        console.print(f"This comes with {counted(len(result.warnings), 'warning')}, at the end.", style="yellow")
    elif result.command == "check":
        console.print("No check raised a warning.")

    def height(display: Display) -> int:
        with console.capture() as captured:
            _print(display, console)
        return captured.get().count("\n")

    left_out: list[Display] = []
    if full or result.command == "report":
        shown = [shortened(each, MOST_ROWS, _ALL_ROWS) for some in in_order(result) for each in some]
    else:
        shown, left_out = briefly(result, height)
    sentences = [each for each in shown if each.table == _SENTENCES]
    for display in shown:
        if display not in sentences:
            _print(display, console)
    if result.command == "report":  # its other tables are in the page
        return
    seen = {each.table for each in (*shown, *left_out)}
    ways = {
        "More with --full": dict.fromkeys(each.table for each in left_out),
        "Also with --out FOLDER or --json": [
            name for name, rows in result.tables.items() if len(rows) and name not in seen
        ],
    }
    if lines := [f"{way}: {', '.join(names)}." for way, names in ways.items() if names]:
        console.print("", *lines, sep="\n", style="dim")
    for row in (row for each in sentences for row in each.rows):
        console.print("", safe(": ".join(row)), sep="\n")


def _print(display: Display, console: Console) -> None:
    display = _spelt(display, console.encoding)
    console.print()
    console.print(safe(display.title), style="bold")
    if display.table in ("suggestions", "trees"):  # to be copied, or too wide to fold
        for row in display.rows:
            console.print(safe("\n".join(filter(None, [", ".join(row[:-1]), row[-1]])) + "\n"), soft_wrap=True)
    else:
        for index, part in enumerate(_parts(display, console.width)):
            console.print(*[""] * bool(index), _table(part, console.width))
    if display.note:
        console.print(safe(display.note), style="dim")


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
