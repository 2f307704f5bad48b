"""Keys and values as a study file writes them, a line each, so that any line can be a comment."""

import json
import re
from collections.abc import Mapping
from typing import Any


def assignments(keys: Mapping[str, Any]) -> list[str]:
    lines = []
    for key, value in keys.items():
        if key == "count_columns":
            lines += [f"{key}.{bare(header)} = {written(values)}" for header, values in value.items()]
        else:
            lines.append(f"{bare(key)} = {written(value)}")
    return lines


def bare(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_]+", key) else written(key)


def written(value: Any) -> str:
    if isinstance(value, Mapping):
        return f"{{ {', '.join(f'{bare(key)} = {written(each)}' for key, each in value.items())} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(written, value))}]"
    text = json.dumps(value, ensure_ascii=False)
    return "".join(each if each.isprintable() else f"\\U{ord(each):08x}" for each in text)
