"""Refusals that look across keys: names that must exist, and models that cannot be meant."""

import graphlib
import itertools
from collections.abc import Collection, Iterable, Mapping

from goldless.study.expression import Expression
from goldless.study.schema import ACCURACY, STATUSES, Dependence, Spec, Test, Transmission
from goldless.study.values import fold
from goldless.support import limits
from goldless.support.errors import StudyError, listed, quoted, suggest

INCIPIENT = "incipient"
COUNTS = ("tp", "fp", "fn", "tn")
_KEYS_OF_KIND = {
    "covariance": ("sign", "strength"),
    "random-effect": ("link", "scale"),
    "conditional": ("conditionals",),
}


def check(spec: Spec) -> None:
    limits.require(len(spec.tests), limits.TESTS, "tests", "Leave some out.")
    _check_definitions(spec)
    if spec.data and spec.data.encoding:
        _check_encoding(spec.data.encoding)
    for name, test in spec.tests.items():
        _check_test(spec, f"tests.{name}", test)
    _check_prevalence(spec)
    if spec.sample_quality and spec.sample_quality.tests is not None:
        _known(spec.sample_quality.tests, spec.tests, "a test", "sample_quality.tests")
    for index, block in enumerate(spec.dependence):
        _check_block(spec, block_key(index), block)
    _check_overlap(spec.dependence)
    _check_states(spec)
    if spec.transmission:
        _check_transmission(spec, spec.transmission)
    if spec.population and spec.data:
        raise StudyError("the groups come from the data. Remove [[population]], or [data].", "population")
    if (place := spec.map) and (place.file is None) == (place.longitude is None or place.latitude is None):
        raise StudyError("give either a GeoJSON file, or the columns longitude and latitude.", "map")


def block_key(index: int) -> str:
    return f"dependence[{index + 1}]"


def _known(names: Iterable[str], choices: Collection[str], what: str, key: str) -> None:
    seen = set()
    for name in names:
        if name not in choices:
            raise StudyError(f"{quoted(name)} is not {what}. {suggest(name, choices)}", key)
        if name in seen:
            raise StudyError(f"{quoted(name)} is listed twice. List it once.", key)
        seen.add(name)


def _check_encoding(name: str) -> None:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        raise StudyError(f'{quoted(name)} is not an encoding. Try "utf-8" or "cp1252".', "data.encoding") from None


def _check_definitions(spec: Spec) -> None:
    for first, second in itertools.combinations(("tests", "rules", "inputs"), 2):
        for name in getattr(spec, first).keys() & getattr(spec, second).keys():
            raise StudyError(f"this name is also in [{first}]. Rename one of the two.", f"{second}.{name}")
    for name in spec.inputs.keys() & set(COUNTS):
        raise StudyError("this name is kept for a count in [decision]. Rename the input.", f"inputs.{name}")
    for name, expression in spec.inputs.items():
        _known(expression.root.names, spec.inputs, "an input", f"inputs.{name}")
    logic = [*spec.tests, *spec.rules, *spec.inputs]
    for name, expression in spec.rules.items():
        _known(expression.root.names, logic, "a test, a rule or an input", f"rules.{name}")
    for name, expression in spec.strategies.items():
        _known(expression.root.names, [*logic, *spec.strategies], "a test, a rule or an input", f"strategies.{name}")
    for key in ("effect", "cost"):
        names = getattr(spec.decision, key).root.names
        _known(names, [*COUNTS, *spec.inputs], "tp, fp, fn, tn or an input", f"decision.{key}")
    _no_circle(spec.inputs, "inputs", "definition")
    _no_circle(spec.rules, "rules", "definition")
    _no_circle({name: text for name, text in spec.strategies.items() if name not in logic}, "strategies", "definition")
    protocol = {name: test.performed_if for name, test in spec.tests.items() if test.performed_if}
    derived = {name: text for name, text in spec.columns.items() if name not in (*spec.tests, *text.root.names)}
    _no_circle(derived, "columns", "definition")
    _no_circle({**derived, **spec.rules, **protocol}, "tests", "protocol (performed_if)")


def _no_circle(definitions: Mapping[str, Expression], table: str, what: str) -> None:
    needs = {name: [n for n in text.root.names if n in definitions] for name, text in definitions.items()}
    depth: dict[str, int] = {}
    nesting: dict[str, int] = {}
    try:
        for name in graphlib.TopologicalSorter(needs).static_order():
            depth[name] = 1 + max((depth[other] for other in needs[name]), default=0)
            nesting[name] = definitions[name].root.height + max((nesting[other] for other in needs[name]), default=0)
    except graphlib.CycleError as error:
        circle = " needs ".join(reversed(error.args[1]))
        raise StudyError(f"the {what} is circular: {circle}. One of them must come first.", table) from None
    if max(depth.values(), default=0) > limits.EXPRESSION_DEPTH:
        raise StudyError(f"more than {limits.EXPRESSION_DEPTH} names are defined each by the next. Join some.", table)
    if max(nesting.values(), default=0) > 2 * limits.EXPRESSION_DEPTH:
        raise StudyError(f"written out, these nest deeper than {2 * limits.EXPRESSION_DEPTH}. Simplify them.", table)


def _check_test(spec: Spec, key: str, test: Test) -> None:
    for first, second in itertools.combinations(("positive", "negative", "missing"), 2):
        for code in set(map(fold, getattr(test, first))) & set(map(fold, getattr(test, second))):
            raise StudyError(f"{quoted(code)} is listed under both {first} and {second}. Keep one.", key)
    if test.positive_if:
        _known(test.positive_if.root.names, ["value", *spec.inputs], "`value` or an input", f"{key}.positive_if")
        if "value" not in test.positive_if.root.names:
            raise StudyError('this must use the measurement, as in "value < 38".', f"{key}.positive_if")
    if test.kit is not None:
        _known([test.kit], spec.kits, "a kit in [kits]", f"{key}.kit")
    if test.detects is not None:
        _known(test.detects, spec.states or STATUSES[:1], "a state", f"{key}.detects")
    elif spec.states:
        raise StudyError("with [states], list the states that the test finds, as detects = […].", key)
    for status, accuracy in ACCURACY.items():
        covariates = f"{accuracy}_covariates"
        for column in set(getattr(test, covariates)) & set(test.groups(status)):
            raise StudyError(f"{quoted(column)} is both a group and a covariate. Keep one.", f"{key}.{covariates}")
        for fitted_only in (accuracy, covariates):
            if not test.in_model and test.states_key(fitted_only):
                problem = "a test with in_model = false is only scored, so this would be ignored. Remove it."
                raise StudyError(problem, f"{key}.{fitted_only}")


def _check_prevalence(spec: Spec) -> None:
    prevalence = spec.prevalence
    if prevalence.pooling == "partial" and not prevalence.by:
        raise StudyError('partial pooling needs groups. Add by = ["herd"], or the like.', "prevalence.pooling")
    if prevalence.pooling == "none" and prevalence.states_key("scale"):
        raise StudyError('this applies only with pooling = "partial". Add that, or remove it.', "prevalence.scale")
    for column in set(prevalence.by) & set(prevalence.covariates):
        raise StudyError(f"{quoted(column)} is both a group and a covariate. Keep one.", "prevalence.covariates")


def _check_block(spec: Spec, key: str, block: Dependence) -> None:
    _known(block.tests, spec.tests, "a test", f"{key}.tests")
    names = listed(block.tests)
    for name in block.tests:
        if not spec.tests[name].in_model:
            raise StudyError(f"{name} has in_model = false, so it cannot be in a block.", f"{key}.tests")
    if len(block.tests) < 2:
        raise StudyError("dependence needs two tests or more.", f"{key}.tests")
    if block.kind == "covariance" and len(block.tests) > 2:
        problem = f'a covariance is between two tests, not {names}. For more, use "random-effect" or "conditional".'
        raise StudyError(problem, key)
    if block.kind == "conditional":
        limits.require(
            len(block.tests), limits.CONDITIONAL_TESTS, "tests in a conditional block", "Use a random effect."
        )
    for kind, keys in _KEYS_OF_KIND.items():
        for other in keys:
            if kind != block.kind and block.states_key(other):
                raise StudyError(f'this belongs to kind = "{kind}", not "{block.kind}". Remove it.', f"{key}.{other}")
    spoilt = [name for name in block.tests if spec.spoilt(name)]
    if 0 < len(spoilt) < len(block.tests):
        raise StudyError(
            f"the block of {names} straddles the tests that a poor sample spoils: it spoils only {listed(spoilt)}. "
            "List all of the block's tests in sample_quality.tests, or none of them.",
            key,
        )


def _check_overlap(blocks: tuple[Dependence, ...]) -> None:
    for (i, first), (j, second) in itertools.combinations(enumerate(blocks), 2):
        shared = [name for name in first.tests if name in second.tests]
        for status in set(first.statuses) & set(second.statuses) if shared else ():
            raise StudyError(
                f"{listed(shared)} is also in {block_key(i)} among the {status}, and blocks cannot overlap. "
                'Put all their tests in one block of kind "random-effect" or "conditional".',
                block_key(j),
            )


def _check_states(spec: Spec) -> None:
    if spec.decision.target is not None:
        _known(spec.decision.target, spec.states or STATUSES[:1], "a state", "decision.target")
    if not spec.states:
        return
    if spec.data:
        raise StudyError("[states] cannot be used together with [data], as a fit has two states. Remove one.", "states")
    for key in ("prevalence", "sample_quality"):
        if spec.states_key(key):
            raise StudyError(f"[{key}] cannot be used with [states], which gives every state's share. Remove one.", key)
    if spec.decision.prevalence:
        raise StudyError("with [states], change the states' shares instead.", "decision.prevalence")
    if spec.decision.target is None:
        raise StudyError("with [states], list those that should be called positive, as target = […].", "decision")


def _check_transmission(spec: Spec, model: Transmission) -> None:
    stages = [stage.name for stage in model.stages]
    _known(stages, set(stages) - {INCIPIENT}, "free as the name of a stage", "transmission.stages")
    for name, intervention in model.interventions.items():
        key = f"transmission.interventions.{name}"
        _known([intervention.stage], [INCIPIENT, *stages], "a stage", f"{key}.stage")
        _known(intervention.groups or (), model.groups, "an access group", f"{key}.groups")
        if intervention.groups == ():
            raise StudyError("list a group, or leave the key out for all groups.", f"{key}.groups")
    if model.benchmark is not None:
        _known([model.benchmark], model.interventions, "an intervention", "transmission.benchmark")
    _known(model.solve_for, spec.inputs, "an input", "transmission.solve_for")
    if len(model.solve_for) != (model.prevalence is not None) + (model.mortality is not None):
        problem = "name one input to solve for, for each of prevalence and mortality that is stated."
        raise StudyError(problem, "transmission.solve_for")
