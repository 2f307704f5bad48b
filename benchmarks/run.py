"""Measure goldless against its targets for speed and memory, and print one Markdown table.

Each benchmark is the module bench_NAME, whose docstring gives its method. It runs in a process of its own, pinned with
its children to one core (design: two), after the engine has been compiled. Times are by the wall clock, so use a quiet
machine. It needs Linux. A peer that is not installed is skipped: JAGS needs R and rjags too.

The exit status is 1 if a benchmark broke. A missed target only shows in the table.
"""

import argparse
import importlib
import json
import os
import platform
import sys
import tempfile
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path

from measure import Figure, Settings, command, output_of, timed

CORES = {
    "sampling": 1,
    "startup": 1,
    "counts": 1,
    "herds": 1,
    "reading": 1,
    "checks": 1,
    "burden": 1,
    "strategies": 1,
    "impact": 1,
    "design": 2,
    "report": 1,
}


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(CORES)}; by default all")
    parser.add_argument("--quick", action="store_true", help="small sizes and no repeats, to see that it all runs")
    parser.add_argument(
        "--pymc-python",
        metavar="PATH",
        default=os.environ.get("PYMC_PYTHON", sys.executable),
        help="an interpreter with PyMC and nutpie; by default $PYMC_PYTHON, or else this one",
    )
    parser.add_argument("--child", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    for name in set(arguments.names) - set(CORES):
        parser.error(f"there is no benchmark {name!r}. Choose from {', '.join(CORES)}.")
    return arguments


def run_here(name: str, arguments: argparse.Namespace) -> None:
    """Pinning comes before the imports, which size their pools of threads by it."""
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[-CORES[name] :])
    with tempfile.TemporaryDirectory() as folder:
        settings = Settings(arguments.quick, Path(folder), arguments.pymc_python)
        print(json.dumps(list(importlib.import_module(f"bench_{name}").figures(settings))))


def run_in_child(name: str, arguments: argparse.Namespace) -> list[Figure] | None:
    line = [sys.executable, __file__, name, "--child", "--pymc-python", arguments.pymc_python]
    print(f"{name}… ", end="", file=sys.stderr, flush=True)
    try:
        seconds, output = timed(lambda: output_of([*line, *["--quick"] * arguments.quick]))
    except RuntimeError as error:
        print(error, file=sys.stderr)
        return None
    print(f"{seconds:.0f} s", file=sys.stderr)
    return [Figure(*each) for each in json.loads(output)]


def compile_engine() -> None:
    with tempfile.TemporaryDirectory() as folder:
        command("example", "dengue", folder)
        command("fit", Path(folder) / "study.toml")


def table(figures: list[Figure], judged: bool) -> Iterator[str]:
    yield "| figure | measured | target | met |"
    yield "| --- | --- | --- | --- |"
    for figure in figures:
        met = "" if figure.met is None or not judged else "yes" if figure.met else "**no**"
        yield f"| {figure.name} | {figure.measured} | {figure.target} | {met} |"


def machine(pymc_python: str, load: float) -> str:
    import jags
    import pymc_peer

    lines = Path("/proc/cpuinfo").read_text().splitlines()
    processor = next((line.partition(": ")[2] for line in lines if line.startswith("model name")), platform.machine())
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 1e9
    versions = [
        f"Python {platform.python_version()}",
        *(f"{name} {version(name)}" for name in ("goldless", "numba", "numpy", "scipy", "pandas")),
        *filter(None, (jags.version(), pymc_peer.version(pymc_python))),
    ]
    return (
        f"{processor}, {len(os.sched_getaffinity(0))} cores, {memory:.0f} GB, {platform.system()}; "
        f"load {load:.1f} at the start. {', '.join(versions)}."
    )


def main() -> int:
    arguments = parse()
    if arguments.child:
        run_here(arguments.names[0], arguments)
        return 0
    load = os.getloadavg()[0]
    compile_engine()
    found = {name: run_in_child(name, arguments) for name in arguments.names or CORES}
    figures = [figure for name, each in found.items() for figure in each or [Figure(name, "broke", met=False)]]
    print(*table(figures, judged=not arguments.quick), "", machine(arguments.pymc_python, load), sep="\n")
    if arguments.quick:
        print("This was a quick run on smaller problems, so no target is judged.")
    return int(None in found.values())


if __name__ == "__main__":
    sys.exit(main())
