"""`goldless report`."""

from pathlib import Path
from typing import Annotated

from typer import Option

import goldless
from goldless.cli.commands import on_a_study
from goldless.cli.flags import Common


@on_a_study
def report(
    common: Common,
    out: Annotated[
        Path, Option(metavar="FILE", help="The report to write: .html, or .docx for Word.", rich_help_panel="Output")
    ] = Path("report.html"),
) -> None:
    """Write a short paper with a supplement, from everything that the study supports. The first scenario leads.

    Example: goldless report dengue --out dengue.html
    """
    from goldless.cli.running import computed, deliver, loaded, say
    from goldless.report.build_report import page_path

    page_path(out)  # refused before the work, not after
    result = computed(goldless.build_report, loaded(common), common)
    try:
        result.write(out)
    finally:
        deliver(result, common.json)  # the findings are not lost with the file
    say(f"Wrote {out}.")
