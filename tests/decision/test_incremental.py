import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from goldless.decision.incremental import incremental_rows


def worked(**points):
    costs, effects = np.array(list(points.values()), float).T
    return {row["strategy"]: row for row in incremental_rows(list(points), costs, effects)}


def statuses(**points):
    return {name: row["status"] for name, row in worked(**points).items()}


def test_the_teaching_table_of_the_health_economics_resource_center():
    rows = worked(usual=(5000, 1), A=(12000, 1.5), B=(10000, 2), C=(25000, 3), D=(35000, 4), E=(55000, 5))
    assert list(rows) == ["usual", "B", "A", "C", "D", "E"]
    assert [row["status"] for row in rows.values()] == ["ND", "ND", "D", "ED", "ND", "ND"]
    np.testing.assert_equal([row["icer"] for row in rows.values()], [np.nan, 5000, np.nan, np.nan, 12500, 20000])
    assert (rows["D"]["inc_cost"], rows["D"]["inc_effect"]) == (25000, 2)


def test_a_single_strategy_has_no_increment():
    only = worked(only=(3, 4))["only"]
    assert only["status"] == "ND"
    assert np.isnan([only["inc_cost"], only["inc_effect"], only["icer"]]).all()


@pytest.mark.parametrize(
    ("points", "expected"),
    [
        ({"z": (1, 1), "a": (1, 1)}, {"z": "ND", "a": "D"}),
        ({"z": (0.1 + 0.2, 0.3), "a": (0.3, 0.1 + 0.2)}, {"z": "ND", "a": "D"}),
        ({"dear": (2, 1), "cheap": (1, 1)}, {"cheap": "ND", "dear": "D"}),
        ({"worse": (1, 1), "better": (1, 2)}, {"better": "ND", "worse": "D"}),
        ({"a": (0, 0), "b": (0, 0)}, {"a": "ND", "b": "D"}),
        ({"a": (0, 0), "b": (1, 1), "c": (2, 2)}, {"a": "ND", "b": "ND", "c": "ND"}),
    ],
)
def test_ties(points, expected):
    assert statuses(**points) == expected


@given(st.lists(st.tuples(st.integers(-5, 12), st.integers(-5, 12)), min_size=1, max_size=9, unique=True))
def test_statuses_follow_their_definitions(points):
    found = statuses(**{f"s{index}": point for index, point in enumerate(points)})
    for index, (cost, effect) in enumerate(points):
        others = [point for point in points if point != (cost, effect)]
        beaten = any(c <= cost and e >= effect for c, e in others)
        beaten_by_a_mix = any(
            c0 < cost < c1 and (effect - e0) * (c1 - c0) < (e1 - e0) * (cost - c0)
            for (c0, e0), (c1, e1) in itertools.permutations(others, 2)
        )
        assert found[f"s{index}"] == ("D" if beaten else "ED" if beaten_by_a_mix else "ND")
