"""Work on many items side by side, with the outcomes in their order."""

import contextvars
import itertools
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor, wait
from typing import TypeVar

from goldless.support import progress
from goldless.support.machine import cores

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


class _PartWatcher(progress.Watcher):
    """Watches one of several tasks. Only the whole has a bar."""

    def __init__(self, parent: progress.Watcher) -> None:
        super().__init__()
        self._parent = parent

    def note(self, message: str) -> None:
        self._parent.note(message)


def in_order(
    work: Callable[[Item], Outcome],
    items: Iterable[Item],
    count: int,
    executor: Executor | None,
    task: str,
    threads: int = 0,
) -> Iterator[Outcome]:
    """`work` on each item, on the executor or else on this machine's cores. Few results wait in memory at a time."""
    threads = min(threads or cores(), count)
    if executor is None and threads <= 1:
        for done, item in enumerate(items):
            if count > 1:
                progress.update(task, done, count)
            yield work(item)
        progress.update(task, 1, 1)
        return
    part = _PartWatcher(progress.current())
    pool = executor or ThreadPoolExecutor(threads)
    waiting: deque[Future[Outcome]] = deque()
    upcoming = iter(items)
    try:
        for done in range(count):
            for item in itertools.islice(upcoming, (256 if executor else 4 * threads) - len(waiting)):
                if isinstance(pool, ThreadPoolExecutor):
                    with progress.watching(part):
                        waiting.append(pool.submit(contextvars.copy_context().run, work, item))
                else:
                    waiting.append(pool.submit(work, item))
            progress.update(task, done, count)
            while wait([waiting[0]], timeout=0.1).not_done:
                progress.update(task, done, count)
            yield waiting.popleft().result()
        progress.update(task, 1, 1)
    except BrokenExecutor:
        waiting.clear()  # the pool is failing them itself, and would trip over one that was cancelled
        raise
    finally:
        part.stop.set()
        for future in waiting:
            future.cancel()
        if executor is None:
            pool.shutdown(wait=False)
