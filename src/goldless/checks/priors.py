"""How far each estimate rests on its priors, and how far on the data."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from goldless.inference.estimates import Reader, in_reading_order, label_row
from goldless.inference.posterior import Posterior
from goldless.model.parameters import Label
from goldless.model.prior_draws import draw_priors
from goldless.sampling.psis import RELIABLE_BELOW, smoothed_weights
from goldless.study.distributions import Distribution
from goldless.support.arrays import Floats, ratio
from goldless.support.errors import Notice, listed
from goldless.support.names import MAIN
from goldless.support.results import Row

_POWER = 1.25  # the prior, or the likelihood, is raised to this and to its inverse
_PRIOR_DRAWS, _QUICK_DRAWS = 1000, 4000
_SEVERAL_GROUPS = 5
LITTLE_LEARNT = 0.5  # the share of the prior's variance that the data take away
LARGE_SHIFT = 0.5  # posterior standard deviations, for each unit of log2 of the prior's weight


def log_prior(posterior: Posterior) -> Floats:
    """On the scale on which the priors were stated, up to a constant. What is meant to lean is not scaled."""
    total = np.zeros(len(posterior.values))
    for parameter, draws in zip(posterior.model.parameters, posterior.values.T, strict=True):
        prior = parameter.prior
        if parameter.leans:
            continue
        if isinstance(prior, Distribution) and prior.family != "beta":
            total -= 0.5 * ((draws - prior.a) / prior.b) ** 2
        elif isinstance(prior, Distribution) and not prior.a == prior.b == 1:
            share = np.clip((draws - prior.lower) / (prior.upper - prior.lower), 1e-300, 1 - 1e-16)
            total += (prior.a - 1) * np.log(share) + (prior.b - 1) * np.log1p(-share)
    return total


def log_likelihood(posterior: Posterior) -> Floats:
    counts = posterior.model.observed.counts
    return np.asarray(sum(np.log(chances) @ counts[part] for part, chances in posterior.pattern_probabilities()))


def _tilt(log_density: Floats) -> tuple[Floats, bool]:
    """Weights that give the slope of a mean in log2 of the power, and whether they can be trusted."""
    (up, high), (down, low) = (smoothed_weights((power - 1) * log_density) for power in (_POWER, 1 / _POWER))
    return (up - down) / (2 * np.log2(_POWER)), max(high, low) < RELIABLE_BELOW


def influence(posterior: Posterior, readers: Iterable[Reader], thorough: bool) -> list[Row]:
    """Power-scaling (Kallioinen and others 2024) cannot see a flat prior, so the variances are compared as well."""
    ess = posterior.worst[1]
    posterior = posterior if thorough else replace(posterior, values=posterior.thinned(_QUICK_DRAWS))
    tilts = {"prior": _tilt(log_prior(posterior))}
    if thorough:
        tilts["likelihood"] = _tilt(log_likelihood(posterior))
    before = draw_priors(posterior.model, _PRIOR_DRAWS, posterior.settings.seed)
    pressed = _pressed_on_bounds(posterior)
    noise = 4 * np.std(tilts["prior"][0]) * len(posterior.values) / np.sqrt(min(ess, len(posterior.values)))
    labels: list[Label] = []
    rows = []
    for reader in readers:
        draws, prior_draws = reader.read(posterior.values), reader.read(before)
        if reader.labels[0].quantity.endswith("odds_ratio"):
            draws, prior_draws = (np.log(np.clip(each, 1e-300, 1e300)) for each in (draws, prior_draws))
        sd = draws.std(axis=1)
        with np.errstate(invalid="ignore", over="ignore"):  # a wide prior can draw an infinite spread
            learnt = 1 - ratio(sd**2, np.nan_to_num(prior_draws.var(axis=1), nan=np.inf))
        shifts = {name: ratio(draws @ weights, sd) for name, (weights, _) in tilts.items()}
        for index in np.flatnonzero(sd > 1e-12):
            label = reader.labels[index]
            verdict = "data"
            if label in pressed:
                verdict = "pressed against the prior's bound"
            elif learnt[index] < LITTLE_LEARNT:
                verdict = "mostly prior"
            elif abs(shifts["prior"][index]) > max(LARGE_SHIFT, noise):
                verdict = "pulled by the priors"
            figures = {f"{name}_shift": shift[index] for name, shift in shifts.items()}
            reliable = all(trusted for _, trusted in tilts.values())
            labels.append(label)
            rows.append(
                {**label_row(label), **figures, "reliable": reliable, "learnt": learnt[index], "verdict": verdict}
            )
    return [rows[index] for index in in_reading_order(posterior.model, labels)]


def _pressed_on_bounds(posterior: Posterior) -> set[Label]:
    """Where draws pile up at a bound that the user chose, the data would go beyond it."""
    pressed = set()
    for parameter, draws in zip(posterior.model.parameters, posterior.values.T, strict=True):
        prior = parameter.prior
        if isinstance(prior, Distribution) and prior.family == "beta":
            bounds = [float(bound) for bound in (prior.lower, prior.upper) if bound not in parameter.range[:2]]
            # The median lies 1.7 sd from the bound if the draws are flat, and 1.1 if their mode is on it.
            if any(
                abs(draws.mean() - bound) < 1.5 * draws.std() and abs(np.median(draws) - bound) < 1.1 * draws.std()
                for bound in bounds
            ):
                pressed.add(parameter.label)
    return pressed


def influence_notices(posterior: Posterior, rows: list[Row]) -> list[Notice]:
    # A small group is meant to lean on the others.
    spec = posterior.model.spec
    pooled = [name for name, test in spec.tests.items() if test.pooling != "none"] + [None] * (
        spec.prevalence.pooling != "none"
    )
    by_verdict: dict[str, list[str]] = {}
    for row in rows:
        if row["verdict"] != "data" and row["quantity"] in MAIN and row["test"] not in pooled:
            by_verdict.setdefault(row["verdict"], []).append(str(Label(row["quantity"], row["test"], row["group"])))
    if not by_verdict:
        return []
    seen = " ".join(f"{verdict.capitalize()}: {listed(names, most=4)}." for verdict, names in by_verdict.items())
    advice = (
        "Few subjects bear on them, or a prior is strong or disagrees with the data. Try other priors as scenarios."
    )
    return [Notice("prior-driven", f"some estimates owe much to their priors. {seen} {advice}")]


def many_priors_notices(posterior: Posterior, readers: list[Reader]) -> list[Notice]:
    """Flat priors on many small groups are together a strong claim that their mean prevalence is near a half.

    Accuracies bend to meet it. That shows when the priors are power-scaled on the log odds, where they are not flat.
    """
    groups = [
        (parameter.prior, draws)
        for parameter, draws in zip(posterior.model.parameters, posterior.values.T, strict=True)
        if parameter.label.quantity == "prevalence"
        and isinstance(parameter.prior, Distribution)
        and parameter.prior.family == "beta"
    ]
    if len(groups) < _SEVERAL_GROUPS:
        return []
    shares = [np.clip((draws - prior.lower) / (prior.upper - prior.lower), 1e-12, 1 - 1e-12) for prior, draws in groups]
    log_density = sum(
        p.a * np.log(share) + p.b * np.log1p(-share) for (p, _), share in zip(groups, shares, strict=True)
    )
    centred = np.log(2) * (log_density - np.mean(log_density))
    largest = 0.0
    for reader in readers:
        if reader.labels[0].test:
            draws = reader.read(posterior.values)
            varying = draws[draws.std(axis=1) > 1e-12]
            largest = max([largest, *np.abs(varying @ centred / len(centred) / varying.std(axis=1))])
    pulled = largest > max(LARGE_SHIFT, 4 * centred.std() / np.sqrt(min(posterior.worst[1], len(centred))))
    # Where the priors have won outright, doubling them changes little. Then the groups stay as vague as they began.
    vague = (
        largest > 0 and len(groups) >= 2 * _SEVERAL_GROUPS and np.median([draws.std() for _, draws in groups]) > 0.12
    )
    if not (pulled or vague):
        return []
    message = (
        f"each of {len(groups):,} groups has its own prior for prevalence. Together these pull the mean "
        "prevalence toward the prior's, and the tests' accuracy bends to match, so all the estimates may be far off. "
        'Set pooling = "partial" in [prevalence], which learns the typical prevalence from the data.'
    )
    return [Notice("prior-driven", message)]
