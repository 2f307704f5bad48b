"""Ranks rival models by how well they predict a subject that is left out."""

from dataclasses import dataclass, field

import numpy as np

from goldless.checks.misfit import POOR_FIT
from goldless.inference.deviance import total_and_error
from goldless.support.arrays import Floats
from goldless.support.errors import listed
from goldless.support.results import Findings, Row

# A lead counts if it is this many standard errors, and this large: under 4 the standard error is itself too small
# (Sivula, Magnusson and Vehtari 2020).
CLEAR_ERRORS, CLEAR_ELPD = 2, 4
_BEST = "best: predicts clearly better than the others"


@dataclass
class Scored(Findings):
    name: str = ""
    row: Row = field(default_factory=dict)  # of the comparison
    observations: tuple[str, tuple[str, ...], int] = ("", (), 0)  # a digest, the tests and the number of subjects
    elpd: Floats = field(default_factory=lambda: np.zeros(0))  # of each row of the data
    counts: Floats = field(default_factory=lambda: np.zeros(0))
    flaw: str = ""  # why its score cannot be trusted


def give_verdicts(scored: list[Scored]) -> None:
    """Fill in each one's row. Only those with the same observations are rivals."""
    rivals: dict[str, list[Scored]] = {}
    for each in scored:
        rivals.setdefault(each.observations[0], []).append(each)
    for members in rivals.values():
        if len(members) > 1:
            _rank(members, among=len(rivals) > 1)
        else:
            members[0].row["verdict"] = _unranked(members[0], next((s for s in scored if s is not members[0]), None))


def _clearly_behind(behind: Scored, ahead: Scored) -> bool:
    lead, error = total_and_error(ahead.elpd - behind.elpd, ahead.counts)
    return lead > max(CLEAR_ERRORS * error, CLEAR_ELPD) and not (behind.flaw or ahead.flaw)


def _rank(members: list[Scored], among: bool) -> None:
    ordered = sorted(members, key=lambda each: -each.row["elpd_loo"])
    top = ordered[0]
    level = [each.name for each in ordered[1:] if not _clearly_behind(each, top)]
    for rank, each in enumerate(ordered, 1):
        difference, error = total_and_error(each.elpd - top.elpd, top.counts)
        if each.flaw:
            verdict = f"no verdict: {each.flaw}"
        elif each is top:
            verdict = f"no clear difference from {listed(level, most=4)}" if level else _BEST
            verdict += ", but it does not fit" * (each.row["bayes_p"] >= POOR_FIT)
        else:
            verdict = f"no clear difference from {top.name}" if each.name in level else f"clearly worse than {top.name}"
        scope = " (among those with the same observations)" * (among and each is top)
        each.row |= {
            "rank": rank,
            "elpd_difference": difference,
            "elpd_difference_se": error,
            "verdict": verdict + scope,
        }


def _unranked(alone: Scored, other: Scored | None) -> str:
    if other is None:
        return "not ranked: there is no other scenario to compare it with"
    (_, tests, subjects), (_, other_tests, other_subjects) = alone.observations, other.observations
    if tests != other_tests:
        why = f"it fits {listed(tests)}, not {listed(other_tests)}"
    elif subjects != other_subjects:
        why = f"it has {subjects:,} subjects, not {other_subjects:,}"
    else:
        why = "its rows, results or known status differ"
    return f"not ranked: its observations are different from those of {other.name} ({why})"
