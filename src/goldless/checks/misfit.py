"""Observed counts against replicated ones: overall, for each group, each pattern and each pair of tests."""

import itertools
from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np

from goldless.data.cells import MISSING, POSITIVE, pattern_text
from goldless.inference.posterior import Posterior
from goldless.inference.sequence import Histories, Sequence
from goldless.sampling.diagnostics import interval
from goldless.support import progress
from goldless.support.arrays import BATCH_NUMBERS, Floats, Ints, batches, distinct, ratio, stream, sum_by
from goldless.support.errors import Notice
from goldless.support.results import Row

POOR_FIT = 0.99  # of bayes_p
STANDS_OUT = 0.025  # of a pattern's or a pair's p, at either end
FEWEST_REPLICATES = 200
_QUICK_REPLICATES, _QUICK_SECONDS, _LONGEST_UNASKED = 1000, 0.2, 10
UNTRIED = (
    "Tests may err together, or differ between groups, or a fixed value or a prior may be wrong. "
    "Run `goldless check`, which tries each pair of tests."
)
_ALL_PATTERNS_UP_TO = 6  # tests: with more, only the observed patterns are listed


@dataclass(frozen=True)
class Misfit:
    bayes_p: float
    group_bayes_p: Floats
    pairs: list[Row]
    patterns: list[Row]
    replicates: int
    discrepancies: tuple[float, float]  # the means, of the data and of the replicates
    has_gaps: bool


def replicate_cost(sequence: Sequence) -> tuple[float, int]:
    """Roughly the seconds that one replicate takes, and how many are best made at once.

    Replicates that are made together share the work of building rows. But where patterns far outnumber subjects
    they share few patterns, and the table of their counts is mostly zeros.
    """
    steps, at_once = len(sequence.steps), 2 ** np.arange(13)
    histories = np.minimum(sequence.most_histories(), at_once * float(sequence.sizes.sum()))
    nodes = histories * (1 + np.maximum(steps - np.log2(histories / len(sequence.start)), 0))
    seconds = 1e-9 * (nodes * (150 + 8 * steps) + steps * (1e6 + 100 * steps * histories) / at_once)
    best = np.argmin(np.where((at_once > 1) & (20 * at_once * histories > BATCH_NUMBERS), np.inf, seconds))
    return float(seconds[best]), int(at_once[best])


def misfit(posterior: Posterior, sequence: Sequence, most: int, seconds: float, with_patterns: bool = False) -> Misfit:
    """From as many replicates as should fit in the seconds. That is reckoned, not timed, so a seed fixes the result."""
    cost, at_once = replicate_cost(sequence)
    values = posterior.thinned(int(np.clip(seconds / cost, FEWEST_REPLICATES, most)))
    rng, observed = stream(posterior.settings.seed, "replicates"), sequence.counts[None]
    tally = _PatternTally(sequence) if with_patterns else None
    discrepancies, correlations = [], []
    for start in range(0, len(values), at_once):
        progress.update("Checking", start, len(values))
        batch = values[start : start + at_once]
        chances: dict[int, Floats] = {}
        histories, counts = sequence.replicate(batch, rng, chances)
        discrepancies.append(sequence.discrepancy(batch, histories, counts, chances))
        correlations.append(_correlations(histories, counts))
        if tally:
            tally.add(histories, counts)
    progress.update("Checking", 1, 1)
    parts = batches(len(values), 20 * len(sequence.observed))
    of_data = np.concatenate([sequence.discrepancy(values[part], sequence.observed, observed) for part in parts])
    of_replicates = np.concatenate(discrepancies)
    by_group, means = of_data - of_replicates, (of_data.sum() / len(values), of_replicates.sum() / len(values))
    pairs = _pair_rows(sequence, _correlations(sequence.observed, observed)[0], np.concatenate(correlations))
    overall, each = _share_above(by_group.sum(axis=1)), _share_above(by_group)
    return Misfit(float(overall), each, pairs, tally.rows() if tally else [], len(values), means, sequence.has_gaps)


def _share_above(excess: Floats) -> Floats:
    """A tie counts half. With a few subjects the replicate is often the data, and that is no sign of misfit."""
    return np.asarray(np.where(np.abs(excess) < 1e-9, 0.5, excess > 0).mean(axis=0))


def _correlations(histories: Histories, counts: Floats) -> Floats:
    """Between each pair of tests, among the subjects who had both: draws × pairs."""
    results = histories.results
    first, second = np.triu_indices(results.shape[1], 1)
    done, positive = results != MISSING, results == POSITIVE
    sides = itertools.product((done, positive), repeat=2)
    if len(counts) < results.shape[1]:  # few draws of many tests: a product of matrices for each is quicker
        n, a, b, both = (((x.T * counts[:, None].astype(float)) @ y.astype(float))[:, first, second] for x, y in sides)
    else:
        n, a, b, both = (counts.astype(float) @ (x[:, first] & y[:, second]) for x, y in sides)
    with np.errstate(invalid="ignore"):
        return ratio(n * both - a * b, np.sqrt(a * (n - a) * b * (n - b)))


def _pair_rows(sequence: Sequence, observed: Floats, replicated: Floats) -> list[Row]:
    rows = []
    for (test, versus), seen, each in zip(
        itertools.combinations(sequence.model.tests, 2), observed, replicated.T, strict=True
    ):
        each = each[np.isfinite(each)]
        row = {"test": test, "versus": versus, "observed": seen, "residual": np.nan, "z": np.nan, "p": np.nan}
        if np.isfinite(seen) and len(each) > 1:
            residual = seen - each.mean()
            row |= {
                "residual": residual,
                "z": float(ratio(residual, each.std())),
                "p": float(_share_above(each - seen)),
            }
        rows.append(row)
    return rows


class _PatternTally:
    """Replicated counts of each pattern, for all subjects and for each group."""

    def __init__(self, sequence: Sequence) -> None:
        self.sequence = sequence
        listed_too = [sequence.observed.rows()]
        if len(sequence.model.tests) <= _ALL_PATTERNS_UP_TO:
            listed_too.append(sequence.observable(3**_ALL_PATTERNS_UP_TO, np.random.default_rng(0)))
        keys = np.concatenate([self._keys(rows.strata, rows.results) for rows in listed_too])
        self.keys = keys[distinct(list(keys.T), len(keys))[0]]
        self.observed = self._counts(sequence.observed, sequence.counts[None])[0]
        self.replicated: list[Floats] = []

    def _keys(self, strata: Ints, results: Ints) -> Ints:
        """Rows of group and results, where group -1 is all subjects."""
        groups = self.sequence.groups
        codes = [np.full(len(strata), -1), *([groups.codes[strata]] if groups.groups != [{}] else [])]
        return np.concatenate([np.column_stack([code, results]) for code in codes])

    def _counts(self, histories: Histories, counts: Floats) -> Floats:
        keys = self._keys(histories.strata, histories.results)
        first, kind = distinct(list(np.concatenate([self.keys, keys]).T), len(self.keys) + len(keys))
        summed = sum_by(np.tile(counts, len(keys) // len(histories)), kind[len(self.keys) :], len(first))
        return summed[:, kind[: len(self.keys)]]

    def add(self, histories: Histories, counts: Floats) -> None:
        self.replicated.append(self._counts(histories, counts))

    def rows(self) -> list[Row]:
        replicated = np.concatenate(self.replicated).T
        figures = zip(self.keys, self.observed, replicated, *interval(replicated), strict=True)
        return [
            {
                "group": self.sequence.groups.groups[key[0]] if key[0] >= 0 else {},
                "pattern": pattern_text(key[1:]),
                "observed": int(observed),
                "expected": each.mean(),
                "median": median,
                "lower": lower,
                "upper": upper,
                "p": (each >= observed).mean(),
                "stands_out": bool(min((each >= observed).mean(), (each <= observed).mean()) < STANDS_OUT),
            }
            for key, observed, each, median, lower, upper in figures
        ]


def outstanding_pairs(found: Misfit, level: float = STANDS_OUT) -> list[Row]:
    """The most extreme first. Replicates are too few to show a very small p, so z must bear it out."""
    least_z = -NormalDist().inv_cdf(level)
    reach = max(level, 1 / found.replicates)
    pairs = [row for row in found.pairs if min(row["p"], 1 - row["p"]) <= reach and abs(row["z"]) >= least_z]
    return sorted(pairs, key=lambda row: -abs(row["z"]))


def what_is_missed(found: Misfit, measure: str = "") -> str:
    """Empty unless the fit is poor."""
    if found.bayes_p >= POOR_FIT:
        return f"the counts of the patterns ({measure or f'Bayesian p {found.bayes_p:.3f}'})"
    # Among many pairs some stand out by chance, so only one that survives their number counts.
    clear = outstanding_pairs(found, (1 - POOR_FIT) / max(2 * len(found.pairs), 1))
    return "the correlations between tests" if clear else ""


def poor_fit(found: Misfit, advice: str = UNTRIED, measure: str = "") -> Notice:
    gaps = " If which tests a subject had followed rules of its own, state them in performed_if." * found.has_gaps
    seen = f"the model does not reproduce {what_is_missed(found, measure)}, so the estimates may be biased."
    return Notice("poor-fit", f"{seen} {advice}{gaps}")


def too_large(sequence: Sequence) -> list[Notice]:
    message = "the model is too large to check its fit unasked. Run `goldless check`."
    return [Notice("not-checked", message)] * (replicate_cost(sequence)[0] * FEWEST_REPLICATES > _LONGEST_UNASKED)


def quick_misfit(posterior: Posterior, sequence: Sequence) -> Misfit:
    return misfit(posterior, sequence, _QUICK_REPLICATES, _QUICK_SECONDS)


def notices_at_maximum(point: Posterior, sequence: Sequence, estimated: int) -> list[Notice]:
    """`point` has the maximum of the likelihood, in that many parameters, as every draw."""
    from scipy.special import chdtr

    if skipped := too_large(sequence):
        return skipped
    found = quick_misfit(point, sequence)
    # The replicates' mean is the table's degrees of freedom, even where it is sparse. The fit has used some up.
    statistic, freedom = found.discrepancies[0], found.discrepancies[1] - estimated
    found = replace(found, bayes_p=float(chdtr(freedom, statistic)) if freedom > 0.5 else 0.0)
    measure = f"G² {statistic:.1f} on about {freedom:.0f} degrees of freedom"
    return [poor_fit(found, measure=measure)] if what_is_missed(found) else []
