"""The `goldless` command: parse, call one public function, print."""

import os
import sys

from goldless.errors import GoldlessError

REFUSED, INTERRUPTED = 2, 130


def main() -> None:
    from goldless.cli.commands import app

    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # a console in an old code page
    try:
        app(prog_name="goldless")
    except GoldlessError as error:
        print(f"Error: {''.join(c if c.isprintable() else ' ' for c in str(error))}", file=sys.stderr)
        sys.exit(REFUSED)
    except MemoryError:
        print("Error: there is not enough memory. Use fewer draws, groups or points.", file=sys.stderr)
        sys.exit(REFUSED)
    except SystemExit as leaving:
        if leaving.code == INTERRUPTED:
            os._exit(INTERRUPTED)  # without waiting for a thread that is still compiling
        raise
