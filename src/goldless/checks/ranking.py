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
    for number, members in enumerate(rivals.values(), 1):
        for each in members:
            each.row["observations"] = number
        if len(members) > 1:
            _rank(members, among=len(rivals) > 1)
        else:
            members[0].row["verdict"] = _unranked(members[0], next((s for s in scored if s is not members[0]), None))


def _clearly_behind(behind: Scored, ahead: Scored) -> bool:
    lead, error = total_and_error(ahead.elpd - behind.elpd, ahead.counts)
    return lead > max(CLEAR_ERRORS * error, CLEAR_ELPD)


def _rank(members: list[Scored], among: bool) -> None:
    ordered = sorted(members, key=lambda each: -each.row["elpd_loo"])
    top, sound = ordered[0], [each for each in ordered if not each.flaw]
    for rank, each in enumerate(ordered, 1):
        difference, error = total_and_error(each.elpd - top.elpd, top.counts)
        verdict = f"no verdict: {each.flaw}" if each.flaw else _verdict(each, sound, ordered)
        scope = " (among those with the same observations)" * (among and each is top)
        each.row |= {
            "rank": rank,
            "elpd_difference": difference,
            "elpd_difference_se": error,
            "verdict": verdict + scope,
        }


def _verdict(one: Scored, sound: list[Scored], ordered: list[Scored]) -> str:
    """A score that cannot be trusted is no ground for calling another model better, worse or as good."""
    leader = sound[0]
    if _clearly_behind(one, leader):
        return f"clearly worse than {leader.name}"
    rest = [each for each in sound if each is not one]
    level = [each.name for each in rest if not _clearly_behind(each, leader)] if one is leader else [leader.name]
    verdict = f"no clear difference from {listed(level, most=4)}" if level else _BEST
    if flawed := [each.name for each in ordered if each.flaw]:
        known = verdict if level else f"clearly better than {listed((each.name for each in rest), most=4)}"
        verdict = f"no verdict against {listed(flawed, most=4)}, which did not converge" + f"; {known}" * bool(rest)
    return verdict + ", but it does not fit" * (one is leader and one.row["bayes_p"] >= POOR_FIT)


def _unranked(alone: Scored, other: Scored | None) -> str:
    if other is None:
        return "not ranked: there is no other scenario to compare it with"
    (_, tests, subjects), (_, other_tests, other_subjects) = alone.observations, other.observations
    if tests != other_tests:
        why = f"it fits {listed(tests)}, not {listed(other_tests)}"
    elif subjects != other_subjects:
        why = f"it has {subjects:,} subjects, not {other_subjects:,}"
    else:
        why = "its rows, results, known status or panels differ"
    return f"not ranked: its observations are different from those of {other.name} ({why})"
