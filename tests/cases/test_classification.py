import numpy as np
import pandas as pd
import pytest
from helpers import row, study_of

from goldless import Study, rules

TESTS = {
    "screen": {"sensitivity": 0.7, "specificity": 0.9},
    "lab": {"sensitivity": 0.8, "specificity": 0.99, "performed_if": "screen or site == 'city'"},
}
CATEGORIES = {"confirmed": "lab", "probable": "screen"}
FRAME = pd.DataFrame(
    [("city", 1, 1, 8), ("city", 0, 1, 2), ("city", 0, 0, 90), ("bush", 1, None, 50), ("bush", 0, None, 250)],
    columns=["site", "screen", "lab", "count"],
)
# People in each category, of 100 in the city and 300 in the bush, were all infected or all uninfected.
INFECTED = np.array([100 * 0.8 + 300 * 0.7 * 0.8, 400 * 0.7 * 0.2, 100 * 0.3 * 0.2 + 300 * 0.3])
UNINFECTED = np.array([100 * 0.01 + 300 * 0.1 * 0.01, 400 * 0.1 * 0.99, 100 * 0.9 * 0.99 + 300 * 0.9])


def classified(tests=TESTS, **keys):
    return rules(
        study_of(FRAME, tests, **{"prevalence": {"prior": 0.2}, "classification": CATEGORIES, **keys}), draws=4
    )


def column(table, quantity, field="median"):
    return table[table["quantity"] == quantity][field].tolist()


def test_categories_under_the_protocol():
    found = classified()
    table, expected = found["classification"], 0.2 * INFECTED + 0.8 * UNINFECTED
    assert column(table, "count", "category") == ["confirmed", "probable", "(none)"]
    assert column(table, "count", "observed") == [10, 50, 340]
    assert column(table, "count") == pytest.approx(expected)
    assert column(table, "infected") == pytest.approx(0.2 * INFECTED / expected)
    assert column(table, "of_infected") == pytest.approx(INFECTED / 400)
    (doubt,) = (each.message for each in found.warnings if each.code == "not-modelled")
    assert "33% of the results of lab are missing" in doubt  # those of the bush's 50 positives


def test_categories_at_another_prevalence():
    table = classified()["classification_by_prevalence"].query("prevalence == 0.5")
    assert column(table, "share") == pytest.approx((INFECTED + UNINFECTED) / 800)
    assert column(table, "infected") == pytest.approx(INFECTED / (INFECTED + UNINFECTED))


def test_poor_samples_fall_in_the_categories_as_the_uninfected_do():
    table = classified(sample_quality={"good": 0.6})["classification"]
    assert column(table, "of_infected") == pytest.approx((0.6 * INFECTED + 0.4 * UNINFECTED) / 400)


def test_groups_add_up_to_the_whole():
    prior = [{"where": "site == 'city'", "prior": 0.1}, {"prior": 0.5}]
    table = classified(prevalence={"by": ["site"], "prior": prior})["classification"]
    city, bush = 100 * (0.1 * 0.8 + 0.9 * 0.01), 300 * (0.5 * 0.56 + 0.5 * 0.001)
    for group, count, seen in (({"site": "city"}, city, 10), ({"site": "bush"}, bush, 0), ({}, city + bush, 10)):
        found = row(table, group=group, category="confirmed", quantity="count")
        assert (found["median"], found["observed"]) == (pytest.approx(count), seen)


def test_a_scenario_may_change_the_categories():
    keys = {"classification": {"case": "screen"}, "scenarios": {"strict": {"classification": {"case": "lab"}}}}
    found = rules(study_of(FRAME, TESTS, prevalence={"prior": 0.2}, **keys), scenarios="all", draws=4)
    assert column(found["classification"].query("category == 'case'"), "count", "observed") == [58, 10]


def test_without_data_the_counts_are_shares():
    tests = {**TESTS, "lab": {**TESTS["lab"], "performed_if": "screen"}}
    stated = {"positive": "screen", "negative": "not screen"}
    table = rules(Study({"tests": tests, "prevalence": {"prior": 0.2}, "classification": stated}), draws=4)
    assert column(table["classification"], "count") == pytest.approx([0.22, 0.78])
    assert table["classification"]["observed"].isna().all()


@pytest.mark.parametrize(
    ("keys", "named"),
    [
        ({"classification": {"urban": "screen and site == 'city'"}}, "site"),
        ({"classification": {"urban": "town"}, "columns": {"town": "site == 'city'"}}, "site"),
        ({"tests": {"screen": TESTS["screen"], "lab": {"in_model": False}}}, "lab"),
        ({"classification": {"urban": "site == 'city'"}, "prevalence": {"by": ["site"]}}, None),
        ({"classification": {"sure": "both"}, "rules": {"both": "screen and lab"}}, None),
    ],
)
def test_a_category_that_rests_on_something_outside_the_model_is_warned_of(keys, named):
    messages = [each.message.split(",")[0] for each in classified(**keys).warnings if " uses " in each.message]
    assert messages == ([f"[classification] uses {named}"] if named else [])
