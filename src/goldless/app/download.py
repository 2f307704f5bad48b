"""The files of a finished run. Those that take time are made when they are first asked for."""

import io
import re
import threading
import zipfile

import pandas as pd

from goldless.app.storage import FIGURES, REPORT_FILE, TABLES, WORD_FILE, Scratch
from goldless.figures import export
from goldless.report.build_report import Report, document_of
from goldless.report.document import Picture, Table


class Download:
    def __init__(
        self, report: Report, tables: dict[str, pd.DataFrame], files: dict[str, bytes], scratch: Scratch
    ) -> None:
        self.html = report.html
        self._report, self._tables, self._files, self._scratch = report, tables, files, scratch
        self._docx = self._archive = b""
        self._drawing = threading.RLock()  # a figure cannot be drawn twice at once

    def docx(self) -> bytes:
        with self._drawing:
            self._docx = self._docx or self._report.docx
        return self._docx

    def archive(self) -> bytes:
        """The report in both forms, its tables and figures, and all that is needed to make it again."""
        with self._drawing:
            if not self._archive:
                with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
                    for name, content in (self._results() | self._files).items():
                        archive.writestr(name, content)
                self._archive = file.getvalue()
        return self._archive

    def _results(self) -> dict[str, bytes]:
        files = {REPORT_FILE: self.html.encode(errors="replace"), WORD_FILE: self.docx()}
        tables = dict(self._tables)
        for block in document_of(self._report).blocks:
            if isinstance(block, Table):
                shown = block.display
                tables[_stem("table", block.number, shown.title)] = pd.DataFrame(shown.rows, columns=shown.headers)
            elif isinstance(block, Picture):
                stem = f"{FIGURES}/{_stem('figure', block.number, block.caption)}"
                files |= {f"{stem}.svg": export.svg(block.figure), f"{stem}.png": export.png(block.figure)}
        return files | {f"{TABLES}/{name}.csv": self._scratch.csv(table) for name, table in tables.items()}


def _stem(kind: str, number: str, caption: str) -> str:
    """Its number in the report, and the first words of its caption."""
    return "-".join([kind, number, *re.findall(r"[a-z0-9]+", re.split(r"[,.:(]", caption)[0].lower())[:6]])[:60]
