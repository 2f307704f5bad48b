"""From a model to draws of its posterior: where the chains start, what they run on, and when they stop."""

import numpy as np

from goldless.inference.posterior import FIRST_DRAWS, TOLERATED_DIVERGENCES, WANTED_RHAT, Posterior
from goldless.inference.settings import Settings
from goldless.model import pooling
from goldless.model.herds import with_indicators
from goldless.model.impossible import refuse_saturated
from goldless.model.kernel.layout import Link
from goldless.model.model import Model
from goldless.model.target import Target
from goldless.sampling.chain import WARM_UP, WINDOWS
from goldless.sampling.modes import CURVED_UP_TO, Mode, find_modes, shares_of
from goldless.sampling.sampler import Sampler, apportioned, separate
from goldless.support import limits, progress
from goldless.support.arrays import Floats, Ints, spread_over, stream
from goldless.support.condensing import condensed

_ACCEPTANCES = (0.8, 0.92, 0.97, 0.99)  # each is tried if the one before diverges
_STARTS, _FEW_STARTS = 32, 8  # of the search for modes, in a small model and a large one
_MANY_PATTERNS, _MOST_CONDENSED = 400, 40  # the patterns above which they are condensed, and the parameters up to which
_ROUGH_PATTERNS = 200
LIKELIHOOD_ERROR = 0.02  # the most by which condensing may change the log likelihood, between any draws that are tried


def sample(model: Model, settings: Settings) -> Posterior:
    size, draws = len(model.parameters), settings.draws or FIRST_DRAWS
    limits.require(settings.chains * draws * size, limits.STORED_NUMBERS, "draws times parameters", "Lower --draws.")
    if not model.sampled:
        Target(model).starts(np.random.default_rng(0), 1)  # refuses data that the fixed values make impossible
        values = np.ones((settings.chains * draws, size))
        return Posterior(model, with_indicators(model, values, stream(settings.seed, "free")), settings)
    target = _target(model, settings.seed)
    modes = _modes(target, settings.seed)
    if len(model.observed.counts) > _MANY_PATTERNS and model.sampled == size <= _MOST_CONDENSED:
        rng, around = stream(settings.seed, "condensing"), None
        for count in (150, 400, 1000):
            near = [mode.scattered(rng, count // len(modes), 2.0) for mode in modes]
            if around is not None:  # the posterior has turned out to reach further
                centre = around.mean(axis=0)
                near.append(centre + 1.3 * (around[_outermost(around, count)] - centre))
            if (counts := _condensed(model, target.values(rng.permutation(np.concatenate(near))))) is not None:
                posterior, around = _drawn(Target(model, target.records, counts), modes, settings)
                errors = _log_probabilities(model, posterior.values[_outermost(around, 30)]) @ (
                    counts - model.observed.counts
                )
                if np.ptp(errors) <= LIKELIHOOD_ERROR:
                    return posterior
    return _drawn(target, modes, settings)[0]


def _outermost(positions: Floats, more: int) -> Ints:
    """The indices of the extremes of each parameter, and some others."""
    return np.concatenate([positions.argmin(axis=0), positions.argmax(axis=0), spread_over(len(positions), more)])


def _log_probabilities(model: Model, values: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return np.asarray(np.log(model.joint(values, model.observed.rows).sum(axis=2)))


def _condensed(model: Model, values: Floats) -> Floats | None:
    """Counts that give the same likelihood at these values from far fewer patterns."""
    if len(values) * len(model.observed.counts) > limits.STORED_NUMBERS / 4:
        values = values[: max(limits.STORED_NUMBERS // 4 // len(model.observed.counts), 2)]
    terms = _log_probabilities(model, values)
    terms = terms[np.isfinite(terms).all(axis=1)]
    return condensed(terms - terms.mean(axis=0), model.observed.counts, LIKELIHOOD_ERROR) if len(terms) > 20 else None


def _modes(target: Target, seed: int) -> list[Mode]:
    rng, counts, rough = stream(seed, "modes"), target.model.observed.counts, None
    if len(counts) > _MANY_PATTERNS and target.size <= _MOST_CONDENSED:
        # Every so many subjects in the order of their results, and so about the right number of each pattern.
        order = np.lexsort(target.model.observed.rows.results.T)
        places = (np.arange(_ROUGH_PATTERNS) + 0.5) * counts.sum() / _ROUGH_PATTERNS
        some = np.bincount(order[np.searchsorted(np.cumsum(counts[order]), places)], minlength=len(counts))
        rough = Target(target.model, target.records, some * counts.sum() / _ROUGH_PATTERNS).density()
    return find_modes(
        target.density(), target.starts(rng, _STARTS if target.size <= CURVED_UP_TO else _FEW_STARTS), rough
    )


def _target(model: Model, seed: int) -> Target:
    """A short pilot run chooses the coordinates of a partly pooled model."""
    if not model.registry.families:
        return Target(model)
    rough = Target(model, pooling.rough_coordinates(model))
    pilot = Sampler(rough.density, rough.size, 1, seed)
    pilot.warm_up([Mode(rough.starts(stream(seed, "pilot"), 1)[0], 0.0, None)], _ACCEPTANCES[0], WINDOWS[:3])
    return Target(model, pooling.refined_coordinates(model, rough.values(pilot.draw(50)[0].positions)))


def _drawn(target: Target, modes: list[Mode], settings: Settings) -> tuple[Posterior, Floats]:
    """The posterior, and the positions of its latest draws."""
    model, chains, size = target.model, settings.chains, len(target.model.parameters)
    curved = bool((target.records["link"] == Link.CURVE).sum() > 2)  # steep tails, which the longest steps never suit
    acceptances, rng = iter(_ACCEPTANCES[curved:]), stream(settings.seed, "free")
    modes = separate(modes, target.density, settings.seed, _ACCEPTANCES[0])
    peaks = (shares_of(modes), target.values(np.array([mode.position for mode in modes]))) if len(modes) > 1 else None
    sampler, homes = Sampler(target.density, target.size, chains, settings.seed), apportioned(modes, chains)
    with progress.followed_by((settings.draws or FIRST_DRAWS) / WARM_UP):
        sampler.warm_up(homes, next(acceptances))
    most = min(settings.most, limits.STORED_NUMBERS // (4 * chains * size))
    values, divergences, more = np.zeros((chains, 0, size)), 0, settings.draws or FIRST_DRAWS
    while True:
        traces = sampler.draw(more)
        positions = np.concatenate([trace.positions for trace in traces])
        latest = with_indicators(model, target.values(positions), rng).reshape(chains, more, size)
        refuse_saturated(model, latest.reshape(-1, size))
        values = np.concatenate([values, latest], axis=1)
        divergences += sum(int(trace.divergent.sum()) for trace in traces)
        drawn = values.shape[1]
        if divergences > TOLERATED_DIVERGENCES * chains * drawn and (higher := next(acceptances, None)):
            with progress.followed_by(drawn / WARM_UP):
                sampler.retune(higher)
            values, divergences, more = values[:, :0], 0, drawn
            continue
        posterior = Posterior(model, values.reshape(-1, size), settings, divergences, peaks)
        spent = drawn >= most or sampler.gradients * target.seconds > settings.seconds
        if settings.draws or spent or homes[0] is not homes[-1]:  # chains in different modes never agree
            return posterior, positions
        rhat, ess = posterior.worst
        if rhat <= WANTED_RHAT and ess >= settings.ess:
            return posterior, positions
        wanted = drawn * min(max(1.1 * settings.ess / ess, 1.25), 2)
        more = min(int(np.ceil(wanted / 100)) * 100, most) - drawn
