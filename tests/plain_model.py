"""Randomly composed studies, and a slow and plain account of their probabilities to judge the kernel by."""

import itertools

import numpy as np
import pandas as pd
from helpers import study_of
from hypothesis import strategies as st
from scipy import special, stats

from goldless.running.variant import Variant

Z = np.linspace(-9, 9, 3001)
WEIGHTS = stats.norm.pdf(Z) * (Z[1] - Z[0])
ACCURACY = {"infected": "sensitivity", "uninfected": "specificity"}
PRIORS = ["beta(1, 1)", "beta(3.5, 0.6)", "uniform(0.4, 0.95)", "pert(0.5, 0.8, 1)", 0.85]
SCALES = ["halfnormal(1)", "uniform(0.2, 4)", 1.5]


def model_of(study):
    return Variant(study).model


@st.composite
def studies(draw):
    """A data frame and the keys of a study of it, with any mix of the features of the model."""
    names = [f"t{index}" for index in range(draw(st.integers(1, 5)))]
    tests = {name: {} for name in names}
    spoilt = draw(st.sampled_from([None, names, names[:2]]))
    dependence, chained = [], set()
    for status in ACCURACY:
        for side in ([n for n in names if n in (spoilt or ())], [n for n in names if n not in (spoilt or ())]):
            left = list(draw(st.permutations(side)))
            while len(left) > 1 and draw(st.booleans()):
                kind = draw(st.sampled_from(["covariance", "random-effect", "conditional"]))
                size = 2 if kind == "covariance" else draw(st.integers(2, min(len(left), 3)))
                block, left = {"tests": left[:size], "kind": kind, "among": status}, left[size:]
                if kind == "covariance":
                    block["sign"] = draw(st.sampled_from(["any", "positive"]))
                    block["strength"] = draw(st.sampled_from(["beta(2, 2)", 0.3]))
                elif kind == "random-effect":
                    block["link"] = draw(st.sampled_from(["logit", "probit"]))
                    block["scale"] = draw(st.sampled_from(SCALES))
                else:
                    chained |= {(name, status) for name in block["tests"][1:]}
                dependence.append(block)
    for name, (status, accuracy) in itertools.product(names, ACCURACY.items()):
        if (name, status) not in chained:
            tests[name][accuracy] = draw(st.sampled_from(PRIORS))
        tests[name][f"{accuracy}_by"] = draw(st.sampled_from([[], [], ["site"]]))
        tests[name][f"{accuracy}_covariates"] = draw(st.sampled_from([[], [], ["age"], ["age", "sex"]]))
    prevalence = draw(st.sampled_from([{}, {"by": ["herd"]}, {"by": ["herd", "site"], "pooling": "partial"}]))
    prevalence = {**prevalence, "covariates": draw(st.sampled_from([[], ["sex", "age"]]))}
    keys = {"prevalence": prevalence, "dependence": dependence}
    if spoilt:
        keys["sample_quality"] = {"good": draw(st.sampled_from([0.7, "beta(8, 2)"])), "tests": spoilt}
    if draw(st.booleans()):
        keys["data"] = {"status": "known"}
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    frame = pd.DataFrame({name: rng.choice([0, 1, 0, 1, np.nan], 12) for name in [*names, "known"]})
    frame = frame.assign(herd=rng.choice(list("abc"), 12), site=rng.choice(["x", "y"], 12), age=rng.integers(1, 60, 12))
    frame = frame.assign(sex=rng.permutation(["f", "m"] * 6), count=rng.integers(1, 9, 12))
    return frame, tests, keys


class Plain:
    """One subject at a time, straight from the definitions."""

    def __init__(self, frame, tests, keys):
        self.frame, self.tests, self.keys = frame, tests, keys
        self.model = model_of(study_of(frame, tests, **keys))

    def at(self, values):
        self.named = [(p.label, value) for p, value in zip(self.model.parameters, values, strict=True)]
        return self

    def value(self, quantity, test, subject, stated=None):
        if isinstance(stated, float):
            return stated
        (found,) = [
            value
            for label, value in self.named
            if (label.quantity, label.test) == (quantity, test) and all(subject[c] == v for c, v in label.group.items())
        ]
        return found

    def shifted(self, chance, quantity, test, subject, covariates):
        for column in covariates:
            x = self.frame["age"] if column == "age" else 1.0 * (self.frame["sex"] == "m")
            mean = np.average(x, weights=self.frame["count"])
            unit = np.sqrt(np.average((x - mean) ** 2, weights=self.frame["count"])) if column == "age" else 1
            slope = self.value(f"{quantity}_odds_ratio", test, {"term": "age" if column == "age" else "sex=m"})
            chance = special.expit(special.logit(chance) + slope * (x[subject.name] - mean) / unit)
        return chance

    def positive(self, name, status, subject, correct=None):
        accuracy, test = ACCURACY[status], self.tests[name]
        correct = self.value(accuracy, name, subject, test[accuracy]) if correct is None else correct
        correct = self.shifted(correct, accuracy, name, subject, test[f"{accuracy}_covariates"])
        return correct if status == "infected" else 1 - correct

    def block(self, block, results, subject):
        """The probability of a complete pattern of the block's tests."""
        names, status, joined = block["tests"], block["among"], "+".join(block["tests"])
        if block["kind"] == "conditional":
            total = 1.0
            for place, name in enumerate(names):
                given = [f"{earlier}{'+' if results[earlier] else '-'}" for earlier in names[:place]]
                label = f"{name}{'+' if status == 'infected' else '-'} | {', '.join([*given, status])}"
                p = self.positive(name, status, subject, self.value("conditional", label, subject) if place else None)
                total *= p if results[name] else 1 - p
            return total
        chances = [self.positive(name, status, subject) for name in names]
        if block["kind"] == "random-effect":
            link, inverse = (
                (special.logit, special.expit) if block["link"] == "logit" else (special.ndtri, special.ndtr)
            )
            scale = self.value(f"scale_{status}", joined, subject, block["scale"])
            curves = [
                inverse((link(p) + scale * Z) * (1 if results[n] else -1)) for n, p in zip(names, chances, strict=True)
            ]
            return WEIGHTS @ np.prod(curves, axis=0)
        a, b = chances
        low = 0 if block["sign"] == "positive" else -min(a * b, (1 - a) * (1 - b))
        covariance = low + self.value(f"strength_{status}", joined, subject, block["strength"]) * (
            min(a, b) - a * b - low
        )
        first, second = (results[name] for name in names)
        return (a if first else 1 - a) * (b if second else 1 - b) + (covariance if first == second else -covariance)

    def given(self, acts_as, results, subject):
        total, left = 1.0, set(self.tests)
        for block in self.keys["dependence"]:
            if acts_as[block["tests"][0]] == block["among"]:
                total, left = total * self.block(block, results, subject), left - set(block["tests"])
        for name in left:
            p = self.positive(name, acts_as[name], subject)
            total *= p if results[name] else 1 - p
        return total

    def classes(self, subject):
        """Each class's share, whether it is infected, and how each test acts in it."""
        covariates = self.keys["prevalence"]["covariates"]
        prevalence = self.shifted(self.value("prevalence", None, subject), "prevalence", None, subject, covariates)
        quality = self.keys.get("sample_quality", {"good": 1.0, "tests": []})
        good = self.value("good_samples", None, subject, quality["good"])
        poor = {name: "uninfected" if name in quality["tests"] else "infected" for name in self.tests}
        return [
            (prevalence * good, 1, dict.fromkeys(self.tests, "infected")),
            (prevalence * (1 - good), 1, poor),
            (1 - prevalence, 0, dict.fromkeys(self.tests, "uninfected")),
        ]

    def chance(self, acts_as, known, subject):
        """Of some results, with the others summed out."""
        options = [[known[name]] if name in known else [0, 1] for name in self.tests]
        return sum(
            self.given(acts_as, dict(zip(self.tests, each, strict=True)), subject)
            for each in itertools.product(*options)
        )

    def log_likelihood(self):
        total = 0.0
        for _, subject in self.frame.iterrows():
            known = {name: subject[name] for name in self.tests if not np.isnan(subject[name])}
            status = subject["known"] if "data" in self.keys else np.nan
            classes = [each for each in self.classes(subject) if np.isnan(status) or status == each[1]]
            total += subject["count"] * np.log(
                sum(share * self.chance(acts, known, subject) for share, _, acts in classes)
            )
        return total
