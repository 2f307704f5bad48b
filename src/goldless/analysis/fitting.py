"""`goldless fit`."""

from typing import Unpack

from goldless.analysis.estimates import label_row
from goldless.analysis.posterior import Posterior
from goldless.analysis.runs import Options, StudyLike, run
from goldless.analysis.scoring import scored_draws
from goldless.analysis.variant import Variant
from goldless.results import Findings, Result, Row
from goldless.sampling.diagnostics import interval


def fit(study: StudyLike, *, ml: bool = False, **options: Unpack[Options]) -> Result:
    """Estimate prevalence and each test's accuracy: tables `estimates` and `sampler`.

    With `ml`, by maximum likelihood with profile intervals: tables `estimates` and `likelihood`.
    """
    if ml:
        from goldless.analysis.likelihood import maximum_likelihood

        return run("fit", maximum_likelihood, study, options, draws=False)
    return run("fit", _fit, study, options)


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
    return Findings({"estimates": estimate_rows(posterior), "sampler": [sampler]}, variant.fit_notices())


def estimate_rows(posterior: Posterior) -> list[Row]:
    labels, summary = posterior.summary
    figures = zip(*(column.tolist() for column in summary), strict=True)
    rows = {
        label: {**label_row(label), **dict(zip(summary._fields, each, strict=True))}
        for label, each in zip(labels, figures, strict=True)
    }
    for scored, _, population in scored_draws(posterior.model, posterior.values, posterior.settings.seed):
        for label, _, lower, upper in zip(scored, *interval(population), strict=True):
            rows[label] |= {"population_lower": lower, "population_upper": upper}
    return list(rows.values())
