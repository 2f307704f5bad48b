"""Whether data of this design could ever fix the parameters: the rank of the Jacobian at a generic point."""

from dataclasses import dataclass, field

import numpy as np

from goldless.checks.shape import bin_edges
from goldless.data.cells import MISSING
from goldless.inference.sequence import Sequence
from goldless.model.kernel.layout import Link
from goldless.model.model import Model
from goldless.model.parameters import SCALE, Indicator, Label, Parameter, Pooled
from goldless.model.rows import Rows
from goldless.study.distributions import Distribution
from goldless.support.arrays import Floats, Ints, batches, ratio, sum_by
from goldless.support.errors import Notice, listed

MOST_PARAMETERS = 2500  # the work grows with their cube
_STEP = 1e-5
_NULL = 1e-12  # of the largest eigenvalue. Rounding leaves about 1e-16, and weak identification 1e-8.
_INFORMATIVE_SD = 0.125  # as beta(8, 2) has
_INFORMATIVE_FLAT_SD = 0.06  # a range of 0.2: a wider uniform is usually meant only to pick the labels
_MOST_POPULATIONS = 100
_BINS = 10  # that stand for a measurement


@dataclass(frozen=True)
class Identifiability:
    parameters: int
    rank: int | None  # None if the model is too large to tell
    affected: list[Parameter]
    lacking: list[Parameter] = field(default_factory=list)  # those that no informative prior settles
    needed: int = 0  # how many more of them must have one

    @property
    def identified(self) -> bool:
        return not self.affected

    @property
    def made_up_for(self) -> bool:
        """By informative priors."""
        return bool(self.affected) and not self.lacking


def identifiability(
    sequence: Sequence, like: Ints | None = None, any_prevalence: bool = False, strictly: bool = False
) -> Identifiability:
    """With `like`, at a point where each parameter has the same value as the one that it names.

    With `any_prevalence`, of the other parameters if every stratum had a prevalence of its own. `strictly` counts
    those too that are meant to lean on their priors.
    """
    model = sequence.model
    like = np.arange(len(model.parameters)) if like is None else like.copy()
    free = _directions(model, strictly)
    for members in free.values():
        like[members] = like[members[0]]
    if any_prevalence:
        free = {i: each for i, each in free.items() if not model.parameters[i].label.quantity.startswith("prevalence")}
    if not 0 < len(free) <= MOST_PARAMETERS:
        return Identifiability(len(free), None if len(free) else 0, [])
    if measured := {test: bin_edges(scale, _BINS) for test, scale in model.scales.items() if scale.steps is None}:
        sequence = Sequence(model, measured)
    rng, moved = np.random.default_rng(0), list(free.values())
    rows = sequence.observable(max(64, 40 * len(free) // len(sequence.groups)), rng)
    information = _information(model, rows, moved, _generic_point(model, rng, strictly)[like], any_prevalence)
    if len(null := _null_space(information)):
        # One point can be unlucky. What neither of two can identify is unidentified at the better of them.
        second = _information(model, rows, moved, _generic_point(model, rng, strictly)[like], any_prevalence)
        information, null = min((information, null), (second, _null_space(second)), key=lambda pair: len(pair[1]))
    parameters = [model.parameters[index] for index in free]
    affected = _touched(parameters, null)
    if all(isinstance(p.prior, Pooled) for p in affected):
        affected = []  # a group with no results, which pooling provides for
    vague = np.array([not _informative(p) for p in parameters])
    left = _null_space(information[np.ix_(vague, vague)]) if affected else np.zeros((0, vague.sum()))
    lacking = _touched([p for p in parameters if not _informative(p)], left)
    return Identifiability(len(free), len(free) - len(null), affected, lacking, len(left))


def _touched(parameters: list[Parameter], null: Floats) -> list[Parameter]:
    return [p for p, hit in zip(parameters, (null**2).sum(axis=0) > 1e-8, strict=True) if hit] if len(null) else []


def _directions(model: Model, strictly: bool) -> dict[int, list[int]]:
    """For each parameter that the data are asked to fix, those that move with it.

    What groups are pooled by is part of their prior, and not of the likelihood. But pooled accuracies move as one
    with their typical value, as pooling is what stands in for their being the same.
    """
    index_of = {parameter.slot: index for index, parameter in enumerate(model.parameters)}
    free = {index: [index] for index, parameter in enumerate(model.parameters) if strictly or not parameter.leans}
    for index, parameter in enumerate(model.parameters):
        if isinstance(prior := parameter.prior, Indicator):
            free.pop(index_of.get(prior.chance, -1), None)
        elif isinstance(prior, Pooled):
            for slot in (prior.scale, prior.correlation):
                free.pop(index_of.get(slot, -1), None)
            if parameter.label.test:
                free.pop(index, None)
                if (typical := index_of.get(prior.typical, -1)) in free:
                    free[typical] = [*(each for each in free[typical] if each != typical), index]
            elif parameter.link != Link.SIGNED:
                free.pop(index_of.get(prior.typical, -1), None)
    return free


def _informative(parameter: Parameter) -> bool:
    prior = parameter.prior
    if not isinstance(prior, Distribution):
        return False
    if parameter.link == Link.LOGIT:
        low, high = 1 / (1 + np.exp(-prior.a + np.array([2, -2]) * prior.b))
        return bool(high - low < 4 * _INFORMATIVE_SD)
    if prior.family != "beta":
        return False
    sd = (prior.upper - prior.lower) * np.sqrt(prior.a * prior.b / (prior.a + prior.b + 1)) / (prior.a + prior.b)
    return bool(sd < (_INFORMATIVE_FLAT_SD if prior.a == prior.b == 1 else _INFORMATIVE_SD))


def _generic_point(model: Model, rng: np.random.Generator, strictly: bool) -> Floats:
    def value(parameter: Parameter) -> float:
        label, link = parameter.label, parameter.link
        if isinstance(parameter.prior, Indicator):
            return 1.0
        if link == Link.CURVE and not strictly:
            return 0.0
        if parameter.range is SCALE:
            measured = label.quantity.startswith("spread")
            size = rng.uniform(1, 2) * (model.subjects.scale(str(label.test)).deviation / 2 if measured else 1)
            return float(np.log(size) if link == Link.LOG else size)
        return (
            rng.uniform(0.6, 0.92)
            if parameter.accuracy or (label.test and isinstance(parameter.prior, Pooled))
            else rng.uniform(0.15, 0.85)
        )

    return np.array([value(parameter) for parameter in model.parameters])


def _information(model: Model, rows: Rows, free: list[list[int]], point: Floats, any_prevalence: bool) -> Floats:
    """JᵀJ, for the Jacobian J of the rows' log probabilities, scaled to a unit diagonal."""
    nudged = np.tile(point, (2, len(free), 1))
    for direction, members in enumerate(free):
        nudged[:, direction, members] += np.array([[_STEP], [-_STEP]]) * np.maximum(np.abs(point[members]), 1)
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


def _names(parameters: list[Parameter]) -> str:
    return listed(dict.fromkeys(str(Label(p.label.quantity, p.label.test)) for p in parameters), most=10)


def unidentified_text(found: Identifiability) -> str:
    return (
        f"data of this design can fix only {found.rank} of the model's {found.parameters} parameters, however many "
        f"subjects there are. This affects {_names(found.affected)}."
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
            f"priors or fixed values to at least {found.needed} of those that still lack one "
            f"({_names(found.lacking)}), or add an "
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
    stated = sequence.model.spec
    pools = [stated.data.pool_size] if stated.data and stated.data.pool_size else []
    if not (covariates := [*stated.prevalence.covariates, *stated.prevalence.clusters, *pools]):
        return []
    if (found := identifiability(sequence, any_prevalence=True)).identified or found.made_up_for:
        return []
    message = (
        "the model is identified only by taking the exact form in which infection depends on "
        f"{listed(covariates)} for granted. The least bend gives "
        "wrong estimates with narrow intervals. Add an independent test, "
        "or informative priors."
    )
    return [Notice("not-identified", message)]
