"""The figures that a fit reports, each as a function of the parameters."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from goldless.data.groups import Grouping
from goldless.inference.averages import Events, average, events_of, group_batches, predictive_values
from goldless.model.census import POPULATION
from goldless.model.graph import Figure
from goldless.model.model import Model
from goldless.model.parameters import Label
from goldless.model.rows import INDIVIDUALS
from goldless.study.schema import ACCURACY, STATUSES, Status
from goldless.support.arrays import Floats, Ints, batches


@dataclass(frozen=True)
class Reader:
    """Works out some figures: from draws × parameters to labels × draws."""

    labels: list[Label]
    read: Callable[[Floats], Floats]


def readers(model: Model, draws: int) -> list[Reader]:
    """Each is small enough to hold that many draws of its figures at once."""
    found = [*main_readers(model, draws), *_predictive(model, draws), *_overall(model), *_areas(model, draws)]
    return [*found, *_of_figures(model), *_others(model)]


def prevalence_readers(model: Model, draws: int) -> list[Reader]:
    groups = model.strata.surveyed(model.spec.prevalence.by)
    return [
        Reader(
            [Label("prevalence", None, group) for group in groups.groups[which]],
            partial(_prevalence, model, groups, which, None),
        )
        for which in group_batches(groups, draws, 1)
    ]


def main_readers(model: Model, draws: int) -> list[Reader]:
    """Prevalence, sensitivity and specificity."""
    found = prevalence_readers(model, draws)
    alike: dict[tuple[frozenset[str], bool], list[tuple[int, Status]]] = {}
    for test in range(len(model.tests)):
        for status in STATUSES:
            plain = all(chance.regression is None for chance in model.block_of(test, status).members.correct)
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
    """The groups that a test's reported accuracy varies by."""
    block = model.block_of(test, status)
    return model.spec.tests[model.tests[test]].groups(status) if block.keeps_margins else block.members.columns


def columns_of_test(model: Model, test: int) -> list[str]:
    return [column for status in STATUSES for column in accuracy_columns(model, test, status)]


def _by_label(figures: Floats) -> Floats:
    return np.ascontiguousarray(figures.reshape(len(figures), -1).T)


def _prevalence(model: Model, groups: Grouping, which: slice, sizes: Floats | None, values: Floats) -> Floats:
    """Of individuals, even where they were tested in pools."""
    sizes = (model.strata.sizes if sizes is None else sizes) * model.strata.pool_size
    return _by_label(
        average(model, values, groups, which, events_of(model, [], [INDIVIDUALS]), sizes=sizes).prevalence()
    )


def overall_prevalence(model: Model, values: Floats, group: Grouping | None = None) -> Floats:
    """Of all who were surveyed, or of one group: draws."""
    group = model.strata.surveyed(()) if group is None else group
    return np.asarray(_prevalence(model, group, slice(0, 1), None, values)[0])


def population_readers(model: Model) -> list[Reader]:
    """One, where a census or weights say what the population is."""
    return [reader for reader in (*_overall(model), *_of_figures(model)) if reader.labels == [POPULATION]]


def _of_figures(model: Model) -> Iterator[Reader]:
    return (Reader(figure.labels, partial(_read, model, figure)) for figure in model.figures)


def _overall(model: Model) -> Iterator[Reader]:
    strata = model.strata
    if model.spec.prevalence.by:
        yield Reader([Label("prevalence_overall")], lambda values: overall_prevalence(model, values)[None])
    if model.spec.data and model.spec.data.weight:
        yield Reader([POPULATION], partial(_prevalence, model, strata.surveyed(()), slice(0, 1), strata.weighted_sizes))


def area_under(
    model: Model, test: int, edges: Floats, groups: Grouping, which: slice, values: Floats, instead: Iterable[str] = ()
) -> Floats:
    """The ROC curve of a test that is read at these edges, where ties count a half: groups × draws."""
    events = events_of(model, [[{model.tests[test]: (edge, np.inf)}] for edge in edges.tolist()], instead)
    alike = all(each.regression is None for s in STATUSES for each in model.block_of(test, s).members.correct)
    given = average(model, values, groups, which, events, alike, model.strata.sizes_in_use(groups)).given
    found = np.moveaxis(given[..., [0, -1]], 3, 0)
    hit, alarm = np.pad(found, [(0, 0)] * 3 + [(1, 1)], constant_values=[(0, 0)] * 3 + [(1, 0)])
    return _by_label((-np.diff(alarm) * (hit[..., 1:] + hit[..., :-1]) / 2).sum(axis=2))


def _areas(model: Model, draws: int) -> Iterator[Reader]:
    """Of each test that has levels."""
    for test, scale in model.scales.items():
        groups = model.strata.grouping(columns_of_test(model, test))
        for which in group_batches(groups, draws, len(scale.edges)) if scale.steps is not None else ():
            labels = [Label("auc", model.tests[test], group) for group in groups.groups[which]]
            yield Reader(labels, partial(area_under, model, test, scale.edges, groups, which))


def _accuracy(
    model: Model, groups: Grouping, which: slice, correct: Events, classes: Ints, plain: bool, values: Floats
) -> Floats:
    found = average(model, values, groups, which, correct, plain, model.strata.sizes_in_use(groups))
    return _by_label(found.given[:, :, np.arange(len(classes)), classes])


def _predictive(model: Model, draws: int) -> Iterator[Reader]:
    def read(groups: Grouping, which: slice, positive: Events, values: Floats) -> Floats:
        found = average(model, values, groups, which, positive)
        return _by_label(np.stack(predictive_values(found.prevalence(), found.among(True), found.among(False)), axis=3))

    alike: dict[frozenset[str], list[str]] = {}
    for test, name in enumerate(model.tests):
        columns = columns_of_test(model, test)
        alike.setdefault(frozenset((*model.spec.prevalence.by, *columns)), []).append(name)
    for shared, names in alike.items():
        groups, positive = model.strata.surveyed(shared), events_of(model, [[{name: True}] for name in names])
        for which in group_batches(groups, draws, len(names)):
            labels = [Label(q, name, group) for group in groups.groups[which] for name in names for q in ("ppv", "npv")]
            yield Reader(labels, partial(read, groups, which, positive))


def _read(model: Model, figure: Figure, values: Floats) -> Floats:
    return figure.finish(*model.read(values, figure.slots))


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
    section = dict.fromkeys(("prevalence", "prevalence_overall", "prevalence_population"), 0)
    section |= {"sensitivity": 1, "specificity": 1, "auc": 1, "ppv": 2, "npv": 2}
    tests = {name: index for index, name in enumerate(model.spec.tests)}

    def place(index: int) -> tuple[int, int]:
        label = labels[index]
        return (section[label.quantity], tests.get(label.test or "", 0)) if label.quantity in section else (3, 0)

    return sorted(range(len(labels)), key=place)


def label_row(label: Label) -> dict[str, object]:
    return {"quantity": label.quantity, "test": label.test, "group": label.group}
