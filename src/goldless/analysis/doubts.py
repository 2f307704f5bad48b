"""The reasons not to believe a fit that are cheap enough to look for every time."""

from collections.abc import Iterator

import numpy as np

from goldless.analysis.estimates import MAIN, main_readers
from goldless.analysis.identifiability import alike_populations, identifiability_notices, only_by_form
from goldless.analysis.influence import influence, influence_notices, many_priors_notices
from goldless.analysis.labelling import against_status, near_boundary, worse_than_chance
from goldless.analysis.posterior import TOLERATED_DIVERGENCES, WANTED_ESS, WANTED_RHAT, Posterior
from goldless.errors import Notice, listed
from goldless.model.blocks import RandomEffect
from goldless.model.model import Model
from goldless.model.parameters import Label
from goldless.study.schema import ACCURACY

USABLE_ESS = 400  # where the user chose the number of draws


def doubts(posterior: Posterior) -> list[Notice]:
    """All but misfit, which is looked for quickly or thoroughly."""
    notices = posterior.model.notices
    if not posterior.fitted:
        return [*notices, *_typical_subject(posterior), *worse_than_chance(posterior)]
    sequence = posterior.sequence
    notices += [*_convergence(posterior), *_modes(posterior), *near_boundary(posterior), *against_status(posterior)]
    unidentified = identifiability_notices(posterior.rank) or only_by_form(sequence)
    notices += unidentified or alike_populations(sequence, posterior.values)
    main = main_readers(posterior.model, len(posterior.values))
    notices += [
        *many_priors_notices(posterior, main),
        *influence_notices(posterior, influence(posterior, main, thorough=False)),
    ]
    return [*notices, *worse_than_chance(posterior), *_typical_subject(posterior), *scored_notices(posterior.model)]


def converged(posterior: Posterior) -> bool:
    rhat, ess = posterior.worst
    return rhat <= WANTED_RHAT and ess >= (USABLE_ESS if posterior.settings.draws else WANTED_ESS)


def _convergence(posterior: Posterior) -> Iterator[Notice]:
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


def _modes(posterior: Posterior) -> Iterator[Notice]:
    labels, summary = posterior.summary
    apart = [label for label, rhat in zip(labels, summary.rhat, strict=True) if rhat > 1.1 and label.quantity in MAIN]
    if apart and len(posterior.values) >= 200 * posterior.settings.chains:
        yield Notice(
            "multimodal",
            f"the chains settled on different values of {listed(apart, most=4)}, so more than one explanation fits the "
            "data, and the intervals do not weigh them rightly. Add priors that rule out the implausible one.",
        )


def _typical_subject(posterior: Posterior) -> Iterator[Notice]:
    """Published accuracies are averages, but under a random effect a stated one is the typical subject's."""
    model, values = posterior.model, posterior.thinned(1000)
    for block in model.blocks:
        if not isinstance(block, RandomEffect):
            continue
        groups = model.strata.grouping(block.columns)
        positive = model.conditional(values, model.each_positive(groups.first)).mean(axis=0)
        acting = [
            k for k, latent in enumerate(model.classes) if all(latent.acts_as[t] == block.status for t in block.tests)
        ]
        for test, chance in zip(block.tests, block.correct, strict=True) if acting else ():
            slots = chance.slots[groups.first]
            typical = model.slot_draws(values, slots).mean(axis=0)
            averaged = positive[test :: len(model.tests), acting[-1 if block.status == "uninfected" else 0]]
            averaged = averaged if block.status == "infected" else 1 - averaged
            unmoved = ~np.isnan(model.constants[slots]) | (not posterior.fitted)
            for group in np.flatnonzero(unmoved & (np.abs(typical - averaged) > 1e-6))[:1]:
                label = Label(ACCURACY[block.status], model.tests[test], groups.groups[group])
                yield Notice(
                    "typical-subject",
                    f"under a random effect, the {label} that the study states, {typical[group]:.3f}, is the typical "
                    f"subject's. Averaged over subjects it is {averaged[group]:.3f}, and that is what is used. If your "
                    'figure is a published average, state a more extreme one, or use kind = "covariance", which keeps '
                    "the averages.",
                )


def scored_notices(model: Model) -> Iterator[Notice]:
    if names := model.spec.scored_tests:
        yield Notice(
            "scored-test",
            f"scored, but not fitted: {listed(names)}. Such a test looks worse than it is, as far as it knows more "
            "than the fitted tests do. One made from them looks better than it is if they share errors that the model "
            "leaves out. For subjects other than these, use the wider intervals, for the population.",
        )
