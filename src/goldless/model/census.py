"""Prevalence carried to a population: each cell of the census has the model's prevalence for such people."""

from collections.abc import Callable, Sequence

import numpy as np

from goldless.data.groups import Group, Grouping
from goldless.data.subjects import Subjects
from goldless.model.design.strata import Term, covariate_of
from goldless.model.graph import Figure, GraphBuilder
from goldless.model.kernel.layout import SLOT
from goldless.model.parameters import Label, Parameter
from goldless.model.prevalence import Prevalence
from goldless.model.registry import Registry
from goldless.study.values import Text, fold
from goldless.support.arrays import Floats, Ints, codes_of, distinct
from goldless.support.errors import Notice, StudyError, at_key, listed, quoted
from goldless.support.results import pairs_text

POPULATION = Label("prevalence_population")
_DEVIATES = np.linspace(-6, 6, 61)  # of the clusters that a census does not name, which are averaged over
_BEYOND = 0.05  # a share of a covariate's range, and of the census


def population_figure(census: Subjects, prevalence: Prevalence, registry: Registry) -> Figure:
    with at_key("census"):
        base, strata = _groups(census, prevalence, registry)
        slopes, values = _terms(census, prevalence, registry)
    first, cell = distinct([base, *slopes.T, *map(codes_of, values.T)], len(census))
    base, strata, slopes, values = base[first], strata[first], slopes[first], values[first]
    weights = np.bincount(cell, census.count) / census.count.sum()
    unnamed = np.array([slot for name, slot in prevalence.cluster_scales.items() if not _has(census, name)], SLOT)

    def slots(builder: GraphBuilder) -> Ints:
        each, cells, shares = builder.shifted(base, slopes, values) if values.size else base, strata, weights
        if len(unnamed):
            variance = builder.terms(np.zeros(len(unnamed), int), 1, unnamed[:, None], power=2)
            scale = builder.terms(np.zeros(1, int), 1, np.array([[variance]]), power=0.5)
            deviates, density = np.tile(_DEVIATES, len(each))[:, None], np.exp(-0.5 * _DEVIATES**2)
            each = builder.shifted(np.repeat(each, len(_DEVIATES)), np.full(deviates.shape, scale), deviates)
            cells, shares = np.repeat(strata, len(_DEVIATES)), np.outer(weights, density / density.sum()).ravel()
        each = prevalence.unless_free(builder, each, cells)
        return np.array([[builder.terms(np.zeros(len(each), int), 1, each[:, None], shares)]])

    return Figure([POPULATION], slots)


def _has(census: Subjects, column: str) -> bool:
    return column in census.table or column in census.spec.columns


def _key(group: Group) -> frozenset[tuple[str, str]]:
    return frozenset((column, fold(value)) for column, value in group.items())


def _matched(census: Subjects, sampled: Grouping, slots: Ints, absent: Callable[[Group], int]) -> tuple[Ints, Ints]:
    """For each row of the census, the slot of its group, and a stratum of it or else the first."""
    cells = census.grouping(sampled.groups[0])
    stratum = dict(zip(map(_key, sampled.groups), sampled.first.tolist(), strict=True))
    counted = set(map(_key, cells.groups))
    if lacking := [pairs_text(group) for group in sampled.groups if _key(group) not in counted]:
        raise StudyError(
            f"the data have {listed(lacking, most=4)}, but the census has not. Add a row, or spell it alike."
        )
    found = [slots[stratum[_key(group)]] if _key(group) in stratum else absent(group) for group in cells.groups]
    strata = [stratum.get(_key(group), 0) for group in cells.groups]
    return np.array(found, SLOT)[cells.codes], np.array(strata)[cells.codes]


def _groups(census: Subjects, prevalence: Prevalence, registry: Registry) -> tuple[Ints, Ints]:
    def absent(group: Group) -> int:
        if prevalence.pooled is None or prevalence.infected is not None:
            remedy = 'Set pooling = "partial" in [prevalence]' if prevalence.infected is None else "Leave it out"
            raise StudyError(
                f"no subject is of {pairs_text(group)}, so its prevalence is unknown. {remedy}, or join it to another."
            )
        return registry.add(Parameter(Label("prevalence_new", None, group), prevalence.pooled, "census", leans=True))

    slots, strata = _matched(census, prevalence.groups, prevalence.varying.slots, absent)
    if share := census.count[~np.isin(slots, prevalence.varying.slots)].sum() / census.count.sum():
        names = listed((pairs_text(p.label.group) for p in registry.parameters if p.key == "census"), most=4)
        message = (
            f"{share:.1%} of the census is in groups with no subjects: {names}. They are taken to be like the others. "
            "Remove any that is a total, or was not meant to be surveyed."
        )
        registry.notices.append(Notice("not-modelled", message))
    return slots, strata


def _terms(census: Subjects, prevalence: Prevalence, registry: Registry) -> tuple[Ints, Floats]:
    """Slots of slopes, and their values: rows × terms."""
    slopes, values = [np.zeros((len(census), 0), SLOT)], [np.zeros((len(census), 0))]
    units = {slope.slot: slope.unit for slope in registry.slopes}
    if prevalence.covariates is not None:
        slots = prevalence.covariates.slopes[0]
        centred = [_centred(census, name, registry.strata.terms[name]) for name in census.spec.prevalence.covariates]
        for name, each in zip(census.spec.prevalence.covariates, centred, strict=True):
            registry.notices += _beyond_data(census, each[:, 0], registry.strata.terms[name][0])
        slopes.append(np.tile(slots, (len(census), 1)))
        values.append(np.column_stack(centred) / [units[slot] for slot in slots.tolist()])
    for name in (name for name in prevalence.effects if _has(census, name)):

        def absent(cluster: Group, name: str = name) -> int:
            return registry.add(prevalence.effect(name, cluster, registry.constant(0.5)))

        slopes.append(_matched(census, registry.strata.clusters[name], prevalence.effects[name], absent)[0][:, None])
        values.append(np.ones((len(census), 1)))
    return np.column_stack(slopes), np.column_stack(values)


def _beyond_data(census: Subjects, centred: Floats, term: Term) -> list[Notice]:
    low, high = term.values.min() * term.unit, term.values.max() * term.unit
    margin = _BEYOND * (high - low)
    share = np.average((centred < low - margin) | (centred > high + margin), weights=census.count)
    message = (
        f"{share:.0%} of the census has {quoted(term.name)} outside the data's {low + term.centre:g} to "
        f"{high + term.centre:g}, so its prevalence rests on a straight line. Check that both are coded alike, and "
        "remove any rows that the survey does not stand for."
    )
    return [Notice("not-modelled", message)] if share > _BEYOND else []


def _centred(census: Subjects, name: str, terms: Sequence[Term]) -> Floats:
    if terms[0].against is None:
        if isinstance(found := covariate_of(census, name), Text):
            raise StudyError(f"{quoted(name)} is a number in the data, so it must be one in the census.")
        return found[:, None] - terms[0].centre
    text, levels = census.labels(name), [terms[0].against, *(str(term.level) for term in terms)]
    present = {fold(text.levels[code]): text.levels[code] for code in np.unique(text.codes).tolist()}
    for level in (level for level in levels if fold(level) not in present):
        raise StudyError(f"the data have {name}={level}, but the census has not. Add a row, or spell it alike.")
    for key in present.keys() - set(map(fold, levels)):
        raise StudyError(f"no subject is of {name}={present[key]}, so its prevalence is unknown. Join it to another.")
    return np.column_stack(
        [text.spread([fold(each) == fold(str(term.level)) for each in text.levels]) - term.centre for term in terms]
    )
