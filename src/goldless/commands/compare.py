"""`goldless compare`."""

import hashlib
from typing import Unpack

import numpy as np

from goldless.checks.convergence import converged
from goldless.checks.maximum import aic
from goldless.checks.ranking import Scored, give_verdicts
from goldless.checks.spare import spare_freedom
from goldless.inference.deviance import deviance_rows, leave_one_out, left_out, total_and_error
from goldless.inference.differences import differences
from goldless.inference.posterior import estimate_rows
from goldless.running.runs import Options, StudyLike, analysed, gathered, variants_of
from goldless.running.variant import Variant
from goldless.sampling.psis import RELIABLE_BELOW
from goldless.support.errors import Notice
from goldless.support.results import Findings, Result, pairs_text


def compare(study: StudyLike, **options: Unpack[Options]) -> Result:
    """Fit the base and its scenarios (all, unless some are named), and rank those that share their observations.

    Tables: `comparison`, `estimates`, `differences` and `letters`.
    """
    options["scenarios"] = options.get("scenarios") or "all"
    found = analysed(_score, variants_of(study, options), options.get("executor"))
    give_verdicts([each for _, each in found if isinstance(each, Scored)])
    return gathered("compare", found)


def _score(variant: Variant) -> Findings:
    model, posterior, subjects = variant.model, variant.posterior, variant.subjects
    elpd, pareto_k = leave_one_out(posterior)
    total, error = total_and_error(elpd, model.observed.counts)
    row = {
        **deviance_rows(posterior)[0],
        "aic": aic(model, variant.examination.rank, variant.settings.seed),
        "elpd_loo": total,
        "elpd_se": error,
        "pareto_k": pareto_k,
        "left_out": left_out(model),
    }
    row |= {
        "bayes_p": variant.examination.thorough_misfit.bayes_p,
        "spare": spare_freedom(posterior.sequence, variant.examination.rank.rank),
        "rank": None,
        "elpd_difference": np.nan,
        "elpd_difference_se": np.nan,
    }
    contrasts = differences(posterior)
    notices = [*variant.fit_notices(thorough=True), *contrasts.notices]
    if pareto_k > RELIABLE_BELOW:
        message = (
            f"some subjects weigh too much for elpd_loo to be exact (Pareto k {pareto_k:.2f}), so it flatters the "
            "model."
        )
        notices.append(Notice("unreliable-weights", f"{message} This is usual with a few subjects to a parameter."))
    tests = tuple(sorted(model.tests))
    graded = [name for name in tests if variant.spec.tests[name].graded]
    results = (subjects.results(name) for name in tests if name not in graded)
    panel = model.strata.survey.panel  # whose status is given, where that of a verified subject is predicted too
    observed = np.array([subjects.table.rows, subjects.count, subjects.status, panel, *results])
    # Results at different grain are different observations, though they come from the same cells.
    grain = b"".join(
        (subjects.scale(name).in_values(subjects.ranges(name)).round(9) + 0.0).astype(np.float32).tobytes()
        for name in graded
    )
    return Scored(
        {"comparison": [row], "estimates": estimate_rows(posterior), **contrasts.tables},
        notices,
        name=variant.scenario + (f" ({pairs_text(variant.swept)})" if variant.swept else ""),
        row=row,
        observations=(hashlib.sha256(observed.tobytes() + grain).hexdigest(), tests, int(subjects.count.sum())),
        elpd=elpd[model.observed.of_subject],
        counts=subjects.count,
        flaw="" if converged(posterior) else "its chains have not converged",
    )
