"""Keeps the totals of finished replicates in a file, so that an interrupted run can go on."""

import hashlib
import json
import time
from contextlib import suppress
from dataclasses import astuple
from pathlib import Path

import numpy as np

from goldless.model.parameters import Label
from goldless.planning.replicates import Totals
from goldless.running.variant import Variant
from goldless.support import files, progress
from goldless.support.errors import GoldlessError
from goldless.version import __version__

_EVERY = 1.0  # seconds


class Checkpoint:
    """The file is named after all that the totals depend on, so another study's are never picked up."""

    def __init__(self, folder: Path | None, variants: list[Variant], *settings: object) -> None:
        digest = hashlib.sha256(repr((__version__, settings)).encode())
        for variant in variants:
            digest.update(repr((variant.spec, variant.settings, variant.swept)).encode())
            digest.update(repr(variant.contents.checksums(variant.spec)).encode())
        self.path = None if folder is None else folder / f"design-{digest.hexdigest()[:24]}.json"
        self._saved_at, self._refused = time.monotonic(), False

    def load(self) -> Totals:
        try:
            saved = json.loads(self.path.read_text(encoding="utf-8")) if self.path else None
            sums = {Label(*label): np.array(each, float) for label, each in saved["sums"]} if saved else {}
            return Totals(saved["done"], saved["failed"], sums, saved["refusal"]) if saved else Totals()
        except (OSError, ValueError, KeyError, TypeError):  # none, or not ours: start afresh
            return Totals()

    def save(self, totals: Totals, now: bool = False) -> None:
        if self.path is not None and totals.done and (now or time.monotonic() - self._saved_at > _EVERY):
            sums = [(astuple(label), each.tolist()) for label, each in totals.sums.items()]
            saved = {"done": totals.done, "failed": totals.failed, "sums": sums, "refusal": totals.refusal}
            try:
                files.write_now(self.path, json.dumps(saved).encode())
            except GoldlessError as error:  # a full disk is no reason to stop the work
                if not self._refused:
                    progress.current().note(f"An interrupted run would lose its progress, since {error}")
                self._refused = True
            self._saved_at = time.monotonic()

    def remove(self) -> None:
        if self.path is not None:
            with suppress(OSError):
                self.path.unlink()
