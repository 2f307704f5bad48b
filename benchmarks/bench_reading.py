"""Reading a large CSV file: a whole `goldless describe` process, on one core.

The file is a synthetic line list (see line_list.py), with an id, a date and results in words. "In step with rows" is
taken as four times the rows in at most five times the time, of a `goldless.describe` call in a warm process.

The long file holds the same line list with a row for each result, as a laboratory exports it.
"""

from collections.abc import Iterator
from pathlib import Path

import line_list
import pandas as pd
from measure import Figure, Settings, at_most, command, median_seconds

import goldless


def write_long_study(wide: Path) -> Path:
    """The same subjects, with a row and an accession number for each of their results."""
    table = pd.read_csv(wide.with_suffix(".csv")).melt(
        ["id", "onset", "district"], var_name="test", value_name="result"
    )
    table = table.sort_values("id", kind="stable")
    table.insert(0, "accession", [f"L{row:08}" for row in range(len(table))])
    table.to_csv(wide.with_name("long.csv"), index=False)
    keys = 'file = "long.csv"\nlong = { subject = ["id"], test = "test", result = "result" }'
    path = wide.with_name("long.toml")
    path.write_text(wide.read_text().replace(f'file = "{wide.stem}.csv"', keys))
    return path


def figures(settings: Settings) -> Iterator[Figure]:
    rows = settings.size(1_000_000, 200_000)
    small, large = (line_list.write_study(settings.folder, size) for size in (rows // 4, rows))
    yield from command("describe", large).figures(f"`goldless describe` of {rows:,} rows", 5, 1000)
    long = write_long_study(small)
    yield from command("describe", long).figures(f"`goldless describe` of {rows:,} rows, a result each", 10, 1000)
    goldless.describe(small)
    few, many = (median_seconds(settings, lambda _, s=study: goldless.describe(s)) for study in (small, large))
    yield at_most(f"{rows:,} rows over {rows // 4:,}", many / few, 5)
