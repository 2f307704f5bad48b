"""A stated accuracy, or a prior, that is the typical subject's, and not the average."""

from collections.abc import Iterator

import numpy as np

from goldless.inference.averages import average, events_of
from goldless.inference.estimates import area_under
from goldless.inference.posterior import Posterior
from goldless.model.blocks.kinds import is_no_average
from goldless.model.model import Model
from goldless.model.parameters import Label
from goldless.model.rows import CENTRED
from goldless.sampling.diagnostics import interval
from goldless.study.schema import ACCURACY, STATUSES
from goldless.support.arrays import spread_over
from goldless.support.errors import Notice

_FAR_OUT, _SHOWS = 1e-4, 0.005  # the typical subject's errors, and the average's
_EDGES = 60


def typical_subject(posterior: Posterior) -> Iterator[Notice]:
    """Published accuracies are averages, but under a random effect a stated one is the typical subject's."""
    model, values = posterior.model, posterior.thinned(1000)
    yield from _shared_unequally(model)
    for block in (block.members for block in model.blocks if block.typical):
        groups = model.strata.grouping(block.columns)
        positive = model.conditional(values, model.each_positive(groups.first)).mean(axis=0)
        acting = [
            k for k, latent in enumerate(model.classes) if all(latent.acts_as[t] == block.status for t in block.tests)
        ]
        for test, chance in zip(block.tests, block.correct, strict=True) if acting else ():
            slots = chance.anchors[groups.first]
            draws = model.slot_draws(values, slots)
            typical = draws.mean(axis=0)
            averaged = positive[test :: len(model.tests), acting[-1 if block.status == "uninfected" else 0]]
            averaged = averaged if block.status == "infected" else 1 - averaged
            unmoved = ~np.isnan(model.constants[slots]) | (not posterior.fitted)
            for group in np.flatnonzero(unmoved & (np.abs(typical - averaged) > 1e-6))[:1]:
                label = Label(ACCURACY[block.status], model.tests[test], groups.groups[group])
                yield Notice(
                    "typical-subject",
                    f"under a random effect, the {label} that the study states, {typical[group]:.3f}, is the typical "
                    f"subject's. Averaged over subjects it is {averaged[group]:.3f}, and that is what is used. If your "
                    'figure is a published average, state a more extreme one, or use kind = "pairs", which keeps '
                    "the averages.",
                )
            far_out = ~unmoved & (np.median(draws, axis=0) > 1 - _FAR_OUT) & (averaged < 1 - _SHOWS)
            for group in np.flatnonzero(far_out)[:1]:
                label = Label(ACCURACY[block.status], model.tests[test], groups.groups[group])
                yield Notice(
                    "prior-driven",
                    f"the {label} may be too low. The random effect is so strong that a high average needs a typical "
                    "subject who almost never errs, and even a flat prior finds that unlikely. Compare a scenario "
                    'with kind = "pairs", whose priors are on the averages.',
                )


def _shared_unequally(model: Model) -> Iterator[Notice]:
    for test, name in enumerate(model.tests):
        if (other := model.spec.tests[name].same_as) and any(
            model.block_of(test, s).typical != model.block_of(model.tests.index(other), s).typical for s in STATUSES
        ):
            yield Notice(
                "typical-subject",
                f"{name} shares the typical subject's accuracy with {other}, but only one of them is under a random "
                "effect, so their averages differ. List both in the block.",
            )


def typical_in_new_group(posterior: Posterior) -> Iterator[Notice]:
    """The values that groups are pooled around take the priors, and so are no averages either."""
    model, statuses = posterior.model, {f"{quantity}_new": status for status, quantity in ACCURACY.items()}
    for label, slot in model.registry.shown:
        status = statuses.get(label.quantity)
        if label.test is None or status is None or not is_no_average(model.spec, label.test, status):
            continue
        infected, values = status == "infected", posterior.thinned(1000)
        correct = events_of(model, [[{label.test: infected}]], model.beyond({}))
        found = average(model.rough(), values, model.strata.surveyed(()), slice(0, 1), correct)
        median, lower, upper = map(float, interval(found.given[:, 0, 0, 0 if infected else -1]))
        typical = float(np.median(model.slot_draws(values, np.array([slot]))))
        if abs(typical - median) > _SHOWS:
            quantity = ACCURACY[status]
            yield Notice(
                "typical-subject",
                f"the {quantity} of {label.test} in a typical group and in a new one ({typical:.3f}) is the typical "
                f"subject's, with no random effect and covariates at their mean. Averaged over subjects, that in a new "
                f"group is {median:.3f} ({lower:.3f} to {upper:.3f}): quote that. Rules and decisions use it.",
            )


def typical_area(posterior: Posterior) -> Iterator[Notice]:
    """A measurement's two curves are those at the mean of the covariates, and overlap less than all subjects' do."""
    for test, scale in posterior.model.scales.items():
        if scale.steps is not None or not any(map(scale.test.covariates, STATUSES)):
            continue
        model, values = posterior.model.rough(), posterior.thinned(100)
        edges = np.sort(scale.score(scale.observed[spread_over(len(scale.observed), _EDGES)]))
        everyone = model.strata.grouping(())
        averaged, typical = (
            float(np.median(area_under(model, test, edges, everyone, slice(0, 1), values, instead)))
            for instead in ((), [CENTRED])
        )
        if abs(typical - averaged) > 2 * _SHOWS:
            yield Notice(
                "typical-subject",
                f"the AUC of {model.tests[test]} is that with covariates at their mean. Over all subjects, "
                f"as the ROC curve is drawn, it is about {averaged:.2f}. To estimate that, fit the test in bands.",
            )
