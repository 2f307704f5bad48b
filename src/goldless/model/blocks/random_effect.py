"""Tests that share a normal effect of the subject, such as the bacterial load."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from goldless.data.cells import MISSING, NEGATIVE, POSITIVE
from goldless.model.accuracy import Accuracies
from goldless.model.blocks.base import Block, columns_of, members_of
from goldless.model.design.strata import Strata
from goldless.model.graph import Figure, GraphBuilder
from goldless.model.kernel.layout import ONE, Step
from goldless.model.parameters import SCALE, Label
from goldless.model.rows import Rows
from goldless.study.schema import Dependence, Spec
from goldless.support.arrays import Ints, distinct
from goldless.support.errors import StudyError, listed


@dataclass(frozen=True)
class RandomEffect(Block):
    scales: Ints  # strata × tests: slots
    labels: dict[str, int]  # what the scales are reported as, each with a test that has it
    columns: tuple[str, ...]  # that the scales vary over
    probit: bool

    keys = ("link", "scale", "scale_by_test")
    keeps_margins, typical = False, True

    @classmethod
    def check(cls, spec: Spec, stated: Dependence, key: str) -> None:
        if stated.link != "probit" and (measured := [name for name in stated.tests if spec.tests[name].distribution]):
            raise StudyError(
                f'the distribution of {listed(measured)} is normal, so set link = "probit".', f"{key}.link"
            )

    @classmethod
    def build(cls, accuracies: Accuracies, stated: Dependence, key: str) -> Iterator[Block]:
        registry, joined = accuracies.registry, "+".join(stated.tests)
        owners = [accuracies.original(name) if stated.scale_by_test else joined for name in stated.tests]
        labels = {name: member for member, name in enumerate(stated.tests)} if stated.scale_by_test else {joined: 0}
        for status in stated.statuses:
            members, columns = (
                members_of(accuracies, stated.tests, status),
                columns_of(accuracies.spec, stated.tests, status, pooled=False),
            )
            groups = registry.strata.grouping(columns)
            scales = {
                owner: registry.by_group(stated.scale, groups, Label(f"scale_{status}", owner), f"{key}.scale", SCALE)
                for owner in dict.fromkeys(owners)
            }
            yield cls(
                members, np.column_stack([scales[owner] for owner in owners]), labels, columns, stated.link == "probit"
            )

    def scale_of(self, member: int, strata: Ints) -> Ints:
        return np.asarray(self.scales[strata, member])

    def figures(self, strata: Strata) -> Iterator[Figure]:
        groups = strata.grouping(self.columns)
        labels = [Label(f"scale_{self.members.status}", name, group) for group in groups.groups for name in self.labels]
        yield Figure(labels, lambda _: self.scales[groups.first][:, list(self.labels.values())].reshape(1, -1))

    def factors(self, builder: GraphBuilder, rows: Rows) -> list[Ints]:
        """The effect shifts every edge of a graded test."""
        known = np.flatnonzero((rows.results[:, self.members.tests] != MISSING).any(axis=1))
        some, edges, bounds, owners, others = rows[known], [], [], list[int](), []
        for member, (test, detail) in enumerate(zip(self.members.tests, self.members.details, strict=True)):
            if detail and len(some.finer(test)):
                slots, bound = detail.edges(builder, some, partial(self.margin, builder, member), some.range_of(test))
                others += detail.per_unit(builder, some, some.range_of(test))
            else:
                slots = self.margin(builder, member, some)[:, None]
                bound = np.where(some.results[:, [test]] == [POSITIVE, NEGATIVE], 0, -1)
            edges.append(slots)
            bounds.append(np.where(bound < 0, -1, bound + len(owners)))
            owners += [member] * slots.shape[1]
        members = np.column_stack([*edges, self.scales[some.strata][:, owners]])
        factors = np.full((1 + len(others), len(rows)), ONE)
        factors[:, known] = [self._integrated(builder, members, np.column_stack(bounds)), *others]
        return list(factors)

    def _integrated(self, builder: GraphBuilder, members: Ints, bounds: Ints) -> Ints:
        edges, tests = members.shape[1] // 2, len(self.members.tests)
        one, effect = distinct(list(members.T), len(members))
        first, pattern = distinct([effect, *bounds.T], len(members))
        patterns = np.bincount(effect[first], minlength=len(one))
        before = np.cumsum(patterns) - patterns
        out = builder.reserve(len(first), 2 * int((bounds[first] >= 0).sum()), curves=edges + tests)
        builder.add(
            Step.RANDOM_EFFECT,
            len(one),
            member=builder.extend("members", members[one]) + 2 * edges * np.arange(len(one)),
            edges=edges,
            tests=tests,
            bound=builder.extend("bounds", bounds[first]) + 2 * tests * before,
            patterns=patterns,
            out=out + before,
            probit=self.probit,
        )
        return out + pattern
