"""A table of counts that was typed in, as a data file."""

import itertools
import re
from typing import Annotated

import pandas as pd
from pydantic import Field

from goldless.app.form import Part, Text
from goldless.app.problems import Problems
from goldless.app.storage import Scratch, Upload
from goldless.study.values import fold
from goldless.support.errors import quoted

_GROUP, _COUNT = "group", "count"


class Tally(Part):
    """`counts` maps a group's position and a pattern, as in "0.+-+", to its subjects. A blank is 0."""

    tests: Annotated[list[Text], Field(min_length=1, max_length=6)]
    groups: Annotated[list[Text], Field(min_length=1, max_length=20)]
    counts: dict[Text, Text]


def upload_of(tally: Tally, scratch: Scratch) -> Upload:
    problems, grouped = Problems(), len(tally.groups) > 1
    tests = _names(tally.tests, "tests", problems, taken=(_GROUP, _COUNT))
    groups = _names(tally.groups, "groups", problems) if grouped else [""]
    rows: list[list[object]] = [[*[_GROUP] * grouped, *tests, _COUNT]]
    for (index, group), pattern in itertools.product(enumerate(groups), itertools.product("+-", repeat=len(tests))):
        cell = f"{index}.{''.join(pattern)}"
        text = tally.counts.get(cell, "").strip() or "0"
        if re.fullmatch(r"[0-9]{1,9}", text):
            results = ("positive" if sign == "+" else "negative" for sign in pattern)
            rows.append([*[group] * grouped, *results, int(text)])
        else:
            problems[f"tally.counts.{cell}"] = "Not a whole number."
    if not problems and not any(row[-1] for row in rows[1:]):
        problems["tally.counts"] = "The table is empty. Type the number of subjects with each set of results."
    problems.raise_any()
    return Upload("counts.csv", scratch.csv(pd.DataFrame(rows[1:], columns=rows[0])), tally.model_dump())


def _names(typed: list[str], what: str, problems: Problems, taken: tuple[str, ...] = ()) -> list[str]:
    names = [" ".join(name.encode(errors="replace").decode().split()) for name in typed]
    for index, name in enumerate(names):
        if not name:
            problems[f"tally.{what}.{index}"] = "Give a name."
        elif fold(name) in map(fold, (*taken, *names[:index])):
            problems[f"tally.{what}.{index}"] = f"The name {quoted(name)} is taken. Choose another."
    return names
