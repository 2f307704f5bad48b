"""A result in a pandas user's hands."""

import json
import pickle

import pandas as pd
import pytest
from helpers import dengue, row, sound_table, study_of

import goldless
from goldless import GoldlessError, Result
from goldless.support.errors import Notice


@pytest.fixture(scope="module")
def farms():
    frame = pd.concat([sound_table(prevalence=share, farm=name) for name, share in (("f10", 0.1), ("f9", 0.4))])
    return study_of(frame, "abcd", prevalence={"by": ["farm"]})


@pytest.fixture(scope="module")
def fitted(farms):
    return goldless.fit(farms)


def test_pandas_groups_sorts_pivots_and_drops_duplicates(farms):
    table = goldless.describe(farms)["apparent"]
    groups = [{}, {"farm": "f9"}, {"farm": "f10"}]
    sizes = [table["n"][table["group"] == group].sum() for group in groups]
    assert [(group, part["n"].sum()) for group, part in table.groupby("group")] == list(zip(groups, sizes, strict=True))
    assert table.groupby(["scenario", "inputs", "group"])["n"].sum().tolist() == sizes
    assert table.sort_values("group")["group"].drop_duplicates().tolist() == groups
    assert table.sort_values(["test", "group"], ascending=False)["group"].tolist()[:3] == groups[::-1]
    assert len(pd.concat([table, table]).drop_duplicates()) == len(table)
    assert len(table.merge(table, on=["test", "group"])) == len(table)
    expected = [[row(table, test=test, group=group)["positive"] for test in "abcd"] for group in groups]
    assert table.pivot(index="group", columns="test", values="positive").to_numpy().tolist() == expected
    assert table.pivot(index="test", columns="group", values="positive").to_numpy().T.tolist() == expected


def test_a_group_is_still_a_dict(fitted):
    group = pickle.loads(pickle.dumps(fitted["estimates"]))["group"][0]
    assert isinstance(group, dict) and list(group) == ["farm"]
    assert json.loads(json.dumps(group)) == group and repr(group) == repr(dict(group))


@pytest.mark.parametrize(
    "values", [["<5", "5 to <15", "15 to <45", ">=45"], [-2.0, -1.0, 0.5, 10.0], ["-2", "-1", "3"]]
)
def test_groups_sort_as_a_reader_would(values):
    table = Result("test", "", {"t": pd.DataFrame({"group": [{"x": each} for each in values[::-1]]})}, [])["t"]
    assert [group["x"] for group in table.sort_values("group")["group"]] == values


def test_the_tidy_form_has_ordinary_columns(fitted):
    tidy = fitted.tidy()
    assert "group" not in tidy and "inputs" not in tidy and len(tidy) == len(fitted["estimates"])
    assert row(tidy, quantity="prevalence", farm="f9")["median"] == pytest.approx(0.4, abs=0.01)
    assert tidy["farm"][tidy["quantity"] == "sensitivity"].isna().all()


def test_a_group_s_column_never_replaces_a_figure():
    rows = [{"inputs": {"price": 2.0}, "group": {"n": "big"}, "versus_group": {"n": "small"}, "n": 7}]
    tidy = Result("test", "", {"t": pd.DataFrame(rows)}, []).tidy("t")
    assert tidy.to_dict("records") == [{"price": 2.0, "group_n": "big", "versus_n": "small", "n": 7}]


def test_the_summary_is_short_and_has_the_table_s_figures(fitted, farms):
    summary = fitted.summary()
    assert list(summary) == ["quantity", "test", "farm", "median", "lower", "upper"] and len(summary) == 2 + 8
    key = {"quantity": "specificity", "test": "c"}
    assert row(summary, **key)["lower"] == row(fitted["estimates"], **key)["lower"]
    assert len(repr(fitted).splitlines()) < 20
    rules = goldless.rules(farms)
    assert set(rules.summary()["rule"]) == set(rules["efficient"].query("efficient")["rule"])


def test_a_table_and_those_made_from_it_show_the_warnings():
    frame = pd.DataFrame({"test": [*"aabb"], "quantity": [*"xyxy"], "median": [1.0, 2, 3, 4]})
    result = Result("test", "", {"t": frame}, [Notice("poor-fit", "<no>")])
    table = result["t"]
    made = [
        table,
        result.tables["t"],
        result.tidy(),
        result.summary(),
        table[table["median"] > 1][["test", "median"]].head(),
        table.pivot(index="test", columns="quantity", values="median"),
        table.groupby("test")[["median"]].mean(),
        pickle.loads(pickle.dumps(table)),
    ]
    for each in made:
        assert repr(each).count("Warning poor-fit: <no>") == each._repr_html_().count("poor-fit: &lt;no&gt;") == 1
    pd.testing.assert_frame_equal(table, frame)
    assert table.to_csv() == frame.to_csv()
    assert type(Result("test", "", {"t": frame}, [])["t"]) is pd.DataFrame


def labels(figure):
    return " ".join(axes.get_xlabel() + axes.get_title() + axes.get_title("left") for axes in figure.axes).lower()


def test_plot_draws_the_main_figure_or_the_one_named(fitted):
    assert "sensitivity" in labels(fitted.plot()) and "prevalence" in labels(fitted.plot("prevalence"))
    with pytest.raises(GoldlessError, match='Did you mean "prevalence"'):
        fitted.plot("prevalance")
    with pytest.raises(GoldlessError, match="has no figure"):
        goldless.describe(dengue()).plot()


@pytest.mark.parametrize(
    ("command", "name", "arguments"),
    [
        ("check", "dengue", {}),
        ("compare", "dengue", {"scenarios": ["base", "igm_igg"]}),
        ("rules", "dengue", {}),
        ("burden", "plague", {"per": ["week"]}),
        ("strategies", "yaws", {}),
        ("impact", "tb", {}),
        ("design", "dengue", {"n": [100, 200], "replicates": 2}),
        ("fit", "dengue", {"sweep": {"lowest_specificity": [0.4, 0.5]}}),
    ],
)
def test_each_command_has_a_summary_and_a_figure(examples, command, name, arguments):
    result = getattr(goldless, command)(examples(name), draws=50, **arguments)
    assert len(result.summary()) and not any(isinstance(cell, dict) for cell in result.summary().to_numpy().flat)
    assert any(axes.has_data() for axes in result.plot().axes)
