"""Limits that no test could reach are lowered."""

import pandas as pd
import pytest
from helpers import study_of

import goldless
from goldless import GoldlessError, Study
from goldless.support import limits


@pytest.mark.parametrize("ending", ["\n", "\r"])
def test_rows(read, monkeypatch, ending):
    monkeypatch.setattr(limits, "ROWS", 50)
    with pytest.raises(GoldlessError, match="too many rows"):
        read(ending.join(["a,b", *["1,0"] * 200]))
    with pytest.raises(GoldlessError, match="too many rows"):
        study_of(pd.DataFrame({"a": [1] * 51}), "a")


def test_columns(read):
    with pytest.raises(GoldlessError, match="too many columns"):
        read("a,b" + "," * limits.COLUMNS)


def test_one_wide_row_above_many(read, monkeypatch):
    monkeypatch.setattr(limits, "CELLS", 10_000)
    with pytest.raises(GoldlessError, match="too many cells"):
        read("a,b" + "," * 1000 + "\n1,0" * 100)


def test_bytes(read, monkeypatch, tmp_path):
    pd.DataFrame({"a": [1], "b": [0]}).to_excel(tmp_path / "book.xlsx")
    monkeypatch.setattr(limits, "WORKBOOK_BYTES", 1000)
    with pytest.raises(GoldlessError, match="too many bytes once unpacked"):
        read(tmp_path / "book.xlsx")
    monkeypatch.setattr(limits, "FILE_BYTES", 5)
    with pytest.raises(GoldlessError, match="too many bytes"):
        read("a,b\n1,0\n")
    (tmp_path / "study.toml").write_text("#" * (limits.STUDY_BYTES + 1))
    with pytest.raises(GoldlessError, match="too many bytes for a study"):
        Study.load(tmp_path)


def test_tests():
    names = [f"t{index}" for index in range(limits.TESTS + 1)]
    frame = pd.DataFrame(dict.fromkeys(names, (1, 0)))
    assert goldless.describe(study_of(frame, names[1:]))["patterns"]["pattern"].tolist() == ["1" * 30, "0" * 30]
    with pytest.raises(GoldlessError, match="too many tests"):
        study_of(frame, names)
    with pytest.raises(GoldlessError, match="too many tests in a conditional"):
        study_of(frame, names[:9], dependence=[{"tests": names[:9], "kind": "conditional"}])


@pytest.mark.parametrize(
    "options",
    [{"sweep": {"x": range(10**12)}}, {"sweep": {"x": range(200), "y": range(200)}}, {"chains": 65}, {"draws": 10**7}],
)
def test_options(options):
    with pytest.raises(GoldlessError, match=r"too many|whole number"):
        goldless.describe(study_of(pd.DataFrame({"a": [1]}), "a", inputs={"x": 1, "y": 1}), **options)
