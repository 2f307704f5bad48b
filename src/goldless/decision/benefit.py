"""What it is worth to use one graded test alone, at each of some cut-offs."""

from goldless.decision.outcomes import chances_of, events_for, in_decision_group, outcomes_of
from goldless.running.variant import Variant
from goldless.study.logic import Branch, Reading
from goldless.study.schema import Spec
from goldless.support.arrays import Floats


def benefit_of(variant: Variant, readings: list[Reading]) -> Floats:
    """Readings × draws. With no willingness to pay it is the effect, or what is saved of a cost that stands alone."""
    posterior, spec = variant.posterior, variant.spec
    events = events_for(posterior.model, spec, [Branch(each, True, False) for each in readings])
    chances = chances_of(in_decision_group(posterior.model, posterior.values, spec, events), spec, variant.inputs)
    outcomes = outcomes_of(chances, spec, variant.inputs)
    return outcomes.get("net_benefit", -outcomes["cost"] if by_cost_alone(spec) else outcomes["effect"])


def by_cost_alone(spec: Spec) -> bool:
    return spec.decision.states_key("cost") and not spec.decision.states_key("effect")
