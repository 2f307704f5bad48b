import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from goldless import GoldlessError
from goldless.study import elicitation
from goldless.study.expression import parse
from goldless.study.inputs import Inputs
from goldless.study.shares import shares

LEVELS = [0.5, 0.025, 0.975]


def stated(text):
    return Inputs({}).distribution(parse(text))


def inputs(draws=0, **texts):
    return Inputs({name: parse(text) for name, text in texts.items()}, draws=draws)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("beta(b=3, a=9)", stats.beta(9, 3)),
        ("uniform(0.2, 0.7)", stats.uniform(0.2, 0.5)),
        ("pert(1, 2, 5)", stats.beta(2, 4, 1, 4)),
        ("halfnormal(2)", stats.halfnorm(scale=2)),
        ("normal(-1, 2)", stats.norm(-1, 2)),
        ("lognormal(1, 0.5)", stats.lognorm(0.5, scale=np.e)),
        ("gamma(3, 2)", stats.gamma(3, scale=0.5)),
    ],
)
def test_each_family_is_scipys(text, expected):
    assert stated(text).scipy().ppf(LEVELS) == pytest.approx(expected.ppf(LEVELS))
    assert stats.kstest(stated(text).sample(np.random.default_rng(1), 5000), expected.cdf).pvalue > 0.001


@given(st.floats(0.5, 1), st.floats(0.2, 0.999), st.floats(0.91, 0.999), st.booleans())
def test_an_expert_is_met(mode, share, sure, above):
    mode, bound = (mode, mode * share) if above else (1 - mode, 1 - mode * share)
    found = elicitation.expert(mode, bound, above, sure)
    assert (found.a - 1) / (found.a + found.b - 2) == pytest.approx(mode, abs=1e-9)
    assert (stats.beta.sf if above else stats.beta.cdf)(bound, found.a, found.b) == pytest.approx(sure, abs=1e-6)


def test_a_narrow_statement_near_1():
    found = stated("expert(mode=0.99, above=0.98)")
    assert stats.beta.sf(0.98, found.a, found.b) == pytest.approx(0.95)


@pytest.mark.parametrize(
    "source", [stats.beta(40, 7), stats.beta(2, 300), stats.gamma(3, scale=20), stats.lognorm(1, 0, 50), stats.norm(-1)]
)
def test_published_recovers_the_distribution_behind_an_interval(source):
    found = elicitation.published(*source.ppf(LEVELS))
    assert found.scipy().ppf([0.1, 0.7]) == pytest.approx(source.ppf([0.1, 0.7]), rel=1e-3)


@pytest.mark.parametrize("size", [10, 30, 200, 5000])
def test_published_takes_the_exact_interval_of_any_count(size):
    for successes in (0, 1, 2, size // 2, size - 1, size):
        lower, upper = stats.binomtest(successes, size).proportion_ci()
        found = elicitation.published(successes / size, lower, upper).scipy()
        assert found.ppf(LEVELS[1:]) == pytest.approx([lower, upper], abs=0.1 * (upper - lower))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("beta(0, 1)", "above 0"),
        ("beta(1)", r"write beta\(a, b\)"),
        ("lognormal(200, 50)", "of the logarithm"),
        ("published(1e-300, 0, 1e-300)", "too narrow"),
        ("uniform(1, 1)", "below hi"),
        ("pert(0, 2, 1)", "between lo and hi"),
        ("expert(mode=90, above=70)", "proportions"),
        ("expert(mode=0.7, above=0.9)", "must itself be above"),
        ("expert(mode=0.9, above=0.01)", "flat prior"),
        ("expert(mode=0.9, above=0.7, below=0.99)", "write expert"),
        ("expert(0.8, mode=0.9, above=0.7)", "write expert"),
        ("published(0.8, 0.9, 0.7)", "then the lower"),
        ("published(0.51, 0.5, 0.9)", "no distribution fits"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(GoldlessError, match=message):
        stated(text)


def test_an_input_keeps_its_draws_whatever_else_is_defined():
    alone, among = inputs(100, x="normal(0, 1)"), inputs(100, y="normal(0, 1)", x="normal(0, 1)", z="2 * x")
    assert not np.array_equal(among["y"], among["x"])
    assert np.array_equal(2 * alone["x"], among["z"])
    with pytest.raises(GoldlessError, match="single number"):
        inputs(x="normal(0, 1)")["x"]


def test_shares_sum_to_1():
    assert shares({"a": parse("0.3"), "b": parse("rest")}, inputs(), "states") == pytest.approx([0.3, 0.7])
    with pytest.raises(GoldlessError, match=r"sum to 0\.9"):
        shares({"a": parse("0.3"), "b": parse("0.6")}, inputs(), "states")
