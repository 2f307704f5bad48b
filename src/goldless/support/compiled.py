"""How functions are compiled with numba, and where the compiled code is kept.

numba's own cache notices a change only in the file of the cached function, and fails where the
package's folder is read-only. So the cache lives in the user's cache folder, under a name made
from every source file that holds compiled code.
"""

import functools
import hashlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from goldless.support import progress
from goldless.support.machine import cache_home

Function = TypeVar("Function", bound=Callable[..., Any])

# Reordering sums lets loops use vector instructions. Infinities and NaNs keep their meaning.
_OPTIONS = {"error_model": "numpy", "fastmath": {"reassoc", "contract", "arcp", "nsz"}, "_nrt": False}


def sources(package: Path) -> list[Path]:
    patterns = "support/compiled.py", "support/density.py", "model/kernel/*.py", "sampling/*.py"
    return [path for pattern in patterns for path in sorted(package.glob(pattern))]


@functools.cache
def cache_folder() -> Path | None:
    """None if nothing is writable: then each process compiles for itself."""
    home, code = cache_home(), b"".join(path.read_bytes() for path in sources(Path(__file__).parents[1]))
    return None if home is None else home / hashlib.sha256(numba.__version__.encode() + code).hexdigest()[:16]


@contextmanager
def _caching() -> Iterator[bool]:
    """Point numba at our folder while one function is declared, leaving other users of numba as they were."""
    folder, theirs = cache_folder(), numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder or "")
    try:
        yield folder is not None
    finally:
        numba.config.CACHE_DIR = theirs


def inner(function: Function) -> Function:
    """Compile a function that only compiled code calls. It may not allocate."""
    wrap = numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, forceinline=True, **_OPTIONS)
    return cast(Function, wrap(function))


def entry(function: Function) -> Function:
    """Compile a function that Python calls. It may not allocate, and it lets other threads run."""
    with _caching() as cache:
        return cast(Function, numba.njit(cache=cache, nogil=True, no_cfunc_wrapper=True, **_OPTIONS)(function))


def callback(function: Callable[..., Any], signature: Any) -> Any:
    """Compile a function that other compiled code calls by its address."""
    with _caching() as cache:
        return numba.cfunc(signature, cache=cache, **_OPTIONS)(function)


class _Announcer(event.Listener):  # type: ignore[misc]
    announced = False

    def on_start(self, started: Any) -> None:
        if not self.announced and started.data["dispatcher"].py_func.__module__.startswith("goldless."):
            self.announced = True
            kept = "This happens once." if cache_folder() else "Set GOLDLESS_CACHE to a writable folder to keep it."
            progress.current().note(f"Compiling the engine, which takes 10 to 20 seconds. {kept}")

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
