"""A figure is judged by the marks that it holds."""

import itertools
import json

import numpy as np
import pandas as pd
import pytest
from helpers import DENGUE_COUNTS, command, dengue, row, study_of, table
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text

import goldless
from goldless import GoldlessError, Study, figures
from goldless.figures.catalogue import CHARTS
from goldless.figures.geography import read_shapes
from goldless.figures.saving import save_figures
from goldless.running.study import contents_of

QUICK = {"draws": 100, "chains": 2}


def texts(figure):
    return [each.get_text() for each in figure.findobj(Text) if each.get_text()]


def legend(figure):
    return [each.get_text() for each in figure.legends[0].get_texts()]


def names(axes):
    return [each.get_text() for each in axes.get_yticklabels()]


def assert_readable(figure):
    """Nothing runs off the page, and no label of a row lies on the next."""
    FigureCanvasAgg(figure).draw()
    drawn, (width, height) = figure.get_tightbbox(), figure.get_size_inches()
    assert height <= 10
    assert min(drawn.x0, drawn.y0, width - drawn.x1, height - drawn.y1) > -0.02
    for axes in figure.axes:
        boxes = [each.get_window_extent() for each in axes.get_yticklabels() if each.get_text()]
        assert not any(one.overlaps(other) for one, other in itertools.pairwise(boxes))


def herds(count, **keys):
    """Invented counts. Herd i has 10 + i % 30 animals that are positive on all three tests."""
    frames = [
        table(list("ABC"), [10 + index % 30, 2, 2, 3, 2, 3, 3, 40], herd=f"H{index:03}", x=index % 20, y=index // 20)
        for index in range(count)
    ]
    frame = pd.concat(frames, ignore_index=True)
    document = {"data": {"count": "count"}, "tests": {name: {} for name in "ABC"}, "prevalence": {"by": ["herd"]}}
    return Study({**document, **keys.pop("document", {})}, data=frame, **keys)


@pytest.fixture(scope="module")
def study():
    return dengue(rules={"either": "NS1 or IgM", "both": "NS1 and IgM"})


def test_every_figure_is_public():
    assert set(figures.__all__) == set(CHARTS)
    assert all(getattr(figures, name).__doc__ for name in CHARTS)


def test_accuracy_has_the_posterior_and_the_naive_estimate(study):
    figure, estimates = figures.accuracy(study, **QUICK), goldless.fit(study, **QUICK)["estimates"]
    model, naive = figure.axes[0].lines
    ns1 = row(estimates, quantity="sensitivity", test="NS1")
    assert names(figure.axes[0]) == ["NS1", "IgM", "IgG", "reference"]
    assert model.get_xdata()[0] == pytest.approx(100 * ns1["median"])
    assert figure.axes[0].collections[0].get_segments()[0][:, 0] == pytest.approx(
        [100 * ns1["lower"], 100 * ns1["upper"]]
    )
    assert naive.get_xdata()[0] == pytest.approx(100 * sum(DENGUE_COUNTS[:8:2]) / sum(DENGUE_COUNTS[::2]))
    assert legend(figure)[1] == "Naive: taking reference as perfect"


def test_a_result_is_enough_for_what_it_holds(study):
    result = goldless.fit(study, **QUICK)
    assert legend(figures.accuracy(result)) == ["Latent class model"]
    assert legend(figures.chains(result)) == ["Chain 1", "Chain 2"]
    for figure, remedy in [(figures.priors, "Study"), (figures.roc, "rules"), (figures.sweep_lines, "sweep")]:
        with pytest.raises(GoldlessError, match=remedy):
            figure(result)
    with pytest.raises(GoldlessError, match="no scenario"):
        figures.accuracy(result, scenario="other")


def test_maximum_likelihood_is_drawn_too(study):
    result = goldless.fit(study, ml=True)
    expected = 100 * row(result["estimates"], quantity="prevalence")["estimate"]
    assert figures.prevalence(result).axes[0].lines[0].get_xdata() == pytest.approx([expected])


def test_the_prior_is_the_stated_one():
    figure = figures.priors(dengue({"NS1": {"specificity": "uniform(0.6, 1)"}}), **QUICK)
    (axes,) = [each for each in figure.axes if each.get_title("left") == "specificity: NS1"]
    heights, edges, _ = axes.patches[0].get_data()
    assert edges[[0, -1]] == pytest.approx([60, 100], abs=0.1)
    assert heights == pytest.approx(1 / 40, rel=0.2)


def test_patterns_show_the_counts(study):
    axes = figures.patterns(study, **QUICK).axes[0]
    observed = {names(axes)[int(y)]: x for line in axes.lines[1:] for x, y in line.get_xydata()}
    assert (observed["+ + + +"], observed["− + + −"], observed["− − − −"]) == (13, 25, 337)


def test_roc_space_has_false_positives_across(study):
    result = goldless.rules(study, **QUICK)
    hit, passed = (row(result["rules"], rule="either", quantity=q)["median"] for q in ("sensitivity", "specificity"))
    assert figures.roc(result).axes[0].lines[0].get_xydata()[0] == pytest.approx([100 - 100 * passed, 100 * hit])
    positive, negative = (axes.lines[0].get_ydata() for axes in figures.predictive_values(result).axes)
    assert (np.diff(positive) > 0).all()
    assert (np.diff(negative) < 0).all()


def test_stacks_add_up_to_the_notified(examples):
    path = examples("plague")
    cases = pd.read_csv(path.with_name("plague-synthetic.csv")).query("form == 'PP'")
    plague = Study.load(path)
    top = figures.burden_over_time(plague, **QUICK).axes[0].containers[-1]
    assert [bar.get_y() + bar.get_height() for bar in top] == cases.groupby("week").size().tolist()
    axes = figures.burden_by_group(goldless.burden(plague, per=["zone"], **QUICK)).axes[0]
    ends = [bar.get_x() + bar.get_width() for bar in axes.containers[-1]]
    assert dict(zip(names(axes), ends, strict=True)) == cases.groupby("zone").size().to_dict()


@pytest.mark.parametrize("count", [1, 40, 200])
def test_figures_stay_readable(count):
    tests = {"A": {"sensitivity_by": ["herd"]}, "B": {}, "C": {}}
    keys = {"tests": tests, "rules": {"either": "A or B"}, "map": {"longitude": "x", "latitude": "y"}}
    study = herds(count, document=keys)
    for figure in (figures.prevalence, figures.accuracy, figures.burden_by_group, figures.prevalence_map):
        assert_readable(figure(study, draws=30, chains=1))


def test_ranked_rows_keep_their_own_apparent_prevalence():
    study = herds(60)
    true, apparent = figures.prevalence(study, **QUICK).axes[0].lines[:2]
    rows = goldless.fit(study, **QUICK)["estimates"].query("quantity == 'prevalence'").sort_values("median")[::-1]
    extra = np.array([int(group["herd"][1:]) % 30 for group in rows["group"]])
    assert true.get_xdata() == pytest.approx(100 * rows["median"].to_numpy())
    assert apparent.get_xdata() == pytest.approx(100 * (17 + extra) / (65 + extra))


def test_a_users_words_are_not_mathematics():
    tests = ["$\\frac{$", "_hidden", "x" * 300]
    figure = figures.prevalence(
        study_of(
            pd.concat(table(tests, [9, 2, 2, 3, 2, 3, 3, 40], at=at) for at in ("$1-$2", "b")),
            tests,
            prevalence={"by": "at"},
        ),
        **QUICK,
    )
    assert_readable(figure)
    assert {"$1-$2", "Positive by $\\frac{$", "Positive by _hidden"} <= set(texts(figure))
    assert not any(each.get_parse_math() for each in figure.findobj(Text) if "$" in each.get_text())


def square(name, x):
    ring = [[x, 0], [x + 1, 0], [x + 1, 1], [x, 1], [x, 0]]
    return {"type": "Feature", "properties": {"name": name}, "geometry": {"type": "Polygon", "coordinates": [ring]}}


def mapped(folder, content, **keys):
    (folder / "places.json").write_text(content if isinstance(content, str) else json.dumps(content))
    return figures.prevalence_map(herds(3, document={"map": {"file": "places.json", **keys}}, folder=folder), **QUICK)


def test_a_map_shades_each_shape_by_its_own_place(tmp_path):
    features = [square("h002", 0), square("elsewhere", 1), square("H000", 2)]
    figure = mapped(tmp_path, {"type": "FeatureCollection", "features": features})
    (axes,) = [each for each in figure.axes if each.get_title("left") == "Positive by A"]
    shades = figure.axes[-1]._colorbar.mappable
    assert axes.collections[0].get_facecolors() == pytest.approx(
        shades.to_rgba(np.array([1900 / 67, np.nan, 1700 / 65]))
    )
    assert "1 place not on the map: H001" in texts(figure)


@pytest.mark.parametrize(
    ("content", "keys", "problem"),
    [
        ("not json", {}, "is not GeoJSON"),
        ([1, 2], {}, "is not GeoJSON"),
        ({**square("H000", 0), "geometry": {"type": "Polygon", "coordinates": [[["a"]]]}}, {}, "is not GeoJSON"),
        (square("H000", 0), {"property": "nam"}, 'Did you mean "name"'),
        (square("Paris", 0), {}, "names match"),
        (square("H000", 0), {"column": "x"}, "a prevalence for each place"),
    ],
)
def test_a_map_that_cannot_be_drawn_is_explained(tmp_path, content, keys, problem):
    with pytest.raises(GoldlessError, match=problem):
        mapped(tmp_path, content, **keys)


@pytest.mark.parametrize(
    ("kind", "coordinates"),
    [("Point", []), ("Point", None), ("Point", [None, None]), ("MultiPoint", []), ("Polygon", [[]]), ("Polygon", None)],
)
def test_a_place_with_an_empty_shape_leaves_the_others_theirs(tmp_path, kind, coordinates):
    empty = {**square("H001", 0), "geometry": {"type": kind, "coordinates": coordinates}}
    path = tmp_path / "places.json"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": [empty, square("H000", 0)]}))
    assert [shape.place for shape in read_shapes(path, "name")] == ["h000"]


def priced(**decision):
    """At prevalence 0.5, `cheap` calls 800 of 1,000 rightly, and `dear` calls 900."""
    tests = {
        "cheap": {"sensitivity": 0.8, "specificity": 0.8, "cost": 1},
        "dear": {"sensitivity": 0.9, "specificity": 0.9, "cost": "price"},
    }
    inputs = {"price": 2, "worth": 20}
    return Study({"inputs": inputs, "prevalence": {"prior": 0.5}, "tests": tests, "decision": decision})


def test_the_plane_the_curves_and_the_tornado():
    result = goldless.strategies(priced(willingness_to_pay="worth"), draws=10)
    assert figures.cost_effectiveness(result).axes[0].lines[-1].get_xydata().ravel() == pytest.approx(
        [800, 1000, 900, 2000]
    )
    worth, chance = figures.acceptability(result).axes[0].lines[1].get_data()
    assert set(chance[worth < 10]) == {0}
    assert set(chance[worth > 10]) == {100}
    axes = figures.tornado(result).axes[0]
    low = dict(zip(names(axes), (bar.get_width() for bar in axes.containers[0]), strict=True))
    assert low == pytest.approx({"price (1.6 to 2.4)": 400, "worth (16 to 24)": -400})


def test_the_flowchart_is_the_best_strategys_tree():
    document = {
        **contents_of(priced(willingness_to_pay=1000)).document,
        "strategies": {"none": "False", "both": "cheap and dear"},
    }
    figure = figures.flowchart(Study(document), draws=10)
    boxes = {each.get_position(): each.get_text() for each in figure.axes[0].texts if each.get_bbox_patch()}
    assert boxes == {
        (0, 0): "cheap", (1, 0): "dear", (2, 0): "Call positive", (2, 1): "Call negative", (1, 2): "Call negative",
    }  # fmt: skip


def test_sweeps_against_the_closed_form():
    prices, worths = np.array([4, 1.5, 2.5]), np.array([2, 10, 40, 80])
    result = goldless.strategies(priced(willingness_to_pay="worth"), sweep={"price": prices, "worth": worths}, draws=10)
    prices.sort()
    figure = figures.dominance(result)
    winners = np.array(legend(figure))[figure.axes[0].collections[0].get_array().astype(int)]
    assert (winners == np.where(100 * worths[:, None] > 1000 * (prices - 1), "dear", "cheap")).all()
    saving = figures.sweep_heat_map(result).axes[0].collections[0].get_array()
    assert np.asarray(saving) == pytest.approx(np.tile(-1000 * (prices - 1), (4, 1)))
    lines = figures.sweep_lines(result)
    assert lines.axes[0].lines[1].get_xydata() == pytest.approx(np.column_stack([prices, 1000 * prices]))
    assert "At worth=2" in texts(lines)
    with pytest.raises(GoldlessError, match="not a sweep"):
        figures.cost_effectiveness(result)


def test_the_map_of_the_icer():
    """`dear` costs 1,000 · (price - 1) more, and calls 500 · (se - 0.7) more rightly."""
    document = contents_of(priced()).document
    tests = {**document["tests"], "dear": {"sensitivity": "se", "specificity": 0.9, "cost": "price"}}
    study = Study({**document, "tests": tests, "inputs": {"price": 2, "se": 0.9}})
    figure = figures.icer_map(goldless.strategies(study, sweep={"price": [0.5, 2, 4], "se": [0.6, 0.8, 0.9]}, draws=4))
    written = {each.get_position(): each.get_text() for each in figure.axes[0].texts}
    assert {place: float(text) for place, text in written.items()} == {
        (1.5, 1.5): 20,
        (2.5, 1.5): 60,
        (1.5, 2.5): 10,
        (2.5, 2.5): 30,
    }
    regions = [np.argwhere(~each.get_array().mask).tolist() for each in figure.axes[0].collections[1:]]
    assert dict(zip(legend(figure), regions, strict=True)) == {
        "cheap dominates": [[0, 1], [0, 2]],
        "dear dominates": [[1, 0], [2, 0]],
        "cheap is the dearer and the better": [[0, 0]],
    }


def test_without_a_willingness_to_pay_a_trade_has_no_winner():
    figure = figures.dominance(goldless.strategies(priced(), sweep={"price": [0.5, 2]}, draws=10))
    assert legend(figure) == ["dear", "No strategy dominates: cheap is cheapest"]


def test_transmission(examples):
    result = goldless.impact(examples("tb"))
    assert sum(bar.get_width() for bar in figures.loads(result).axes[0].patches) == pytest.approx(100)
    left, right = figures.intervention_value(result).axes
    assert right.patches[names(left).index("smear replacement")].get_width() == pytest.approx(1)
    assert [line.get_ydata()[0] for line in figures.projection(result).axes[0].lines] == pytest.approx([150] * 5)


def test_width_against_sample_size(study):
    result = goldless.design(study, n=[100, 1600], replicates=2, **QUICK)
    sizes, widths = figures.sample_size(result).axes[0].lines[0].get_data()
    assert list(sizes) == [100, 1600]
    assert widths == pytest.approx(100 * result["design"].query("quantity == 'prevalence'")["width"].to_numpy())


@pytest.mark.parametrize(("width", "drawn"), [(None, []), (0.2, [20])])
def test_a_design_for_freedom_draws_only_a_width_that_was_wanted(width, drawn):
    free = Study({"prevalence": {"below": 0.05}, "tests": {"t": {"sensitivity": 1, "specificity": 1}}})
    result = goldless.design(free, n=[40, 80], replicates=2, width=width, **QUICK)
    assert [line.get_ydata()[0] for line in figures.sample_size(result).axes[0].lines[1:]] == drawn


def test_scenario_names_cannot_lead_out_of_the_folder(examples, tmp_path):
    document = {**contents_of(Study.load(examples("tb"))).document, "scenarios": {"../up": {}, "..\\UP": {}}}
    document["transmission"] = {**document["transmission"], "interventions": {}}
    del document["transmission"]["benchmark"]
    study, options = Study(document), {"scenarios": ["../up", "..\\UP"]}
    written, _ = save_figures(goldless.impact(study, **options), study, options, tmp_path / "out")
    assert {path.parent for path in written} == {tmp_path / "out"}
    assert len({path.name.lower() for path in written}) == 4


def test_out_saves_a_commands_figures(examples, tmp_path):
    done = command("impact", examples("tb"), "--out", tmp_path, "--json")
    assert done.returncode == 0, done.stderr
    assert {path.stem for path in tmp_path.glob("*.svg")} == {"loads", "intervention_value", "projection"}
    assert (tmp_path / "loads.png").read_bytes().startswith(b"\x89PNG")
    assert (tmp_path / "loads.csv").exists()
