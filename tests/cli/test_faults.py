"""What the machine does to a run must lose no work, and change no figure."""

import multiprocessing
import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from helpers import dengue

import goldless
from goldless import GoldlessError, cli
from goldless.running import workers
from goldless.support import progress


@pytest.mark.parametrize("locked", ["sampler.csv", "accuracy.png"])
def test_a_file_that_is_open_elsewhere_leaves_one_run_whole(examples, tmp_path, monkeypatch, capsys, locked):
    earlier = dict.fromkeys(("estimates.csv", "sampler.csv", "accuracy.png"), "earlier")
    for name, text in earlier.items():
        (tmp_path / name).write_text(text)

    def refusing(move):
        def moved(source, target):
            if tmp_path / locked in (source, target):
                raise PermissionError(13, "The file is in use")
            return move(source, target)

        return moved

    for name in ("rename", "replace"):
        monkeypatch.setattr(Path, name, refusing(getattr(Path, name)))
    words = ["goldless", "fit", examples("dengue"), "--draws", 20, "--out", tmp_path]
    monkeypatch.setattr(sys, "argv", list(map(str, words)))
    with pytest.raises(SystemExit) as leaving:
        cli.dispatch()
    out, err = capsys.readouterr()
    assert leaving.value.code == 2 and "sensitivity" in out
    assert f"{locked}: cannot be written" in err and "No file was changed" in err
    assert {each.name: each.read_text() for each in tmp_path.iterdir()} == earlier


def design(**options):
    return goldless.design(dengue(), n=100, replicates=60, chains=1, draws=50, **options)["design"]


def test_design_goes_on_after_a_worker_is_killed(tmp_path):
    others = set(multiprocessing.active_children())

    class Killer(progress.Watcher):
        def update(self, task, done, total):
            if task == "n = 100" and done == 1:
                for worker in set(multiprocessing.active_children()) - others:
                    worker.kill()

    refused = pytest.raises(GoldlessError, match="goes on from there")
    with refused, progress.watching(Killer()), workers.local_processes() as pool:
        design(checkpoint=tmp_path, executor=pool)
    assert len(list(tmp_path.iterdir())) == 1
    pd.testing.assert_frame_equal(design(checkpoint=tmp_path), design(), check_exact=True)


def test_design_finishes_where_its_progress_cannot_be_kept(tmp_path):
    (tmp_path / "file").touch()
    notes = []
    watcher = progress.Watcher()
    watcher.note = notes.append
    with progress.watching(watcher):
        assert set(design(checkpoint=tmp_path / "file")["replicates"]) == {60}
    assert sum("would lose its progress" in note for note in notes) == 1


def test_piped_output_in_an_old_code_page_keeps_groups_apart(tmp_path):
    (tmp_path / "d.csv").write_text("a,b,age\n1,0,≥5\n1,1,≥5\n0,1,≤5\n0,0,≤5\n", encoding="utf-8")
    words = [sys.executable, "-m", "goldless", "describe", tmp_path / "d.csv", "--tests", "a,b", "--by", "age"]
    out = subprocess.run(words, capture_output=True, env={**os.environ, "PYTHONIOENCODING": "cp1252"}).stdout
    assert b">=5" in out and b"<=5" in out and b"?" not in out
