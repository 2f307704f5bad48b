import numpy as np
import pytest

from goldless import Study
from goldless.decision.phrasing import expression_of
from goldless.running.study import contents_of
from goldless.study.expression import parse
from goldless.study.inputs import Inputs
from goldless.study.logic import Branch, expanded, tree_of

SPEC = contents_of(Study({"tests": {name: {} for name in "abcde"}})).spec("base")


def read(text):
    return tree_of(expanded(parse(text).root, SPEC), Inputs({}))


def random_tree(rng, unread):
    if not unread or rng.random() < 0.25:
        return bool(rng.integers(2))
    test = unread[0] if rng.random() < 0.7 else str(rng.choice(unread))  # a common order makes subtrees repeat
    positive, negative = (random_tree(rng, [name for name in unread if name != test]) for _ in range(2))
    return positive if positive == negative else Branch(test, positive, negative)


def test_any_tree_is_read_back_as_itself():
    rng = np.random.default_rng(0)
    for _ in range(600):
        tree = random_tree(rng, list("abcde")[: rng.integers(2, 6)])
        assert read(expression_of(tree)) == tree


@pytest.mark.parametrize(
    "text",
    [
        "True",
        "not a",
        "a and b and c",
        "a or b or not c",
        "(a or b) and c",
        "a and (b or c)",
        "(a and b) or (c and d)",
        "b if a else c",
        "at_least(3, a, b, c, d, e)",
        "e and at_least(2, a, b, c)",
    ],
)
def test_familiar_forms_keep_their_words(text):
    assert expression_of(read(text)) == text
