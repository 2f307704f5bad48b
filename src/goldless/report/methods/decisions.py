"""The sentences on strategies and on transmission. Each has a key, by which scenarios are compared."""

from collections.abc import Iterable

from goldless.figures.evidence import Evidence
from goldless.report.methods.model import ALL
from goldless.report.methods.references import cite
from goldless.study.fields import Section
from goldless.support.errors import listed

_OF_INTERVENTION = {
    "number_needed": "{} people tested for each further case found",
    "unit_cost": "a unit cost of {}",
    "coverage": "coverage of {}",
    "visits": "a rate of visits of {}",
    "diagnosed": "a chance of diagnosis of {}",
    "empirical": "a chance of empirical treatment of {}",
}
_OF_SETTING = {
    "life_expectancy_years": "a life expectancy of {} years",
    "fast": "a share of {} of infections progressing at once",
    "reactivation": "reactivation at a rate of {}",
    "reinfection": "a relative risk of reinfection of {}",
    "onset": "onset at a rate of {}",
    "empirical": "a chance of empirical treatment of {}",
    "years_lost_per_death": "{} years lost for each death",
}


def of_strategies(evidence: Evidence) -> dict[str, str]:
    if not evidence.has("strategies"):
        return {}
    spec, words, decision = evidence.spec, evidence.words, evidence.spec.decision
    found = {
        "cohort": f"Strategies were costed for a cohort of {words.amount(decision.cohort.root)} subjects, each test "
        "being run only until the call was known.",
        "effect": f"Their effect was counted as {words.amount(decision.effect.root)}.",
    }
    if decision.target:
        states = listed((f"“{words.of(state)}”" for state in decision.target), ALL, "or")
        found["target"] = f"The aim was to find the subjects whose true state was {states}."
    prices = {words.test(name): test.cost for name, test in spec.tests.items() if test.states_key("cost")}
    for name, kit in spec.kits.items():
        members = listed(words.test(test) for test, each in spec.tests.items() if each.kit == name)
        prices[f"one kit that gives {members}"] = kit.cost
    if prices:
        each = (f"{words.money(words.amount(cost.root))} for {name}" for name, cost in prices.items())
        found["prices"] = f"The cost for a subject was {listed(each, ALL)}."
    if decision.states_key("cost"):
        found["cost"] = f"The cost of what follows the call was {words.amount(decision.cost.root)}."
    if decision.prevalence:
        found["prevalence"] = f"The decision was taken at a prevalence of {words.amount(decision.prevalence.root)}."
    if decision.group:
        group = listed(f"{column} is {value}" for column, value in words.group(decision.group).items())
        found["group"] = f"The decision was taken for subjects where {group}."
    if decision.willingness_to_pay:
        worth = words.money(words.amount(decision.willingness_to_pay.root))
        found["worth"] = (
            f"Net benefit {cite('benefit')} was taken at a willingness to pay of {worth} for a unit of effect."
        )
    return found | {"means": "Costs and effects are means, and are not discounted."}


def of_transmission(evidence: Evidence) -> dict[str, str]:
    stated, words = evidence.spec.transmission, evidence.words
    if stated is None or not evidence.has("impact"):
        return {}

    def told(section: Section, phrases: dict[str, str]) -> str:
        given = {key: text for key, text in phrases.items() if section.states_key(key)}
        return listed((text.format(words.amount(getattr(section, key).root)) for key, text in given.items()), ALL)

    def named(names: Iterable[str]) -> str:
        return listed((f"“{words.of(name)}”" for name in names), ALL)

    found = {
        "model": "Transmission followed a deterministic compartmental model, after a published approach "
        f"{cite('transmission')}. Its infectious stages were {named(stage.name for stage in stated.stages)}, in the "
        f"evenly mixing groups {named(stated.groups)}.",
        "rates": f"With rates for a {stated.time_unit}, it had {told(stated, _OF_SETTING)}.",
        "incidence": f"It was calibrated to an equilibrium incidence of {words.amount(stated.incidence.root)} per "
        "100,000 a year.",
    }
    if stated.solve_for:
        targets = {"prevalence": "a prevalence of {}", "mortality": "a mortality of {}"}
        found["solved"] = (
            f"It was matched to {told(stated, targets)} per 100,000 by solving for "
            f"{listed(map(words.of, stated.solve_for))}."
        )
    for name, each in stated.interventions.items():
        groups = f" in {named(each.groups)}" if each.groups else ""
        found[f"intervention {name}"] = (
            f"“{words.of(name)}” acted at the stage “{words.of(each.stage)}”{groups}, with "
            f"{told(each, _OF_INTERVENTION)}."
        )
    if stated.interventions:
        found["horizon"] = (
            f"Each was projected from the equilibrium over {words.amount(stated.horizon_years.root)} years."
        )
    return found
