"""From the cells of a column to positive, negative and missing. What is not certain is refused."""

from dataclasses import dataclass

import numpy as np

from goldless.data.cells import (
    KNOWN_WORDS,
    MISSING,
    NEGATIVE,
    POSITIVE,
    Cell,
    Labelled,
    is_absent,
    is_blank,
    shown,
    word,
)
from goldless.data.column import Column
from goldless.data.numerals import read_number
from goldless.data.stand_ins import likely_codes
from goldless.study.evaluation import evaluate
from goldless.study.inputs import Inputs
from goldless.study.schema import Test
from goldless.study.values import as_truth
from goldless.support.arrays import Floats, Ints
from goldless.support.errors import StudyError, at_key, listed, quoted

RESULT_NAMES = {POSITIVE: "positive", NEGATIVE: "negative", MISSING: "missing"}
_Measured = dict[int, tuple[str, float]]  # level: its bound, if any, and its number
_MOST_SPELLINGS = 40  # in a column that is taken for a test without being named
_STATUS_WORDS = {
    **dict.fromkeys(("infected", "diseased"), POSITIVE),
    **dict.fromkeys(("uninfected", "notinfected", "healthy"), NEGATIVE),
    "unknown": MISSING,
}


@dataclass(frozen=True)
class Coded:
    column: Column
    by_level: Ints

    @property
    def results(self) -> Ints:
        return self.by_level[self.column.codes]


def code_key(cell: Cell) -> str | float:
    """Codes match whatever their case and spacing, and numbers by value, so that 1.0 is 1."""
    text = word(shown(cell))
    number = read_number(text)
    return text if number is None or ("," in text and number >= 1000) else number


def known_result(cell: Cell) -> int | None:
    key = code_key(cell)
    return {1.0: POSITIVE, 0.0: NEGATIVE}.get(key) if isinstance(key, float) else KNOWN_WORDS.get(key)


def meaning_key(cell: Cell) -> str | float:
    """The same for two ways to write one result, or one value."""
    result = KNOWN_WORDS.get(key) if isinstance(key := code_key(cell), str) else None
    return key if result in (None, MISSING) else float(result or 0)


def unread_levels(column: Column) -> list[int]:
    return [level for level, cell in enumerate(column.levels) if not is_absent(cell) and known_result(cell) is None]


def reads_as_results(column: Column) -> bool:
    return len(column.levels) <= _MOST_SPELLINGS and not unread_levels(column) and not column.missing().all()


def mostly_results(column: Column) -> bool:
    """Whether the column would read as results, but for a few of its rows."""
    if len(column.levels) > _MOST_SPELLINGS:
        return False
    unread = np.isin(column.codes, unread_levels(column)).sum()
    return bool(0 < unread <= 0.2 * (~column.missing()).sum())


def code_status(column: Column) -> Coded:
    found = [
        MISSING if is_absent(cell) else _STATUS_WORDS.get(word(shown(cell)), known_result(cell))
        for cell in column.levels
    ]
    if unread := [level for level, result in enumerate(found) if result is None]:
        problem = "is not a status. Write 1 for infected, 0 for not, and leave it blank if unknown, or use [columns]."
        raise column.refuse(unread, problem)
    _refuse_lone_dash(column, found, {}, "Leave the cell blank if the status is unknown, or write 0.")
    return Coded(column, np.array(found, np.int8))


def _stated(test: Test) -> dict[str | float, int]:
    stated: dict[str | float, int] = {}
    for result, key in RESULT_NAMES.items():
        for code in getattr(test, key):
            if (earlier := stated.setdefault(code_key(code), result)) != result:
                raise StudyError(f"{quoted(code)} is listed under both {RESULT_NAMES[earlier]} and {key}. Keep one.")
    return stated


def code_test(name: str, test: Test, column: Column, inputs: Inputs) -> Coded:
    stated = _stated(test)
    lists = f"under positive, negative or missing in [tests.{name}]"
    labelled = {known_result(cell) for cell in column.levels if isinstance(cell, Labelled) and not is_absent(cell)}
    found: list[int | None] = []
    measured: _Measured = {}
    for level, cell in enumerate(column.levels):
        forms = [cell, cell.code] if isinstance(cell, Labelled) else [cell]
        result = next((stated[key] for key in map(code_key, forms) if key in stated), None) if stated else None
        if result is None and is_absent(cell):
            result = MISSING
        elif result is None and test.positive_if:
            bound, number = column.number_at(level)
            if number is not None:
                measured[level] = bound, number
            elif code_key(cell) not in ("+", "-"):  # beside measurements, a dash may as well mean not done
                result = known_result(cell)
        elif result is None:
            result = known_result(cell)
            if result is not None and _in_doubt(cell, result, stated, labelled):
                raise column.refuse([level], f"is not among the study's codes for this test. List it {lists}.")
        found.append(result)
    if test.positive_if:
        unsettled = [level for level, result in enumerate(found) if result is None and level not in measured]
        column.refuse_spoilt_titres({level: number for level, (_, number) in measured.items()}, unsettled)
    if measured:
        with at_key(f"tests.{name}.positive_if"):
            for level, result in zip(measured, _cut(test, list(measured.values()), inputs), strict=True):
                if np.isnan(result):
                    problem = f"does not settle whether {test.positive_if!r}. List it {lists}."
                    raise column.refuse([level], problem)
                found[level] = int(result)
        _notice_stand_ins(column, measured, found, lists)
        _refuse_special_codes(column, {level: found[level] for level in measured}, f"List it {lists}.")
    if unread := [level for level, result in enumerate(found) if result is None]:
        raise column.refuse(unread, _why_not(column, unread, lists, test))
    _refuse_lone_dash(column, found, stated, f"List it {lists}.")
    return Coded(column, np.array(found, np.int8))


def unexplained_blanks(test: Test, column: Column) -> list[int]:
    """The levels of a measurement that hold nothing, and that the study gives no meaning."""
    stated = _stated(test)
    levels = enumerate(column.levels if test.positive_if else ())
    return [level for level, cell in levels if is_blank(cell) and code_key(cell) not in stated]


def _in_doubt(cell: Cell, result: int, stated: dict[str | float, int], labelled: set[int | None]) -> bool:
    """With positive = [2], or 2 labelled positive, a bare 1 is more likely the code for negative than a second
    positive. With positive = ["no"], so is "yes"."""
    rivals = [key for key, listed_as in stated.items() if listed_as == result]
    if isinstance(code_key(cell), float) and (result in labelled or any(isinstance(key, float) for key in rivals)):
        return True
    return any(known_result(key) == POSITIVE + NEGATIVE - result for key in rivals)


def _notice_stand_ins(column: Column, measured: _Measured, found: list[int | None], lists: str) -> None:
    """999 or -1 is often written for not done, and a Ct of 0 for not detected, which a cut-off makes positive."""
    numbers = np.full(len(column.levels), np.nan)
    numbers[list(measured)] = [np.nan if bound else number for bound, number in measured.values()]
    codes = likely_codes(numbers[column.codes])
    lowest = min(measured, key=lambda level: measured[level][1])
    for code in codes + [0.0] * bool(numbers[lowest] == 0 and found[lowest] == POSITIVE):
        column.origin.notice(
            "code-or-measurement",
            f"in column {quoted(column.name)}, {code:.15g} was cut as a measurement, and is "
            f"{RESULT_NAMES[found[int(np.argmax(numbers == code))] or NEGATIVE]}. If it is a code, list it {lists}.",
        )


def _refuse_special_codes(column: Column, cut: dict[int, int | None], remedy: str) -> None:
    """Among measurements, a code with a label (0 "undetected", 99 "no sample") may not be one."""
    labels = {level: cell for level in cut if isinstance(cell := column.levels[level], Labelled)}
    graded = 2 * len(labels) > len(cut)  # as on a scale of 0 "none", 1 "scanty" and 2 "many"
    for level, cell in labels.items():
        if known_result(cell) != cut[level] and not (graded and known_result(cell) is None):
            raise column.refuse([level], f"is the label of the code {shown(cell.code)}, not a measurement. {remedy}")


def _refuse_lone_dash(column: Column, found: list[int | None], stated: dict[str | float, int], remedy: str) -> None:
    keys = [code_key(cell) for cell in column.levels[:1000]]
    negatives = {key for key, result in zip(keys, found, strict=False) if result == NEGATIVE}
    if "-" in negatives and "-" not in stated and "+" not in keys and len(negatives) > 1:
        raise column.refuse(
            [keys.index("-")], f"may mean negative or not done, as negatives are spelt out here. {remedy}"
        )


def _why_not(column: Column, unread: list[int], lists: str, test: Test) -> str:
    others = f" The same goes for {listed(quoted(shown(column.levels[level])) for level in unread)}." * (
        len(unread) > 1
    )
    if test.positive_if:
        return f"is not a measurement or a result. Correct it, or list it {lists}.{others}"
    if len(unread) > 4 and all(isinstance(code_key(column.levels[level]), float) for level in unread[:4]):
        return 'is not a result. If these are measurements, say where to cut them, as in positive_if = "value >= 0.5".'
    return f"is not a result. Correct it, or list it {lists}.{others}"


def _cut(test: Test, measured: list[tuple[str, float]], inputs: Inputs) -> Floats:
    """1, 0, or NaN where a bound such as <5 leaves the answer open."""
    assert test.positive_if is not None
    root = test.positive_if.root

    def judge(values: Floats) -> Floats:
        truth = as_truth(evaluate(root, lambda node: values if node.value == "value" else inputs.lookup(node)))
        return np.broadcast_to(truth, values.shape).copy()

    if root.op not in ("<", "<=", ">", ">=", "==", "!=", "in", "not in", "and", "or", "not", "if", "at_least"):
        raise StudyError('this must be a comparison, as in "value < 38".')
    results = judge(np.array([number for _, number in measured]))
    # The answer can change only at a cut-off. Those that the study writes are tried, with a wide grid besides.
    cuts = [n.value for n in root.walk() if isinstance(n.value, float)]
    cuts += [float(inputs[name]) for name in root.names if name != "value"]
    grid = np.concatenate([cuts, np.logspace(-12, 15, 1000)])
    grid = np.concatenate([grid, np.nextafter(grid, np.inf), np.nextafter(grid, -np.inf)])
    grid = np.concatenate([grid, -grid])
    for index, (bound, number) in enumerate(measured):
        if bound:
            step = 1e-9 * max(abs(number), 1e-9) * (-1 if "<" in bound else 1)
            beyond = grid[(grid < number) & ((grid >= 0) | (number <= 0))] if "<" in bound else grid[grid > number]
            answers = judge(np.append(beyond, number if "=" in bound else number + step))
            answers = np.unique(answers[~np.isnan(answers)])
            results[index] = answers[0] if len(answers) == 1 else np.nan
    return results
