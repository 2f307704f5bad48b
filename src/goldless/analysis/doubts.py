"""The reasons not to believe a fit that are cheap enough to look for every time."""

from collections.abc import Iterator

import numpy as np

from goldless.analysis import misfit
from goldless.analysis.estimates import MAIN, main_readers
from goldless.analysis.identifiability import identifiability, identifiability_notices
from goldless.analysis.influence import influence, influence_notices
from goldless.analysis.posterior import TOLERATED_DIVERGENCES, WANTED_ESS, WANTED_RHAT, Posterior
from goldless.analysis.sequence import Sequence
from goldless.errors import Notice, listed
from goldless.model.blocks import RandomEffect
from goldless.model.parameters import Label
from goldless.results import pairs_text
from goldless.study.schema import ACCURACY

USABLE_ESS = 400  # where the user chose the number of draws
NEAR_BOUNDARY, MUCH_OF_POSTERIOR = 0.05, 0.025  # of the margin between the labellings, and of the draws


def doubts(posterior: Posterior) -> list[Notice]:
    notices = [*posterior.model.registry.notices]
    if not posterior.fitted:
        return [*notices, *_typical_subject(posterior), *worse_than_chance(posterior)]
    sequence = Sequence(posterior.model)
    notices += [*_convergence(posterior), *_modes(posterior), *identifiability_notices(identifiability(sequence))]
    notices += misfit.quick_notices(posterior, sequence)
    rows = influence(posterior, main_readers(posterior.model, len(posterior.values)), with_likelihood=False)
    notices += influence_notices(posterior, rows)
    return [*notices, *worse_than_chance(posterior), *_typical_subject(posterior), *_scored(posterior)]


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
    share = np.mean(posterior.model.label_margins(posterior.thinned(4000)) < NEAR_BOUNDARY)
    if share > MUCH_OF_POSTERIOR:
        yield Notice(
            "multimodal",
            f"in {share:.0%} of the draws the tests are barely better than chance, at the boundary where infected and "
            "uninfected swap places. The data do not clearly separate two classes, so the estimates rest on the rule "
            "that picks one labelling. Add informative priors, a better test, or subjects of known status.",
        )


def _medians(posterior: Posterior) -> dict[Label, float]:
    labels, summary = posterior.summary
    return dict(zip(labels, summary.median.tolist(), strict=True))


def worse_than_chance(posterior: Posterior) -> Iterator[Notice]:
    model = posterior.model
    if model.spec.states:
        return
    groups = model.strata.grouping(column for block in model.blocks for column in block.columns)
    values = posterior.thinned(max(100, min(1000, 100_000 // len(groups))))
    positive = model.conditional(values, model.each_positive(groups.first), at_mean=True)
    worse = (positive[..., 0] < positive[..., -1]).mean(axis=0).reshape(len(groups), -1) > 0.95
    found = {name: [groups.groups[g] for g in np.flatnonzero(worse[:, test])] for test, name in enumerate(model.tests)}
    if posterior.fitted and len(model.tests) < len(model.spec.tests):
        medians = _medians(posterior)
        for name in model.spec.tests.keys() - found.keys():
            each = [[m for label, m in medians.items() if (label.quantity, label.test) == (q, name)] for q in MAIN[1:]]
            found[name] = groups.groups * bool(np.nanmax([0, *each[0]]) + np.nanmax([0, *each[1]]) < 0.9)
    for name, where in found.items():
        if where:
            place = f" (in {listed(map(pairs_text, where), most=3)})" if len(where) < len(groups) else ""
            yield Notice(
                "worse-than-chance",
                f"{name} is positive more often in the uninfected than in the infected{place}. Its coding may be "
                f"reversed: check the column, and positive and negative in [tests.{name}].",
            )


def _typical_subject(posterior: Posterior) -> Iterator[Notice]:
    """Published accuracies are averages, but under a random effect a stated one is the typical subject's."""
    model, values = posterior.model, posterior.thinned(1000)
    for block in model.blocks:
        if not isinstance(block, RandomEffect):
            continue
        groups = model.strata.grouping(block.columns)
        positive = model.conditional(values, model.each_positive(groups.first), at_mean=True).mean(axis=0)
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
                yield Notice(
                    "typical-subject",
                    "under a random effect, the "
                    f"{Label(ACCURACY[block.status], model.tests[test], groups.groups[group])} "
                    f"that the study states, {typical[group]:.3f}, is the typical subject's. Averaged over "
                    "subjects it is "
                    f"{averaged[group]:.3f}, and that is what is used. If your figure is a published average, "
                    "state a more "
                    'extreme one, or use kind = "covariance", which keeps the averages.',
                )


def _scored(posterior: Posterior) -> Iterator[Notice]:
    if names := [name for name, test in posterior.model.spec.tests.items() if not test.in_model]:
        yield Notice(
            "scored-test",
            f"scored, but not fitted: {listed(names)}. Such a test looks worse than it is, as far as it knows "
            "something "
            "that the fitted tests do not, and better if it shares errors with them that the model leaves out. Its "
            "intervals describe these subjects. For others like them, use the wider ones for the population.",
        )
