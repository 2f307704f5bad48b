"""What a test that is only scored, or is made of others, cannot show."""

from collections.abc import Iterator

from goldless.inference.rule_results import lopsided_notices
from goldless.model.model import Model
from goldless.support.errors import Notice, listed


def scored_notices(model: Model) -> Iterator[Notice]:
    yield from lopsided_notices(model.subjects)
    if names := model.spec.scored_tests:
        yield Notice(
            "scored-test",
            f"scored, but not fitted: {listed(names)}. Such a test looks worse than it is, as far as it knows more "
            "than the fitted tests do. One made from them looks better than it is if they share errors that the model "
            "leaves out. For subjects other than these, use the wider intervals, for the population.",
        )
