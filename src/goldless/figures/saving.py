"""`--out FOLDER`: the figures of a command's result, as files."""

import re
from pathlib import Path

from goldless.figures import export
from goldless.figures.catalogue import CHARTS
from goldless.figures.evidence import Evidence, NothingToDraw, scenarios_in
from goldless.running.runs import Options
from goldless.running.study import Study, contents_of
from goldless.support import files, progress
from goldless.support.errors import GoldlessError, Notice
from goldless.support.results import Result


def _suffixes(scenarios: list[str]) -> list[str]:
    """A scenario's name may hold anything, and a file's may not."""
    if len(scenarios) == 1:
        return [""]
    safe = [re.sub(r"[^\w-]+", "_", name)[:40] for name in scenarios]
    clash = len({name.casefold() for name in safe}) < len(safe)
    return [f"-{index}-{name}" if clash else f"-{name}" for index, name in enumerate(safe, 1)]


def save_figures(result: Result, study: Study, options: Options, folder: Path) -> tuple[list[Path], list[Notice]]:
    """Each as NAME.png and NAME.svg, or NAME-SCENARIO where there are several. Returns them, and any refusals."""
    scenarios = scenarios_in(result)
    charts = {name: chart for name, chart in CHARTS.items() if result.command in chart.commands}
    contents: dict[Path, bytes] = {}
    refused = []
    for index, (scenario, suffix) in enumerate(zip(scenarios, _suffixes(scenarios), strict=True)):
        evidence = Evidence(study, {**options, "scenarios": scenarios}, scenario, result)
        for name, chart in charts.items():
            progress.update("Drawing figures", index, len(scenarios))
            if chart.across and index:
                continue
            try:
                figure = chart.draw(evidence)
            except NothingToDraw:
                continue
            except GoldlessError as error:
                refused.append(Notice("figure-refused", f"{name} could not be drawn: {error}"))
                continue
            stem = name if chart.across else name + suffix
            contents[folder / f"{stem}.svg"] = export.svg(figure)
            figure.set_layout_engine("none")  # it is laid out now, which is most of the work
            contents[folder / f"{stem}.png"] = export.png(figure)
    progress.update("Drawing figures", 1, 1)
    with files.replacing(contents, contents_of(study).files()) as drafts:
        for path, content in contents.items():
            drafts[path].write_bytes(content)
    return list(contents), list(dict.fromkeys(refused))
