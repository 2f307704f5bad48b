"""`goldless check`."""

import json
from typing import Unpack

from goldless.checks import misfit
from goldless.checks.priors import influence
from goldless.inference.deviance import deviance_rows
from goldless.inference.estimates import readers
from goldless.running.runs import Options, StudyLike, run
from goldless.running.variant import Variant
from goldless.study.schema import Spec
from goldless.support.errors import Notice
from goldless.support.results import Findings, Result, Row


def check(study: StudyLike, **options: Unpack[Options]) -> Result:
    """Look for reasons not to believe the fit.

    Tables: `fit`, `patterns`, `pairs`, `suggestions`, `identifiability` and `prior_influence`.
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
    influences = influence(posterior, readers(model, len(posterior.values)), thorough=True)
    notices = variant.fit_notices(thorough=True)
    if not all(row["reliable"] for row in influences):
        message = "a few draws carry most of the weight in power-scaling, so the shifts in prior_influence are rough."
        notices.append(Notice("unreliable-weights", f"{message} To be sure, fit other priors as scenarios."))
    tables = {
        "fit": fit[:1] if groups == [{}] else fit,
        "patterns": found.patterns,
        "pairs": found.pairs,
        "suggestions": [_suggestion(variant.spec, pair) for pair in misfit.pairs_to_try(found)],
        "identifiability": [identified],
        "prior_influence": influences,
    }
    return Findings(dict(tables), notices)


def _suggestion(spec: Spec, pair: Row) -> Row:
    """The lines to try: a new block where both tests are free, or else one that takes in their blocks."""
    names = [pair["test"], pair["versus"]]
    status, blocks = "infected", []
    for status in ("infected", "uninfected"):
        blocks = [block for block in spec.dependence if status in block.statuses and set(names) & set(block.tests)]
        if not any(set(names) <= set(block.tests) for block in blocks):
            break
    tests = list(dict.fromkeys([*(name for block in blocks for name in block.tests), *names]))
    kind = "covariance" if len(tests) == 2 else "random-effect" if pair["residual"] > 0 else "conditional"
    note = "# in place of the blocks that hold these tests\n" if blocks else ""
    lines = (
        f'{note}[[dependence]]\ntests = {json.dumps(tests, ensure_ascii=False)}\nkind = "{kind}"\namong = "{status}"'
    )
    return {"test": names[0], "versus": names[1], "residual": pair["residual"], "toml": lines}
