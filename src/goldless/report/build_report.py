"""`goldless report`: runs whatever the study supports, and gathers it into one document."""

from collections.abc import Iterable
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Unpack

import pandas as pd

from goldless.figures.evidence import Evidence, supported
from goldless.report import cautions, findings, methods, paper, record, stard, supplement
from goldless.report.document import PART, Document, Draft, Heading, finished
from goldless.report.methods.subjects import subjects_phrase
from goldless.report.writers.html import page
from goldless.running.runs import Options, StudyLike, as_study, variants_of
from goldless.running.study import Study, contents_of, forgetting_nothing
from goldless.support import files, progress
from goldless.support.errors import GoldlessError, Notice, StudyError, counted
from goldless.support.results import Result, stacked
from goldless.version import __version__

_OPTIMISED_UP_TO = 6  # tests, for which the search over all decision trees takes about a second


class Report(Result):
    """`html` is the whole page, and `docx` the same for Word. The tables are `findings`, `methods` and `stard`."""

    def __init__(
        self,
        title: str,
        tables: dict[str, pd.DataFrame],
        warnings: list[Notice],
        document: Document,
        sources: Iterable[Path],
    ) -> None:
        super().__init__("report", title, tables, warnings, sources=sources)
        self._document, self.html = document, page(document)

    @property
    def docx(self) -> bytes:
        from goldless.report.writers.word import word_file  # python-docx takes a while to load

        return word_file(self._document)

    def write(self, path: str | PathLike[str]) -> Path:
        """As .html or .docx. On failure an earlier file stays whole, and the study and its data are never replaced."""
        path = page_path(path)
        content = self.docx if path.suffix.lower() == ".docx" else self.html.encode("utf-8", "replace")
        with files.replacing([path], self._sources) as drafts:
            drafts[path].write_bytes(content)
        return path


def document_of(report: Report) -> Document:
    return report._document


def page_path(path: str | PathLike[str]) -> Path:
    if Path(path).suffix.lower() not in (".html", ".htm", ".docx"):
        problem = "a report is one web page or one Word file. Give a name that ends in .html or .docx."
        raise GoldlessError(problem, source=str(path))
    return Path(path)


def build_report(study: StudyLike, **options: Unpack[Options]) -> Report:
    """Run whatever the study supports, from one fit for each scenario, into a short paper with a supplement.

    The first scenario (the base, unless `scenarios` names others) is reported in full, and the rest beside it.
    """
    study = as_study(study)
    options["scenarios"] = options.get("scenarios") or "all"
    options["sweep"] = {name: list(values) for name, values in (options.get("sweep") or {}).items()}
    variants = variants_of(study, options)
    every = _evidence(study, list(dict.fromkeys(variant.scenario for variant in variants)), options)
    swept = next((Evidence(study, options, variant.scenario) for variant in variants if variant.swept), None)
    _run(every, swept)
    warnings = cautions.gathered(every, swept)
    found, account = findings.findings(every, swept, warnings), methods.paragraphs(every)
    items = stard.items(every) if every[0].has("fit") else []
    main, long = paper.main_part(every, swept, found, warnings, account)
    rest: list[Draft] = [Heading("Supplement", PART), Heading("Long tables of the main part"), *long]
    rest += [*supplement.sections(every, found), *stard.section(items), *record.reproducing(every, options, warnings)]
    blocks = finished({"": main, "S": rest}, verbatim=every[0].words.tests.values())
    document = Document(study.title or "Diagnostic accuracy without a gold standard", _subtitle(every[0]), blocks)
    lead = every[0].scenario
    tables = {
        "findings": stacked((each.scenario, {}, [each.row()]) for each in found),
        "methods": stacked([(lead, {}, [{"text": "\n\n".join(account.values())}])]),
        "stard": stacked([(lead, {}, [item._asdict() for item in items])]),
    }
    return Report(
        study.title, tables, [each.notice(len(every)) for each in warnings], document, contents_of(study).files()
    )


def _subtitle(lead: Evidence) -> str:
    parts = [] if lead.spec.data else ["No subject data"]
    if lead.has("fit"):
        kind = "model" if lead.variant.subjects.verified.all() else "latent class model"
        parts += [f"Sensitivity and specificity by a Bayesian {kind}", subjects_phrase(lead, with_condition=False)]
    parts += [counted(len(lead.spec.tests), "test")] * bool(lead.spec.tests)
    return " · ".join([*parts, f"goldless {__version__}"])


def _evidence(study: Study, names: list[str], options: Options) -> list[Evidence]:
    """At the stated inputs, and in this process, where the commands can share their fits."""
    keeping = forgetting_nothing(study)
    plain: Options = {**options, "sweep": {}, "executor": None}
    specs = {variant.scenario: variant.spec for variant in variants_of(study, plain)}
    fitted = [name for name in names if "fit" in supported(specs[name])]
    return [Evidence(keeping, {**plain, "scenarios": fitted or names}, name) for name in names]


def _run(every: list[Evidence], swept: Evidence | None) -> None:
    """A refusal is kept in its evidence, to be shown as a note, unless it is of the first scenario's data or fit."""
    lead = every[0]
    commands = supported(lead.spec)
    if not commands:
        raise StudyError("there is nothing to report. Add [data] and its tests, [strategies], or [transmission].")
    lead.result(commands[0])
    if sum("fit" in supported(each.spec) for each in every) > 1:
        with suppress(GoldlessError):
            lead.result("compare")  # first, since it fits the scenarios side by side
    if "fit" in commands:
        lead.result("fit")
    for done, each in enumerate(every):
        for command in supported(each.spec):
            progress.update("Analysing", done, len(every))
            if command == "check" and each is not lead:
                continue
            if command != "burden":
                each.has(command)
            elif each.has("fit"):
                each.has(command, **each.burden_arguments())
    progress.update("Analysing", 1, 1)
    if not lead.made("compare"):  # one scenario that is refused need not keep the rest from being compared
        lead.compare_only([each.scenario for each in every if each.has("fit")])
    if lead.has("strategies") and len(lead.spec.fitted_tests) <= _OPTIMISED_UP_TO:
        lead.has("strategies", optimise=True)
    if swept is not None:
        own = next(each for each in every if each.scenario == swept.scenario)
        for command in paper.SWEPT_COMMANDS:
            if own.has(command):
                with suppress(GoldlessError):
                    swept.result(command)
