"""Tests with a log odds ratio λ for each pair, in a table that keeps every test's accuracy."""

import functools
import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from goldless.data.cells import MISSING, POSITIVE
from goldless.model.accuracy import Accuracies
from goldless.model.blocks.base import Block, members_of
from goldless.model.design.strata import Strata
from goldless.model.graph import Figure, GraphBuilder
from goldless.model.kernel.layout import KNOT, KNOT_SPACING, KNOTS, SLOT, ZERO, Link, Step
from goldless.model.parameters import SCALE, SIGNED, Label, Parameter
from goldless.model.registry import Registry
from goldless.study.consistency import known
from goldless.study.distributions import Distribution
from goldless.study.expression import parse
from goldless.study.inputs import Inputs
from goldless.study.schema import Dependence, Spec
from goldless.support import limits
from goldless.support.arrays import Floats, Ints, Records, distinct
from goldless.support.errors import StudyError, at_key

USUAL_SCALE = parse("halfnormal(1.5)")
_STANDARD = Distribution("normal", 0.0, 1.0, -np.inf)


@dataclass(frozen=True)
class Pairs(Block):
    associations: dict[tuple[str, str], int]  # the slots of the λ that are not 0

    keys = ("sign", "scale", "pairs")

    @classmethod
    def check(cls, spec: Spec, stated: Dependence, key: str) -> None:
        limits.require(
            len(stated.tests), limits.PAIRED_TESTS, "tests in a block of pairs", "List those that may err together."
        )
        for pair in stated.pairs:
            known(pair, stated.tests, "one of the block's tests", f"{key}.pairs")
        if len(set(map(frozenset, stated.pairs))) < len(stated.pairs) or (
            stated.states_key("pairs") and not stated.pairs
        ):
            raise StudyError("list each pair once, or leave the key out for all.", f"{key}.pairs")
        if any(case.where for case in stated.scale):
            raise StudyError("all groups share λ, so give one prior.", f"{key}.scale")

    @classmethod
    def build(cls, accuracies: Accuracies, stated: Dependence, key: str) -> Iterator[Block]:
        registry, named = accuracies.registry, set(map(frozenset, stated.pairs))
        names = tuple(name for name in accuracies.spec.fitted_tests if name in stated.tests)
        if not named and len(names) > 2:
            registry.needs_priors[key] = (
                'estimate every pair. Leave out --ml, or name a few, as in pairs = [["a", "b"]]'
            )
        scale = _scale(registry, stated, f"{key}.scale")
        curve = registry.curve(_knots(scale, stated.sign == "positive")) if scale else 0
        for status in stated.statuses:
            members, associations = members_of(accuracies, names, status), {}
            erring = [
                name
                for name, each in zip(names, members.correct, strict=True)
                if each.others or not registry.is_certain(each.slots)
            ]
            for pair in itertools.combinations(erring if scale else (), 2):
                if not named or frozenset(pair) in named:
                    label = Label(f"log_odds_ratio_{status}", "+".join(pair))
                    associations[pair] = registry.add(
                        Parameter(label, _STANDARD, key, SIGNED, Link.CURVE, curve, leans=True)
                    )
            yield cls(members, associations)

    @property
    def joined(self) -> list[tuple[str, str]]:
        return list(self.associations)

    def figures(self, strata: Strata) -> Iterator[Figure]:
        if self.associations:
            labels = [Label(f"log_odds_ratio_{self.members.status}", "+".join(pair)) for pair in self.associations]
            yield Figure(labels, lambda _: np.array([list(self.associations.values())]))

    def _slots(self, builder: GraphBuilder, strata: Ints, positive: Ints, results: Ints) -> Ints:
        names, size = self.members.names, len(self.members.names)
        one, table = distinct(list(positive.T), len(strata))
        out = builder.reserve(len(one) << size, 0, paired=size) + (np.arange(len(one)) << size)
        slots = [self.associations.get((names[k], names[j]), ZERO) for j in range(size) for k in range(j)]
        member = builder.extend("members", positive[one]) + size * np.arange(len(one))
        builder.add(
            Step.PAIRS,
            len(one),
            member=member,
            size=size,
            association=builder.extend("members", np.array(slots, SLOT)),
            out=out,
        )
        bits = 1 << np.arange(size)
        cell, unknown = out[table] + (results == POSITIVE) @ bits, (results == MISSING) @ bits
        if len(gaps := np.flatnonzero(unknown)):
            first, pattern = distinct([cell[gaps], unknown[gaps]], len(gaps))
            total, completion = np.nonzero(np.arange(1 << size) & ~unknown[gaps[first], None] == 0)
            cell[gaps] = pattern + builder.terms(total, len(first), (cell[gaps[first]][total] + completion)[:, None])
        return np.asarray(cell)


def _scale(registry: Registry, stated: Dependence, key: str) -> Distribution | float:
    expression = registry.stated(stated.scale[0].prior)[0] if stated.states_key("scale") else USUAL_SCALE
    fixed = Inputs(registry.inputs.definitions, {n: v for n, v in registry.inputs.given.items() if not np.ndim(v)})
    with at_key(key):
        if not expression.is_distribution:
            return float(fixed.number(expression, key, 0))
        fixed.distribution(expression)  # refuses uncertain arguments
        return registry.distribution(expression, SCALE)


def _quantiles(prior: Distribution, deviates: Floats) -> Floats:
    from scipy import special

    if prior.family == "lognormal":
        return np.asarray(np.exp(prior.a + prior.b * deviates))
    if prior.family == "halfnormal":
        return np.asarray(
            prior.b
            * np.sqrt(2)
            * np.where(deviates < 0, special.erfinv(special.ndtr(deviates)), special.erfcinv(special.ndtr(-deviates)))
        )
    return np.asarray(
        prior.lower + (prior.upper - prior.lower) * special.betaincinv(prior.a, prior.b, special.ndtr(deviates))
    )


@functools.cache
def _knots(scale: Distribution | float, folded: bool) -> Records:
    """λ as a function of a standard normal, such that it is normal(0, s) with s drawn from `scale`.

    So s is integrated out, and there is no funnel between the two for the sampler to cross.
    """
    from scipy import special

    deviates = np.linspace(-8, 8, 161) if isinstance(scale, Distribution) else np.zeros(1)
    scales = np.maximum(_quantiles(scale, deviates), 1e-100) if isinstance(scale, Distribution) else np.array([scale])
    weights = np.exp(-0.5 * deviates**2) / np.exp(-0.5 * deviates**2).sum()
    sizes = (
        np.exp(np.concatenate([np.linspace(-45, -6, 200, endpoint=False), np.linspace(-6, 0, 800)])) * 10 * scales.max()
    )
    scaled = sizes[:, None] / (np.sqrt(2) * scales)
    log_odds = np.log(special.erf(scaled) @ weights) - np.log(np.maximum(special.erfc(scaled) @ weights, 1e-300))
    x = (np.arange(KNOTS) - KNOTS // 2) * KNOT_SPACING
    below, above = (
        (special.ndtr(x), special.ndtr(-x))
        if folded
        else (special.erf(abs(x) / np.sqrt(2)), special.erfc(abs(x) / np.sqrt(2)))
    )
    knots = np.zeros(KNOTS, KNOT)
    size = np.exp(np.interp(np.log(np.maximum(below, 1e-300) / above), log_odds, np.log(sizes)))
    knots["value"] = size if folded else size * np.sign(x)
    knots["slope"] = np.gradient(knots["value"], KNOT_SPACING)
    return knots
