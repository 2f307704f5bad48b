"""From a study to its latent classes and blocks."""

from dataclasses import dataclass

import numpy as np

from goldless.model.blocks import Block, Conditional, Covariance, Independent, RandomEffect
from goldless.model.chains import Chain, union_of_groups
from goldless.model.kernel.layout import ONE, SLOT, complement
from goldless.model.parameters import Label, Parameter, Pooled, Registry, Varying
from goldless.study.consistency import block_key
from goldless.study.schema import ACCURACY, STATUSES, Spec, Status
from goldless.support.errors import StudyError


@dataclass(frozen=True)
class LatentClass:
    name: str
    infected: bool  # with [states], whether it is a target
    acts_as: tuple[Status, ...]  # for each fitted test: positive with its sensitivity, or with 1 - specificity
    share: Varying
    opposite: bool = False  # the class has the complement of `share`
    quality: int | None = None  # the slot of a second factor of its share


def latent_classes(spec: Spec, registry: Registry) -> list[LatentClass]:
    """Without [states], the first class is the infected (with good samples), and the last the uninfected."""
    tests = spec.fitted_tests
    if spec.states:
        return _states(spec, registry)
    prevalence = _prevalence(spec, registry)
    infected, uninfected = ((status,) * len(tests) for status in STATUSES)
    last = LatentClass("uninfected", False, uninfected, prevalence, opposite=True)
    if spec.sample_quality is None:
        return [LatentClass("infected", True, infected, prevalence), last]
    good = registry.single(spec.sample_quality.good, Label("good_samples"), "sample_quality.good")
    spoilt = tuple(STATUSES[spec.spoilt(name)] for name in tests)
    return [
        LatentClass("infected", True, infected, prevalence, quality=good),
        LatentClass("poor sample", True, spoilt, prevalence, quality=complement(good)),
        last,
    ]


def _prevalence(spec: Spec, registry: Registry) -> Varying:
    stated, label = spec.prevalence, Label("prevalence")
    if stated.pooling == "none":
        slots = registry.by_group(stated.prior, stated.by, label, "prevalence.prior")
    else:
        if any(case.where for case in stated.prior):
            raise StudyError(
                "under partial pooling this is the prior of the one typical value. Give one.", "prevalence.prior"
            )
        typical = registry.single(stated.prior[0].prior, Label("prevalence_typical"), "prevalence.prior")
        if registry.constants[typical] in (0, 1):
            raise StudyError(
                "groups cannot be pooled around 0 or 1. Give a prior, or a value between.", "prevalence.prior"
            )
        scale = registry.single(stated.scale, Label("prevalence_scale"), "prevalence.scale", most=np.inf)
        groups = registry.strata.grouping(stated.by)
        each = [
            Parameter(Label("prevalence", None, group), 0, Pooled(typical, scale), "prevalence")
            for group in groups.groups
        ]
        slots = np.array([registry.add(parameter) for parameter in each], SLOT)[groups.codes]
    return Varying(slots, registry.regression(stated.covariates, label, "prevalence.covariates"))


def _states(spec: Spec, registry: Registry) -> list[LatentClass]:
    """Their shares are left to `study.states`, so that a sweep over them needs one model only."""
    classes = []
    for name in spec.states:
        acts_as = tuple(STATUSES[name not in (spec.tests[test].detects or ())] for test in spec.fitted_tests)
        classes.append(LatentClass(name, name in (spec.decision.target or ()), acts_as, registry.everywhere(ONE)))
    return classes


def blocks_of(spec: Spec, registry: Registry) -> list[Block]:
    """Every fitted test is in one block for each status."""
    tests = spec.fitted_tests

    def accuracy(name: str, status: Status) -> Varying:
        test, label, key = spec.tests[name], Label(ACCURACY[status], name), f"tests.{name}.{ACCURACY[status]}"
        slots = registry.by_group(test.prior(status), test.groups(status), label, key, accuracy=True)
        return Varying(slots, registry.regression(test.covariates(status), label, f"{key}_covariates"))

    blocks: list[Block] = []
    dependent = {(name, status) for block in spec.dependence for name in block.tests for status in block.statuses}
    for index, name in enumerate(tests):
        for status in STATUSES:
            if (name, status) not in dependent:
                blocks.append(Independent((index,), status, spec.tests[name].groups(status), (accuracy(name, status),)))
    for number, block in enumerate(spec.dependence):
        key, members, joined = block_key(number), tuple(map(tests.index, block.tests)), "+".join(block.tests)
        chain = Chain(spec, block, key, registry)
        for status in block.statuses:
            columns = union_of_groups(spec, block, status)
            if block.kind == "conditional":
                blocks.append(Conditional(members, status, columns, chain.chances(status)))
                continue
            correct = tuple(accuracy(name, status) for name in block.tests)
            if block.kind == "covariance":
                strength = registry.by_group(
                    block.strength, columns, Label(f"strength_{status}", joined), f"{key}.strength"
                )
                blocks.append(Covariance(members, status, columns, correct, strength, block.sign == "positive"))
            else:
                scale = registry.by_group(
                    block.scale, columns, Label(f"scale_{status}", joined), f"{key}.scale", np.inf
                )
                blocks.append(RandomEffect(members, status, columns, correct, scale, block.link == "probit"))
    return blocks
