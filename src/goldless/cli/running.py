"""What every command does around its one call: load the study, show progress, and print the result."""

import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import Any, TypeVar

from rich.console import Console

from goldless.cli.bar import ProgressBar
from goldless.cli.flags import Common, names
from goldless.report.terminal import safe, show
from goldless.running import workers
from goldless.running.study import Study, contents_of
from goldless.support import files, progress
from goldless.support.errors import GoldlessError, listed
from goldless.support.results import Result

Outcome = TypeVar("Outcome", bound=Result)


@contextmanager
def watched() -> Iterator[None]:
    bar = ProgressBar(Console(stderr=True))
    try:
        with progress.watching(bar):
            yield
    finally:
        bar.close()


def loaded(common: Common) -> Study:
    with watched():
        return Study.load(common.study, tests=common.tests, by=names(common.by), count=common.count, sheet=common.sheet)


def computed(
    function: Callable[..., Outcome], study: Study, common: Common, in_processes: bool = False, **arguments: Any
) -> Outcome:
    options = common.options()
    place: AbstractContextManager[Any] = workers.local_processes() if in_processes else nullcontext()
    with watched(), workers.dask_cluster(common.scheduler) if common.scheduler else place as executor:
        return function(study, **arguments, **options, executor=executor)


def saved(result: Result, study: Study, common: Common, folder: Path) -> list[Path]:
    """All or nothing, so that a folder never holds the tables of one run beside those, or the figures, of another."""
    from goldless.figures.saving import save_figures

    options: Any = common.options()
    with watched(), files.together():
        tables = result.save(folder)
        figures, refusals = save_figures(result, study, options, folder)
    result.warnings += refusals
    return tables + figures


def deliver(result: Result, as_json: bool, full: bool = False) -> None:
    """Warnings come last, where they are seen."""
    errors = Console(stderr=True, highlight=False)
    if as_json:
        sys.stdout.write(f"{result.to_json()}\n")
    else:
        console = Console(highlight=False)
        show(result, console if console.is_terminal else Console(highlight=False, width=max(console.width, 120)), full)
    sys.stdout.flush()
    for notice in result.warnings:
        errors.print(
            "\n" * (not as_json) + f"[bold yellow]Warning {notice.code}:[/]",
            safe(notice.message),
            soft_wrap=not errors.is_terminal,
        )


def say(message: str) -> None:
    Console(stderr=True, highlight=False).print(safe(message), soft_wrap=True)


def run(function: Callable[..., Result], common: Common, in_processes: bool = False, **arguments: Any) -> None:
    study = loaded(common)
    result = computed(function, study, common, in_processes, **arguments)
    try:
        written = [] if common.out is None else saved(result, study, common, common.out)
    except GoldlessError as error:
        error.problem += " No file was changed."
        raise
    finally:
        deliver(result, common.json, common.full)  # the work is not lost with the files
    if written:
        folder = written[0].parent.absolute()
        say(f"Wrote {len(written)} files to {folder}.")
        names = {path.name for path in (*written, *contents_of(study).files())}
        ours = (path.name for path in folder.iterdir() if path.suffix in (".csv", ".png", ".svg"))
        if others := sorted(name for name in ours if name not in names and not name.startswith(".")):
            say(f"Not from this run, and left as they were: {listed(others)}.")
