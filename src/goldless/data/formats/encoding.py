"""Which code page a text file is in, when it is not Unicode."""

import codecs
import locale
import os
import re
from collections.abc import Iterable

from goldless.data.cells import KNOWN_SPELLINGS

_WESTERN = ("cp1252", "mac_roman", "cp850")
_OTHERS = ("cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874", "cp932", "gb18030", "cp949")
_LANGUAGES = {
    "cp1250": "bs cs hr hu pl ro sk sl sq", "cp1251": "be bg kk ky mk mn ru sr uk", "cp1253": "el", "cp1254": "az tr",
    "cp1255": "he", "cp1256": "ar fa ur", "cp1257": "et lt lv", "cp1258": "vi", "cp874": "th", "cp932": "ja",
    "cp950": "zh_TW zh_HK", "gb18030": "zh", "cp949": "ko",
}  # fmt: skip
_USUAL = "áàâãäåæçéèêëíìîïñóòôõöøœúùûüßµ°±²³–—‘’“”€£\N{NO-BREAK SPACE}"


def own_code_page() -> str | None:
    """The one that a spreadsheet on this computer saves in: the system's, or where that is UTF-8, its language's."""
    if (system := codecs.lookup(locale.getencoding()).name) not in ("utf-8", "ascii"):
        return system
    language = os.environ.get("LC_ALL") or os.environ.get("LC_CTYPE") or os.environ.get("LANG") or ""
    names = {language[:5], re.split(r"[_.@]", language)[0]}
    return next((page for page, languages in _LANGUAGES.items() if names & set(languages.split())), None)


def guess_code_page(sample: bytes, expected: Iterable[str]) -> str | None:
    """The code page that spells most of the words that the study expects. Or else the computer's own, as a short
    file gives little to go on. Or else the one that reads most like language."""
    texts, own = {}, own_code_page()
    for encoding in filter(None, (own, *_WESTERN, *_OTHERS)):
        try:
            texts[encoding] = sample.decode(encoding)
        except UnicodeError:
            continue
    words = {text.casefold() for text in (*expected, *KNOWN_SPELLINGS) if not text.isascii() and len(text) > 2}
    spelt = {encoding: sum(word in text.casefold() for word in words) for encoding, text in texts.items()}
    best = [encoding for encoding in texts if spelt[encoding] == max(spelt.values())]
    if best and (spelt[best[0]] or len(best) == 1 or (best[0] == own and own not in (*_WESTERN, "iso8859-1"))):
        return best[0]
    western = {encoding: _plausibility(texts[encoding]) for encoding in best if encoding in _WESTERN}
    if western and max(western.values()) > 0.7:
        return max(western, key=western.__getitem__)
    import charset_normalizer

    found = charset_normalizer.from_bytes(sample, cp_isolation=best).best()
    return found.encoding if found else next(iter(best), None)


def is_utf8(line: bytes) -> bool:
    return line.decode(errors="ignore").encode() == line


def partly_utf8(sample: bytes) -> bool:
    """Whether a file that is not UTF-8 has lines that are, by more than chance: as when two files were joined."""
    lines = [line for line in sample.splitlines() if not line.isascii()]
    valid = [line for line in lines if is_utf8(line)]
    return len(valid) > 0.9 * len(lines) or _plausibility(b" ".join(valid).decode()) > 0.7


def _plausibility(text: str) -> float:
    """The share of the characters beyond ASCII that look at home in a Western word."""
    runs = [(text[max(run.start() - 1, 0) : run.start()], run[0]) for run in re.finditer(r"[^\x00-\x7f]+", text)]
    at_home = sum(
        character in _USUAL or (character.lower() in _USUAL and not before.islower())
        for before, run in runs
        if len(run) <= 2
        for character in run
    )
    return at_home / max(sum(len(run) for _, run in runs), 1)
