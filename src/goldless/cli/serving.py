"""`goldless app`."""

import os
import threading
from typing import Annotated

from typer import Option

from goldless.cli.commands import app
from goldless.cli.help import Command


@app.command("app", cls=Command)
def page(
    port: Annotated[int, Option(min=0, max=65535, show_default=False, help="By default, any that is free.")] = 0,
    no_browser: Annotated[bool, Option("--no-browser", help="Print the address, and do not open it.")] = False,
) -> None:
    """Open a page in your browser that goes from a file to a report, with no code.

    Example: goldless app --no-browser
    """
    import webbrowser

    from goldless.app.server import serve

    def announce(address: str) -> None:
        print(f"goldless is at {address}\nKeep this window open. To stop, press Ctrl-C.", flush=True)
        if not no_browser:  # some browsers do not return until they are closed
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()

    serve(port, announce)
    os._exit(0)  # without waiting for a thread that is still compiling
