"""Measure goldless's speed and memory, beside its peers and its targets, and print one Markdown table.

Each benchmark is a function in a bench_*.py, whose docstrings give its method. It runs in a process of its own, pinned
with its children to one core, after the engine has been compiled and loaded. Times are CPU seconds. It needs Linux.
A peer that is not installed is skipped.

The exit status is 1 if a benchmark broke. A missed target only shows in the table.
"""

import argparse
import importlib
import json
import os
import platform
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path

from measure import Figure, Settings, output_of

_MODULES = {
    "dengue": "independence random_effect as_printed pairs counts",
    "models": "covariate effect_and_covariate lognormal bands meta_analysis households herds free_herds "
    "accuracy_in_groups",
    "checks": "checks advice",
    "design": "design",
    "commands": "startup report many_tests burden",
    "reading": "reading",
    "decisions": "strategies impact",
}
BENCHMARKS = {name: f"bench_{module}" for module, names in _MODULES.items() for name in names.split()}


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(BENCHMARKS)}; by default all")
    parser.add_argument("--quick", action="store_true", help="small sizes and no repeats, to see that it all runs")
    parser.add_argument("--alone", action="store_true", help="leave out the peers")
    parser.add_argument(
        "--peers", metavar="PYTHON", default=sys.executable, help="an interpreter with NumPyro, PyMC and nutpie"
    )
    parser.add_argument("--child", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    for name in set(arguments.names) - set(BENCHMARKS):
        parser.error(f"there is no benchmark {name!r}. Choose from {', '.join(BENCHMARKS)}.")
    return arguments


def run_here(name: str, settings: Settings) -> None:
    """Pinning comes before the imports, which size their pools of threads by it."""
    os.sched_setaffinity(0, [max(os.sched_getaffinity(0))])
    import goldless

    goldless.fit(goldless.example("dengue", settings.folder / "warm"))
    module = importlib.import_module(BENCHMARKS[name])
    print(json.dumps(list((getattr(module, name, None) or module.figures)(settings))))


def run_in_child(name: str, arguments: argparse.Namespace) -> list[Figure] | None:
    flags = ["--child", "--peers", arguments.peers, *["--quick"] * arguments.quick, *["--alone"] * arguments.alone]
    try:
        return [Figure(*each) for each in json.loads(output_of([sys.executable, __file__, name, *flags]))]
    except RuntimeError as error:
        print(error, file=sys.stderr)
        return None


def machine(settings: Settings, load: float) -> str:
    import peer

    lines = Path("/proc/cpuinfo").read_text().splitlines()
    processor = next((line.partition(": ")[2] for line in lines if line.startswith("model name")), platform.machine())
    versions = [
        f"Python {platform.python_version()}",
        *(f"{name} {version(name)}" for name in ("goldless", "numba", "numpy", "scipy", "pandas")),
        *filter(None, (peer.version(settings, engine) for engine in peer.ENGINES)),
    ]
    return f"{processor}, {platform.system()}; load {load:.1f} at the start. {', '.join(versions)}."


def main(arguments: argparse.Namespace, folder: Path) -> int:
    settings = Settings(arguments.quick, folder, None if arguments.alone else arguments.peers)
    if arguments.child:
        run_here(arguments.names[0], settings)
        return 0
    load, broke = os.getloadavg()[0], False
    print("| benchmark | figure | measured | target | met |\n| --- | --- | --- | --- | --- |")
    for name in arguments.names or BENCHMARKS:
        figures = run_in_child(name, arguments)
        broke |= figures is None
        for figure in figures or [Figure("", "broke")]:
            met = "" if figure.met is None or arguments.quick else "yes" if figure.met else "**no**"
            print(f"| {name} | {figure.name} | {figure.measured} | {figure.target} | {met} |", flush=True)
    print(f"\n{machine(settings, load)}")
    if arguments.quick:
        print("This was a quick run on smaller problems, so no target is judged.")
    return int(broke)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(main(parse(), Path(scratch)))
