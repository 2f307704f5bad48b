"""Deviance, its effective numbers of parameters, and leave-one-out prediction. All are over subjects."""

import numpy as np

from goldless.inference.posterior import Posterior
from goldless.model.herds import chances_given_the_rest
from goldless.model.model import Model
from goldless.model.parameters import Indicator, Pooled
from goldless.sampling.psis import smoothed_weights
from goldless.support.arrays import Floats, sum_by
from goldless.support.results import Row


def deviance_rows(posterior: Posterior) -> list[Row]:
    """For all subjects, and then for each of the model's groups."""
    model, counts = posterior.model, posterior.model.observed.counts
    groups = model.strata.grouping()
    mean_log, log_mean = np.empty(len(counts)), np.empty(len(counts))
    each_draw = np.zeros(len(posterior.values))
    for part, chances in posterior.pattern_probabilities():
        logs = np.log(chances)
        mean_log[part], log_mean[part] = logs.mean(axis=0), np.log(chances.mean(axis=0))
        each_draw -= 2 * logs @ counts[part]
    at_mean = model.joint(posterior.values.mean(axis=0, keepdims=True), model.observed.rows)[0].sum(axis=1)
    by_pattern = -2 * counts * np.array([mean_log, log_mean, np.log(np.maximum(at_mean, np.finfo(float).tiny))])
    by_group = sum_by(by_pattern - 2 * counts * model.log_slopes, groups.codes[model.observed.rows.strata], len(groups))
    rows: list[Row] = [
        {"deviance": mean, "p_d": mean - of_mean, "p_d_plugin": mean - plugin, "dic": 2 * mean - of_mean}
        for mean, of_mean, plugin in [by_group.sum(axis=1), *by_group.T]
    ]
    p_v = each_draw.var(ddof=1) / 2
    rows[0] |= {"p_v": p_v, "dic_v": rows[0]["deviance"] + p_v}
    return rows


def leave_one_out(posterior: Posterior) -> tuple[Floats, float]:
    """The log predictive density of one subject with each observed pattern, left out; and the worst Pareto k."""
    model, values = posterior.model, posterior.values
    elpd, worst = np.empty(len(model.observed.counts)), -np.inf
    parts = chances_given_the_rest(model, values) if model.may_be_free else posterior.pattern_probabilities()
    for part, chances in parts:
        for pattern, each in enumerate(np.ascontiguousarray(chances.T), part.start):
            weights, shape = smoothed_weights(-np.log(each))
            elpd[pattern], worst = np.log(weights @ each), max(worst, shape)
    return elpd + model.log_slopes, worst


def total_and_error(pointwise: Floats, counts: Floats) -> tuple[float, float]:
    total, size = float(counts @ pointwise), counts.sum()
    return total, float(np.sqrt(size / max(size - 1, 1) * (counts @ (pointwise - total / size) ** 2)))


def left_out(model: Model) -> str:
    """What `leave_one_out` leaves out. It never shows how well a new herd, village or study would be predicted."""
    unit = "one pool" if model.spec.data and model.spec.data.pool_size else "one subject"
    grouped = any(isinstance(parameter.prior, Pooled | Indicator) for parameter in model.parameters)
    return f"{unit}, with the rest of its group kept" if grouped else unit
