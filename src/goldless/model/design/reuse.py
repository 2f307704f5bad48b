"""Results that are used twice: as evidence, and as another test, a predictor or a filter. Misfit may not show it."""

import itertools
from collections.abc import Iterator

from goldless.data.cells import MISSING, NEGATIVE, POSITIVE
from goldless.data.source import model_columns
from goldless.study.expression import Node
from goldless.study.logic import reference
from goldless.study.schema import STATUSES, Spec
from goldless.study.values import fold
from goldless.support.arrays import Floats, Ints
from goldless.support.errors import Notice, StudyError, listed, quoted

_SEVERAL, _MANY = 5, 50  # subjects


def _behind(spec: Spec, node: Node, seen: frozenset[str] = frozenset(), directly: bool = False) -> set[str]:
    """The columns whose values an expression depends on. Whether a value is missing does not count.

    With `directly`, nor does what it reads as the result of a test.
    """
    if node.op == "missing":
        return set()
    if node.op not in ("name", "col", "test", "value"):
        return {column for arg in node.args for column in _behind(spec, arg, seen, directly)}
    name = node.value
    if node.op != "col" and name in spec.tests and name not in seen:
        return set() if directly else _behind(spec, Node("col", value=spec.tests[name].column or name), seen)
    formula = spec.rules.get(name) if node.op != "col" and name in spec.rules else spec.columns.get(name)
    beneath = _behind(spec, formula.root, seen | {name}, directly) if formula and name not in seen else set()
    return {fold(name)} | beneath


def columns_behind(spec: Spec, column: str) -> set[str]:
    """It and those that it is worked out from, as `fold` gives their names."""
    return _behind(spec, Node("col", value=column))


def _fitted_in(spec: Spec, node: Node, directly: bool = False) -> list[str]:
    columns = _behind(spec, node, directly=directly)
    return [name for name in spec.fitted_tests if _own_columns(spec, spec.tests[name].column or name) & columns]


def _own_columns(spec: Spec, column: str) -> set[str]:
    """A test's column, and the measurement beneath it where [columns] does no more than cut one."""
    formula, recorded = spec.columns.get(column), columns_behind(spec, column) - set(map(fold, spec.columns))
    cuts = formula is not None and formula.root.op in ("<", "<=", ">", ">=") and len(recorded) == 1
    return {fold(column), *(recorded if cuts else ())}


def refuse_results_as_predictors(spec: Spec) -> None:
    for column in itertools.chain(*model_columns(spec), spec.prevalence.clusters):
        if tests := _fitted_in(spec, Node("col", value=column)):
            raise StudyError(
                f"{quoted(column)} is a group or covariate, but comes from the results of {listed(tests)}, which would "
                "then count twice. To let one test depend on another, use a [[dependence]] block."
            )


def reuse_notices(spec: Spec) -> Iterator[Notice]:
    pairs = {
        frozenset((name, other)) for name in spec.fitted_tests for other in _fitted_in(spec, Node("test", value=name))
    }
    for pair in sorted(sorted(pair) for pair in pairs if len(pair) == 2):
        joined = {status for block in spec.dependence if set(pair) <= set(block.tests) for status in block.statuses}
        if len(joined) < len(STATUSES):
            yield Notice(
                "counted-twice",
                f"{listed(pair)} come from the same column, but are fitted as separate evidence, which makes both look "
                'nearly perfect. Give one in_model = false, or join them in a block with among = "both".',
            )
    if spec.data and spec.data.status and (tests := _fitted_in(spec, Node("col", value=spec.data.status))):
        yield Notice(
            "counted-twice",
            f"the known status comes from the results of {listed(tests)}, so that test looks perfect and the others "
            "are judged against it. Remove status from [data] or, if the test is truly perfect, remove the test.",
        )
    for name in spec.fitted_tests:
        columns = _behind(spec, protocol.root) if (protocol := spec.tests[name].performed_if) else set()
        yield from bypass_notices(spec, f"tests.{name}.performed_if", protocol.root) if protocol else ()
        if scored := [
            t
            for t, test in spec.tests.items()
            if not test.in_model and fold(test.column or t) in columns and not _fitted_in(spec, Node("test", value=t))
        ]:
            yield Notice(
                "chosen-by-results",
                f"who has {name} depends on {listed(scored)}, which is not in the model, so the estimates are biased. "
                "Remove its in_model = false.",
            )
    if spec.data and spec.data.where and (tests := _fitted_in(spec, spec.data.where.root)):
        yield Notice(
            "chosen-by-results",
            f"where picks subjects by the results of {listed(tests)}, which biases every estimate. Keep all who were "
            "tested, and state with performed_if which of them had the later tests.",
        )


def bypass_notices(spec: Spec, key: str, root: Node) -> Iterator[Notice]:
    """To the model a column is fixed beforehand, even the one that a test's results came from."""
    if tests := _fitted_in(spec, root, directly=True):
        yield Notice(
            "not-modelled",
            f"{key} reads the column of {listed(tests)} and not its result, so the checks of fit, the categories and "
            "any simulation take it to say nothing of infection, and are wrong. Name the test or, for another cut-off, "
            f"give it bands or a distribution and write value({reference(tests[0])}).",
        )


def selection_notices(results: Ints, status: Ints, counts: Floats) -> Iterator[Notice]:
    """Signs in the data that subjects were included, or verified, for what they turned out to be."""
    positive = (results == POSITIVE).any(axis=1)
    if results.shape[1] > 1 and counts[positive].sum() >= _MANY and not (results[~positive] == NEGATIVE).any():
        yield Notice(
            "chosen-by-results",
            "every subject is positive on some test. If those who were negative on all were left out of the file, "
            "every estimate is biased: put them back.",
        )
    known = status != MISSING
    if not known.all() and counts[known].sum() >= _SEVERAL and len(set(status[known].tolist())) == 1:
        yield Notice(
            "chosen-by-results",
            "every known status is the same. If the other could never have been recorded, as with confirmed cases, "
            "every estimate is biased. Enter the column as a test instead, with specificity = 1 and its blanks as "
            "negative (or, for confirmed non-cases, sensitivity = 1 and blanks as positive).",
        )
