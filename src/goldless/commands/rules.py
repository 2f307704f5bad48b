"""`goldless rules`."""

from typing import Unpack

from goldless.cases.rules import judge_rules
from goldless.running.runs import Options, StudyLike, run
from goldless.support.results import Result


def rules(study: StudyLike, **options: Unpack[Options]) -> Result:
    """Judge each of `[rules]`, or without them each test and their series, parallel and k-of-n combinations.

    Tables: `rules`, `efficient`, `by_prevalence` and `lookup`; with `[classification]`, also `classification`
    and `classification_by_prevalence`.
    """
    return run("rules", judge_rules, study, options)
