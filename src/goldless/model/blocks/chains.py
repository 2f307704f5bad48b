"""The parameters of a conditional block, with the priors and ties that its `conditionals` give."""

import itertools
import re
from dataclasses import dataclass, replace

from goldless.model.accuracy import Accuracies
from goldless.model.blocks.base import columns_of
from goldless.model.kernel.layout import complement
from goldless.model.parameters import Label
from goldless.model.varying import Varying
from goldless.study.fields import Prior
from goldless.study.schema import ACCURACY, FLAT, STATUSES, Dependence, Status
from goldless.support.arrays import Ints
from goldless.support.errors import StudyError, quoted


@dataclass(frozen=True)
class Link:
    """The chance of a test's correct result, given the status and the results before it in the block."""

    status: Status
    history: tuple[int, ...]

    def name(self, block: Dependence, correct: bool = True) -> str:
        results = [*self.history, (self.status == "infected") == correct]
        signed = [f"{test}{'+' if result else '-'}" for test, result in zip(block.tests, results, strict=False)]
        return f"{signed[-1]} | {', '.join([*signed[:-1], self.status])}"


def _read(text: str, block: Dependence, key: str) -> tuple[Link, bool]:
    """The link that text such as "B+ | A-, infected" names, and whether it names the correct result."""
    subject, _, given = (part.strip() for part in text.partition("|"))
    parts = [part.strip() for part in given.split(",")]
    statuses = [status for status in STATUSES if status in parts] or list(block.statuses)
    terms = [re.fullmatch(r"(.*?)\s*([-+−])", part) for part in (subject, *parts) if part not in STATUSES]
    results = {term[1]: int(term[2] == "+") for term in terms if term}
    tests = block.tests[: len(terms)]
    one_status = len(statuses) == 1 and statuses[0] in block.statuses
    all_before = len(results) == len(terms) > 1 and set(results) == set(tests) and next(iter(results)) == tests[-1]
    if one_status and all_before:
        link = Link(statuses[0], tuple(results[test] for test in tests[:-1]))
        return link, results[tests[-1]] == (link.status == "infected")
    example = Link(block.statuses[0], (1,) * (len(block.tests) - 1)).name(block)
    raise StudyError(
        f"{quoted(text)} is not one of the chain's probabilities. Name a test after the first, the result of "
        f"every test before it in the block, and the status, as in {quoted(example)}.",
        key,
    )


class Chain:
    def __init__(self, accuracies: Accuracies, block: Dependence, key: str) -> None:
        self.accuracies, self.block, self.key = accuracies, block, f"{key}.conditionals"
        self.spec, self.registry = accuracies.spec, accuracies.registry
        self.stated: dict[Link, tuple[bool, Prior | tuple[Link, bool]]] = {}
        for text, value in block.conditionals.items():
            link, correct = _read(text, block, self.key)
            if link in self.stated:
                raise StudyError(f"{quoted(text)} is given twice, or with its opposite. Keep one.", self.key)
            self.stated[link] = correct, _read(value, block, self.key) if isinstance(value, str) else value
        self._slots: dict[Link, Ints | None] = {}

    def columns(self, status: Status) -> tuple[str, ...]:
        return columns_of(self.spec, self.block.tests, status)

    def chances(self, status: Status) -> tuple[Varying, ...]:
        accuracy, registry = ACCURACY[status], self.registry
        chances = [self.accuracies.by_group(self.block.tests[0], status, self.columns(status))]
        for position, name in enumerate(self.block.tests[1:], 1):
            prior, key = self.spec.tests[name].prior(status), f"tests.{name}.{accuracy}"
            regression = self.accuracies.regression(name, status)
            links = [Link(status, history) for history in itertools.product((0, 1), repeat=position)]
            if [(case.where, case.prior.root) for case in prior] == [(None, FLAT[0].prior.root)]:
                slots = [self._link(link) for link in links]
            elif _is_perfect(prior) and not self.stated.keys() & set(links):
                slots = [registry.by_group(prior, registry.strata.grouping(()), Label(accuracy, name), key)] * len(
                    links
                )
            else:
                raise StudyError(
                    f"in a conditional block only the first test takes its own prior. Put {name} first, or give its "
                    f"conditional probabilities theirs in {self.key}, as in "
                    f'{quoted(links[-1].name(self.block))} = "beta(9, 1)".',
                    key,
                )
            chances += [Varying(each, regression) for each in slots]
        return tuple(chances)

    def _link(self, link: Link) -> Ints:
        if link not in self._slots:
            self._slots[link] = None
            correct, stated = self.stated.get(link, (True, FLAT))
            if isinstance(stated[0], Link):
                if set(self.columns(stated[0].status)) != set(self.columns(link.status)):
                    raise StudyError(
                        "two tied probabilities must vary over the same groups. Use by on the tests.", self.key
                    )
                slots = self._link(stated[0]) if stated[1] else complement(self._link(stated[0]))
            else:
                label = Label("conditional", link.name(self.block, correct))
                groups = self.registry.strata.grouping(self.columns(link.status))
                slots = self.registry.by_group(stated, groups, label, self.key, accuracy=correct)
                for group, slot in zip(groups.groups, slots[groups.first].tolist(), strict=True):
                    self.registry.show(replace(label, group=group), slot)
            self._slots[link] = slots if correct else complement(slots)
        if (found := self._slots[link]) is None:
            raise StudyError(f"the ties of {quoted(link.name(self.block))} are circular. Remove one.", self.key)
        return found


def _is_perfect(prior: Prior) -> bool:
    """An accuracy of exactly 1 holds after any history, so a chain can honour it."""
    return len(prior) == 1 and prior[0].prior.root.op == "constant" and prior[0].prior.root.value == 1
