"""Keeps the totals of finished replicates in a file, so that an interrupted run can go on."""

import hashlib
import json
import time
from dataclasses import astuple
from pathlib import Path

import numpy as np

from goldless.model.parameters import Label
from goldless.planning.replicates import Totals
from goldless.running.variant import Variant
from goldless.support import files
from goldless.version import __version__

_EVERY = 1.0  # seconds


class Checkpoint:
    """The file is named after all that the totals depend on, so another study's are never picked up."""

    def __init__(self, folder: Path | None, variants: list[Variant], *settings: object) -> None:
        digest = hashlib.sha256(repr((__version__, settings)).encode())
        for variant in variants:
            digest.update(repr((variant.spec, variant.settings, variant.swept)).encode())
            digest.update(variant.contents.source.checksum(variant.spec).encode())
        self.path = None if folder is None else folder / f"design-{digest.hexdigest()[:24]}.json"
        self._saved_at = time.monotonic()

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
            with files.replacing([self.path]) as drafts:
                drafts[self.path].write_text(
                    json.dumps({"done": totals.done, "failed": totals.failed, "sums": sums, "refusal": totals.refusal}),
                    encoding="utf-8",
                )
            self._saved_at = time.monotonic()

    def remove(self) -> None:
        if self.path is not None:
            self.path.unlink(missing_ok=True)
