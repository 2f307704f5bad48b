"""The figures that a fit reports, each as a function of the parameters."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from goldless.data.groups import Grouping
from goldless.inference.averages import Events, average, events_of, group_batches, predictive_values
from goldless.model.blocks import Covariance, Independent, RandomEffect
from goldless.model.model import Model, Rows
from goldless.model.parameters import Label
from goldless.study.schema import ACCURACY, STATUSES, Status
from goldless.support.arrays import Floats, Ints, batches


@dataclass(frozen=True)
class Reader:
    """Works out some figures: from draws × parameters to labels × draws."""

    labels: list[Label]
    read: Callable[[Floats], Floats]


def readers(model: Model, draws: int) -> list[Reader]:
    """Each is small enough to hold that many draws of its figures at once."""
    return [*main_readers(model, draws), *_predictive(model, draws), *_dependence(model), *_others(model)]


def main_readers(model: Model, draws: int) -> list[Reader]:
    """Prevalence, sensitivity and specificity."""
    groups = model.strata.grouping(model.spec.prevalence.by)
    found = [
        Reader(
            [Label("prevalence", None, group) for group in groups.groups[which]],
            partial(_prevalence, model, groups, which),
        )
        for which in group_batches(groups, draws, 1)
    ]
    alike: dict[tuple[frozenset[str], bool], list[tuple[int, Status]]] = {}
    for test in range(len(model.tests)):
        for status in STATUSES:
            plain = all(chance.regression is None for chance in model.block_of(test, status).correct)
            alike.setdefault((frozenset(accuracy_columns(model, test, status)), plain), []).append((test, status))
    for (columns, plain), wanted in alike.items():
        groups = model.strata.grouping(columns)
        correct = events_of(model, [[{model.tests[test]: status == "infected"}] for test, status in wanted])
        classes = np.array([0 if status == "infected" else -1 for _, status in wanted])
        for which in group_batches(groups, draws, len(wanted)):
            labels = [Label(ACCURACY[s], model.tests[t], group) for group in groups.groups[which] for t, s in wanted]
            found.append(Reader(labels, partial(_accuracy, model, groups, which, correct, classes, plain)))
    return found


def accuracy_columns(model: Model, test: int, status: Status) -> tuple[str, ...]:
    """The groups that a test's reported accuracy varies by. A covariance leaves the margins alone."""
    block = model.block_of(test, status)
    return (
        model.spec.tests[model.tests[test]].groups(status)
        if isinstance(block, Independent | Covariance)
        else block.columns
    )


def _by_label(figures: Floats) -> Floats:
    return np.ascontiguousarray(figures.reshape(len(figures), -1).T)


def _prevalence(model: Model, groups: Grouping, which: slice, values: Floats) -> Floats:
    return _by_label(average(model, values, groups, which, events_of(model, [])).prevalence())


def _accuracy(
    model: Model, groups: Grouping, which: slice, correct: Events, classes: Ints, plain: bool, values: Floats
) -> Floats:
    return _by_label(
        average(model, values, groups, which, correct, plain).given[:, :, np.arange(len(classes)), classes]
    )


def _predictive(model: Model, draws: int) -> Iterator[Reader]:
    def read(groups: Grouping, which: slice, positive: Events, values: Floats) -> Floats:
        found = average(model, values, groups, which, positive)
        return _by_label(np.stack(predictive_values(found.prevalence(), found.among(True), found.among(False)), axis=3))

    alike: dict[frozenset[str], list[str]] = {}
    for test, name in enumerate(model.tests):
        columns = (column for status in STATUSES for column in accuracy_columns(model, test, status))
        alike.setdefault(frozenset((*model.spec.prevalence.by, *columns)), []).append(name)
    for shared, names in alike.items():
        groups, positive = model.strata.grouping(shared), events_of(model, [[{name: True}] for name in names])
        for which in group_batches(groups, draws, len(names)):
            labels = [Label(q, name, group) for group in groups.groups[which] for name in names for q in ("ppv", "npv")]
            yield Reader(labels, partial(read, groups, which, positive))


def _dependence(model: Model) -> Iterator[Reader]:
    def covariance(rows: Rows, latent: int, values: Floats) -> Floats:
        both, first, second = model.conditional(values, rows)[..., latent].T.reshape(3, -1, len(values))
        return np.asarray(both - first * second)

    for block in model.blocks:
        groups, names = model.strata.grouping(block.columns), [model.tests[test] for test in block.tests]
        quantity = "scale" if isinstance(block, RandomEffect) else "covariance"
        labels = [Label(f"{quantity}_{block.status}", "+".join(names), group) for group in groups.groups]
        if isinstance(block, RandomEffect):
            yield Reader(labels, partial(_slots, model, block.scale[groups.first]))
        elif isinstance(block, Covariance):
            patterns = events_of(model, [[dict.fromkeys(names, True), *({name: True} for name in names)]]).results
            strata = np.tile(groups.first, 3)
            rows = Rows(strata, np.repeat(patterns, len(groups), axis=0), at_mean=np.ones(len(strata), bool))
            yield Reader(labels, partial(covariance, rows, 0 if block.status == "infected" else -1))


def _slots(model: Model, slots: Ints, values: Floats) -> Floats:
    return _by_label(model.slot_draws(values, slots))


def _others(model: Model) -> Iterator[Reader]:
    def odds_ratios(values: Floats) -> Floats:
        slopes = model.registry.slopes
        with np.errstate(over="ignore"):
            return np.exp(_slots(model, np.array([s.slot for s in slopes]), values) / [[s.unit] for s in slopes])

    shown = model.registry.shown
    for part in batches(len(shown), 100_000):
        yield Reader(
            [label for label, _ in shown[part]], partial(_slots, model, np.array([slot for _, slot in shown[part]]))
        )
    if model.registry.slopes:
        yield Reader([slope.label for slope in model.registry.slopes], odds_ratios)


def in_reading_order(model: Model, labels: list[Label]) -> list[int]:
    """Prevalence, then each test's accuracy, then predictive values, then the rest."""
    section = {"prevalence": 0, "sensitivity": 1, "specificity": 1, "ppv": 2, "npv": 2}
    tests = {name: index for index, name in enumerate(model.spec.tests)}

    def place(index: int) -> tuple[int, int]:
        label = labels[index]
        return (section[label.quantity], tests.get(label.test or "", 0)) if label.quantity in section else (3, 0)

    return sorted(range(len(labels)), key=place)


def label_row(label: Label) -> dict[str, object]:
    return {"quantity": label.quantity, "test": label.test, "group": label.group}
