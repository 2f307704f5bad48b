"""How a posterior is to be sampled."""

import math
from dataclasses import dataclass

WANTED_ESS = 1000


@dataclass(frozen=True)
class Settings:
    seed: int = 1
    chains: int = 4
    draws: int | None = None  # of each chain; None draws until the estimates are precise
    ess: int = WANTED_ESS  # that is precise enough,
    most: int = 25_000  # and the draws of each chain,
    seconds: float = math.inf  # or the work, at which to stop short of it: reckoned from gradients, so it repeats
