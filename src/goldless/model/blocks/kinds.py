"""From a study's [[dependence]] to its blocks."""

import itertools

from goldless.model.accuracy import Accuracies
from goldless.model.blocks.base import Block, members_of
from goldless.model.blocks.conditional import Conditional
from goldless.model.blocks.covariance import Covariance
from goldless.model.blocks.pairs import Pairs
from goldless.model.blocks.random_effect import RandomEffect
from goldless.study.consistency import block_key, known
from goldless.study.schema import STATUSES, Dependence, Spec, Status
from goldless.support.errors import StudyError, listed, quoted

KINDS: dict[str, type[Block]] = {
    "pairs": Pairs,
    "covariance": Covariance,
    "random-effect": RandomEffect,
    "conditional": Conditional,
}


def blocks_of(accuracies: Accuracies) -> list[Block]:
    """Every fitted test is in one block for each status."""
    spec = accuracies.spec
    dependent = {(name, status) for block in spec.dependence for name in block.tests for status in block.statuses}
    alone = [each for each in itertools.product(spec.fitted_tests, STATUSES) if each not in dependent]
    blocks = [Block(members_of(accuracies, (name,), status)) for name, status in alone]
    for index, stated in enumerate(spec.dependence):
        blocks += KINDS[stated.kind].build(accuracies, stated, block_key(index))
    return blocks


def has_prior(spec: Spec, name: str, status: Status) -> bool:
    """Whether a test's own prior applies."""
    blocks = [block for block in spec.dependence if status in block.statuses and name in block.tests]
    return all(name in KINDS[block.kind].with_priors(block) for block in blocks)


def is_typical(spec: Spec, name: str, status: Status) -> bool:
    """Whether that prior is of the typical subject's accuracy."""
    return any(
        KINDS[block.kind].typical for block in spec.dependence if status in block.statuses and name in block.tests
    )


def is_no_average(spec: Spec, name: str, status: Status) -> bool:
    """Whether a random effect or covariates make a test's own parameter differ from its average over subjects."""
    return is_typical(spec, name, status) or bool(spec.tests[name].covariates(status))


def check_blocks(spec: Spec) -> None:
    for index, block in enumerate(spec.dependence):
        _check_block(spec, block_key(index), block)
    for (i, first), (j, second) in itertools.combinations(enumerate(spec.dependence), 2):
        shared = [name for name in first.tests if name in second.tests]
        for status in set(first.statuses) & set(second.statuses) if shared else ():
            raise StudyError(
                f"{listed(shared)} is also in {block_key(i)} among the {status}, and blocks cannot overlap. "
                'Put all their tests in one block of kind "pairs", "random-effect" or "conditional".',
                block_key(j),
            )


def _check_block(spec: Spec, key: str, block: Dependence) -> None:
    known(block.tests, spec.tests, "a test", f"{key}.tests")
    for name in block.tests:
        if not spec.tests[name].in_model:
            raise StudyError(f"{name} has in_model = false, so it cannot be in a block.", f"{key}.tests")
    if len(block.tests) < 2:
        raise StudyError("dependence needs two tests or more.", f"{key}.tests")
    KINDS[block.kind].check(spec, block, key)
    for other in sorted(block.model_fields_set - {"tests", "kind", "among", *KINDS[block.kind].keys}):
        owners = listed((quoted(name) for name, kind in KINDS.items() if other in kind.keys), joiner="or")
        raise StudyError(f'this belongs to kind = {owners}, not "{block.kind}". Remove it.', f"{key}.{other}")
    spoilt = [name for name in block.tests if spec.spoilt(name)]
    if 0 < len(spoilt) < len(block.tests):
        raise StudyError(
            f"the block of {listed(block.tests)} straddles the tests that a poor sample spoils: it spoils only "
            f"{listed(spoilt)}. List all of the block's tests in sample_quality.tests, or none of them.",
            key,
        )
