"""Fills the report's template. Everything that the user wrote is escaped, and nothing is loaded from outside."""

import json
import shlex
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import jinja2

from goldless.figures.catalogue import CHARTS
from goldless.figures.evidence import Evidence, NothingToDraw
from goldless.figures.export import data_uri
from goldless.report.cautions import DOUBTS, Caution
from goldless.report.display import Display
from goldless.report.findings import Finding
from goldless.report.sections import Block, Drawing, Section
from goldless.report.stard import Item
from goldless.running.runs import Options
from goldless.support import progress
from goldless.support.errors import GoldlessError, counted, listed
from goldless.version import __version__

MOST_ROWS = 250


@dataclass(frozen=True)
class Picture:
    source: str
    caption: str


def render(
    every: list[Evidence],
    options: Options,
    findings: list[Finding],
    cautions: list[Caution],
    sections: list[Section],
    methods: str,
    stard: list[Item],
) -> str:
    lead, study = every[0], every[0].variant.study
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("goldless.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.tests |= {"display": lambda b: isinstance(b, Display), "picture": lambda b: isinstance(b, Picture)}
    stated = lead.variant.contents.document.get("scenarios", {})
    return environment.get_template("report.html").render(
        title=study.title or "Diagnostic accuracy without a gold standard",
        summary=_summary(every),
        lead=lead.scenario,
        scenarios=len(every),
        findings=findings,
        cautions=cautions,
        doubts=DOUBTS,
        sections=_drawn(sections),
        changes={each.scenario: "\n".join(_lines(stated.get(each.scenario, {}))) for each in every},
        methods=methods,
        stard=stard,
        record=_record(every, options),
        study_text=study.to_toml().strip(),
        most_rows=MOST_ROWS,
    )


def _drawn(sections: list[Section]) -> list[tuple[Section, list[Any]]]:
    total, done, found = sum(isinstance(b, Drawing) for each in sections for b in each.blocks), 0, []
    for section in sections:
        blocks: list[Block | Picture] = []
        for block in section.blocks:
            if not isinstance(block, Drawing):
                blocks.append(block)
                continue
            progress.update("Drawing figures", done, total)
            done += 1
            chart = CHARTS[block.name]
            try:
                blocks.append(Picture(data_uri(chart.draw(block.evidence)), f"{chart.caption} {block.note}".strip()))
            except NothingToDraw:
                pass
            except GoldlessError as error:
                cause = ": ".join(filter(None, (error.key, error.problem)))
                blocks.append(f"The figure {block.name} could not be drawn. The cause: {cause}")
        found.append((section, blocks))
    progress.update("Drawing figures", 1, 1)
    return found


def _lines(table: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    """A line for each key that a scenario changes."""
    for key, value in table.items():
        if isinstance(value, Mapping) and value:
            yield from _lines(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key} = {_value(value)}"


def _value(value: Any) -> str:
    if isinstance(value, Mapping):
        return f"{{ {', '.join(f'{key} = {_value(each)}' for key, each in value.items())} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_value, value))}]"
    return json.dumps(value, ensure_ascii=False, default=str)


def _summary(every: list[Evidence]) -> str:
    lead = every[0]
    parts = [counted(lead.variant.subjects.count.sum(), "subject")] if lead.spec.data else ["No subject data"]
    parts += [counted(len(lead.spec.tests), "test")] * bool(lead.spec.tests)
    parts += [counted(len(every), "scenario")] * (len(every) > 1)
    return " · ".join([*parts, f"goldless {__version__}"])


def _record(every: list[Evidence], options: Options) -> list[tuple[str, str]]:
    """What reproduces the report."""
    settings, study = every[0].variant.settings, every[0].variant.contents
    words = [
        "goldless",
        "report",
        study.path.name if study.path else "study.toml",
        "--seed",
        str(settings.seed),
    ]
    words += ["--chains", str(settings.chains), *(["--draws", str(settings.draws)] if settings.draws else [])]
    for each in every if options["scenarios"] != "all" else ():
        words += ["--scenario", each.scenario]
    for name, value in (options.get("inputs") or {}).items():
        words += ["--set", f"{name}={value}"]
    for name, values in options["sweep"].items():
        words += ["--sweep", f"{name}={','.join(f'{value:.12g}' for value in values)}"]
    checksums: dict[str, str] = {}
    for each in every:
        if each.spec.data is not None:
            path = study.source.path(each.spec)
            name = "the DataFrame's cells" if path is None or study.source.given is not None else path.name
            with suppress(GoldlessError):  # a scenario's file that cannot be read has its warning
                checksums[name] = checksums.get(name) or study.source.checksum(each.spec)
    return [
        ("Version", f"goldless {__version__}"),
        ("Seed", str(settings.seed)),
        ("Scenarios", listed((each.scenario for each in every), 100)),
        ("Command", shlex.join([*words, "--out", "report.html"])),
        *((f"SHA-256 of {name}", checksum) for name, checksum in checksums.items()),
    ]
