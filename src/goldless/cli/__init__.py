"""The `goldless` command: parse, call one public function, print."""

import gc
import os
import sys

from goldless.support.errors import GoldlessError
from goldless.support.shell import SPELT_OUT

REFUSED, INTERRUPTED = 2, 130


def main() -> None:
    """The whole process."""
    # Importing numba and pandas makes many objects and no garbage. Looking for some takes a fifth of a short run.
    gc.set_threshold(200_000, 20, 20)
    # Our matrices are small, and our own threads already fill the cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors=SPELT_OUT)  # on Windows, a pipe is in an old code page
    try:
        dispatch()
    except (KeyboardInterrupt, SystemExit) as leaving:
        if getattr(leaving, "code", INTERRUPTED) == INTERRUPTED:
            os._exit(INTERRUPTED)  # without waiting for a thread that is still compiling
        gc.freeze()
        raise


def dispatch() -> None:
    """Run the command in sys.argv, and leave with its status."""
    from goldless.cli import reporting, serving  # noqa: F401 (each registers its command)
    from goldless.cli.commands import app

    try:
        app(prog_name="goldless")
    except GoldlessError as error:
        print(f"Error: {''.join(c if c.isprintable() else ' ' for c in str(error))}", file=sys.stderr)
        sys.exit(REFUSED)
    except MemoryError:
        print("Error: there is not enough memory. Use fewer draws, groups or points.", file=sys.stderr)
        sys.exit(REFUSED)
