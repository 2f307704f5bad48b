"""Whether the chains have converged."""

from collections.abc import Iterator

import numpy as np

from goldless.inference.posterior import TOLERATED_DIVERGENCES, WANTED_RHAT, Posterior
from goldless.support.errors import Notice

USABLE_ESS = 400  # where the user chose the number of draws


def converged(posterior: Posterior) -> bool:
    rhat, ess = posterior.worst
    return rhat <= WANTED_RHAT and ess >= (USABLE_ESS if posterior.settings.draws else posterior.settings.ess)


def convergence_notices(posterior: Posterior) -> Iterator[Notice]:
    draws = len(posterior.values)
    if not converged(posterior):
        (labels, summary), (rhat, ess) = posterior.summary, posterior.worst
        slowest = labels[int(np.nanargmin(np.minimum(summary.ess, summary.ess_tail)))]
        yield Notice(
            "not-converged",
            f"after {draws // posterior.settings.chains:,} draws a chain, R-hat reaches {rhat:.3f} and the effective "
            f"sample size is as low as {ess:.0f}, for {slowest}. The figures may change with the seed. Ask for more "
            "with --draws. If that does not help, the model is too weakly identified: simplify it, or add priors.",
        )
    if posterior.divergences > TOLERATED_DIVERGENCES * draws:
        yield Notice(
            "divergences",
            f"{posterior.divergences:,} of {draws:,} draws diverged, even with small steps, so a part of the posterior "
            "may have been missed. Look for a very wide prior on a scale, or a beta with a shape far below 1.",
        )
