"""What a study remembers of its costly work."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

T = TypeVar("T")
_CAPACITY = 1000  # of the memory, in the weights of its entries


class Memory:
    """The most recent results of costly work. Threads that want the same one wait for the first to make it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._entries: OrderedDict[Hashable, tuple[threading.RLock, list[Any], int]] = OrderedDict()
        self._weight = 0

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return Memory, ()

    def recall(self, key: Hashable, make: Callable[[], T], weight: int) -> T:
        with self._lock:
            if key not in self._entries:
                self._entries[key] = threading.RLock(), [], weight
                self._weight += weight
            lock, made, _ = self._entries[key]
            self._entries.move_to_end(key)
            while self._weight > _CAPACITY:
                self._weight -= self._entries.popitem(last=False)[1][2]
        with lock:
            if not made:
                made.append(make())
        result: T = made[0]
        return result


class Keeping(Memory):
    """Forgets nothing, and shares what it learns with a memory that does."""

    def __init__(self, shared: Memory) -> None:
        super().__init__()
        self._shared = shared

    def recall(self, key: Hashable, make: Callable[[], T], weight: int) -> T:
        return super().recall(key, lambda: self._shared.recall(key, make, weight), weight=0)
