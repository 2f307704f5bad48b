"""A shape that a file seems to have."""

from dataclasses import dataclass, field

from goldless.data.guessing.offers import Keys


@dataclass(frozen=True)
class Shape:
    what: str  # as in "the file has …"
    keys: Keys  # of [data]
    tests: dict[str, Keys] = field(default_factory=dict)  # the columns that it shows to be tests, with any codes
    groups: tuple[str, ...] = ()  # the columns that it shows to be populations
    question: str = ""
    settled: bool = True  # whether it can be read before the question is answered
    choice: Keys = field(default_factory=dict)  # further keys, which only the user can settle
