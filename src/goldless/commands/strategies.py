"""`goldless strategies`."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Unpack

from goldless.decision.strategies import Ranges, cost_strategies
from goldless.running.runs import Options, StudyLike, run
from goldless.support.results import Result


def strategies(
    study: StudyLike, *, thresholds: Sequence[str] | Ranges = (), optimise: bool = False, **options: Unpack[Options]
) -> Result:
    """Cost each of `[strategies]`, or without them each test and rule.

    Tables: `strategies`, `outcomes`, `contrasts`, `acceptability` and `evpi`; outside a sweep, `plane`, `tornado` and
    `trees`. `thresholds` names inputs, or maps them to ranges, for the table `thresholds`. `optimise` adds `frontier`,
    `frontier_outcomes` and `shortfall`.
    """
    names = [thresholds] if isinstance(thresholds, str) else thresholds
    ranges = dict(names) if isinstance(names, Mapping) else dict.fromkeys(names)
    return run("strategies", partial(cost_strategies, ranges, optimise), study, options)
