"""From `[transmission]` to checked rates, calibrated to the stated figures."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from goldless.study.consistency import INCIPIENT
from goldless.study.decision_keys import Intervention, Stage, Transmission
from goldless.study.distributions import Number
from goldless.study.expression import Expression
from goldless.study.fields import ZERO
from goldless.study.inputs import Inputs
from goldless.study.shares import shares
from goldless.support.arrays import Floats, ratio
from goldless.support.errors import StudyError, listed, quoted
from goldless.transmission import epidemic
from goldless.transmission.epidemic import FIRST_STAGE, PER, Rates

UNITS_A_YEAR = {"day": 365.25, "week": 365.25 / 7, "month": 12.0, "year": 1.0}


@dataclass(frozen=True)
class Setting:
    stated: Transmission
    inputs: Inputs
    kept: slice  # of the draws

    def number(self, expression: Expression, key: str, lowest: float = 0, highest: float = np.inf) -> Floats:
        return self._thinned(self.inputs.number(expression, f"transmission.{key}", lowest, highest))

    def _thinned(self, value: Number) -> Floats:
        return np.asarray(value)[self.kept] if np.ndim(value) else np.array([value], float)

    def positive(self, expression: Expression, key: str) -> Floats:
        value = self.number(expression, key)
        if (value == 0).any():
            raise StudyError(f"{quoted(expression.text)} is 0, but it must be above 0.", f"transmission.{key}")
        return value

    def chance(self, expression: Expression, key: str) -> Floats:
        return self.number(expression, key, 0, 1)

    def access(self) -> Floats:
        return _stack(
            [self.number(group.access, f"groups.{name}.access") for name, group in self.stated.groups.items()]
        )

    def diagnosis(self, stage: Stage | None, own: Intervention | None = None, name: str = "") -> Floats:
        """The rate at which a stage is treated, with an intervention's own values if any: groups × draws."""
        layers: list[tuple[object, str]] = [
            (own, f"interventions.{name}."),
            (stage, f"stages.{stage.name}." if stage else ""),
        ]

        def first(key: str, highest: float) -> Floats:
            for layer, prefix in [*layers, (self.stated, "")]:
                if (expression := getattr(layer, key, None)) is not None:
                    return self.number(expression, f"{prefix}{key}", 0, highest)
            return self.number(ZERO, key)

        diagnosed = first("diagnosed", 1)
        return self.access() * first("visits", np.inf) * (diagnosed + (1 - diagnosed) * first("empirical", 1))

    def rates(self) -> Rates:
        stated, units = self.stated, UNITS_A_YEAR[self.stated.time_unit]

        def by_stage(key: str, highest: float = np.inf) -> Floats:
            each = [self.number(getattr(s, key), f"stages.{s.name}.{key}", 0, highest) for s in stated.stages]
            return _stack(each)[:, None]

        if (by_stage("progression")[-1] > 0).any():
            key = f"transmission.stages.{stated.stages[-1].name}.progression"
            raise StudyError("the last stage has no stage to progress to. Remove this, or add a stage.", key)
        each = shares(
            {name: group.share for name, group in stated.groups.items()}, self.inputs, "transmission.groups", ".share"
        )
        return Rates(
            units_a_year=units,
            death=1 / (units * self.positive(stated.life_expectancy_years, "life_expectancy_years")),
            fast=self.chance(stated.fast, "fast"),
            reactivation=self.number(stated.reactivation, "reactivation"),
            reinfection=self.number(stated.reinfection, "reinfection"),
            onset=self.number(stated.onset, "onset"),
            share=_stack([self._thinned(share) for share in each]),
            infectiousness=by_stage("infectiousness"),
            progression=by_stage("progression"),
            self_cure=by_stage("self_cure"),
            mortality=by_stage("mortality"),
            disability=by_stage("disability_weight", 1),
            diagnosis=_stack([self.diagnosis(stage) for stage in stated.stages]),
        )

    def added(self, name: str) -> Floats:
        """An intervention's further rate of diagnosis: (incipient, then stages) × groups × draws."""
        own = self.stated.interventions[name]
        stage = next((stage for stage in self.stated.stages if stage.name == own.stage), None)
        rate = self.chance(own.coverage, f"interventions.{name}.coverage") * (
            self.diagnosis(stage, own, name) - self.diagnosis(stage)
        )
        return np.asarray(rate * self.reach(name, onwards=False))

    def reach(self, name: str, onwards: bool) -> Floats:
        """1 in an intervention's groups, and in its stage or from it onwards: (incipient, then stages) × groups × 1."""
        own, stages = self.stated.interventions[name], [INCIPIENT, *(stage.name for stage in self.stated.stages)]
        distance = np.arange(len(stages)) - stages.index(own.stage)
        groups = [own.groups is None or group in own.groups for group in self.stated.groups]
        return np.outer(distance >= 0 if onwards else distance == 0, groups)[:, :, None].astype(float)


def _stack(arrays: list[Floats]) -> Floats:
    return np.array(np.broadcast_arrays(*arrays))


@dataclass(frozen=True)
class Equilibrium:
    rates: Rates
    force: Floats
    state: Floats

    def figures(self) -> dict[str, Floats]:
        rates, ill = self.rates, self.state[FIRST_STAGE:]
        incidence, prevalence = epidemic.incidence(rates, self.state), PER * ill.sum(axis=(0, 1))
        return {
            "incidence": incidence,
            "prevalence": prevalence,
            "mortality": PER * rates.units_a_year * (rates.mortality * ill).sum(axis=(0, 1)),
            "duration": ratio(prevalence, incidence) * rates.units_a_year,
            "force_of_infection": self.force,
            "transmission_rate": epidemic.transmission_rate(rates, self.force),
        }


def _equilibrium(setting: Setting) -> Equilibrium:
    rates = setting.rates()
    with np.errstate(all="ignore"):
        force = epidemic.force_for(rates, setting.positive(setting.stated.incidence, "incidence"))
        return Equilibrium(rates, force, epidemic.steady_state(rates, force))


def calibrated(setting: Setting) -> tuple[Setting, Equilibrium]:
    found = _equilibrium(setting)
    if (failed := np.isnan(found.force)).any():
        most = epidemic.incidence(found.rates, epidemic.steady_state(found.rates, np.array([1e9]))).min()
        draws = f" in {failed.mean():.1%} of the draws" if len(failed) > 1 else ""
        problem = (
            f"no transmission rate can reach this incidence{draws}: these rates allow at most {most:,.4g} per "
            "100,000 a year."
        )
        raise StudyError(f"{problem} Lower it, or raise fast, reactivation or reinfection.", "transmission.incidence")
    if not np.isfinite(epidemic.transmission_rate(found.rates, found.force)).all():
        raise StudyError(
            "no stage that people reach is infectious, so no transmission rate gives this incidence.",
            "transmission.stages",
        )
    if not setting.stated.solve_for:
        return setting, found
    setting = Setting(setting.stated, setting.inputs.replaced(_solved(setting)), setting.kept)
    return setting, _equilibrium(setting)


def _solved(setting: Setting) -> Mapping[str, Number]:
    """Newton's method on the logarithms of the inputs, in all draws at once, halving any step that does not help."""
    stated, inputs, names = setting.stated, setting.inputs, setting.stated.solve_for
    targets = {
        key: setting.positive(each, key) for key in ("prevalence", "mortality") if (each := getattr(stated, key))
    }

    def given(logs: Floats) -> dict[str, Number]:
        if logs.shape[1] == 1:
            return {name: float(np.exp(each[0])) for name, each in zip(names, logs, strict=True)}
        values = np.tile(np.exp(logs[:, :1]), inputs.draws)  # the draws that are not kept only need to be valid
        values[:, setting.kept] = np.exp(logs)
        return dict(zip(names, values, strict=True))

    def misses(logs: Floats) -> Floats:
        figures = _equilibrium(Setting(stated, inputs.replaced(given(logs), lenient=True), setting.kept)).figures()
        with np.errstate(all="ignore"):
            return _stack([np.log(figures[key] / target) for key, target in targets.items()])

    starts = [float(np.median(inputs[name])) for name in names]
    if min(starts) <= 0:
        raise StudyError("an input that is solved for needs a starting value above 0.", "transmission.solve_for")
    logs = np.log(starts)[:, None]
    miss = misses(logs)
    logs, length = logs + np.zeros_like(miss), np.ones(miss.shape[1])
    for _ in range(80):
        if np.abs(miss).max() < 1e-9:
            return given(logs)
        slopes = np.array([(miss - misses(logs - 1e-6 * unit[:, None])) / 1e-6 for unit in np.eye(len(names))])
        trial = logs + length * _newton_step(miss, slopes)
        again = misses(trial)
        better = (again**2).sum(axis=0) <= (miss**2).sum(axis=0) + 1e-22
        logs, miss = np.where(better, trial, logs), np.where(better, again, miss)
        length = np.where(better, 1, length / 2)
    problem = f"no values of {listed(names)} were found that give the stated {listed(targets)} with this incidence."
    raise StudyError(f"{problem} Check the figures, or solve for other inputs.", "transmission.solve_for")


def _newton_step(miss: Floats, slopes: Floats) -> Floats:
    """From targets × draws and inputs × targets × draws, to inputs × draws. No input moves by over a factor of e."""
    jacobian, residual = (np.nan_to_num(each.T, posinf=0, neginf=0) for each in (slopes, miss))
    step = -np.einsum("dit,dt->id", np.linalg.pinv(jacobian), residual)
    return np.asarray(step / np.maximum(np.abs(step).max(axis=0), 1))
