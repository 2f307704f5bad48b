"""All the checks of one posterior."""

from goldless.checks import misfit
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
from goldless.checks.typical import typical_subject
from goldless.inference.estimates import main_readers
from goldless.inference.posterior import Posterior
from goldless.support.errors import Notice
from goldless.support.lazy import lazy

_REPLICATES, _SECONDS = 20_000, 1.5


class Examination:
    """Each check is made once, when it is first asked for."""

    def __init__(self, posterior: Posterior) -> None:
        self.posterior = posterior

    @lazy
    def rank(self) -> Identifiability:
        return identifiability(self.posterior.sequence)

    @lazy
    def thorough_misfit(self) -> misfit.Misfit:
        return misfit.misfit(self.posterior, self.posterior.sequence, _REPLICATES, _SECONDS, with_patterns=True)

    def notices(self, thorough: bool = False) -> list[Notice]:
        if not self.posterior.fitted:
            return self._doubts
        return [*self._doubts, *(misfit.misfit_notices(self.thorough_misfit) if thorough else self._quick_misfit)]

    @lazy
    def _quick_misfit(self) -> list[Notice]:
        return misfit.quick_notices(self.posterior, self.posterior.sequence)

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
        main = main_readers(model, len(posterior.values))
        notices += many_priors_notices(posterior, main)
        notices += influence_notices(posterior, influence(posterior, main, thorough=False))
        return [*notices, *worse_than_chance(posterior), *typical_subject(posterior), *scored_notices(model)]
