"""`goldless impact`."""

from typing import Unpack

from goldless.running.runs import Options, StudyLike, run
from goldless.support.results import Result
from goldless.transmission.impact import project_impact


def impact(study: StudyLike, **options: Unpack[Options]) -> Result:
    """Tables: `equilibrium` and `loads`; and with interventions, `value`, `projection` and `incidence`.

    Each figure is its mean over draws, with its interval in the fields that end in _lower and _upper.
    """
    return run("impact", project_impact, study, options, draws=False)
