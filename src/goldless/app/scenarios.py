"""The scenario that turns one study into another."""

from goldless.study.document import Document


def scenario(base: Document, other: Document) -> Document:
    removed: list[str] = []
    changes = _changes(base, other, "", removed)
    return ({"remove": removed} if removed else {}) | changes


def _changes(old: Document, new: Document, prefix: str, removed: list[str]) -> Document:
    removed += [prefix + key for key in old if key not in new]
    changes = {}
    for key, value in new.items():
        if key in old and old[key] == value:
            continue
        if isinstance(value, dict) and isinstance(old.get(key), dict):
            if not any("." in name for name in old[key]):
                if inner := _changes(old[key], value, f"{prefix}{key}.", removed):
                    changes[key] = inner
                continue
            removed.append(prefix + key)  # whole, since a path through a name with a dot can be read in two ways
        changes[key] = value
    return changes
