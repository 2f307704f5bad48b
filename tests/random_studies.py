"""Randomly composed studies, with any mix of the features of the model."""

import itertools

import numpy as np
import pandas as pd
from hypothesis import strategies as st

ACCURACY = {"infected": "sensitivity", "uninfected": "specificity"}
PRIORS = ["beta(1, 1)", "beta(3.5, 0.6)", "uniform(0.4, 0.95)", "pert(0.5, 0.8, 1)", "logitnormal(1, 0.7)", 0.85]
SCALES = ["halfnormal(1)", "uniform(0.2, 4)", "lognormal(0, 0.4)", 1.5]
RESULTS = {
    "binary": ({}, [0, 1]),
    "rising": ({"levels": [0, 1, 2, 3], "positive": [2, 3]}, [0, 1, 2, 3]),
    "falling": ({"levels": [0, 1, 2, 3], "positive": [0]}, [0, 1, 2, 3]),
    "normal": ({"distribution": "normal", "positive_if": "value >= 1", "limits": [0.2, 9]}, [0.1, 0.6, 1.3, 2.5]),
    "lognormal": ({"distribution": "lognormal", "positive_if": "value < 1", "limits": [0, 2]}, [0.3, 0.6, 1.3, 2.5]),
}


def _blocks(draw, names, spoilt, results):
    for status in ACCURACY:
        for side in ([n for n in names if n in (spoilt or ())], [n for n in names if n not in (spoilt or ())]):
            left = list(draw(st.permutations(side)))
            while len(left) > 1 and draw(st.booleans()):
                kind = draw(st.sampled_from(["pairs", "covariance", "random-effect", "conditional"]))
                size = 2 if kind == "covariance" else draw(st.integers(2, min(len(left), 4 if kind == "pairs" else 3)))
                block, left = {"tests": left[:size], "kind": kind, "among": status}, left[size:]
                if kind in ("covariance", "pairs"):
                    block["sign"] = draw(st.sampled_from(["any", "positive"]))
                if kind == "covariance":
                    block["strength"] = draw(st.sampled_from(["beta(2, 2)", 0.3]))
                elif kind == "pairs":
                    block["scale"] = draw(st.sampled_from(SCALES))
                    block |= {"pairs": list(itertools.pairwise(block["tests"]))} if draw(st.booleans()) else {}
                elif kind == "random-effect":
                    measured = any("normal" in results[name] for name in block["tests"])
                    block["link"] = "probit" if measured else draw(st.sampled_from(["logit", "probit"]))
                    block |= {"scale": draw(st.sampled_from(SCALES)), "scale_by_test": draw(st.booleans())}
                yield block


@st.composite
def studies(draw):
    """A data frame, and the tests and other keys of a study of it."""

    def one_of(*options):
        return draw(st.sampled_from(options))

    names = [f"t{index}" for index in range(draw(st.integers(1, 5)))]
    results = {name: one_of("binary", "binary", *RESULTS) for name in names}
    twin = len(names) > 1 and one_of(False, False, True)
    results |= {"t1": results["t0"]} if twin else {}
    tests, spoilt = {name: dict(RESULTS[results[name]][0]) for name in names}, one_of(None, names, names[:2])
    dependence = list(_blocks(draw, names, spoilt, results))
    chains = [block for block in dependence if block["kind"] == "conditional"]
    chained = {(name, block["among"]) for block in chains for name in block["tests"][1:]}
    in_a_chain = {name for block in chains for name in block["tests"]}
    for name, test in tests.items():
        if name not in in_a_chain and one_of(False, False, True):
            test |= {"by": ["site"], "pooling": "partial", "scale": one_of(*SCALES)} | one_of({}, {"correlation": -0.4})
        for status, accuracy in ACCURACY.items():
            if (name, status) not in chained and ("distribution" not in test or draw(st.booleans())):
                test[accuracy] = one_of(*PRIORS)
            test |= {} if "pooling" in test else {f"{accuracy}_by": one_of([], [], ["site"])}
            test[f"{accuracy}_covariates"] = one_of([], [], ["age"], ["age", "sex"])
    if twin and not {"t0", "t1"} & in_a_chain:
        tests["t1"] = {"same_as": "t0"}
    prevalence = one_of({}, {"by": ["herd"]}, {"by": ["herd", "site"], "pooling": "partial"})
    prevalence = {**prevalence, "covariates": one_of([], ["sex", "age"]), "clusters": one_of([], [], ["village"])}
    prevalence |= {"infected_groups": "beta(3, 2)"} if "by" in prevalence and draw(st.booleans()) else {}
    if prevalence["covariates"]:
        prevalence["slopes"] = one_of({}, {"age": 0.02}, {"age": "normal(0.01, 0.02)", "sex": "uniform(-1, 2)"})
    data = one_of({}, {"status": "known"}, {"status": "known", "panel": "source == 'panel'"})
    keys = {"prevalence": prevalence, "dependence": dependence, "data": data | one_of({}, {}, {"pool_size": "size"})}
    if spoilt:
        keys["sample_quality"] = {"good": one_of(0.7, "beta(8, 2)"), "tests": spoilt}
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    frame = pd.DataFrame({name: rng.permutation(np.resize([*RESULTS[results[name]][1], np.nan], 12)) for name in names})
    frame["known"] = [0, 1, *rng.choice([0, 1, 0, 1, np.nan], 10)]
    frame = frame.assign(herd=rng.choice(list("abc"), 12), site=rng.choice(["x", "y"], 12), age=rng.integers(1, 60, 12))
    frame = frame.assign(sex=rng.permutation(["f", "m"] * 6), village=rng.permutation(list("uvw") * 4))
    frame = frame.assign(
        source=["panel"] * 2 + ["survey"] * 10, size=rng.integers(1, 5, 12), count=rng.integers(1, 9, 12)
    )
    return frame, tests, keys
