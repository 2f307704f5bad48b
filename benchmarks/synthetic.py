"""Synthetic studies for the benchmarks. Each function gives the subjects, and the text of a study of them."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import expit, logit, ndtri

FOUR = {"a": (0.8, 0.95), "b": (0.7, 0.9), "c": (0.6, 0.98), "d": (0.9, 0.85)}  # sensitivity, specificity
THREE = {"elisa": (0.85, 0.95), "pcr": (0.7, 0.99), "culture": (0.55, 0.995)}
ANIMALS = 200  # in a herd


class Synthetic(NamedTuple):
    table: pd.DataFrame
    text: str

    def written(self, folder: Path) -> Path:
        path = folder / f"study-{len(list(folder.glob('study-*.toml')))}.toml"
        self.table.to_csv(path.with_suffix(".csv"), index=False)
        path.write_text(f'data.file = "{path.stem}.csv"\n{self.text}\n')
        return path


def _results(rng: np.random.Generator, infected: np.ndarray, tests: dict) -> dict[str, np.ndarray]:
    return {name: rng.binomial(1, np.where(infected, se, 1 - sp)) for name, (se, sp) in tests.items()}


def _plain(names: object) -> str:
    return "".join(f"tests.{name} = {{}}\n" for name in names)


def covariate(subjects: int) -> Synthetic:
    """Four tests, and an age that differs for every subject."""
    rng = np.random.default_rng(subjects)
    age = rng.uniform(1, 80, subjects)
    results = _results(rng, rng.random(subjects) < expit(-1 + 0.03 * (age - 40)), FOUR)
    return Synthetic(pd.DataFrame({"age": age, **results}), f'prevalence.covariates = ["age"]\n{_plain(FOUR)}')


def effect_and_covariate(subjects: int) -> Synthetic:
    rng = np.random.default_rng(subjects)
    age, effect, tests = rng.uniform(1, 80, subjects), rng.normal(0, 1.2, subjects), dict(FOUR)
    for name, shift in (("a", effect - 0.02 * (age - 40)), ("b", effect)):
        tests[name] = expit(logit(FOUR[name][0]) + shift), FOUR[name][1]
    text = 'dependence = [{ tests = ["a", "b"], kind = "random-effect" }]\ntests.a.sensitivity_covariates = ["age"]\n'
    table = pd.DataFrame({"age": age, **_results(rng, rng.random(subjects) < 0.3, tests)})
    return Synthetic(table, text + _plain("bcd"))


def lognormal(subjects: int) -> Synthetic:
    """Two measurements that are cut at 1, and a binary test."""
    rng = np.random.default_rng(subjects)
    infected = rng.random(subjects) < 0.3
    a = rng.lognormal(np.where(infected, 1.0, -1.0), np.where(infected, 0.8, 0.6))
    b = rng.lognormal(np.where(infected, 0.6, -0.7), np.where(infected, 0.9, 0.5))
    text = "".join(f'tests.{name} = {{ positive_if = "value >= 1", distribution = "lognormal" }}\n' for name in "ab")
    return Synthetic(pd.DataFrame({"a": a, "b": b, **_results(rng, infected, {"c": FOUR["c"]})}), text + _plain("c"))


def bands() -> Synthetic:
    """The size of a schistosomiasis survey: 3,663 children in three years, two antibodies in bands, and stool."""
    rng, subjects = np.random.default_rng(0), 3663
    year = rng.integers(3, size=subjects)
    infected = rng.random(subjects) < 0.45 + 0.03 * year
    sea = np.minimum(rng.lognormal(np.where(infected, 9.9, 4.8), np.where(infected, 1.3, 1.1)), 32_000).round()
    sm25 = (rng.lognormal(np.where(infected, 3.2, 1.8), np.where(infected, 1.5, 0.6)) - 4).round()
    eggs = np.where(rng.random(subjects) < 0.07, np.nan, _results(rng, infected, {"eggs": (0.52, 0.97)})["eggs"])
    text = """prevalence.by = ["year"]
tests.sea = { positive_if = "value >= 965", bands = [100, 300, 965, 10000, 25000] }
tests.sm25 = { positive_if = "value >= 38", bands = [5, 15, 38, 200] }
tests.eggs = {}"""
    return Synthetic(pd.DataFrame({"year": 2012 + year, "sea": sea, "sm25": sm25, "eggs": eggs}), text)


def meta_analysis() -> Synthetic:
    """The size of a review of anti-CCP antibodies: 37 studies, of about 15,000 subjects whose status is known."""
    rng, studies = np.random.default_rng(0), 37
    sizes = rng.lognormal(5, 0.7, (studies, 2)).astype(int)
    correct = rng.binomial(sizes, expit(rng.multivariate_normal([0.65, 3.1], [[0.55, -0.27], [-0.27, 0.6]], studies)))
    rows = [
        (f"s{study:02}", status, result, count)
        for study, ((tp, tn), (fn, fp)) in enumerate(zip(correct, sizes - correct, strict=True))
        for status, result, count in ((1, 1, tp), (1, 0, fn), (0, 0, tn), (0, 1, fp))
    ]
    text = """data.count = "count"
data.status = "status"
prevalence.by = ["study"]
tests.test = { by = ["study"], pooling = "partial" }"""
    return Synthetic(pd.DataFrame(rows, columns=["study", "status", "test", "count"]), text)


def households(subjects: int, count: int) -> Synthetic:
    rng = np.random.default_rng(subjects)
    household = np.sort(np.append(np.arange(count), rng.integers(count, size=subjects - count)))
    results = _results(rng, rng.random(subjects) < expit(rng.normal(-1.5, 1.2, count))[household], THREE)
    text = f'prevalence.clusters = ["household"]\n{_plain(THREE)}'
    return Synthetic(pd.DataFrame({"household": household, **results}), text)


def herds(count: int, free: float = 0) -> Synthetic:
    """A row for each animal. The share `free` of the herds has no infection."""
    rng = np.random.default_rng(count)
    herd = np.repeat(np.arange(count), ANIMALS)
    infected = rng.random(len(herd)) < expit(rng.normal(-1.5, 1, count))[herd]
    results = _results(rng, infected & (herd >= free * count), THREE)
    text = 'prevalence.by = ["herd"]\nprevalence.pooling = "partial"\n'
    text += 'prevalence.infected_groups = "beta(1, 1)"\n' * bool(free)
    return Synthetic(pd.DataFrame({"herd": herd, **results}), text + _plain(THREE))


def accuracy_in_groups(count: int) -> Synthetic:
    """100 subjects in each group, which has its own prevalence and its own accuracy of one test in four."""
    rng = np.random.default_rng(count)
    site = np.repeat(np.arange(count), 100)
    tests = FOUR | {"a": tuple(expit(rng.normal(logit(each), 0.5, count))[site] for each in FOUR["a"])}
    results = _results(rng, rng.random(len(site)) < rng.uniform(0.2, 0.5, count)[site], tests)
    text = f'prevalence.by = ["site"]\ntests.a.by = ["site"]\n{_plain("bcd")}'
    return Synthetic(pd.DataFrame({"site": site, **results}), text)


def many_tests(count: int, subjects: int, correlation: float = 0) -> Synthetic:
    """The first two tests have this latent correlation, in both classes."""
    rng = np.random.default_rng(count)
    sensitivity, specificity = rng.uniform(0.6, 0.9, count), rng.uniform(0.85, 0.98, count)
    latent = rng.normal(size=(subjects, count))
    latent[:, 1] = correlation * latent[:, 0] + np.sqrt(1 - correlation**2) * latent[:, 1]
    positive = latent < ndtri(np.where(rng.random((subjects, 1)) < 0.3, sensitivity, 1 - specificity))
    names = [f"t{test + 1}" for test in range(count)]
    rules = f'rules.either = "t1 or t2"\nrules.two = "at_least(2, {", ".join(names)})"'
    return Synthetic(pd.DataFrame(positive.astype(int), columns=names), _plain(names) + rules)
