"""Scenarios, inputs and sweeps, and the memory of fits that they share."""

import os
import pickle
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from helpers import codes, dengue, row, sound_table, study_of, table

import goldless
from goldless import GoldlessError, Study
from goldless.inference import drawing
from goldless.running.executors import in_order
from goldless.support import progress


@pytest.fixture
def fits(monkeypatch):
    made, sample = [], drawing.sample
    monkeypatch.setattr(drawing, "sample", lambda *arguments: made.append(1) or sample(*arguments))
    return made


def priced():
    tests = {"NS1": {"cost": "price", "specificity": "stated"}}
    scenarios = {"dear": {"inputs": {"price": 9}}, "exact": {"inputs": {"stated": 0.99}}}
    return dengue(tests, inputs={"price": 2, "level": 0.97, "stated": "level"}, scenarios=scenarios)


def specificities(result):
    estimates = result["estimates"]
    return estimates[(estimates["quantity"] == "specificity") & (estimates["test"] == "NS1")]["median"].tolist()


def test_commands_and_variants_share_a_fit_only_where_the_model_is_the_same(fits):
    study = priced()
    assert specificities(goldless.fit(study, scenarios="all", draws=50)) == pytest.approx([0.97, 0.97, 0.99])
    goldless.rules(study, draws=50, sweep={"price": [1, 2, 3]})
    assert len(fits) == 2
    assert specificities(goldless.fit(study, draws=50, sweep={"level": [0.9, 0.95]})) == pytest.approx([0.9, 0.95])
    assert specificities(goldless.fit(study, draws=50, inputs={"level": "0.8"})) == pytest.approx([0.8])
    goldless.fit(study, draws=50, seed=2)
    assert len(fits) == 6


@pytest.mark.parametrize(
    ("base", "scenario"),
    [
        ({"dependence": [{"kind": "pairs"}]}, {"dependence": [{"kind": "pairs", "scale": "halfnormal(1)"}]}),
        (
            {"tests": {"a": {}, "b": {}, "od": {"positive_if": "value >= 20", "distribution": "normal"}}},
            {"tests": {"od": {"sensitivity": "beta(1, 1)"}}},
        ),
    ],
)
def test_a_stated_prior_that_is_the_default_elsewhere_gets_its_own_fit(base, scenario):
    def stated(scenarios):
        frame = sound_table(300)
        frame = frame.loc[frame.index.repeat(frame["count"])].assign(count=1)
        frame["od"] = np.random.default_rng(0).normal(15 + 10 * frame["c"], 4)
        study = study_of(frame, **{"tests": list("abcd"), **base}, scenarios={"stated": scenario})
        estimates = goldless.fit(study, scenarios=scenarios, draws=50, chains=1)["estimates"]
        return {name: rows["mean"].tolist() for name, rows in estimates.groupby("scenario")}

    together = stated("all")
    assert together["stated"] == stated(["stated"])["stated"] != together["base"]


def test_a_data_file_that_changes_is_read_again(tmp_path):
    study = Study({"data": {"file": "d.csv", "count": "count"}, "tests": {"a": {}}}, folder=tmp_path)
    for stamp, positive in enumerate((3, 4)):
        table(["a"], [positive, 5]).to_csv(tmp_path / "d.csv", index=False)
        os.utime(tmp_path / "d.csv", (stamp, stamp))
        assert goldless.describe(study)["counts"]["positive"][0] == positive


def test_a_study_that_is_sent_away_takes_its_data_along(tmp_path):
    table(["a"], [3, 5]).to_csv(tmp_path / "d.csv", index=False)
    study = Study({"data": {"file": "d.csv", "count": "count"}, "tests": {"a": {}}}, folder=tmp_path)
    goldless.describe(study)
    sent = pickle.dumps(study)
    (tmp_path / "d.csv").unlink()
    assert goldless.describe(pickle.loads(sent))["counts"]["positive"][0] == 3


def test_the_result_is_the_same_on_any_executor():
    with ThreadPoolExecutor(3) as pool:
        found = [goldless.fit(priced(), scenarios="all", draws=50, executor=each)["estimates"] for each in (None, pool)]
    pd.testing.assert_frame_equal(*found)


def test_a_grid_marks_its_impossible_points_and_runs_the_rest():
    result = goldless.fit(priced(), draws=50, sweep={"level": [0.9, 1.2], "price": [1, 2]})
    assert result["sampler"]["inputs"].tolist() == [{"level": 0.9, "price": 1}, {"level": 0.9, "price": 2}]
    assert "between 0 and 1" in row(result["impossible"], inputs={"level": 1.2, "price": 2})["reason"]
    assert "impossible-point" in codes(result)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"scenarios": ["deer"]}, 'Did you mean "dear"'),
        ({"inputs": {"prize": 1}}, 'Did you mean "price"'),
        ({"sweep": {"prize": [1]}}, 'Did you mean "price"'),
        ({"sweep": {"price": []}}, "one number or more"),
        ({"sweep": {"price": range(101), "level": range(100)}}, "points in the sweep"),
        ({"sweep": {"level": [2, 3]}}, "between 0 and 1"),
        ({"draws": 0}, "draws must be"),
        ({"chains": 1.5}, "chains must be"),
        ({"seed": -1}, "seed must be"),
    ],
)
def test_refusals(options, words):
    with pytest.raises(GoldlessError, match=words):
        goldless.fit(priced(), **options)


def test_a_misspelt_option_is_not_ignored():
    with pytest.raises(TypeError, match='"draws"'):
        goldless.fit(priced(), draw=100)


def test_a_scenario_or_sweep_of_the_classification_gets_its_own_categories():
    study = dengue(
        inputs={"k": 1},
        classification={"case": "at_least(k, NS1, IgM)"},
        scenarios={"strict": {"classification": {"case": "NS1 and IgM and IgG"}}},
    )
    for options, expected in (({"scenarios": "all"}, [131, 17]), ({"sweep": {"k": [1, 2]}}, [131, 29])):
        categories = goldless.burden(study, draws=20, **options)["categories"]
        assert categories[categories["category"] == "case"]["observed"].tolist() == expected


def test_a_point_at_which_the_data_are_impossible_does_not_end_the_sweep():
    study = dengue({"NS1": {"specificity": "x"}, "IgM": {"sensitivity": 1}}, inputs={"x": 0.9})
    result = goldless.fit(study, draws=20, sweep={"x": [0.9, 1]})
    assert (len(result["sampler"]), result["impossible"]["inputs"].tolist()) == (1, [{"x": 1}])


def test_progress_is_reported_while_the_first_task_still_runs():
    heard, twice = [], threading.Event()

    class Listener(progress.Watcher):
        def update(self, task, done, total):
            heard.append(done)
            if len(heard) == 2:
                twice.set()

    with progress.watching(Listener()):
        assert list(in_order(lambda _: twice.wait(30), "ab", 2, None, "task", threads=2)) == [True, True]
    assert heard[:2] == [0, 0]


def test_scenarios_are_fitted_at_the_same_time(monkeypatch):
    both, sample = threading.Barrier(2), drawing.sample

    def meet(*arguments):
        both.wait(10)
        return sample(*arguments)

    monkeypatch.setattr(drawing, "sample", meet)
    with ThreadPoolExecutor(2) as pool:
        result = goldless.fit(priced(), scenarios=["base", "exact"], draws=20, executor=pool)
    assert specificities(result) == pytest.approx([0.97, 0.99])
