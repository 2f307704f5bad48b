"""Where replicates run: processes on this machine, or a Dask cluster."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor
from contextlib import contextmanager

from goldless.support.errors import GoldlessError
from goldless.support.machine import cores

_KILLED = "a worker process was stopped from outside, most often for want of memory."


def _follow_parent() -> None:
    """The parent alone answers Ctrl-C, and a worker never outlives it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def leave() -> None:
        if (parent := multiprocessing.parent_process()) is not None:
            parent.join()
            os._exit(1)

    threading.Thread(target=leave, daemon=True).start()


@contextmanager
def local_processes() -> Iterator[Executor]:
    """Small fits spend much of their time in Python, where threads would wait on each other."""
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(min(cores(), 60), multiprocessing.get_context("spawn"), _follow_parent)
    try:
        yield pool
    except BaseException as error:
        for worker in set(multiprocessing.active_children()) - others:
            worker.kill()
        if isinstance(error, BrokenExecutor):
            raise GoldlessError(f"{_KILLED} Run the same command again: it goes on from there.") from None
        raise
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def dask_cluster(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise GoldlessError(
            '--scheduler needs Dask. Install goldless with its "dask" extra, here and on each worker.'
        ) from None
    try:
        client = Client(address, timeout=10)
    except (OSError, ValueError, TypeError) as error:
        raise GoldlessError(f"no Dask scheduler answers at {address} ({error}). Check the address.") from None
    with client:
        try:
            yield client.get_executor(pure=False)
        except KilledWorker:
            raise GoldlessError(f"{_KILLED} Run the same command again: design goes on from there.") from None
