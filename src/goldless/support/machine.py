"""What this computer offers."""

import functools
import os
import secrets
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _cache_roots() -> Iterator[Path]:
    import platformdirs

    for variable in ("GOLDLESS_CACHE", "NUMBA_CACHE_DIR"):
        if folder := os.environ.get(variable):
            yield Path(folder) / "goldless"
    with suppress(OSError, RuntimeError, ValueError):  # there may be no home
        if (usual := platformdirs.user_cache_path("goldless", appauthor=False)).is_absolute():
            yield usual
    if hasattr(os, "getuid"):
        with suppress(OSError):
            yield Path(tempfile.gettempdir()) / f"goldless-{os.getuid()}"


@functools.cache
def cache_home() -> Path | None:
    """The first cache folder that this user owns and can write to."""
    for root in _cache_roots():
        try:
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            if hasattr(os, "getuid") and root.stat().st_uid != os.getuid():
                continue  # cached code is executed, so it must not be another user's
            # On Windows, tempfile takes a refusal for a clash of names, and tries two billion more.
            probe = root / f".probe-{secrets.token_hex(4)}"
            probe.touch()
            probe.unlink()
        except OSError:
            continue
        return root
    return None
