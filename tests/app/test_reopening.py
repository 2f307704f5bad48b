"""What a zip file with a study may hold."""

import zipfile

import pytest

from goldless.app import reopening
from goldless.app.problems import Refusal
from goldless.app.reopening import reopened

DATA = "a,b,herd\n1,0,x\n0,1,y\n"
STUDY = '[data]\nfile = "a.csv"\n[prevalence]\nby = "herd"\n[tests.a]\n'
PLACES = {"data": "", "map": "", "census": 'size = "n"\n'}


def refusal(content):
    with pytest.raises(Refusal) as refused:
        reopened(content)
    return refused.value.problem


def naming(table, file, scenario=False):
    if table == "data" and not scenario:
        return STUDY.replace('"a.csv"', f"'{file}'")
    return f"{STUDY}[{'scenarios.other.' * scenario}{table}]\nfile = '{file}'\n{PLACES[table]}"


@pytest.mark.parametrize("scenario", [False, True])
@pytest.mark.parametrize("table", PLACES)
def test_a_study_names_only_files_in_its_zip(zipped, tmp_path, table, scenario):
    (private := tmp_path / "private.csv").write_text(DATA)
    for file in (private.as_posix(), "../private.csv", "in/../../private.csv", "..\\private.csv", "C:b.csv", "NUL"):
        files = {"study.toml": naming(table, file, scenario), "a.csv": DATA}
        assert "not a file in this zip" in refusal(zipped(files))
        assert "not a file in this zip" in refusal(zipped(files | {file: DATA}))
    files = {"study.toml": naming(table, "in/b.csv", scenario), "a.csv": DATA}
    assert "not a file in this zip" in refusal(zipped(files))
    assert reopened(zipped(files | {"in/b.csv": "found"})).files["in/b.csv"] == b"found"


def test_a_zipped_folder_is_read_and_only_what_its_study_names(zipped):
    files = {"work/study.toml": STUDY, "work/a.csv": DATA, "work/notes.txt": "", "../stray.csv": ""}
    found = reopened(zipped(files))
    assert (list(found.files), found.form) == (["study.toml", "a.csv"], None)
    assert "more than one" in refusal(zipped(files | {"old/study.toml": STUDY}))


def test_the_unpacked_size_is_limited(zipped, monkeypatch):
    monkeypatch.setattr(reopening, "UNPACKED_BYTES", 2_000_000)
    assert reopened(zipped({"study.toml": STUDY, "a.csv": bytes(1_999_000)}))
    large = zipped({"study.toml": STUDY, "a.csv": bytes(3_000_000)})
    assert "larger than 2 MB" in refusal(large)
    understated = large.replace((3_000_000).to_bytes(4, "little"), (30).to_bytes(4, "little"))
    assert "damaged" in refusal(understated)
    assert "unusual way" in refusal(zipped({"study.toml": STUDY, "a.csv": DATA}, zipfile.ZIP_BZIP2))


@pytest.mark.parametrize("study", ["[data", "[tests.a]\nsensitivty = 1", b"title = '\xe9'"])
def test_a_study_that_cannot_be_read_is_explained(zipped, study):
    assert "study.toml in this zip file cannot be read" in refusal(zipped({"study.toml": study}))


def test_damaged_choices_leave_the_study_to_run_as_written(zipped):
    assert reopened(zipped({"study.toml": STUDY, "a.csv": DATA, "choices.json": "[1"})).form is None


def test_a_zip_without_a_study_is_data(zipped):
    assert reopened(zipped({"xl/workbook.xml": ""})) is None
    assert reopened(DATA.encode()) is None


def test_a_study_from_a_zip_runs_from_its_folders(server, zipped):
    study = "[data]\nfile = 'in/a.csv'\n[tests.c]\n"
    key = server.upload(zipped({"study.toml": study, "in/a.csv": DATA}), "mine.zip")
    errors = server.outcome(server.post(f"studies/{key}/runs").json()["id"])["errors"]
    assert '"herd"' in errors[""]  # among the columns that it offers in place of c
