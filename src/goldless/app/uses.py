"""From the use of a column to the keys of a study."""

import math
import re
from typing import get_args

from goldless.app.form import ColumnUse, Cut, Meaning, number
from goldless.study.document import Document
from goldless.study.logic import reference
from goldless.support.errors import GoldlessError, listed, quoted

_BANDS = 6


def data_use(column: ColumnUse) -> Document:
    """The keys of [data] for a column that is not a test."""
    named = reference(column.header, "col")
    if column.use == "only":
        if column.only is None:
            raise GoldlessError("Choose the value of the rows to keep.")
        return {"where": f"{named} == {column.only!r}" if column.only else f"missing({named})"}
    keys: Document = {column.use: column.header}
    if column.use == "status" and column.verified is not None:
        if not column.verified:
            raise GoldlessError("Say who the subjects of known status are.")
        keys["panel"] = column.verified == "panel" and f"not missing({named})"
    return keys


def coding(column: ColumnUse) -> Document:
    """The keys of a test that say how its cells are read."""
    if column.cut and not column.cut.comparison:
        raise GoldlessError("Choose whether high values or low values are positive.")
    if unread := [quoted(value) if value else "a blank" for value, meaning in column.codes.items() if not meaning]:
        raise GoldlessError(f"Choose the meaning of {listed(unread)}.")
    keys: Document = {
        meaning: [value for value, chosen in column.codes.items() if chosen == meaning] for meaning in get_args(Meaning)
    }
    if cut := column.cut:
        keys["positive_if"] = f"value {cut.comparison} {number(cut.value, 'the cut-off')}"
        for code in re.findall(r"[^\s;]+", cut.not_done):
            number(code := code.rstrip(","), "each number that means not done")
            keys["missing"].append(code)
        if column.detail == "bands":
            keys["bands"] = _BANDS
        elif column.detail in ("normal", "lognormal"):
            keys |= {"distribution": column.detail, "limits": _limits(cut)}
    elif column.detail == "levels":
        keys["levels"] = column.levels
    return {key: value for key, value in keys.items() if value}


def _limits(cut: Cut) -> list[float]:
    low = number(cut.lowest, "the lowest value") if cut.lowest.strip() else -math.inf
    high = number(cut.highest, "the highest value") if cut.highest.strip() else math.inf
    if low >= high:
        raise GoldlessError("The lowest value that can be measured must be below the highest.")
    return [low, high] if math.isfinite(low) or math.isfinite(high) else []
