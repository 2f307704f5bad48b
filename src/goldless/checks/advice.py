"""What would mend a poor fit, found by trying it.

Residuals point to the wrong pair, since the fit bends toward the dependent one. So every pair is joined in turn and
judged by the height of the posterior's mode, and the best are then fitted in full.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from goldless.checks import misfit
from goldless.checks.rejoining import Join, Pair, joined_pairs, with_joins
from goldless.inference.drawing import sample
from goldless.inference.estimates import overall_prevalence
from goldless.inference.posterior import Posterior
from goldless.inference.settings import Settings
from goldless.model.blocks.kinds import check_blocks
from goldless.model.kernel.layout import Kind
from goldless.model.model import Model
from goldless.model.target import Target
from goldless.sampling.climb import climb
from goldless.study.resolution import with_blocks
from goldless.study.schema import STATUSES
from goldless.support import progress
from goldless.support.arrays import stream
from goldless.support.errors import GoldlessError, listed
from goldless.support.lazy import lazy

ALIKE = 4.0  # in AIC: rivals within it fit about as well, and a step must gain more
MOST_RIVALS, _MOST_STEPS = 6, 6
_EVERY_WAY_UP_TO, _SHORTLIST, _MOST_PAIRS = 10, 4, 45  # pairs
_SHARPENING = 50  # the power of the posterior, which makes its mode that of the parameters as they are stated
_CHAINS, _DRAWS = 2, 500
_GRADES = 'Grades or values that rise together need a block of kind = "random-effect". '
_OTHER_CAUSES = (
    "Accuracy may differ between groups, a fixed value or a prior may be wrong, or there may be more than two kinds of "
    "subject, as with poor samples."
)


@dataclass(frozen=True)
class Rival:
    joins: tuple[Join, ...]
    model: Model
    aic: float  # up to a constant
    original: Posterior

    @lazy
    def posterior(self) -> Posterior:
        return sample(self.model, Settings(self.original.settings.seed, _CHAINS, _DRAWS))

    @lazy
    def misfit(self) -> misfit.Misfit:
        return misfit.quick_misfit(self.posterior, self.original.sequence.of(self.model))

    @property
    def mends(self) -> bool:
        return not misfit.what_is_missed(self.misfit)

    @lazy
    def prevalence(self) -> float:
        return float(np.median(overall_prevalence(self.model, self.posterior.values)))

    def __str__(self) -> str:
        return f"{' and '.join(map(str, self.joins))} (prevalence {self.prevalence:.{int(self.prevalence < 0.1)}%})"


def seconds_to_advise(model: Model) -> float:
    """For each pair that is added. Reckoned, not timed, so that a seed fixes the result."""
    pairs = min(len(model.tests) * (len(model.tests) - 1) // 2, _MOST_PAIRS)
    tried = 3 * pairs if pairs <= _EVERY_WAY_UP_TO else pairs
    gradients = tried * _starts(model) * min(100 + 8 * model.sampled, 500) + 3 * 2000 * (8 + 2 * model.sampled**0.5)
    return float(Target(model).seconds * gradients + 2e-4 * tried * model.sampled)


def rivals(posterior: Posterior, found: misfit.Misfit, seconds: float) -> list[Rival]:
    """The best first, and then any that fit about as well. None if no pair helps."""
    by_residual = sorted(found.pairs, key=lambda row: -np.nan_to_num(abs(row["z"])))
    wanted = {(row["test"], row["versus"]) for row in by_residual[:_MOST_PAIRS]}
    pairs = [pair for pair in itertools.combinations(posterior.model.tests, 2) if pair in wanted]
    best, tried = [Rival((), posterior.model, _aic(posterior.model, posterior.settings.seed), posterior)], set[object]()
    for _ in range(min(int(seconds / seconds_to_advise(posterior.model)), _MOST_STEPS)):
        # With few tests rivals tie exactly, and each may lead on to another answer.
        parents = best[: 3 if len(pairs) <= _EVERY_WAY_UP_TO else 1]
        further = sorted((each for parent in parents for each in _steps(parent, pairs, tried)), key=_order)
        if not further or further[0].aic > best[0].aic - ALIKE:
            break
        best = [each for each in further if each.aic < further[0].aic + ALIKE][:MOST_RIVALS]
        if best[0].mends:
            break
    return [each for each in best if each.joins]


def _order(rival: Rival) -> float:
    """Exact ties keep the study's order."""
    return round(rival.aic, 1)


def _steps(parent: Rival, pairs: list[Pair], tried: set[object]) -> list[Rival]:
    joined = {status: joined_pairs(parent.model, status) for status in STATUSES}

    def ways(pair: Pair) -> list[Join]:
        """The fullest first."""
        free = [status for status in STATUSES if frozenset(pair) not in joined[status]]
        return [Join(pair, among) for among in (["both", *free] if len(free) == 2 else free)]

    found = [each for pair in pairs for each in _tried(parent, ways(pair)[:1], tried)]
    shortlist = (
        pairs
        if len(pairs) <= _EVERY_WAY_UP_TO
        else [each.joins[-1].pair for each in sorted(found, key=_order)[:_SHORTLIST]]
    )
    return found + [each for pair in shortlist for each in _tried(parent, ways(pair)[1:], tried)]


def _tried(parent: Rival, joins: list[Join], tried: set[object]) -> Iterator[Rival]:
    original = parent.original
    for join in joins:
        progress.check()
        every = (*parent.joins, join)
        if (key := frozenset((each.pair, status) for each in every for status in each.statuses)) in tried:
            continue
        tried.add(key)
        blocks = with_joins(original.model, every)
        try:
            check_blocks(with_blocks(original.model.spec, blocks))
            model = original.model.rejoined(blocks)
            # A test that never errs in a class cannot be joined there.
            if all(frozenset(join.pair) in joined_pairs(model, status) for status in join.statuses):
                yield Rival(every, model, _aic(model, original.settings.seed), original)
        except GoldlessError:  # such as a pair on both sides of sample_quality.tests
            continue


def _starts(model: Model) -> int:
    return 6 if len(model.tests) <= 5 and model.sampled <= 40 else 2


def _aic(model: Model, seed: int) -> float:
    """With the priors that say something counted as data."""
    records = model.records.copy()
    stated = ~np.array([parameter.leans for parameter in model.parameters], bool)
    for shape in "ab":
        peaked = stated & (records["kind"] == Kind.BETA) & (records[shape] > 1)
        records[shape][peaked] = 1 + _SHARPENING * (records[shape][peaked] - 1)
    records["b"][stated & np.isin(records["kind"], (Kind.NORMAL, Kind.HALF_NORMAL))] /= np.sqrt(_SHARPENING)
    target = Target(model, records, _SHARPENING * model.observed.counts)
    summits = climb(target.density(), target.starts(stream(seed, "advice"), _starts(model), mirrored=False))
    return float(-2 * summits.heights[0] / _SHARPENING + 2 * model.sampled)


def advice_text(found: list[Rival], model: Model) -> str:
    causes = _GRADES * (len(model.scales) > 1) + _OTHER_CAUSES
    if not found:
        return f"Refits show that joining pairs of tests does not help. {causes}"
    shown: list[Rival] = []
    for each in found:  # one that only adds a class to a better rival is no other answer
        if (
            all({join.pair for join in each.joins} != {join.pair for join in other.joins} for other in shown)
            and each.mends
        ):
            shown.append(each)
    ways = f"letting tests err together: {listed(shown or found[:1], most=3, joiner='or')}."
    if not shown:
        return f"Refits show that no pairs of tests mend it, though it is helped by {ways} {causes}"
    tie = " These fit alike, and only knowledge of the tests can choose between them." * (len(shown) > 1)
    return f"Refits show that it is mended by {ways}{tie} `goldless check` gives the lines to paste."
