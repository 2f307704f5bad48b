"""Reading a zip file that holds a study. Nothing that the study names may lie outside it."""

import hashlib
import io
import json
import posixpath
import zipfile
import zlib
from dataclasses import dataclass, replace

from pydantic import ValidationError

from goldless.app.form import Form, Part
from goldless.app.problems import Refusal
from goldless.app.storage import CHOICES_FILE, STUDY_FILE, Upload, plain_name, stays_inside
from goldless.app.tally import Tally
from goldless.running.study import Study, contents_of
from goldless.study.document import parse_text
from goldless.support import limits
from goldless.support.errors import GoldlessError, quoted
from goldless.support.files import marked_encoding
from goldless.support.names import BASE

UNPACKED_BYTES = 200_000_000
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)  # the others cannot be unpacked a little at a time
_DAMAGED = "This zip file is damaged, has a password, or is packed in an unusual way. Unpack it, and zip it again."


class _Saved(Part):
    study_sha256: str
    form: Form
    tally: Tally | None = None


@dataclass(frozen=True)
class Reopened:
    """With a form only if the study is still the one that the page wrote from it."""

    files: dict[str, bytes]
    title: str
    text: str
    form: Form | None = None
    upload: Upload | None = None


def choices_file(form: Form, upload: Upload, study: bytes) -> bytes:
    choices = form.model_dump(exclude_defaults=True) | {"upload": ""}  # the key would open the data while they are held
    saved = {"study_sha256": hashlib.sha256(study).hexdigest(), "form": choices, "tally": upload.tally}
    return json.dumps(saved, indent=1).encode()


def reopened(content: bytes) -> Reopened | None:
    """None for any other file, such as a workbook, which is a zip file too."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        return None
    with archive:
        studies = [name for name in archive.namelist() if posixpath.basename(name) == STUDY_FILE]
        if not studies:
            return None
        if len(studies) > 1:
            raise Refusal({"": f"This zip file has more than one {STUDY_FILE}. Zip one study, with its data."})
        if sum(member.file_size for member in archive.infolist()) > UNPACKED_BYTES:
            raise Refusal({"": f"Unpacked, this zip file is larger than {UNPACKED_BYTES // 10**6} MB."})
        return _study_in(archive, studies[0].removesuffix(STUDY_FILE))


def _study_in(archive: zipfile.ZipFile, folder: str) -> Reopened:
    members = {
        name.removeprefix(folder): archive.getinfo(name) for name in archive.namelist() if name.startswith(folder)
    }
    files = {name: _read(archive, members[name]) for name in (STUDY_FILE, CHOICES_FILE) if name in members}
    try:
        limits.require(len(files[STUDY_FILE]), limits.STUDY_BYTES, "bytes for a study file", "Is it the data?")
        text = files[STUDY_FILE].decode(marked_encoding(files[STUDY_FILE][:4096]) or "utf-8")
        study = Study(parse_text(text))
    except (GoldlessError, UnicodeError) as error:
        raise Refusal({"": f"The {STUDY_FILE} in this zip file cannot be read. {error}"}) from None
    for named in _named_files(study):
        name = named.removeprefix("./")
        if name not in members or not stays_inside(name):
            raise Refusal({"": f"The study names {quoted(named)}, which is not a file in this zip file. Add it."})
        files[name] = _read(archive, members[name])
    found = Reopened(files, study.title, text)
    try:
        saved = _Saved.model_validate_json(files.get(CHOICES_FILE, b""))
    except ValidationError:
        return found
    data = contents_of(study).spec(BASE).data
    if saved.study_sha256 != hashlib.sha256(files[STUDY_FILE]).hexdigest() or not data or data.file not in files:
        return found
    upload = Upload(plain_name(data.file), files[data.file], saved.tally.model_dump() if saved.tally else None)
    return replace(found, form=saved.form, upload=upload)


def _named_files(study: Study) -> list[str]:
    """The `file` of every table of the study, under every scenario."""
    specs = map(contents_of(study).spec, (BASE, *study.scenarios))
    named = (getattr(table, "file", None) for spec in specs for _, table in spec)
    return list(dict.fromkeys(name for name in named if name is not None))


def _read(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    if member.compress_type not in _METHODS:
        raise Refusal({"": _DAMAGED})
    try:
        with archive.open(member) as file:
            return file.read(member.file_size + 1)  # which stops the unpacking there, even if that size is untrue
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, ValueError):
        raise Refusal({"": _DAMAGED}) from None
