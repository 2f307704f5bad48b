"""Posterior differences between tests, and between groups."""

import itertools
import string

import numpy as np

from goldless.inference.estimates import label_row, main_readers
from goldless.inference.posterior import Posterior
from goldless.inference.scoring import scored_draws
from goldless.model.parameters import Label
from goldless.sampling.diagnostics import interval
from goldless.support.arrays import Floats
from goldless.support.errors import Notice
from goldless.support.names import MAIN
from goldless.support.results import Findings, Row

MOST_GROUPS = 60  # of one figure: the pairs grow with their square


def differences(posterior: Posterior) -> Findings:
    """Tables `differences` and `letters`."""
    labels = [label for label in posterior.summary[0] if label.quantity in MAIN]
    families: dict[tuple[str, str | None], list[Label]] = {}
    for label in labels:
        families.setdefault((label.quantity, label.test), []).append(label)
    notices = []
    if any(len(family) > MOST_GROUPS for family in families.values()):
        message = (
            f"a figure with more than {MOST_GROUPS} groups has no differences. Work out those you need from the draws."
        )
        notices.append(Notice("too-many-groups", message))
    families = {key: family for key, family in families.items() if len(family) <= MOST_GROUPS}
    wanted = {label for family in families.values() for label in family}
    model, values = posterior.model, posterior.values
    fitted = ((reader.labels, reader.read(values)) for reader in main_readers(model, len(values)))
    # A scored test's own draws are of these very subjects, and would show any two groups to differ.
    scored = ((some, population) for some, _, population in scored_draws(model, values, posterior.settings.seed))
    draws = {
        label: row.copy()
        for some, rows in itertools.chain(fitted, scored)
        for label, row in zip(some, rows, strict=True)
        if label in wanted
    }
    rows, letters = [], []
    for one, other in itertools.combinations(families, 2):
        if one[0] == other[0]:
            pairs = itertools.product(families[one], families[other])
            rows += [_row(a, b, draws) for a, b in pairs if all(b.group.get(c, v) == v for c, v in a.group.items())]
    for family in families.values():
        if len(family) > 1:
            found = {
                pair: _row(family[pair[0]], family[pair[1]], draws)
                for pair in itertools.combinations(range(len(family)), 2)
            }
            rows += found.values()
            medians = [float(np.median(draws[label])) for label in family]
            marks = letters_of(medians, [pair for pair, row in found.items() if row["lower"] > 0 or row["upper"] < 0])
            letters += [
                {**label_row(label), "median": m, "letters": t}
                for label, m, t in zip(family, medians, marks, strict=True)
            ]
    return Findings({"differences": rows, "letters": letters}, notices)


def _row(first: Label, second: Label, draws: dict[Label, Floats]) -> Row:
    difference = draws[first] - draws[second]
    figures = dict(zip(("median", "lower", "upper"), map(float, interval(difference)), strict=True))
    positive = np.nan if np.isnan(difference).any() else float((difference > 0).mean())
    return {**label_row(first), "versus": second.test, "versus_group": second.group, **figures, "p_positive": positive}


def letters_of(medians: list[float], differing: list[tuple[int, int]]) -> list[str]:
    """Two groups share a letter exactly if they do not differ. The highest group has "a"."""
    order = sorted(range(len(medians)), key=lambda index: -medians[index])
    apart = {frozenset(pair) for pair in differing}
    sets: list[set[int]] = []
    for pair in itertools.combinations_with_replacement(order, 2):
        if frozenset(pair) not in apart and not any(set(pair) <= members for members in sets):
            members = set(pair)
            for index in order:
                if not any(frozenset((index, member)) in apart for member in members):
                    members.add(index)
            sets.append(members)
    names = [string.ascii_letters[i % 52] + (str(i // 52) if i >= 52 else "") for i in range(len(sets))]
    return [
        "".join(name for name, members in zip(names, sets, strict=True) if index in members)
        for index in range(len(medians))
    ]
