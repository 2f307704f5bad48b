"""Doubts about which class is the infected, and about which way round a test is coded."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from goldless.data.cells import MISSING
from goldless.inference.posterior import Posterior
from goldless.support.errors import Notice, listed
from goldless.support.results import Row, pairs_text

NEAR_BOUNDARY, MUCH_OF_POSTERIOR = 0.05, 0.025  # of the margin between the labellings, and of the draws
_SURE = 0.95
_SEPARATES = 0.9  # an area under the ROC curve


def near_boundary(posterior: Posterior) -> Iterator[Notice]:
    share = np.mean(posterior.model.label_margins(posterior.thinned(4000)) < NEAR_BOUNDARY)
    if share > MUCH_OF_POSTERIOR and not _separated_by_grades(posterior):
        yield Notice(
            "multimodal",
            f"in {share:.0%} of the draws the tests are barely better than chance, at the boundary where infected and "
            "uninfected swap places. The data do not clearly separate two classes, so the estimates rest on the rule "
            "that picks one labelling. Add informative priors, a better test, or subjects of known status.",
        )


def _separated_by_grades(posterior: Posterior) -> bool:
    """The margin is that of the working cut-offs, and a test may separate the classes well at another."""
    labels, summary = posterior.summary
    lowest = [
        (label.test, lower) for label, lower in zip(labels, summary.lower, strict=True) if label.quantity == "auc"
    ]
    return any(all(lower > _SEPARATES for each, lower in lowest if each == test) for test, _ in lowest)


def against_status(posterior: Posterior, undecided: bool = False) -> Iterator[Notice]:
    """Swapping the labels is the same as reversing the status, so its likelihood weighs the other labelling.

    With `undecided`, as for a maximum, which sees one labelling only, it also warns where the two are close.
    """
    model, observed = posterior.model, posterior.model.observed
    assert observed.rows.status is not None
    if not len(known := np.flatnonzero(observed.rows.status != MISSING)):
        return
    rows, values = observed.rows[known], posterior.thinned(200)
    as_given, as_reversed = (
        np.log(np.maximum(model.joint(values, each).sum(axis=2), 1e-300)) @ observed.counts[known]
        for each in (rows, replace(rows, status=1 - observed.rows.status[known]))
    )
    log_odds = float(np.median(as_reversed - as_given))
    if log_odds > np.log(_SURE / (1 - _SURE)):
        yield Notice(
            "worse-than-chance",
            "the subjects of known status contradict the tests: the model fits far better with the status reversed. "
            "The figures take the tests to be right. Check that the status column has 1 for infected.",
        )
    elif undecided and log_odds > np.log(MUCH_OF_POSTERIOR):
        yield Notice(
            "multimodal",
            "too few subjects have a known status to settle which class is the infected, and the figures may show only "
            "the labelling in which the tests are better than chance. If you are sure of that, say so in a prior.",
        )


def worse_than_chance(posterior: Posterior) -> Iterator[Notice]:
    model = posterior.model
    if model.spec.states:
        return
    groups = model.accuracy_groups
    values = posterior.thinned(max(100, min(1000, 100_000 // len(groups))))
    positive = model.conditional(values, model.each_positive(groups.first))
    worse = (positive[..., 0] < positive[..., -1]).mean(axis=0).reshape(len(groups), -1) > _SURE
    for name, where in zip(model.tests, worse.T, strict=True):
        if where.any():
            places = listed((pairs_text(groups.groups[index]) for index in np.flatnonzero(where)), most=3)
            yield _reversed(name, "" if where.all() else f" (in {places})", bool(model.subjects.verified.any()))
    if posterior.fitted and (scored := model.spec.scored_tests):
        labels, summary = posterior.summary
        rows = [
            {"quantity": label.quantity, "test": label.test, "upper": upper}
            for label, upper in zip(labels, summary.upper, strict=True)
        ]
        yield from surely_worse_than_chance(rows, scored)


def surely_worse_than_chance(estimates: list[Row], tests: list[str]) -> Iterator[Notice]:
    """Of tests whose sensitivity and specificity fall short of 1 together, even at the top of their intervals."""
    for name in tests:
        tops = [
            np.max([row["upper"] for row in estimates if (row["quantity"], row["test"]) == (quantity, name)])
            for quantity in ("sensitivity", "specificity")
        ]
        if sum(tops) < 1:
            yield _reversed(name, "")


def _reversed(name: str, place: str, verified: bool = False) -> Notice:
    status = " If all the tests are so, check that the status column has 1 for infected." * verified
    return Notice(
        "worse-than-chance",
        f"{name} is positive more often in the uninfected than in the infected{place}. Its coding may be "
        f"reversed: check the column, and positive and negative in [tests.{name}].{status}",
    )
