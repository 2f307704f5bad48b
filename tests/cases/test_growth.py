import numpy as np
import pandas as pd
import pytest
from helpers import row, study_of
from scipy import optimize, stats

from goldless import GoldlessError, burden
from goldless.cases.growth import Window, growth_rates, growth_row

PERFECT = {"a": {"sensitivity": 1, "specificity": 1}}


def growth(counts, window=None, every="D", start="2021-12-06", series="notifications"):
    frame = pd.DataFrame({"onset": pd.date_range(start, periods=len(counts), freq=every), "a": 1, "count": counts})
    study = study_of(frame, PERFECT, prevalence={"prior": 0.5}, data={"date": "onset"})
    return row(burden(study, window=window, draws=4)["growth"], series=series)


def doubling(days, every, start=20):
    return np.round(start * 2 ** (np.asarray(days) / every)).astype(int)


def test_rates_against_a_quasi_poisson_regression():
    days = np.arange(30.0)
    counts = np.random.default_rng(0).negative_binomial(5, 5 / (5 + 8 * np.exp(0.09 * days)))
    design = np.column_stack([np.ones(30), days])
    slopes = optimize.root(lambda b: design.T @ (counts - np.exp(design @ b)), [2, 0.1], tol=1e-12).x
    mean = np.exp(design @ slopes)
    error = np.sqrt(((counts - mean) ** 2 / mean).sum() / 28 * np.linalg.inv(design.T * mean @ design)[1, 1])
    found = growth(counts, ("2021-12-06", "2022-01-04"))
    rates = slopes[1] + error * stats.t(28).ppf([0.5, 0.975, 0.025])
    assert [found[key] for key in ("doubling_time", "lower", "upper")] == pytest.approx(np.log(2) / rates, rel=1e-3)


def test_the_interval_covers_the_true_rate():
    rng, days = np.random.default_rng(0), np.arange(28.0)
    rates, errors = growth_rates(rng.poisson(2 * np.exp(0.06 * days), (4000, 28)).astype(float), days)
    assert 0.94 < np.mean(np.abs(rates - 0.06) < stats.t(26).ppf(0.975) * errors) < 0.98


def test_a_flat_curve_has_no_doubling_time():
    found = growth([10] * 42)
    assert (found["trend"], found["rate"]) == ("flat", pytest.approx(0, abs=1e-9))
    assert np.isnan([found[key] for key in ("doubling_time", "lower", "upper", "halving_time")]).all()


def test_a_falling_curve_has_a_halving_time():
    found = growth(doubling(np.arange(42), -10, 1000))
    assert (found["trend"], found["halving_time"]) == ("falling", pytest.approx(10, rel=0.005))
    assert np.isnan([found[key] for key in ("doubling_time", "lower", "upper")]).all()


def test_a_steep_but_uncertain_curve_is_not_called_flat():
    found = growth([1, 0, 1, 0, 0, 1, 1, 0, 2, 1, 1, 2])
    assert found["trend"] == "unclear"
    assert 0 < found["lower"] < found["doubling_time"]
    assert np.isnan(found["upper"])


def test_too_few_cases_give_no_rate():
    found = growth([1, 0, 0, 1, 0, 2])
    assert found["trend"] == "too few cases"
    assert np.isnan(found["rate"])


@pytest.mark.parametrize("day", [0, -1])
def test_one_busy_day_gives_a_finite_rate(day):
    counts = np.zeros((1, 60))
    counts[0, day] = 500
    found = growth_row("x", counts, Window(np.arange(60.0), np.zeros(0), "", ""), np.random.default_rng(0))
    assert found["trend"] == ("rising" if day else "falling")
    assert np.isfinite(found["rate"])


def test_the_default_window_ends_with_the_peak_week():
    found = growth([*doubling(np.arange(28), 7), *doubling(np.arange(21), -3, 200)])
    assert (found["first"], found["last"]) == ("2021-12-06", "2022-01-02")
    assert found["doubling_time"] == pytest.approx(7, rel=0.01)


def test_a_week_that_is_highest_by_chance_does_not_end_the_window():
    found = growth(np.repeat([8, 9, 11, 12, 10, 9, 10, 9], 7))
    assert (found["last"], found["trend"]) == ("2022-01-30", "flat")


def test_a_window_of_weeks_across_a_new_year():
    found = growth(doubling(np.arange(56), 9), ("2021-W51", "2022-W02"), series="infections")
    assert (found["first"], found["last"]) == ("2021-12-20", "2022-01-16")
    assert found["doubling_time"] == pytest.approx(9, rel=0.01)


def test_days_after_the_records_stop_are_not_zeros():
    found = growth(doubling(np.arange(24), 7), ("2021-W49", "2021-W52"))
    assert (found["last"], found["doubling_time"]) == ("2021-12-29", pytest.approx(7, rel=0.01))


@pytest.mark.parametrize("every", ["7D", "MS", "ME"])
def test_weekly_and_monthly_counts_have_no_zeros_between_them(every):
    dates = pd.date_range("2021-12-06", periods=6, freq=every)
    found = growth(doubling((dates - dates[0]).days, 30, 1000), every=every)
    assert [found[key] for key in ("doubling_time", "lower", "upper")] == pytest.approx([30] * 3, rel=0.15)
    assert found["doubling_time"] == pytest.approx(30, rel=0.005)


def test_a_column_of_weeks_serves_without_dates():
    frame = pd.DataFrame({"week": range(30, 38), "a": 1, "count": doubling(7 * np.arange(8), 14, 500)})
    found = burden(study_of(frame, PERFECT, prevalence={"prior": 0.5}), window=("31", "36"), draws=4)["growth"]
    assert row(found, series="notifications")["doubling_time"] == pytest.approx(14, rel=0.005)


@pytest.mark.parametrize(
    ("window", "every", "message"),
    [
        (("2021-12-20", "2021-12-10"), "D", "must run forward"),
        (("2021-W49", "2021-W50"), "7D", "at least 3"),
        (("2021-12-06", "2023-01-01"), "D", "beyond the data"),
        (("2021-W60", "2021-12-20"), "D", "cannot end a window"),
        (("soon", "2021-12-20"), "D", "cannot end a window"),
        ("2021-12-06:2021-12-20", "D", "a first and a last"),
    ],
)
def test_refusals(window, every, message):
    with pytest.raises(GoldlessError, match=message):
        growth([5] * 30, window, every)
