import numpy as np
import pandas as pd
import pytest
from helpers import codes, row, study_of
from scipy import integrate, optimize, stats

from goldless import GoldlessError, burden
from goldless.cases.growth import Window, growth_rates, growth_row, slowing
from goldless.cases.series import series_of
from goldless.cases.window import early_growth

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


@pytest.mark.parametrize("every", ["7D", "10D", "14D", "28D", "MS", "ME"])
def test_regular_reports_have_no_zeros_between_them(every):
    dates = pd.date_range("2021-12-06", periods=6, freq=every)
    found = growth(doubling((dates - dates[0]).days, 30, 1000), every=every)
    assert [found[key] for key in ("doubling_time", "lower", "upper")] == pytest.approx([30] * 3, rel=0.15)
    assert found["doubling_time"] == pytest.approx(30, rel=0.005)


def reported(days, counts, window=None):
    onset = pd.Timestamp("2021-01-04") + pd.to_timedelta(days, "D")
    frame = pd.DataFrame({"onset": onset, "a": 1, "count": np.round(counts).astype(int)})
    result = burden(study_of(frame, PERFECT, prevalence={"prior": 0.5}, data={"date": "onset"}), window=window, draws=4)
    return row(result["growth"], series="notifications"), codes(result) & {"irregular-reports", "growth-slowed"}


IRREGULAR = {
    "any day": np.array([0, 9, 14, 26, 31, 45, 52, 55]),
    "a week missed": np.array([0, 7, 14, 28, 35, 42]),
    "working days": np.flatnonzero(np.arange(40) % 7 < 5),
}


@pytest.mark.parametrize("days", IRREGULAR.values(), ids=IRREGULAR)
@pytest.mark.parametrize("covers", ["one period", "the time before", "the time after"])
def test_irregular_reports_have_no_zeros_between_them(days, covers):
    so_far = 9000 * 2 ** (np.array([-7, *days, days[-1] + 7]) / 20)
    counts = {"one period": so_far[1:-1] / 9, "the time before": np.diff(so_far)[:-1]}.get(covers, np.diff(so_far)[1:])
    found, warned = reported(days, counts)
    assert [found[key] for key in ("doubling_time", "lower", "upper")] == pytest.approx([20] * 3, rel=0.07)
    assert found["doubling_time"] == pytest.approx(20, rel=0.01)
    assert warned == {"irregular-reports"}


def test_the_empty_days_of_a_line_list_are_zeros():
    counts = np.random.default_rng(0).poisson(0.3 * 2 ** (np.arange(60) / 15))
    days = np.flatnonzero(counts)
    series = series_of(days.astype(float), counts[days].astype(float), dated=True)
    assert (series.counts.tolist(), series.reading) == (counts[days[0] :].tolist(), "")


def test_slowing_against_the_f_test_of_two_regressions():
    days = np.arange(30.0)
    counts = np.random.default_rng(0).negative_binomial(9, 9 / (9 + 8 * np.exp(0.15 * days - 0.002 * days**2)))
    means = []
    for terms in (2, 3):
        x = np.vander(days / 30, terms, increasing=True)
        means.append(np.exp(x @ optimize.root(lambda b, x=x: x.T @ (counts - np.exp(x @ b)), np.full(terms, 2)).x))
    gain = 2 * (stats.poisson.logpmf(counts, means[1]) - stats.poisson.logpmf(counts, means[0])).sum()
    statistic = gain / (((counts - means[1]) ** 2 / means[1]).sum() / 27)
    assert slowing(counts.astype(float), days) == pytest.approx(stats.f(1, 27).sf(statistic) / 2, rel=1e-3)


def default_intervals(means, replicates, shape=None):
    """Of the rate in the default window: replicates × (lower, upper). With a shape, counts are negative binomial."""
    rng, found = np.random.default_rng(0), []
    for _ in range(replicates):
        counts = rng.poisson(means * (rng.gamma(shape, 1 / shape, len(means)) if shape else 1)).astype(float)
        series, _ = early_growth(series_of(np.flatnonzero(counts).astype(float), counts[counts > 0], dated=True))
        rate, error = growth_rates(series.counts[None], series.days, series.widths)
        found.append(rate + error * stats.t.ppf([0.025, 0.975], len(series.days) - 2))
    return np.array(found)


@pytest.mark.parametrize(("level", "shape"), [(0.5, None), (20, None), (20, 3)])
def test_a_level_series_is_rising_in_one_case_of_forty(level, shape):
    rising = (default_intervals(np.full(70, level), 600, shape)[:, 0] > 0).sum()
    assert rising <= stats.binom(600, 0.025).ppf(0.999)


def epidemic(people):
    """The daily cases of an SIR epidemic that at first doubles in 7 days."""
    contact, recovery = np.log(2) / 7 + 0.2, 0.2

    def change(_, state):
        return np.array([-1, 1]) * contact * state[0] * state[1] / people - [0, recovery * state[1]]

    return -np.diff(integrate.solve_ivp(change, (0, 200), [people, 5], t_eval=np.arange(201), rtol=1e-9).y[0])


@pytest.mark.parametrize("people", [10_000, 1_000_000])
def test_the_default_window_holds_an_epidemic_s_first_rate(people):
    lower, upper = default_intervals(epidemic(people), 100).T
    assert np.log(2) / np.median((lower + upper) / 2) == pytest.approx(7, rel=0.1)
    assert np.mean((lower < np.log(2) / 7) & (np.log(2) / 7 < upper)) > 0.85


def test_a_window_in_which_growth_slows_is_warned_of():
    counts = epidemic(100_000)
    found, warned = reported(np.arange(200), counts)
    assert found["lower"] < 7 < found["upper"] and not warned
    found, warned = reported(np.arange(200), counts, ("2021-01-04", "2021-03-20"))
    assert found["lower"] > 7 and warned == {"growth-slowed"}


def test_a_short_outbreak_is_not_flat():
    found, _ = reported(7 * np.arange(5), [50, 200, 800, 150, 20])
    assert found["doubling_time"] == pytest.approx(3.5, rel=0.01)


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
