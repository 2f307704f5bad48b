"""A study's dependence with more pairs of tests joined, as blocks and as lines to paste."""

import json
from collections.abc import Iterable
from typing import Any, NamedTuple

from goldless.model.model import Model
from goldless.study.expression import Expression
from goldless.study.fields import PriorCase
from goldless.study.schema import STATUSES, Dependence, Status

Pair = tuple[str, str]


class Join(NamedTuple):
    pair: Pair
    among: str

    @property
    def statuses(self) -> tuple[Status, ...]:
        return tuple(status for status in STATUSES if self.among in (status, "both"))

    def __str__(self) -> str:
        return f"{self.pair[0]} with {self.pair[1]} among {'both' if self.among == 'both' else f'the {self.among}'}"


def joined_pairs(model: Model, status: Status, within: Iterable[str] | None = None) -> set[frozenset[str]]:
    names = set(model.tests if within is None else within)
    pairs = (frozenset(pair) for block in model.blocks if block.members.status == status for pair in block.joined)
    return {pair for pair in pairs if pair <= names}


def with_joins(model: Model, joins: Iterable[Join]) -> tuple[Dependence, ...]:
    """Blocks cannot overlap, so one that shares a test with a new pair is restated as its own pairs."""
    new = {status: {frozenset(join.pair) for join in joins if status in join.statuses} for status in STATUSES}
    touched = {status: {name for pair in pairs for name in pair} for status, pairs in new.items()}
    blocks = []
    for block in model.spec.dependence:
        kept = [status for status in block.statuses if touched[status].isdisjoint(block.tests)]
        for status in set(block.statuses) - set(kept):
            new[status] |= joined_pairs(model, status, block.tests)
        blocks += [block] if len(kept) == len(block.statuses) else [block.model_copy(update={"among": s}) for s in kept]
    linked = {status: _linked(model, pairs) for status, pairs in new.items()}
    for pairs in dict.fromkeys(each for status in STATUSES for each in linked[status]):
        among = [status for status in STATUSES if pairs in linked[status]]
        tests = tuple(name for name in model.tests if any(name in pair for pair in pairs))
        keys: dict[str, Any] = {"tests": tests, "among": "both" if len(among) == 2 else among[0]}
        blocks.append(Dependence.model_construct(kind="pairs", **keys, **({"pairs": pairs} if len(tests) > 2 else {})))  # type: ignore[arg-type]
    return tuple(blocks)


def _linked(model: Model, pairs: set[frozenset[str]]) -> list[tuple[Pair, ...]]:
    """The pairs in sets that share no test with each other, in the study's order."""
    sets: list[list[tuple[int, ...]]] = []
    for pair in sorted(tuple(sorted(map(model.tests.index, pair))) for pair in pairs):
        touching = [each for each in sets if any(set(pair) & set(other) for other in each)]
        sets = [each for each in sets if each not in touching] + [
            sorted([pair, *(p for each in touching for p in each)])
        ]
    return [tuple((model.tests[a], model.tests[b]) for a, b in each) for each in sorted(sets)]


def as_toml(blocks: Iterable[Dependence]) -> str:
    def lines(block: Dependence) -> list[str]:
        return [f"{key} = {_value(getattr(block, key))}" for key in Dependence.model_fields if block.states_key(key)]

    return "\n\n".join("\n".join(["[[dependence]]", *lines(block)]) for block in blocks)


def _value(value: Any) -> str:
    if isinstance(value, PriorCase):
        return _value({"prior": value.prior} | ({"where": value.where} if value.where else {}))
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{_value(key)} = {_value(each)}' for key, each in value.items())} }}"
    if isinstance(value, tuple):
        alone = len(value) == 1 and isinstance(value[0], PriorCase) and not value[0].where
        return _value(value[0].prior) if alone else f"[{', '.join(map(_value, value))}]"
    return json.dumps(value.text if isinstance(value, Expression) else value, ensure_ascii=False)
