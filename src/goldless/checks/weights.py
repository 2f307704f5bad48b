"""What of a survey's weights and clusters the model does not honour."""

from collections.abc import Iterator

import numpy as np

from goldless.inference.averages import events_of
from goldless.inference.posterior import Posterior
from goldless.inference.scoring import class_posterior
from goldless.model.model import Model
from goldless.model.rows import INDIVIDUALS
from goldless.support.arrays import Floats, codes_of, distinct, sum_by
from goldless.support.errors import Notice, quoted

_ALIKE = 0.05  # the coefficient of variation of weights that differ too little to matter
_WIDER, _CLEARLY = 1.25, 2.5  # times an interval's width; standard errors
_DRAWS, _NUMBERS = (30, 200), 4e6  # the fewest and the most; draws times patterns


def weight_notices(model: Model) -> Iterator[Notice]:
    """Among subjects who share one modelled prevalence, weights change nothing."""
    if not (model.spec.data and model.spec.data.weight and model.prevalence):
        return
    strata, prevalence = model.strata, model.prevalence
    terms = [term for name in model.spec.prevalence.covariates for term in strata.terms[name]]
    levels = [codes_of(term.values) for term in terms if term.level is not None]
    kind = distinct([prevalence.varying.slots, *prevalence.effects.values(), *levels], len(strata))[1][strata.of_row]
    weight, count = strata.survey.weight, model.subjects.count * ~strata.survey.panel
    # What is left of the weights, after the groups and a smooth curve in each measured covariate.
    columns = [weight, *(t.values[strata.of_row] ** power for t in terms if t.level is None for power in (1, 2, 3))]
    means = (np.bincount(kind, count * each) / np.maximum(np.bincount(kind, count), 1) for each in columns)
    within = np.column_stack([np.sqrt(count) * (each - mean[kind]) for each, mean in zip(columns, means, strict=True)])
    left = within[:, 0] - within[:, 1:] @ np.linalg.lstsq(within[:, 1:], within[:, 0])[0]
    if np.sqrt(left @ left / count.sum()) > _ALIKE * np.average(weight, weights=count):
        yield _uncorrected(model.spec.data.weight, "differ among subjects whom the model gives one prevalence")


def _uncorrected(column: str, fault: str) -> Notice:
    return Notice(
        "not-modelled",
        f"the weights in {quoted(column)} {fault}, so prevalence_population does not correct for that. List the "
        "columns that the weights were made from under by or covariates in [prevalence].",
    )


def cluster_notices(posterior: Posterior) -> Iterator[Notice]:
    """An average over subjects is of the clusters that were sampled, and each of those is pulled toward the rest."""
    model, spec = posterior.model, posterior.model.spec
    weight, by = spec.data and spec.data.weight, spec.prevalence.by
    if not model.strata.clusters or not (weight or (spec.prevalence.below is not None and (by or not spec.census))):
        return
    values = posterior.thinned(int(np.clip(_NUMBERS / len(model.observed.rows), *_DRAWS)))
    spread, between = _errors_of_average(model, values)
    column = max(between, key=between.__getitem__)
    if spread and (wider := np.hypot(spread, between[column]) / spread) > _WIDER:
        what = "prevalence_population" if weight else "the chance of being below the target"
        how = ", in place of the weights" if weight else ", for one group at a time" if by else ""
        yield Notice(
            "not-modelled",
            f"{what} is that of the {len(model.strata.clusters[column]):,} clusters of {quoted(column)} that were "
            f"sampled. If they stand for many more, the interval of prevalence should be about {wider:.1f} times as "
            f"wide. For that, give a [census] that does not name them{how}.",
        )
    if weight and _left_by_weights(model, values, column, spread):
        yield _uncorrected(weight, "go with infection in a way that the clusters, being pulled together, do not follow")


def _errors_of_average(model: Model, values: Floats) -> tuple[float, dict[str, float]]:
    """Its posterior standard deviation, and for each column of clusters the error that comes of sampling them."""
    strata = model.strata
    kept = np.flatnonzero(strata.weighted_sizes)
    shares = (sizes := (strata.weighted_sizes * strata.pool_size)[kept]) / sizes.sum()
    modelled = model.joint(values, events_of(model, [[{}]], [INDIVIDUALS]).rows(kept))[..., model.infected].sum(axis=2)
    group = codes_of(strata.surveyed(model.spec.prevalence.by).codes[kept])
    means = sum_by(modelled * shares, group, group.max() + 1) / np.bincount(group, shares)
    departures = (modelled - means[:, group]) * shares
    return float(np.std(modelled @ shares)), {
        name: float(np.sqrt((sum_by(departures, each.codes[kept], len(each)) ** 2).sum(axis=1).mean()))
        for name, each in strata.clusters.items()
    }


def _left_by_weights(model: Model, values: Floats, column: str, spread: float) -> bool:
    """Whether, once weighted, the subjects' results point to clearly more or less infection than is modelled."""
    strata, observed = model.strata, model.observed
    after = class_posterior(model, values)[..., model.infected].sum(axis=2)
    before = model.joint(values, events_of(model, [[{}]]).rows(observed.rows.strata))[..., model.infected].sum(axis=2)
    residuals = (after - before).mean(axis=0)
    weight, count = strata.survey.weight, model.subjects.count * ~strata.survey.panel
    relative = count * (weight / np.average(weight, weights=count) - 1) / count.sum()
    each = residuals[observed.of_subject] * relative / strata.survey.pool_size
    by_cluster = np.bincount(strata.clusters[column].codes[strata.of_row] + 1, each)
    return bool(abs(by_cluster.sum()) > max(spread / 2, _CLEARLY * np.linalg.norm(by_cluster)))
