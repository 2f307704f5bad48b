"""Making a report in the background, with progress and a way to stop."""

import logging
import threading
from typing import TYPE_CHECKING, Any

import goldless
from goldless.app.drafting import Draft
from goldless.app.problems import placed
from goldless.app.storage import STUDY_FILE, Scratch
from goldless.running.study import forgetting_nothing
from goldless.support import progress
from goldless.support.errors import GoldlessError

if TYPE_CHECKING:
    from goldless.app.download import Download

FAULT = "goldless met a fault of its own. The window that it was started from has the details: please report them."


class Run(progress.Watcher):
    def __init__(self, draft: Draft) -> None:
        super().__init__()
        self.draft = draft
        self.download: Download | None = None
        self._doing: dict[str, Any] = {"task": "Starting", "share": None}
        self._outcome: dict[str, Any] | None = None

    def update(self, task: str, done: float, total: float) -> None:
        self._doing = (
            {"task": task, "share": float(done / total)} if done < total else {"task": "Working", "share": None}
        )

    def note(self, message: str) -> None:
        self._doing = {"task": message, "share": None}

    def status(self) -> dict[str, Any]:
        """A run counts as cancelled at once, though its thread may have to finish compiling first."""
        return self._outcome or ({"state": "cancelled"} if self.stop.is_set() else {"state": "running", **self._doing})

    def work(self, scratch: Scratch) -> None:
        try:
            # The engine and the figures take seconds to load, which the page need not wait for.
            from goldless.app.download import Download
            from goldless.app.outcome import outcome_of

            with progress.watching(self), scratch.folder(self.draft.files) as folder:
                progress.check()
                study = forgetting_nothing(goldless.Study.load(folder / STUDY_FILE))
                draws = self.draft.form.draws if self.draft.form else None
                report = goldless.build_report(study, draws=draws)
                shown, tables = outcome_of(report, study, self.draft)
                progress.check()
            self.download = Download(report, tables, self.draft.files, scratch)
            self._outcome = {"state": "done", "warnings": len(report.warnings), **shown}
        except progress.Cancelled:
            pass
        except GoldlessError as error:
            self._outcome = {"state": "failed", "errors": placed(error, self.draft.fields).errors}
        except MemoryError:
            self._outcome = {"state": "failed", "errors": {"": "There is not enough memory. Use fewer groups."}}
        except Exception:  # or the page would wait for ever
            logging.getLogger(__name__).exception("The report failed.")
            self._outcome = {"state": "failed", "errors": {"": FAULT}}


class Runner:
    """One run at a time, since each uses every core. A new one stops the last, whose page may have been closed."""

    def __init__(self, scratch: Scratch) -> None:
        self._scratch = scratch
        self._turn = threading.Lock()
        self._latest: Run | None = None

    def start(self, draft: Draft) -> Run:
        self.stop()
        self._latest = run = Run(draft)
        threading.Thread(target=self._in_turn, args=(run,), daemon=True).start()
        return run

    def _in_turn(self, run: Run) -> None:
        with self._turn:
            run.work(self._scratch)

    def stop(self) -> None:
        if self._latest:
            self._latest.stop.set()
