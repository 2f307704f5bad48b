"""A whole `goldless burden --per week` process on a synthetic line list (see line_list.py), on one core.

It reads the file, fits the model, gives every subject a probability, and counts infections by week. No file is saved.
"""

from collections.abc import Iterator

import line_list
from measure import Figure, Settings, command


def figures(settings: Settings) -> Iterator[Figure]:
    rows = settings.size(1_000_000, 200_000)
    study = line_list.write_study(settings.folder, rows)
    yield from command("burden", study, "--per", "week").figures(f"`goldless burden` of {rows:,} subjects", 15, 1500)
