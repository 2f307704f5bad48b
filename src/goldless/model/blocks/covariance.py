"""Two tests with a covariance, which lies some share of the way between its bounds."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from goldless.data.cells import POSITIVE
from goldless.model.accuracy import Accuracies
from goldless.model.blocks.base import Block, columns_of, members_of
from goldless.model.design.strata import Strata
from goldless.model.graph import Figure, GraphBuilder
from goldless.model.kernel.layout import Step
from goldless.model.parameters import Label
from goldless.model.rows import CENTRED, Rows
from goldless.study.schema import Dependence, Spec
from goldless.support.arrays import Ints, distinct
from goldless.support.errors import StudyError, listed


@dataclass(frozen=True)
class Covariance(Block):
    strength: Ints  # strata: slots
    only_positive: bool

    keys = ("sign", "strength")

    @classmethod
    def check(cls, spec: Spec, stated: Dependence, key: str) -> None:
        if len(stated.tests) > 2:
            problem = f"a covariance is between two tests, not {listed(stated.tests)}."
            raise StudyError(f'{problem} For more, use "pairs", "random-effect" or "conditional".', key)

    @classmethod
    def build(cls, accuracies: Accuracies, stated: Dependence, key: str) -> Iterator[Block]:
        registry = accuracies.registry
        for status in stated.statuses:
            members, label = (
                members_of(accuracies, stated.tests, status),
                Label(f"strength_{status}", "+".join(stated.tests)),
            )
            groups = registry.strata.grouping(columns_of(accuracies.spec, stated.tests, status, pooled=False))
            yield cls(
                members, registry.by_group(stated.strength, groups, label, f"{key}.strength"), stated.sign == "positive"
            )

    def _slots(self, builder: GraphBuilder, strata: Ints, positive: Ints, results: Ints) -> Ints:
        one, table = distinct([*positive.T, self.strength[strata]], len(strata))
        out = builder.reserve(4 * len(one), 12 * len(one)) + 4 * np.arange(len(one))
        fields = {"first": positive[one, 0], "second": positive[one, 1], "strength": self.strength[strata[one]]}
        builder.add(Step.COVARIANCE, len(one), **fields, out=out, positive=self.only_positive)
        return np.asarray(out[table] + 2 * results[:, 0] + results[:, 1])

    def figures(self, strata: Strata) -> Iterator[Figure]:
        groups, members = strata.grouping(self.members.columns), self.members
        rows = Rows(groups.first, np.full((len(groups), max(members.tests) + 1), POSITIVE)).asking(CENTRED)
        yield Figure(
            [Label(f"covariance_{members.status}", "+".join(members.names), group) for group in groups.groups],
            lambda builder: np.array(
                [self.cut(builder, rows), *(self.margin(builder, each, rows) for each in range(2))]
            ),
            lambda both, first, second: both - first * second,
        )
