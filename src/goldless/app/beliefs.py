"""From a prior in words to its expression, and to its curve."""

from typing import Any

import goldless
from goldless.app.form import Belief, proportion
from goldless.support.errors import GoldlessError
from goldless.support.wording import percent

_FLAT = "beta(1, 1)"
_UNMET = {
    "expert": "No curve fits this statement: it is vaguer than knowing nothing. Give a closer bound, or be surer.",
    "published": "No curve fits this estimate and interval. Check them, or give the interval as a range.",
}


def prior_of(belief: Belief, of_accuracy: bool) -> str | float:
    """The prior as a study file writes it."""
    figures, prior = _stated(belief)
    if of_accuracy and figures and max(figures) <= 0.01:
        raise GoldlessError("These figures are percentages: write 90 for 90%, not 0.9.")
    if belief.kind in _UNMET:
        try:
            goldless.prior(str(prior))
        except GoldlessError:
            raise GoldlessError(_UNMET[belief.kind]) from None
    return prior


def _stated(belief: Belief) -> tuple[tuple[float, ...], str | float]:
    if belief.kind == "none":
        return (), _FLAT
    if belief.kind == "fixed":
        value = proportion(belief.value, "the value")
        return (value,), value
    if belief.kind == "expert":
        mode, sure = proportion(belief.value, "the most likely value"), proportion(belief.sure, "how sure you are")
        bound = proportion(belief.bound, f"the value that it is {belief.side}")
        if not 0.5 <= sure < 1:
            raise GoldlessError("How sure you are must be at least 50%, and less than 100%. 95% is usual.")
        if not 0 < bound < 1:
            raise GoldlessError(f"The value that it is {belief.side} must be more than 0% and less than 100%.")
        if mode <= bound if belief.side == "above" else mode >= bound:
            raise GoldlessError(f"The most likely value must itself be {belief.side} {100 * bound:g}%.")
        return (mode, bound), f"expert(mode={mode}, {belief.side}={bound}, sure={sure})"
    lower, upper = proportion(belief.lower, "the lower end"), proportion(belief.upper, "the upper end")
    if lower >= upper:
        raise GoldlessError("The lower end must be below the upper end.")
    if belief.kind == "range":
        return (lower, upper), f"uniform({lower}, {upper})"
    estimate = proportion(belief.value, "the estimate")
    if not lower <= estimate <= upper:
        raise GoldlessError("The estimate must lie inside its interval.")
    return (estimate, lower, upper), f"published({estimate}, {lower}, {upper})"


def curve(belief: Belief, of_accuracy: bool) -> dict[str, Any]:
    """The points of the density, its 95% interval, and the same in words. A fixed value has no points."""
    prior = prior_of(belief, of_accuracy)
    if isinstance(prior, float):
        words = f"Fixed at {100 * prior:g}%. Data cannot move it."
        return {"points": [], "lower": prior, "upper": prior, "words": words}
    result = goldless.prior(prior)
    summary = result["prior"].iloc[0]
    lower, median, upper = (float(summary[key]) for key in ("lower", "median", "upper"))
    words = f"Median {percent(median)}%. The middle 95% runs from {percent(lower)}% to {percent(upper)}%."
    points = [[value, height] for value, height in result["density"][["value", "density"]].to_numpy().tolist()]
    return {
        "points": [point for point in points if point[1] < float("inf")],
        "lower": lower,
        "upper": upper,
        "words": "Every value is equally likely." if belief.kind == "none" else words,
    }
