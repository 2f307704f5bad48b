"""A chain, in which each test has its own accuracy after every history of the earlier ones."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from goldless.data.cells import MISSING, NEGATIVE, POSITIVE
from goldless.model.accuracy import Accuracies
from goldless.model.blocks.base import Block, members_of, of_result
from goldless.model.blocks.chains import Chain
from goldless.model.graph import GraphBuilder
from goldless.model.rows import Rows
from goldless.study.schema import Dependence, Spec
from goldless.support import limits
from goldless.support.arrays import Ints, distinct
from goldless.support.errors import StudyError


def chain_index(position: int, history: Ints) -> Ints:
    """Where a conditional probability stands in a chain's list. `history` is … × the earlier results."""
    return np.asarray(2**position - 1 + history[..., :position] @ 2 ** np.arange(position)[::-1])


class Conditional(Block):
    """`correct` lists the first test's chance, the second's after 0 and after 1, the third's after 00, 01, …"""

    keys = ("conditionals",)
    keeps_margins = False

    @classmethod
    def check(cls, spec: Spec, stated: Dependence, key: str) -> None:
        limits.require(
            len(stated.tests), limits.CONDITIONAL_TESTS, "tests in a conditional block", "Use a random effect."
        )
        originals = {test.same_as for test in spec.tests.values()}
        for name in stated.tests:
            if spec.tests[name].pooling != "none" or spec.tests[name].same_as or name in originals:
                problem = f"in a chain {name} has no one accuracy to pool, or to share by same_as."
                raise StudyError(f'{problem} Use kind = "pairs".', key)

    @classmethod
    def with_priors(cls, stated: Dependence) -> tuple[str, ...]:
        return stated.tests[:1]

    @classmethod
    def build(cls, accuracies: Accuracies, stated: Dependence, key: str) -> Iterator[Block]:
        chain = Chain(accuracies, stated, key)
        return (cls(members_of(accuracies, stated.tests, status, chain.chances(status))) for status in stated.statuses)

    def margin(self, builder: GraphBuilder, member: int, rows: Rows) -> Ints:
        if not member:
            return super().margin(builder, member, rows)
        alone = np.arange(rows.results.shape[1]) == self.members.tests[member]
        sides = (
            np.broadcast_to(np.where(alone, result, MISSING), rows.results.shape) for result in (POSITIVE, NEGATIVE)
        )
        return builder.with_complements(*(self.cut(builder, replace(rows, results=results)) for results in sides))

    def _slots(self, builder: GraphBuilder, strata: Ints, positive: Ints, results: Ints) -> Ints:
        size = len(self.members.tests)
        first, pattern = distinct([*positive.T, *results.T], len(strata))
        complete = np.array(list(itertools.product((0, 1), repeat=size)))
        agrees = np.ones((len(first), len(complete)), bool)
        for position in range(size):
            seen = results[first, position, None]
            agrees &= (seen == MISSING) | (seen == complete[:, position])
        total, completion = np.nonzero(agrees)
        chances = np.column_stack([chain_index(position, complete) for position in range(size)])
        members = of_result(positive[first[total, None], chances[completion]], complete[completion])
        return pattern + builder.terms(total, len(first), members)
