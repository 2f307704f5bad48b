"""What the benchmarks share: their settings, the figures that they report, and the clocks."""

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
HERE = Path(__file__).resolve().parent

# Linux starts a child's peak memory at its parent's size, so a command is started from this small parent.
_LAUNCHER = """
import os, subprocess, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(subprocess.Popen(sys.argv[1:]).pid, 0)
print("\\n", time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss)
sys.exit(os.waitstatus_to_exitcode(status))
"""


@dataclass(frozen=True)
class Settings:
    quick: bool
    folder: Path  # for generated files, and removed afterwards
    pymc_python: str

    def size(self, full: T, quick: T) -> T:
        return quick if self.quick else full

    @property
    def repeats(self) -> range:
        """Each is also the seed of its run."""
        return range(1, self.size(3, 1) + 1)


class Figure(NamedTuple):
    name: str
    measured: str
    target: str = ""
    met: bool | None = None


def number(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def under(name: str, value: float, limit: float, unit: str) -> Figure:
    return Figure(name, f"{number(value)} {unit}", f"under {number(limit)} {unit}", bool(value < limit))


def at_least(name: str, ratio: float, limit: float) -> Figure:
    return Figure(name, f"{number(ratio)} times", f"at least {limit:g} times", bool(ratio >= limit))


def at_most(name: str, ratio: float, limit: float) -> Figure:
    return Figure(name, f"{number(ratio)} times", f"at most {limit:g} times", bool(ratio <= limit))


def timed(work: Callable[[], T]) -> tuple[float, T]:
    """Seconds on the wall clock, and what the work returned."""
    start = time.perf_counter()
    outcome = work()
    return time.perf_counter() - start, outcome


def median_seconds(settings: Settings, work: Callable[[int], object]) -> float:
    """`work` takes a seed."""
    return statistics.median(timed(lambda seed=seed: work(seed))[0] for seed in settings.repeats)


class Usage(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float  # the peak resident size of the largest single process
    output: str

    def figures(self, name: str, seconds: float, megabytes: float | None = None) -> list[Figure]:
        time_taken = under(name, self.seconds, seconds, "s")
        found = [time_taken._replace(measured=f"{time_taken.measured} ({number(self.cpu_seconds)} s of CPU)")]
        return found if megabytes is None else [*found, under(f"{name}, peak memory", self.megabytes, megabytes, "MB")]


def command(*arguments: object, repeats: Sequence[int] = (1,), **environment: str) -> Usage:
    """The medians for `goldless ARGUMENTS` as a whole process."""
    line = [sys.executable, "-S", "-c", _LAUNCHER, sys.executable, "-m", "goldless", *arguments]
    outputs = [output_of(line, **environment).rsplit(maxsplit=3) for _ in repeats]
    runs = [map(float, output[-3:]) for output in outputs]
    seconds, cpu_seconds, kilobytes = map(statistics.median, zip(*runs, strict=True))
    return Usage(seconds, cpu_seconds, kilobytes * 1024 / 1e6, "".join(outputs[0][:-3]))


def output_of(line: Sequence[object], **environment: str) -> str:
    done = subprocess.run(list(map(str, line)), capture_output=True, text=True, env={**os.environ, **environment})
    if done.returncode:
        raise RuntimeError(f"a child process ended with status {done.returncode}:\n{done.stderr[-2000:]}")
    return done.stdout
