"""A user's words in a figure: never mathematics, never too long, and in a font that has their letters."""

import functools
import textwrap
from contextlib import suppress

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

from goldless.support.results import Row
from goldless.support.wording import name_of

_FONT = "DejaVu Sans"  # comes with matplotlib, and has Latin, Greek, Cyrillic, Arabic and Hebrew


@functools.lru_cache(maxsize=4096)
def _font_with(character: str) -> str | None:
    if character.isascii():
        return _FONT
    fonts = [each for each in font_manager.fontManager.ttflist if each.style == "normal" and each.weight == 400]
    for font in sorted(fonts, key=lambda each: (each.name != _FONT, "Sans" not in each.name, each.name)):
        if not font.name.startswith(("Last Resort", "cm")) and ord(character) in _characters(font.fname):
            return font.name
    return None


@functools.lru_cache(maxsize=32)
def _characters(path: str) -> frozenset[int]:
    with suppress(OSError, RuntimeError):
        return frozenset(FT2Font(path).get_charmap())
    return frozenset()


def short(text: object, longest: int = 34) -> str:
    """One line. The middle is cut, since names that begin alike often differ at the end."""
    line = "".join(c if c.isprintable() else " " for c in str(text))
    if len(line) > longest:
        line = f"{line[: longest // 2]}…{line[-((longest - 1) // 2) :]}"
    return "".join(character if _font_with(character) else "\ufffd" for character in line)


def wrapped(text: object, width: int, lines: int = 3) -> str:
    return "\n".join(textwrap.wrap(short(text, width * lines - width // 3), width))


def group_text(group: dict[str, str]) -> str:
    """Without the columns' names, except where a bare number would say nothing."""
    return ", ".join(
        f"{name} {value}" if value.replace(".", "").isdecimal() else value for name, value in group.items()
    )


def test_text(row: Row) -> str:
    return ", ".join(filter(None, [row["test"] if isinstance(row["test"], str) else "", group_text(row["group"])]))


def estimate_text(row: Row, width: int) -> str:
    """A panel's title: one line, or two if that is too long."""
    quantity, of = name_of(row["quantity"]), test_text(row)
    whole = f"{quantity}: {of}" if of else quantity
    return short(whole, width) if len(whole) <= width else f"{short(quantity, width)}\n{short(of, width)}".strip()


def lettered(figure: Figure) -> Figure:
    """Set on each text, so that nothing changes for the rest of the process."""
    for text in figure.findobj(Text):
        text.set_parse_math(False)
        text.set_usetex(False)
        text.set_fontfamily(list(dict.fromkeys([_FONT, *filter(None, map(_font_with, text.get_text()))])))
    return figure
