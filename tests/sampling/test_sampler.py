"""The sampler on densities that have nothing to do with diagnostic tests."""

import threading

import numba
import numpy as np
import pytest
from scipy import stats

from goldless.sampling import sampler as sampling
from goldless.sampling.diagnostics import summarise
from goldless.sampling.metric import estimate_factor
from goldless.sampling.sampler import Sampler
from goldless.support import progress
from goldless.support.density import SIGNATURE, Addresses, Density


@numba.cfunc(SIGNATURE)
def _normal(context, position, gradient, allowed):
    """The context: the size, a floor for the first coordinate, a second mode's place and log mass, the precision."""
    size = int(numba.carray(context, 1, np.float64)[0])
    numbers = numba.carray(context, 4 + size * size, np.float64)
    total = 0.0
    for i in range(size):
        gradient[i] = 0.0
        for j in range(size):
            gradient[i] -= numbers[4 + i * size + j] * position[j]
        total += 0.5 * position[i] * gradient[i]
    if numbers[2]:
        other = numbers[3] + numbers[2] * (position[0] - numbers[2] / 2)
        gradient[0] += numbers[2] / (1 + np.exp(-other))
        total += np.logaddexp(0, other)
    allowed[0] = position[0] > numbers[1]
    return total


class Normal:
    def __init__(self, covariance, floor=-np.inf, second_mode=(0, 0), starts=None):
        self.size, self.starts = len(covariance), starts
        self.context = np.array([self.size, floor, *second_mode, *np.linalg.inv(covariance).ravel()])

    def density(self):
        return Density(Addresses(_normal.address, self.context.ctypes.data), self)

    def start(self, rng):
        return np.full(self.size, next(self.starts), float) if self.starts else rng.uniform(1, 2, self.size)

    def draws(self, draws=4000, seed=1):
        sampler = Sampler(self, self.size, 4, seed)
        sampler.warm_up(0.8)
        return np.concatenate([trace.positions for trace in sampler.draw(draws)])


def assert_follows(draws, distribution):
    """Each decile lies within four Monte Carlo errors."""
    levels = np.linspace(0.1, 0.9, 9)
    below = (draws <= distribution.ppf(levels)[:, None]).astype(float)
    found = summarise(below, 4)
    assert (np.abs(found.mean - levels) < 4 * found.sd / np.sqrt(found.ess)).all()
    assert found.ess.min() > len(draws) / 20


@pytest.mark.parametrize("size", [1, 6, 100])
def test_a_badly_scaled_normal_is_sampled(size):
    scales = np.logspace(-3, 2, size)
    correlation = (0.98 if size < 50 else 0.3) ** np.abs(np.subtract.outer(np.arange(size), np.arange(size)))
    draws = Normal(correlation * scales * scales[:, None]).draws(2000)
    for index in {0, size // 2, size - 1}:
        assert_follows(draws[:, index], stats.norm(0, scales[index]))
    assert_follows((draws / scales).sum(axis=1), stats.norm(0, np.sqrt(correlation.sum())))


def test_a_wall_truncates_the_density_exactly():
    draws = Normal(np.array([[1, 0.6], [0.6, 1]]), floor=0.5).draws()
    assert draws[:, 0].min() > 0.5
    assert_follows(draws[:, 0], stats.truncnorm(0.5, np.inf))
    assert_follows(draws[:, 1] - 0.6 * draws[:, 0], stats.norm(0, 0.8))


def test_modes_of_like_mass_keep_their_chains_so_that_rhat_shows_them():
    draws = Normal(np.eye(1), second_mode=(40, 0), starts=iter([0, 40, 0, 40])).draws(500)
    assert summarise(draws.T, 4).rhat[0] > 1.5


def test_a_chain_in_a_mode_of_no_mass_is_started_again():
    draws = Normal(np.eye(1), second_mode=(40, -60), starts=iter([0, 40, 0, 0, 40, 40, 40])).draws()
    assert_follows(draws[:, 0], stats.norm())


def test_draws_depend_on_the_seed_and_not_on_the_cores(monkeypatch):
    target, found = Normal(np.eye(3)), []
    for cores in (1, 4):
        monkeypatch.setattr(sampling, "cores", lambda cores=cores: cores)
        found.append(target.draws(50))
    assert np.array_equal(*found)
    assert not np.array_equal(found[0], target.draws(50, seed=2))


def test_too_long_a_step_is_counted_as_divergent():
    sampler = Sampler(Normal(np.eye(2)), 2, 1, 1)
    sampler.warm_up(0.8)
    assert not sampler.draw(200)[0].divergent.any()
    sampler.chains[0].state["step"] = 1e4
    assert sampler.draw(200)[0].divergent.all()


def test_a_watcher_can_stop_the_chains_part_way():
    class Impatient(progress.Watcher):
        def update(self, task, done, total):
            self.stop.set()

    sampler, threads = Sampler(Normal(np.eye(2)), 2, 2, 1), threading.active_count()
    sampler.warm_up(0.8)
    sampler.chains[0].state["step"] = sampler.chains[1].state["step"] = 1e-4
    with progress.watching(Impatient()), pytest.raises(progress.Cancelled):
        sampler.draw(2_000_000)
    assert all(chain.state["iterations"] < 2_000_000 for chain in sampler.chains)
    assert threading.active_count() == threads


def test_the_metric_of_a_normal_is_exact_after_few_draws():
    rng = np.random.default_rng(0)
    root = np.tril(rng.standard_normal((5, 5))) + 3 * np.eye(5)
    covariance, positions = root @ root.T, rng.standard_normal((20, 5))
    factor = estimate_factor(positions, -positions @ np.linalg.inv(covariance), np.ones((1, 5)))
    assert factor @ factor.T == pytest.approx(covariance, abs=1e-3)
    assert np.array_equal(factor, np.tril(factor))
