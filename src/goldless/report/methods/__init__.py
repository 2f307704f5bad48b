"""The methods, in paragraphs with their references, written from the study."""

from collections.abc import Iterator

from goldless.checks.spare import spare_freedom
from goldless.figures.evidence import Evidence
from goldless.report.methods import decisions, model, priors, subjects
from goldless.report.methods.references import cite
from goldless.support.errors import counted
from goldless.support.wording import number, p_value
from goldless.version import __version__


def paragraphs(every: list[Evidence]) -> dict[str, str]:
    """By their run-in headings."""
    lead, fitted = every[0], every[0].has("fit")
    parts = {
        "Subjects and tests": subjects.of_tests(lead).values(),
        "Model": model.of_model(lead).values(),
        "Priors" if fitted else "Inputs": [priors.sentence(lead), lead.spec.report.priors],
        "Computation": _computation(lead),
        "Checks": _checks(every) if fitted else (),
        "Rules and burden" if lead.has("burden", **_per(lead)) else "Rules": _cases(lead),
        "Testing strategies": [*decisions.of_strategies(lead).values(), *_optimised(lead)],
        "Transmission": decisions.of_transmission(lead).values(),
    }
    return {title: text for title, sentences in parts.items() if (text := " ".join(filter(None, sentences)))}


def _per(evidence: Evidence) -> dict[str, list[str]]:
    return evidence.burden_arguments() if evidence.has("fit") else {}


def changes(other: Evidence, lead: Evidence) -> str:
    """What a scenario does otherwise than the first."""

    def stated(evidence: Evidence) -> dict[str, str]:
        parts = subjects.of_tests, model.of_model, decisions.of_strategies, decisions.of_transmission
        return {f"{part.__name__} {key}": text for part in parts for key, text in part(evidence).items()}

    own, first = stated(other), stated(lead)
    sentences = [text for key, text in own.items() if text != first.get(key)]
    sentences += [f"It does without this: “{text}”" for key, text in first.items() if key not in own]
    sentences.append(priors.sentence(other, unlike=lead))
    sentences.append(priors.changed_inputs(other, lead, told=" ".join(sentences)))
    return " ".join(filter(None, sentences))


def _computation(evidence: Evidence) -> Iterator[str]:
    if evidence.has("fit"):
        sampler = evidence.rows("fit", "sampler")[0]
        if evidence.variant.model.parameters:
            yield (
                f"The posterior was sampled with the No-U-Turn sampler {cite('nuts')}, in "
                f"{counted(sampler['chains'], 'chain')} of {sampler['draws']:,} draws after warm-up. The highest R-hat "
                f"was {sampler['rhat']:.3f} and the lowest effective sample size {number(round(sampler['ess'], 0))} "
                f"{cite('rhat')}, with {counted(sampler['divergences'], 'divergent transition')}."
            )
        yield "Estimates are posterior medians, with equal-tailed 95% credible intervals."
    else:
        yield "Any uncertainty in the inputs was propagated by Monte Carlo simulation, with equal-tailed 95% intervals."
    yield f"The software was goldless {__version__}, with seed {evidence.variant.settings.seed}."


def _checks(every: list[Evidence]) -> Iterator[str]:
    lead = every[0]
    if lead.has("check"):
        examination, p = lead.variant.examination, p_value(lead.rows("check", "fit")[0]["bayes_p"])
        if spare_freedom(examination.posterior.sequence, examination.rank.rank) == 0:
            yield "The patterns leave no spare degrees of freedom, so a good fit cannot show that the model is right."
        else:
            yield (
                f"Fit was checked by posterior predictive replication of the patterns of results {cite('predictive')}. "
                f"The Bayesian p-value was {p}, where values near 1 mean misfit."
            )
    if any(test.distribution for test in lead.spec.tests.values()):
        yield "The shape of each measurement's histogram was checked against replicated data too."
    if lead.has("check") and lead.rows("check", "suggestions"):
        yield "As the fit was poor, pairs of tests were joined in turn, in a stepwise search by AIC."
    if lead.any_dependence():
        yield (
            "To show what rests on the assumed dependence, the model was fitted again with a log-linear term for "
            "every pair of tests in each class, under a prior that draws most such terms toward 0."
        )
    if len(every) > 1:
        yield f"The analysis was repeated under {counted(len(every) - 1, 'other scenario')} (see the supplement)."
    if lead.made("compare"):
        yield f"Models of the same observations were compared by leave-one-out cross-validation {cite('loo')}."
        yield f"What was left out was {lead.rows('compare', 'comparison')[0]['left_out']}."


def _cases(evidence: Evidence) -> Iterator[str]:
    if evidence.has("rules"):
        yield "Combinations of tests were judged draw by draw, from the joint distribution of results."
    if evidence.has("burden", **_per(evidence)):
        yield "Infections were counted by drawing each subject's status, given their results, in each posterior draw."


def _optimised(evidence: Evidence) -> Iterator[str]:
    if evidence.made("strategies", optimise=True):
        yield (
            "Every decision tree over the tests was also searched, by dynamic programming. Trees are chosen on their "
            "means, so the lead of the best is somewhat optimistic."
        )
