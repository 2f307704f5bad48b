"""Whether data of this design could ever fix the parameters: the rank of the Jacobian at a generic point."""

from dataclasses import dataclass

import numpy as np

from goldless.data.cells import MISSING
from goldless.inference.sequence import Sequence
from goldless.model.model import Model, Rows
from goldless.model.parameters import Parameter, Pooled
from goldless.study.distributions import Distribution
from goldless.support.arrays import Floats, Ints, batches, ratio, sum_by
from goldless.support.errors import Notice, listed

MOST_PARAMETERS = 2500  # the work grows with their cube
_STEP = 1e-5
_NULL = 1e-12  # of the largest eigenvalue. Rounding leaves about 1e-16, and weak identification 1e-8.
_INFORMATIVE_SD = 0.125  # as beta(8, 2) has
_INFORMATIVE_FLAT_SD = 0.06  # a range of 0.2: a wider uniform is usually meant only to pick the labels
_MOST_POPULATIONS = 100


@dataclass(frozen=True)
class Identifiability:
    parameters: int
    rank: int | None  # None if the model is too large to tell
    affected: list[Parameter]
    made_up_for: bool = False  # by informative priors

    @property
    def identified(self) -> bool:
        return not self.affected


def identifiability(sequence: Sequence, like: Ints | None = None, any_prevalence: bool = False) -> Identifiability:
    """With `like`, at a point where each parameter has the same value as the one that it names.

    With `any_prevalence`, of the other parameters if every stratum had a prevalence of its own.
    """
    model = sequence.model
    # What the groups are pooled by is part of their prior, and not of the likelihood.
    pooled_by = {
        slot for p in model.parameters if isinstance(p.prior, Pooled) for slot in (p.prior.typical, p.prior.scale)
    }
    free = np.array([index for index, p in enumerate(model.parameters) if p.slot not in pooled_by], int)
    if any_prevalence:
        free = free[[not model.parameters[index].label.quantity.startswith("prevalence") for index in free]]
    if not 0 < len(free) <= MOST_PARAMETERS:
        return Identifiability(len(free), None if len(free) else 0, [])
    rng, like = np.random.default_rng(0), np.arange(len(model.parameters)) if like is None else like
    rows = sequence.observable(max(64, 40 * len(free) // len(sequence.groups)), rng)
    information = _information(model, rows, free, _generic_point(model, rng)[like], any_prevalence)
    if len(null := _null_space(information)):
        # One point can be unlucky. What neither of two can identify is unidentified at the better of them.
        second = _information(model, rows, free, _generic_point(model, rng)[like], any_prevalence)
        information, null = min((information, null), (second, _null_space(second)), key=lambda pair: len(pair[1]))
    parameters = [model.parameters[index] for index in free]
    touched = (null**2).sum(axis=0) > 1e-8
    affected = [p for p, hit in zip(parameters, touched, strict=True) if hit]
    if all(isinstance(p.prior, Pooled) for p in affected):
        affected = []  # a group with no results, which pooling provides for
    vague = np.array([not _informative(p) for p in parameters])
    made_up_for = bool(affected) and not len(_null_space(information[np.ix_(vague, vague)]))
    return Identifiability(len(free), len(free) - len(null), affected, made_up_for)


def _informative(parameter: Parameter) -> bool:
    prior = parameter.prior
    if not isinstance(prior, Distribution) or prior.family != "beta":
        return False
    sd = (prior.upper - prior.lower) * np.sqrt(prior.a * prior.b / (prior.a + prior.b + 1)) / (prior.a + prior.b)
    return bool(sd < (_INFORMATIVE_FLAT_SD if prior.a == prior.b == 1 else _INFORMATIVE_SD))


def _generic_point(model: Model, rng: np.random.Generator) -> Floats:
    def range_of(parameter: Parameter) -> tuple[float, float]:
        if parameter.label.quantity.startswith("scale"):
            return 1.0, 2.0
        return (0.6, 0.92) if parameter.accuracy else (0.15, 0.85)

    return np.array([rng.uniform(*range_of(parameter)) for parameter in model.parameters])


def _information(model: Model, rows: Rows, free: Ints, point: Floats, any_prevalence: bool) -> Floats:
    """JᵀJ, for the Jacobian J of the rows' log probabilities, scaled to a unit diagonal."""
    nudged = np.tile(point, (2, len(free), 1))
    nudged[:, np.arange(len(free)), free] += [[_STEP], [-_STEP]]
    information = np.zeros((len(free), len(free)))
    strata, stratum = np.unique(rows.strata, return_inverse=True)
    moves = _moves_with_prevalence(model, rows, point) if any_prevalence else None
    shared = np.zeros((len(free), len(strata) * any_prevalence))
    for part in batches(len(rows), 2 * len(free)):
        up, down = np.split(model.joint(nudged.reshape(2 * len(free), -1), rows[part]).sum(axis=2), 2)
        jacobian = (up - down) / (_STEP * np.maximum(up + down, 1e-300))
        information += jacobian @ jacobian.T
        if moves is not None:
            shared += sum_by(jacobian * moves[part], stratum[part], len(strata))
    norms = np.sqrt(np.diag(information))
    if moves is not None:
        information -= shared / np.maximum(np.bincount(stratum, moves**2), 1e-300) @ shared.T
    scale = np.where(norms > 1e-5, 1 / np.maximum(norms, 1e-5), 0)  # what is smaller is rounding
    return np.asarray(information * scale * scale[:, None])


def _moves_with_prevalence(model: Model, rows: Rows, point: Floats) -> Floats:
    """The derivative of each row's log probability by its stratum's log odds: P(infected | row) - prevalence."""
    joint = model.joint(point[None], rows)[0]
    shares = model.joint(point[None], Rows(rows.strata, np.full_like(rows.results, MISSING)))[0]
    return np.asarray(np.nan_to_num(ratio(joint @ model.infected, joint.sum(axis=1)) - shares @ model.infected))


def _null_space(information: Floats) -> Floats:
    """directions × parameters"""
    if not len(information):
        return information
    values, vectors = np.linalg.eigh(information)
    return np.asarray(vectors.T[values <= _NULL * max(values[-1], 1)])


def unidentified_text(found: Identifiability) -> str:
    names = list(
        dict.fromkeys(f"{p.label.quantity}{f' of {p.label.test}' if p.label.test else ''}" for p in found.affected)
    )
    return (
        f"data of this design can fix only {found.rank} of the model's {found.parameters} parameters, however many "
        f"subjects there are. This affects {listed(names, most=10)}."
    )


def identifiability_notices(found: Identifiability) -> list[Notice]:
    if found.rank is None:
        message = f"with over {MOST_PARAMETERS:,} parameters, identifiability was not checked."
        return [Notice("not-checked", f"{message} Check the same model on a part of the groups, chosen with where.")]
    if found.identified:
        return []
    if found.made_up_for:
        advice = "Informative priors make up for it, so these estimates are only as good as those priors: try others."
    else:
        advice = (
            "The priors and fixed values do not make up for it, so do not rely on these estimates. Give informative "
            f"priors or fixed values to at least {found.parameters - found.rank} of the parameters, or add an "
            "independent test, or simplify the model. Independent tests also gain from populations of "
            "different prevalence."
        )
    return [Notice("not-identified", f"{unidentified_text(found)} {advice}")]


def alike_populations(sequence: Sequence, values: Floats) -> list[Notice]:
    """A design such as Hui and Walter's is identified only if its populations really differ in prevalence."""
    parameters = sequence.model.parameters
    populations = [index for index, p in enumerate(parameters) if p.label.quantity == "prevalence"]
    if not 1 < len(populations) <= _MOST_POPULATIONS:
        return []
    like, lowest = np.arange(len(parameters)), None
    for index in sorted(populations, key=lambda index: values[:, index].mean()):
        if lowest is None or np.mean(values[:, index] > values[:, lowest]) > 0.975:
            lowest = index
        like[index] = lowest
    if len(set(like)) == len(like) or (found := identifiability(sequence, like)).identified or found.made_up_for:
        return []
    names = listed(parameter.label for parameter in found.affected if parameter.label.test)
    return [
        Notice(
            "not-identified",
            "the model needs populations that differ in prevalence, and these do not clearly differ. So the estimates "
            f"owe more to the priors than their intervals show{f', for {names}' if names else ''}. Choose populations "
            "that differ more, add a test, or give informative priors.",
        )
    ]


def only_by_form(sequence: Sequence) -> list[Notice]:
    """A covariate of prevalence can identify a model through nothing but the shape of the logistic curve."""
    if not (covariates := sequence.model.spec.prevalence.covariates):
        return []
    if (found := identifiability(sequence, any_prevalence=True)).identified or found.made_up_for:
        return []
    message = (
        "the model is identified only by taking the log odds of infection to be exactly linear in "
        f"{listed(covariates)}. The least bend gives wrong estimates with narrow intervals. Add an independent test, "
        "or informative priors."
    )
    return [Notice("not-identified", message)]
