"""Who is answered, what can be reached, and what is left behind."""

import http.client
import re
import signal
import socket
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from helpers import command

from goldless.app.guards import FORM_BYTES, UPLOAD_BYTES
from goldless.app.storage import Shelf, plain_name
from goldless.support.errors import GoldlessError

DATA = "a,b\n1,0\n0,1\n1,1\n"
TEST = {"header": "a", "use": "test"}


def status(server, method, path, **headers):
    """With the path and the headers exactly as given, and no body."""
    connection = http.client.HTTPConnection("127.0.0.1", server.port, timeout=60)
    connection.request(method, path, headers={name.replace("_", "-"): value for name, value in headers.items()})
    found = connection.getresponse().status
    connection.close()
    return found


@pytest.mark.skipif(sys.platform != "linux", reason="reads the kernel's table of sockets")
def test_it_listens_on_loopback_alone(server):
    tables = [path for path in (Path("/proc/net/tcp"), Path("/proc/net/tcp6")) if path.exists()]
    sockets = [line.split() for path in tables for line in path.read_text().splitlines()[1:]]
    listening = [each[1] for each in sockets if each[3] == "0A" and each[1].endswith(f":{server.port:04X}")]
    assert listening == [f"0100007F:{server.port:04X}"]


@pytest.mark.parametrize(
    "name", ["other.test", "127.0.0.1.other.test", "localhost.other.test", "localhost@other.test", ""]
)
def test_another_host_is_refused(server, name):
    assert status(server, "GET", "/", host=f"{name}:{server.port}") == 403


@pytest.mark.parametrize("name", ["127.0.0.1", "localhost"])
def test_its_own_names_are_answered(server, name):
    host = f"{name}:{server.port}"
    assert status(server, "GET", "/", host=host) == 200
    assert status(server, "POST", "/api/examples/dengue/data", host=host, origin=f"http://{host}") == 200


@pytest.mark.parametrize("origin", ["http://other.test", "null", "http://127.0.0.1:1", "http://127.0.0.1", ""])
@pytest.mark.parametrize(("method", "path"), [("GET", "/api/start"), ("POST", "/api/examples/dengue/data")])
def test_another_origin_is_refused(server, origin, method, path):
    assert status(server, method, path, origin=origin) == 403


def test_a_change_must_state_its_origin(server):
    assert status(server, "POST", "/api/examples/dengue/data") == 403


def test_another_site_can_link_to_the_page_and_nothing_more(server):
    assert status(server, "GET", "/", sec_fetch_site="cross-site") == 200
    assert status(server, "GET", "/api/start", sec_fetch_site="cross-site") == 403
    assert status(server, "GET", "/api/start", sec_fetch_site="same-site") == 403


def test_a_large_body_is_refused_before_it_is_read(server):
    origin = server.address.rstrip("/")
    assert status(server, "POST", "/api/uploads?name=a.csv", origin=origin, content_length=UPLOAD_BYTES + 1) == 413
    assert status(server, "POST", "/api/check", origin=origin, content_length=FORM_BYTES + 1) == 413
    assert status(server, "POST", "/api/uploads?name=a.csv", origin=origin, transfer_encoding="chunked") == 411
    assert server.upload(b"1" * (FORM_BYTES + 1))


@pytest.mark.parametrize("path", ["/page/../routes.py", "/page/..%2Froutes.py", "/page/..%5Croutes.py", "/docs"])
def test_only_the_pages_own_files_are_served(server, path):
    assert status(server, "GET", path) == 404


def test_an_example_is_a_name_and_not_a_path(server):
    assert status(server, "POST", "/api/examples/../runs", origin=server.address.rstrip("/")) == 404


def test_nothing_is_loaded_from_outside_or_cached(server):
    headers = server.client.get("/").headers
    assert "default-src 'self'" in headers["content-security-policy"]
    assert "frame-ancestors 'none'" in headers["content-security-policy"]
    assert server.client.get("/api/start").headers["cache-control"] == "no-store"


def test_no_field_can_name_a_file(server, tmp_path):
    (private := tmp_path / "private.csv").write_text(DATA)
    upload, place = server.upload(DATA), {"file": str(private)}
    for fields in ({"data": place}, {"map": place}, {"scenarios": {"s": {"data": place}}}, {"reading": place}):
        assert "not understood" in server.check(upload, TEST, **fields)["errors"][""]
    assert "no longer holds" in server.check(str(private), TEST)["errors"][""]
    title = f'"\n[map]\nfile = "{private}"\n#'
    study = tomllib.loads(server.check(upload, TEST, title=title)["study"])
    assert study == {"format": 1, "title": title, "data": {"file": "results.csv"}, "tests": {"a": {}}}


def test_a_study_file_is_not_taken(server):
    answer = server.client.post("/api/uploads", params={"name": "study.TOML"}, content=b'[data]\nfile = "a.csv"')
    assert answer.status_code == 422


def test_an_uploads_name_is_not_a_path(server, tmp_path):
    (private := tmp_path / "private.csv").write_text("secret\n1\n")
    upload = server.upload(DATA, name=str(private))
    assert [column["header"] for column in server.survey(upload)["columns"]] == ["a", "b"]
    assert private.read_text() == "secret\n1\n"


@pytest.mark.parametrize(
    ("given", "kept"),
    [
        ("../../a.csv", "a.csv"),
        ("C:\\data\\résultats 2017.xlsx", "résultats 2017.xlsx"),
        ("C:a\0.csv", "C_a_.csv"),
        ("..", "data"),
        ("NUL.csv", "data-NUL.csv"),
        ("Study.toml.", "data-Study.toml"),
        ("report.html", "data-report.html"),
        ("x" * 500 + ".dta", "x" * 56 + ".dta"),
    ],
)
def test_plain_names(given, kept):
    assert plain_name(given) == kept


def test_the_shelf_lets_go_of_what_was_least_lately_used():
    shelf = Shelf(2, "gone")
    first, second = shelf.put("first"), shelf.put("second")
    assert shelf[first] == "first"
    shelf.put("third")
    assert shelf[first] == "first"
    with pytest.raises(GoldlessError, match="gone"):
        shelf[second]


def test_data_are_on_disk_only_while_they_are_read(server):
    upload = server.upload(DATA, name="patients.csv")
    assert server.survey(upload)["rows"] == 3
    assert server.check(upload, TEST)["counts"][0]["positive"] == 2
    assert "patients.csv" not in server.files()


@pytest.mark.skipif(sys.platform == "win32", reason="these signals are POSIX's")
@pytest.mark.parametrize("stop", ["SIGINT", "SIGTERM", "SIGHUP", "SIGKILL"])
def test_nothing_is_left_when_it_is_stopped_during_a_run(own_server, stop):
    own_server.post("examples/plague/runs")
    own_server.until(lambda: "plague-synthetic.csv" in own_server.files())
    own_server.process.send_signal(getattr(signal, stop))
    if stop == "SIGKILL":
        own_server.until(lambda: not any(own_server.temporary.iterdir()))
    else:
        assert own_server.process.wait(60) == 0
    assert list(own_server.temporary.iterdir()) == []


def test_a_port_in_use_is_explained():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        finished = command("app", "--no-browser", "--port", port, timeout=120)
    assert finished.returncode == 2
    assert f"port {port} is in use" in finished.stderr


def test_help_loads_no_server():
    words = [sys.executable, "-X", "importtime", "-m", "goldless", "--help"]
    finished = subprocess.run(words, capture_output=True, text=True, encoding="utf-8")
    assert "Open a page" in finished.stdout
    assert not re.search(r"\| +(fastapi|uvicorn|numpy|pydantic)$", finished.stderr, re.MULTILINE)
