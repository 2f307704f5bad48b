"""The report as a list of blocks, which each writer sets in its own format. All their text is plain text."""

import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Literal

from matplotlib.figure import Figure

from goldless.figures.catalogue import CHARTS
from goldless.figures.evidence import Evidence, NothingToDraw
from goldless.report.display import Display
from goldless.support import progress
from goldless.support.errors import GoldlessError

MOST_ROWS = 250  # of a table
PART, SECTION, SUBSECTION = 1, 2, 3
INTERVAL = re.compile(r"(\(\S+ to \S+\))")


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = SECTION


@dataclass(frozen=True)
class Paragraph:
    text: str
    lead: str = ""  # its first words, in bold
    style: Literal["text", "note", "caution", "item", "code"] = "text"


@dataclass(frozen=True)
class Table:
    number: str
    display: Display


@dataclass(frozen=True)
class Picture:
    number: str
    figure: Figure
    caption: str


@dataclass(frozen=True)
class Drawing:
    """A figure that is yet to be drawn. It is left out if there is nothing to draw."""

    name: str
    evidence: Evidence
    note: str = ""


Block = Heading | Paragraph | Table | Picture
Draft = Heading | Paragraph | Display | Drawing


@dataclass(frozen=True)
class Document:
    title: str
    subtitle: str
    blocks: list[Block]


def drawings(evidence: Evidence, *names: str) -> Iterator[Drawing]:
    return (Drawing(name, evidence) for name in names)


def sentence(text: str) -> str:
    """With a capital, unless its first word has one already, as qPCR does, or is a symbol."""
    word = text.split(" ", 1)[0].rstrip(",:")
    ordinary = word.replace("-", "").replace("'", "").isalpha() and word.islower() and word not in ("p", "n")
    return text[0].upper() + text[1:] if ordinary else text


def finished(parts: dict[str, list[Draft]], verbatim: Collection[str]) -> list[Block]:
    """Draw and number the parts, each under its own prefix. A `verbatim` header is the user's, and gets no capital."""
    total, done = sum(isinstance(each, Drawing) for drafts in parts.values() for each in drafts), 0
    blocks: list[Block] = []
    for prefix, drafts in parts.items():
        tables = pictures = 0
        for draft in drafts:
            if isinstance(draft, Display):
                tables += 1
                blocks.append(Table(f"{prefix}{tables}", _set(draft, verbatim)))
            elif isinstance(draft, Drawing):
                progress.update("Drawing figures", done, total)
                done += 1
                if (block := drawn(draft, f"{prefix}{pictures + 1}")) is not None:
                    pictures += isinstance(block, Picture)
                    blocks.append(block)
            else:
                blocks.append(draft)
    progress.update("Drawing figures", 1, 1)
    return list(_without_empty_sections(blocks))


def drawn(drawing: Drawing, number: str) -> Picture | Paragraph | None:
    chart = CHARTS[drawing.name]
    try:
        return Picture(number, chart.draw(drawing.evidence), f"{chart.caption} {drawing.note}".strip())
    except NothingToDraw:
        return None
    except GoldlessError as error:
        cause = ": ".join(filter(None, (error.key, error.problem)))
        return Paragraph(f"The figure {drawing.name} could not be drawn. The cause: {cause}")


def _set(display: Display, verbatim: Collection[str]) -> Display:
    names = tuple(f"{name} " for name in verbatim)
    headers = [header if f"{header} ".startswith(names) else sentence(header) for header in display.headers]
    cut = f" Only the first {MOST_ROWS} of {len(display.rows):,} rows are shown." * (len(display.rows) > MOST_ROWS)
    return replace(display, headers=headers, rows=display.rows[:MOST_ROWS], note=(display.note + cut).strip())


def _without_empty_sections(blocks: Iterable[Block]) -> Iterator[Block]:
    waiting: list[Heading] = []
    for block in blocks:
        if isinstance(block, Heading):
            waiting = [*(each for each in waiting if each.level < block.level), block]
        else:
            yield from waiting
            yield block
            waiting = []
