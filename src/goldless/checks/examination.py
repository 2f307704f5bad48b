"""All the checks of one posterior."""

from goldless.checks import misfit
from goldless.checks.advice import Rival, advice_text, rivals, seconds_to_advise
from goldless.checks.any_dependence import any_dependence
from goldless.checks.convergence import convergence_notices
from goldless.checks.identifiability import (
    Identifiability,
    alike_populations,
    identifiability,
    identifiability_notices,
    only_by_form,
)
from goldless.checks.labels import against_status, near_boundary, worse_than_chance
from goldless.checks.modes import mode_notices
from goldless.checks.priors import influence, influence_notices, many_priors_notices
from goldless.checks.scored import scored_notices
from goldless.checks.shape import shape_notices
from goldless.checks.typical import typical_area, typical_in_new_group, typical_subject
from goldless.checks.weights import cluster_notices, weight_notices
from goldless.inference.drawing import sample
from goldless.inference.estimates import main_readers
from goldless.inference.posterior import Posterior
from goldless.study.consistency import block_key
from goldless.support.errors import Notice
from goldless.support.lazy import lazy
from goldless.support.results import Findings

_REPLICATES, _SECONDS = 20_000, 1.5
_LONGEST_UNASKED, _LONGEST_ADVICE = 2, 10  # seconds, as reckoned
_TOO_LONG = (
    "Tests may err together, or differ between groups, or a fixed value or a prior may be wrong. The model is too "
    'large to try every pair: join those that share a mechanism, in a block of kind = "pairs", and compare.'
)


class Examination:
    """Each check is made once, when it is first asked for."""

    def __init__(self, posterior: Posterior) -> None:
        self.posterior = posterior
        self._rivals: list[Rival] | None = None

    @lazy
    def rank(self) -> Identifiability:
        return identifiability(self.posterior.sequence)

    @lazy
    def thorough_misfit(self) -> misfit.Misfit:
        return misfit.misfit(self.posterior, self.posterior.sequence, _REPLICATES, _SECONDS, with_patterns=True)

    @lazy
    def any_dependence(self) -> Findings:
        return any_dependence(self.posterior)

    def rivals(self) -> list[Rival] | None:
        """What a poor fit is helped by. None if it would take too long to find out."""
        return (
            self._advice(self.thorough_misfit, _LONGEST_ADVICE) if misfit.what_is_missed(self.thorough_misfit) else []
        )

    def notices(self, thorough: bool = False) -> list[Notice]:
        if not self.posterior.fitted:
            return self._doubts
        if not thorough and (skipped := misfit.too_large(self.posterior.sequence)):
            return [*self._doubts, *skipped]
        if not misfit.what_is_missed(found := self.thorough_misfit if thorough else self._quick_misfit):
            return self._doubts
        if (tried := self._advice(found, _LONGEST_ADVICE if thorough else _LONGEST_UNASKED)) is None:
            return [*self._doubts, misfit.poor_fit(found, _TOO_LONG if thorough else misfit.UNTRIED)]
        return [*self._doubts, misfit.poor_fit(found, advice_text(tried, self.posterior.model))]

    def _advice(self, found: misfit.Misfit, seconds: float) -> list[Rival] | None:
        if self._rivals is None and seconds_to_advise(self.posterior.model) <= seconds:
            self._rivals = rivals(self.posterior, found, _LONGEST_ADVICE)
        return self._rivals

    @lazy
    def _quick_misfit(self) -> misfit.Misfit:
        return misfit.quick_misfit(self.posterior, self.posterior.sequence)

    @lazy
    def _doubts(self) -> list[Notice]:
        """All but misfit, which is looked for quickly or thoroughly."""
        posterior = self.posterior
        model, notices = posterior.model, posterior.model.notices
        if not posterior.fitted:
            return [*notices, *typical_subject(posterior), *worse_than_chance(posterior)]
        notices += [*convergence_notices(posterior), *mode_notices(posterior)]
        notices += [*near_boundary(posterior), *against_status(posterior)]
        unidentified = identifiability_notices(self.rank) or only_by_form(posterior.sequence)
        notices += unidentified or alike_populations(posterior.sequence, posterior.values)
        notices += [*_leaning_on_priors(posterior), *shape_notices(posterior)]
        notices += [*weight_notices(model), *cluster_notices(posterior)]
        notices += [*typical_in_new_group(posterior), *typical_area(posterior)]
        return [*notices, *worse_than_chance(posterior), *typical_subject(posterior), *scored_notices(model)]


def _leaning_on_priors(posterior: Posterior) -> list[Notice]:
    """Dependence that is meant to lean on its prior is no reason to warn, so then the model is judged without it."""
    model = posterior.model
    main = main_readers(model.rough(), len(posterior.values))
    notices = [*many_priors_notices(posterior, main), *influence_notices(posterior, influence(posterior, main, False))]
    leaning = {parameter.key for parameter in model.parameters if parameter.leans}
    kept = tuple(block for index, block in enumerate(model.spec.dependence) if block_key(index) not in leaning)
    if notices and len(kept) < len(model.spec.dependence):
        return _leaning_on_priors(sample(model.rejoined(kept), posterior.settings))
    return notices
