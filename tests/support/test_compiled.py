"""Where compiled code is kept, and that it is never stale."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest

import goldless
from goldless.support import compiled, machine

PACKAGE = Path(goldless.__file__).parent
SCRIPT = """
import numba, numpy
from goldless.support import progress
from goldless.model.kernel import entries, layout
class Loud(progress.Watcher):
    note = staticmethod(print)
records = numpy.array([(layout.Kind.BETA, 0, -1, 2, 0, 0, 0, 0, 1, 1, 0, 1)], layout.PARAMETER)
draws = numpy.zeros((1, 1))
with progress.watching(Loud()):
    entries.constrain(records, numpy.zeros(0, layout.KNOT), numpy.zeros(4), numpy.zeros(1), draws)
print(draws.item(), repr(numba.config.CACHE_DIR))
"""


def output(folder, script=SCRIPT):
    environment = {**os.environ, "PYTHONPATH": str(folder), "GOLDLESS_CACHE": str(folder / "cache")}
    environment.pop("NUMBA_CACHE_DIR", None)
    return subprocess.run(
        [sys.executable, "-B", "-c", script], env=environment, capture_output=True, text=True, check=True
    ).stdout


def test_it_compiles_once_outside_the_package_and_again_after_a_change_in_any_file(tmp_path):
    copy = shutil.copytree(PACKAGE, tmp_path / "goldless", ignore=shutil.ignore_patterns("__pycache__"))
    before = set(copy.rglob("*"))
    first = output(tmp_path)
    assert first.count("Compiling") == 1 and first.endswith("0.5 ''\n")
    assert output(tmp_path) == "0.5 ''\n"
    assert set(copy.rglob("*")) == before
    special = copy / "model/kernel/special.py"
    special.write_text(special.read_text().replace("tail = 0.5 *", "tail = 0.25 *"))
    assert output(tmp_path).endswith("0.75 ''\n")


def test_it_works_with_nowhere_to_write(tmp_path):
    found = output(tmp_path, f"from goldless.support import machine; machine.cache_home = lambda: None\n{SCRIPT}")
    assert "GOLDLESS_CACHE" in found and found.endswith("0.5 ''\n")
    assert not list(tmp_path.iterdir())


def test_a_damaged_file_is_compiled_again(tmp_path):
    output(tmp_path)
    (path,) = tmp_path.rglob("constrain-*")
    whole = path.read_bytes()
    middle = len(whole) // 2
    for damaged in (b"", whole[:middle], whole[:1000] + bytes(2000) + whole[3000:]):
        path.write_bytes(damaged)
        found = output(tmp_path)
        assert "Compiling" in found and found.endswith("0.5 ''\n")
    assert output(tmp_path) == "0.5 ''\n"


@pytest.mark.skipif(os.name == "nt", reason="needs a limit on the size of files")
def test_a_full_disk_costs_only_the_keeping(tmp_path):
    found = output(tmp_path, f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (99, 99))\n{SCRIPT}")
    assert "could not be saved" in found and found.endswith("0.5 ''\n")
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


def test_each_signature_has_a_file_that_no_other_can_take(tmp_path, monkeypatch):
    """Processes that compile side by side must not hand each other code for another layout of array."""
    monkeypatch.setattr(compiled, "cache_folder", lambda: tmp_path)

    def corner(table):
        return table[0, 1]

    table = np.arange(6.0).reshape(2, 3)
    for _ in ("compiled", "loaded"):
        functions = [compiled.entry(corner) for _ in "CF"]
        assert [each(np.array(table, order=order)) for each, order in zip(functions, "CF", strict=True)] == [1, 1]
    assert [sum(each.stats.cache_hits.values()) for each in functions] == [1, 1]
    assert len(list(tmp_path.iterdir())) == 2


def test_other_people_s_numba_code_is_left_alone():
    names = {}
    exec("def double(x): return 2 * x", names)
    names["double"].__module__ = None
    assert numba.njit(names["double"])(2) == 4


def test_the_usual_folder_is_probed_without_tempfile(tmp_path, monkeypatch):
    for variable in ("GOLDLESS_CACHE", "NUMBA_CACHE_DIR"):
        monkeypatch.delenv(variable, raising=False)
    monkeypatch.setattr("platformdirs.user_cache_path", lambda name, appauthor: tmp_path / name)
    monkeypatch.delattr("tempfile.TemporaryFile")
    assert machine.cache_home.__wrapped__() == tmp_path / "goldless"
    assert not list((tmp_path / "goldless").iterdir())


def test_a_cache_folder_that_cannot_be_written_is_passed_over(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("GOLDLESS_CACHE", str(tmp_path / "file"))
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "next"))
    assert machine.cache_home.__wrapped__() == tmp_path / "next" / "goldless"


@pytest.mark.parametrize(
    "path",
    [p for p in PACKAGE.rglob("*.py") if "from goldless.support.compiled import" in p.read_text(encoding="utf-8")],
    ids=lambda p: p.name,
)
def test_every_file_with_compiled_code_is_in_the_digest(path):
    assert path in compiled.sources(PACKAGE)
