"""The model, its priors and the methods paragraph, written from the study."""

import re
from collections.abc import Iterator

from goldless.checks.spare import spare_freedom
from goldless.figures.evidence import Evidence
from goldless.model.parameters import SLOPE_PRIOR
from goldless.report.display import Display
from goldless.sampling.diagnostics import INTERVAL
from goldless.study.distributions import Distribution
from goldless.study.expression import Expression
from goldless.study.fields import Prior
from goldless.study.inputs import Inputs
from goldless.study.schema import ACCURACY, STATUSES, Dependence, Spec
from goldless.support.errors import GoldlessError, counted, listed
from goldless.support.wording import name_of, number, with_interval
from goldless.version import __version__

_AMONG = {"infected": "the infected", "uninfected": "the uninfected", "both": "both the infected and the uninfected"}


def _cases(prior: Prior) -> str:
    return "; ".join(case.prior.text + (f" where {case.where.text}" if case.where else "") for case in prior)


def _dependence(block: Dependence) -> str:
    stated = "".join(
        f"; but {key} {f'tied to {prior}' if isinstance(prior, str) else _cases(prior)}"
        for key, prior in block.conditionals.items()
    )
    how = {
        "covariance": f"a {'positive ' * (block.sign == 'positive')}covariance (its place between its bounds: "
        f"{_cases(block.strength)})",
        "random-effect": f"a shared normal random effect on the {block.link} scale (standard deviation "
        f"{_cases(block.scale)})",
        "conditional": f"a full chain of conditional probabilities (uniform priors after the first test{stated})",
    }[block.kind]
    return f"{listed(block.tests, 30)} were dependent among {_AMONG[block.among]}, through {how}."


def model_sentences(spec: Spec) -> Iterator[str]:
    if not spec.tests:
        return
    if spec.states:
        shares = (
            f"{name} ({'the rest' if each.text == 'rest' else f'share {each.text}'})"
            for name, each in spec.states.items()
        )
        yield f"Each subject was in one of the true states {listed(shares, 30)}."
        if detected := [f"{name} detects {listed(test.detects)}" for name, test in spec.tests.items() if test.detects]:
            yield f"Of these, {'; '.join(detected)}."
    elif spec.data:
        known = f", except where the column {spec.data.status} gave it" if spec.data.status else ""
        yield f"Each subject's true status was treated as unobserved{known}."
    prevalence = spec.prevalence
    if prevalence.by:
        pooled = f", partly pooled on the logit scale (standard deviation {prevalence.scale.text})"
        yield f"Prevalence differed by {listed(prevalence.by)}{pooled * (prevalence.pooling == 'partial')}."
    if prevalence.covariates:
        yield f"The log odds of infection were linear in {listed(prevalence.covariates, 30)}."
    for name, test in spec.tests.items():
        groups = {ACCURACY[status]: test.groups(status) for status in STATUSES}
        for columns in dict.fromkeys(filter(None, groups.values())):
            which = listed(quantity for quantity, each in groups.items() if each == columns)
            yield f"The {which} of {name} differed by {listed(columns)}."
        for status in STATUSES:
            if test.covariates(status):
                yield f"The logit {ACCURACY[status]} of {name} was linear in {listed(test.covariates(status), 30)}."
        if test.performed_if:
            yield f"By protocol, {name} was run only if {test.performed_if.text}."
        if not test.in_model:
            yield f"{name} was kept out of the likelihood, and scored against each draw of the subjects' status."
    yield from map(_dependence, spec.dependence)
    yield f"Given true status, results were {'otherwise ' * bool(spec.dependence)}assumed to be independent."
    if quality := spec.sample_quality:
        tests = listed(quality.tests) if quality.tests else "all tests"
        yield (
            f"An infected subject's sample was good with probability {quality.good.text}; on a poor one, {tests} "
            "behaved as in the uninfected."
        )


def _resolved(expression: Expression, inputs: Inputs) -> Distribution | float | None:
    """None for an expression over uncertain inputs, which has no closed form."""
    while expression.root.op == "name" and expression.root.value in inputs.definitions:
        expression = inputs.definitions[expression.root.value]
    if any(inputs.definitions[name].is_distribution for name in inputs.sources(expression.root.names)):
        return None
    try:
        return inputs.distribution(expression) if expression.is_distribution else float(inputs.number(expression, ""))
    except GoldlessError:
        return None


def _cells(stated: str, meaning: Distribution | float | None) -> list[str]:
    if not isinstance(meaning, Distribution):
        return [stated, "from other inputs", ""] if meaning is None else [stated, "fixed", f"{meaning:.6g}"]
    return [stated, str(meaning), with_interval(*meaning.scipy().ppf([0.5, *INTERVAL]).tolist())]


def _stated_priors(spec: Spec) -> Iterator[tuple[str, str, Prior]]:
    """Each with its quantity and its test. The later tests of a conditional chain have none of their own."""
    if spec.tests and not spec.states:
        yield f"{'typical ' * (spec.prevalence.pooling == 'partial')}prevalence", "", spec.prevalence.prior
    for name in spec.fitted_tests:
        for status in STATUSES:
            blocks = [block for block in spec.dependence if status in block.statuses and name in block.tests]
            if not any(block.kind == "conditional" and block.tests[0] != name for block in blocks):
                typical = "typical subject's " * any(block.kind == "random-effect" for block in blocks)
                yield typical + ACCURACY[status], name, spec.tests[name].prior(status)


def _of(quantity: str, *tests: str) -> str:
    return f"{quantity} of {listed(tests, 30)}" if any(tests) else quantity


def _solved(evidence: Evidence) -> dict[str, str]:
    """The inputs whose stated values are only where the calibration starts, with what it found."""
    rows = evidence.rows("impact", "equilibrium") if evidence.has("impact") else []
    return {
        row["quantity"].removeprefix("inputs."): with_interval(row["mean"], row["mean_lower"], row["mean_upper"])
        for row in rows
        if row["quantity"].startswith("inputs.")
    }


def prior_displays(evidence: Evidence) -> Iterator[Display]:
    spec, inputs = evidence.spec, evidence.variant.fixed_inputs
    headers = ["as stated", "distribution", "median (95% interval)"]
    rows = [
        [
            _of(quantity, test) + (f", where {case.where.text}" if case.where else ""),
            *_cells(case.prior.text, _resolved(case.prior, inputs)),
        ]
        for quantity, test, prior in _stated_priors(spec)
        for case in prior
    ]
    others: dict[tuple[str, str], Distribution] = {}
    for each in evidence.variant.model.parameters if evidence.has("fit") else ():
        main = each.label.quantity in ("prevalence", "prevalence_typical", *ACCURACY.values())
        if isinstance(each.prior, Distribution) and not main:
            name = name_of(each.label.quantity).replace("odds ratio", "log odds ratios")
            others[_of(name, each.label.test or ""), str(each.prior)] = each.prior
    rows += [[name, *_cells("", prior)] for (name, _), prior in others.items()]
    if rows:
        yield Display("Priors", ["parameter", *headers], rows, 3, "A prior applies to each group of its parameter.")
    if spec.inputs:
        solved = _solved(evidence)
        rows = [
            [name, f"starts at {each.text}", "solved for", solved[name]]
            if name in solved
            else [
                name,
                *_cells(each.text, None if inputs.sources((name,)) & solved.keys() else _resolved(each, inputs)),
            ]
            for name, each in spec.inputs.items()
        ]
        yield Display("Inputs", ["input", *headers], rows, 3)


def priors_sentence(evidence: Evidence) -> str:
    alike: dict[str, dict[str, list[str]]] = {}
    for quantity, test, prior in _stated_priors(evidence.spec):
        meanings = [(_resolved(case.prior, evidence.variant.fixed_inputs), case) for case in prior]
        words = [
            (case.prior.text if m is None else str(m) if isinstance(m, Distribution) else f"a fixed value of {m:g}")
            + (f" where {case.where.text}" if case.where else "")
            for m, case in meanings
        ]
        alike.setdefault(", else ".join(words), {}).setdefault(quantity, []).append(test)
    parts = [
        f"{prior} for the {', and the '.join(_of(quantity, *tests) for quantity, tests in named.items())}"
        for prior, named in alike.items()
    ]
    return f"The {'priors' if evidence.spec.data else 'distributions'} were {'; '.join(parts)}."


def decision_sentences(spec: Spec) -> Iterator[str]:
    decision = spec.decision
    yield (
        f"Testing strategies were costed for a cohort of {decision.cohort.text}, each test being run only until the "
        f"call was known. Effect was {decision.effect.text}, where tp, fp, fn and tn count the true and false "
        "positives and negatives."
    )
    if decision.target:
        yield f"A positive call was right in the state {listed(decision.target, 30, 'or')}."
    prices = {name: test.cost for name, test in spec.tests.items() if test.states_key("cost")}
    prices |= {f"the kit {name}": kit.cost for name, kit in spec.kits.items()}
    if prices:
        yield f"The cost for a subject was {listed((f'{each.text} for {name}' for name, each in prices.items()), 60)}."
    if decision.states_key("cost"):
        yield f"The cost of what follows the call was {decision.cost.text}."
    if decision.prevalence:
        yield f"The decision was taken at a prevalence of {decision.prevalence.text}."
    if decision.group:
        yield f"It used the parameters of the group {listed(f'{k}={v}' for k, v in decision.group.items())}."
    if decision.willingness_to_pay:
        yield f"Willingness to pay was {decision.willingness_to_pay.text} for a unit of effect."


def transmission_sentences(spec: Spec) -> Iterator[str]:
    if (stated := spec.transmission) is not None:
        yield (
            "Transmission followed a deterministic compartmental model with the infectious stages "
            f"{listed((stage.name for stage in stated.stages), 30)}, in the evenly mixing access groups "
            f"{listed(stated.groups, 30)}. It was calibrated to an equilibrium incidence of {stated.incidence.text} "
            "per 100,000 a year."
        )
        if stated.solve_for:
            targets = [
                f"a {key} of {each.text}" for key in ("prevalence", "mortality") if (each := getattr(stated, key))
            ]
            yield f"It was matched to {listed(targets)} per 100,000 by solving for {listed(stated.solve_for)}."
        if stated.interventions:
            yield f"Each intervention was projected from that equilibrium over {stated.horizon_years.text} years."


def _fit_sentences(evidence: Evidence) -> Iterator[str]:
    spec, sampler = evidence.spec, evidence.rows("fit", "sampler")[0]
    kept = f", those for which {spec.data.where.text}," if spec.data and spec.data.where else ""
    yield (
        f"Results of {listed(spec.tests, 30)} on {counted(sampler['subjects'], 'subject')}{kept} were analysed with a "
        "Bayesian latent class model."
    )
    yield from model_sentences(spec)
    if any(row["missing"] for row in evidence.rows("describe", "counts")):
        yield "Missing results were summed out of the likelihood, which assumes that they were missing at random."
    yield priors_sentence(evidence)
    if evidence.variant.model.registry.slopes:
        yield (
            f"Covariates were centred, and each slope had the prior {SLOPE_PRIOR}, for an indicator or for one "
            "standard deviation."
        )
    if not (evidence.variant.subjects.verified > 0).any():
        yield "To fix the labels, the tests' mean of sensitivity + specificity − 1 was restricted to be positive."
    if evidence.variant.model.parameters:
        yield (
            f"The posterior was sampled with the No-U-Turn sampler, in {counted(sampler['chains'], 'chain')} of "
            f"{sampler['draws']:,} draws after warm-up. The highest R-hat was {sampler['rhat']:.3f}, the lowest "
            f"effective sample size was {number(round(sampler['ess'], 0))}, and {sampler['divergences']:,} of the "
            "transitions diverged."
        )
    yield "Estimates are posterior medians, with equal-tailed 95% credible intervals."
    if evidence.has("check"):
        p = evidence.rows("check", "fit")[0]["bayes_p"]
        examination = evidence.variant.examination
        if spare_freedom(examination.posterior.sequence, examination.rank.rank) == 0:
            yield "The model has no spare degrees of freedom, so its fit to the data cannot show that it is right."
        else:
            yield (
                "Fit was checked by posterior predictive replication of the patterns of results (Bayesian p-value "
                f"{'above 0.999' if p > 0.999 else f'{p:.3f}'}, where values near 1 mean misfit)."
            )


def paragraph(every: list[Evidence]) -> str:
    lead = every[0]
    sentences: list[str] = []
    if lead.has("fit"):
        sentences += _fit_sentences(lead)
    else:
        sentences += ["No subject data were used.", *model_sentences(lead.spec)]
        if lead.spec.tests:
            sentences.append(priors_sentence(lead))
        sentences.append("Any uncertainty in the inputs was propagated by Monte Carlo simulation.")
    if lead.has("rules"):
        sentences.append("Combinations of tests were judged draw by draw, from the joint distribution of results.")
    if lead.has("strategies"):
        sentences += decision_sentences(lead.spec)
    if lead.has("impact"):
        sentences += transmission_sentences(lead.spec)
    text = " ".join(sentences)
    if named := [
        f"{name} = {_solved(lead).get(name, each.text)}"
        for name, each in lead.spec.inputs.items()
        if re.search(rf"\b{re.escape(name)}\b", text)
    ]:
        sentences.append(f"Here {listed(named, 30)}.")
    if len(every) > 1:
        names = listed((each.scenario for each in every[1:]), 30)
        sentences.append(f"The analysis was repeated under {counted(len(every) - 1, 'other scenario')} ({names}).")
    if lead.made("compare"):
        sentences.append("Models of the same observations were compared by leave-one-out cross-validation.")
    return " ".join([*sentences, f"The software was goldless {__version__}, with seed {lead.variant.settings.seed}."])
