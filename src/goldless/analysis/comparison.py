"""`goldless compare`."""

import hashlib
from dataclasses import dataclass, field
from typing import Unpack

import numpy as np

from goldless.analysis.checking import thorough_misfit, thorough_notices
from goldless.analysis.deviance import deviance_rows, leave_one_out, total_and_error
from goldless.analysis.differences import differences
from goldless.analysis.doubts import converged
from goldless.analysis.fitting import estimate_rows
from goldless.analysis.likelihood import aic
from goldless.analysis.misfit import POOR_FIT
from goldless.analysis.runs import Options, StudyLike, analysed, gathered, variants_of
from goldless.analysis.variant import Variant
from goldless.arrays import Floats
from goldless.errors import Notice, listed
from goldless.results import Findings, Result, Row, pairs_text
from goldless.sampling.psis import RELIABLE_BELOW

# A lead counts if it is this many standard errors, and this large: under 4 the standard error is itself too small
# (Sivula, Magnusson and Vehtari 2020).
CLEAR_ERRORS, CLEAR_ELPD = 2, 4
_BEST = "best: predicts clearly better than the others"


@dataclass
class _Scored(Findings):
    name: str = ""
    row: Row = field(default_factory=dict)  # of the comparison
    observations: tuple[str, tuple[str, ...], int] = ("", (), 0)  # a digest, the tests and the number of subjects
    elpd: Floats = field(default_factory=lambda: np.zeros(0))  # of each row of the data
    counts: Floats = field(default_factory=lambda: np.zeros(0))
    flaw: str = ""  # why its score cannot be trusted


def compare(study: StudyLike, **options: Unpack[Options]) -> Result:
    """Fit the base and its scenarios (all, unless some are named), and rank those that share their observations.

    Tables: `comparison`, `estimates`, `differences` and `letters`.
    """
    options["scenarios"] = options.get("scenarios") or "all"
    found = analysed(_score, variants_of(study, options), options.get("executor"))
    scored = [each for _, each in found if isinstance(each, _Scored)]
    rivals: dict[str, list[_Scored]] = {}
    for each in scored:
        rivals.setdefault(each.observations[0], []).append(each)
    for members in rivals.values():
        if len(members) > 1:
            _rank(members, among=len(rivals) > 1)
        else:
            members[0].row["verdict"] = _unranked(members[0], next((s for s in scored if s is not members[0]), None))
    return gathered("compare", found)


def _score(variant: Variant) -> Findings:
    model, posterior, subjects = variant.model, variant.posterior, variant.subjects
    elpd, pareto_k = leave_one_out(posterior)
    total, error = total_and_error(elpd, model.observed.counts)
    row = {
        **deviance_rows(posterior)[0],
        "aic": aic(variant),
        "elpd_loo": total,
        "elpd_se": error,
        "pareto_k": pareto_k,
    }
    row |= {
        "bayes_p": thorough_misfit(variant).bayes_p,
        "rank": None,
        "elpd_difference": np.nan,
        "elpd_difference_se": np.nan,
    }
    contrasts = differences(posterior)
    notices = [*thorough_notices(variant), *contrasts.notices]
    if pareto_k > RELIABLE_BELOW:
        message = (
            f"some subjects weigh too much for elpd_loo to be exact (Pareto k {pareto_k:.2f}), so it flatters the "
            "model."
        )
        notices.append(Notice("unreliable-weights", f"{message} This is usual with a few subjects to a parameter."))
    tests = tuple(sorted(model.tests))
    observed = np.array([subjects.table.rows, subjects.count, subjects.status, *map(subjects.results, tests)])
    return _Scored(
        {"comparison": [row], "estimates": estimate_rows(posterior), **contrasts.tables},
        notices,
        name=variant.scenario + (f" ({pairs_text(variant.swept)})" if variant.swept else ""),
        row=row,
        observations=(hashlib.sha256(observed.tobytes()).hexdigest(), tests, int(subjects.count.sum())),
        elpd=elpd[model.observed.of_subject],
        counts=subjects.count,
        flaw="" if converged(posterior) else "its chains have not converged",
    )


def _clearly_behind(behind: _Scored, ahead: _Scored) -> bool:
    lead, error = total_and_error(ahead.elpd - behind.elpd, ahead.counts)
    return lead > max(CLEAR_ERRORS * error, CLEAR_ELPD) and not (behind.flaw or ahead.flaw)


def _rank(members: list[_Scored], among: bool) -> None:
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


def _unranked(alone: _Scored, other: _Scored | None) -> str:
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
