"""Which strategy or intervention a result favours. The findings and the figures must agree on it."""

from typing import NamedTuple

from goldless.support.results import Row, where
from goldless.support.wording import undefined

SURE = 0.95  # the share of draws in which a choice must be the best, to be settled


class Choice(NamedTuple):
    strategy: str
    ground: str  # "net benefit"; "dominant", if no other is cheaper or more effective; or "most effective"


def favoured(strategies: list[Row], choice: list[Row]) -> Choice:
    """From the tables of those names, at one point. Without a willingness to pay, `choice` has no rows."""
    if choice:
        return Choice(where(choice, "best", True)[0]["strategy"], "net benefit")
    efficient = [row["strategy"] for row in where(strategies, "status", "ND")]
    return Choice(efficient[-1], "dominant" if len(efficient) == 1 else "most effective")


def most_valuable(value: list[Row]) -> Row:
    """The row of the table `value` whose intervention could avert the most for its resources."""
    return max(value, key=lambda row: 0 if undefined(row["relative_value"]) else row["relative_value"])
