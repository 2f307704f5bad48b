"""Array types, and the few array operations that every layer needs."""

import zlib
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[Any]
Bools = NDArray[np.bool_]
Records = NDArray[Any]

BATCH_NUMBERS = 4_000_000  # the size of a working array, where work is done in batches


def distinct(columns: Sequence[Ints], length: int) -> tuple[Ints, Ints]:
    """Number the distinct rows of some columns of small integers, in sorted order.

    Returns the first row of each kind, and the kind of each row.
    """
    key = np.zeros(length, np.int64)
    span = 1
    for column in columns if length else ():
        low = int(column.min())
        levels = int(column.max()) - low + 1
        if span * levels >= 2**62:
            kinds, key = np.unique(key, return_inverse=True)
            span = len(kinds)
        key = key * levels + (column.astype(np.int64) - low)
        span *= levels
    if span > 4 * length:
        _, first, kind = np.unique(key, return_index=True, return_inverse=True)
        return first, kind
    first_at = np.full(span, -1)
    first_at[key[::-1]] = np.arange(length - 1, -1, -1)
    present = first_at >= 0
    return first_at[present], (np.cumsum(present) - 1)[key]


def codes_of(values: NDArray[Any]) -> Ints:
    """Small integers that are equal where the values are."""
    return np.unique(values, return_inverse=True)[1]


def sum_by(values: NDArray[Any], kind: Ints, kinds: int) -> Floats:
    """Sum the last axis of `values` within each kind."""
    total = np.zeros((*values.shape[:-1], kinds))
    if len(kind):
        order = np.argsort(kind, kind="stable")
        present, starts = np.unique(kind[order], return_index=True)
        total[..., present] = np.add.reduceat(values[..., order], starts, axis=-1, dtype=float)
    return total


def ratio(numerator: Any, denominator: Any) -> Floats:
    """Divide, giving NaN or infinity where the denominator is 0."""
    with np.errstate(all="ignore"):
        return np.asarray(np.divide(numerator, denominator), dtype=float)


def batches(length: int, width: float) -> Iterator[slice]:
    """Cut `length` items of `width` numbers each into slices of a comfortable size."""
    size = max(1, int(BATCH_NUMBERS // max(width, 1)))
    for start in range(0, length, size):
        yield slice(start, min(start + size, length))


def spread_over(length: int, most: int) -> Ints:
    """At most that many indices, evenly spaced."""
    return np.linspace(0, length - 1, min(most, length)).astype(int)


def stream(seed: int, *names: object) -> np.random.Generator:
    """A random stream that depends on the seed and a stable name, not on the order of work."""
    return np.random.default_rng([seed, *(zlib.crc32(str(name).encode()) for name in names)])
