import itertools

import numpy as np
import pytest
from helpers import row

from goldless import GoldlessError, Study, strategies
from goldless.support import limits

PATTERNS = list(itertools.product((0, 1), repeat=3))


def invented(seed):
    """Three tests, two in one kit and two dependent. Returns the study, and people by status and pattern."""
    rng = np.random.default_rng(seed)
    se, sp, costs = rng.uniform(0.55, 0.95, 3), rng.uniform(0.7, 0.99, 3), rng.uniform(0, 5, 4)
    prevalence, strength = rng.uniform(0.1, 0.6), rng.uniform(0, 1)
    tests = {name: {"sensitivity": se[i], "specificity": sp[i], "cost": costs[i]} for i, name in enumerate("abc")}
    tests["b"]["kit"] = tests["c"]["kit"] = "box"
    document = {
        "prevalence": {"prior": prevalence},
        "tests": tests,
        "kits": {"box": {"cost": costs[3]}},
        "dependence": [{"tests": ["a", "b"], "kind": "covariance", "sign": "positive", "strength": strength}],
        "decision": {"effect": "7 + tp - fp / 4", "cost": "2 * (tp + fp) + 3 * fn"},
    }
    covariance, people = strength * (min(se[:2]) - se[0] * se[1]), {}
    for pattern in PATTERNS:
        (a, b, c), well = np.where(pattern, se, 1 - se), np.where(pattern, 1 - sp, sp).prod()
        ill = (a * b + covariance * (1 if pattern[0] == pattern[1] else -1)) * c
        people[pattern] = 1000 * np.array([prevalence * ill, (1 - prevalence) * well])
    return document, people, costs


def every_tree(known, people, costs):
    """The (cost, effect) of each tree that can follow these results, less the effect's constant."""
    ill, well = sum(n for pattern, n in people.items() if all(pattern[t] == r for t, r in known.items()))
    found = [np.array([[3 * ill, 0], [2 * (ill + well), ill - well / 4]])]
    for test in {0, 1, 2} - known.keys():
        price = costs[test] + costs[3] * (test > 0 and not {1, 2} & known.keys())
        after = [every_tree({**known, test: result}, people, costs) for result in (0, 1)]
        found.append((after[0][:, None] + after[1]).reshape(-1, 2) + np.array([price * (ill + well), 0]))
    return np.concatenate(found)


@pytest.mark.parametrize("seed", range(8))
def test_the_frontier_against_every_tree_on_three_tests(seed):
    document, people, costs = invented(seed)
    trees = every_tree({}, people, costs) + np.array([0, 7])
    assert len(trees) == 16_430
    hull = [trees[trees[:, 0].argmin()]]
    while len(steps := (trees - hull[-1])[trees[:, 1] > hull[-1][1] + 1e-8]):
        hull.append(hull[-1] + steps[(steps[:, 0] / steps[:, 1]).argmin()])
    frontier = strategies(Study(document), optimise=True, draws=4)["frontier"]
    np.testing.assert_allclose(frontier[["cost", "effect"]], hull, atol=1e-7)
    np.testing.assert_allclose(frontier["icer"][1:], np.divide(*np.diff(hull, axis=0).T))


@pytest.mark.parametrize("size", [3, 6])
def test_trees_pasted_back_give_the_same_outcomes(size):
    rng = np.random.default_rng(size)
    names = ["a", "rapid test", "if", "d", "e", "f"][:size]
    tests = {
        name: {"sensitivity": f"beta({rng.integers(20, 90)}, 10)", "specificity": rng.uniform(0.7, 0.99)}
        | ({"kit": "box"} if index < 2 else {"cost": f"{rng.uniform(1, 5)} * price"})
        for index, name in enumerate(names)
    }
    document = {
        "inputs": {"price": "uniform(0.5, 2)"},
        "prevalence": {"prior": "price / 5"},
        "tests": tests,
        "kits": {"box": {"cost": "2 * price"}},
        "dependence": [{"tests": names[1:3], "kind": "random-effect", "scale": 1.5}],
    }
    found = strategies(Study(document), optimise=True, draws=25)
    texts = found["frontier"]["strategy"].tolist()
    again = strategies(Study({**document, "strategies": {text: text for text in texts}}), optimise=True, draws=25)
    assert len(texts) >= size
    assert again["strategies"]["strategy"].tolist() == texts
    assert set(again["strategies"]["status"]) == {"ND"}
    np.testing.assert_allclose(again["strategies"][["cost", "effect"]], found["frontier"][["cost", "effect"]])
    pasted = again["outcomes"].query("quantity in ('cost', 'effect', 'tp', 'fp', 'fn', 'tn')")
    np.testing.assert_allclose(pasted[["lower", "upper"]], found["frontier_outcomes"][["lower", "upper"]], atol=1e-9)
    assert not again["shortfall"][["effect_forgone", "excess_cost"]].to_numpy().any()
    assert set(texts) <= set(found["trees"]["strategy"])


def two_alike(**keys):
    test = {"sensitivity": 0.9, "specificity": 0.9}
    tests = {"cheap": {**test, "cost": 1}, "dear": {**test, "cost": 4}}
    return Study({"prevalence": {"prior": 0.5}, "tests": tests, **keys})


def test_the_shortfall_of_a_strategy_that_pays_too_much():
    result = strategies(two_alike(), optimise=True, draws=4)
    assert result["frontier"]["strategy"].tolist()[1:] == ["cheap"]
    short = row(result["shortfall"], strategy="dear")
    assert (short["excess_cost"], short["effect_forgone"]) == pytest.approx((3000, 0))


def test_free_tests_leave_one_corner():
    tests = {name: {"sensitivity": 0.8, "specificity": 0.8} for name in "abc"}
    found = row(strategies(Study({"prevalence": {"prior": 0.5}, "tests": tests}), optimise=True, draws=4)["frontier"])
    assert (found["strategy"], found["effect"]) == ("at_least(2, a, b, c)", pytest.approx(896))


def test_of_trees_that_tie_the_simplest_is_given(examples):
    frontier = strategies(examples("yaws"), optimise=True, draws=50)["frontier"]
    assert frontier["strategy"].iloc[-1] == "dual_nontrep and (dual_trep or screen)"


def test_a_fit_ends_in_a_frontier_that_no_stated_strategy_beats(examples):
    result = strategies(examples("dengue"), scenarios=["igm_igg"], optimise=True, draws=100)
    for worth in (1, 10, 30, 100, 1000):
        best, stated = ((worth * result[t]["effect"] - result[t]["cost"]).max() for t in ("frontier", "strategies"))
        assert best >= stated - 1e-6
    assert best > stated


@pytest.mark.parametrize("effect", ["-fn - fp", "(tp + tn) / 2", "tp * 3 if 1 > 0 else tn", "-(fn + 2 * fp)"])
def test_linear_effects_are_accepted(effect):
    result = strategies(two_alike(decision={"effect": effect}), optimise=True, draws=4)
    assert result["frontier"]["effect"].max() >= result["strategies"]["effect"].max() - 1e-9


@pytest.mark.parametrize("text", ["tp * tn", "tp / (tp + fn)", "min(tp, 100)", "tp ** 2", "1 if tp > 5 else 0"])
@pytest.mark.parametrize("key", ["effect", "cost"])
def test_other_effects_and_costs_are_refused(key, text):
    with pytest.raises(GoldlessError, match=f"decision.{key}.*linear"):
        strategies(two_alike(decision={key: text}), optimise=True, draws=4)


def test_too_many_tests_are_refused():
    study = Study({"tests": {f"t{index}": {} for index in range(limits.OPTIMISED_TESTS + 1)}})
    with pytest.raises(GoldlessError, match="too many tests for --optimise"):
        strategies(study, optimise=True, draws=4)
