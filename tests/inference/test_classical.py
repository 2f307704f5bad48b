import numpy as np
import pytest
from scipy import stats

from goldless.inference import classical

Z = stats.norm.ppf(0.975)


def floats(*numbers):
    return [np.array(number, float) for number in numbers]


@pytest.mark.parametrize(("successes", "trials"), [(0, 1), (0, 20), (1, 20), (13, 20), (20, 20), (3, 10**6)])
def test_a_proportion_has_scipys_exact_interval(successes, trials):
    expected = successes / trials, *stats.binomtest(successes, trials).proportion_ci()
    assert classical.proportion(*floats(successes, trials)) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(("first", "second"), [(0, 1), (0, 6), (5, 5), (4, 5), (12, 3), (400, 460)])
def test_mcnemar_is_a_binomial_test(first, second):
    assert classical.mcnemar(*floats(first, second)) == pytest.approx(stats.binomtest(first, first + second).pvalue)


def test_a_likelihood_ratio_is_a_relative_risk():
    expected = stats.contingency.relative_risk(45, 60, 12, 200)
    found = classical.likelihood_ratio(*floats(45, 60, 12, 200))
    assert found == pytest.approx((expected.relative_risk, *expected.confidence_interval()))


def test_a_likelihood_ratio_with_an_empty_cell():
    estimate, lower, upper = classical.likelihood_ratio(*floats(45, 60, 0, 200))
    assert estimate == upper == np.inf
    assert 1 < lower < 45 / 60 * 200


@pytest.mark.parametrize("table", [[[20, 5], [10, 15]], [[337, 64], [6, 13]], [[10, 40], [30, 20]]])
def test_kappa_has_the_interval_of_the_delta_method(table):
    def kappa(cells):
        a, b, c, d = cells
        return 2 * (a * d - b * c) / ((a + b) * (b + d) + (a + c) * (c + d))

    size = np.sum(table)
    shares = np.ravel(table) / size
    gradient = np.array([kappa(shares + step) - kappa(shares - step) for step in 1e-6 * np.eye(4)]) / 2e-6
    error = np.sqrt(gradient @ (np.diag(shares) - np.outer(shares, shares)) @ gradient / size)
    assert classical.kappa(np.array(table, float)) == pytest.approx(kappa(shares) + np.array([0, -Z, Z]) * error)


def test_perfect_agreement_in_a_few_subjects_is_not_certain():
    estimate, lower, upper = classical.kappa(np.array([[5.0, 0], [0, 5]]))
    assert estimate == upper == 1
    assert lower < 0.7


def test_specific_agreement_covers_its_true_value():
    agreeing, disagreeing, _ = np.random.default_rng(1).multinomial(60, [0.2, 0.15, 0.65], 4000).T.astype(float)
    estimate, lower, upper = classical.specific_agreement(agreeing, disagreeing)
    assert estimate == pytest.approx(2 * agreeing / (2 * agreeing + disagreeing))
    assert 0.95 <= np.mean((lower <= 0.4 / 0.55) & (upper >= 0.4 / 0.55)) < 0.99


def test_no_subjects_give_no_figure():
    assert np.isnan(classical.proportion(*floats(0, 0))).all()
    assert np.isnan(classical.kappa(np.zeros((2, 2)))).all()
    assert np.isnan(classical.kappa(np.array([[9.0, 0], [0, 0]]))).all()
    assert np.isnan(classical.likelihood_ratio(*floats(0, 0, 3, 9))).all()
