import copy
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from helpers import codes, dengue, row, study_of
from scipy.integrate import solve_ivp

from goldless import GoldlessError, Study, fit, impact
from goldless.running.study import contents_of
from goldless.study.inputs import Inputs
from goldless.transmission import epidemic
from goldless.transmission.setting import Setting, calibrated

# Invented rates, a year, with every flow in use.
MODEL = {
    "time_unit": "year",
    "incidence": 300,
    "life_expectancy_years": 60,
    "fast": 0.15,
    "reactivation": 0.002,
    "reinfection": 0.4,
    "onset": 1.5,
    "empirical": 0.2,
    "horizon_years": 6,
    "years_lost_per_death": 20,
    "groups": {"near": {"share": 0.7}, "far": {"share": "rest", "access": 0.3}},
    "stages": [
        {"name": "early", "infectiousness": 0.5, "progression": 2, "self_cure": 0.2, "visits": 1, "diagnosed": 0.2},
        {"name": "late", "visits": 4, "diagnosed": 0.5, "self_cure": 0.1, "mortality": 0.3, "disability_weight": 0.3},
    ],
    "interventions": {
        "better": {"stage": "late", "diagnosed": 0.9, "coverage": 0.8, "number_needed": 10, "unit_cost": 3},
        "outreach": {"stage": "early", "groups": ["far"], "visits": 6, "number_needed": 50},
        "marker": {"stage": "incipient", "visits": 0.5, "diagnosed": 0.6, "empirical": 0, "number_needed": 200},
    },
}
AVERTED = ("infections_averted", "cases_averted", "deaths_averted", "dalys_averted", "resources")


def study(changes=None, **keys):
    """`changes` maps a dotted path in [transmission] to its new value."""
    model = copy.deepcopy(MODEL)
    for path, value in (changes or {}).items():
        *parents, last = path.split(".")
        place = model
        for name in parents:
            place = place[int(name) if name.isdigit() else name]
        place[last] = value
    return Study({"transmission": model, **keys})


def figure(result, quantity):
    return row(result["equilibrium"], quantity=quantity)["mean"]


def by_hand(b, start, years, extra=(0, 0, 0)):
    """The equations written out. `extra` is the added rate for the incipient, early and late."""
    access, mu = np.array([1, 0.3]), 1 / 60

    def change(_, y):
        u, latent, e, early, late = y[:10].reshape(5, 2)
        force = b * (0.5 * early.sum() + late.sum())
        found = extra[0] * e + extra[1] * early + extra[2] * late
        d_early, d_late = access * 1 * (0.2 + 0.8 * 0.2), access * 4 * (0.5 + 0.5 * 0.2)
        births, waking = mu * (u + latent + e + early + late) + 0.3 * late, (0.002 + 0.4 * 0.15 * force) * latent
        people = [
            births - (force + mu) * u + (d_early + 0.2) * early + (d_late + 0.1) * late + found,
            0.85 * force * u - waking - mu * latent,
            0.15 * force * u + waking - (1.5 + mu + extra[0]) * e,
            1.5 * e - (2 + d_early + 0.2 + mu + extra[1]) * early,
            2 * early - (d_late + 0.1 + 0.3 + mu + extra[2]) * late,
        ]
        tallies = [force * (u + 0.4 * latent), 1.5 * e, 0.3 * late, (0.3 + 20 * 0.3) * late, found]
        return np.concatenate([np.ravel(people), np.sum(tallies, axis=1)])

    end = solve_ivp(change, (0, years), [*start, *np.zeros(5)], method="LSODA", rtol=1e-11, atol=1e-14).y[:, -1]
    return end[:10], 1e5 * end[10:]


@pytest.fixture(scope="module")
def result():
    return impact(study())


@pytest.fixture(scope="module")
def settled(result):
    """Where an epidemic seeded with a few cases ends, under the calibrated transmission rate."""
    return by_hand(figure(result, "transmission_rate"), [0.69, 0.3, 0, 0, 0, 0, 0.01, 0, 0, 0], 6000)[0]


def test_the_equilibrium_is_where_the_equations_settle(result, settled):
    *_, incipient, early, late = settled.reshape(5, 2)
    assert 1e5 * 1.5 * incipient.sum() == pytest.approx(300) == figure(result, "incidence")
    assert figure(result, "prevalence") == pytest.approx(1e5 * (early + late).sum())
    assert figure(result, "mortality") == pytest.approx(1e5 * 0.3 * late.sum())
    pressure = np.array([0.5 * early, late]).T.ravel()
    assert result["loads"]["share"].tolist() == pytest.approx(pressure / pressure.sum())
    assert result["loads"]["share"].sum() == pytest.approx(1, abs=1e-12)
    assert not result.warnings


@pytest.mark.parametrize(
    ("name", "extra", "price"),
    [
        ("better", (0, 0, 0.8 * np.array([1, 0.3]) * 4 * (0.92 - 0.6)), 30),
        ("outreach", (0, np.array([0, 0.3]) * 5 * 0.36, 0), 50),
        ("marker", (np.array([1, 0.3]) * 0.5 * 0.6, 0, 0), 200),
    ],
)
def test_the_projection_against_the_equations_written_out(result, settled, name, extra, price):
    b = figure(result, "transmission_rate")
    (_, before), (end, after) = by_hand(b, settled, 6), by_hand(b, settled, 6, extra)
    expected, found = [*(before - after)[:4], price * after[4]], row(result["projection"], intervention=name)
    assert [found[key] for key in AVERTED] == pytest.approx(expected, rel=1e-5)
    assert found["averted_per_resource"] == pytest.approx(expected[0] / expected[4], rel=1e-5)
    assert row(result["incidence"], intervention=name, year=6)["incidence"] == pytest.approx(1.5e5 * end[4:6].sum())


def test_value_is_the_load_ahead_for_each_unit_of_resource(result):
    loads, value = result["loads"], result["value"]
    avertable = np.array([loads.query(q)["share"].sum() for q in ("stage == 'late'", "access_group == 'far'")] + [1])
    assert value["avertable"].tolist() == pytest.approx(avertable)
    for field, price in (("relative_value", [30, 50, 200]), ("relative_value_per_person", [10, 50, 200])):
        assert value[field].tolist() == pytest.approx(avertable / price / (avertable[0] / price[0]))
    assert row(impact(study({"benchmark": "marker"}))["value"], intervention="marker")["relative_value"] == 1


def test_the_equilibrium_stays_put_and_people_are_conserved():
    setting, steady = calibrated(Setting(contents_of(study()).spec("base").transmission, Inputs({}), slice(None)))
    b, added = epidemic.transmission_rate(steady.rates, steady.force), setting.added("better")
    assert np.abs(epidemic.flows(steady.rates, b, 0 * added, steady.state)[0]).max() < 1e-15
    states, averted = epidemic.project(steady.rates, b, 0 * added, steady.state, np.array([0, 200.0]))
    np.testing.assert_allclose(states[-1], steady.state, rtol=1e-8)
    assert np.abs(averted).max() < 1e-9
    for name in MODEL["interventions"]:
        states, _ = epidemic.project(steady.rates, b, setting.added(name), steady.state, np.arange(50.0))
        np.testing.assert_allclose(states.sum(axis=1)[..., 0], np.tile([0.7, 0.3], (50, 1)), rtol=1e-10)
        assert states.min() > 0


@pytest.mark.parametrize(("unit", "in_a_year"), [("month", 12), ("week", 365.25 / 7), ("day", 365.25)])
def test_the_time_unit_does_not_matter(result, unit, in_a_year):
    model = copy.deepcopy(MODEL) | {"time_unit": unit}
    for table in (model, *model["stages"], *model["interventions"].values()):
        for key in table.keys() & {"reactivation", "onset", "progression", "self_cure", "visits", "mortality"}:
            table[key] /= in_a_year
    other = impact(Study({"transmission": model}))
    np.testing.assert_allclose(other["projection"][list(AVERTED)], result["projection"][list(AVERTED)], rtol=1e-6)
    np.testing.assert_allclose(other["loads"]["share"], result["loads"]["share"])
    assert figure(other, "duration") == pytest.approx(figure(result, "duration") * in_a_year)
    assert figure(other, "mortality") == pytest.approx(figure(result, "mortality"))


def test_fast_rates_are_solved_as_well_as_slow_ones(monkeypatch):
    fast = study({"stages.0.progression": 600, "interventions": {"better": MODEL["interventions"]["better"]}})
    stiff = impact(fast)["projection"][list(AVERTED)]
    monkeypatch.setattr(epidemic, "_STIFF", np.inf)
    np.testing.assert_allclose(stiff, impact(fast)["projection"][list(AVERTED)], rtol=1e-5)


def test_scenarios_side_by_side_take_turns_at_the_solver_for_fast_rates(monkeypatch):
    """LSODA is not re-entrant in SciPy 1.13."""
    inside, most = [], []

    def watched(*arguments, **options):
        inside.append(options["method"])
        try:
            return solve_ivp(*arguments, **options)
        finally:
            most.append(inside.count("LSODA"))
            inside.remove(options["method"])

    monkeypatch.setattr("scipy.integrate.solve_ivp", watched)
    fast = study({"stages.0.progression": "rate"}, inputs={"rate": 600})
    with ThreadPoolExecutor(4) as pool:
        impact(fast, sweep={"rate": [600, 700, 800, 900]}, executor=pool)
    assert max(most) == 1


def test_a_better_test_averts_strictly_more_and_a_worse_one_does_harm():
    swept = study({"interventions.better.diagnosed": "chance"}, inputs={"chance": 0.9})
    found = impact(swept, sweep={"chance": [0.3, 0.5, 0.5001, 0.7, 1, 1.2]})
    rows = found["projection"].query("intervention == 'better'")
    assert (np.diff(rows[list(AVERTED)], axis=0) > 0).all()
    assert np.sign(rows["cases_averted"].round(6)).tolist() == [-1, 0, 1, 1, 1]
    assert rows["averted_per_resource"].isna().tolist() == [True, True, False, False, False]
    assert rows["p_best"].tolist()[:2] == [0, 0]
    assert row(found["impossible"])["inputs"] == {"chance": 1.2}
    assert "no-gain" in codes(found)


@pytest.mark.parametrize(("wait", "visits", "after"), [(None, 1 / 6, 8), (10, 1, 10 + 4 / 3)])
def test_the_worked_example_of_arinaminpathy_and_dowdy(wait, visits, after):
    stages = [{"name": "waiting", "progression": 1 / wait}] if wait else []
    stages.append({"name": "seeking", "visits": visits, "diagnosed": "chance"})
    model = {"time_unit": "month", "incidence": 100, "life_expectancy_years": 1e6, "fast": 1, "onset": 1}
    found = impact(
        Study({"inputs": {"chance": 0.5}, "transmission": {**model, "stages": stages}}), sweep={"chance": [0.5, 0.75]}
    )
    assert found["equilibrium"].query("quantity == 'duration'")["mean"].tolist() == pytest.approx([12, after], rel=1e-5)


@pytest.mark.parametrize(
    "path",
    [
        "incidence",
        "fast",
        "onset",
        "empirical",
        "years_lost_per_death",
        "groups.near.share",
        "groups.far.access",
        "stages.0.infectiousness",
        "stages.1.mortality",
        "stages.1.disability_weight",
        "interventions.better.coverage",
        "interventions.better.number_needed",
    ],
)
def test_any_one_figure_may_be_uncertain(path):
    changes = {"interventions": {"better": dict(MODEL["interventions"]["better"])}, path: "x"}
    uncertain = study(changes, inputs={"x": "uniform(0.3, 0.6)"})
    found = row(impact(uncertain, draws=4, chains=1)["projection"])
    draws = Inputs(contents_of(uncertain).spec("base").inputs, draws=4, seed=1)["x"]
    each = impact(uncertain, sweep={"x": draws.tolist()})["projection"]
    for key in AVERTED:
        expected = [each[key].mean(), *each[key].quantile([0.025, 0.975])]
        assert [found[key], found[f"{key}_lower"], found[f"{key}_upper"]] == pytest.approx(expected, rel=1e-5)


def test_the_chance_of_being_best():
    same = {"stage": "late", "diagnosed": 0.9, "number_needed": 10}
    rivals = {"known": {**same, "unit_cost": 2}, "unknown": {**same, "unit_cost": "uniform(1, 5)"}}
    found = impact(study({"interventions": rivals}), draws=2500)
    for table in ("value", "projection"):
        assert found[table]["p_best"].tolist() == pytest.approx([0.75, 0.25], abs=0.015)


def test_dalys_need_weights():
    found = impact(study({"years_lost_per_death": 0, "stages.1.disability_weight": 0}))
    assert found["projection"]["dalys_averted"].isna().all()


def test_a_fitted_sensitivity_reaches_the_epidemic_draw_by_draw():
    model = {**MODEL, "interventions": {"new": {"stage": "late", "diagnosed": "either", "number_needed": 10}}}
    fitted = dengue(rules={"either": "NS1 or IgM"}, transmission=model)
    draws = fit(fitted, draws=10, chains=2).draws
    sensitivities = 1 - (1 - draws["sensitivity of NS1"]) * (1 - draws["sensitivity of IgM"])
    each = impact(Study({"inputs": {"either": 1}, "transmission": model}), sweep={"either": sensitivities.tolist()})
    averted, found = each["projection"]["cases_averted"], row(impact(fitted, draws=10, chains=2)["projection"])
    assert [found["cases_averted"], found["cases_averted_upper"]] == pytest.approx(
        [averted.mean(), averted.quantile(0.975)], rel=1e-5
    )


@pytest.mark.parametrize(
    ("name", "chance"), [("a", 0.8 * 0.9 + 0.2 * 0.1), ("serial", 0.8 * 0.81 + 0.2 * 0.01), ("0.9 * a", 0.9 * 0.74)]
)
def test_poor_samples_lower_the_chance_of_diagnosis(name, chance):
    tests = {test: {"sensitivity": 0.9, "specificity": 0.9} for test in "ab"}
    keys = {"tests": tests, "sample_quality": {"good": 0.8}, "strategies": {"serial": "a and b"}}
    named, stated = (impact(study({"stages.1.diagnosed": each}, **keys), draws=4) for each in (name, chance))
    np.testing.assert_allclose(named["projection"][list(AVERTED)], stated["projection"][list(AVERTED)], rtol=1e-6)


def test_inputs_are_solved_for_to_match_prevalence_and_mortality(result):
    changes = {"stages.1.visits": "visits", "stages.1.mortality": "death", "solve_for": ["visits", "death"]}
    changes |= {key: figure(result, key) for key in ("prevalence", "mortality")}
    found = impact(study(changes, inputs={"visits": 20, "death": 0.01}))
    assert [figure(found, "inputs.visits"), figure(found, "inputs.death")] == pytest.approx([4, 0.3])
    np.testing.assert_allclose(found["projection"][list(AVERTED)], result["projection"][list(AVERTED)], rtol=1e-6)


def test_a_sensitivity_that_was_measured_on_pools_is_not_used_in_silence():
    frame = pd.DataFrame({"pcr": [1, 0], "size": 5, "count": [20, 80]})
    model = {**MODEL, "interventions": {"new": {"stage": "late", "diagnosed": "pcr", "number_needed": 10}}}
    tests = {"pcr": {"sensitivity": 0.9, "specificity": 1}}
    result = impact(study_of(frame, tests, data={"pool_size": "size"}, transmission=model), draws=50)
    assert any(each.code == "not-modelled" and "on pools" in each.message for each in result.warnings)


@pytest.mark.parametrize("diagnosed", ["uniform(0.3, 0.7)", "a"])
def test_each_draw_is_solved_for(diagnosed):
    changes = {"stages.1.visits": "visits", "stages.1.diagnosed": diagnosed, "solve_for": ["visits"], "prevalence": 250}
    keys = {"inputs": {"visits": 4}, "tests": {"a": {"sensitivity": "uniform(0.3, 0.7)"}}}
    found = impact(study({**changes, "interventions": {}}, **keys))["equilibrium"]
    matched, visits = row(found, quantity="prevalence"), row(found, quantity="inputs.visits")
    assert [matched["mean_lower"], matched["mean_upper"]] == pytest.approx([250, 250])
    # Only the product of visits and the chance of treatment matters.
    assert visits["mean_upper"] / visits["mean_lower"] == pytest.approx(
        (0.2 + 0.8 * 0.69) / (0.2 + 0.8 * 0.31), rel=0.02
    )


def test_an_unstable_equilibrium_is_warned_of():
    assert "unstable-equilibrium" in codes(impact(study({"reinfection": 5, "incidence": 20, "interventions": {}})))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"incidence": 90_000}, "transmission.incidence: no transmission rate can reach"),
        ({"fast": 0, "reactivation": 0}, "transmission.incidence: no transmission rate can reach"),
        ({"incidence": 0}, "transmission.incidence"),
        ({"life_expectancy_years": 0}, "life_expectancy_years.*above 0"),
        ({"interventions.better.unit_cost": 0}, "unit_cost.*above 0"),
        ({"groups.far.share": 0.2}, "transmission.groups: the shares must sum to 1"),
        ({"stages.0.self_cure": -1}, "stages.early.self_cure.*not be negative"),
        ({"onset": -1}, "transmission.onset.*not be negative"),
        ({"interventions.outreach.visits": -1}, "interventions.outreach.visits.*not be negative"),
        ({"stages.1.diagnosed": 1.1}, "stages.late.diagnosed.*between 0 and 1"),
        ({"empirical": 20}, "transmission.empirical.*between 0 and 1"),
        ({"interventions.better.coverage": 80}, "interventions.better.coverage.*between 0 and 1"),
        ({"interventions.better.number_needed": 0}, "interventions.better.number_needed"),
        ({"stages.1.progression": 1}, "stages.late.progression: the last stage"),
        ({"stages.1.diagnosed": "xpert"}, "stages.late.diagnosed.*xpert"),
        ({"interventions.better.stage": "lat"}, 'better.stage: "lat" is not a stage'),
        ({"interventions.better.groups": ["remote"]}, 'better.groups: "remote" is not an access group'),
        ({"stages.0.infectiousness": 0, "stages.1.infectiousness": 0}, "no stage that people reach is infectious"),
        ({"horizon_years": "uniform(1, 5)"}, "horizon_years: the horizon cannot be uncertain"),
        ({"prevalence": 200}, "transmission.solve_for: name one input"),
        ({"prevalence": 1, "solve_for": ["x"], "stages.1.visits": "x"}, "solve_for: no values of x"),
    ],
)
def test_refusals_name_the_key(changes, message):
    with pytest.raises(GoldlessError, match=message):
        impact(study(changes, inputs={"x": 1}), draws=4)


def test_a_study_without_transmission_is_refused():
    with pytest.raises(GoldlessError, match=r"needs a table \[transmission\]"):
        impact(dengue())


def test_the_tb_example_ranks_the_tests_as_the_paper_does(examples):
    found = impact(examples("tb"), scenarios="all", draws=5)
    general = found["loads"].query("scenario == 'base' and access_group == 'general'")
    assert general["share"].tolist()[1:] == pytest.approx([0.35, 0.16], abs=0.005)
    best = found["value"].query("p_best == 1").set_index("scenario")["intervention"]
    assert best[["early_gap", "access_disparity", "unit_costs"]].tolist() == ["biomarker", "point_of_care", "triage"]
    assert (found["projection"].query("scenario == 'natural_history'")["deaths_averted_lower"] > 0).all()
