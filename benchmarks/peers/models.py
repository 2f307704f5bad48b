"""The models for NumPyro and nutpie, with goldless's default priors. Each returns its log likelihood.

`prior(name, family, *arguments)` declares a parameter, of the shape of its starting value. The status is always summed
out, alike subjects are counted, and whatever is linear in the data is summed once. `x` is results: rows × tests.
"""

from typing import Any, NamedTuple

import numpy as np

_SLOPE = 2.5  # the prior's standard deviation


class Maths(NamedTuple):
    np: Any  # jax.numpy or pytensor.tensor
    expit: Any
    softplus: Any


def _logit(m, p):
    return m.np.log(p) - m.np.log1p(-p)


def _accuracy(prior, lowest=0.0):
    return prior("sensitivity", "Uniform", 0.0, 1.0), prior("specificity", "Uniform", float(lowest), 1.0)


def _log_chance(m, x, positive):
    """Of each row of independent results."""
    return m.np.dot(x.astype(float), _logit(m, positive)) + m.np.log1p(-positive).sum()


def _independent(m, x, log_odds, sensitivity, specificity):
    """A row for each subject. The log likelihood ratio is linear in the results."""
    weights = _logit(m, sensitivity) + _logit(m, specificity)
    ratio = m.np.dot(x.astype(float), weights) + (m.np.log1p(-sensitivity) - m.np.log(specificity)).sum()
    uninfected = len(x) * _log_chance(m, x.mean(axis=0), 1 - specificity)
    return uninfected + (m.softplus(log_odds + ratio) - m.softplus(log_odds)).sum()


def random_effect_counts(prior, m, x, counts, z, w, lowest, scale_prior):
    """Of the second and third tests in the infected, on nodes z with weights w."""
    prevalence, (sensitivity, specificity) = prior("prevalence", "Uniform", 0.0, 1.0), _accuracy(prior, lowest)
    odds = m.np.exp(prior("scale", "HalfNormal", float(scale_prior)) * z)
    first, second = (odds / (odds + 1 / sensitivity[j] - 1) for j in (1, 2))
    # A result's probability is (1 - x) + (2x - 1)·p, so a pair's is linear in three averages.
    a, b = 1.0 - x.T, 2.0 * x.T - 1
    pair = a[1] * a[2] + b[1] * a[2] * (w * first).sum() + a[1] * b[2] * (w * second).sum()
    infected, uninfected = prevalence * (pair + b[1] * b[2] * (w * first * second).sum()), 1 - prevalence
    for j in (0, 3):
        infected *= a[j] + b[j] * sensitivity[j]
    for j in range(4):
        uninfected *= a[j] + b[j] * (1 - specificity[j])
    return (counts * m.np.log(infected + uninfected)).sum()


def pairs(prior, m, x, counts):
    """For NumPyro alone. Only a last Newton step is differentiated, which gives the exact gradient."""
    import jax

    prevalence, (sensitivity, specificity) = prior("prevalence", "Uniform", 0.0, 1.0), _accuracy(prior)
    associations = prior("scales", "HalfNormal", 1.5) * prior("deviates", "Normal", 0.0, 1.0)
    x, (j, k) = x.astype(float), np.triu_indices(x.shape[1], 1)

    def table(margins, association):
        offset = ((x[:, j] - margins[j]) * (x[:, k] - margins[k])) @ association  # centred, for a close start
        fixed_margins, fixed_offset = jax.lax.stop_gradient((margins, offset))

        def newton(state):
            a, _, _, steps = state
            cells = jax.nn.softmax(x @ a + fixed_offset)
            centred = x - cells @ x
            inverse = m.np.linalg.inv(centred.T * cells @ centred)
            step = inverse @ (fixed_margins - cells @ x)
            return a + step / m.np.maximum(1, abs(step).max() / 1.5), inverse, abs(step).max(), steps + 1

        start = _logit(m, fixed_margins), m.np.eye(len(margins)), m.np.inf, 0
        a, inverse, _, _ = jax.lax.while_loop(lambda state: (state[2] > 1e-5) & (state[3] < 40), newton, start)
        a += inverse @ (margins - jax.nn.softmax(x @ a + offset) @ x)
        return jax.nn.softmax(x @ a + offset)

    infected, uninfected = table(sensitivity, associations[0]), table(1 - specificity, associations[1])
    return counts @ m.np.log(prevalence * infected + (1 - prevalence) * uninfected)


def covariate(prior, m, x, age):
    log_odds = _logit(m, prior("at_mean", "Uniform", 0.0, 1.0)) + prior("slope", "Normal", 0.0, _SLOPE) * age
    return _independent(m, x, log_odds, *_accuracy(prior))


def effect_and_covariate(prior, m, x, age, z, w):
    """A random effect of the first two tests in the infected, and a covariate of the first's sensitivity."""
    prevalence, (sensitivity, specificity) = prior("prevalence", "Uniform", 0.0, 1.0), _accuracy(prior)
    odds, sign = m.np.exp(prior("scale", "HalfNormal", 1.0) * z), 2.0 * x[:, 0] - 1
    against = m.np.exp(-_logit(m, sensitivity[0]) - prior("slope", "Normal", 0.0, _SLOPE) * age)
    first, second = odds / (odds + against[:, None]), odds / (odds + 1 / sensitivity[1] - 1)
    with_second = m.np.dot(first, m.np.stack([w * (1 - second), w * second], axis=1))
    alone = 1 - x[:, 1] + (2 * x[:, 1] - 1) * (w * second).sum()
    pair = (1 - x[:, 0]) * alone + sign * ((1 - x[:, 1]) * with_second[:, 0] + x[:, 1] * with_second[:, 1])
    infected = pair * m.np.exp(_log_chance(m, x[:, 2:], sensitivity[2:]))
    return m.np.log(prevalence * infected + (1 - prevalence) * m.np.exp(_log_chance(m, x, 1 - specificity))).sum()


def lognormal(prior, m, values, x):
    """`values` are logarithms, less the cut-off's. The log likelihood ratio is linear in them and their squares."""
    log_odds = _logit(m, prior("prevalence", "Uniform", 0.0, 1.0))
    sensitivity, specificity = _accuracy(prior)
    spread = prior("spread", "LogNormal", np.log(values.std(axis=0) / 2), 1.0)  # infected, uninfected × tests
    centre = prior("probit", "Normal", 0.0, 3.0) * np.array([[1.0], [-1.0]])  # in spreads
    features = np.column_stack([values, values**2, x])

    def terms(c, positive):
        weights = m.np.concatenate([centre[c] / spread[c], -0.5 / spread[c] ** 2, _logit(m, positive)])
        return weights, m.np.log1p(-positive).sum() - (0.5 * centre[c] ** 2 + m.np.log(spread[c])).sum()

    (a, a0), (b, b0) = terms(0, sensitivity), terms(1, 1 - specificity)
    uninfected = (features.sum(axis=0) * b).sum() + len(x) * (b0 - m.softplus(log_odds))
    return uninfected + m.softplus(m.np.dot(features, a - b) + (a0 - b0 + log_odds)).sum()


def households(prior, m, x, household):
    """Non-centred, since a household has few subjects."""
    effects = prior("scale", "HalfNormal", 1.5) * prior("deviates", "Normal", 0.0, 1.0)
    log_odds = _logit(m, prior("typical", "Uniform", 0.0, 1.0)) + effects[household]
    return _independent(m, x, log_odds, *_accuracy(prior))


def herds(prior, m, x, counts):
    """`counts` is herds × patterns. Centred, since a herd has many animals."""
    typical, scale = prior("typical", "Uniform", 0.0, 1.0), prior("scale", "HalfNormal", 1.5)
    prevalence = m.expit(prior("log_odds", "Normal", _logit(m, typical), scale))
    sensitivity, specificity = _accuracy(prior)
    infected, uninfected = (m.np.exp(_log_chance(m, x, p)) for p in (sensitivity, 1 - specificity))
    return (counts * m.np.log(uninfected + prevalence[:, None] * (infected - uninfected))).sum()
