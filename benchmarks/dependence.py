"""What dependence costs: python benchmarks/dependence.py [REPLICATES]

Studies of four tests are simulated from a latent normal, which is none of goldless's models: a test is positive where
its own normal variable is under a threshold, and the variables are correlated within a class. Each study is fitted with
flat priors, assuming independence and under `pairs`. The nine figures judged are prevalence and the accuracies.
Ctrl-C prints the table of the replicates that are finished.
"""

import itertools
import sys
import tempfile
from collections import Counter
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import ndtri
from synthetic import FOUR, Synthetic

import goldless

SUBJECTS, PREVALENCE = 600, 0.3
SENSITIVITY, SPECIFICITY = np.array(list(FOUR.values())).T
NONE, EVERY_PAIR, ONE_PAIR = np.eye(4), (np.eye(4) + 1) / 2, np.eye(4)
ONE_PAIR[0, 1] = ONE_PAIR[1, 0] = 0.65
TRUTHS = {  # the latent correlations in the infected, and in the uninfected
    "independent": (NONE, NONE),
    "one pair at 0.65, in both classes": (ONE_PAIR, ONE_PAIR),
    "every pair at 0.5, in the infected": (EVERY_PAIR, NONE),
}
MODELS = {"independence": "", "`pairs`": 'dependence = [{ kind = "pairs", among = "both" }]\n'}
HEADERS = ["the truth", "fitted as", "coverage, %", "lowest", "width", "error", "warnings, % of fits"]


def simulated(correlations: tuple[np.ndarray, np.ndarray], rng: np.random.Generator) -> pd.DataFrame:
    infected, uninfected = (
        rng.multivariate_normal(np.zeros(4), correlation, SUBJECTS, method="cholesky") < ndtri(positive)
        for correlation, positive in zip(correlations, (SENSITIVITY, 1 - SPECIFICITY), strict=True)
    )
    results = np.where(rng.random((SUBJECTS, 1)) < PREVALENCE, infected, uninfected)
    return pd.DataFrame(results.astype(int), columns=list(FOUR))


def judged(result: goldless.Result) -> np.ndarray:
    """(whether the interval holds the truth, its width, the median's distance from the truth) × figures"""
    table = result["estimates"]
    rows = pd.concat([table[table["quantity"] == name] for name in ("prevalence", "sensitivity", "specificity")])
    lower, median, upper = rows[["lower", "median", "upper"]].to_numpy().T
    true = np.concatenate([[PREVALENCE], SENSITIVITY, SPECIFICITY])
    return np.array([(lower <= true) & (true <= upper), upper - lower, abs(median - true)])


def fitted(truth: str, model: str, replicate: int) -> tuple[np.ndarray, set[str]]:
    table = simulated(TRUTHS[truth], np.random.default_rng([list(TRUTHS).index(truth), replicate]))
    study = Synthetic(table, MODELS[model] + "".join(f"tests.{name} = {{}}\n" for name in FOUR))
    with tempfile.TemporaryDirectory() as folder:
        result = goldless.fit(study.written(Path(folder)), seed=replicate)
    return judged(result), {warning.code for warning in result.warnings}


def line(truth: str, model: str, fits: list[tuple[np.ndarray, set[str]]]) -> list[str]:
    figures, replicates = [each for each, _ in fits], len(fits)
    warnings = Counter(code for _, codes in fits for code in sorted(codes))
    covered, width, error = np.mean(figures, axis=0)
    spread = np.mean(figures, axis=2)[:, 0].std(ddof=1) / np.sqrt(replicates)  # a study's intervals miss together
    rates = ", ".join(f"`{code}` {100 * count / replicates:.0f}" for code, count in warnings.most_common())
    coverage = [f"{100 * covered.mean():.0f} ± {100 * spread:.1f}", f"{100 * covered.min():.0f}"]
    return [truth, model, *coverage, f"{width.mean():.2f}", f"{error.mean():.3f}", rates or "none"]


if __name__ == "__main__":
    cases, done = list(itertools.product(TRUTHS, MODELS)), []
    with suppress(KeyboardInterrupt):
        for number in range(1, (int(sys.argv[1]) if sys.argv[1:] else 100) + 1):
            done.append({case: fitted(*case, number) for case in cases})
            print(number, *(",".join(sorted(codes)) or "-" for _, codes in done[-1].values()), file=sys.stderr)
    print(f"{len(done)} replicates\n\n| {' | '.join(HEADERS)} |\n|{' --- |' * len(HEADERS)}")
    for case in cases:
        print(f"| {' | '.join(line(*case, [each[case] for each in done]))} |")
