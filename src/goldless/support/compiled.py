"""How functions are compiled with numba, and where the compiled code is kept.

numba's own cache notices a change only in the file of the cached function, fails where a folder is read-only or
full, and runs whatever a damaged file holds. So ours lives in the user's cache folder, under a name made from every
source file that holds compiled code, and each of its files begins with a checksum.
"""

import functools
import hashlib
import pickle
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite
import numba
from numba.core import caching, ccallback, compiler, serialize, sigutils

from goldless.support import files, progress
from goldless.support.errors import GoldlessError
from goldless.support.machine import cache_home

Function = TypeVar("Function", bound=Callable[..., Any])

# Reordering sums lets loops use vector instructions. Infinities and NaNs keep their meaning.
_OPTIONS = {"error_model": "numpy", "fastmath": {"reassoc", "contract", "arcp", "nsz"}, "_nrt": False}
_CHECKSUM = hashlib.sha256().digest_size
_ELSEWHERE = "To keep it, set GOLDLESS_CACHE to a writable folder with some room."


def sources(package: Path) -> list[Path]:
    patterns = "support/compiled.py", "support/density.py", "model/kernel/*.py", "sampling/*.py"
    return [path for pattern in patterns for path in sorted(package.glob(pattern))]


@functools.cache
def cache_folder() -> Path | None:
    """None if nothing is writable: then each process compiles for itself."""
    home, code = cache_home(), b"".join(path.read_bytes() for path in sources(Path(__file__).parents[1]))
    return None if home is None else home / hashlib.sha256(numba.__version__.encode() + code).hexdigest()[:16]


@functools.cache
def _say_once(message: str) -> None:
    progress.current().note(message)


class _Cache(caching.NullCache):  # type: ignore[misc]
    """A file for each signature and processor. One that cannot be read or written costs a compilation, and no more."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def _path(self, signature: Any, codegen: Any) -> Path | None:
        function, folder = self._function, cache_folder()
        if folder is None or function.__closure__:  # what a closure holds is not in the sources
            return None
        key = function.__module__, str(signature), codegen.magic_tuple(), sys.version, llvmlite.__version__
        return folder / f"{function.__name__}-{hashlib.sha256(repr(key).encode()).hexdigest()[:16]}.bin"

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        path = self._path(signature, context.codegen())
        try:
            content = path.read_bytes() if path else b""
        except OSError:
            content = b""
        if content[:_CHECKSUM] == hashlib.sha256(content[_CHECKSUM:]).digest():
            return compiler.CompileResult._rebuild(context, *pickle.loads(content[_CHECKSUM:]))
        _say_once(f"Compiling the engine: about half a minute. {'This happens once.' if path else _ELSEWHERE}")
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        path = self._path(signature, compiled.codegen)
        if path is None or compiled.library.has_dynamic_globals:  # those are addresses in this process
            return
        content = serialize.dumps(compiled._reduce())
        try:
            files.write_now(path, hashlib.sha256(content).digest() + content)
        except GoldlessError:
            if not path.exists():  # or another process was first
                _say_once(f"The compiled engine could not be saved in {path.parent}. {_ELSEWHERE}")


def inner(function: Function) -> Function:
    """Compile a function that only compiled code calls. It may not allocate."""
    wrap = numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, forceinline=True, **_OPTIONS)
    return cast(Function, wrap(function))


def pasted(function: Function) -> Function:
    """As `inner`, for one that calls much else: compiling it only within its callers saves a pass over all that."""
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))


def entry(function: Function) -> Function:
    """Compile a function that Python calls. It may not allocate, and it lets other threads run."""
    dispatcher = numba.njit(nogil=True, no_cfunc_wrapper=True, **_OPTIONS)(function)
    dispatcher._cache = _Cache(function)
    return cast(Function, dispatcher)


def callback(function: Callable[..., Any], signature: Any) -> Any:
    """Compile a function that other compiled code calls by its address."""
    compiled = ccallback.CFunc(function, sigutils.normalize_signature(signature), {}, dict(_OPTIONS))
    compiled._cache = _Cache(function)
    compiled.compile()
    return compiled
