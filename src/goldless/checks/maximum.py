"""When maximum likelihood is refused, and the reasons not to believe it."""

import numpy as np

from goldless.checks import misfit
from goldless.checks.identifiability import Identifiability, identifiability, only_by_form, unidentified_text
from goldless.checks.labels import against_status, surely_worse_than_chance
from goldless.checks.scored import scored_notices
from goldless.checks.weights import weight_notices
from goldless.inference.likelihood import Likelihood, likelihood_row
from goldless.inference.posterior import Posterior
from goldless.inference.sequence import Sequence
from goldless.inference.settings import Settings
from goldless.model.model import Model
from goldless.model.parameters import Label
from goldless.support import limits
from goldless.support.errors import Notice, StudyError, listed
from goldless.support.results import Row


def aic(model: Model, rank: Identifiability, seed: int) -> float:
    """NaN for a model that is pooled, unidentified or too large."""
    if model.registry.needs_priors or len(model.parameters) > limits.MAXIMUM_LIKELIHOOD_PARAMETERS:
        return np.nan
    if not (
        identifiability(Sequence(model), strictly=True) if any(p.leans for p in model.parameters) else rank
    ).identified:
        return np.nan
    likelihood = Likelihood(model, seed)
    return float(likelihood_row(likelihood)["aic"]) if likelihood.maxima else np.nan


def maximised(sequence: Sequence, seed: int) -> Likelihood:
    """Of a model that has one maximum. Any other is refused."""
    model = sequence.model
    for key, what in model.registry.needs_priors.items():
        raise StudyError(f"maximum likelihood cannot {what}.", key)
    limits.require(
        len(model.parameters), limits.MAXIMUM_LIKELIHOOD_PARAMETERS, "parameters for --ml", "Leave out --ml."
    )
    if not (rank := identifiability(sequence, strictly=True)).identified:
        raise StudyError(
            f"the model is not identified, so the likelihood has no single maximum: {unidentified_text(rank)} "
            "Fix some values, or leave out --ml and give informative priors."
        )
    likelihood = Likelihood(model, seed)
    if not likelihood.maxima:
        raise StudyError("the likelihood has no maximum where the tests are better than chance. Check their coding.")
    return likelihood


def maximum_notices(likelihood: Likelihood, sequence: Sequence, rows: list[Row]) -> list[Notice]:
    model, top = likelihood.model, likelihood.top
    point = Posterior(model, np.repeat(top, 1000, axis=0), Settings(likelihood.seed, 1))
    pressed = likelihood.on_stated_bounds(top[0])
    notices = [
        *misfit.notices_at_maximum(point, sequence, len(model.parameters) - len(pressed)),
        *against_status(point, undecided=True),
        *weight_notices(model),
    ]
    if pressed:
        message = (
            f"the maximum lies on a bound of the uniform prior of {listed(pressed, most=4)}, so the data would go "
            "further"
        )
        notices.append(Notice("prior-driven", f"{message}, and the intervals are too narrow. Widen the bounds."))
    notices += [*only_by_form(sequence), *surely_worse_than_chance(rows, model.tests), *scored_notices(model)]
    if unknown := [Label(r["quantity"], r["test"], r["group"]) for r in rows if not np.isfinite(r["estimate"])]:
        message = (
            f"these data do not pin down {listed(unknown, most=4)}, so no estimate is given. There may be too few "
            "infected or uninfected subjects. Leave out --ml, and give informative priors."
        )
        notices.append(Notice("not-identified", message))
    return notices
