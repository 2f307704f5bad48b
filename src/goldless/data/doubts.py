"""Warnings about data that can be read, but may not mean what they are taken for."""

import itertools
import re
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from goldless.data.cells import MISSING, NEGATIVE, POSITIVE, is_absent, shown
from goldless.data.coding import Coded, unexplained_blanks
from goldless.data.column import Column
from goldless.data.counts import looks_like_counts
from goldless.data.dates import strays
from goldless.data.stand_ins import likely_codes
from goldless.data.table import Table
from goldless.study.expression import Node
from goldless.study.schema import Test
from goldless.study.values import ISO_DATE, Dates, Text, fold
from goldless.support.arrays import Bools, Floats, Ints
from goldless.support.errors import counted, listed, quoted

_FEW_SUBJECTS = 10  # below which results that are all alike are no surprise
_FEW_VALUES = 5  # up to which numbers are more likely a scale, such as -1, 0 and 1, than a measurement
_SUMS_UP = re.compile(r"(?i)\b((sub)?totals?|overall|all|combined|sum)\b")


def notice_one_sided(table: Table, name: str, results: Ints, count: Floats) -> None:
    lacking = [word for result, word in ((POSITIVE, "positive"), (NEGATIVE, "negative")) if result not in results]
    if lacking and count.sum() >= _FEW_SUBJECTS:
        table.origin.notice(
            "one-sided",
            f"{name} has no {' and no '.join(lacking)} result, and is missing for "
            f"{count[results == MISSING].sum():,.0f} of {counted(count.sum(), 'subject')}. If its {lacking[0]} results "
            f"were read as something else, correct the codes or the cut-off in [tests.{name}]: `goldless describe` "
            "shows how each value was read. If not, the data say little of this test.",
        )


def notice_blanks(name: str, test: Test, coded: Coded, due: Bools, count: Floats) -> None:
    """A machine that finds nothing often leaves its cell empty. `due` are the rows on which the test should be run."""
    column = coded.column
    if (blank := np.isin(column.codes, unexplained_blanks(test, column)) & due).any():
        cells = ", ".join(
            dict.fromkeys(quoted(shown(column.levels[level])) for level in np.unique(column.codes[blank]))
        )
        column.origin.notice(
            "blank-or-negative",
            f"column {quoted(column.name)} has no measurement for {counted(count[blank].sum(), 'subject')} (first in "
            f"{column.place(int(np.argmax(blank)))}), which was taken as not done. If it means not detected, add "
            f"negative = [{cells}] to [tests.{test.same_as or name}]. "
            f"If it does mean not done, add missing = [{cells}].",
        )


def notice_codes(column: Column, foreseen: Collection[float]) -> None:
    """For a column that is used as numbers outside a test. A number that the study itself writes is `foreseen`."""
    if len(column.levels) > _FEW_VALUES and column.read_as_numbers is not None:
        codes = [f"{code:.15g}" for code in likely_codes(column.read_as_numbers) if abs(code) not in foreseen]
        if codes:
            column.origin.notice(
                "code-or-measurement",
                f"column {quoted(column.name)} was read as numbers, among which {listed(codes)} stands apart. If it is "
                "a code for unknown, leave those cells blank, or leave out their rows with where in [data].",
            )


def notice_partly_known(table: Table, status: Ints, count: Floats) -> None:
    if 0 < (known := count[status != MISSING].sum()) < count.sum():
        table.origin.notice(
            "partly-known-status",
            f"status is known for {known:,.0f} of {counted(count.sum(), 'subject')}, who were taken as verified "
            "members of the one sample, and so count toward its prevalence. If they are, set panel = false in [data]. "
            "If they are validation samples from elsewhere, this prevalence is wrong: say which rows they are, as in "
            'panel = "not missing(status)".',
        )


def notice_stray_dates(table: Table, dates: Dates) -> None:
    if (stray := strays(dates.days)).any():
        table.origin.notice(
            "stray-dates",
            f"{counted(int(stray.sum()), 'date')} far from all the others, such as "
            f"{np.datetime64(int(dates.days[stray][0]), 'D')} in {table.first(stray)}. "
            "Check the year. Growth is measured without them, unless a window takes them in.",
        )


def notice_repeated_ids(table: Table, header: str, ids: Text) -> None:
    repeated = np.flatnonzero(np.bincount(ids.codes[ids.codes >= 0], minlength=1) > 1)
    if len(repeated):
        rows = listed(table.place(row).number for row in np.flatnonzero(ids.codes == repeated[0])[:8].tolist())
        table.origin.notice(
            "repeated-ids",
            f"{counted(len(repeated), 'id')} on more than one row, such as {quoted(ids.levels[repeated[0]])} in rows "
            f"{rows}. Each row counts as a separate subject. To join a subject's rows, set long = {{ subject = "
            f"[{quoted(header)}] }} in [data], adding test and result if a row is one result. If the rows are visits, "
            "choose one with where.",
        )


def notice_renumbered(table: Table, clusters: Mapping[str, Text], sheets: Text | None) -> None:
    """Households that are numbered afresh in each village, or on each sheet, look as if they crossed them."""
    crossed = [
        (name, quoted(other))
        for other, name in itertools.combinations(clusters, 2)
        if _recurs(clusters[other], clusters[name]) and _recurs(clusters[name], clusters[other])
    ]
    crossed += [(name, "sheet") for name in clusters if sheets is not None and _recurs(clusters[name], sheets)]
    for name, other in crossed:
        table.origin.notice(
            "shared-clusters",
            f"many levels of {quoted(name)} come under more than one {other}, and each level was taken as one cluster "
            "wherever it occurs. If clusters are numbered afresh in each place, unrelated subjects have been joined: "
            "give every cluster a name of its own in the file. If they really cross, all is well.",
        )


def _recurs(column: Text, under: Text) -> bool:
    """Whether over a third of its levels come under several of the other's."""
    pairs = np.unique(column.codes.astype(np.int64) * len(under.levels) + under.codes)
    times = np.bincount(pairs // len(under.levels))
    return bool(3 * (times > 1).sum() > (times > 0).sum())


def notice_unused_counts(table: Table, used: Collection[str]) -> None:
    for index, header in enumerate(table.headers):
        if fold(header) not in map(fold, used) and looks_like_counts(table, index):
            table.origin.notice(
                "unused-count",
                f"each row was taken as one subject, though there is a column {quoted(header)}. "
                f"If it holds frequencies, set count = {quoted(header)} in [data].",
            )


def notice_absent_text(table: Table, nodes: Sequence[Node], count: Floats) -> None:
    """NA may be a place, so a comparison takes it as text. A study that asks for it, or for what is missing, knows."""
    compared: dict[str, list[object]] = {}
    for node in (node for node in nodes if node.op in ("==", "!=", "in", "not in", "missing")):
        texts = [part.value for part in node.walk() if part.op == "constant" and isinstance(part.value, str)]
        for side in (side for side in node.args if side.op in ("name", "col") and side.value in table):
            compared.setdefault(side.value, []).extend(texts if node.op != "missing" else [""])
    for name, sought in compared.items():
        column = table[name]
        worded = column.missing() & (column.text().codes >= 0)
        if (
            sought
            and worded.any()
            and not any(is_absent(str(text)) or ISO_DATE.fullmatch(str(text)) for text in sought)
        ):
            table.origin.notice(
                "blank-or-negative",
                f"column {quoted(name)} has {quoted(shown(column.levels[column.codes[worded.argmax()]]))} or the like "
                f"for {counted(count[worded].sum(), 'subject')}, which counts as differing from "
                f"{quoted(str(sought[0]))}, and not as unknown. If it is unknown, make those cells blank, or ask for "
                "it with missing(…).",
            )


def notice_subtotals(table: Table, count: Floats) -> None:
    """Rows that are called totals, wherever they stand, and hold as many subjects as all the others."""
    for column in map(table.column_at, range(len(table.headers))):
        named = [level for level, cell in enumerate(column.levels) if isinstance(cell, str) and _SUMS_UP.search(cell)]
        if named and 2 * count[rows := np.isin(column.codes, named)].sum() == count.sum():
            table.origin.notice(
                "total-row",
                f"{quoted(shown(column.levels[named[0]]))} (first in {table.first(rows)}) and any rows like it hold as "
                "many subjects as all the others, but were kept. If they are totals, remove them.",
            )
