"""What of a result a terminal shows first, and what it keeps until all is asked for."""

import copy
from collections.abc import Callable
from dataclasses import replace

from goldless.report.display import Display
from goldless.report.layouts import displays
from goldless.support.answers import answering, rules_worth_choosing
from goldless.support.results import Result

LINES = 60  # about two screens
_ROWS = (50, 40, 30, 24, 18, 14, 10, 8)  # of each table of the answer: the most that fit
_LONG = 12  # rows, from which repeats are worth folding


def in_order(result: Result) -> tuple[list[Display], list[Display]]:
    """The displays that are the answer, and the rest."""
    answer: list[Display] = []
    rest: list[Display] = []
    leading = answering(result.command, result.tables)
    for name in leading:
        own = displays(result, [name])
        lead = 2 if name == "estimates" else 1  # prevalence and accuracy
        answer, rest = [*answer, *own[:lead]], [*rest, *own[lead:]]
    return answer, rest + displays(result, [name for name in result.tables if name not in leading])


def briefly(result: Result, height: Callable[[Display], int]) -> tuple[list[Display], list[Display]]:
    """The displays to show, and those that are left out. `height` is the lines that one takes."""
    note = ""
    if (rules := rules_worth_choosing(result.tables)) is not None:
        note = f"Only those of the {result['efficient']['rule'].nunique()} rules that no other beats on both counts."
        table, result = result["rules"], copy.copy(result)
        result.tables = {**result.tables, "rules": table[table["rule"].isin(rules)]}
    answer, rest = (
        [_without_repeats(_noted(each, note) if each.table == "rules" else each) for each in some]
        for some in in_order(result)
    )
    for most in _ROWS:
        shown = [shortened(each, most, "--full gives more.") for each in answer]
        if (room := LINES - sum(map(height, shown))) >= 0:
            break
    left_out = []
    for each in rest:
        if len(each.rows) < room and not (note and each.table == "efficient") and (lines := height(each)) <= room:
            shown.append(each)
            room -= lines
        else:
            left_out.append(each)
    return shown, left_out


def shortened(display: Display, most: int, remedy: str) -> Display:
    if len(display.rows) <= most:
        return display
    return _noted(
        replace(display, rows=display.rows[:most]), f"The first {most} of {len(display.rows):,} rows. {remedy}"
    )


def _noted(display: Display, note: str) -> Display:
    return replace(display, note=f"{display.note} {note}".strip())


def _without_repeats(display: Display) -> Display:
    """Drop a column of labels where each row has the same figures for every one of them."""
    for index in reversed(range(display.labels)):
        levels = {row[index] for row in display.rows}
        others = [row[:index] + row[index + 1 :] for row in display.rows]
        rows, labels = list(dict.fromkeys(map(tuple, others))), display.labels - 1
        alike = len(rows) == len({row[:labels] for row in rows}) and len(rows) * len(levels) == len(others)
        if alike and labels and len(levels) > 1 and len(others) >= _LONG:
            headers = display.headers[:index] + display.headers[index + 1 :]
            note = f"The same for each {display.headers[index].strip()}."
            display = _noted(replace(display, headers=headers, rows=list(map(list, rows)), labels=labels), note)
    return display
