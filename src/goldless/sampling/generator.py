"""Random numbers for compiled code: Blackman and Vigna's xoshiro256+, with a state of four words."""

import math

import numpy as np

from goldless.support.arrays import Floats, Ints
from goldless.support.compiled import inner


def seeded_state(rng: np.random.Generator) -> Ints:
    return rng.integers(1, 2**64, 4, np.uint64)


@inner
def uniform(state: Ints) -> float:
    """In [0, 1)."""
    result = state[0] + state[3]
    shifted = state[1] << np.uint64(17)
    state[2] ^= state[0]
    state[3] ^= state[1]
    state[1] ^= state[2]
    state[0] ^= state[3]
    state[2] ^= shifted
    state[3] = (state[3] << np.uint64(45)) | (state[3] >> np.uint64(19))
    return float(result >> np.uint64(11)) * 2.0**-53


@inner
def fill_normal(state: Ints, out: Floats) -> None:
    """Marsaglia's polar method."""
    filled = 0
    while filled < len(out):
        x, y = 2 * uniform(state) - 1, 2 * uniform(state) - 1
        radius = x * x + y * y
        if 0 < radius < 1:
            stretch = math.sqrt(-2 * math.log(radius) / radius)
            out[filled] = x * stretch
            if filled + 1 < len(out):
                out[filled + 1] = y * stretch
            filled += 2
