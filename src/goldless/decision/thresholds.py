"""The value of an input at which two strategies change places, found in each draw."""

import itertools
from collections.abc import Callable
from functools import partial

import numpy as np

from goldless.decision.incremental import difference
from goldless.decision.whatif import WhatIf
from goldless.sampling.diagnostics import INTERVAL, interval
from goldless.support import progress
from goldless.support.arrays import Floats
from goldless.support.errors import GoldlessError, StudyError, quoted, suggest
from goldless.support.results import Row

Score = Callable[[Floats], Floats]  # from the input's value in each draw, to strategies × draws
_REACH = 1e7  # how many times its own size an input may move, where nothing else limits it
_FAR = 1e3
_NONE = "none in this range"
# The search looks at these shares of the way from the input's own value to each end of its range.
_GRID = np.unique(np.concatenate([np.linspace(0, 1, 9), np.logspace(-8, 0, 17)]))


def threshold_rows(whatif: WhatIf, names: list[str], name: str, within: tuple[float, float] | None) -> list[Row]:
    inputs = whatif.inputs
    if name not in inputs.definitions:
        raise StudyError(
            f"{quoted(name)} is not in [inputs], so it has no threshold. {suggest(name, inputs.definitions)}"
        )
    if obstacle := whatif.obstacle(name):
        raise StudyError(f"{obstacle} depends on {quoted(name)}, so each value needs a run of its own. Use --sweep.")
    if within is not None and not -np.inf < within[0] < within[1] < np.inf:
        raise GoldlessError("a threshold's range must run from a lower number to a higher one.")

    def score(values: Floats) -> Floats:
        progress.check()
        try:
            return whatif.scores({name: values})[0]
        except StudyError:  # such as a distribution whose bounds have crossed
            return np.full((len(names), len(values)), np.nan)

    own = np.array(np.broadcast_to(inputs[name], inputs.draws))
    if np.isnan(score(own)).all():
        raise StudyError(f"{quoted(name)} is used where only one fixed number can be, as in published(…). Use --sweep.")
    start, points = _search_points(score, own, within)
    scores = np.array([score(point) for point in points])
    far = np.abs(points - start) > _FAR * np.maximum(np.abs(start), 1)
    rows = []
    for versus, one in itertools.combinations(range(len(names)), 2):
        gaps = difference(scores[:, one], scores[:, versus])
        # Far out, a cost that both strategies bear can swamp a real gap between them. That is no tie.
        gaps[far & (gaps == 0)] = np.nan
        found, slope = _root(partial(_gap, score, one, versus), points, gaps, start)
        pair = {"input": name, "strategy": names[one], "versus": names[versus]}
        lead = 1 if whatif.has_worth else -1  # it is the lower cost that wins
        figures = _summary(found, lead * slope, lead * gaps, names[one], names[versus])
        rows.append({**pair, **figures, "basis": "net benefit" if whatif.has_worth else "cost"})
    return rows


def _gap(score: Score, one: int, versus: int, values: Floats) -> Floats:
    scores = score(values)
    return np.asarray(scores[one] - scores[versus])


def _search_points(score: Score, own: Floats, within: tuple[float, float] | None) -> tuple[Floats, Floats]:
    """Where the search starts, and its rising points (points × draws). NaN in a draw with no valid value in range."""
    reach = _REACH * np.maximum(np.abs(own), 1)
    low, high = (_last_valid(score, own, own + sign * reach) for sign in (-1, 1))
    if within is not None:
        low, high = np.maximum(low, within[0]), np.minimum(high, within[1])
    start = np.where(low <= high, np.clip(own, low, high), np.nan)
    return start, start + np.concatenate([np.outer(_GRID[::-1], low - start), np.outer(_GRID, high - start)])


def _summary(found: Floats, slope: Floats, leads: Floats, one: str, versus: str) -> Row:
    """`slope` is 1 in the draws where `one` wins above the threshold, -1 where below, and 0 where there is none."""
    share, way = float(np.isfinite(found).mean()), 1 if slope.sum() >= 0 else -1
    # A draw in which the winner above the threshold always wins has it below every value, and one in which it never
    # wins has it above every value. Where the two come closest says nothing: they may be drawing apart.
    beyond = np.where(way * np.nansum(np.sign(leads), axis=0) > 0, -np.inf, np.inf)
    ends = [float(each) if np.isfinite(each) else np.nan for each in interval(np.where(slope == 0, beyond, found))]
    notes = [_NONE if share == 0 else f"{_NONE} in {_of_draws(1 - share)}"] * (share < 1)
    wins_above = (one if way > 0 else versus) if share else None
    if (backward := float((slope == -way).mean())) > INTERVAL[0]:
        notes.append(f"no one threshold: {wins_above} wins below it, and not above, in {_of_draws(backward)}")
        ends, wins_above = [np.nan] * 3, None
    figures = dict(zip(("median", "lower", "upper"), ends, strict=True))
    return {**figures, "wins_above": wins_above, "found": share, "note": "; ".join(notes)}


def _of_draws(share: float) -> str:
    return f"{np.clip(share, 0.001, 0.999):.1%} of draws"


def _last_valid(score: Score, valid: Floats, beyond: Floats) -> Floats:
    """By bisection, for each draw."""
    if np.isfinite(score(beyond)).all():
        return beyond
    for _ in range(64):
        middle = (valid + beyond) / 2
        holds = np.isfinite(score(middle)).all(axis=0)
        valid, beyond = np.where(holds, middle, valid), np.where(holds, beyond, middle)
    return np.asarray(np.where(np.abs(valid - np.round(valid, 9)) < 1e-11, np.round(valid, 9), valid) + 0.0)


def _root(gap: Score, points: Floats, gaps: Floats, start: Floats) -> tuple[Floats, Floats]:
    """The zero nearest to `start` among the brackets of points × draws, by the Illinois method, and the gap's slope.

    Where there is none they are NaN and 0.
    """
    brackets = (gaps[:-1] * gaps[1:] <= 0) & (gaps[:-1] != gaps[1:])
    nearest = np.where(brackets, np.abs((points[:-1] + points[1:]) / 2 - start), np.inf).argmin(axis=0)
    draws, exists = np.arange(len(start)), brackets.any(axis=0)
    a, b, at_a, at_b = (each[nearest + step, draws] for each in (points, gaps) for step in (0, 1))
    size, slope = np.abs(at_a) + np.abs(at_b), np.where(exists, np.sign(at_b - at_a), 0)
    with np.errstate(all="ignore"):
        for _ in range(80):
            if not (exists & (np.abs(at_b) > 1e-11 * size)).any():
                break
            c = np.where(exists & (at_a != at_b), b - at_b * (b - a) / (at_b - at_a), b)
            at_c = gap(c)
            crossed = at_c * at_b < 0
            a, at_a, b, at_b = np.where(crossed, b, a), np.where(crossed, at_b, at_a / 2), c, at_c
    return np.where(exists, b, np.nan), slope
