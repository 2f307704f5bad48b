"""The value of an input at which two strategies change places, found in each draw."""

import itertools
from collections.abc import Callable

import numpy as np

from goldless import progress
from goldless.arrays import Floats
from goldless.decision.uncertainty import difference
from goldless.decision.whatif import WhatIf
from goldless.errors import GoldlessError, StudyError, quoted, suggest
from goldless.results import Row
from goldless.sampling.diagnostics import interval

Score = Callable[[Floats], Floats]  # from the input's value in each draw, to strategies × draws
_REACH = 1e7  # how many times its own size an input may move, where nothing else limits it
# The search looks at these shares of the way from the input's own value to each end of its range.
_GRID = np.unique(np.concatenate([np.linspace(0, 1, 9), np.logspace(-8, 0, 17)]))


def threshold_rows(whatif: WhatIf, names: list[str], name: str, within: tuple[float, float] | None) -> list[Row]:
    inputs = whatif.inputs
    if name not in inputs.definitions:
        raise StudyError(
            f"{quoted(name)} is not in [inputs], so it has no threshold. {suggest(name, inputs.definitions)}"
        )
    if whatif.needs_refit(name):
        raise StudyError(f"the fit depends on {quoted(name)}, so each value needs a fit of its own. Use --sweep.")
    if within is not None and not -np.inf < within[0] < within[1] < np.inf:
        raise GoldlessError("a threshold's range must run from a lower number to a higher one.")
    own = np.array(np.broadcast_to(inputs[name], inputs.draws))

    def score(values: Floats) -> Floats:
        progress.check()
        try:
            return whatif.scores({name: values})[0]
        except StudyError:  # such as a distribution whose bounds have crossed
            return np.full((len(names), len(values)), np.nan)

    reach = _REACH * np.maximum(np.abs(own), 1)
    ends = [_last_valid(score, own, own + sign * reach) for sign in (-1, 1)]
    low, high = ends if within is None else (np.maximum(ends[0], within[0]), np.minimum(ends[1], within[1]))
    empty = np.where(low <= high, 0, np.nan)
    start = np.clip(own, low, high) + empty
    points = np.array(
        [
            *(start + share * (low - start) for share in _GRID[::-1]),
            *(start + share * (high - start) for share in _GRID),
        ]
    )
    scores = np.array([score(point) for point in points])
    rows = []
    for versus, one in itertools.combinations(range(len(names)), 2):
        gaps = difference(scores[:, one], scores[:, versus])
        found = _root(lambda x: np.subtract(*score(x)[[one, versus]]), points, gaps, start)  # noqa: B023
        # A draw with no threshold has it, if anywhere, beyond the end at which the two come closest.
        beyond = np.where(np.abs(gaps[0]) < np.abs(gaps[-1]), -np.inf, np.inf)
        ends_found = [
            float(end) if np.isfinite(end) else np.nan for end in interval(np.where(np.isnan(found), beyond, found))
        ]
        share = float(np.isfinite(found).mean())
        note = (
            ""
            if share == 1
            else "none in this range"
            if share == 0
            else f"none in this range in {1 - share:.1%} of draws"
        )
        figures = dict(zip(("median", "lower", "upper"), ends_found, strict=True))
        basis = "cost" if whatif.variant.spec.decision.willingness_to_pay is None else "net benefit"
        rows.append(
            {
                "input": name,
                "strategy": names[one],
                "versus": names[versus],
                **figures,
                "basis": basis,
                "found": share,
                "note": note,
            }
        )
    return rows


def _last_valid(score: Score, valid: Floats, beyond: Floats) -> Floats:
    """By bisection, for each draw."""
    if np.isfinite(score(beyond)).all():
        return beyond
    for _ in range(64):
        middle = (valid + beyond) / 2
        holds = np.isfinite(score(middle)).all(axis=0)
        valid, beyond = np.where(holds, middle, valid), np.where(holds, beyond, middle)
    return np.asarray(np.where(np.abs(valid - np.round(valid, 9)) < 1e-11, np.round(valid, 9), valid))


def _root(gap: Score, points: Floats, gaps: Floats, start: Floats) -> Floats:
    """The zero nearest to `start` among the brackets of points × draws, by the Illinois method. NaN where none is."""
    brackets = (gaps[:-1] * gaps[1:] <= 0) & (gaps[:-1] != gaps[1:])
    nearest = np.where(brackets, np.abs((points[:-1] + points[1:]) / 2 - start), np.inf).argmin(axis=0)
    draws, exists = np.arange(len(start)), brackets.any(axis=0)
    a, b, at_a, at_b = (each[nearest + step, draws] for each in (points, gaps) for step in (0, 1))
    size = np.abs(at_a) + np.abs(at_b)
    with np.errstate(all="ignore"):
        for _ in range(80):
            if not (exists & (np.abs(at_b) > 1e-11 * size)).any():
                break
            c = np.where(exists & (at_a != at_b), b - at_b * (b - a) / (at_b - at_a), b)
            at_c = gap(c)
            crossed = at_c * at_b < 0
            a, at_a, b, at_b = np.where(crossed, b, a), np.where(crossed, at_b, at_a / 2), c, at_c
    return np.where(exists, b, np.nan)
