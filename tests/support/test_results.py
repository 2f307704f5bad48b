import csv
import json

import numpy as np
import pandas as pd
import pytest
from helpers import dengue

import goldless
from goldless import GoldlessError, Result
from goldless.data.cells import shown
from goldless.support.errors import Notice
from goldless.support.results import stacked

FORMULAS = ["=1+1", "+A1", "-A1", "@SUM(A1)", "=HYPERLINK('x', 1)", "-", "+ve"]


def result_of(table, warnings=()):
    return Result("test", "<Title>", {"t": table}, list(warnings))


def saved(table, folder):
    result_of(table).save(folder)
    with (folder / "t.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


@pytest.mark.parametrize("kind", [object, "string", "category"])
def test_text_never_becomes_a_formula_and_reads_back(tmp_path, kind):
    texts = [*FORMULAS, "Côte, d'Or", "007"]
    cells = [cell for (cell,) in saved(pd.DataFrame({"=header": pd.Series(texts, dtype=kind)}), tmp_path)]
    assert not any(cell.startswith(tuple("=+-@")) for cell in cells)
    assert list(map(shown, cells)) == ["=header", *texts]


def test_nor_does_a_group_or_text_after_a_space(tmp_path):
    assert saved(pd.DataFrame({"x": [{"=a": "b"}, " =1", "\t1"]}), tmp_path)[1:] == [["'=a=b"], ["' =1"], ["'\t1"]]


def test_numbers_stay_numbers(tmp_path):
    table = pd.DataFrame({"x": [-1 / 3, np.nan], "n": pd.array([-2, None], "Int64"), "group": ["-5", None]})
    assert saved(table, tmp_path)[1:] == [[repr(-1 / 3), "-2", "-5"], ["", "", ""]]


def test_json_is_strict_and_keeps_small_numbers():
    values = [np.nan, np.inf, 1.2345678e-13, 1e-200, 1 / 3]
    table = stacked([("base", {"k": 0.1}, [{"x": value, "group": {"é": "1"}, "test": None} for value in values])])
    document = json.loads(result_of(table, [Notice("code", "text")]).to_json(), parse_constant=pytest.fail)
    rows = document["tables"]["t"]
    assert rows[0] == {"scenario": "base", "inputs": {"k": 0.1}, "x": None, "group": {"é": "1"}, "test": None}
    assert [row["x"] for row in rows[2:]] == pytest.approx(values[2:], rel=0.01, abs=0)
    assert rows[1]["x"] is None
    assert document["warnings"] == [{"code": "code", "message": "text"}]


def test_saving_never_overwrites_the_data(tmp_path):
    (data := tmp_path / "counts.csv").write_text("a,b\n1,0\n")
    with pytest.raises(GoldlessError, match="overwrite"):
        goldless.describe(data).save(tmp_path)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"counts.csv": "a,b\n1,0\n"}


def test_a_table_with_no_rows_is_saved(tmp_path):
    assert saved(stacked([("base", {}, [])]), tmp_path) == [["scenario", "inputs"]]


def test_a_notebook_shows_warnings_and_escapes_text():
    result = result_of(pd.DataFrame({"x": ["<b>"] * 100}), [Notice("code", "<i>")])
    page = result._repr_html_()
    assert all(text in page for text in ("&lt;Title&gt;", "&lt;i&gt;", "&lt;b&gt;", "60 of 100 rows"))
    assert "Warning code: <i>" in repr(result)


def test_what_a_result_does_not_have():
    result = goldless.describe(dengue())
    with pytest.raises(KeyError, match="counts"):
        result["count"]
    with pytest.raises(GoldlessError, match="no draws"):
        _ = result.draws
