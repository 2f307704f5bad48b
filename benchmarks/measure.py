"""What the benchmarks share: their settings, the figures that they report, and the clocks, which count CPU seconds."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, TypeVar

T = TypeVar("T")
_MOST_REPEATS, _ENOUGH_SECONDS = 3, 6

# Linux starts a child's peak memory at its parent's size, so a command is started from this small parent.
_LAUNCHER = """
import os, subprocess, sys
_, status, usage = os.wait4(subprocess.Popen(sys.argv[1:]).pid, 0)
print("\\n", usage.ru_utime + usage.ru_stime, usage.ru_maxrss)
sys.exit(os.waitstatus_to_exitcode(status))
"""


@dataclass(frozen=True)
class Settings:
    quick: bool
    folder: Path  # for generated files, and removed afterwards
    peers_python: str | None  # None leaves out every peer

    def size(self, full: T, quick: T) -> T:
        return quick if self.quick else full


class Figure(NamedTuple):
    name: str
    measured: str
    target: str = ""
    met: bool | None = None


def number(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def under(name: str, value: float, limit: float | None, unit: str) -> Figure:
    if limit is None:
        return Figure(name, f"{number(value)} {unit}")
    return Figure(name, f"{number(value)} {unit}", f"under {number(limit)} {unit}", bool(value < limit))


def at_least(name: str, ratio: float, limit: float | None) -> Figure:
    if limit is None:
        return Figure(name, f"{number(ratio)} times")
    return Figure(name, f"{number(ratio)} times", f"at least {limit:g} times", bool(ratio >= limit))


def at_most(name: str, ratio: float, limit: float) -> Figure:
    return Figure(name, f"{number(ratio)} times", f"at most {limit:g} times", bool(ratio <= limit))


def timed(work: Callable[[], T]) -> tuple[float, T]:
    """CPU seconds, and what the work returned."""
    start = time.process_time()
    outcome = work()
    return time.process_time() - start, outcome


def repeated(settings: Settings, work: Callable[[int], T]) -> list[tuple[float, T]]:
    """`work` takes a seed. Only short work is repeated."""
    runs: list[tuple[float, T]] = []
    while len(runs) < settings.size(_MOST_REPEATS, 1) and sum(seconds for seconds, _ in runs) < _ENOUGH_SECONDS:
        runs.append(timed(lambda: work(len(runs) + 1)))
    return runs


def median_seconds(settings: Settings, work: Callable[[int], object]) -> float:
    return statistics.median(seconds for seconds, _ in repeated(settings, work))


class Usage(NamedTuple):
    seconds: float
    megabytes: float  # the peak resident size of the largest single process
    output: str

    def figures(self, name: str, seconds: float | None, megabytes: float | None = None) -> list[Figure]:
        return [under(name, self.seconds, seconds, "s"), under(f"{name}, peak memory", self.megabytes, megabytes, "MB")]


def command(*arguments: object, repeats: int = 1, **environment: str) -> Usage:
    """The medians for `goldless ARGUMENTS` as a whole process."""
    line = [sys.executable, "-S", "-c", _LAUNCHER, sys.executable, "-m", "goldless", *arguments]
    outputs = [output_of(line, **environment).rsplit(maxsplit=2) for _ in range(repeats)]
    seconds, kilobytes = (statistics.median(float(output[place]) for output in outputs) for place in (-2, -1))
    return Usage(seconds, kilobytes * 1024 / 1e6, "".join(outputs[0][:-2]))


def output_of(line: Sequence[object], **environment: str) -> str:
    done = subprocess.run(list(map(str, line)), capture_output=True, text=True, env={**os.environ, **environment})
    if done.returncode:
        raise RuntimeError(f"a child process ended with status {done.returncode}:\n{done.stderr[-2000:]}")
    return done.stdout
