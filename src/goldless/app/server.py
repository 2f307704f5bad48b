"""Listening on loopback until told to stop."""

import signal
import socket
from collections.abc import Callable
from contextlib import closing

import uvicorn

from goldless.app.guards import Guards
from goldless.app.routes import application
from goldless.app.running import Runner
from goldless.app.storage import Scratch
from goldless.support.errors import GoldlessError

_LOOPBACK = "127.0.0.1"
_STOPS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]


def serve(port: int, announce: Callable[[str], None]) -> None:
    """Serve the page, on any free port if `port` is 0. `announce` is given its address once it can be opened."""
    try:
        listener = socket.create_server((_LOOPBACK, port))
    except OSError:
        raise GoldlessError(f"port {port} is in use, or not allowed. Choose another, or leave out --port.") from None
    with listener, closing(Scratch()) as scratch:
        runner = Runner(scratch)
        config = uvicorn.Config(
            Guards(application(scratch, runner)),
            lifespan="off",
            ws="none",
            proxy_headers=False,
            log_level="warning",
            access_log=False,  # addresses hold the names of files
            timeout_graceful_shutdown=2,
        )
        server = uvicorn.Server(config)
        # uvicorn raises a signal again once it has stopped, which by default would end the process before it tidies.
        for stop in _STOPS:
            signal.signal(stop, server.handle_exit)
        announce(f"http://{_LOOPBACK}:{listener.getsockname()[1]}/")
        try:
            server.run([listener])
        finally:
            runner.stop()
