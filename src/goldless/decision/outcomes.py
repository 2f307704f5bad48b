"""What a testing strategy costs and achieves, exactly, for all draws at once."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from goldless.decision.incremental import difference
from goldless.inference.averages import Averages, Events, average, events_of, subgroup
from goldless.model.model import Model
from goldless.model.rows import INDIVIDUALS
from goldless.study.consistency import COUNTS
from goldless.study.decision_keys import Kit
from goldless.study.distributions import Number
from goldless.study.inputs import Inputs
from goldless.study.logic import Path, Tree, paths, test_of
from goldless.study.schema import Spec, Test
from goldless.support.arrays import Floats
from goldless.support.errors import StudyError, at_key, quoted, suggest
from goldless.support.results import pairs_text

Outcomes = dict[str, Floats]  # quantity: strategies × draws
Prices = dict[str, dict[str, Number]]  # test or kit: what one use takes of money ("cost") and each other resource


@dataclass(frozen=True)
class Item:
    """Something that is paid for once, when the first of its tests is read: a test, or a kit."""

    key: str
    tests: frozenset[str]
    stated: Test | Kit


def items_of(spec: Spec) -> list[Item]:
    tests = spec.fitted_tests
    kits = [
        Item(f"kits.{kit}", frozenset(t for t in tests if spec.tests[t].kit == kit), each)
        for kit, each in spec.kits.items()
    ]
    return [*(Item(f"tests.{name}", frozenset([name]), spec.tests[name]) for name in tests), *kits]


def _openings(tree: Tree, tests: frozenset[str], known: Path) -> Iterator[Path]:
    """The ways of coming to read one of these tests for the first time."""
    if not isinstance(tree, bool):
        if test_of(tree.test) in tests:
            yield known
        else:
            yield from _openings(tree.positive, tests, {**known, tree.test: True})
            yield from _openings(tree.negative, tests, {**known, tree.test: False})


def strategy_events(tree: Tree, items: Sequence[Item]) -> list[list[Path]]:
    """That the call is positive, and then that each item is used."""
    return [[path for path, call in paths(tree) if call], *(list(_openings(tree, item.tests, {})) for item in items)]


def events_for(model: Model, spec: Spec, trees: Sequence[Tree]) -> Events:
    items = items_of(spec)
    return events_of(model, [event for tree in trees for event in strategy_events(tree, items)])


def in_decision_group(model: Model, values: Floats, spec: Spec, events: Events) -> Averages:
    """Averaged over the subjects of `[decision] group`, or over all."""
    for column in spec.decision.group:
        if column not in model.strata.labels:
            raise StudyError(
                f"the model has no groups by {quoted(column)}. {suggest(column, model.strata.labels)}", "decision.group"
            )
    group = subgroup(model, spec.decision.group)
    if not len(group.first):
        groups = map(pairs_text, model.strata.grouping(spec.decision.group).groups)
        raise StudyError(
            f"no subject is in this group. {suggest(pairs_text(spec.decision.group), groups)}", "decision.group"
        )
    events = replace(events, instead=model.beyond(spec.decision.group) | {INDIVIDUALS})
    return average(model, values, group, slice(0, 1), events, sizes=model.strata.sizes * model.strata.pool_size)


@dataclass(frozen=True)
class Chances:
    """In the population where the decision applies."""

    prevalence: Floats  # draws
    infected: Floats  # events × draws: P(event, and infected)
    uninfected: Floats


def chances_of(found: Averages, spec: Spec, inputs: Inputs) -> Chances:
    found = found.with_states(spec, inputs)
    if spec.decision.prevalence is None:
        return Chances(found.prevalence()[:, 0, 0], found.joint(True)[:, 0].T, found.joint(False)[:, 0].T)
    prevalence = np.broadcast_to(inputs.number(spec.decision.prevalence, "decision.prevalence", 0, 1), len(found.given))
    return Chances(prevalence, prevalence * found.among(True)[:, 0].T, (1 - prevalence) * found.among(False)[:, 0].T)


def cohort_of(spec: Spec, inputs: Inputs) -> Number:
    return inputs.number(spec.decision.cohort, "decision.cohort", 1e-9)


def item_cost(item: Item, inputs: Inputs) -> Number:
    return inputs.number(item.stated.cost, f"{item.key}.cost", 0)


def consequence(spec: Spec, inputs: Inputs, key: str, counts: Iterable[Number]) -> Number:
    """`[decision] effect` or `cost`, for these tp, fp, fn and tn."""
    with at_key(f"decision.{key}"):
        return inputs.evaluate(getattr(spec.decision, key).root, dict(zip(COUNTS, counts, strict=True)))


def prices_of(spec: Spec, inputs: Inputs) -> Prices:
    prices: Prices = {}
    for item in items_of(spec):
        uses = {f"uses.{n}": inputs.number(each, f"{item.key}.uses.{n}", 0) for n, each in item.stated.uses.items()}
        prices[item.key] = {"cost": item_cost(item, inputs), **uses}
    return prices


def outcomes_of(chances: Chances, spec: Spec, inputs: Inputs, prices: Prices | None = None) -> Outcomes:
    """`chances` has the events of `strategy_events`, for one strategy after another."""
    prices, cohort = prices or prices_of(spec, inputs), cohort_of(spec, inputs)
    shape = -1, len(prices) + 1, len(chances.prevalence)  # strategies × events × draws
    infected, uninfected = cohort * chances.infected.reshape(shape), cohort * chances.uninfected.reshape(shape)
    tp, fp = infected[:, 0], uninfected[:, 0]
    # A strategy that misses nobody must miss exactly 0, or the cost of its rounding makes it dearer than its equal.
    fn = np.maximum(difference(cohort * chances.prevalence, tp), 0)
    tn = np.maximum(difference(cohort * (1 - chances.prevalence), fp), 0)
    found = {key: consequence(spec, inputs, key, (tp, fp, fn, tn)) + 0 * tp for key in ("cost", "effect")}
    found |= {"tp": tp, "fp": fp, "fn": fn, "tn": tn}
    found |= {key: infected[:, index] + uninfected[:, index] for index, key in enumerate(prices, 1)}
    for key, amounts in prices.items():
        for resource, amount in amounts.items():
            found[resource] = found.get(resource, 0) + found[key] * amount
    if (worth := willingness(spec, inputs)) is not None:
        found["net_benefit"] = worth * found["effect"] - found["cost"]
    return found


def willingness(spec: Spec, inputs: Inputs) -> Number | None:
    stated = spec.decision.willingness_to_pay
    return None if stated is None else inputs.number(stated, "decision.willingness_to_pay", 0)
