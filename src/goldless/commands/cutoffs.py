"""`goldless cutoffs`."""

from functools import partial
from typing import Unpack

from goldless.cases.cutoffs import find_cutoffs
from goldless.checks.unstated import unstated_notices
from goldless.checks.weights import decision_notices
from goldless.decision.outcomes import chances_of, events_for, in_decision_group, outcomes_of
from goldless.running.runs import Options, StudyLike, run
from goldless.running.variant import Variant
from goldless.study.logic import Branch, Reading
from goldless.support.arrays import Floats
from goldless.support.errors import GoldlessError
from goldless.support.results import Findings, Result


def cutoffs(
    study: StudyLike, *, sensitivity: float | None = None, specificity: float | None = None, **options: Unpack[Options]
) -> Result:
    """Find where to cut each test that has levels, bands or a distribution.

    The criteria are Youden's index, any wanted `sensitivity` or `specificity`, and with a `[decision]` the highest net
    benefit. Tables: `best`, `auc`, `cutoffs` and `assumptions`.
    """
    wanted = {
        name: least for name, least in (("sensitivity", sensitivity), ("specificity", specificity)) if least is not None
    }
    for name, least in wanted.items():
        if not 0 < least < 1:
            raise GoldlessError(f"the wanted {name} must be a proportion, such as 0.95, not {least:g}.")
    return run("cutoffs", partial(_cutoffs, wanted), study, options)


def _cutoffs(wanted: dict[str, float], variant: Variant) -> Findings:
    found = find_cutoffs(wanted, partial(_benefit, variant) if variant.spec.states_key("decision") else None, variant)
    found.notices += unstated_notices(
        variant.spec, prevalence=variant.spec.states_key("decision") and not variant.spec.decision.prevalence
    )
    found.notices += decision_notices(variant.spec) if variant.spec.states_key("decision") else ()
    return found


def _benefit(variant: Variant, readings: list[Reading]) -> Floats:
    """Without a willingness to pay, it is the effect."""
    posterior, spec = variant.posterior, variant.spec
    events = events_for(posterior.model, spec, [Branch(each, True, False) for each in readings])
    chances = chances_of(in_decision_group(posterior.model, posterior.values, spec, events), spec, variant.inputs)
    outcomes = outcomes_of(chances, spec, variant.inputs)
    return outcomes.get("net_benefit", outcomes["effect"])
