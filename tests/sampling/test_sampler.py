"""The sampler on densities that have nothing to do with diagnostic tests."""

import threading

import numba
import numpy as np
import pytest
from scipy import stats

from goldless.sampling import sampler as sampling
from goldless.sampling.diagnostics import summarise
from goldless.sampling.metric import estimate_factor
from goldless.sampling.modes import find_modes, shares_of
from goldless.sampling.sampler import Sampler, apportioned, separate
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

    def modes(self, seed=1):
        starts = (
            np.outer(self.starts, np.ones(self.size))
            if self.starts
            else np.random.default_rng(seed).uniform(1, 2, (4, self.size))
        )
        return separate(find_modes(self.density(), starts), self.density, seed, 0.8)

    def sampler(self, chains, seed=1):
        sampler = Sampler(self.density, self.size, chains, seed)
        sampler.warm_up(apportioned(self.modes(seed), chains), 0.8)
        return sampler

    def draws(self, draws=4000, seed=1):
        return np.concatenate([trace.positions for trace in self.sampler(4, seed).draw(draws)])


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


def test_the_chains_are_shared_among_modes_by_their_mass_and_not_by_their_starts():
    target = Normal(np.eye(1), second_mode=(40, np.log(3)), starts=[0, 1, 2, 3, 4, 5, 41])
    assert shares_of(target.modes()) == pytest.approx([0.75, 0.25], abs=1e-3)
    assert (target.draws(100) > 20).mean() == 0.75


def test_no_chain_starts_in_a_mode_of_no_mass():
    assert_follows(Normal(np.eye(1), second_mode=(40, -60), starts=[40, 41, 0, 42]).draws()[:, 0], stats.norm())


def test_two_summits_that_a_chain_passes_between_are_one_mode():
    target = Normal(np.eye(1), second_mode=(3, 0), starts=[-1, 4])
    assert len(find_modes(target.density(), np.array([[-1.0], [4.0]]))) == 2
    assert len(target.modes()) == 1


def test_a_mode_has_the_place_and_the_covariance_of_a_normal():
    covariance = np.array([[4, 0.019], [0.019, 1e-4]])
    (mode,) = Normal(covariance).modes()
    assert np.abs(mode.whitened(np.zeros(2))).max() < 0.01
    assert mode.factor @ mode.factor.T == pytest.approx(covariance, rel=1e-6)


def test_draws_depend_on_the_seed_and_not_on_the_cores(monkeypatch):
    target, found = Normal(np.eye(3)), []
    for cores in (1, 4):
        monkeypatch.setattr(sampling, "cores", lambda cores=cores: cores)
        found.append(target.draws(50))
    assert np.array_equal(*found)
    assert not np.array_equal(found[0], target.draws(50, seed=2))


def test_too_long_a_step_is_counted_as_divergent():
    sampler = Normal(np.eye(2)).sampler(1)
    assert not sampler.draw(200)[0].divergent.any()
    sampler.chains[0].state["step"] = 1e4
    assert sampler.draw(200)[0].divergent.all()


def test_a_watcher_can_stop_the_chains_part_way():
    class Impatient(progress.Watcher):
        def update(self, task, done, total):
            self.stop.set()

    sampler, threads = Normal(np.eye(2)).sampler(2), threading.active_count()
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
