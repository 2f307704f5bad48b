"""What every command does around its one call: load the study, show progress, and print the result."""

import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import Any

from rich.console import Console

from goldless import progress
from goldless.analysis.studies import Study
from goldless.cli.flags import Common, names
from goldless.planning import workers
from goldless.report.terminal import ProgressBar, safe, show
from goldless.results import Result


@contextmanager
def watched() -> Iterator[None]:
    bar = ProgressBar(Console(stderr=True))
    try:
        with progress.watching(bar):
            yield
    finally:
        bar.close()


def computed(function: Callable[..., Result], common: Common, in_processes: bool = False, **arguments: Any) -> Result:
    options = common.options()
    place: AbstractContextManager[Any] = workers.local_processes() if in_processes else nullcontext()
    with watched():
        study = Study.load(
            common.study, tests=common.tests, by=names(common.by), count=common.count, sheet=common.sheet
        )
        with workers.dask_cluster(common.scheduler) if common.scheduler else place as executor:
            return function(study, **arguments, **options, executor=executor)


def deliver(result: Result, as_json: bool, out: Path | None = None) -> None:
    """Warnings come last, where they are seen."""
    errors = Console(stderr=True, highlight=False)
    if out is not None:
        with watched():
            written = result.save(out)
    if as_json:
        sys.stdout.write(f"{result.to_json()}\n")
    else:
        console = Console(highlight=False)
        show(result, console if console.is_terminal else Console(highlight=False, width=max(console.width, 120)))
    sys.stdout.flush()
    for notice in result.warnings:
        errors.print(
            "\n" * (not as_json) + f"[bold yellow]Warning {notice.code}:[/]",
            safe(notice.message),
            soft_wrap=not errors.is_terminal,
        )
    if out is not None:
        say(f"Wrote {len(written)} files to {out}.")


def say(message: str) -> None:
    Console(stderr=True, highlight=False).print(safe(message), soft_wrap=True)


def run(function: Callable[..., Result], common: Common, in_processes: bool = False, **arguments: Any) -> None:
    deliver(computed(function, common, in_processes, **arguments), common.json, common.out)
