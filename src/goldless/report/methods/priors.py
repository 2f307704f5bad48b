"""The priors and the inputs, as a sentence and as tables."""

from collections.abc import Iterator
from itertools import starmap
from typing import NamedTuple

from goldless.figures.evidence import Evidence
from goldless.figures.words import Words, plain_number
from goldless.model.accuracy import MEASURED_PRIOR
from goldless.model.blocks.kinds import has_prior, is_no_average
from goldless.model.registry import SLOPE_PRIOR
from goldless.report.display import Display
from goldless.sampling.diagnostics import INTERVAL
from goldless.study.distributions import Distribution
from goldless.study.expression import Expression
from goldless.study.fields import Prior, prior_of
from goldless.study.schema import ACCURACY, STATUSES, Spec
from goldless.support.errors import listed
from goldless.support.wording import with_interval

_MOST_SPELT_OUT = 6  # different priors, beyond which a sentence is harder to read than the table
_MEASURED = prior_of(str(MEASURED_PRIOR))
_SOURCES = {"published": "a published interval", "expert": "an expert's statement"}
_OF_STAGE = {
    "infectiousness": "infectiousness", "progression": "progression", "visits": "visits",
    "diagnosed": "diagnosed at a visit", "empirical": "treated anyway", "self_cure": "self-cure", "mortality": "death",
    "disability_weight": "disability weight",
}  # fmt: skip


class _Stated(NamedTuple):
    quantity: str
    test: str  # its label
    prior: Prior


def cases(prior: Prior, words: Words) -> str:
    return ", else ".join(
        words.amount(case.prior.root) + (f" where {words.call(case.where)}" if case.where else "") for case in prior
    )


def _stated(spec: Spec, words: Words) -> Iterator[_Stated]:
    """The later tests of a conditional chain have no priors of their own."""
    if spec.tests and not spec.states:
        typical = spec.prevalence.pooling == "partial" or bool(spec.prevalence.covariates or spec.prevalence.clusters)
        yield _Stated(f"{'typical ' * typical}prevalence", "", spec.prevalence.prior)
    for name, test in spec.tests.items():
        for status in STATUSES if test.in_model and not test.same_as else ():
            if not has_prior(spec, name, status):
                continue
            subject = is_no_average(spec, name, status)
            whose = "typical group's " if test.pooling == "partial" else "typical subject's " * subject
            if test.distribution and not test.states_key(ACCURACY[status]):
                yield _Stated(f"probit of the {whose}{ACCURACY[status]}", words.test(name), _MEASURED)
            else:
                yield _Stated(whose + ACCURACY[status], words.test(name), test.prior(status))


def _of(quantity: str, *tests: str) -> str:
    return f"{quantity} of {listed(tests, 30)}" if any(tests) else quantity


def sentence(evidence: Evidence, unlike: Evidence | None = None) -> str:
    """Of all the priors, or of those that are `unlike` another scenario's."""
    spec, words = evidence.spec, evidence.words
    known = (
        {(*each[:2], cases(each.prior, unlike.words)) for each in _stated(unlike.spec, unlike.words)} if unlike else ()
    )
    alike: dict[str, dict[str, list[str]]] = {}
    for quantity, test, prior in _stated(spec, words):
        if (quantity, test, text := cases(prior, words)) not in known:
            fixed = len(prior) == 1 and isinstance(words.meaning(prior[0].prior.root), float)
            alike.setdefault("a fixed value of " * fixed + text, {}).setdefault(quantity, []).append(test)
    noun = "priors" if spec.data else "distributions of accuracy and prevalence"
    if not unlike and (len(alike) >= _MOST_SPELT_OUT or not spec.data):
        return f"The {noun if spec.data else 'inputs and their distributions'} are listed in the supplement." * bool(
            alike or spec.inputs
        ) + _shared(spec, words)

    def of(quantity: str, tests: list[str]) -> str:
        return _of(quantity, *(["each test"] if len(tests) == len(spec.fitted_tests) > 2 else tests))

    parts = []
    for stated, named in alike.items():
        *first, last = (f"the {each}" for each in starmap(of, named.items()))
        parts.append(f"{stated} for {', '.join([*first, 'and ' * bool(first) + last])}")
    text = f"The {noun} were {'; '.join(parts)}." * bool(parts)
    text += "" if unlike else _shared(spec, words)
    if not unlike and evidence.has("fit") and evidence.variant.model.registry.slopes:
        text += f" Covariates were centred, and any other slope had the prior {SLOPE_PRIOR}, for an indicator or"
        text += " for one standard deviation."
    return text


def _shared(spec: Spec, words: Words) -> str:
    """All that name one uncertain input are one parameter."""
    named: dict[str, list[str]] = {}
    for quantity, test, prior in _stated(spec, words):
        for root in (case.prior.root for case in prior):
            if root.op == "name" and isinstance(words.meaning(root), Distribution):
                named.setdefault(root.value, []).append(f"the {_of(quantity, test)}")
    return "".join(f" One parameter stood for {listed(each, 30)}." for each in named.values() if len(set(each)) > 1)


def changed_inputs(other: Evidence, lead: Evidence, told: str) -> str:
    """But for those of the model whose values have been `told` with the priors that they set."""
    words, before = other.words, lead.spec.inputs
    modelled = words.inputs.sources(other.spec.model_outline[1])
    changed = [
        f"{words.of(name)} was {words.amount(each.root)}"
        for name, each in other.spec.inputs.items()
        if (name not in before or before[name].text != each.text)
        and not (name in modelled and words.amount(each.root) in told)
    ]
    return f"Of the inputs, {listed(changed, 30)}." * bool(changed)


def _cells(expression: Expression, words: Words) -> list[str]:
    meaning, root = words.meaning(expression.root), words.stated(expression.root)
    if not isinstance(meaning, Distribution):
        return [words.amount(root), ""] if meaning is None else ["fixed", plain_number(meaning)]
    return _distribution(meaning, f", from {_SOURCES[root.op]}" if root.op in _SOURCES else "")


def _distribution(prior: Distribution, source: str = "") -> list[str]:
    return [f"{prior}{source}", with_interval(*prior.scipy().ppf([0.5, *INTERVAL]).tolist())]


def tables(evidence: Evidence) -> Iterator[Display]:
    spec, words, headers = evidence.spec, evidence.words, ["distribution", "median (95% interval)"]
    rows = [
        [_of(quantity, test) + (f", where {words.call(case.where)}" if case.where else ""), *_cells(case.prior, words)]
        for quantity, test, prior in _stated(spec, words)
        for case in prior
    ]
    if rows:
        note = "A prior applies to each group of its parameter. The methods give those of any other parameters." * bool(
            spec.data
        )
        yield Display(
            "Priors" if spec.data else "Accuracy and prevalence, as stated", ["parameter", *headers], rows, 2, note
        )
    found = evidence.rows("impact", "equilibrium") if evidence.has("impact") else []
    solved = {row["raw"]["quantity"]: with_interval(row["mean"], row["mean_lower"], row["mean_upper"]) for row in found}
    rows = [
        [words.of(name), "solved for (the mean is given)", solved[f"inputs.{name}"]]
        if f"inputs.{name}" in solved
        else [words.of(name), *_cells(each, words)]
        for name, each in spec.inputs.items()
    ]
    if rows:
        yield Display("Inputs", ["input", *headers], rows, 2)
    if (setting := spec.transmission) is not None:
        rates = {key: header for key, header in _OF_STAGE.items() if any(s.states_key(key) for s in setting.stages)}
        rows = [
            [words.of(stage.name), *(words.amount((getattr(stage, key) or setting.empirical).root) for key in rates)]
            for stage in setting.stages
        ]
        note = f"Rates are for a {setting.time_unit}. " + " ".join(
            f"“{words.of(name)}” is a share of {words.amount(each.share.root)}, with {words.amount(each.access.root)} "
            "times these visits."
            for name, each in setting.groups.items()
        )
        yield Display("The infectious stages", ["stage", *rates.values()], rows, 1 + len(rates), note)
