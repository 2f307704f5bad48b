"""The part on reproducing the report: the only one that speaks of commands and keys."""

from collections.abc import Iterator
from contextlib import suppress

from goldless.figures.evidence import Evidence
from goldless.report.cautions import Caution
from goldless.report.document import SUBSECTION, Draft, Heading, Paragraph
from goldless.running.runs import Options
from goldless.support.errors import GoldlessError
from goldless.support.shell import command_line
from goldless.version import __version__


def reproducing(every: list[Evidence], options: Options, cautions: list[Caution]) -> Iterator[Draft]:
    lead = every[0]
    yield Heading("Reproducing this report")
    yield Paragraph(f"It was made by goldless {__version__}, with this command:")
    yield Paragraph(_command(every, options), style="code")
    for name, checksum in _checksums(every):
        yield Paragraph(f"SHA-256 of {name}:\n{checksum}", style="code")
    yield Heading("The warnings in full", SUBSECTION)
    for each in cautions:
        scope = f"(In {each.scope(len(every))}.) " * bool(each.scope(len(every)))
        yield Paragraph(scope + each.message.replace("`", ""), f"{each.code}:", "item")
    yield Heading("Lines to try in the study", SUBSECTION)
    for row in lead.rows("check", "suggestions") if lead.has("check") else ():
        yield Paragraph(f"# refit {row['rank']}\n{row['toml']}".strip(), style="code")
    yield Heading("The study file", SUBSECTION)
    yield Paragraph(lead.variant.study.to_toml().strip(), style="code")


def _command(every: list[Evidence], options: Options) -> str:
    settings, study = every[0].variant.settings, every[0].variant.contents
    words = ["goldless", "report", study.path.name if study.path else "study.toml", "--seed", str(settings.seed)]
    words += ["--chains", str(settings.chains), *(["--draws", str(settings.draws)] if settings.draws else [])]
    for each in every if options["scenarios"] != "all" else ():
        words += ["--scenario", each.scenario]
    for name, value in (options.get("inputs") or {}).items():
        words += ["--set", f"{name}={value}"]
    for name, values in options["sweep"].items():
        words += ["--sweep", f"{name}={','.join(f'{value:.12g}' for value in values)}"]
    return command_line([*words, "--out", "report.html"])


def _checksums(every: list[Evidence]) -> list[tuple[str, str]]:
    checksums = []
    for each in {(each.spec.data and each.spec.data.file, repr(each.spec.census)): each for each in every}.values():
        with suppress(GoldlessError):  # a scenario's file that cannot be read has its warning
            checksums += each.variant.contents.checksums(each.spec)
    return list(dict.fromkeys(checksums))
