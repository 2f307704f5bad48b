"""The figures of a measured test: the two normal curves, and the area under the ROC curve that they give."""

import numpy as np

from goldless.model.blocks.base import Block
from goldless.model.design.strata import Strata
from goldless.model.details import Measurement
from goldless.model.graph import Figure, GraphBuilder
from goldless.model.parameters import Label
from goldless.model.rows import CENTRED, Rows
from goldless.study.schema import STATUSES
from goldless.support.arrays import Floats, Ints

_QUANTITIES = ("auc", *(f"{name}_{status}" for status in STATUSES for name in ("centre", "spread")))


def curve_figures(test: int, tests: list[str], blocks: list[Block], strata: Strata) -> list[Figure]:
    """`blocks` are the test's two. The figures are marginal over a random effect, at the mean of any covariates."""
    members = [block.members.tests.index(test) for block in blocks]
    details = [block.members.details[member] for block, member in zip(blocks, members, strict=True)]
    if not (measured := [detail for detail in details if isinstance(detail, Measurement)]):
        return []
    own = measured[0].scale.test
    columns = (own.groups(block.members.status) if block.keeps_margins else block.members.columns for block in blocks)
    groups = strata.grouping(column for each in columns for column in each)
    rows = Rows(groups.first, np.zeros((len(groups), len(tests)), np.int8)).asking(CENTRED)

    def slots(builder: GraphBuilder) -> Ints:
        return np.array(
            [
                [
                    builder.linked(block.margin(builder, member, rows), probit=True),
                    detail.spread[groups.first],
                    block.scale_of(member, groups.first),
                ]
                for block, member, detail in zip(blocks, members, measured, strict=True)
            ]
        ).swapaxes(0, 1)

    def finish(probit: Floats, spread: Floats, effect: Floats) -> Floats:
        from scipy.special import ndtr

        mean, width = probit * spread, spread * np.sqrt(1 + effect**2)  # statuses × groups × draws
        centre = measured[0].scale.value(mean)
        found = [ndtr((mean[0] - mean[1]) / np.hypot(*width)), centre[0], width[0], centre[1], width[1]]
        return np.stack(found, axis=1).reshape(-1, mean.shape[2])

    return [Figure([Label(name, tests[test], group) for group in groups.groups for name in _QUANTITIES], slots, finish)]
