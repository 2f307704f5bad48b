"""Set up a fresh clone in .venv, and run one task: python3 tasks.py example | test | lint | docs

It needs only Python 3.11 or later. Further arguments go to the task, as in: python3 tasks.py test -k dates
"""

import hashlib
import os
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
BIN = VENV / ("Scripts" if os.name == "nt" else "bin")


def run(program, *arguments):
    environment = {**os.environ, "PATH": f"{BIN}{os.pathsep}{os.environ.get('PATH', '')}"}
    if status := subprocess.call([BIN / program, *arguments], cwd=ROOT, env=environment):
        sys.exit(status)


def install(extra=""):
    """Does nothing if this pyproject.toml has been installed already."""
    digest = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    stamp = VENV / f"installed{extra}"
    if stamp.exists() and stamp.read_text() == digest:
        return
    print("Installing into .venv, which takes a minute or two.", file=sys.stderr)
    if not (VENV / "pyvenv.cfg").exists():
        subprocess.check_call([sys.executable, "-m", "venv", VENV])
    run("python", "-m", "pip", "install", "--quiet", "--editable", f".{extra}")
    run("python", "-m", "compileall", "-q", "src")
    stamp.write_text(digest)


def example(*arguments):
    install()
    with tempfile.TemporaryDirectory() as folder:
        run("python", "-c", "import goldless, sys; goldless.example('dengue', sys.argv[1])", folder)
        run("goldless", "fit", Path(folder) / "study.toml", *(arguments or ("--scenario", "any_dependence")))


def test(*arguments):
    install("[dev]")
    run("pytest", "--numprocesses", "auto", "--maxprocesses", "4", *arguments)


def lint():
    install("[dev]")
    run("ruff", "check")
    run("ruff", "format", "--check")
    run("mypy")
    run("lint-imports")


def docs():
    install("[dev]")
    run("mkdocs", "build", "--strict")


if __name__ == "__main__":
    tasks = {task.__name__: task for task in (example, test, lint, docs)}
    if tuple(sys.version_info) < (3, 11) or len(sys.argv) < 2 or sys.argv[1] not in tasks:
        sys.exit(__doc__)
    tasks[sys.argv[1]](*sys.argv[2:])
