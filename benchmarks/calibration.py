"""Simulation-based calibration of every kind of model: python benchmarks/calibration.py [REPLICATES]

It runs `goldless design calibration.toml --all --n 200`, a scenario at a time, and prints one line for each.
"""

import json
import subprocess
import sys
import tomllib
from pathlib import Path

STUDY = Path(__file__).with_suffix(".toml")
HEADERS = ["model", "figures", "coverage, mean", "lowest", "highest", "smallest p", "not converged"]


def line(scenario, replicates):
    flags = ["--scenario", scenario, "--n", "200", "--replicates", replicates, "--json"]
    output = subprocess.check_output([sys.executable, "-m", "goldless", "design", STUDY, *flags])
    tables = json.loads(output)["tables"]
    coverage, p = [row["coverage"] for row in tables["design"]], min(row["p"] for row in tables["calibration"])
    shares = [f"{share:.1%}" for share in (sum(coverage) / len(coverage), min(coverage), max(coverage))]
    figures = [f"{p:.3f}", f"{tables['design'][0]['failed']:.1%}"]
    return [scenario, str(len(coverage)), *shares, *figures]


if __name__ == "__main__":
    print(f"| {' | '.join(HEADERS)} |\n|{' --- |' * len(HEADERS)}")
    for name in ["base", *tomllib.loads(STUDY.read_text())["scenarios"]]:
        print(f"| {' | '.join(line(name, sys.argv[1] if len(sys.argv) > 1 else '1000'))} |", flush=True)
