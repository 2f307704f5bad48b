from decimal import Decimal

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from helpers import study_of

import goldless
from goldless import GoldlessError


@pytest.fixture
def framed(patterns):
    return lambda column, **keys: patterns(
        goldless.describe(study_of(pd.DataFrame({"a": column, "b": 1}), {"a": keys}))
    )


@pytest.mark.parametrize(
    "column",
    [
        *(pd.Series([1, 0, None], dtype=kind) for kind in ("f2", "f4", "f8", "Int8", "UInt64", "Float32", "boolean")),
        *(pd.Series(["pos", "neg", None], dtype=kind) for kind in (object, "string", "category")),
        pd.Series([1, 0, np.nan], dtype="Sparse[float]"),
        pd.Categorical([1, 0, None], categories=[0, 1, 9]),
        [True, "0", pd.NaT],
        [Decimal(1), np.int8(0), pd.NA],
        [b"pos", b"neg", b""],
    ],
)
def test_every_dtype(framed, column):
    assert framed(column) == {"1": 1, "0": 1, ".": 1}


@pytest.mark.parametrize(
    "column",
    [[[1], [0]], [1j, 0], [np.inf, 0], pd.to_timedelta([1, 0]), pd.to_datetime([1, 0]), pd.interval_range(0, 2)],
)
def test_what_cannot_be_a_result(framed, column):
    with pytest.raises(GoldlessError, match=r"\(row 2\) is not a result"):
        framed(column)


@pytest.mark.parametrize("kind", ["float32", "Float32", "category", "Sparse[float32]"])
def test_a_short_float_at_the_cut_off(framed, kind):
    assert framed(pd.Series([0.1, 0.2], dtype="float32").astype(kind), positive_if="value > 0.1") == {"0": 1, "1": 1}


def test_a_row_with_no_results_is_still_a_subject(patterns):
    frame = pd.DataFrame({"a": [1, 0, None], "b": [None, 0, None]})
    assert patterns(goldless.describe(study_of(frame, "ab"))) == {"1.": 1, "00": 1, "..": 1}


def test_a_named_index_is_a_column_and_the_frame_is_left_alone(patterns):
    frame = pd.DataFrame({"herd": ["x", "y"], 0: [1, 0]}).set_index("herd")
    before = frame.copy()
    result = goldless.describe(study_of(frame, ["0"]), per=["herd"])
    assert patterns(result, grouped=True) == {("x", "1"): 1, ("y", "0"): 1}
    assert frame.equals(before)


@pytest.fixture(params=["sav", "dta"])
def labelled(request, tmp_path):
    def written(values, labels):
        path = tmp_path / f"data.{request.param}"
        write = getattr(pyreadstat, f"write_{request.param}")
        write(pd.DataFrame({"a": np.array(values, float), "b": 1.0}), str(path), variable_value_labels={"a": labels})
        return path

    return written


def test_value_labels_say_what_codes_mean(read, patterns, labelled):
    path = labelled([1, 1, 2, 9, np.nan], {1: "Negative", 2: "Positive", 9: "Not done"})
    assert patterns(read(path, "a")) == {"0": 2, "1": 1, ".": 2}


def test_the_study_may_list_the_label_or_the_code(read, patterns, labelled):
    path = labelled([1, 0, 0], {1: "Clear", 0: "Reactor"})
    with pytest.raises(GoldlessError, match='"Clear"'):
        read(path, "a")
    assert patterns(read(path, {"a": {"positive": "reactor", "negative": 1}})) == {"0": 1, "1": 2}


def test_a_bare_1_beside_a_2_labelled_positive(read, labelled):
    with pytest.raises(GoldlessError, match=r'"1" \(row 2\)'):
        read(labelled([1, 2], {2: "Positive"}), "a")


def test_labelled_codes_among_measurements(read, patterns, labelled):
    cut = {"a": {"positive_if": "value < 38"}}
    assert patterns(read(labelled([20, 39, 99], {99: "not done"}), cut)) == {"1": 1, "0": 1, ".": 1}
    for code, label in ((0, "Undetected"), (99, "No sample")):
        with pytest.raises(GoldlessError, match=f'"{label}".*code {code}'):
            read(labelled([20, 39, code], {code: label}), cut)
    graded = labelled([0, 1, 2], {0: "negative", 1: "scanty", 2: "many"})
    assert patterns(read(graded, {"a": {"positive_if": "value >= 1"}})) == {"0": 1, "1": 2}


def test_declared_missing_values(read, patterns, tmp_path):
    spss, stata = tmp_path / "data.sav", tmp_path / "data.dta"
    frame = pd.DataFrame({"a": [1.0, 0, 9, 98]})
    pyreadstat.write_sav(frame, str(spss), missing_ranges={"a": [9, {"lo": 90, "hi": 99}]})
    frame = pd.DataFrame({"a": [1, 0, "a", "b"]})
    pyreadstat.write_dta(frame, str(stata), missing_user_values={"a": ["a", "b"]})
    for path in (spss, stata):
        assert patterns(read(path, "a")) == {"1": 1, "0": 1, ".": 2}


def test_a_damaged_file(read, labelled):
    path = labelled([1], {1: "yes"})
    path.write_bytes(path.read_bytes()[:100])
    with pytest.raises(GoldlessError, match="cannot be opened"):
        read(path)


@pytest.mark.parametrize(("form", "value"), [("%tdnn/dd/CCYY", 21092), ("%d", 21092), ("%tcDDmonCCYY", 21092 * 864e5)])
def test_a_stata_date_in_a_format_of_the_users_own(read, tmp_path, form, value):
    frame = pd.DataFrame({"onset": [float(value)], "a": [1.0]})
    pyreadstat.write_dta(frame, str(tmp_path / "x.dta"), variable_format={"onset": form})
    assert "2017-09-30 to 2017-09-30" in set(read(tmp_path / "x.dta", "a", date="onset")["columns"]["values"])


def test_a_bare_number_in_stata_is_not_taken_for_a_spreadsheets_date(read, tmp_path):
    pyreadstat.write_dta(pd.DataFrame({"onset": [21092.0], "a": [1.0]}), str(tmp_path / "x.dta"))
    with pytest.raises(GoldlessError, match=r'"21092" \(row 2\) is not a date'):
        read(tmp_path / "x.dta", "a", date="onset")
