"""The compartmental model of transmission: its equilibrium, and its course under interventions.

Rates are for one time unit, and compartments are shares of the whole population. The last axis of every
array is the draws, and has length 1 where nothing is uncertain.
"""

import threading
from contextlib import nullcontext
from dataclasses import dataclass

import numpy as np

from goldless.support import progress
from goldless.support.arrays import Floats, ratio
from goldless.support.errors import GoldlessError

PER = 100_000
UNINFECTED, LATENT, INCIPIENT, FIRST_STAGE = range(4)  # compartments
TALLIES = ("infections", "cases", "deaths", "disability", "found")  # what a projection adds up
_STIFF = 3000  # the fastest rate times the horizon, past which an explicit solver needs too many steps
_LSODA = threading.Lock()  # older SciPy keeps that solver's state in globals


@dataclass(frozen=True)
class Rates:
    units_a_year: float
    death: Floats
    fast: Floats
    reactivation: Floats
    reinfection: Floats
    onset: Floats
    share: Floats  # groups × draws
    infectiousness: Floats  # stages × 1 × draws, like the next four
    progression: Floats
    self_cure: Floats
    mortality: Floats
    disability: Floats
    diagnosis: Floats  # stages × groups × draws

    @property
    def leaving(self) -> Floats:
        return self.progression + self.diagnosis + self.self_cure + self.mortality + self.death


def steady_state(rates: Rates, force: Floats) -> Floats:
    """Under a constant force of infection: compartments × groups × draws."""
    activation = rates.reactivation + rates.reinfection * rates.fast * force
    latent = (1 - rates.fast) * force / (rates.death + activation)
    incipient = (rates.fast * force + activation * latent) / (rates.onset + rates.death)
    relative, inflow = [np.ones_like(incipient), latent, incipient], rates.onset * incipient
    for progression, leaving in zip(rates.progression, rates.leaving, strict=True):
        relative.append(inflow / leaving)
        inflow = progression * relative[-1]
    state = np.array(np.broadcast_arrays(*relative))
    return np.asarray(state * rates.share / state.sum(axis=0))


def incidence(rates: Rates, state: Floats) -> Floats:
    """New first-stage cases per 100,000 a year."""
    return np.asarray(PER * rates.units_a_year * rates.onset * state[INCIPIENT].sum(axis=-2))


def force_for(rates: Rates, wanted: Floats) -> Floats:
    """The force of infection whose steady state has this incidence, which rises with it. NaN where none has."""
    low, high = np.array([-45.0]), np.array([20.0])
    reachable = incidence(rates, steady_state(rates, np.exp(high))) > wanted
    for _ in range(56):
        middle = (low + high) / 2
        enough = incidence(rates, steady_state(rates, np.exp(middle))) > wanted
        low, high = np.where(enough, low, middle), np.where(enough, middle, high)
    return np.where(reachable, np.exp(high), np.nan)


def infectious_pressure(rates: Rates, state: Floats) -> Floats:
    """stages × groups × draws. The force of infection is its sum, times the transmission rate."""
    return np.asarray(rates.infectiousness * state[FIRST_STAGE:])


def transmission_rate(rates: Rates, force: Floats) -> Floats:
    return ratio(force, infectious_pressure(rates, steady_state(rates, force)).sum(axis=(0, 1)))


def flows(rates: Rates, transmission: Floats, added: Floats, state: Floats) -> tuple[Floats, Floats]:
    """The rate of change of the compartments, and of the TALLIES.

    `added` is the further rate of diagnosis: (incipient, then stages) × groups × draws.
    """
    uninfected, latent, incipient, ill = state[UNINFECTED], state[LATENT], state[INCIPIENT], state[FIRST_STAGE:]
    force = transmission * infectious_pressure(rates, state).sum(axis=(0, 1))
    infected, activated = force * uninfected, (rates.reactivation + rates.reinfection * rates.fast * force) * latent
    found, onsets, deaths = added * state[INCIPIENT:], rates.onset * incipient, rates.mortality * ill
    change = np.empty_like(state)
    change[LATENT] = (1 - rates.fast) * infected - activated - rates.death * latent
    change[INCIPIENT] = rates.fast * infected + activated - onsets - rates.death * incipient
    change[FIRST_STAGE:] = -rates.leaving * ill
    change[FIRST_STAGE] += onsets
    change[FIRST_STAGE + 1 :] += (rates.progression * ill)[:-1]
    change[INCIPIENT:] -= found
    # The births that replace the uninfected cancel their deaths.
    births = rates.death * state[LATENT:].sum(axis=0) + deaths.sum(axis=0)
    change[UNINFECTED] = births + ((rates.diagnosis + rates.self_cure) * ill).sum(axis=0) + found.sum(axis=0) - infected
    infections = infected + force * rates.reinfection * latent
    tallies = infections, onsets, deaths.sum(axis=0), (rates.disability * ill).sum(axis=0), found.sum(axis=0)
    return change, np.array([each.sum(axis=0) for each in tallies])


def project(rates: Rates, transmission: Floats, added: Floats, start: Floats, times: Floats) -> tuple[Floats, Floats]:
    """The compartments at each time (times × …), and how far the TALLIES fall short of the equilibrium's by the last.

    The solver follows the departure from the equilibrium, in units of each figure's size, so that a small
    intervention is worked out as precisely as a large one.
    """
    from scipy.integrate import solve_ivp

    draws = max(each.shape[-1] for each in (start, transmission, added, rates.disability))
    start = np.broadcast_to(start, (*start.shape[:-1], draws))
    size, steady = start.size // draws, flows(rates, transmission, 0 * added, start)[1]
    scale = np.concatenate([start.reshape(size, draws), np.broadcast_to(steady[1] * times[-1], steady.shape)]) + 1e-30

    def derivative(_: float, scaled: Floats) -> Floats:
        progress.check()
        departure = scaled.reshape(draws, -1).T * scale
        change, tallies = flows(rates, transmission, added, start + departure[:size].reshape(start.shape))
        return np.asarray((np.concatenate([change.reshape(size, draws), steady - tallies]) / scale).T.ravel())

    # Each draw's equations stand together, so the Jacobian is banded if the rates are fast enough to need it.
    fastest = (
        rates.leaving.max() + added.max() + rates.onset.max() + (steady[0] / start[:INCIPIENT].sum(axis=(0, 1))).max()
    )
    stiff = fastest * times[-1] > _STIFF
    method = {"method": "LSODA", "lband": len(scale) - 1, "uband": len(scale) - 1} if stiff else {"method": "RK45"}
    with _LSODA if stiff else nullcontext():
        solved = solve_ivp(
            derivative, (0, times[-1]), np.zeros(scale.size), t_eval=times, rtol=1e-7, atol=1e-10, **method
        )
    if not solved.success:
        raise GoldlessError(
            f"the projection could not be solved ({solved.message}). Check the rates against time_unit."
        )
    departures = solved.y.reshape(draws, -1, len(times)).T * scale
    return start + departures[:, :size].reshape(len(times), *start.shape), departures[-1, size:]
