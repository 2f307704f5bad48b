"""Which rule, strategy or intervention a result favours. The findings and the figures must agree on it."""

from typing import NamedTuple

import numpy as np

from goldless.decision.incremental import statuses
from goldless.support.results import Row, split, where
from goldless.support.wording import undefined

SURE = 0.95  # the share of draws in which a choice must be the best, to be settled


MOST_RULES = 7  # that are named in a figure, or picked for a table


class Choice(NamedTuple):
    strategy: str
    ground: str  # "net benefit"; "dominant", if no other is cheaper or more effective; or "most effective"


def favoured(strategies: list[Row], choice: list[Row]) -> Choice:
    """From the tables of those names, at one point. Without a willingness to pay, `choice` has no rows."""
    if choice:
        return Choice(where(choice, "best", True)[0]["strategy"], "net benefit")
    efficient = [row["strategy"] for row in where(strategies, "status", "ND")]
    return Choice(efficient[-1], "dominant" if len(efficient) == 1 else "most effective")


def worth_choosing(efficient: list[Row], most: int) -> list[str]:
    """From the table of that name: all the rules, or where they are too many, those that are the best at some price
    of a false positive against a miss. They are the corners of the ROC hull, over the groups' mean accuracy.
    """
    rules = split(efficient, "rule")
    if len(rules) <= most:
        return [rows[0]["rule"] for rows in rules]
    points = np.array(
        [np.mean([(1 - row["specificity"], row["sensitivity"]) for row in rows], axis=0) for rows in rules]
    )
    # Calling nobody and calling everyone are the ends of the hull.
    false_alarm, hit = np.vstack([np.nan_to_num(points), [(0, 0), (1, 1)]]).T
    status = statuses(false_alarm, hit, corners_only=True)
    corners = [index for index, each in status.items() if each == "ND" and index < len(rules)]
    while len(corners) > most:  # the one that adds least to the area under the hull goes
        x, y = (np.array([0, *each[corners], 1]) for each in (false_alarm, hit))
        areas = (x[2:] - x[:-2]) * (y[1:-1] - y[:-2]) - (x[1:-1] - x[:-2]) * (y[2:] - y[:-2])
        del corners[int(areas.argmin())]
    return [rules[index][0]["rule"] for index in corners or [int((points[:, 1] - points[:, 0]).argmax())]]


def most_valuable(value: list[Row]) -> Row:
    """The row of the table `value` whose intervention could avert the most for its resources."""
    return max(value, key=lambda row: 0 if undefined(row["relative_value"]) else row["relative_value"])
