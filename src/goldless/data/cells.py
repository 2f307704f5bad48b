"""What one cell of a file can hold, and the words that are understood without being told."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import TypeAlias

import numpy as np

from goldless.study.values import fold, number_label

POSITIVE, NEGATIVE, MISSING = 1, 0, -1
NOT_CALCULATED = "#FORMULA NOT CALCULATED"


@dataclass(frozen=True)
class Labelled:
    """A code from SPSS or Stata, with its value label. The file may declare it missing."""

    code: "str | float"
    label: str
    declared_missing: bool = False


Cell: TypeAlias = str | float | date | Labelled  # an empty cell is ""
NOT_GIVEN = Labelled("(no row)", "", declared_missing=True)  # not a blank, which a study may read as negative
CLASH = Labelled("(differs between rows)", "")

_POSITIVE = """1, true, yes, +, +ve, pos, positive, detected, reactive,
vrai, oui, positif, détecté, détectée, réactif, verdadero, sí, positivo, positiva, detectado, detectada, reactivo,
reactiva, verdadeiro, sim, reagente, reativo, reativa, wahr, ja, positiv, nachgewiesen, reaktiv"""
_NEGATIVE = """0, false, no, -, -ve, neg, negative, not detected, undetected, non-reactive, not reactive,
faux, non, négatif, non détecté, non détectée, non réactif, falso, negativo, negativa, no detectado, no detectada,
no reactivo, no reactiva, não, não detectado, não detectada, não reagente, não reativo, não reativa,
falsch, nein, negativ, nicht nachgewiesen, nicht reaktiv"""
_BLANK = ", NA, N/A, #N/A, #N/D, #NV, NaN, ."
_MISSING = f"{_BLANK}, not done, non fait, non réalisé, no realizado, não realizado, nicht durchgeführt"
DASHES = str.maketrans("−–—‐‑", "-----")
_INVISIBLE = " \t\r\n\ufeff\u200b\N{NO-BREAK SPACE}"
_KEPT_AS_TEXT = re.compile(r"""="(.*)"|'([-+=@\d](?:.*[^'])?)""")  # two ways to stop a spreadsheet reading a cell
_PLAIN = re.compile(r"(?:[-/.:#_A-Za-z]*+[0-9][-/.:#_A-Za-z0-9]*+\0)*+")  # no word for missing has a digit
_WHOLE = re.compile(r"(-?\d+)[.,](0|00|0{4,})")  # three zeros could be thousands


def trimmed(text: str) -> str:
    text = text.strip(_INVISIBLE).strip()
    if text[:1] in ("=", "'") and (kept := _KEPT_AS_TEXT.fullmatch(text)):
        return kept[1] or kept[2] or ""
    return text


def shown(cell: Cell) -> str:
    """The cell as its author sees it."""
    if isinstance(cell, str):
        return trimmed(cell)
    if isinstance(cell, Labelled):
        return cell.label or shown(cell.code)
    return cell.isoformat() if isinstance(cell, date) else number_label(cell)


def label(cell: Cell) -> str:
    """The cell as the name of a group: 2.0 is 2, but 007 stays 007."""
    text = " ".join(unicodedata.normalize("NFC", shown(cell)).split())
    return whole[1] if (whole := _WHOLE.fullmatch(text)) else text


def word(text: str) -> str:
    """The form in which result words are compared: no case, accents, spaces, or hyphens between letters."""
    plain = unicodedata.normalize("NFD", fold(label(text)).translate(DASHES))
    plain = "".join(character for character in plain if not "\u0300" <= character <= "\u036f")
    return re.sub(r"(?<=[a-z])[-_](?=[a-z])", "", plain)


KNOWN_SPELLINGS = {
    text.strip(): result
    for words, result in ((_POSITIVE, POSITIVE), (_NEGATIVE, NEGATIVE), (_MISSING, MISSING))
    for text in words.split(",")
}
KNOWN_WORDS = {word(text): result for text, result in KNOWN_SPELLINGS.items()}
_BLANK_WORDS = set(map(word, _BLANK.split(",")))


def is_absent(cell: Cell) -> bool:
    if isinstance(cell, Labelled):
        return cell.declared_missing or is_absent(shown(cell))
    return isinstance(cell, str) and not cell[-1:].isdigit() and KNOWN_WORDS.get(word(cell)) == MISSING


def is_blank(cell: Cell) -> bool:
    """Absent, without saying why."""
    return isinstance(cell, str) and is_absent(cell) and word(cell) in _BLANK_WORDS


def all_plain(cells: Sequence[Cell]) -> bool:
    """A quick test, for a million ids, that each is text that is shown as it stands and is not absent."""
    try:
        text = "\0".join(cells)  # type: ignore[arg-type]
    except TypeError:
        return False
    return text.count("\0") == len(cells) - 1 and bool(_PLAIN.fullmatch(f"{text}\0"))


def from_python(value: object) -> Cell:
    """A cell from whatever a workbook reader or a DataFrame holds."""
    if isinstance(value, str | Labelled):
        return value
    if isinstance(value, bool | np.bool_):
        return str(value).upper()
    if isinstance(value, int | np.integer):
        return float(value) if abs(int(value)) < 2**53 else str(value)
    if isinstance(value, float | np.floating):
        # Through text, so that a 32-bit 0.1 is not a little above 0.1.
        return "" if np.isnan(value) else float(value if isinstance(value, float) else str(value))
    if isinstance(value, date):
        return date(value.year, value.month, value.day)
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return "" if value is None else str(value)


def pattern_text(results: Iterable[int]) -> str:
    return "".join("01."[result] for result in results)
