import arviz
import numpy as np
import pytest
from scipy import signal, stats

from goldless.sampling.diagnostics import interval, summarise
from goldless.sampling.psis import smoothed_weights


def autoregressive(rng, correlation, shape=(4, 1000)):
    return signal.lfilter([1], [1, -correlation], rng.standard_normal(shape))


CHAINS = {
    "independent": lambda rng: rng.standard_normal((4, 1000)),
    "sticky": lambda rng: autoregressive(rng, 0.95),
    "antithetic": lambda rng: autoregressive(rng, -0.6),
    "apart": lambda rng: autoregressive(rng, 0.3) + np.arange(4)[:, None],
    "one wider": lambda rng: rng.standard_normal((4, 1000)) * [[1], [1], [1], [3]],
    "drifting": lambda rng: rng.standard_normal((4, 1000)) + np.linspace(0, 2, 1000),
    "heavy tails": lambda rng: rng.standard_cauchy((4, 1000)),
    "ties": lambda rng: np.round(autoregressive(rng, 0.5)),
    "short": lambda rng: rng.standard_normal((2, 12)),
}


@pytest.mark.parametrize("kind", CHAINS)
def test_diagnostics_agree_with_arviz(kind):
    chains = CHAINS[kind](np.random.default_rng(5))
    found = summarise(chains.reshape(1, -1), len(chains))
    assert found.rhat[0] == pytest.approx(arviz.rhat(chains), rel=1e-6)
    assert found.ess[0] == pytest.approx(arviz.ess(chains, method="bulk"), rel=1e-6)
    assert found.ess_tail[0] == pytest.approx(arviz.ess(chains, method="tail", prob=(0.05, 0.95)), rel=1e-6)
    assert (found.rhat[0] > 1.05) == (kind in ("apart", "one wider", "drifting")) or kind in ("short", "sticky")


@pytest.mark.parametrize("length", [101, 200])
def test_summaries_are_numpy_s(length):
    draws = np.random.default_rng(1).gamma(2, size=(3, 4 * length))
    found = summarise(draws, 4)
    assert found.mean == pytest.approx(draws.mean(axis=1))
    assert found.sd == pytest.approx(draws.std(axis=1, ddof=1))
    assert np.array(found[2:5]) == pytest.approx(np.quantile(draws, [0.5, 0.025, 0.975], axis=1))
    assert found.ess[0] == pytest.approx(arviz.ess(draws[0].reshape(4, -1)), rel=1e-6)


def test_diagnostics_are_undefined_for_constant_or_undefined_draws():
    draws = np.array([np.full(400, 0.3), np.append(np.arange(399.0), np.nan), np.append(np.arange(399.0), np.inf)])
    found = summarise(draws, 4)
    assert np.isnan([found.rhat, found.ess, found.ess_tail]).all()
    assert (found.mean[0], found.sd[0], found.lower[0]) == (0.3, 0, 0.3)
    assert np.isnan(found.median[1])


def test_chains_that_never_move_are_objected_to():
    assert summarise(np.repeat([[0.1, 0.2, 0.3, 0.4]], 100, axis=1), 4).rhat[0] > 10


def test_an_interval_may_reach_infinity():
    assert [float(end) for end in interval(np.append(np.ones(90), np.full(10, np.inf)))] == [1, 1, np.inf]


@pytest.mark.parametrize("wider", [0.8, 1.3, 3.0])
def test_smoothed_weights_agree_with_arviz(wider):
    x = np.random.default_rng(2).standard_normal(4000)
    log_ratios = stats.norm.logpdf(x, 0.3, wider) - stats.norm.logpdf(x)
    if not hasattr(arviz, "psislw"):
        pytest.skip("this ArviZ has no psislw")
    expected, expected_shape = arviz.psislw(log_ratios.copy())
    weights, shape = smoothed_weights(log_ratios)
    assert shape == pytest.approx(float(expected_shape), abs=1e-6)
    assert weights == pytest.approx(np.exp(expected), rel=1e-5)
