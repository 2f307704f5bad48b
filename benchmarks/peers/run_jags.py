"""JAGS, through its own terminal. See ../peer.py. Without arguments, prints the version."""

import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

_CLOCK = "system cat /proc/$PPID/schedstat >> clock"  # its first number is JAGS's CPU time, in nanoseconds


def dumped(values: dict) -> str:
    """As R dumps them."""

    def text(array: np.ndarray) -> str:
        flat = f"c({', '.join(map(json.dumps, array.ravel(order='F').tolist()))})"
        return f"structure({flat}, .Dim = c{array.shape})" if array.ndim > 1 else flat

    lines = (f'"{name}" <- {json.dumps(v) if np.isscalar(v) else text(np.array(v))}\n' for name, v in values.items())
    return "".join(lines)


def main(job: dict, out: str, folder: Path) -> None:
    chains = range(1, job["chains"] + 1)
    (folder / "data").write_text(dumped(job["data"]))
    for chain in chains:
        generator = {".RNG.name": "base::Mersenne-Twister", ".RNG.seed": job["seed"] * len(chains) + chain}
        (folder / f"start{chain}").write_text(dumped(job["start"] | generator))
    script = [
        f'model in "{Path(__file__).resolve().with_name(job["model"])}.jags"',
        'data in "data"',
        f"compile, nchains({len(chains)})",
        *(f'parameters in "start{chain}", chain({chain})' for chain in chains),
        "initialize",
        _CLOCK,
        f"adapt {job['warm_up']}, by(0)",
        *(f"monitor {name}" for name in job["start"]),
        f"update {job['draws']}, by(0)",
        _CLOCK,
        "coda *",
    ]
    (folder / "script").write_text("\n".join([*script, "exit\n"]))
    subprocess.run(["jags", "script"], cwd=folder, check=True, stdout=sys.stderr)
    names = np.array([re.match(r"\w+", line)[0] for line in (folder / "CODAindex.txt").read_text().splitlines()])
    found = np.array([np.loadtxt(folder / f"CODAchain{chain}.txt")[:, 1].reshape(len(names), -1).T for chain in chains])
    draws = {name: found[..., names == name].reshape(len(chains), -1, *np.shape(v)) for name, v in job["start"].items()}
    np.savez(out, seconds=np.ptp(np.loadtxt(folder / "clock")[:, 0]) / 1e9, **draws)


if __name__ == "__main__":
    if sys.argv[1:]:
        with tempfile.TemporaryDirectory() as scratch:
            main(json.loads(Path(sys.argv[1]).read_text()), sys.argv[2], Path(scratch))
    else:
        print(re.search(r"JAGS [\d.]+", subprocess.check_output(["jags"], input="exit\n", text=True))[0])
