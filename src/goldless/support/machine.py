"""What this computer offers."""

import functools
import os
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _cache_roots() -> Iterator[Path]:
    for variable in ("GOLDLESS_CACHE", "NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "LOCALAPPDATA"):
        if folder := os.environ.get(variable):
            yield Path(folder) / "goldless"
    home = Path(os.path.expanduser("~"))  # noqa: PTH111 (Path.home raises where there is no home)
    if home.is_absolute():
        yield home / ("Library/Caches" if sys.platform == "darwin" else ".cache") / "goldless"
    if hasattr(os, "getuid"):
        yield Path(tempfile.gettempdir()) / f"goldless-{os.getuid()}"


@functools.cache
def cache_home() -> Path | None:
    """The first cache folder that this user owns and can write to."""
    for root in _cache_roots():
        try:
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            if hasattr(os, "getuid") and root.stat().st_uid != os.getuid():
                continue  # cached code is executed, so it must not be another user's
            tempfile.TemporaryFile(dir=root).close()
        except OSError:
            continue
        return root
    return None
