import os
import signal
import threading
import time

import numpy as np
import pandas as pd
import pytest
from helpers import codes, dengue, row, sound_table, study_of
from scipy import stats

import goldless
from goldless import GoldlessError, Study
from goldless.model.kernel.layout import Kind
from goldless.model.target import Target
from goldless.planning import replicates
from goldless.planning.checkpoint import Checkpoint
from goldless.running import workers
from goldless.support import progress

PERFECT = {"a": {"sensitivity": 1, "specificity": 1}}
GOOD = {"sensitivity": "beta(8, 2)", "specificity": "beta(9, 1)"}
QUICK = {"chains": 2, "draws": 400}


def three_tests():
    return Study({"prevalence": {"prior": "beta(3, 5)"}, "tests": dict.fromkeys("abc", GOOD)})


def test_width_coverage_bias_and_assurance_match_the_binomial_s():
    study = Study({"tests": PERFECT, "scenarios": {"true": {"prevalence": {"prior": 0.2}}}})
    result = goldless.design(study, n=[40, 160], replicates=100, truth="true", width=0.14, chains=2, draws=1000)
    for size in (40, 160):
        positives = np.arange(size + 1)
        weights, (lower, median, upper) = (
            stats.binom.pmf(positives, size, 0.2),
            stats.beta.ppf([[0.025], [0.5], [0.975]], 1 + positives, 1 + size - positives),
        )
        found = row(result["design"], n=size, quantity="prevalence")
        assert found["width"] == pytest.approx(weights @ (upper - lower), abs=4 * found["width_se"])
        assert found["bias"] == pytest.approx(weights @ median - 0.2, abs=4 * found["bias_se"])
        assert found["bias_se"] == pytest.approx(np.sqrt(weights @ (median - weights @ median) ** 2 / 100), rel=0.3)
        assert (
            stats.binomtest(round(100 * found["coverage"]), 100, weights @ ((lower < 0.2) & (upper > 0.2))).pvalue
            > 1e-3
        )
    assert row(result["sample_size"], quantity="prevalence")["n"] == 160
    assert "calibration" not in result.tables


def test_the_sampler_is_calibrated():
    result = goldless.design(three_tests(), n=40, replicates=150, **QUICK)
    assert len(result["calibration"]) == 13
    assert result["calibration"]["p"].min() > 0.001
    assert result["design"]["coverage"].between(0.88, 1).all()


def test_calibration_catches_a_sampler_that_is_wrong_on_purpose(monkeypatch):
    """The fault is like a Jacobian left out: it takes from both shapes of every beta."""
    honest = Target.__init__

    def faulty(self, model, records=None):
        records = model.records.copy()
        for shape in "ab":
            records[shape][records["kind"] == Kind.BETA] -= 0.8
        honest(self, model, records)

    monkeypatch.setattr(Target, "__init__", faulty)
    assert goldless.design(three_tests(), n=40, replicates=150, **QUICK)["calibration"]["p"].min() < 1e-6


def test_ignoring_dependence_costs_coverage():
    truth = {
        "prevalence": {"prior": 0.4},
        "tests": {name: {"sensitivity": 0.7, "specificity": 0.95} for name in "abc"},
        "dependence": [{"tests": ["a", "b"], "kind": "covariance", "sign": "positive", "strength": 0.9}],
    }
    study = Study({"tests": {name: {} for name in "abc"}, "scenarios": {"dependent": truth}})
    found = row(
        goldless.design(study, n=2000, replicates=15, truth="dependent", **QUICK)["design"],
        quantity="sensitivity",
        test="a",
    )
    assert found["bias"] > 0.15 and found["coverage"] == 0


def test_a_truth_with_finer_groups_is_averaged_for_the_model_that_is_fitted():
    prior = [{"where": "site == 'x'", "prior": 0.1}, {"prior": 0.5}]
    population = [{"size": 3, "columns": {"site": "x"}}, {"size": 1, "columns": {"site": "y"}}]
    study = Study(
        {
            "tests": PERFECT,
            "population": population,
            "scenarios": {"true": {"prevalence": {"by": ["site"], "prior": prior}}},
        }
    )
    found = row(goldless.design(study, n=40_000, replicates=10, truth="true", **QUICK)["design"], quantity="prevalence")
    assert abs(found["bias"]) < 0.003


def test_fits_that_fail_are_counted_and_kept():
    result = goldless.design(three_tests(), n=50, replicates=6, draws=10)
    assert (result["design"]["failed"] == 1).all() and (result["design"]["replicates"] == 6).all()
    assert result["design"]["width"].notna().all()
    assert "not-converged" in codes(result)


def small_design(**options):
    return goldless.design(dengue(), n=[100, 200], replicates=23, chains=1, draws=50, **options)["design"]


@pytest.fixture(scope="module")
def uninterrupted():
    return small_design()


def test_the_result_is_the_same_on_one_core_and_in_processes(uninterrupted, monkeypatch):
    with workers.local_processes() as pool:
        pd.testing.assert_frame_equal(small_design(executor=pool), uninterrupted, check_exact=True)
    monkeypatch.setattr("goldless.running.executors.cores", lambda: 1)
    pd.testing.assert_frame_equal(small_design(), uninterrupted, check_exact=True)


def test_an_interrupted_run_goes_on_from_its_finished_replicates(uninterrupted, tmp_path, monkeypatch):
    class Impatient(progress.Watcher):
        def update(self, task, done, total):
            if task == "n = 200" and done == 2:
                self.stop.set()

    with progress.watching(Impatient()), pytest.raises(progress.Cancelled):
        small_design(checkpoint=tmp_path)
    ran = []
    monkeypatch.setattr(
        "goldless.planning.design.run_batch", lambda batch: ran.extend(batch.replicates) or replicates.run_batch(batch)
    )
    pd.testing.assert_frame_equal(small_design(checkpoint=tmp_path), uninterrupted, check_exact=True)
    assert 0 < len(ran) <= 13
    assert not list(tmp_path.iterdir())


def test_another_seed_does_not_pick_up_the_checkpoint(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(Checkpoint, "remove", lambda self: None)
        first = goldless.design(three_tests(), n=30, replicates=3, checkpoint=tmp_path, **QUICK)
    second = goldless.design(three_tests(), n=30, replicates=3, checkpoint=tmp_path, seed=2, **QUICK)
    assert not first["design"].equals(second["design"])


def test_the_result_is_the_same_on_dask_with_a_worker_killed_part_way(uninterrupted):
    from distributed import Client, LocalCluster

    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_port": 0,
    }
    with LocalCluster(**options) as cluster, Client(cluster, set_as_default=False) as client:
        pids, killed = client.run(os.getpid), []

        def kill_a_busy_worker():
            for _ in range(6000):
                if busy := [address for address, tasks in client.processing().items() if tasks]:
                    os.kill(pids[busy[0]], getattr(signal, "SIGKILL", signal.SIGTERM))
                    killed.append(busy[0])
                    return
                time.sleep(0.01)

        killer = threading.Thread(target=kill_a_busy_worker)
        killer.start()
        with workers.dask_cluster(cluster.scheduler_address) as executor:
            found = small_design(executor=executor)
            fitted = goldless.fit(dengue(), draws=50, executor=executor)
        killer.join()
    assert killed
    pd.testing.assert_frame_equal(found, uninterrupted, check_exact=True)
    pd.testing.assert_frame_equal(fitted["estimates"], goldless.fit(dengue(), draws=50)["estimates"], check_exact=True)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"n": []}, "at least one n"),
        ({"n": 0}, "n must be"),
        ({"n": 9, "assurance": 80}, "assurance"),
        ({"n": 9, "truth": "x"}, "no scenario"),
    ],
)
def test_refusals(options, words):
    with pytest.raises(GoldlessError, match=words):
        goldless.design(three_tests(), **options)


def test_a_replicate_that_cannot_be_fitted_is_counted_and_explained():
    frame = pd.concat([sound_table(1000, rare=0), sound_table(30, rare=1)])
    study = study_of(frame, list("abcd"), prevalence={"covariates": ["rare"]})
    result = goldless.design(study, n=20, replicates=12, chains=2, draws=1000)
    assert 0 < result["design"]["failed"][0] < 1
    assert any("same for every subject" in warning.message for warning in result.warnings)


def test_a_sample_size_for_unstated_accuracies_is_not_given_in_silence():
    assert "prior-driven" in codes(goldless.design(Study({"tests": {"a": {}}}), n=9, replicates=2, width=0.1, **QUICK))


def test_a_width_in_points_is_refused_and_a_share_of_all_keeps_an_error():
    with pytest.raises(GoldlessError, match="proportion"):
        goldless.design(three_tests(), n=9, width=5)
    found = goldless.design(three_tests(), n=400, replicates=4, width=0.9, **QUICK)["design"].iloc[0]
    wilson = stats.binomtest(4, 4).proportion_ci(2 * stats.norm.cdf(1) - 1, method="wilson")
    assert (found["assurance"], found["assurance_se"]) == pytest.approx((1, (wilson.high - wilson.low) / 2))


def test_the_truth_of_pools_is_of_individuals_however_it_is_grouped():
    frame = pd.DataFrame({"site": list("aabb"), "a": [1, 0] * 2, "count": [50, 150] * 2, "k": 10})
    study = study_of(frame, PERFECT, data={"pool_size": "k"}, scenarios={"sites": {"prevalence": {"by": ["site"]}}})
    found = row(goldless.design(study, n=[400], replicates=20, truth="sites", **QUICK)["design"], quantity="prevalence")
    assert abs(found["bias"]) < 0.003  # the share of pools is 0.22 higher


def graded(test, **keys):
    rng = np.random.default_rng(0)
    ill = rng.random(2000) < 0.4
    frame = pd.DataFrame({"ill": ill * 1, "x": rng.normal(2 + 2 * ill, 1.2).round(2)})
    return study_of(frame, {"x": {"positive_if": "value >= 3", **test}}, data={"status": "ill"}, **keys)


def test_a_number_of_bands_is_designed_as_their_edges_are():
    edges = goldless.cutoffs(graded({"bands": 6}), **QUICK)["cutoffs"]["cutoff"].dropna().unique().tolist()
    counted, listed = (
        goldless.design(graded({"bands": bands}), n=[500], replicates=5, **QUICK)["design"] for bands in (6, edges)
    )
    pd.testing.assert_frame_equal(counted, listed)


def test_accuracy_is_not_judged_against_that_at_another_cutoff():
    study = graded({"bands": [2, 3, 4, 5]}, scenarios={"high": {"tests": {"x": {"positive_if": "value >= 5"}}}})
    found = goldless.design(study, n=[500], replicates=5, truth="high", **QUICK)["design"].set_index("quantity")
    assert found.loc[["sensitivity", "specificity", "ppv", "npv"], "bias"].isna().all()
    assert found.loc[["prevalence", "auc"], "bias"].abs().max() < 0.03


def test_a_design_says_that_panels_and_clusters_grow_with_it():
    columns = {"v": ["p", "p", "q", "q", None, None], "known": [None] * 4 + [1, 0], "a": [1, 0] * 3}
    data = {"status": "known", "panel": "not missing(known)"}
    study = study_of(pd.DataFrame({**columns, "count": 50}), ["a"], data=data, prevalence={"clusters": ["v"]})
    said = str(goldless.design(study, n=[900], replicates=2, **QUICK).warnings)
    assert "of n = 900, 300 are in them, where the data have 100" in said
    assert "the same 2 clusters" in said
