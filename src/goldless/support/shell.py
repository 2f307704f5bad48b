"""Text that must get through a user's shell: commands to copy, and output in an old code page."""

import codecs
import os
import re
import shlex
from collections.abc import Iterable

SPELT_OUT = "goldless.spelt_out"  # as the `errors` of an encoding
_SPELLINGS = {
    "≥": ">=", "≤": "<=", "≠": "!=", "−": "-", "–": "-", "—": "--", "…": "...", "×": "x", "±": "+/-", "∞": "inf",
    "→": "->", "‘": "'", "’": "'", "“": '"', "”": '"', "·": "*",
}  # fmt: skip


def command_line(words: Iterable[object], windows: bool = os.name == "nt") -> str:
    """A command to copy. It has double quotes where it can, since cmd.exe keeps single ones as part of the word."""
    return " ".join(_word(str(word), windows) for word in words)


def _word(word: str, windows: bool) -> str:
    if re.fullmatch(r"[\w./:=,+\\-]+" if windows else r"[\w./:=,+-]+", word):
        return word
    if windows:  # backslashes escape only before a quote
        return '"' + re.sub(r'(\\+)(?="|$)', r"\1\1", word).replace('"', '""') + '"'
    return shlex.quote(word) if re.search(r'["$`\\!]', word) else f'"{word}"'


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    """Two labels that differ must not print alike, as they would with a ? for each unknown character."""
    if not isinstance(error, UnicodeEncodeError):
        raise error
    unknown = error.object[error.start : error.end]
    return "".join(_SPELLINGS.get(each) or each.encode("unicode_escape").decode() for each in unknown), error.end


codecs.register_error(SPELT_OUT, _spell_out)
