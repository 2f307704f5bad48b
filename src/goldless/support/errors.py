"""The one family of errors that the library raises, and the warnings that it returns."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass


class GoldlessError(Exception):
    """Input that is refused. The message names the place, the cause and the remedy.

    `key` is the dotted path of the study key at fault, such as `tests.RDT.sensitivity`, if one is.
    """

    def __init__(self, problem: str, key: str = "", source: str = "") -> None:
        super().__init__(problem)
        self.problem = problem
        self.key = key
        self.source = source

    def __str__(self) -> str:
        place = ", ".join(part for part in (self.source, self.key) if part)
        return f"{place}: {self.problem}" if place else self.problem


class StudyError(GoldlessError):
    """The study says something that cannot be meant."""


class DataError(GoldlessError):
    """The data cannot be read with certainty."""


@dataclass(frozen=True)
class Notice:
    """A warning about a result: what was seen, the likely cause and what to try."""

    code: str
    message: str


@contextmanager
def at_key(key: str) -> Iterator[None]:
    """Name the study key in any StudyError that does not name one yet."""
    try:
        yield
    except StudyError as error:
        error.key = error.key or key
        raise


def quoted(value: object, longest: int = 80) -> str:
    text = str(value)
    return f'"{text}"' if len(text) <= longest else f'"{text[:longest]}…"'


def listed(items: Iterable[object], most: int = 8, joiner: str = "and") -> str:
    """Write items as "a, b and c", cutting a long list short."""
    words = [str(item) for item in items]
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most:,} more"]
    return f"{', '.join(words[:-1])} {joiner} {words[-1]}" if len(words) > 1 else "".join(words)


def counted(number: float, noun: str) -> str:
    return f"{number:,.0f} {noun}{'' if number == 1 else 's'}"


def suggest(name: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest of the choices, or else lists them."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    if nearest := difflib.get_close_matches(name.lower(), by_lower_case, n=1):
        return f"Did you mean {quoted(by_lower_case[nearest[0]])}?"
    if not by_lower_case:
        return "The study defines none."
    return f"Choose from {listed(map(quoted, by_lower_case.values()), most=20, joiner='or')}."
