from pathlib import Path

import pytest

from goldless import GoldlessError
from goldless.support import files


def test_a_missing_file_is_offered_its_nearest(tmp_path):
    (tmp_path / "results.csv").touch()
    for name, message in (("result.csv", 'Did you mean "results.csv"'), (".", "a folder"), ("x/y\0", "no such file")):
        with pytest.raises(GoldlessError, match=message):
            files.file_size(tmp_path / name)


@pytest.mark.parametrize(("failure", "raised"), [(KeyboardInterrupt, KeyboardInterrupt), (OSError, GoldlessError)])
def test_a_failure_leaves_earlier_output_whole(tmp_path, failure, raised):
    path = tmp_path / "a.csv"
    path.write_text("earlier")
    with pytest.raises(raised), files.replacing([path, tmp_path / "b.csv"]) as drafts:
        drafts[path].write_text("half")
        raise failure
    assert {each.name: each.read_text() for each in tmp_path.iterdir()} == {"a.csv": "earlier"}


def test_a_protected_file_is_known_by_any_path(tmp_path):
    path = tmp_path / "a.csv"
    path.touch()
    with pytest.raises(GoldlessError, match="overwrite"), files.replacing([tmp_path / "new" / ".." / "a.csv"], [path]):
        pass


def test_create_writes_all_or_nothing(tmp_path):
    mine, new = tmp_path / "mine", tmp_path / "new"
    files.create({mine: b"1"})
    files.create({mine: b"1"})
    with pytest.raises(GoldlessError, match="exists already"):
        files.create({new: b"2", mine: b"2"})
    assert (mine.read_bytes(), new.exists()) == (b"1", False)


def test_a_file_where_a_folder_is_needed(tmp_path):
    (tmp_path / "out").touch()
    with pytest.raises(GoldlessError, match="cannot be written"):
        files.create({tmp_path / "out" / "a.csv": b""})


@pytest.mark.parametrize("step", ["rename", "replace"])
@pytest.mark.parametrize("locked", "abc")
def test_one_file_that_cannot_be_moved_leaves_all_as_they_were(tmp_path, monkeypatch, step, locked):
    earlier = {name: f"earlier {name}" for name in "abc"}
    for name, text in earlier.items():
        (tmp_path / name).write_text(text)
    move = getattr(Path, step)

    def refusing(source, target):
        if locked in (source.name, target.name):
            raise PermissionError(13, "The file is in use")
        return move(source, target)

    monkeypatch.setattr(Path, step, refusing)
    with pytest.raises(GoldlessError, match=f"{locked}: cannot be written .The file is in use"), files.together():
        for names in (["new", "a"], ["b", "c"]):
            with files.replacing([tmp_path / name for name in names]) as drafts:
                for draft in drafts.values():
                    draft.write_text("later")
    assert {each.name: each.read_text() for each in tmp_path.iterdir()} == earlier


def test_the_drafts_of_a_killed_run_are_cleared_and_nothing_else(tmp_path):
    for name in (".0123abcd.a.csv", ".0123abcd.mine.csv", ".old.a.csv"):
        (tmp_path / name).touch()
    files.create({tmp_path / "a.csv": b"1"})
    assert {each.name for each in tmp_path.iterdir()} == {"a.csv", ".0123abcd.mine.csv", ".old.a.csv"}
