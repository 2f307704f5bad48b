"""The transmission that a new test would avert."""

import itertools

import numpy as np

from goldless.cases.rules import tree_for
from goldless.checks.carrying_over import accuracy_notices
from goldless.checks.unstated import unstated_notices
from goldless.decision.outcomes import in_decision_group
from goldless.decision.uncertainty import best_shares
from goldless.inference.averages import events_of
from goldless.running.variant import Variant
from goldless.sampling.diagnostics import interval
from goldless.study.decision_keys import Transmission
from goldless.study.expression import parse
from goldless.study.fields import expressions_in
from goldless.study.inputs import Inputs
from goldless.study.logic import paths, reference
from goldless.support.arrays import Floats, ratio
from goldless.support.errors import Notice, StudyError, listed
from goldless.support.results import Findings, Row
from goldless.transmission import epidemic
from goldless.transmission.setting import Equilibrium, Setting, calibrated

DEFAULT_DRAWS = 1000  # in all, unless the user asks for a number
_LONGEST_HORIZON = 1000  # years
_UNDEFINED = np.array([np.nan])


def _figures(**draws: Floats) -> Row:
    row: Row = {}
    for name, each in draws.items():
        each = np.where(np.isfinite(each), each, np.nan)
        _, lower, upper = interval(each)
        row |= {name: float(each.mean()), f"{name}_lower": float(lower), f"{name}_upper": float(upper)}
    return row


def _setting(variant: Variant, stated: Transmission) -> tuple[Setting, list[Notice]]:
    """A test, rule or strategy that `diagnosed` names stands for its sensitivity."""
    spec, settings = variant.spec, variant.settings
    chances = [stage.diagnosed for stage in stated.stages]
    chances += [each.diagnosed for each in stated.interventions.values() if each.diagnosed]
    judged = (spec.tests.keys() | spec.rules.keys() | spec.strategies.keys()) - spec.inputs.keys()
    named = list(dict.fromkeys(name for chance in chances for name in chance.root.names if name in judged))
    used = variant.fixed_inputs.sources(tuple(name for each in expressions_in(stated) for name in each.root.names))
    if not named and not (spec.data and used & variant.fixed_inputs.sources(spec.model_outline[1])):
        draws = settings.chains * settings.draws if settings.draws else DEFAULT_DRAWS
        return Setting(stated, Inputs(spec.inputs, variant.swept, draws, settings.seed), slice(None)), []
    posterior = variant.posterior
    trees = [tree_for(variant, parse(reference(name)), "transmission") for name in named]
    events = events_of(posterior.model, [[path for path, call in paths(tree) if call] for tree in trees])
    found = in_decision_group(posterior.model, posterior.values, spec, events).with_states(spec, variant.inputs)
    sensitivities = dict(zip(named, np.clip(found.among(True)[:, 0].T, 0, 1), strict=True))
    kept = slice(None, None, 1 if settings.draws else max(len(posterior.values) // DEFAULT_DRAWS, 1))
    doubts = [*unstated_notices(spec, ["infected"], prevalence=False), *accuracy_notices(spec)]
    return Setting(stated, variant.inputs.replaced(sensitivities), kept), [*variant.fit_notices(), *doubts]


def project_impact(variant: Variant) -> Findings:
    stated = variant.spec.transmission
    if stated is None:
        raise StudyError("this command needs a table [transmission]. `goldless example tb` writes one to start from.")
    setting, notices = _setting(variant, stated)
    setting, steady = calibrated(setting)
    solved = {name: setting.number(parse(name), "solve_for") for name in stated.solve_for}
    pressure = epidemic.infectious_pressure(steady.rates, steady.state)
    loads = pressure / pressure.sum(axis=(0, 1))
    places = itertools.product(enumerate(stated.groups), enumerate(stated.stages))
    tables = {
        "equilibrium": [
            *({"quantity": name, **_figures(mean=each)} for name, each in steady.figures().items()),
            *({"quantity": f"inputs.{name}", **_figures(mean=each)} for name, each in solved.items()),
        ],
        "loads": [
            {"access_group": group, "stage": stage.name, **_figures(share=loads[s, g])}
            for (g, group), (s, stage) in places
        ],
    }
    if stated.interventions:
        tables["value"] = _value_rows(setting, loads)
        tables["projection"], tables["incidence"] = _projection_rows(setting, steady)
    return Findings(dict(tables), [*notices, *_unstable(steady), *_no_gain(setting)])


def _unstable(steady: Equilibrium) -> list[Notice]:
    """On the lower branch of a backward bifurcation, a higher force of infection needs a lower transmission rate."""
    here, nudged = (epidemic.transmission_rate(steady.rates, factor * steady.force) for factor in (1, 1.0001))
    message = (
        f"in {np.mean(nudged < here):.0%} of the draws the equilibrium is unstable: reinfection is so strong that a "
        "nudge tips the epidemic toward dying out or taking off, and the projection overstates. Check reinfection and "
        "fast."
    )
    return [Notice("unstable-equilibrium", message)] if (nudged < here).any() else []


def _no_gain(setting: Setting) -> list[Notice]:
    added = {name: setting.added(name).mean() for name in setting.stated.interventions}
    remedy = "An intervention needs visits or diagnosed above its stage's, and for the incipient it needs both."
    notices = []
    if idle := [name for name, rate in added.items() if rate == 0]:
        seen = f"no more cases are found than now by {listed(idle)}, so nothing is averted in the projection."
        notices.append(Notice("no-gain", f"{seen} {remedy}"))
    if worse := [name for name, rate in added.items() if rate < 0]:
        seen = (
            f"fewer cases are found than now by {listed(worse)}, so infections rise, and its figures averted and "
            "resources are negative. The table value is of a perfect test in its place, and does not show the harm."
        )
        notices.append(Notice("no-gain", f"{seen} {remedy}"))
    return notices


def _prices(setting: Setting, name: str) -> tuple[Floats, Floats]:
    """The people tested for one more case found, and the cost of testing each."""
    own, key = setting.stated.interventions[name], f"interventions.{name}"
    return setting.positive(own.number_needed, f"{key}.number_needed"), setting.positive(
        own.unit_cost, f"{key}.unit_cost"
    )


def _value_rows(setting: Setting, loads: Floats) -> list[Row]:
    names = list(setting.stated.interventions)
    avertable = [(loads * setting.reach(name, onwards=True)[1:]).sum(axis=(0, 1)) for name in names]
    needed, cost = zip(*(_prices(setting, name) for name in names), strict=True)
    most, people, money = np.split(np.array(np.broadcast_arrays(*avertable, *needed, *cost)), 3)
    per_person, per_resource = most / people, most / (people * money)
    benchmark = names.index(setting.stated.benchmark or names[0])
    relative = ratio(per_resource, per_resource[benchmark])
    relative_per_person = ratio(per_person, per_person[benchmark])
    return [
        {
            "intervention": name,
            **_figures(avertable=most[i], relative_value=relative[i], relative_value_per_person=relative_per_person[i]),
            "p_best": best,
        }
        for i, (name, best) in enumerate(zip(names, best_shares(per_resource), strict=True))
    ]


def _projection_rows(setting: Setting, steady: Equilibrium) -> tuple[list[Row], list[Row]]:
    stated, rates = setting.stated, steady.rates
    horizon = setting.number(stated.horizon_years, "horizon_years", 1e-6, _LONGEST_HORIZON)
    if np.ptp(horizon):
        raise StudyError("the horizon cannot be uncertain. Give one number, or sweep it.", "transmission.horizon_years")
    years = np.unique([*np.arange(horizon[0]), horizon[0]])
    transmission = epidemic.transmission_rate(rates, steady.force)
    years_lost = setting.number(stated.years_lost_per_death, "years_lost_per_death")
    weighted = rates.disability.any() or years_lost.any()
    rows, curves, efficiency = [], [], []
    for name in stated.interventions:
        states, averted = epidemic.project(
            rates, transmission, setting.added(name), steady.state, years * rates.units_a_year
        )
        infections, cases, deaths, disability, missed = epidemic.PER * averted
        needed, cost = _prices(setting, name)
        tested = 0.0 - missed * needed  # not -0.0, where none are
        # A worse test finds fewer and averts less than none. The ratio of those two losses is no merit.
        per_resource = ratio(infections, tested * cost)
        efficiency.append(np.where(tested > 0, per_resource, 0.0))
        dalys = disability / rates.units_a_year + deaths * years_lost if weighted else _UNDEFINED
        figures = _figures(
            infections_averted=infections,
            cases_averted=cases,
            deaths_averted=deaths,
            dalys_averted=dalys,
            people_tested=tested,
            resources=tested * cost,
            averted_per_resource=per_resource if tested.mean() > 0 else _UNDEFINED,
        )
        # A ratio of means, like an ICER. It has no meaning where nothing is averted.
        figures |= _figures(cost_per_daly=np.where(dalys > 0, ratio(tested * cost, dalys), np.nan))
        figures["cost_per_daly"] = figures["resources"] / figures["dalys_averted"] if dalys.mean() > 0 else np.nan
        rows.append({"intervention": name, **figures})
        for year, state in zip(years.tolist(), states, strict=True):
            curves.append({"intervention": name, "year": year, **_figures(incidence=epidemic.incidence(rates, state))})
    shares = best_shares(np.array(np.broadcast_arrays(*efficiency)))
    return [{**row, "p_best": share} for row, share in zip(rows, shares, strict=True)], curves
