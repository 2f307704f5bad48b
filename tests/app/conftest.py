import io
import os
import shutil
import subprocess
import sys
import time
import zipfile
from contextlib import contextmanager

import httpx
import pytest
from app.browsing import at_step
from playwright.sync_api import expect, sync_playwright


class Server:
    """`goldless app` in a process of its own, with a client that asks as its page does."""

    def __init__(self, process, temporary):
        self.process, self.temporary = process, temporary
        self.address = process.stdout.readline().split()[-1]
        self.port = httpx.URL(self.address).port
        self.client = httpx.Client(
            base_url=self.address, headers={"origin": self.address.rstrip("/")}, timeout=120, trust_env=False
        )

    def post(self, path, body=None):
        return self.client.post(f"/api/{path}", json=body)

    def upload(self, content, name="results.csv"):
        content = content.encode() if isinstance(content, str) else content
        return self.client.post("/api/uploads", params={"name": name}, content=content).json()["id"]

    def survey(self, upload, **reading):
        return self.post(f"uploads/{upload}/columns", reading).json()

    def check(self, upload, *columns, **fields):
        return self.post("check", {"upload": upload, "columns": columns, **fields}).json()

    def outcome(self, run):
        self.until(lambda: self.client.get(f"/api/runs/{run}").json()["state"] != "running")
        return self.client.get(f"/api/runs/{run}").json()

    def files(self):
        return [name for _, _, names in os.walk(self.temporary) for name in names]

    @staticmethod
    def until(condition):
        deadline = time.monotonic() + 300  # only so that a fault cannot hang the suite
        while not condition():
            assert time.monotonic() < deadline
            time.sleep(0.05)


@contextmanager
def serving(temporary):
    words = [sys.executable, "-m", "goldless", "app", "--no-browser"]
    environment = {**os.environ, "TMPDIR": str(temporary)}
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True, env=environment) as process:
        try:
            started = Server(process, temporary)
            with started.client:
                yield started
        finally:
            process.kill()


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("server")) as started:
        yield started


@pytest.fixture
def own_server(tmp_path):
    """For a test that stops it."""
    with serving(tmp_path) as started:
        yield started


@pytest.fixture
def zipped():
    def pack(files, method=zipfile.ZIP_DEFLATED):
        with zipfile.ZipFile(file := io.BytesIO(), "w", method) as archive:
            for name, content in files.items():
                archive.writestr(name, content)
        return file.getvalue()

    return pack


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("there is no Chromium on PATH")
    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=path)
        yield launched
        launched.close()


@pytest.fixture
def page(browser, server):
    """A narrow screen, on which no script may fail and nothing may be asked of another address."""
    with browser.new_context(viewport={"width": 340, "height": 700}) as context:
        opened, faults, addresses = context.new_page(), [], []
        opened.on("pageerror", lambda error: faults.append(error))
        opened.on("console", lambda said: "Content Security Policy" in said.text and faults.append(said.text))
        opened.on("request", lambda request: addresses.append(request.url))
        opened.on("filechooser", lambda _: None)  # interception starts late, so a listener added at the key may miss it
        opened.goto(server.address)
        at_step(opened, "Data")
        yield opened
        assert faults == []
        assert all(address.startswith((server.address, "data:")) for address in addresses)
        assert context.storage_state() == {"cookies": [], "origins": []}
