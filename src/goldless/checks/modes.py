"""Whether more than one explanation fits the data."""

from collections.abc import Iterator

import numpy as np

from goldless.inference.estimates import main_readers
from goldless.inference.posterior import Posterior
from goldless.support.errors import Notice, listed
from goldless.support.names import MAIN


def mode_notices(posterior: Posterior) -> Iterator[Notice]:
    labels, summary = posterior.summary
    apart = [label for label, rhat in zip(labels, summary.rhat, strict=True) if rhat > 1.1 and label.quantity in MAIN]
    if posterior.modes is not None:
        shares, values = posterior.modes
        readers = main_readers(posterior.model, len(values))
        figures = (each for reader in readers for each in zip(reader.labels, reader.read(values), strict=True))
        label, apart_most = max(figures, key=lambda each: np.ptp(each[1]))
        each = (
            f"{value:.0%} (about {share:.0%} of the posterior)" for share, value in zip(shares, apart_most, strict=True)
        )
        mirrored = " Too few subjects may have a known status to settle which class is the infected."
        yield Notice(
            "multimodal",
            f"more than one explanation fits the data, with the {label} near {listed(each, joiner='or')}. The chains "
            f"do not pass between them, so the figures do not weigh them rightly."
            f"{mirrored * bool(posterior.model.subjects.verified.any())} "
            "Add priors that rule out the implausible one.",
        )
    elif apart and len(posterior.values) >= 200 * posterior.settings.chains:
        yield Notice(
            "multimodal",
            f"the chains settled on different values of {listed(apart, most=4)}, so more than one explanation fits the "
            "data, and the intervals do not weigh them rightly. Add priors that rule out the implausible one.",
        )
