"""What every command returns: named pandas tables, and warnings."""

import html
import importlib
import json
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from goldless.support import answers, files
from goldless.support.errors import GoldlessError, Notice, quoted, suggest
from goldless.support.names import OUTPUT_FORMAT
from goldless.support.tables import tidied, warned, with_pairs

Row = dict[str, Any]
_MARKERS = ("scenario", "inputs")
_SHOWN = 60  # rows
_FIGURES: dict[str, Any] = {"index": False, "na_rep": "", "float_format": "{:.4g}".format}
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
        self.command, self.title, self.warnings = command, title, warnings
        self.tables = {name: warned(with_pairs(table), warnings) for name, table in tables.items()}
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
        return warned(with_pairs(self._draws()), self.warnings)

    def tidy(self, name: str | None = None) -> pd.DataFrame:
        """A table, by default the main one, with an ordinary column for each column of its groups and swept inputs."""
        return warned(tidied(self[name or answers.answering(self.command, self.tables)[0]]), self.warnings)

    def summary(self) -> pd.DataFrame:
        """The main figures of the main table, in tidy form."""
        return warned(tidied(answers.summary_of(self.command, self.tables)), self.warnings)

    def plot(self, name: str | None = None, *, scenario: str | None = None) -> Any:
        """A matplotlib figure: the main one, or the one of this name in `goldless.figures`."""
        figures = importlib.import_module("goldless.figures")  # a later layer, and slow to load
        if name is not None and name not in figures.__all__:
            raise GoldlessError(f"there is no figure {quoted(name)}. {suggest(name, figures.__all__)}")
        refusals = []
        for each in [name] if name else answers.figures_of(self.command):
            try:
                return getattr(figures, each)(self, scenario=scenario)
            except GoldlessError as error:
                refusals.append(error)
        raise refusals[0] if refusals else GoldlessError(f"a result of {self.command} has no figure.")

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

    def _readable(self) -> tuple[pd.DataFrame, str]:
        """The summary, and a line on what else there is."""
        summary = pd.DataFrame(self.summary())
        more = f"The first {_SHOWN} of {len(summary):,} rows. " if len(summary) > _SHOWN else ""
        top = summary.head(_SHOWN)
        return top.where(top.notna(), np.nan), f"{more}Tables: {', '.join(self.tables)}."

    def __repr__(self) -> str:
        table, rest = self._readable()
        warnings = (f"Warning {w.code}: {w.message}" for w in self.warnings)
        return "\n\n".join([self.title, table.to_string(**_FIGURES), rest, *warnings]).strip()

    def _repr_html_(self) -> str:
        table, rest = self._readable()
        parts = [f"<h3>{html.escape(self.title)}</h3>", table.to_html(**_FIGURES), f"<p>{html.escape(rest)}</p>"]
        parts += [f"<p><b>Warning {html.escape(w.code)}:</b> {html.escape(w.message)}</p>" for w in self.warnings]
        return "\n".join(parts)


def where(rows: Iterable[Row], field: str, *values: object) -> list[Row]:
    return [row for row in rows if row.get(field) in values]


def figure_key(row: Row) -> tuple[object, ...]:
    """The same for two tables' rows of one quantity, test and group."""
    return row["quantity"], row["test"] if isinstance(row["test"], str) else "", frozenset(row["group"].items())


def split(rows: Iterable[Row], *fields: str) -> list[list[Row]]:
    """Rows that are alike in these fields, in the order in which they first come."""
    alike: dict[str, list[Row]] = {}
    for row in rows:
        alike.setdefault(repr([row[field] for field in fields]), []).append(row)
    return list(alike.values())
