"""The sentences on the subjects, the tests and the model. Each has a key, by which scenarios are compared."""

from collections.abc import Callable, Iterable, Iterator

from goldless.figures.evidence import Evidence
from goldless.figures.words import Words
from goldless.report.methods.priors import cases
from goldless.report.methods.references import cite
from goldless.study.schema import ACCURACY, STATUSES, Dependence, Test
from goldless.support.errors import counted, listed

Keyed = Iterator[tuple[str, str]]
ALL = 60  # items of a list in a sentence
_AMONG = {"infected": "the infected", "uninfected": "the uninfected", "both": "both the infected and the uninfected"}


def _covariance(block: Dependence, words: Words) -> str:
    sign = "positive " * (block.sign == "positive")
    return f"a {sign}covariance {cite('covariance')}, whose place between its bounds was {cases(block.strength, words)}"


def _random_effect(block: Dependence, words: Words) -> str:
    return (
        f"a shared normal random effect on the {block.link} scale {cite('random-effect')}, whose standard deviation "
        f"was {cases(block.scale, words)}"
    )


def _chain(block: Dependence, words: Words) -> str:
    stated = "".join(
        f"; but P({key}) was {f'tied to P({prior})' if isinstance(prior, str) else cases(prior, words)}"
        for key, prior in block.conditionals.items()
    )
    return (
        f"a chain of conditional probabilities {cite('conditional')}, with uniform priors after the first test{stated}"
    )


_KINDS: dict[str, Callable[[Dependence, Words], str]] = {
    "covariance": _covariance,
    "random-effect": _random_effect,
    "conditional": _chain,
}


def _names(words: Words, names: Iterable[str]) -> str:
    return listed(map(words.of, names), ALL)


def _tests(words: Words, names: Iterable[str]) -> str:
    return listed(map(words.test, names), ALL)


def subjects_phrase(evidence: Evidence) -> str:
    """How many were analysed, what they are, and how they were picked from the file."""
    spec, size = evidence.spec, evidence.rows("fit", "sampler")[0]["subjects"]
    kept = f" (those where {evidence.words.call(spec.data.where)})" if spec.data and spec.data.where else ""
    return (
        f"{size:,} {evidence.words.said.subjects}" if evidence.words.said.subjects else counted(size, "subject")
    ) + kept


def cutoffs(evidence: Evidence) -> Keyed:
    words = evidence.words
    for name, test in evidence.spec.tests.items():
        if test.positive_if:
            yield (
                f"cut {name}",
                f"A result of {words.test(name)} was positive if {words.condition(test.positive_if.root, 'it')}.",
            )


def of_tests(evidence: Evidence) -> dict[str, str]:
    spec, words = evidence.spec, evidence.words
    if not evidence.has("fit"):
        return {"subjects": "No subject data were used."} if spec.data is None else {}
    found = {
        "subjects": f"The analysis was of {subjects_phrase(evidence)}.",
        "tests": f"The tests were {_tests(words, spec.tests)}.",
    }
    found |= {"purpose": evidence.words.said.purpose, **dict(cutoffs(evidence)), "cutoffs": evidence.words.said.cutoffs}
    for name, test in spec.tests.items():
        if test.performed_if:
            found[f"protocol {name}"] = (
                f"By protocol, {words.test(name)} was run only if {words.call(test.performed_if)}."
            )
    found["blinding"] = evidence.words.said.blinding
    gaps = any(row["missing"] for row in evidence.rows("describe", "counts"))
    found["missing"] = (
        "Missing results were summed out of the likelihood, which assumes that they were missing at random." * gaps
    )
    return found


def of_model(evidence: Evidence) -> dict[str, str]:
    spec, words = evidence.spec, evidence.words
    if not spec.tests:
        return {}
    found = dict(_status(evidence)) | dict(_prevalence(evidence))
    for name, test in spec.tests.items():
        found |= dict(_accuracy(words, name, test))
    found |= {"constant": evidence.words.said.constant_accuracy, "dependence": dependence(spec.dependence, words)}
    found["grounds"] = evidence.words.said.dependence
    if quality := spec.sample_quality:
        found["quality"] = (
            f"An infected subject's sample was good with probability {words.amount(quality.good.root)}. On a poor one, "
            f"{_tests(words, quality.tests) if quality.tests else 'all tests'} behaved as in the uninfected."
        )
    if evidence.has("fit"):
        fixing = "To fix the labels, the tests' mean of sensitivity + specificity − 1 was restricted to be positive."
        found["labels"] = fixing * (not (evidence.variant.subjects.verified > 0).any())
    return found


def dependence(blocks: Iterable[Dependence], words: Words) -> str:
    joined = [
        f"Results of {_tests(words, block.tests)} were dependent among {_AMONG[block.among]}, through "
        f"{_KINDS[block.kind](block, words)}."
        for block in blocks
    ]
    return " ".join(
        [*joined, f"Given true status, results were {'otherwise ' * bool(joined)}assumed to be independent."]
    )


def _status(evidence: Evidence) -> Keyed:
    spec, words = evidence.spec, evidence.words
    if spec.states:
        shares = (
            f"“{words.of(name)}” ({'the rest' if each.text == 'rest' else f'a share of {words.amount(each.root)}'})"
            for name, each in spec.states.items()
        )
        yield "states", f"Each subject was in one of the true states {listed(shares, ALL)}."
        detected = [
            f"{words.test(name)} detects {listed(f'“{words.of(state)}”' for state in test.detects)}"
            for name, test in spec.tests.items()
            if test.detects
        ]
        yield "detects", f"Of these, {'; '.join(detected)}." * bool(detected)
    elif spec.data:
        known = f", except where {words.of(spec.data.status)} gave it" if spec.data.status else ""
        yield (
            "status",
            (
                "With no test taken as a gold standard, accuracy and prevalence were estimated together by "
                f"a Bayesian latent class model {cite('latent', 'bayesian')}. Each subject's true status was "
                f"treated as unobserved{known}."
            ),
        )
    yield "condition", evidence.words.said.condition


def _prevalence(evidence: Evidence) -> Keyed:
    stated, words = evidence.spec.prevalence, evidence.words
    if stated.by:
        pooled = f", partly pooled on the logit scale with a standard deviation of {words.amount(stated.scale.root)}"
        yield "groups", f"Prevalence differed by {_names(words, stated.by)}{pooled * (stated.pooling == 'partial')}."
    yield "distinct", evidence.words.said.distinct_prevalences * bool(stated.by)
    if stated.covariates:
        yield "covariates", f"The log odds of infection were linear in {_names(words, stated.covariates)}."


def _accuracy(words: Words, name: str, test: Test) -> Keyed:
    label, groups = words.test(name), {ACCURACY[status]: test.groups(status) for status in STATUSES}
    varying = [
        f"The {listed(quantity for quantity, each in groups.items() if each == columns)} of {label} differed by "
        f"{_names(words, columns)}."
        for columns in dict.fromkeys(filter(None, groups.values()))
    ]
    varying += [
        f"The logit {ACCURACY[status]} of {label} was linear in {_names(words, test.covariates(status))}."
        for status in STATUSES
        if test.covariates(status)
    ]
    if varying:
        yield f"varying {name}", " ".join(varying)
    if not test.in_model:
        yield (
            f"scored {name}",
            f"Results of {label} were kept out of the likelihood, and scored against each draw of true status.",
        )
