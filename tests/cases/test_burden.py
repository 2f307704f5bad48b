import numpy as np
import pandas as pd
import pytest
from helpers import codes, row, study_of, table
from scipy import stats

from goldless import GoldlessError, Study, burden, check, fit, rules
from goldless.support import arrays

TESTS = {"a": {"sensitivity": 0.8, "specificity": 0.9}}
PERFECT = {"a": {"sensitivity": 1, "specificity": 1}}
ENDS = ("median", "lower", "upper")
LEVELS = [0.5, 0.025, 0.975]


def counted(frame, tests=PERFECT, per=(), draws=4, **keys):
    return burden(study_of(pd.DataFrame(frame), tests, **{"prevalence": {"prior": 0.2}, **keys}), per=per, draws=draws)


def by(result, name, field):
    return {each["group"][name]: each[field] for each in result["burden"].to_dict("records")}


def test_each_subject_keeps_its_id_its_row_and_its_place():
    frame = {"who": ["z9", "007", "m", "b"], "a": [0, 1, None, 1], "truth": [None, None, None, 0]}
    cases = counted(frame, TESTS, data={"id": "who", "status": "truth"})["cases"]
    assert cases["id"].tolist() == frame["who"]
    assert np.diff(cases["row"]).tolist() == [1, 1, 1]
    assert cases["probability"].tolist() == pytest.approx([0.04 / 0.76, 0.16 / 0.24, 0.2, 0])


def test_probabilities_against_the_draws_and_no_results_give_the_groups_prevalence():
    parts = [table(["a"], [20, 80], site="north"), table(["a"], [60, 40], site="south")]
    frame = pd.concat([*parts, pd.DataFrame({"a": [None], "count": 3, "site": "south"})])
    study = study_of(frame, TESTS, prevalence={"by": ["site"]})
    draws, cases = fit(study, draws=200).draws, burden(study, draws=200)["cases"]
    north, south = (draws[f"prevalence (site={site})"] for site in ("north", "south"))
    for index, each in ((0, 0.8 * north / (0.8 * north + 0.1 * (1 - north))), (4, south)):
        found = cases.loc[index, ["probability", "lower", "upper"]].tolist()
        assert found == pytest.approx([each.mean(), *each.quantile([0.025, 0.975])])


def test_a_poor_sample_is_still_an_infection():
    cases = counted({"a": [0, 1]}, TESTS, sample_quality={"good": 0.5})["cases"]
    assert cases["probability"].tolist() == pytest.approx([0.11 / (0.11 + 0.72), 0.09 / (0.09 + 0.08)])


def test_the_interval_holds_both_kinds_of_uncertainty():
    # 50 are known exactly. The 100 untested are then beta-binomial.
    total = row(counted({"a": [1, 0, None], "count": [10, 40, 100]}, draws=2500, prevalence={})["total"])
    expected = 10 + stats.betabinom(100, 11, 41).ppf(LEVELS)
    assert [total[end] for end in ENDS] == pytest.approx(expected, abs=1)
    assert (total["notified"], total["prevalence"]) == (150, total["median"] / 150)


@pytest.mark.parametrize("shortcut", [False, True])
def test_counts_against_the_exact_sum_of_binomials(monkeypatch, shortcut):
    if shortcut:
        monkeypatch.setattr("goldless.cases.burden._MOST_BINOMIALS", 0)
    sizes = {"large": (900, 4000), "skewed": (1, 210), "small": (3, 4), "tiny": (1, 1)}
    frame = pd.concat([table(["a"], counts, zone=zone) for zone, counts in sizes.items()])
    found = counted(frame, TESTS, per=["zone"], draws=10_000)
    for zone, (positive, negative) in sizes.items():
        parts = (stats.binom(n, p).pmf(np.arange(n + 1)) for n, p in ((positive, 0.16 / 0.24), (negative, 0.04 / 0.76)))
        cumulative = np.convolve(*parts).cumsum()
        for end, level in zip(ENDS, LEVELS, strict=True):
            error = 4 * np.sqrt(level * (1 - level) / 40_000)
            least, most = np.searchsorted(cumulative, [level - error, level + error])
            assert least <= by(found, "zone", end)[zone] <= most


def test_a_large_study_with_no_doubt_in_it(monkeypatch):
    monkeypatch.setattr("goldless.cases.burden._MOST_BINOMIALS", 0)
    total = row(counted({"a": [1, 0], "count": [500, 900]})["total"])
    assert [total[end] for end in ENDS] == [500] * 3


def test_columns_are_crossed_with_categories_beside_them(monkeypatch):
    monkeypatch.setattr(arrays, "BATCH_NUMBERS", 1)  # a batch for each pattern, and for each group
    frame = {"a": [1, 0, 1, 1], "zone": list("xxyx"), "sex": list("ffmm"), "count": [3, 4, 5, 6]}
    found = counted(frame, per=["zone", "sex"], classification={"case": "a"})
    rows = [
        ("".join(each["group"].values()), each["notified"], each["median"]) for _, each in found["burden"].iterrows()
    ]
    assert rows == [("xf", 7, 3), ("xm", 6, 6), ("ym", 5, 5)]
    assert found["categories"]["observed"].tolist() == [3, 4, 6, 0, 5, 0]


DATED = {"onset": ["2020-01-01", "2020-12-21", "2021-01-03", "2021-01-04", "2021-01-18", None], "a": [1, 1, 0, 1, 1, 1]}


def test_weeks_do_not_collide_across_a_new_year_and_empty_ones_appear():
    found = counted(DATED, per=["week"], data={"date": "onset"})
    notified = by(found, "week", "notified")
    assert len(notified) == 53 + 3 + 1
    with_cases = ["2020-W01", "2020-W52", "2020-W53", "2021-W01", "2021-W03", "(blank)"]
    assert [week for week, count in notified.items() if count] == with_cases
    assert by(found, "week", "upper")["2021-W02"] == 0
    assert np.isnan(by(found, "week", "prevalence")["2021-W02"])
    assert "mixed-years" not in codes(found)


def test_months():
    infections = by(counted(DATED, per=["month"], data={"date": "onset"}), "month", "median")
    assert [infections[month] for month in ("2020-01", "2020-06", "2020-12", "2021-01")] == [1, 0, 1, 2]


def test_a_column_of_week_numbers_gains_its_gaps_but_not_the_rest_of_the_year():
    found = counted({"week": [50, 52, 1, 3, None], "a": [1, 0, 1, 1, 0]}, per=["week"])
    assert by(found, "week", "notified") == {"1": 1, "2": 0, "3": 1, "50": 1, "51": 0, "52": 1, "(blank)": 1}


def test_a_column_of_weeks_that_mixes_years_is_warned_of():
    frame = {**DATED, "week": [1, 52, 53, 1, 3, 3]}
    assert "mixed-years" in codes(counted(frame, per=["week"], data={"date": "onset"}))


@pytest.mark.parametrize(("columns", "warned"), [([], True), (["zone"], False), (["village"], False)])
def test_groups_that_share_a_prevalence_are_warned_of(columns, warned):
    frame = {"a": [1, 0, 1], "zone": list("xxy"), "village": list("pqr")}
    found = counted(frame, per=["zone"], prevalence={"prior": 0.2, "by": columns})
    messages = [each.message for each in found.warnings if each.code == "not-modelled"]
    assert ['by = ["zone"] and pooling = "partial"' in message for message in messages] == [True] * warned


def test_growth_has_a_series_for_each_category_and_for_the_first_together():
    frame = pd.DataFrame({"onset": pd.date_range("2021-01-04", periods=12), "a": [1, 0, 0] * 4, "b": [1, 1, 0] * 4})
    stated = {"confirmed": "a", "probable": "b", "suspected": "True"}
    tests = {**PERFECT, "b": TESTS["a"]}
    found = counted(frame, tests, classification=stated, data={"date": "onset"})["growth"]
    expected = {"notifications": 12, **dict.fromkeys(stated, 4), "confirmed or probable": 8, "infections": 4}
    assert dict(zip(found["series"], found["cases"], strict=True)) == expected


def test_refusals():
    with pytest.raises(GoldlessError, match="needs data"):
        burden(Study({"tests": TESTS}))
    with pytest.raises(GoldlessError, match='Did you mean "zone"'):
        counted({"a": [1, 0], "zone": ["x", "y"]}, per=["zon"])
    with pytest.raises(GoldlessError, match=r"set date in \[data\]"):
        counted({"a": [1, 0]}, per=["week"])


@pytest.fixture(scope="module")
def plague(examples):
    """The study, and its synthetic line list with the true status."""
    path = examples("plague")
    subjects, truth = (pd.read_csv(path.with_name(f"plague-synthetic{end}.csv")) for end in ("", "-truth"))
    return Study.load(path), subjects.merge(truth)


@pytest.mark.parametrize(("scenario", "infected"), [("base", 78), ("bubonic", 81)])
def test_plague_against_its_known_truth(plague, scenario, infected):
    study, subjects = plague
    found = burden(study, scenarios=[scenario])
    total, cases = row(found["total"]), found["cases"].merge(subjects, on="id")
    assert total["lower"] <= infected == cases["infected"].sum() <= total["upper"]
    assert total["mean"] == pytest.approx(cases["probability"].sum(), abs=1)
    assert ((cases["probability"] - cases["infected"]) ** 2).mean() < 0.4 * cases["infected"].var()


def test_most_probable_cases_of_plague_were_not_plague(plague):
    study, subjects = plague
    found = rules(study)
    each = subjects.query("form == 'PP'").fillna({"cPCR": 0, "culture": 0})
    molecular = each[["pla", "caf1", "cPCR"]].sum(axis=1) >= 2
    probable = each[((each["RDT"] == 1) != molecular) & (each["culture"] == 0)]
    share = row(found["classification"], category="probable", quantity="infected", group={})
    assert share["lower"] < probable["infected"].mean() < share["upper"] < 0.25


def test_plague_grew_more_slowly_than_its_notifications(plague):
    study, subjects = plague
    found = burden(study, scenarios=["weekly"], per=["week"], window=("2017-W34", "2017-W39"), draws=400)
    seen, real = (row(found["growth"], series=name) for name in ("notifications", "infections"))
    assert seen["lower"] < 6 < seen["upper"]  # 6 and 18 days are the published doubling times
    assert real["rate_lower"] < np.log(2) / 18 < real["rate_upper"] < seen["rate_lower"]
    truth = subjects.query("form == 'PP'").groupby("week")["infected"].sum()
    lower, upper = by(found, "week", "lower"), by(found, "week", "upper")
    assert np.mean([lower[str(week)] <= count <= upper[str(week)] for week, count in truth.items()]) >= 0.8
    assert "not-modelled" not in codes(found)


def test_the_scan_finds_the_week_in_which_the_rapid_test_changed(plague):
    found = check(plague[0], sweep={"change_week": [40, 41, 42]}, draws=200)["fit"]
    found = found[found["group"] == {}]
    assert found.loc[found["dic"].idxmin(), "inputs"] == {"change_week": 41}


@pytest.mark.parametrize("typed", ["2014-01-15", "2025-01-15", None])
def test_one_mistyped_year_is_reported_and_makes_no_epidemic(typed):
    days = pd.date_range("2024-01-01", periods=70).strftime("%Y-%m-%d").repeat(8).tolist()
    days[100] = typed or days[100]
    frame = pd.DataFrame({"day": days, "a": [1, 0] * 280})
    result = burden(study_of(frame, PERFECT, data={"date": "day"}), per=["month"], draws=50)
    assert set(result["growth"]["trend"]) == {"flat"}
    assert ["row 102" in w.message for w in result.warnings if w.code == "stray-dates"] == [True] * bool(typed)
    assert [w.code for w in result.warnings].count("not-modelled") == 1
