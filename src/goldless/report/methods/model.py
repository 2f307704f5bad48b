"""The sentences on the model. Each has a key, by which scenarios are compared."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

from goldless.figures.evidence import Evidence
from goldless.figures.words import Words
from goldless.model.accuracy import CORRELATION_PRIOR
from goldless.model.blocks.pairs import USUAL_SCALE
from goldless.report.methods.priors import cases
from goldless.report.methods.references import cite
from goldless.study.expression import Expression
from goldless.study.schema import ACCURACY, STATUSES, Dependence, Test
from goldless.support.errors import listed

Keyed = Iterator[tuple[str, str]]
ALL = 60  # items of a list in a sentence
_AMONG = {"infected": "the infected", "uninfected": "the uninfected", "both": "both the infected and the uninfected"}


def _covariance(block: Dependence, words: Words) -> str:
    sign = "positive " * (block.sign == "positive")
    return f"a {sign}covariance {cite('covariance')}, whose place between its bounds was {cases(block.strength, words)}"


def _pairs(block: Dependence, words: Words) -> str:
    which = listed((" with ".join(map(words.test, pair)) for pair in block.pairs), ALL) or "every pair"
    scale = cases(block.scale, words) if block.states_key("scale") else words.amount(USUAL_SCALE.root)
    shape = "half-normal" if block.sign == "positive" else "normal"
    return (
        f"a log-linear term for {which}, which leaves each test's accuracy as it is. Each term was {shape} around 0, "
        f"and its standard deviation was {scale}"
    )


def _random_effect(block: Dependence, words: Words) -> str:
    return (
        f"a shared normal random effect on the {block.link} scale {cite('random-effect')}, whose standard deviation "
        f"was {cases(block.scale, words)}{', separately for each test' * block.scale_by_test}"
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
    "pairs": _pairs,
    "covariance": _covariance,
    "random-effect": _random_effect,
    "conditional": _chain,
}


def _names(words: Words, names: Iterable[str]) -> str:
    return listed(map(words.of, names), ALL)


def _tests(words: Words, names: Iterable[str]) -> str:
    return listed(map(words.test, names), ALL)


def of_model(evidence: Evidence) -> dict[str, str]:
    spec, words = evidence.spec, evidence.words
    if not spec.tests:
        return {}
    found = dict(_status(evidence)) | dict(_prevalence(evidence))
    for name, test in spec.tests.items():
        found |= dict(_accuracy(words, name, test))
    found |= {"constant": evidence.spec.report.constant_accuracy, "dependence": dependence(spec.dependence, words)}
    found["grounds"] = evidence.spec.report.dependence
    if quality := spec.sample_quality:
        found["quality"] = (
            f"An infected subject's sample was good with probability {words.amount(quality.good.root)}. On a poor one, "
            f"{_tests(words, quality.tests) if quality.tests else 'all tests'} behaved as in the uninfected."
        )
    if evidence.has("fit"):
        fixing = "To fix the labels, the tests' mean of sensitivity + specificity − 1 was restricted to be positive."
        found["labels"] = fixing * bool(len(evidence.variant.model.label_rows))
    return found


def dependence(blocks: Sequence[Dependence], words: Words) -> str:
    joined = [
        f"Results of {_tests(words, block.tests)} were dependent among {_AMONG[block.among]}, through "
        f"{_KINDS[block.kind](block, words)}."
        for block in blocks
    ]
    tests = set(words.spec.fitted_tests)
    whole = len(tests) < 2 or any(
        set(each.tests) == tests and each.among == "both" and not each.pairs for each in blocks
    )
    rest = f"Given true status, results were {'otherwise ' * bool(joined)}assumed to be independent."
    return " ".join([*joined, *[rest] * (not whole)])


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
    elif spec.data and evidence.has("fit") and evidence.variant.subjects.verified.all():
        yield "status", f"The model was Bayesian, and true status was known from {words.of(str(spec.data.status))}."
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
    yield "condition", evidence.spec.report.condition


def _prevalence(evidence: Evidence) -> Keyed:
    stated, words = evidence.spec.prevalence, evidence.words
    if stated.by:
        pooled = f", partly pooled on the logit scale with a standard deviation of {words.amount(stated.scale.root)}"
        yield "groups", f"Prevalence differed by {_names(words, stated.by)}{pooled * (stated.pooling == 'partial')}."
    yield "distinct", evidence.spec.report.distinct_prevalences * bool(stated.by)
    if stated.covariates:
        linear = f"The log odds of infection were linear in {_names(words, stated.covariates)}"
        yield "covariates", f"{linear}{_slopes(stated.slopes, words)}."
    if stated.clusters:
        yield (
            "clusters",
            (
                f"Each {_names(words, stated.clusters)} added a normal effect to the log odds, whose standard "
                f"deviation was {words.amount(stated.scale.root)}."
            ),
        )
    if stated.infected_groups:
        chance = words.amount(stated.infected_groups.root)
        yield "free", f"A group was infected with probability {chance}, and otherwise had a prevalence of exactly 0."
    if stated.below:
        yield "target", f"The target was a prevalence under {words.amount(stated.below.root)}."
    if evidence.spec.census:
        yield "population", "The population's prevalence is that of each stratum, weighted by its size in a census."
    elif (data := evidence.spec.data) and data.weight:
        yield (
            "population",
            (
                "The population's prevalence is the mean of the subjects' own, with the survey's weights, "
                "which did not enter the likelihood."
            ),
        )


def _slopes(stated: Mapping[str, Expression], words: Words) -> str:
    each = (f"{words.amount(slope.root)} for {words.of(name)}" for name, slope in stated.items())
    return f", where the slope for one unit was {listed(each, ALL)}" * bool(stated)


def _accuracy(words: Words, name: str, test: Test) -> Keyed:
    if test.same_as:
        yield f"same {name}", f"The accuracy of {words.test(name)} was taken to be that of {words.test(test.same_as)}."
        return
    label, groups = words.test(name), {ACCURACY[status]: test.groups(status) for status in STATUSES}
    varying = [
        f"The {listed(quantity for quantity, each in groups.items() if each == columns)} of {label} differed by "
        f"{_names(words, columns)}."
        for columns in dict.fromkeys(filter(None, groups.values()))
    ]
    varying += [
        f"The logit {ACCURACY[status]} of {label} was linear in {_names(words, test.covariates(status))}"
        f"{_slopes(test.slopes(status), words)}."
        for status in STATUSES
        if test.covariates(status)
    ]
    if test.pooling == "partial":
        correlation = words.amount(test.correlation.root) if test.correlation else str(CORRELATION_PRIOR)
        varying.append(
            f"Their logits were bivariate normal around typical values {cite('bivariate')}, with standard deviations "
            f"of {words.amount(test.scale.root)} and a correlation of {correlation}. Rules and strategies take the "
            "accuracy in a new group, unless the decision names one."
        )
    if varying:
        yield f"varying {name}", " ".join(varying)
    if not test.in_model:
        yield (
            f"scored {name}",
            f"Results of {label} were kept out of the likelihood, and scored against each draw of true status.",
        )
