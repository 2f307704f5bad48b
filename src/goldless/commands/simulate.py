"""`goldless simulate`."""

from functools import partial
from typing import Unpack

from goldless.planning.simulate import simulate_subjects
from goldless.running.runs import Options, StudyLike, run, whole_number
from goldless.support import limits
from goldless.support.results import Result


def simulate(study: StudyLike, *, n: int, truth: str | None = None, **options: Unpack[Options]) -> Result:
    """Draw `n` subjects from one draw of the study's posterior or priors, or of the scenario `truth`.

    Tables: `subjects`, and `truth` with the figures that they were drawn from.
    """
    return run(
        "simulate", partial(simulate_subjects, whole_number(n, "n", 1, limits.ROWS), truth), study, options, draws=False
    )
