from datetime import date

import pandas as pd
import pytest
from helpers import study_of
from hypothesis import given
from hypothesis import strategies as st

import goldless
from goldless import GoldlessError
from goldless.data.dates import readings


def days(cells, **data):
    frame = pd.DataFrame({"row": range(len(cells)), "onset": pd.Series(cells, dtype=object), "a": 1})
    study = study_of(frame, "a", data={"date": "onset", **data}, columns={"day": "date(onset)"})
    return [group["day"] for group in goldless.describe(study, per=["row", "day"])["patterns"]["group"] if group]


FORMS = {
    "ymd": ["%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%Y-%m-%dT23:59:00Z", "%y-%m-%d"],
    "dmy": ["%d/%m/%Y", "%d.%m.%y", "%d-%b-%y", "%d %B %Y", "%d%b%Y", "%d/%m/%Y 08:30"],
    "mdy": ["%m/%d/%Y", "%B %d, %Y", "%A, %B %d, %Y", "%m/%d/%y 1:05 PM"],
}


@given(st.dates(date(1970, 1, 1), date(2060, 1, 1)))
def test_a_date_reads_back_in_any_spelling(day):
    for order, forms in FORMS.items():
        assert {readings(day.strftime(form))[order] for form in forms} == {day}
    assert readings(float((day - date(1899, 12, 30)).days))["dmy"] == day


@pytest.mark.parametrize("cell", ["1er août 2017", "1 de agosto de 2017", "1. August 2017", "Aug 1st 2017", "42948.6"])
def test_other_spellings(cell):
    assert days([cell]) == ["2017-08-01"]


def test_the_order_comes_from_the_column_or_is_asked_for():
    assert days(["01/02/2017", "25/02/2017"]) == ["2017-02-01", "2017-02-25"]
    assert days(["01/02/2017", "02/25/2017"]) == ["2017-01-02", "2017-02-25"]
    assert days(["01/02/2017"], date_order="mdy") == ["2017-01-02"]
    assert days(["01/02/2017", "25/02/2017"], where="row == 0") == ["2017-02-01"]
    with pytest.raises(GoldlessError, match=r"2 January 2017 or 1 February 2017\. Set date_order"):
        days(["01/02/2017", "03/04/2017"])


@pytest.mark.parametrize("cell", ["02/25/2017", "31/02/2017", "Sep 2017", "2017", "soon", "1 jui 2017"])
def test_what_is_not_a_date_among_days_first(cell):
    with pytest.raises(GoldlessError, match=r"\(row 4\) is not a date"):
        days(["25/02/2017", "26/02/2017", cell])


@pytest.mark.parametrize("converted", [date(2017, 5, 9), "42864"])
@pytest.mark.parametrize("data", [{}, {"date_order": "dmy"}])
def test_dates_that_a_spreadsheet_half_converted_are_refused(converted, data):
    with pytest.raises(GoldlessError, match=r'"25/09/2017" \(row 3\).*swapped'):
        days([converted, "25/09/2017"], **data)


def test_a_few_dates_typed_as_text_are_read():
    assert days([date(2017, 9, 5), date(2017, 9, 20), "25/09/2017"]) == ["2017-09-05", "2017-09-20", "2017-09-25"]
    assert days([date(2017, 9, 5), "2017-09-25"]) == ["2017-09-05", "2017-09-25"]


def test_weeks_keep_their_years_apart(read, patterns):
    result = read("d,a\n2020-01-02,1\n2021-01-03,1\n2021-01-04,0\n", "a", per=["week"], date="d")
    assert patterns(result, grouped=True) == {("2020-W01", "1"): 1, ("2020-W53", "1"): 1, ("2021-W01", "0"): 1}
