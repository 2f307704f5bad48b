"""How a posterior is to be sampled."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Settings:
    seed: int = 1
    chains: int = 4
    draws: int | None = None  # of each chain; None draws until the estimates are precise
