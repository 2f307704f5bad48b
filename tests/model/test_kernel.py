import itertools

import numba
import numpy as np
import pandas as pd
import pytest
from helpers import study_of, table
from hypothesis import given
from hypothesis import strategies as st
from plain_model import Plain, model_of, table_of_pairs
from random_studies import studies
from scipy import integrate, special, stats

from goldless.inference.estimates import readers
from goldless.model.kernel.layout import Kind, Link
from goldless.model.kernel.special import flat_log
from goldless.model.parameters import Pooled
from goldless.model.rows import Rows
from goldless.model.target import Target

SEEDS = st.integers(0, 10**6)


def target_of(model):
    """With pooled parameters in arbitrary coordinates, which must never change the posterior."""
    records, rng = model.records.copy(), np.random.default_rng(0)
    pooled = records["kind"] == Kind.POOLED
    records["a"][pooled], records["b"][pooled] = rng.normal(size=pooled.sum()), rng.exponential(size=pooled.sum())
    return Target(model, records)


def somewhere(model, seed):
    return np.random.default_rng(seed).uniform(-1, 1, model.sampled)


def numeric_gradient(function, position, step=1e-6):
    return np.array(
        [(function(position + step * e) - function(position - step * e)) / (2 * step) for e in np.eye(len(position))]
    )


@given(studies(), SEEDS)
def test_gradient_matches_finite_differences(parts, seed):
    model = Plain(*parts).model
    density, position = target_of(model).density(), somewhere(model, seed)
    expected = numeric_gradient(lambda x: density(x)[0], position)
    assert density(position)[1] == pytest.approx(expected, rel=1e-5, abs=1e-5)


@given(studies(), SEEDS)
def test_all_patterns_sum_to_one_in_every_stratum_and_class(parts, seed):
    model = Plain(*parts).model
    values = target_of(model).values(2 * somewhere(model, seed)[None])
    patterns = np.array(list(itertools.product((0, 1), repeat=len(model.tests))))
    strata = len(model.strata)
    rows = Rows(np.repeat(np.arange(strata), len(patterns)), np.tile(patterns, (strata, 1)))
    assert model.conditional(values, rows).reshape(strata, len(patterns), -1).sum(axis=1) == pytest.approx(1, abs=1e-7)
    assert model.joint(values, rows).reshape(strata, -1).sum(axis=1) == pytest.approx(1, abs=1e-7)


@given(studies(), SEEDS)
def test_density_is_the_plain_likelihood_times_the_priors_and_the_jacobian(parts, seed):
    plain = Plain(*parts)
    model, target = plain.model, target_of(plain.model)

    def expected(position):
        values = target.values(position)
        total = plain.at(values).log_likelihood()
        slots = model.slot_draws(values[None], np.arange(len(model.constants)))[0]

        def deviate(parameter):
            centre = 0 if parameter.link == Link.SIGNED else special.logit(slots[parameter.prior.typical])
            value = slots[parameter.slot] if parameter.link == Link.SIGNED else special.logit(slots[parameter.slot])
            return (value - centre) / slots[parameter.prior.scale]

        for parameter, value in zip(model.parameters[: model.sampled], values, strict=False):
            if isinstance(prior := parameter.prior, Pooled):
                rho = slots[prior.correlation] if prior.partner >= 0 else 0
                total += stats.norm.logpdf(
                    deviate(parameter), rho and rho * deviate(model.parameters[prior.partner]), np.sqrt(1 - rho**2)
                )
                total -= np.log(slots[prior.scale] * (value * (1 - value) if parameter.link == Link.SAME else 1))
            else:
                total += prior.scipy().logpdf(value)
        return total + np.linalg.slogdet(numeric_gradient(target.values, position)[:, : model.sampled])[1]

    density, first, second = target.density(), somewhere(model, seed), somewhere(model, seed + 1)
    assert density(first)[0] - density(second)[0] == pytest.approx(expected(first) - expected(second), abs=2e-4)


@given(studies(), SEEDS)
def test_reported_figures_are_the_plain_averages_over_each_group(parts, seed):
    plain = Plain(*parts)
    values = target_of(plain.model).values(somewhere(plain.model, seed))
    plain.at(values)
    name, subjects = next(iter(plain.tests)), [subject for _, subject in plain.frame.iterrows()]
    # subjects × classes × (share, share that is positive)
    mass = np.array(
        [
            [(s["count"] * p, s["count"] * p * plain.chance(acts, {name: 1}, s)) for p, _, acts in plain.classes(s)]
            for s in subjects
        ]
    )
    checked = set()
    for reader in readers(plain.model, 1):
        for label, (found,) in zip(reader.labels, reader.read(values[None]), strict=True):
            if label.quantity in ("prevalence", "sensitivity", "specificity", "ppv", "npv") and label.test in (
                None,
                name,
            ):
                inside = np.array([all(s[column] == value for column, value in label.group.items()) for s in subjects])
                surveyed = inside & ~plain.panel.to_numpy()
                inside = surveyed if surveyed.any() else inside
                if not mass[inside][:, 0 if label.quantity == "sensitivity" else 2, 0].any():
                    continue  # a panel of the other status
                people = [s["count"] * (s["size"] if "pool_size" in plain.keys["data"] else 1) for s in subjects]
                (good, good_hit), (poor, poor_hit), (well, alarm) = mass[inside].sum(axis=0)
                with np.errstate(invalid="ignore"):
                    expected = {
                        "prevalence": np.average(
                            [plain.prevalence(s, pooled=False) for s in subjects], weights=people * inside
                        ),
                        "sensitivity": good_hit / good,
                        "specificity": 1 - alarm / well,
                        "ppv": (good_hit + poor_hit) / (good_hit + poor_hit + alarm),
                        "npv": (well - alarm) / (well - alarm + good - good_hit + poor - poor_hit),
                    }
                assert found == pytest.approx(expected[label.quantity], abs=2e-6), label
                checked.add(label.quantity)
    assert len(checked) == 5


@given(studies(), SEEDS)
def test_the_kernel_allows_exactly_the_positions_whose_labels_hold(parts, seed):
    model = Plain(*parts).model
    target = target_of(model)
    positions = np.random.default_rng(seed).uniform(-2.5, 1.5, (20, model.sampled))
    density = target.density()
    assert [density(position)[2] for position in positions] == list(model.label_margins(target.values(positions)) > 0)


def shared_effect(chances, link, scale):
    names = [f"t{index}" for index in range(len(chances))]
    tests = {name: {"sensitivity": chance} for name, chance in zip(names, chances, strict=True)}
    block = {"tests": names, "kind": "random-effect", "among": "infected", "link": link, "scale": scale}
    return model_of(study_of(pd.DataFrame([dict.fromkeys(names, 0)]), tests, dependence=[block]))


@pytest.mark.parametrize("link", ["logit", "probit"])
@pytest.mark.parametrize("scale", [0.0, 0.05, 0.4, 0.8, 1.3, 2.0, 3.5, 6.0, 10.0])
@pytest.mark.parametrize("size", [2, 3, 6, 30])
def test_quadrature_holds_to_a_millionth(link, scale, size):
    rng = np.random.default_rng(size)
    forward, inverse = (special.logit, special.expit) if link == "logit" else (special.ndtri, special.ndtr)
    z = np.linspace(-10, 10, 40_001)
    for chances in (
        np.full(size, 0.5),
        np.full(size, 0.83),
        rng.uniform(0.02, 0.98, size),
        np.resize([1e-9, 1 - 1e-9], size),
    ):
        model = shared_effect(chances.tolist(), link, scale)
        results = np.array(
            [np.ones(size), np.zeros(size), np.arange(size) % 2, [1] + [-1] * (size - 1), chances > 0.5], int
        )
        found = model.conditional(np.full((1, len(model.parameters)), 0.5), Rows(np.zeros(5, int), results))[0, :, 0]
        shifted = forward(chances)[:, None] + scale * z
        curves = np.array([inverse(-shifted), inverse(shifted), np.ones_like(shifted)])
        expected = [
            integrate.simpson(curves[row, np.arange(size)].prod(axis=0) * stats.norm.pdf(z), x=z) for row in results
        ]
        assert found == pytest.approx(expected, abs=1e-6)


def test_probit_margin_has_its_closed_form():
    model = shared_effect([0.9, 0.3], "probit", 2.0)
    found = model.conditional(np.full((1, 3), 0.5), model.each_positive(np.zeros(1, int)))[0, :, 0]
    assert found == pytest.approx(special.ndtr(special.ndtri([0.9, 0.3]) / np.sqrt(5)), abs=1e-8)


@pytest.mark.parametrize("kind", [None, "pairs", "covariance", "random-effect", "conditional"])
def test_thirty_tests_with_probabilities_of_a_billionth(kind):
    names, rng = [f"t{index}" for index in range(30)], np.random.default_rng(3)
    frame = pd.DataFrame(np.vstack([rng.integers(0, 2, (6, 30)), np.ones(30), np.zeros(30)]), columns=names)
    members = {"pairs": names[:10], "covariance": names[:2], "random-effect": names, "conditional": names[:4]}
    blocks = [{"tests": members[kind], "kind": kind, "among": "both"}] if kind else []
    model = model_of(study_of(frame, names, dependence=blocks))
    target = Target(model)
    accuracy = np.array([parameter.accuracy for parameter in model.parameters])
    position = np.where(accuracy, -special.ndtri(1e-9), 0.3) + rng.uniform(-0.05, 0.05, len(accuracy))
    density = target.density()
    value, gradient, allowed = density(position)
    assert allowed and np.isfinite(value)
    assert gradient == pytest.approx(numeric_gradient(lambda x: density(x)[0], position), rel=1e-4, abs=1e-4)
    if kind is None:
        wrong = special.ndtr(-position[1:]).reshape(30, 2)
        positive, prevalence = frame.to_numpy() == 1, special.ndtr(position[0])
        infected = np.where(positive, 1 - wrong[:, 0], wrong[:, 0]).prod(axis=1)
        uninfected = np.where(positive, wrong[:, 1], 1 - wrong[:, 1]).prod(axis=1)
        expected = np.log(prevalence * infected + (1 - prevalence) * uninfected).sum() - position @ position / 2
        assert value == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("kind", ["pairs", "covariance", "random-effect", "conditional"])
def test_a_perfect_test_inside_a_block_keeps_the_gradient_finite(kind):
    tests = {"a": {"specificity": 1.0, "specificity_covariates": ["x"]}, "b": {}, "c": {}}
    frame = table(list(tests), [9, 3, 4, 5, 2, 6, 7, 50], x=[1, 2, 3, 1, 2, 3, 1, 2])
    model = model_of(study_of(frame, tests, dependence=[{"tests": ["a", "b"], "kind": kind, "among": "both"}]))
    density, position = Target(model).density(), somewhere(model, 1)
    assert density(position)[1] == pytest.approx(
        numeric_gradient(lambda x: density(x)[0], position), rel=1e-5, abs=1e-5
    )


@pytest.mark.parametrize("size", [2, 4, 10])
@pytest.mark.parametrize("reach", [1, 4])
def test_a_table_of_pairs_keeps_its_margins_and_its_odds_ratios(size, reach):
    names, rng = [f"t{index}" for index in range(size)], np.random.default_rng(size)
    margins = np.resize([0.5, 0.999, 0.02, 0.8, 1e-6], size)
    tests = {
        name: {"sensitivity": chance, "specificity": 0.9} for name, chance in zip(names, margins.tolist(), strict=True)
    }
    frame = pd.DataFrame([dict.fromkeys(names, 0)])
    model = model_of(study_of(frame, tests, prevalence={"prior": 0.5}, dependence=[{"kind": "pairs", "scale": 1}]))
    values = rng.uniform(-reach, reach, (20, len(model.parameters)))
    patterns = np.array(list(itertools.product((0, 1), repeat=size)))
    tables = model.conditional(values, Rows(np.zeros(len(patterns), int), patterns))[..., 0]
    assert tables @ patterns == pytest.approx(np.tile(margins, (20, 1)), rel=1e-8)
    alone = 1 << np.arange(size)[::-1]
    first, second = (alone[each] for each in np.triu_indices(size, 1))
    found = np.log(tables[:, first + second] * tables[:, :1] / tables[:, first] / tables[:, second])
    assert found == pytest.approx(values, abs=1e-3)


def test_two_tests_in_pairs_are_placketts_table():
    (a, b), ratio = (0.7, 0.4), np.exp(1.3)
    s = 1 + (a + b) * (ratio - 1)
    both = (s - np.sqrt(s * s - 4 * ratio * (ratio - 1) * a * b)) / (2 * (ratio - 1))
    assert table_of_pairs(np.array([a, b]), np.array([[0, 1.3], [0, 0]]))[1, 1] == pytest.approx(both)


@pytest.mark.parametrize("sign", ["any", "positive"])
@pytest.mark.parametrize(
    ("scale", "prior"),
    [
        (None, stats.halfnorm(0, 1.5)),
        ("uniform(0.5, 2)", stats.uniform(0.5, 1.5)),
        ("lognormal(0, 0.5)", stats.lognorm(0.5)),
    ],
)
def test_the_prior_of_a_log_odds_ratio_is_the_mixture_over_its_scale(sign, scale, prior):
    block = {"kind": "pairs", "sign": sign} | ({"scale": scale} if scale else {})
    tests = {name: {"sensitivity": 0.8, "specificity": 0.9} for name in "ab"}
    model = model_of(study_of(pd.DataFrame([{"a": 0, "b": 0}]), tests, prevalence={"prior": 0.5}, dependence=[block]))
    deviates = np.array([-3.1, -1.3, -0.27, 0.04, 0.6, 1.9, 4.2])
    for deviate, value in zip(deviates, model.slot_draws(deviates[:, None], model.records["slot"])[:, 0], strict=True):
        above = prior.expect(lambda s, value=value: stats.norm.sf(value / s)) * (2 if sign == "positive" else 1)
        assert -special.ndtri(above) == pytest.approx(deviate, abs=2e-3)


def test_the_flat_logarithm_is_the_logarithm():
    rng = np.random.default_rng(0)
    edges = [1.0, 1 - 1e-16, 1 + 3e-16, 0.5**0.5, 2**0.5, 2.3e-308, 1.7e308, 0.0, np.inf, np.nan]
    x = np.concatenate([rng.random(5000), np.exp(rng.uniform(-700, 700, 5000)), edges])
    with np.errstate(divide="ignore"):
        np.testing.assert_allclose(numba.vectorize(lambda each: flat_log(each))(x), np.log(x), rtol=1e-15)
