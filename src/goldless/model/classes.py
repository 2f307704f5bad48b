"""A study's latent classes."""

from dataclasses import dataclass

from goldless.model.kernel.layout import complement
from goldless.model.parameters import Label
from goldless.model.registry import Registry
from goldless.study.schema import STATUSES, Spec, Status


@dataclass(frozen=True)
class LatentClass:
    name: str
    infected: bool  # with [states], whether it is a target
    acts_as: tuple[Status, ...]  # for each fitted test: positive with its sensitivity, or with 1 - specificity
    quality: int | None = None  # the slot of a second factor of its share


def latent_classes(spec: Spec, registry: Registry) -> list[LatentClass]:
    """Without [states], the first class is the infected (with good samples), and the last the uninfected."""
    tests = spec.fitted_tests
    if spec.states:
        acts_as = {
            state: tuple(STATUSES[state not in (spec.tests[test].detects or ())] for test in tests)
            for state in spec.states
        }
        return [LatentClass(state, state in (spec.decision.target or ()), acts_as[state]) for state in spec.states]
    infected, uninfected = ((status,) * len(tests) for status in STATUSES)
    last = LatentClass("uninfected", False, uninfected)
    if spec.sample_quality is None:
        return [LatentClass("infected", True, infected), last]
    label = Label("good_samples")
    good = registry.show(label, registry.single(spec.sample_quality.good, label, "sample_quality.good"))
    spoilt = tuple(STATUSES[spec.spoilt(name)] for name in tests)
    return [
        LatentClass("infected", True, infected, good),
        LatentClass("poor sample", True, spoilt, complement(good)),
        last,
    ]
