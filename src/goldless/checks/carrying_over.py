"""Where a fit's accuracy or prevalence is not that of the people whom a rule or a decision is for."""

from collections.abc import Collection, Iterator

from goldless.study.schema import STATUSES, Spec
from goldless.support.errors import Notice, listed


def new_group_notices(spec: Spec, columns: Collection[str]) -> Iterator[Notice]:
    """For results that are shown for the groups of these columns."""
    for name, test in spec.tests.items():
        if test.is_new_in(spec.decision.group) and (shown := [column for column in test.by if column in columns]):
            yield Notice(
                "not-modelled",
                f"the accuracy of {name} is here that in a new group, whatever the {listed(shown)}. For one group's "
                f"own, name its {listed(test.by)} under group in [decision].",
            )


def accuracy_notices(spec: Spec) -> Iterator[Notice]:
    """Where the accuracy that a decision uses is not that in the people whom it is for."""
    if spec.data and spec.data.pool_size:
        yield Notice(
            "not-modelled",
            "the accuracy is that on pools, but each subject is here taken to be tested alone, at the prevalence "
            "of individuals. A test may do better, or worse, on a single sample.",
        )
    yield from new_group_notices(spec, spec.decision.group)
    tests = [(spec.tests[name], status) for name in spec.fitted_tests for status in STATUSES]
    varies = {name for test, s in tests for name in (*test.groups(s) * (test.pooling == "none"), *test.covariates(s))}
    if _has_population(spec) and (columns := sorted(varies - spec.decision.group.keys())):
        yield Notice(
            "not-modelled",
            f"accuracy varies with {listed(columns)}, and is here averaged over those surveyed, and not over the "
            "population. Decide for each group in turn, with group in [decision].",
        )


def _has_population(spec: Spec) -> bool:
    return bool(spec.census or (spec.data and spec.data.weight))


def decision_notices(spec: Spec) -> Iterator[Notice]:
    yield from accuracy_notices(spec)
    if _has_population(spec) and spec.decision.prevalence is None:
        yield Notice(
            "not-modelled",
            "the decision is at the prevalence of those surveyed, and not of the population. For that, give "
            "prevalence_population as prevalence in [decision], with published(…).",
        )
