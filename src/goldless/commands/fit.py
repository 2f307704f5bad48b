"""`goldless fit`."""

from typing import Unpack

import numpy as np

from goldless.checks.any_dependence import assumption
from goldless.checks.maximum import maximised, maximum_notices
from goldless.inference.estimates import label_row
from goldless.inference.freedom import freedom_rows
from goldless.inference.likelihood import likelihood_row, profiled_rows
from goldless.inference.posterior import estimate_rows
from goldless.inference.scoring import scored_draws
from goldless.inference.sequence import Sequence
from goldless.running.runs import Options, StudyLike, run
from goldless.running.variant import Variant
from goldless.support.results import Findings, Result, Row


def fit(study: StudyLike, *, ml: bool = False, **options: Unpack[Options]) -> Result:
    """Estimate prevalence and each test's accuracy: tables `estimates`, `sampler` and `assumptions`.

    With `infected_groups` or `below` in [prevalence], also `freedom`.

    With `ml`, by maximum likelihood with profile intervals: tables `estimates` and `likelihood`.
    """
    return run("fit", _maximum if ml else _fit, study, options, draws=not ml)


def _maximum(variant: Variant) -> Findings:
    model, seed = variant.model, variant.settings.seed
    sequence = Sequence(model)
    likelihood = maximised(sequence, seed)
    rows = profiled_rows(likelihood)
    notices = [*variant.data_notices(), *model.notices, *maximum_notices(likelihood, sequence, rows)]
    for scored, draws, _ in scored_draws(model, np.repeat(likelihood.top, 4000, axis=0), seed):
        rows += [{**label_row(label), "estimate": each.mean()} for label, each in zip(scored, draws, strict=True)]
    return Findings({"estimates": rows, "likelihood": [likelihood_row(likelihood)], **_assumptions(variant)}, notices)


def _fit(variant: Variant) -> Findings:
    variant.require_data()
    posterior, chains = variant.posterior, variant.settings.chains
    sampler = {
        "subjects": int(variant.subjects.count.sum()),
        "chains": chains,
        "draws": len(posterior.values) // chains,
        "seed": variant.settings.seed,
        **dict(zip(("rhat", "ess"), posterior.worst, strict=True)),
        "divergences": posterior.divergences,
    }
    freedom = {"freedom": rows} if (rows := freedom_rows(posterior)) else {}
    tables = {"estimates": estimate_rows(posterior), **freedom, "sampler": [sampler], **_assumptions(variant)}
    return Findings(dict(tables), variant.fit_notices())


def _assumptions(variant: Variant) -> dict[str, list[Row]]:
    return {"assumptions": [{"sentence": assumption(variant.model)}]}
