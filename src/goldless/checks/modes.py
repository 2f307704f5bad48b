"""Whether more than one explanation fits the data."""

from collections.abc import Iterator

from goldless.inference.posterior import Posterior
from goldless.support.errors import Notice, listed
from goldless.support.names import MAIN


def mode_notices(posterior: Posterior) -> Iterator[Notice]:
    labels, summary = posterior.summary
    apart = [label for label, rhat in zip(labels, summary.rhat, strict=True) if rhat > 1.1 and label.quantity in MAIN]
    if apart and len(posterior.values) >= 200 * posterior.settings.chains:
        yield Notice(
            "multimodal",
            f"the chains settled on different values of {listed(apart, most=4)}, so more than one explanation fits the "
            "data, and the intervals do not weigh them rightly. Add priors that rule out the implausible one.",
        )
