"""`goldless check`."""

from typing import Unpack

from goldless.checks import misfit
from goldless.checks.advice import Rival
from goldless.checks.priors import influence
from goldless.checks.rejoining import as_toml
from goldless.checks.spare import spare_freedom
from goldless.inference.deviance import deviance_rows
from goldless.inference.estimates import readers
from goldless.inference.posterior import main_rows
from goldless.running.runs import Options, StudyLike, run
from goldless.running.variant import Variant
from goldless.support.errors import Notice
from goldless.support.results import Findings, Result, Row


def check(study: StudyLike, **options: Unpack[Options]) -> Result:
    """Look for reasons not to believe the fit.

    Tables: `fit`, `patterns`, `pairs`, `suggestions`, `rivals`, `any_dependence`, `identifiability`
    and `prior_influence`.
    """
    return run("check", _check, study, options)


def _check(variant: Variant) -> Findings:
    model, posterior = variant.model, variant.posterior
    found, groups = variant.examination.thorough_misfit, model.strata.grouping().groups
    scopes = zip([{}, *groups], [found.bayes_p, *found.group_bayes_p], deviance_rows(posterior), strict=True)
    fields = ("deviance", "p_d", "p_d_plugin", "dic")
    fit = [{"group": group, "bayes_p": p, **{name: row[name] for name in fields}} for group, p, row in scopes]
    rank = variant.examination.rank
    identified = {
        "parameters": rank.parameters,
        "rank": rank.rank,
        "affected": "; ".join(str(parameter.label) for parameter in rank.affected),
        "priors_make_up": rank.made_up_for if rank.affected else None,
    }
    fit[0]["spare"] = identified["spare"] = spare_freedom(posterior.sequence, rank.rank)
    influences = influence(posterior, readers(model.rough(), len(posterior.values)), thorough=True)
    notices = variant.fit_notices(thorough=True)
    if not all(row["reliable"] for row in influences):
        message = "a few draws carry most of the weight in power-scaling, so the shifts in prior_influence are rough."
        notices.append(Notice("unreliable-weights", f"{message} To be sure, fit other priors as scenarios."))
    notices += variant.examination.any_dependence.notices
    ranked = list(enumerate(variant.examination.rivals() or (), 1))
    tables = {
        "fit": fit[:1] if groups == [{}] else fit,
        "patterns": found.patterns,
        "pairs": found.pairs,
        "suggestions": [_suggestion(rank, rival, found) for rank, rival in ranked],
        "rivals": [{"rank": rank, **row} for rank, rival in ranked for row in main_rows(rival.posterior)],
        **variant.examination.any_dependence.tables,
        "identifiability": [identified],
        "prior_influence": influences,
    }
    return Findings(dict(tables), notices)


def _suggestion(rank: int, rival: Rival, found: misfit.Misfit) -> Row:
    (test, versus), among = rival.joins[0]
    note = "# in place of all the study's [[dependence]] blocks\n" * bool(rival.original.model.spec.dependence)
    return {
        "rank": rank,
        "test": test,
        "versus": versus,
        "among": among,
        "joins": "; ".join(map(str, rival.joins)),
        "mends": rival.mends,
        "bayes_p": rival.misfit.bayes_p,
        "prevalence": rival.prevalence,
        "residual": next(row["residual"] for row in found.pairs if (row["test"], row["versus"]) == (test, versus)),
        "toml": note + as_toml(rival.model.spec.dependence),
    }
