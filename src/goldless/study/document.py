"""From the text of a study file to a checked Spec, for the base study or a scenario."""

import copy
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path, PurePath
from typing import Any

import numpy as np
from pydantic import ValidationError

from goldless.study import consistency
from goldless.study.resolution import resolved
from goldless.study.schema import FORMAT, Spec
from goldless.support import files, limits
from goldless.support.errors import GoldlessError, StudyError, quoted, suggest
from goldless.support.names import BASE

Document = dict[str, Any]

_TYPED_ON_A_WORD_PROCESSOR = str.maketrans("“”„«»‘’\N{NO-BREAK SPACE}\u200b", '"""""\'\'  ')
_BACKSLASH = "Between double quotes, a backslash begins a special character. Write a path with / between its folders."
_ESCAPES = str.maketrans({"\b": "/b", "\t": "/t", "\n": "/n", "\f": "/f", "\r": "/r", "\x1b": "/e", "\\": "/"})
_WORDING = {
    "missing": "this key is needed. Add it.",
    "dict_type": "this must be a table, with its name in single square brackets.",
    "model_type": "this must be a table of keys.",
    "tuple_type": "this must be a list. Start each entry with its name in double square brackets, as [[dependence]].",
    "string_type": "this must be text in quotes.",
    "bool_type": "this must be true or false, without quotes.",
}


def is_study_file(path: Path) -> bool:
    """By its name, to which Notepad may have added .txt, or else by being TOML with a study's tables."""
    if path.name.lower().endswith((".toml", ".toml.txt")):
        return True
    try:
        return path.suffix.lower() in ("", ".txt") and bool({"data", "tests"} & parse_text(read_text(path)).keys())
    except GoldlessError:
        return False


def read_text(path: Path) -> str:
    limits.require(files.file_size(path), limits.STUDY_BYTES, "bytes for a study file", "Is it the data?", str(path))
    with files.explained(path, "read"):
        content = path.read_bytes()
    encoding = files.marked_encoding(content[:4096]) or "utf-8"
    try:
        return content.decode(encoding)
    except UnicodeError as error:
        line = content[: getattr(error, "start", 0)].count(b"\n") + 1
        raise StudyError(
            f"line {line} is not {encoding.upper()} text. Save the file as UTF-8.", source=str(path)
        ) from None


def parse_text(text: str) -> Document:
    lines = re.split(r"\r\n|\r|\n", text.lstrip("\ufeff").rstrip("\x1a"))
    while True:
        try:
            return tomllib.loads("\n".join(lines))
        except (RecursionError, MemoryError):
            raise StudyError("its brackets are nested too deeply for a study file.") from None
        except ValueError as error:
            place = re.search(r"line (\d+)", str(error))
            index = int(place[1]) - 1 if place else len(lines) - 1
            plain = lines[index].translate(_TYPED_ON_A_WORD_PROCESSOR)
            if plain == lines[index]:
                raise StudyError(
                    f"line {index + 1}, {quoted(lines[index].strip())}, is not valid TOML: "
                    f"{str(error).split(' (at ')[0]}. {_toml_hint(plain, str(error))}"
                ) from None
            lines[index] = plain


def _toml_hint(line: str, error: str) -> str:
    if "\\" in line:
        return _BACKSLASH
    if "twice" in error or "overwrite" in error:
        return "Give each key and each table once."
    return "Text needs quotes, a decimal needs a point with a 0 before it, and true and false are in lower case."


def plain(part: Any) -> Any:
    """A copy of a study that was written in Python, with its paths, tuples and NumPy values as a file has them."""
    if isinstance(part, np.generic | np.ndarray):
        part = part.tolist()
    if isinstance(part, Mapping):
        return {key: plain(value) for key, value in part.items()}
    if isinstance(part, list | tuple):
        return [plain(value) for value in part]
    return part.as_posix() if isinstance(part, PurePath) else part


def validate(document: Mapping[str, Any]) -> Spec:
    stated = document.get("format", FORMAT)
    if isinstance(stated, int) and stated > FORMAT:
        raise StudyError(f"this goldless reads format {FORMAT}, not {stated}. Upgrade goldless.", "format")
    for name, table in document.items():
        file = table.get("file") if isinstance(table, Mapping) else None
        if isinstance(file, str) and re.search(r"[\b\t\n\f\r\x1b]", file):
            raise StudyError(f"{_BACKSLASH[:-1]}, as in {quoted(file.translate(_ESCAPES))}.", f"{name}.file")
    try:
        spec = Spec.model_validate(document)
    except ValidationError as invalid:
        # Where a key takes one value or a list, the complaint about an entry of the list is the one that helps.
        first, *others = invalid.errors()
        entries = (each for each in others if isinstance(first["input"], list) and each["loc"][:2] == first["loc"][:2])
        error = next(entries, first) if first["loc"][:1] == ("data",) else first
        problem = _WORDING.get(error["type"], error["msg"])
        if error["type"] not in (*_WORDING, "study"):
            problem = f"{problem.replace('Input', 'this', 1)}, not {quoted(error['input'])}."
        raise StudyError(problem, _dotted(document, error["loc"])) from None
    if BASE in spec.scenarios:
        raise StudyError(f'the name "{BASE}" is kept for the study itself. Rename the scenario.', f"scenarios.{BASE}")
    consistency.check(spec := resolved(spec))
    return spec


def _dotted(document: Any, location: tuple[int | str, ...]) -> str:
    """The key as the user wrote it: a lone value that stands for a list has no index."""
    key = ""
    for part in location:
        if isinstance(part, str) and isinstance(document, Mapping):
            key, document = f"{key}.{part}", document.get(part)
        elif isinstance(part, int) and isinstance(document, list | tuple):
            key, document = f"{key}[{part + 1}]", document[part]
    return key.lstrip(".")


def with_scenario(document: Document, name: str) -> Document:
    """Take away what the scenario removes, then merge it over the study."""
    changes = dict(document["scenarios"][name])
    result = copy.deepcopy({key: value for key, value in document.items() if key != "scenarios"})
    if "scenarios" in changes:
        raise StudyError("a scenario cannot hold scenarios.", "scenarios")
    removals = changes.pop("remove", [])
    for path in removals if isinstance(removals, list | tuple) else [removals]:
        _remove(result, str(path), str(path))
    _refuse_recount(result.get("data"), changes.get("data"))
    _merge(result, changes)
    return result


def _refuse_recount(*tables: Any) -> None:
    """Count columns that say all that the study's own do are meant in their place, but would be added to them."""
    old, new = (table.get("count_columns") if isinstance(table, dict) else None for table in tables)
    if isinstance(old, dict) and isinstance(new, dict) and (kept := [old[name] for name in old if name not in new]):
        added = [new[name] for name in new if name not in old]
        if all(meaning in added for meaning in kept):
            raise StudyError(
                "these would be added to the study's own, and count subjects twice. Add remove = "
                '["data.count_columns"] to the scenario, and list all that it counts.',
                "data.count_columns",
            )


def _remove(table: Document, path: str, whole: str) -> None:
    if path in table:
        del table[path]
        return
    for key, value in table.items():  # a key may itself hold a dot
        if path.startswith(f"{key}.") and isinstance(value, dict):
            _remove(value, path.removeprefix(f"{key}."), whole)
            return
    raise StudyError(f"the study has no {quoted(whole)}. {suggest(path.split('.')[0], table)}", "remove")


def _merge(table: Document, changes: Mapping[str, Any]) -> None:
    for key, value in changes.items():
        if isinstance(value, dict) and isinstance(table.get(key), dict):
            _merge(table[key], value)
        else:
            table[key] = copy.deepcopy(value)
