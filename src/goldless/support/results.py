"""What every command returns: named pandas tables, and warnings."""

import html
import json
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from goldless.support import files
from goldless.support.errors import GoldlessError, Notice, quoted, suggest
from goldless.support.names import BASE, OUTPUT_FORMAT

Row = dict[str, Any]
_MARKERS = ("scenario", "inputs")
_FORMULA = re.compile(r"\s*[-+=@]|[\t\r]")
_NUMBER = re.compile(r"[-+]?\d+(\.\d+)?")


@dataclass
class Findings:
    """The tables and warnings of one scenario, at one point of a sweep."""

    tables: dict[str, list[Row] | pd.DataFrame] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)


def pairs_text(pairs: Mapping[str, object]) -> str:
    """A group, or the values of swept inputs, as text."""
    return ", ".join(
        f"{name}={f'{value:.10g}' if isinstance(value, float) else value}" for name, value in pairs.items()
    )


def stacked(parts: Iterable[tuple[str, Mapping[str, float], list[Row] | pd.DataFrame]]) -> pd.DataFrame:
    """One table from the same table of several scenarios and points, each row marked with its own."""
    rows: list[Row] = []
    frames = []
    for scenario, inputs, table in parts:
        if isinstance(table, list):
            rows += [{"scenario": scenario, "inputs": inputs, **row} for row in table]
        else:
            marks = {"scenario": scenario, "inputs": np.full(len(table), inputs, object)}
            frames.append(pd.concat([pd.DataFrame(marks, index=table.index), table], axis=1))
    if rows or not frames:
        frames.append(pd.DataFrame(rows, columns=None if rows else list(_MARKERS)))
    return pd.concat(frames, ignore_index=True) if len(frames) > 1 else frames[0]


def _cell_text(value: object) -> object:
    """A spreadsheet must not take our text for a formula."""
    text = pairs_text(value) if isinstance(value, dict) else value
    return f"'{text}" if isinstance(text, str) and _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def write_csv(table: pd.DataFrame, path: Path) -> None:
    safe = table.apply(lambda column: column if column.dtype.kind in "biuf" else column.map(_cell_text))
    # The byte-order mark, which Excel needs for accents, is left off where it would only puzzle other readers.
    text = safe.rename(columns=_cell_text).to_csv(index=False, lineterminator="\r\n")
    path.write_text(text, encoding="utf-8" if text.isascii() else "utf-8-sig", newline="")


class Result:
    """`result["estimates"]` is one of `result.tables`. Read `result.warnings` before you believe it."""

    def __init__(
        self,
        command: str,
        title: str,
        tables: dict[str, pd.DataFrame],
        warnings: list[Notice],
        draws: Callable[[], pd.DataFrame] | None = None,
        sources: Iterable[Path] = (),
    ) -> None:
        self.command, self.title, self.tables, self.warnings = command, title, tables, warnings
        self._draws, self._sources = draws, list(sources)

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self.tables:
            raise KeyError(f"there is no table {quoted(name)}. {suggest(name, self.tables)}")
        return self.tables[name]

    @property
    def draws(self) -> pd.DataFrame:
        """A row for each draw, with its scenario, inputs and chain, and a column for each estimate."""
        if self._draws is None:
            raise GoldlessError(
                f"this result of {self.command} has no draws. Use fit, on fewer points if it is a sweep."
            )
        return self._draws()

    def to_arviz(self) -> Any:
        """The draws of one scenario, for ArviZ."""
        try:
            import arviz
        except ImportError:
            raise GoldlessError('ArviZ is not installed. Install goldless with its "arviz" extra.') from None
        draws = self.draws
        if draws.duplicated(["chain", "draw"]).any():
            raise GoldlessError("this result holds several scenarios or points of a sweep. Run one, for ArviZ.")
        chains, figures = draws["chain"].nunique(), draws.drop(columns=[*_MARKERS, "chain", "draw"])
        posterior = {name.replace("/", "∕"): figures[name].to_numpy().reshape(chains, -1) for name in figures}
        return (
            arviz.from_dict(posterior)
            if arviz.__version__.startswith("0.")
            else arviz.from_dict({"posterior": posterior})
        )

    def to_json(self) -> str:
        """Strict JSON: what is undefined or infinite is null."""
        tables = ", ".join(
            f"{json.dumps(name)}: {table.to_json(orient='records', double_precision=15)}"
            for name, table in self.tables.items()
        )
        warnings = json.dumps([asdict(notice) for notice in self.warnings])
        return f'{{"format": {OUTPUT_FORMAT}, "tables": {{{tables}}}, "warnings": {warnings}}}'

    def save(self, folder: str | PathLike[str]) -> list[Path]:
        """Write each table as NAME.csv, with warnings.csv and any draws.csv. On failure, earlier files stay whole."""
        tables = {**self.tables, "warnings": pd.DataFrame(map(asdict, self.warnings), columns=["code", "message"])}
        if self._draws is not None:
            tables["draws"] = self.draws
        paths = {Path(folder) / f"{name}.csv": table for name, table in tables.items()}
        with files.replacing(paths, self._sources) as drafts:
            for path, table in paths.items():
                write_csv(table, drafts[path])
        return list(paths)

    def _readable(self) -> dict[str, pd.DataFrame]:
        shown = {}
        for name, table in self.tables.items():
            top = table.head(60).map(lambda value: pairs_text(value) if isinstance(value, dict) else value)
            idle = [column for column in (*_MARKERS, "group") if column in top and top[column].isin(["", BASE]).all()]
            shown[name if len(top) == len(table) else f"{name} (60 of {len(table):,} rows)"] = top.drop(columns=idle)
        return shown

    def __repr__(self) -> str:
        options: dict[str, Any] = {"index": False, "na_rep": "", "float_format": "{:.4g}".format}
        tables = [f"{name}\n{table.to_string(**options)}" for name, table in self._readable().items() if len(table)]
        return "\n\n".join([self.title, *(f"Warning {w.code}: {w.message}" for w in self.warnings), *tables]).strip()

    def _repr_html_(self) -> str:
        options: dict[str, Any] = {"index": False, "na_rep": "", "float_format": "{:.4g}".format}
        parts = [f"<h3>{html.escape(self.title)}</h3>"]
        parts += [f"<p><b>Warning {html.escape(w.code)}:</b> {html.escape(w.message)}</p>" for w in self.warnings]
        parts += [
            f"<h4>{html.escape(name)}</h4>{t.to_html(**options)}" for name, t in self._readable().items() if len(t)
        ]
        return "\n".join(parts)


def where(rows: Iterable[Row], field: str, *values: object) -> list[Row]:
    return [row for row in rows if row.get(field) in values]


def split(rows: Iterable[Row], *fields: str) -> list[list[Row]]:
    """Rows that are alike in these fields, in the order in which they first come."""
    alike: dict[str, list[Row]] = {}
    for row in rows:
        alike.setdefault(repr([row[field] for field in fields]), []).append(row)
    return list(alike.values())
