"""A decision tree as the shortest expression that we can find, and as an indented outline.

An expression is read from left to right, so each form here reads the tests in the tree's own order.
"""

import functools

from goldless.study.logic import Branch, Tree, paths, reference

_ATOM, _AND, _OR, _IF = range(4)  # how loosely a phrase binds
Phrase = tuple[str, int]


def expression_of(tree: Tree) -> str:
    return _phrase(tree)[0]


def _within(phrase: Phrase, loosest: int) -> str:
    return phrase[0] if phrase[1] <= loosest else f"({phrase[0]})"


@functools.lru_cache(maxsize=50_000)
def _phrase(tree: Tree) -> Phrase:
    if isinstance(tree, bool):
        return str(tree), _ATOM
    test = reference(tree.test)
    if isinstance(tree.positive, bool) and isinstance(tree.negative, bool):
        return test if tree.positive else f"not {test}", _ATOM
    found = [*_counting(tree), *_factored(tree, True), *_factored(tree, False)]
    # Brackets round a nested choice are not needed on the right, but spare the reader.
    choice = f"{_within(_phrase(tree.positive), _OR)} if {test} else {_within(_phrase(tree.negative), _OR)}", _IF
    return min([*found, choice], key=lambda phrase: len(phrase[0]))


def _factored(tree: Branch, conjunction: bool) -> list[Phrase]:
    """As `head and tail`, where every positive call lies in a copy of the tail; or with `or`, for every negative."""
    tail: Tree = tree
    while not isinstance(tail, bool):
        tail = tail.negative if tail.positive is (not conjunction) else tail.positive
        head = None if isinstance(tail, bool) else _head(tree, tail, conjunction)
        if head is not None:
            level, word = (_AND, "and") if conjunction else (_OR, "or")
            # An "and" inside an "or" needs no brackets, but few readers are sure of that.
            parts = (_within(phrase, level if phrase[1] == level else _ATOM) for phrase in map(_phrase, (head, tail)))
            return [(f" {word} ".join(parts), level)]
    return []


def _head(tree: Tree, tail: Tree, conjunction: bool) -> Tree | None:
    if tree == tail:
        return conjunction
    if isinstance(tree, bool):
        return None if tree is conjunction else tree
    positive = _head(tree.positive, tail, conjunction)
    negative = None if positive is None else _head(tree.negative, tail, conjunction)
    return None if positive is None or negative is None else Branch(tree.test, positive, negative)


def _counting(tree: Branch) -> list[Phrase]:
    needed, node = 0, tree
    while True:
        needed += 1
        if isinstance(node.positive, bool):
            break
        node = node.positive
    if needed < 2 or node.positive is False:
        return []
    order = max((tuple(path) for path, _ in paths(tree)), key=len)
    if needed < len(order) and _at_least(needed, order) == tree:
        return [(f"at_least({needed}, {', '.join(map(reference, order))})", _ATOM)]
    return []


@functools.lru_cache(maxsize=10_000)
def _at_least(needed: int, tests: tuple[str, ...]) -> Tree:
    if not 0 < needed <= len(tests):
        return needed == 0
    return Branch(tests[0], _at_least(needed - 1, tests[1:]), _at_least(needed, tests[1:]))


def outline(tree: Tree, indent: str = "") -> str:
    if isinstance(tree, bool):
        return f"call {'positive' if tree else 'negative'}"
    positive, negative = outline(tree.positive, f"{indent}│   "), outline(tree.negative, f"{indent}    ")
    return f"{tree.test}\n{indent}├─ positive: {positive}\n{indent}└─ negative: {negative}"
