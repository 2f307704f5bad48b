"""What a user waits for at the terminal: whole processes."""

from collections.abc import Iterator

import dengue
import line_list
import synthetic
from measure import Figure, Settings, command, under


def startup(settings: Settings) -> Iterator[Figure]:
    """The compilation is the first `goldless fit` with an empty cache folder, so it includes one fit."""
    study, cache = dengue.example(settings), str(settings.folder / "empty-cache")
    yield from command("fit", study, GOLDLESS_CACHE=cache).figures("first `goldless fit`, with compilation", 30)
    yield from command("fit", study, repeats=3, GOLDLESS_CACHE=cache).figures("`goldless fit` of dengue", 2, 400)
    yield under("`goldless --help`", command("--help", repeats=5).seconds, 0.4, "s")


def report(settings: Settings) -> Iterator[Figure]:
    out = settings.folder / "report.html"
    yield from command("report", dengue.example(settings), "--out", out).figures("`goldless report` of dengue", 5)
    yield under("its size", out.stat().st_size / 1e6, 3, "MB")


def many_tests(settings: Settings) -> Iterator[Figure]:
    """The rules are either of two tests, and at least two of them all."""
    count = settings.size(30, 12)
    study = synthetic.many_tests(count, 1000).written(settings.folder)
    yield from command("check", study).figures(f"`goldless check` of {count} tests, 1,000 subjects", 5)
    yield from command("rules", study).figures("`goldless rules` of the same", None, 400)


def burden(settings: Settings) -> Iterator[Figure]:
    """It reads the line list, fits the model, gives every subject a probability, and counts infections by week."""
    rows = settings.size(1_000_000, 200_000)
    study = line_list.write_study(settings.folder, rows)
    yield from command("burden", study, "--per", "week").figures(f"`goldless burden` of {rows:,} subjects", 15, 1500)
