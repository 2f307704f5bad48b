"""The tape of partial derivatives. `length` is how many edges it holds."""

from goldless.support.arrays import Floats, Records
from goldless.support.compiled import inner


@inner
def note(tape: Records, length: int, out: int, source: int, partial: float) -> int:
    edge = tape[length]
    edge.out, edge.source, edge.partial = out, source, partial
    return length + 1


@inner
def sweep(tape: Records, start: int, stop: int, adjoints: Floats) -> None:
    for i in range(stop - 1, start - 1, -1):
        edge = tape[i]
        if adjoints[edge.out] != 0:  # a slot that is 0 has no logarithm, and no adjoint
            adjoints[edge.source] += adjoints[edge.out] * edge.partial
