"""A result's tables as pandas users expect them."""

import html
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from goldless.support.errors import Notice

_WARNINGS_IN_FULL = 3


def _place(value: object) -> tuple[Any, ...]:
    """Numbers within a text count as numbers, so that week 9 comes before week 10, and <5 before 5 to <15."""
    if isinstance(value, int | float):
        return ("", value), False
    pieces = re.split(r"((?<![\w.])-?\d+(?:\.\d+)?|\d+)", str(value).lstrip("<>=≤≥ "))
    parts = tuple(float(piece) if index % 2 else piece.casefold() for index, piece in enumerate(pieces))
    return parts, not str(value).startswith(("<", "≤")), str(value)


class Pairs(dict[str, Any]):
    """A group, or the values of swept inputs: a dict that pandas can also group and sort by."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __lt__(self, other: object) -> bool:
        return _order(self) < _order(other) if isinstance(other, dict) else NotImplemented

    def __gt__(self, other: object) -> bool:
        return _order(self) > _order(other) if isinstance(other, dict) else NotImplemented

    def __le__(self, other: object) -> bool:
        return self == other or self.__lt__(other)

    def __ge__(self, other: object) -> bool:
        return self == other or self.__gt__(other)


def _order(pairs: Mapping[str, object]) -> list[tuple[Any, ...]]:
    return [(name, _place(value)) for name, value in pairs.items()]


def _columns_of_pairs(table: pd.DataFrame) -> Iterator[str]:
    for name, column in table.items():
        if column.dtype == object and any(isinstance(cell, dict) for cell in column.dropna().head(1)):
            yield name


def with_pairs(table: pd.DataFrame) -> pd.DataFrame:
    table = table.copy(deep=False)
    for name in list(_columns_of_pairs(table)):
        cells = table[name].tolist()
        made = {id(cell): cell for cell in cells}  # many rows share one
        made = {key: Pairs(cell) if isinstance(cell, dict) else cell for key, cell in made.items()}
        table[name] = np.fromiter((made[id(cell)] for cell in cells), object, len(cells))
    return table


def tidied(table: pd.DataFrame) -> pd.DataFrame:
    """With a column for each name in a group, which is empty where a figure does not vary by it."""
    spread, columns = set(_columns_of_pairs(table)), {}
    for field, column in table.items():
        if field not in spread:
            columns[field] = column
            continue
        cells = [cell if isinstance(cell, dict) else {} for cell in column]
        for name in dict.fromkeys(name for cell in cells for name in cell):
            header = name if field in ("group", "inputs") else f"{field.removesuffix('_group')}_{name}"
            while header in columns or (header in table and header not in spread):
                header = f"{field}_{header}"
            columns[header] = pd.Series([cell.get(name) for cell in cells], index=table.index)
    return pd.DataFrame(columns, index=table.index)


def warning_lines(warnings: Sequence[Notice]) -> list[str]:
    lines = [f"Warning {each.code}: {each.message}" for each in warnings[:_WARNINGS_IN_FULL]]
    if others := dict.fromkeys(each.code for each in warnings[_WARNINGS_IN_FULL:]):
        lines.append(f"More in the result's .warnings: {', '.join(others)}.")
    return lines


class Warned(pd.DataFrame):  # type: ignore[misc]
    """A table of a result that has warnings. It shows them, and so do the tables that are made from it."""

    _metadata = ["_warnings"]  # noqa: RUF012
    _warnings: Sequence[Notice] = ()

    @property
    def _constructor(self) -> Callable[..., pd.DataFrame]:
        def made(*arguments: Any, **options: Any) -> pd.DataFrame:
            return warned(pd.DataFrame(*arguments, **options), self._warnings)

        return made

    def pivot(self, **options: Any) -> pd.DataFrame:
        return warned(super().pivot(**options), self._warnings)  # pandas goes by way of a single column

    def __repr__(self) -> str:
        return "\n\n".join([super().__repr__(), *warning_lines(self._warnings)])

    def _repr_html_(self) -> str | None:
        page: str | None = super()._repr_html_()
        return page and page + "".join(f"<p>{html.escape(line)}</p>" for line in warning_lines(self._warnings))


def warned(table: pd.DataFrame, warnings: Sequence[Notice]) -> pd.DataFrame:
    if not warnings:
        return table
    table = Warned(table)
    table._warnings = warnings
    return table
