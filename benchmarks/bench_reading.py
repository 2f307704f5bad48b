"""Reading a large CSV file: a whole `goldless describe` process, on one core.

The file is a synthetic line list (see line_list.py), with an id, a date and results in words. "In step with rows" is
taken as four times the rows in at most five times the time, of a `goldless.describe` call in a warm process.
"""

from collections.abc import Iterator

import line_list
from measure import Figure, Settings, at_most, command, median_seconds

import goldless


def figures(settings: Settings) -> Iterator[Figure]:
    rows = settings.size(1_000_000, 200_000)
    small, large = (line_list.write_study(settings.folder, size) for size in (rows // 4, rows))
    yield from command("describe", large).figures(f"`goldless describe` of {rows:,} rows", 5, 1000)
    goldless.describe(small)
    few, many = (median_seconds(settings, lambda _, s=study: goldless.describe(s)) for study in (small, large))
    yield at_most(f"{rows:,} rows over {rows // 4:,}", many / few, 5)
