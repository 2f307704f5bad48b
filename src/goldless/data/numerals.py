"""Numbers as people write them: decimal commas, thousands marks and bounds."""

import re
from collections.abc import Iterable

_SIGNS = str.maketrans({"≤": "<=", "≥": ">="}) | str.maketrans("−–－＜＞．０１２３４５６７８９", "---<>.0123456789")
_SPACED_THOUSANDS = re.compile(r"(?<=\d)[ '’\u00a0\u202f\u2009](?=\d{3}(?!\d))")
_PLAIN = re.compile(r"-?[0-9]{1,20}(?:\.[0-9]+)?")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_FORMS = {
    ".": re.compile(r"[-+]?((\d+|[1-9]\d{0,2}(,\d\d)*(,\d{3})+)(\.\d*)?|\.\d+)([eE][-+]?\d+)?"),
    ",": re.compile(r"[-+]?((\d+|[1-9]\d{0,2}(\.\d{3})+)(,\d+)?|,\d+)([eE][-+]?\d+)?"),
}
_BOUND = re.compile(r"([<>]=?)\s*(.*)", re.DOTALL)
_TITRE = re.compile(r"1 ?([:/]) ?([1-9]\d{0,2}(?:[.,]\d{3})+|[1-9]\d{0,8})")


def _tidy(text: str) -> str:
    return _SPACED_THOUSANDS.sub("", text if text.isascii() else text.translate(_SIGNS))


def split_bound(text: str) -> tuple[str, str]:
    """ "<5" is ("<", "5"), and "5" is ("", "5")."""
    text = _tidy(text)
    return (bound[1], bound[2]) if (bound := _BOUND.fullmatch(text)) else ("", text)


def read_titre(text: str) -> tuple[str, float] | None:
    """ "1:160" is (":", 160)."""
    titre = _TITRE.fullmatch(text)
    return (titre[1], float(re.sub("[.,]", "", titre[2]))) if titre else None


def is_ambiguous(text: str) -> bool:
    """Whether the mark in it could be either for decimals or for thousands, as in 1,234."""
    return bool(_EITHER.fullmatch(text))


def marks_shown(texts: Iterable[str]) -> set[str]:
    """The decimal marks that these cells prove to be in use."""
    marks: set[str] = set()
    for text in texts:
        if "." in text or "," in text:
            number = split_bound(text)[1]
            fits = {mark for mark, form in _FORMS.items() if form.fullmatch(number)}
            if len(fits) == 1:
                marks |= fits
    return marks


def read_number(text: str, decimal: str = ".") -> float | None:
    """The number, or None if it is not one. `decimal` settles the ambiguous forms."""
    if decimal == "." and _PLAIN.fullmatch(text):
        return float(text)
    text = _tidy(text)
    for mark in (decimal, "," if decimal == "." else "."):
        if _FORMS[mark].fullmatch(text):
            number = float(text.replace("," if mark == "." else ".", "").replace(",", "."))
            return number if abs(number) < float("inf") else None
    return None
