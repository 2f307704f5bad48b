"""A graded test's accuracy at each cut-off, and the best cut-off by several criteria."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from goldless.cases.candidates import all_edges
from goldless.data.grades import Scale
from goldless.data.groups import Group
from goldless.inference.averages import average, events_of, group_batches, groups_of_use, subgroup
from goldless.inference.estimates import columns_of_test
from goldless.inference.posterior import estimate_rows
from goldless.running.variant import Variant
from goldless.sampling.diagnostics import INTERVAL, interval, interval_rows
from goldless.study.logic import Reading
from goldless.study.values import number_label
from goldless.support import limits
from goldless.support.arrays import Floats, Ints, ratio
from goldless.support.errors import Notice, StudyError, listed
from goldless.support.results import Findings, Row, pairs_text

Benefit = Callable[[list[Reading]], Floats]  # of calling each reading positive: readings × draws
_CRITERIA = {
    "youden": "Youden's index",
    "net_benefit": "net benefit",
    "sensitivity": "the wanted sensitivity",
    "specificity": "the wanted specificity",
}
_MATTERS = 0.05  # a difference in sensitivity or specificity
_OPTIMISM = (
    "The accuracy at a cut-off that was chosen from these data is somewhat optimistic. Confirm it on other subjects."
)
_ON_GOOD_SAMPLES = (
    "The sensitivities, likelihood ratios and AUC of {} are on good samples. Among all the infected, fewer are found: "
    "`goldless rules` gives that for any cut-off."
)


@dataclass(frozen=True)
class Curve:
    """Of one test in one group, from the most sensitive cut-off to the most specific."""

    name: str
    scale: Scale
    group: Group
    edges: Floats
    sensitivity: Floats  # edges × draws
    specificity: Floats

    def place(self, index: int | None) -> Row:
        edge = None if index is None else float(self.edges[index])
        found = {"cutoff": None if edge is None else self.scale.cutoff(edge), "working": edge == 0}
        return {
            "test": self.name,
            "group": self.group,
            **found,
            "rule": None if edge is None else str(self.scale.reading_at(self.name, edge)),
        }


def find_cutoffs(wanted: Mapping[str, float], benefit: Benefit | None, variant: Variant) -> Findings:
    """`wanted` has the least sensitivity or specificity that will do."""
    posterior, spec = variant.posterior, variant.spec
    if not posterior.model.scales:
        raise StudyError("no test has more than one cut-off. Give a test levels, bands or a distribution.", "tests")
    rows, best, notices = [], [], variant.fit_notices()
    for test, scale in posterior.model.scales.items():
        name, edges = posterior.model.tests[test], all_edges(posterior, test)
        if spec.tests[name].same_as:
            continue
        chosen = []
        for curve, ratios in _curves(variant, test, edges, columns_of_test(posterior.model, test)):
            rows += [*_accuracy_rows(curve), *_ratio_rows(curve, ratios)]
            chosen += [_highest(curve, "youden", curve.sensitivity + curve.specificity - 1)]
            chosen += [_reaching(curve, quantity, least) for quantity, least in wanted.items()]
        if benefit is not None:
            worth = benefit([scale.reading_at(name, edge) for edge in edges.tolist()])
            chosen.append(_highest(next(_curves(variant, test, edges, None))[0], "net_benefit", worth))
        best += [row for row, _ in chosen]
        notices += [notice for _, doubts in chosen for notice in doubts]
    areas = [] if spec.states else [row for row in estimate_rows(posterior) if row["quantity"] == "auc"]
    areas = [{key: row[key] for key in ("test", "group", "mean", "median", "lower", "upper")} for row in areas]
    assumed = [{"sentence": _OPTIMISM}]
    if spoilt := [name for name in posterior.model.tests if spec.tests[name].graded and spec.spoilt(name)]:
        assumed.append({"sentence": _ON_GOOD_SAMPLES.format(listed(spoilt))})
    return Findings({"best": best, "auc": areas, "cutoffs": rows, "assumptions": assumed}, notices)


def _curves(variant: Variant, test: int, edges: Floats, columns: list[str] | None) -> Iterator[tuple[Curve, Floats]]:
    """By these columns, or else in the decision's group. With each come the likelihood ratios of single results."""
    model, values, named = variant.posterior.model, variant.posterior.values, variant.spec.decision.group
    name, scale = model.tests[test], model.scales[test]
    groups = subgroup(model, named) if columns is None else groups_of_use(model, columns, named)
    limits.require(3 * len(groups) * len(edges), limits.TABLE_ROWS, "cut-offs times groups", "Use fewer groups.")
    results = (
        [scale.measured_at(edge)[1] for edge in edges.tolist()] if scale.steps is None else scale.levels().values()
    )
    spans = [*((edge, np.inf) for edge in edges.tolist()), *results]
    events = events_of(model, [[{name: span}] for span in spans], model.beyond(named))
    for which in group_batches(groups, len(values), len(spans)):
        found = average(model, values, groups, which, events).with_states(variant.spec, variant.inputs)
        infected = found.among(True) if variant.spec.states else found.given[..., 0]
        for group, hit, alarm in zip(
            groups.groups[which], infected.transpose(1, 2, 0), found.among(False).transpose(1, 2, 0), strict=True
        ):
            accuracy = np.clip([hit[: len(edges)], 1 - alarm[: len(edges)]], 0, 1)
            yield Curve(name, scale, group, edges, *accuracy), ratio(hit[len(edges) :], alarm[len(edges) :])


def _accuracy_rows(curve: Curve) -> Iterator[Row]:
    for quantity in ("sensitivity", "specificity"):
        for index, row in enumerate(interval_rows(getattr(curve, quantity))):
            yield {**curve.place(index), "quantity": quantity, "result": None, **row}


def _ratio_rows(curve: Curve, ratios: Floats) -> Iterator[Row]:
    """A level goes with the cut-off at which it is the least positive, and the lowest level with none."""
    if curve.scale.steps is None:
        results = {index: curve.scale.measured_at(edge)[0] for index, edge in enumerate(curve.edges.tolist())}
    else:
        results = dict(enumerate(curve.scale.levels(), -1))
    for (index, result), row in zip(results.items(), interval_rows(ratios), strict=True):
        place = curve.place(None if index < 0 else index)
        lowest = {"cutoff": result} if index < 0 and curve.scale.test.levels else {}
        yield {**place, **lowest, "quantity": "lr", "result": result, **row}


def _highest(curve: Curve, criterion: str, score: Floats) -> tuple[Row, list[Notice]]:
    return _best(curve, criterion, int(score.mean(axis=1).argmax()), score.argmax(axis=0), np.nan)


def _reaching(curve: Curve, quantity: str, least: float) -> tuple[Row, list[Notice]]:
    """The cut-off that gives up least of the other accuracy. An index beyond either end stands for none."""
    enough = (getattr(curve, quantity) >= least).sum(axis=0)
    each = enough - 1 if quantity == "sensitivity" else len(curve.edges) - enough
    return _best(
        curve,
        quantity,
        int(np.quantile(each, 0.5, method="lower" if quantity == "sensitivity" else "higher")),
        each,
        least,
    )


def _best(curve: Curve, criterion: str, chosen: int, each: Ints, wanted: float) -> tuple[Row, list[Notice]]:
    """`each` has the index of the best cut-off in every draw."""

    def within(index: int) -> int | None:
        return index if 0 <= index < len(curve.edges) else None

    ends = [
        min(int(np.quantile(each, INTERVAL[0], method="lower")), chosen),
        max(int(np.quantile(each, INTERVAL[1], method="higher")), chosen),
    ]
    lower, upper = (curve.place(within(end))["cutoff"] for end in ends[:: curve.scale.sign])
    row = {**curve.place(within(chosen)), "criterion": criterion, "wanted": wanted, "lower": lower, "upper": upper}
    what = f"{curve.name}{f' ({pairs_text(curve.group)})' if curve.group else ''}"
    if within(chosen) is None:
        return row, [
            Notice("uncertain-cutoff", f"no cut-off of {what} reaches a {criterion} of {wanted:g}. Ask for less.")
        ]
    spread = 0.0
    for quantity in ("sensitivity", "specificity"):
        draws = getattr(curve, quantity)
        row |= dict(
            zip((quantity, f"{quantity}_lower", f"{quantity}_upper"), map(float, interval(draws[chosen])), strict=True)
        )
        spread = max(spread, np.ptp(np.median(draws[np.clip(ends, 0, len(draws) - 1)], axis=1)))
    message = (
        f"by {_CRITERIA[criterion]}, the data can hardly tell the cut-offs of {what} apart from "
        f"{_shown(lower)} to {_shown(upper)}, though its accuracy differs by {100 * spread:.0f} points between them. "
        "Choose among them by what each kind of error costs."
    )
    return row, [Notice("uncertain-cutoff", message)] * bool(spread > _MATTERS)


def _shown(cutoff: float | str | None) -> str:
    return "the end of its range" if cutoff is None else cutoff if isinstance(cutoff, str) else number_label(cutoff)
