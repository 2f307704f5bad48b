"""Graded and measured results, from the file to the cut-off and beyond."""

import itertools
import re

import numpy as np
import pandas as pd
import pytest
from helpers import codes, row, study_of
from scipy import optimize, stats

import goldless
from goldless import GoldlessError, Study
from goldless.running.study import contents_of

GRADES = ["none", "scanty", "1+", "2+"]
ILL, WELL = np.array([5, 10, 25, 40]), np.array([70, 20, 8, 2])
LOGNORMAL = {"positive_if": "value >= 1", "distribution": "lognormal"}


def verified(**keys):
    frame = pd.DataFrame({"smear": GRADES * 2, "ill": np.repeat([1, 0], 4), "count": [*ILL, *WELL]})
    return study_of(frame, {"smear": {"levels": GRADES, "positive": GRADES[2:]}}, data={"status": "ill"}, **keys)


def known(sign=">=", **keys):
    """No data: normal values, with means 3 and 0 and spreads 1.5 and 1, or their mirror image."""
    test = {"positive_if": f"value {sign} {1 if sign == '>=' else -1}", "distribution": "normal", "cost": 1}
    test |= {
        "sensitivity": stats.norm.sf(1, 3, 1.5),
        "specificity": stats.norm.cdf(1),
        "spread_infected": 1.5,
        "spread_uninfected": 1,
    }
    second = {"sensitivity": 0.9, "specificity": 0.98, "cost": 10}
    return Study({"prevalence": {"prior": 0.2}, "tests": {"od": test, "pcr": second}, **keys})


def measured(negatives, size=1500, ceiling=np.inf):
    rng = np.random.default_rng(size)
    ill = rng.random(size) < 0.3
    values = np.minimum(
        np.exp(np.where(ill, rng.normal(1, 0.7, size), negatives(rng, size))), ceiling * rng.uniform(0.97, 1, size)
    )
    return pd.DataFrame(
        {"od": values.round(3), **{t: 1 * (rng.random(size) < np.where(ill, 0.85, 0.03)) for t in "ab"}}
    )


def lognormal(rng, size):
    return rng.normal(-1, 0.5, size)


def test_levels_with_known_status_have_their_conjugate_posterior():
    """Each side is a Dirichlet(0.5, 0.5) of its own, and the accuracy at the cut-off a beta."""
    found, rng = goldless.cutoffs(verified(), draws=4000), np.random.default_rng(0)
    shares = []
    for counts in (ILL, WELL):
        sides = rng.dirichlet(1 + counts.reshape(2, 2).sum(axis=1), 200_000)
        shares.append(np.hstack([sides[:, [i]] * rng.dirichlet(0.5 + counts[2 * i :][:2], 200_000) for i in range(2)]))
    ill, well = shares
    expected = {("lr", grade): ill[:, i] / well[:, i] for i, grade in enumerate(GRADES)}
    expected |= {("sensitivity", grade): ill[:, i:].sum(axis=1) for i, grade in enumerate(GRADES) if i}
    expected |= {("specificity", grade): well[:, :i].sum(axis=1) for i, grade in enumerate(GRADES) if i}
    assert len(found["cutoffs"]) == len(expected)
    for (quantity, grade), draws in expected.items():
        each = row(found["cutoffs"], quantity=quantity, cutoff=grade)
        assert [(draws < each[field]).mean() for field in ("lower", "median", "upper")] == pytest.approx(
            [0.025, 0.5, 0.975], abs=0.02
        )
    area = (ill * (np.cumsum(well, axis=1) - well / 2)).sum(axis=1)
    assert found["auc"]["mean"][0] == pytest.approx(area.mean(), abs=0.002)
    youden = np.array([expected["sensitivity", g] + expected["specificity", g] for g in GRADES[1:]]).argmax(axis=0)
    best = row(found["best"], criterion="youden")
    assert (best["cutoff"], best["rule"]) == ("1+", "value(smear) >= '1+'")
    assert [best["lower"], best["upper"]] == [GRADES[1 + int(end)] for end in np.quantile(youden, [0.025, 0.975])]
    assert "uncertain-cutoff" in codes(found) and "optimistic" in found["assumptions"]["sentence"][0]


@pytest.mark.parametrize("sign", [">=", "<"])
def test_the_cutoffs_of_two_known_normals(sign):
    flip = 1 if sign == ">=" else -1
    study = known(sign, decision={"effect": "tp - 2 * fp"})
    found = goldless.cutoffs(study, sensitivity=0.95, specificity=0.99, draws=4)
    table, ill, well = found["cutoffs"], stats.norm(3, 1.5), stats.norm()
    for quantity, curve in {
        "sensitivity": ill.sf,
        "specificity": well.cdf,
        "lr": lambda x: ill.pdf(x) / well.pdf(x),
    }.items():
        rows = table[table["quantity"] == quantity]
        assert rows["median"].to_numpy() == pytest.approx(curve(flip * rows["cutoff"].to_numpy()), rel=1e-6)

    def where_ratio_is(ratio):
        return optimize.brentq(lambda x: ill.pdf(x) / well.pdf(x) - ratio, 0, 5)

    expected = {
        "youden": where_ratio_is(1),
        "net_benefit": where_ratio_is(8),
        "sensitivity": ill.isf(0.95),
        "specificity": well.ppf(0.99),
    }
    assert dict(zip(found["best"]["criterion"], flip * found["best"]["cutoff"], strict=True)) == pytest.approx(
        expected, abs=0.1
    )
    assert row(found["best"], criterion="sensitivity")["sensitivity"] >= 0.95
    assert row(found["best"], criterion="specificity")["specificity"] >= 0.99
    assert found["auc"]["median"][0] == pytest.approx(stats.norm.cdf(3 / np.hypot(1.5, 1)))
    assert "uncertain-cutoff" not in codes(found)


def test_an_accuracy_that_no_cutoff_reaches_is_said_to_be_so():
    found = goldless.cutoffs(verified(), sensitivity=0.99, draws=200)
    assert pd.isna(row(found["best"], criterion="sensitivity")["cutoff"])
    assert any("no cut-off of smear reaches" in warning.message for warning in found.warnings)


def test_a_grey_zone_is_exact_and_pays_for_the_measurement_once():
    zone = "value(od) >= 2.5 or (0.5 <= value(od) and pcr)"
    study = known(strategies={"zone": zone}, rules={"zone_rule": zone, "never": "value(od) > 2 and value(od) < 1"})
    ill, well = stats.norm(3, 1.5), stats.norm()
    grey = [curve.cdf(2.5) - curve.cdf(0.5) for curve in (ill, well)]
    found = goldless.strategies(study, draws=4)["outcomes"]
    assert row(found, quantity="cost")["mean"] == pytest.approx(1000 + 10 * (200 * grey[0] + 800 * grey[1]))
    assert row(found, quantity="fp")["mean"] == pytest.approx(800 * (well.sf(2.5) + 0.02 * grey[1]))
    rules = goldless.rules(study, draws=4)
    assert row(rules["rules"], rule="zone_rule", quantity="sensitivity")["mean"] == pytest.approx(
        ill.sf(2.5) + 0.9 * grey[0]
    )
    assert row(rules["rules"], rule="never", quantity="positive")["mean"] == 0
    for each in rules["lookup"].query("pattern != '..'").itertuples():
        value, pcr = float(each.values["od"]), each.pattern[1] == "1"
        odds = 0.25 * ill.pdf(value) / well.pdf(value) * (0.9 / 0.02 if pcr else 0.1 / 0.98)
        assert each.mean == pytest.approx(odds / (1 + odds)) and (value >= 1) == (each.pattern[0] == "1")


def test_the_optimiser_matches_a_list_of_every_tree_and_its_trees_can_be_pasted():
    rng = np.random.default_rng(1)
    ill = rng.random(3000) < 0.3
    grade = np.where(ill, rng.choice(3, 3000, p=[0.1, 0.3, 0.6]), rng.choice(3, 3000, p=[0.75, 0.23, 0.02]))
    frame = pd.DataFrame({"g": grade, "b": 1 * (rng.random(3000) < np.where(ill, 0.9, 0.03)), "ill": 1 * ill})
    keys = {"tests": {"g": {"levels": [0, 1, 2], "cost": 1}, "b": {"cost": 6}}, "data": {"status": "ill"}}

    def by_grade(leaves):
        return [
            f"({c} if value(g) >= 2 else {b} if value(g) >= 1 else {a})"
            for a, b, c in itertools.product(leaves, repeat=3)
        ]

    last = ["True", "False", *by_grade(["True", "False"])]
    every = {*by_grade(["True", "False", "b", "(not b)"]), *(f"{x} if b else {y}" for x in last for y in last)}
    found = goldless.strategies(
        study_of(frame, **keys, strategies={each: each for each in sorted(every)}), optimise=True, draws=20
    )
    listed = found["strategies"][found["strategies"]["status"] == "ND"].drop_duplicates("cost")
    assert found["frontier"][["cost", "effect"]].to_numpy() == pytest.approx(listed[["cost", "effect"]].to_numpy())
    assert "value(g) >= '2' or (value(g) >= '1' and b)" in set(found["frontier"]["strategy"])
    pasted = study_of(frame, **keys, strategies={each: each for each in found["frontier"]["strategy"]})
    assert goldless.strategies(pasted, draws=20)["strategies"]["cost"].tolist() == pytest.approx(
        found["frontier"]["cost"].tolist()
    )


def test_the_example_recovers_its_truth_and_finds_a_grey_zone(examples):
    study = Study.load(examples("elisa"))
    found, ill, well = goldless.fit(study), stats.lognorm(0.65, 0, 0.8), stats.lognorm(0.5, 0, 0.14)
    truth = {"centre_infected": 0.8, "spread_infected": 0.65, "centre_uninfected": 0.14, "spread_uninfected": 0.5}
    truth |= {
        "sensitivity": ill.sf(0.5),
        "specificity": well.cdf(0.5),
        "auc": stats.norm.cdf(np.log(0.8 / 0.14) / np.hypot(0.65, 0.5)),
    }
    assert not found.warnings
    for quantity, value in truth.items():
        each = row(found["estimates"], quantity=quantity, test="elisa")
        assert abs(each["mean"] - value) < 3 * each["sd"], quantity
    best = row(goldless.cutoffs(study)["best"], criterion="youden")
    assert best["cutoff"] == pytest.approx(optimize.brentq(lambda x: ill.pdf(x) - well.pdf(x), 0.14, 0.8), rel=0.15)
    trees = goldless.strategies(study, optimise=True)["frontier"]["strategy"]
    assert trees.str.fullmatch(r"value\(elisa\) >= [\d.]+ or \(value\(elisa\) >= [\d.]+ and pcr\)").any()


@pytest.mark.parametrize(
    ("frame", "warns"),
    [
        *((measured(lognormal, size), False) for size in (200, 700, 1500)),
        (measured(lognormal, ceiling=4), True),
        (measured(lambda rng, size: rng.gamma(2, 0.35, size) - 1.7), True),
    ],
)
def test_a_wrong_shape_warns_and_a_right_one_does_not(frame, warns):
    assert (
        "poor-shape" in codes(goldless.fit(study_of(frame, {"od": LOGNORMAL, "a": {}, "b": {}}), draws=300))
    ) == warns


def test_limits_bounds_and_codes_censor_alike():
    frame = measured(lognormal, 300)
    written = frame.assign(od=[">4" if x >= 4 else "<0.2" if x <= 0.2 else x for x in frame["od"]])
    coded = written.replace("<0.2", "ND")
    studies = [(frame, {"limits": [0.2, 4]}), (written, {}), (coded, {"limits": [0.2, np.inf], "negative": ["ND"]})]
    first, *others = (
        goldless.fit(study_of(each, {"od": LOGNORMAL | keys, "a": {}}), ml=True)["likelihood"]["aic"][0]
        for each, keys in studies
    )
    assert others == pytest.approx([first] * 2, abs=1e-5)


@pytest.mark.parametrize(
    ("cut", "bands", "results"),
    [
        ("value >= 5", [2, 8], ["<2", "2 to <5", "5 to <8", ">=8"]),
        ("value < 5", [2, 5], [">=5", "2 to <5", "<2"]),
        ("value >= 4", 5, ["<2", "2 to <4", "4 to <6", "6 to <8", ">=8"]),
    ],
)
def test_bands_hold_their_lower_edge_and_gain_the_cutoff(cut, bands, results):
    frame = pd.DataFrame(
        {"x": np.tile(np.arange(10), 2), "ill": np.repeat([0, 1], 10), "count": 1000 * np.r_[10:0:-1, 1:11]}
    )
    table = goldless.cutoffs(
        study_of(frame, {"x": {"positive_if": cut, "bands": bands}}, data={"status": "ill"}), draws=100
    )["cutoffs"]
    assert table["result"].dropna().tolist() == results
    for each in table[table["quantity"] == "sensitivity"].itertuples():
        positive = np.arange(10) >= each.cutoff if ">" in cut else np.arange(10) < each.cutoff
        assert each.median == pytest.approx(positive @ np.arange(1, 11) / 55, abs=0.003)


def test_same_as_pools_two_slides_into_one_accuracy():
    frame = pd.DataFrame({"one": [1, 1, 0, 0], "two": ["+", "-", "+", "-"], "ill": 1, "count": [30, 10, 14, 6]})
    found = goldless.fit(study_of(frame, {"one": {}, "two": {"same_as": "one"}}, data={"status": "ill"}), draws=3000)
    for name in ("one", "two"):
        each = row(found["estimates"], quantity="sensitivity", test=name)
        assert stats.beta(85, 37).cdf([each["lower"], each["median"]]) == pytest.approx([0.025, 0.5], abs=0.02)


def test_simulated_values_follow_their_distributions_their_effect_and_the_protocol():
    test = {
        "positive_if": "value >= 1",
        "distribution": "lognormal",
        "sensitivity": 0.9,
        "specificity": 0.95,
        "spread_infected": 0.5,
        "spread_uninfected": 0.3,
    }
    tests = {
        "x": test,
        "y": {"same_as": "x"},
        "b": {"sensitivity": 0.8, "specificity": 0.9, "performed_if": "value(x) >= 0.8"},
    }
    block = {"tests": ["x", "y"], "kind": "random-effect", "link": "probit", "scale": 2}
    found = goldless.simulate(Study({"prevalence": {"prior": 0.5}, "tests": tests, "dependence": [block]}), n=2000)[
        "subjects"
    ]
    ill, well = (np.log(found[found["infected"] == status][["x", "y"]].astype(float)) for status in (1, 0))
    assert stats.kstest(ill["y"], stats.norm(0.5 * stats.norm.ppf(0.9), 0.5 * np.sqrt(5)).cdf).pvalue > 0.001
    assert stats.kstest(well["x"], stats.norm(-0.3 * stats.norm.ppf(0.95), 0.3).cdf).pvalue > 0.001
    assert [each["x"].corr(each["y"]) for each in (ill, well)] == pytest.approx([0.8, 0], abs=0.1)
    assert (found["b"].notna() == (found["x"] >= 0.8)).all()


def test_burden_describe_and_a_classification_use_the_value():
    frame = measured(lognormal, 400)
    keys = {"rules": {"high": "value(od) > 2"}, "classification": {"sure": "value(od) >= 3", "maybe": "od"}}
    study = study_of(frame, {"od": LOGNORMAL, "a": {}, "b": {}}, **keys)
    alike = goldless.burden(study, draws=200)["cases"]["probability"][
        (frame["od"] > 1) & (frame["a"] + frame["b"] == 0)
    ]
    assert stats.spearmanr(alike, frame["od"][alike.index])[0] == pytest.approx(1, abs=0.01)
    assert row(goldless.describe(study)["apparent"], test="high")["positive"] == (frame["od"] > 2).sum()
    sure = row(goldless.rules(study, draws=200)["classification"], category="sure", quantity="count")
    assert sure["observed"] == (frame["od"] >= 3).sum() and sure["lower"] < sure["observed"] < sure["upper"]


def test_compare_ranks_only_fits_at_one_grain_and_design_refits_graded_results():
    scenarios = {
        "binary": {"remove": ["tests.od.bands"]},
        "finer": {"tests": {"od": {"bands": [0.4, 2, 4]}}},
        "prior": {"tests": {"a": {"sensitivity": "beta(8, 2)"}}},
    }
    study = study_of(
        measured(lognormal, 300),
        {"od": {"positive_if": "value >= 1", "bands": [0.4, 2]}, "a": {}, "b": {}},
        scenarios=scenarios,
    )
    seen = goldless.compare(study, draws=100)["comparison"].set_index("scenario")["observations"]
    assert seen["base"] == seen["prior"] and seen.nunique() == 3
    area = row(goldless.design(study, n=2000, replicates=4, draws=100)["design"], quantity="auc")
    assert abs(area["bias"]) < 0.02 and area["width"] < 0.05


def test_dependence_that_only_the_grades_show_is_a_poor_fit():
    rng = np.random.default_rng(0)
    ill, load = rng.random(1500) < 0.4, rng.random(1500) < 0.5
    frame = pd.DataFrame(
        {t: (rng.random(1500) < np.where(ill, 0.9, 0.05)) * (1 + (load ^ (rng.random(1500) < 0.1))) for t in "abc"}
    )
    assert "poor-fit" in codes(goldless.fit(study_of(frame, {t: {"levels": [0, 1, 2]} for t in "abc"}), draws=200))


def accuracy_at(values, ill, test, quantity, cutoff):
    found = goldless.cutoffs(
        study_of(pd.DataFrame({"x": values, "ill": ill, "count": 500}), {"x": test}, data={"status": "ill"}), draws=200
    )
    return row(found["cutoffs"], quantity=quantity, cutoff=cutoff)["median"], found


def test_a_bound_at_an_edge_spans_the_bands_beyond_it_and_a_value_at_the_low_limit_keeps_its_band():
    test = {"positive_if": "value >= 20", "bands": [10, 100, 200], "limits": [10, np.inf]}
    values, ill = [50, 150, 250, ">100", ">100", "<10", 10, 10], [1] * 5 + [0] * 3
    assert accuracy_at(values, ill, test, "sensitivity", 200)[0] == pytest.approx(0.4, abs=0.01)
    assert accuracy_at(values, ill, test, "specificity", 10)[0] == pytest.approx(1 / 3, abs=0.01)


def test_a_code_beside_values_warns_until_its_limit_is_given():
    test = {"positive_if": "value < 35", "bands": [38], "negative": ["undetected"]}
    values, ill = [25, 36, *["undetected"] * 3], [1, 0, 0, 0, 0]
    assert "code-or-measurement" in codes(accuracy_at(values, ill, test, "specificity", 38)[1])
    specificity, found = accuracy_at(values, ill, test | {"limits": [0, 40]}, "specificity", 38)
    assert specificity == pytest.approx(0.75, abs=0.01) and "code-or-measurement" not in codes(found)


def test_counts_above_zero_make_no_empty_band_and_are_named_rightly():
    found = accuracy_at(
        [0, 0, 1, 2, 5, 9], [0, 0, 1, 1, 1, 1], {"positive_if": "value > 0", "bands": 3}, "sensitivity", 0
    )[1]
    assert found["cutoffs"]["result"].dropna().tolist() == ["<=0", ">0 to <5", ">=5"]


def test_titres_under_a_distribution_warn():
    frame = measured(lognormal, 400)
    study = study_of(frame.assign(od=2 ** np.floor(np.log2(frame["od"]))), {"od": LOGNORMAL, "a": {}, "b": {}})
    assert any(
        "are tied" in each.message for each in goldless.fit(study, draws=50).warnings if each.code == "poor-shape"
    )


def test_compare_ranks_two_shapes_of_the_same_values_in_their_own_units():
    frame = measured(lognormal, 300).assign(ill=1)
    scenarios = {"normal": {"tests": {"od": {"distribution": "normal", "positive_if": "value >= 2"}}}}
    study = study_of(
        frame,
        {"od": LOGNORMAL | {"specificity": 0.9, "spread_uninfected": 1}},
        prevalence={"prior": 1},
        scenarios=scenarios,
    )
    found, logs = goldless.compare(study, draws=300)["comparison"], np.log(frame["od"])
    expected = [stats.lognorm(logs.std(ddof=0), 0, np.exp(logs.mean())), stats.norm(*stats.norm.fit(frame["od"]))]
    expected = np.array([-2 * each.logpdf(frame["od"]).sum() + 4 for each in expected])
    assert found["rank"].tolist() == [1, 2]
    assert found["aic"].to_numpy() == pytest.approx(expected, abs=0.01)
    assert found["dic"][0] == pytest.approx(expected[0], abs=1.5)


def test_a_cutoff_that_is_an_input_moves_with_a_sweep_a_scenario_and_a_setting():
    study = known(inputs={"cut": 1}, strategies={"s": "value(od) >= cut"}, scenarios={"high": {"inputs": {"cut": 2}}})
    for options in ({"sweep": {"cut": [1, 2]}}, {"scenarios": "all"}):
        found = goldless.strategies(study, draws=4, **options)["outcomes"].query("quantity == 'tp'")["mean"]
        assert found.tolist() == pytest.approx(200 * stats.norm.sf([1, 2], 3, 1.5))
    assert row(goldless.strategies(study, draws=4, inputs={"cut": 3})["outcomes"], quantity="tp")[
        "mean"
    ] == pytest.approx(100)


@pytest.mark.parametrize(("correlation", "warns"), [(0, False), (0.9, True)])
def test_two_measurements_that_go_together_within_a_class_are_a_poor_fit(correlation, warns):
    rng = np.random.default_rng(0)
    values = rng.multivariate_normal([0, 0], [[1, correlation], [correlation, 1]], 300) + 5 * (
        rng.random((300, 1)) < 0.3
    )
    tests = {"x": {"positive_if": "value >= 2.5", "distribution": "normal"}, "y": {"same_as": "x"}}
    found = goldless.check(study_of(pd.DataFrame(values, columns=["x", "y"]), tests), draws=200)
    assert any("random-effect" in each.message for each in found.warnings if each.code == "poor-fit") == warns


def test_a_poor_working_cutoff_is_no_doubt_about_two_clear_classes():
    rng = np.random.default_rng(0)
    values = rng.lognormal(np.where(np.arange(500) < 150, np.log(2), np.log(0.15)), 0.5)
    test = LOGNORMAL | {"positive_if": "value >= 5"}
    found = goldless.fit(study_of(pd.DataFrame({"x": values}), {"x": test}))
    assert row(found["estimates"], quantity="prevalence")["median"] == pytest.approx(0.3, abs=0.02)
    assert "multimodal" not in codes(found)


@pytest.mark.parametrize(("apart", "warns"), [(5, True), (1.5, False)])
def test_a_strong_random_effect_that_holds_a_near_perfect_test_down_warns(apart, warns):
    rng = np.random.default_rng(0)
    ill, effect = np.arange(400) < 150, rng.normal(size=400)
    frame = pd.DataFrame({name: apart * (ill - 0.5) + 0.95 * effect + 0.31 * rng.normal(size=400) for name in "xy"})
    tests = {"x": {"positive_if": "value >= 0", "bands": [-3, -2, 0, 2, 3]}, "y": {"same_as": "x"}}
    block = {"kind": "random-effect", "link": "probit", "among": "both"}
    study = study_of(frame.assign(ill=1 * ill), tests, data={"status": "ill"}, dependence=[block])
    found = goldless.fit(study, draws=200, chains=2)
    assert any("almost never errs" in each.message for each in found.warnings) == warns


def test_the_limit_of_detection_is_among_the_cutoffs():
    rng = np.random.default_rng(0)
    ill = np.arange(300) < 100
    cycles = np.where(ill, rng.normal(32, 4, 300), rng.normal(46, 3, 300)).round(1)
    frame = pd.DataFrame({"x": [each if each < 40 else "none" for each in cycles], "ill": ill.astype(int)})
    test = {"positive_if": "value < 35", "distribution": "normal", "limits": [0, 40], "negative": ["none"]}
    found = goldless.cutoffs(study_of(frame, {"x": test}, data={"status": "ill"}), draws=200)
    at_limit = row(found["cutoffs"], quantity="sensitivity", cutoff=40)
    assert at_limit["median"] == pytest.approx(stats.norm.cdf(40, 32, 4), abs=0.03)


@pytest.mark.parametrize(
    ("values", "test", "words"),
    [
        ([0.5, ">2", 3], {"bands": [1, 4], "positive_if": "value >= 1"}, "may lie in several bands"),
        ([0.5, 2, 3], {"bands": [1, 9], "positive_if": "value >= 1", "limits": [0, 5]}, "no band can begin at 9"),
        (["a", "b", "d"], {"levels": ["a", "b", "c"]}, r'"d" \(row 4\) is not among the levels'),
        (["a", "b", "c"], {"levels": ["a", "b", "c"], "positive": ["b"]}, "a run at one end"),
        (["a", "b", "c"], {"levels": ["a", "b", "c"], "positive": ["see"]}, '"see" is not among the levels'),
        ([0, 0.5, 2], LOGNORMAL, "has no logarithm"),
        ([2, 2, 2], LOGNORMAL, "only one value"),
        ([0.5, 2, 3], LOGNORMAL | {"limits": [1.5, 9]}, "within the limits"),
        ([0.5, 2, 3], LOGNORMAL | {"bands": [1, 2]}, "different ways"),
        ([0.5, 2, 3], {"bands": [2, 1], "positive_if": "value > 1"}, "rising order"),
        ([0.5, 2, 3], {"bands": [1, 2]}, "working cut-off"),
        ([0.5, 2, 3], {"bands": [1, 2], "positive_if": "1 < value < 3"}, "one comparison"),
        ([0.5, 2, 3], LOGNORMAL | {"specificity": 1}, "exactly 0 or 1"),
        ([0, 1, 1], {"same_as": "x"}, "circular"),
        ([0, 1, 1], {"same_as": "y", "sensitivity": 0.9}, "taken from y"),
    ],
)
def test_refusals(values, test, words):
    with pytest.raises(GoldlessError, match=words):
        goldless.fit(study_of(pd.DataFrame({"x": values, "y": [0, 1, 1]}), {"x": test, "y": {}}), draws=4)


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        ("value(x) >= 1.5", "with the edges 1 and 2"),
        ("value(x) > 2", "Compare by >= or <"),
        ("value(x) == 2", "can only be compared"),
        ("value(y) >= 1", "needs a test with levels"),
        ("value(x) >= 'high'", "with a number"),
    ],
)
def test_a_value_that_cannot_be_read_is_refused(rule, words):
    tests = {"x": {"bands": [1, 2], "positive_if": "value >= 1"}, "y": {}}
    with pytest.raises(GoldlessError, match=words):
        goldless.rules(study_of(pd.DataFrame({"x": [0.5, 2, 3], "y": [0, 1, 1]}), tests, rules={"r": rule}), draws=4)


def far_apart(cutoff, **keys):
    """Verified subjects in four laboratories, whose negatives are standard normal."""
    rng, ill = np.random.default_rng(0), np.arange(400) % 3 == 0
    values = rng.normal(np.where(ill, 2 * cutoff, 0), np.where(ill, cutoff / 2, 1))
    frame = pd.DataFrame({"od": values, "ill": 1 * ill, "lab": np.resize(list("wxyz"), 400)})
    test = {"positive_if": f"value >= {cutoff}", "distribution": "normal", **keys}
    return study_of(frame, {"od": test}, data={"status": "ill"}), values[~ill]


@pytest.mark.parametrize("keys", [{}, {"by": ["lab"], "pooling": "partial"}])
def test_a_class_is_found_though_its_accuracy_rounds_to_one(keys):
    study, negatives = far_apart(12, **keys)
    estimates = goldless.fit(study, draws=300)["estimates"]
    for quantity, seen in {"centre_uninfected": negatives.mean(), "spread_uninfected": negatives.std()}.items():
        found = estimates[estimates["quantity"] == quantity]
        assert len(found) and (found["lower"] < seen).all() and (found["upper"] > seen).all()
        assert (found["upper"] - found["lower"]).max() < 0.5


@pytest.mark.parametrize(("cutoff", "keys"), [(12, {"specificity": "beta(9, 1)"}), (80, {})])
def test_a_class_that_is_too_far_from_the_cutoff_to_be_placed_is_refused(cutoff, keys):
    with pytest.raises(GoldlessError, match=r"tests\.od: the cut-off lies so far from one class"):
        goldless.fit(far_apart(cutoff, **keys)[0], draws=50, chains=1)


CT = {"distribution": "normal", "limits": [0, 40], "positive_if": "value < 38"}


def cycles(size=1500):
    """Whole cycles, which stop at 40, with known status and a binary test."""
    rng = np.random.default_rng(size)
    ill = rng.random(size) < 0.35
    values = np.minimum(np.where(ill, rng.normal(31, 5, size), rng.normal(44, 4, size)).round(1), 40)
    return pd.DataFrame({"ill": ill * 1, "ct": values, "b": (rng.random(size) < np.where(ill, 0.8, 0.05)) * 1})


@pytest.mark.parametrize("mirrored", [False, True])
def test_a_result_at_a_limit_stands_for_all_that_is_censored_there(mirrored):
    frame, test, name = cycles(), CT, ">=40"
    censored = frame["ct"] == 40
    if mirrored:
        frame["ct"], test, name = 40 - frame["ct"], CT | {"limits": [0, np.inf], "positive_if": "value > 0"}, "<=0"
    study = study_of(frame, {"ct": test}, data={"status": "ill"})
    ratio = row(goldless.cutoffs(study)["cutoffs"], result=name)
    assert ratio["lower"] < stats.norm.sf(40, 31, 5) / stats.norm.sf(40, 44, 4) < ratio["upper"] < 0.07
    chance = row(goldless.rules(study)["lookup"], pattern="0", values={"ct": name})
    assert chance["median"] == pytest.approx(frame["ill"][censored].mean(), abs=0.006)


@pytest.mark.parametrize("protocol", ["value(ct) >= 35", "value(ct) > 35", "value(ct) <= 38", "value(ct) < 35"])
def test_a_protocol_takes_values_that_are_exactly_on_its_cutoff(protocol):
    frame = cycles().round()
    frame["b"] = frame["b"].where(frame.eval(protocol.replace("value(ct)", "ct")))
    study = study_of(frame, {"ct": CT, "b": {"performed_if": protocol}}, data={"status": "ill"})
    sensitivity = row(goldless.fit(study)["estimates"], quantity="sensitivity", test="b")
    assert sensitivity["mean"] == pytest.approx(
        (frame["b"][frame["ill"] == 1].sum() + 1) / (frame["b"][frame["ill"] == 1].count() + 2), abs=0.005
    )


@pytest.mark.parametrize(
    ("test", "keys", "remedy"),
    [
        (CT, {"rules": {"r": "ct < 33 and b"}}, r"Write value\(ct\)"),
        (CT, {"strategies": {"s": "1 <= ct"}}, r"Write value\(ct\)"),
        (CT, {"classification": {"c": "ct == 40"}}, r"Write value\(ct\)"),
        (CT, {"columns": {"band": "cut(ct, [30, 35])"}}, r"write col\('ct'\)"),
        ({"positive_if": "value < 38"}, {"rules": {"r": "ct < 38"}}, "Give it bands"),
        ({"positive_if": "value > 0.3"}, {"rules": {"r": "ct > 0.6"}}, "Give it bands"),
        ({"positive_if": "value > 0.3"}, {"rules": {"r": "ct > 1"}}, "Give it bands"),
        ({"positive_if": "value < 38"}, {"rules": {"r": "ct < k"}, "inputs": {"k": 33}}, "Give it bands"),
        ({"positive_if": "value < 38"}, {"classification": {"c": "ct in [30, 31]"}}, "Give it bands"),
        ({"positive_if": "value < 38"}, {"data": {"where": "ct < 45"}}, r"write col\('ct'\)"),
    ],
)
def test_the_name_of_a_test_is_not_taken_for_its_value(test, keys, remedy):
    with pytest.raises(GoldlessError, match=f"ct here means positive or negative.*{remedy}"):
        study_of(cycles(), {"ct": test, "b": {}}, **keys)


def test_a_result_can_still_be_compared_as_one_or_zero():
    rules = {"plain": "ct", "one": "ct == 1", "same": "ct > 0.5", "both": "ct and b", "sum": "ct + b >= 2"}
    rules["plain"] += " and ct > 0 and 1 <= ct and (ct == 1 or False)"
    frame = cycles().assign(ct=lambda each: 1 - each["ct"] / 76)
    keys = {"rules": rules, "columns": {"ct": "1 if ct > 1.5 else ct"}, "data": {"status": "ill"}}
    found = goldless.rules(study_of(frame, {"ct": {"positive_if": "value > 0.5"}, "b": {}}, **keys), draws=50)
    plain, one, same, both, total = found["efficient"]["sensitivity"]
    assert plain == one == same > both == total


@pytest.mark.parametrize(
    ("cut", "rule", "warns"),
    [
        ("value > 0.3", "od >= 1", True),
        ("value > 0.3", "b and 0 < od", True),
        ("value > 0.3", "log(od + 1) < 3", True),
        ("value > 0.3", "od / k > 0.1", True),
        ("value < 1", "od < 1", True),  # which is true of the negative
        ("value < 0.5", "od > 0.5", True),
        ("value >= 1", "od >= 1", False),
        ("value > 0.3", "od == 1 or not od", False),
        ("value > 0.3", "2 * od + b >= 2", False),
        ("value > 0.3", "b >= 1", False),
    ],
)
def test_a_step_that_may_be_meant_of_a_tests_value_is_warned_of(cut, rule, warns):
    frame = cycles(100).assign(od=lambda each: (41 - each["ct"]) / 8)
    study = study_of(frame, {"od": {"positive_if": cut}, "b": {}}, rules={"r": rule}, inputs={"k": 2})
    assert ("result-or-value" in codes(goldless.describe(study))) == warns


def test_a_column_that_is_read_in_place_of_its_test_is_warned_of():
    frame = cycles()
    frame["b"] = frame["b"].where(frame["ct"] < 33)
    for read, warns in (("ct", True), ("col('ct')", True), ("value(pcr)", False)):
        tests = {"pcr": CT | {"column": "ct"}, "b": {"performed_if": f"{read} < 33"}}
        study = study_of(frame, tests, data={"status": "ill"}, classification={"strong": f"{read} < 30"})
        said = str(goldless.rules(study, draws=50).warnings)
        assert [f"{key} reads the column of pcr" in said for key in ("performed_if", "strong")] == [warns] * 2


def test_cutoffs_say_when_they_are_of_good_samples_only():
    keys = {"data": {"status": "ill"}, "sample_quality": {"good": 0.98, "tests": ["ct"]}}
    found = goldless.cutoffs(study_of(cycles(), {"ct": CT, "b": {}}, **keys), draws=50)
    assert "of ct are on good samples" in found["assumptions"]["sentence"].iloc[-1]


def test_the_optimiser_looks_in_the_tails():
    decision = {"effect": "tp - 2000 * fp", "willingness_to_pay": 1000}
    document = contents_of(known(decision=decision, strategies={"none": "false"})).document
    study = Study({**document, "tests": {"od": document["tests"]["od"]}})
    best = optimize.minimize_scalar(lambda cut: 1600 * stats.norm.sf(cut) - 0.2 * stats.norm.sf(cut, 3, 1.5), (3, 4))
    found = goldless.strategies(study, optimise=True, draws=4)["frontier"]
    assert found["effect"].max() == pytest.approx(-1000 * best.fun, rel=0.1)


def test_with_a_cost_alone_the_best_cutoff_is_the_cheapest():
    found = goldless.cutoffs(known(decision={"cost": "100 * fn + 20 * fp"}), draws=4)
    best = optimize.minimize_scalar(lambda cut: 20 * stats.norm.cdf(cut, 3, 1.5) + 16 * stats.norm.sf(cut), (0, 2))
    assert row(found["best"], criterion="net_benefit")["cutoff"] == pytest.approx(best.x, abs=0.1)
    assert "means the lowest cost" in found["assumptions"]["sentence"].iloc[-1]


def test_an_area_at_the_mean_of_a_covariate_says_so_and_gives_the_curve_s():
    frame = cycles().assign(old=lambda each: each.index % 2)
    frame["x"] = np.random.default_rng(0).normal(frame["ill"] * (0.2 + 2.6 * frame["old"]))
    test = {"distribution": "normal", "positive_if": "value >= 1", "sensitivity_covariates": ["old"]}
    found = goldless.cutoffs(study_of(frame, {"x": test}, data={"status": "ill"}), draws=300)
    ill, well = (frame["x"][frame["ill"] == status] for status in (1, 0))
    said = float(re.search(r"it is about (0\.\d+)", str(found.warnings))[1])
    assert said == pytest.approx(stats.mannwhitneyu(ill, well)[0] / len(ill) / len(well), abs=0.02)
    legend = found.plot("roc_curve").legends[0].texts[0].get_text()
    assert float(re.search(r"(\S+) as drawn", legend)[1]) == pytest.approx(said, abs=0.015)


def test_the_histogram_expects_the_classes_of_those_who_had_the_test():
    frame = cycles().assign(site=lambda each: ((each["ill"] == 1) | (each.index % 3 == 0)) * 1)
    frame["ct"] = frame["ct"].where(frame["site"] == 1)
    study = study_of(frame, {"ct": CT, "b": {}}, data={"status": "ill"}, prevalence={"by": ["site"]})
    infected, uninfected, _ = goldless.figures.histogram(study, draws=200).axes[0].lines
    expected = frame.query("site == 1")["ill"].value_counts()[[1, 0]].tolist()
    assert [infected.get_ydata().sum(), uninfected.get_ydata().sum()] == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize(("verified", "skipped"), [("33 < ct < 38", True), ("ct < 38", False), ("b == 1", False)])
def test_any_dependence_is_not_given_where_a_value_decided_who_was_verified(verified, skipped):
    frame = cycles(600)
    frame["ill"] = frame["ill"].where(frame.eval(verified) | (frame.index % 10 == 0))
    found = goldless.check(study_of(frame, {"ct": CT, "b": {}}, data={"status": "ill", "panel": "false"}), draws=100)
    assert ("its value decided who" in str(found.warnings)) == skipped == found["any_dependence"].empty
