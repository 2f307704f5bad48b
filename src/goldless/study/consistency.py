"""Refusals that look across keys: names that must exist, and models that cannot be meant."""

import graphlib
import itertools
from collections.abc import Collection, Iterable, Mapping

from goldless.study.comparisons import check_comparisons
from goldless.study.decision_keys import Transmission
from goldless.study.expression import Expression
from goldless.study.schema import ACCURACY, STATUSES, Prevalence, Spec, Test
from goldless.study.values import fold
from goldless.support import limits
from goldless.support.errors import StudyError, listed, quoted, suggest

INCIPIENT = "incipient"
COUNTS = ("tp", "fp", "fn", "tn")


def check(spec: Spec) -> None:
    limits.require(len(spec.tests), limits.TESTS, "tests", "Leave some out.")
    _check_definitions(spec)
    if spec.data and spec.data.encoding:
        _check_encoding(spec.data.encoding)
    for name, test in spec.tests.items():
        _check_test(spec, f"tests.{name}", test)
    check_comparisons(spec)
    _check_prevalence(spec)
    if spec.sample_quality and spec.sample_quality.tests is not None:
        known(spec.sample_quality.tests, spec.tests, "a test", "sample_quality.tests")
    _check_survey(spec)
    _check_states(spec)
    if spec.transmission:
        _check_transmission(spec, spec.transmission)
    if spec.population and spec.data:
        raise StudyError("the groups come from the data. Remove [[population]], or [data].", "population")
    if (place := spec.map) and (place.file is None) == (place.longitude is None or place.latitude is None):
        raise StudyError("give either a GeoJSON file, or the columns longitude and latitude.", "map")


def block_key(index: int) -> str:
    return f"dependence[{index + 1}]"


def known(names: Iterable[str], choices: Collection[str], what: str, key: str) -> None:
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
        known(expression.root.names, spec.inputs, "an input", f"inputs.{name}")
    logic = [*spec.tests, *spec.rules, *spec.inputs]
    for key in ("rules", "strategies", "classification"):
        for name, expression in getattr(spec, key).items():
            for node in (node for node in expression.root.walk() if node.op == "value"):
                known([node.value], spec.tests, "a test", f"{key}.{name}")
    for name, expression in spec.rules.items():
        known(expression.root.names, logic, "a test, a rule or an input", f"rules.{name}")
    for name, expression in spec.strategies.items():
        known(expression.root.names, [*logic, *spec.strategies], "a test, a rule or an input", f"strategies.{name}")
    for key in ("effect", "cost"):
        names = getattr(spec.decision, key).root.names
        known(names, [*COUNTS, *spec.inputs], "tp, fp, fn, tn or an input", f"decision.{key}")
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
        known(test.positive_if.root.names, ["value", *spec.inputs], "`value` or an input", f"{key}.positive_if")
        if "value" not in test.positive_if.root.names:
            raise StudyError('this must use the measurement, as in "value < 38".', f"{key}.positive_if")
    _check_grading(key, test)
    _check_pooling(key, test, ["scale", "correlation"])
    if test.pooling == "partial" and (test.sensitivity_by or test.specificity_by or not test.in_model):
        raise StudyError("pooling is over the groups of by alone, for a test that is in the model.", f"{key}.pooling")
    if test.kit is not None:
        known([test.kit], spec.kits, "a kit in [kits]", f"{key}.kit")
    if test.detects is not None:
        known(test.detects, spec.states or STATUSES[:1], "a state", f"{key}.detects")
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


def _check_grading(key: str, test: Test) -> None:
    stated = [name for name in ("levels", "bands", "distribution") if getattr(test, name)]
    if len(stated) > 1:
        raise StudyError(f"{listed(stated)} are different ways to read a result. Keep one.", key)
    if stated and not test.in_model:
        raise StudyError(
            "a test with in_model = false is scored at its one cut-off. Remove this.", f"{key}.{stated[0]}"
        )
    if (test.bands or test.distribution) and not test.positive_if:
        raise StudyError('give a working cut-off too, as in positive_if = "value >= 0.5".', f"{key}.{stated[0]}")
    if test.levels and not 2 <= len(test.levels) <= limits.LEVELS:
        raise StudyError(f"list from 2 to {limits.LEVELS} levels.", f"{key}.levels")
    if not isinstance(test.bands, int) and (
        len(test.bands) >= limits.LEVELS or any(a >= b for a, b in itertools.pairwise(test.bands))
    ):
        raise StudyError(f"list fewer than {limits.LEVELS} edges, in rising order.", f"{key}.bands")
    if test.limits and not (test.limits[0] < test.limits[1] and (test.bands or test.distribution)):
        raise StudyError("this is [low, high], and goes with distribution or bands.", f"{key}.limits")
    for status in STATUSES:
        if test.states_key(f"spread_{status}") and not test.distribution:
            raise StudyError("this applies only with a distribution. Add that, or remove it.", f"{key}.spread_{status}")


def _check_pooling(key: str, stated: Test | Prevalence, keys: Iterable[str]) -> None:
    if stated.pooling == "partial" and not stated.by:
        raise StudyError('partial pooling needs groups. Add by = ["herd"], or the like.', f"{key}.pooling")
    for other in keys:
        if stated.pooling == "none" and stated.states_key(other):
            raise StudyError('this applies only with pooling = "partial". Add that, or remove it.', f"{key}.{other}")


def _check_prevalence(spec: Spec) -> None:
    prevalence = spec.prevalence
    _check_pooling("prevalence", prevalence, () if prevalence.clusters else ["scale"])
    roles = {"by": "a group", "covariates": "a covariate", "clusters": "a cluster"}
    for first, second in itertools.combinations(roles, 2):
        for column in set(getattr(prevalence, first)) & set(getattr(prevalence, second)):
            problem = f"{quoted(column)} is both {roles[first]} and {roles[second]}. Keep one."
            raise StudyError(problem, f"prevalence.{second}")
    if prevalence.infected_groups is not None and not prevalence.by:
        raise StudyError('this needs the groups. Add by = ["herd"], or the like.', "prevalence.infected_groups")


def _check_survey(spec: Spec) -> None:
    if spec.census and spec.data and spec.data.weight:
        raise StudyError("the census and data.weight both say what the population is. Keep one.", "census")
    if spec.census and not (spec.prevalence.by or spec.prevalence.covariates or spec.prevalence.clusters):
        raise StudyError("a census reweights groups, and prevalence has none. Add by in [prevalence].", "census")


def _check_states(spec: Spec) -> None:
    if spec.decision.target is not None:
        known(spec.decision.target, spec.states or STATUSES[:1], "a state", "decision.target")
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
    known(stages, set(stages) - {INCIPIENT}, "free as the name of a stage", "transmission.stages")
    for name, intervention in model.interventions.items():
        key = f"transmission.interventions.{name}"
        known([intervention.stage], [INCIPIENT, *stages], "a stage", f"{key}.stage")
        known(intervention.groups or (), model.groups, "an access group", f"{key}.groups")
        if intervention.groups == ():
            raise StudyError("list a group, or leave the key out for all groups.", f"{key}.groups")
    if model.benchmark is not None:
        known([model.benchmark], model.interventions, "an intervention", "transmission.benchmark")
    known(model.solve_for, spec.inputs, "an input", "transmission.solve_for")
    if len(model.solve_for) != (model.prevalence is not None) + (model.mortality is not None):
        problem = "name one input to solve for, for each of prevalence and mortality that is stated."
        raise StudyError(problem, "transmission.solve_for")
