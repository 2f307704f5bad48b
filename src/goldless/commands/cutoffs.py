"""`goldless cutoffs`."""

from functools import partial
from typing import Unpack

from goldless.cases.cutoffs import find_cutoffs
from goldless.checks.carrying_over import decision_notices
from goldless.checks.unstated import unstated_notices
from goldless.decision.benefit import benefit_of, by_cost_alone
from goldless.running.runs import Options, StudyLike, run
from goldless.running.variant import Variant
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
    spec = variant.spec
    decides = spec.states_key("decision")
    found = find_cutoffs(wanted, partial(benefit_of, variant) if decides else None, variant)
    found.notices += unstated_notices(spec, prevalence=decides and not spec.decision.prevalence)
    found.notices += decision_notices(spec) if decides else ()
    if decides and spec.decision.willingness_to_pay is None:
        ground = "the lowest cost" if by_cost_alone(spec) else "the highest effect, whatever the cost"
        sentence = f"The study states no willingness to pay, so the highest net benefit means {ground}."
        found.tables["assumptions"] = [*found.tables["assumptions"], {"sentence": sentence}]
    return found
