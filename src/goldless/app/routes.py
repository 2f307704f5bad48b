"""The requests that the page makes. A refusal is answered as {"errors": {field: message}}."""

import tomllib
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from fastapi import Body, FastAPI, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse, JSONResponse

import goldless
from goldless.app.beliefs import curve
from goldless.app.drafting import Draft, draft_of
from goldless.app.form import MOST_KEPT, Belief, Form, Reading
from goldless.app.guards import TOO_LARGE, UPLOAD_BYTES, UPLOAD_PATH
from goldless.app.problems import Refusal, placed, reworded
from goldless.app.reopening import reopened
from goldless.app.running import FAULT, Run, Runner
from goldless.app.storage import REPORT_FILE, STUDY_FILE, WORD_FILE, Scratch, Shelf, Upload, plain_name
from goldless.app.survey import survey
from goldless.app.tally import Tally, upload_of
from goldless.app.wording import in_page_words
from goldless.examples import NAMES
from goldless.support.errors import GoldlessError

if TYPE_CHECKING:
    from goldless.app.download import Download

Json = dict[str, Any]
_MEDIA = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_WORD = "application/vnd.openxmlformats-officedocument.wordprocessingml.document"
_REPORT_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; font-src data:; frame-ancestors 'self'"


def application(scratch: Scratch, runner: Runner) -> FastAPI:
    app = FastAPI(openapi_url=None)  # its documentation pages would load scripts from outside
    uploads = Shelf[Upload](12, "goldless no longer holds these data. Choose them again, in the first step.")
    studies = Shelf[Draft](4, "goldless no longer holds this study. Choose its zip file again, in the first step.")
    examples = {name: _example(name, scratch) for name in NAMES}
    _add_refusals(app)
    _add_data(app, scratch, uploads, studies, examples)
    _add_runs(app, scratch, runner, uploads, studies, examples)
    _add_page(app)
    return app


def _example(name: str, scratch: Scratch) -> Draft:
    with scratch.folder({}) as folder:
        goldless.example(name, folder)
        return Draft({path.name: path.read_bytes() for path in folder.iterdir()}, {})


def _chosen(examples: dict[str, Draft], name: str) -> Draft:
    if name not in examples:
        raise Refusal({"example": "Choose an example."}, status=404)
    return examples[name]


def _add_refusals(app: FastAPI) -> None:
    @app.exception_handler(GoldlessError)
    def refused(request: Request, error: GoldlessError) -> Response:
        refusal = placed(error, {})
        return JSONResponse({"errors": refusal.errors}, refusal.status)

    @app.exception_handler(RequestValidationError)
    def malformed(request: Request, error: RequestValidationError) -> Response:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"][1:]))
        return JSONResponse({"errors": {"": f"The form is not understood, at {place!a}: {first['msg']}."}}, 422)

    @app.exception_handler(Exception)
    def failed(request: Request, error: Exception) -> Response:
        return JSONResponse({"errors": {"": FAULT}}, 500)


def _add_data(
    app: FastAPI, scratch: Scratch, uploads: Shelf[Upload], studies: Shelf[Draft], examples: dict[str, Draft]
) -> None:
    def kept(upload: Upload) -> Json:
        return {"id": uploads.put(upload), "name": upload.name}

    def document(example: Draft) -> Json:
        return tomllib.loads(example.files[STUDY_FILE].decode())

    @app.get("/api/start")
    def start() -> Json:
        listed = [
            {"name": name, "title": document(each)["title"], "has_data": "data" in document(each)}
            | {"study": each.files[STUDY_FILE].decode()}
            for name, each in examples.items()
        ]
        return {"examples": listed, "upload_bytes": UPLOAD_BYTES, "too_large": TOO_LARGE, "most_kept": MOST_KEPT}

    @app.post(UPLOAD_PATH)
    async def upload(request: Request, name: str) -> Json:
        if name.lower().endswith((".toml", ".toml.txt")):
            raise Refusal({"": "This is a study file. Choose the file of results, or a zip file that holds both."})
        content = await request.body()
        if (found := await run_in_threadpool(reopened, content)) is None:
            return kept(Upload(plain_name(name), content))
        if found.upload and found.form:
            return kept(found.upload) | {"choices": found.form.model_dump(), "tally": found.upload.tally}
        written = {"title": found.title or plain_name(name), "study": found.text}
        return {"id": studies.put(Draft(found.files, {})), "name": plain_name(name), "written": written}

    @app.post("/api/tallies")
    def tally(typed: Tally) -> Json:
        return kept(upload_of(typed, scratch))

    @app.post("/api/examples/{name}/data")
    def example_data(name: str) -> Json:
        example = _chosen(examples, name)
        if not (file := document(example).get("data", {}).get("file")):
            raise Refusal({"example": "This example has no data. Run it as it is written."})
        return kept(Upload(file, example.files[file]))

    @app.post("/api/uploads/{key}/columns")
    def columns(key: str, reading: Reading) -> Json:
        upload = uploads[key]
        with scratch.folder({upload.name: upload.content}) as folder:
            return survey(folder / upload.name, reading)

    @app.post("/api/prior")
    def prior(belief: Belief, of_accuracy: Annotated[bool, Body()]) -> Json:
        try:
            return curve(belief, of_accuracy)
        except GoldlessError as error:
            raise placed(error, {}, "belief") from None

    @app.post("/api/check")
    def check(form: Form) -> Json:
        """How the study that the form makes reads its data."""
        draft = draft_of(form, upload := uploads[form.upload], scratch)
        with scratch.folder(draft.files) as folder:
            try:
                described = goldless.describe(goldless.Study.load(folder / STUDY_FILE))
            except GoldlessError as error:
                raise placed(error, draft.fields) from None
        return {
            "counts": described["counts"].to_dict("records"),
            "warnings": [reworded(in_page_words(each, upload.name)) for each in described.warnings],
            "study": draft.files[STUDY_FILE].decode(),
        }


def _add_runs(
    app: FastAPI,
    scratch: Scratch,
    runner: Runner,
    uploads: Shelf[Upload],
    studies: Shelf[Draft],
    examples: dict[str, Draft],
) -> None:
    runs = Shelf[Run](8, "goldless no longer holds this report. Run the analysis again.")

    def finished(key: str) -> "Download":
        if (download := runs[key].download) is None:
            raise Refusal({"": "This run has no report."}, status=404)
        return download

    def attachment(content: bytes, media_type: str, name: str) -> Response:
        return Response(
            content, media_type=media_type, headers={"content-disposition": f'attachment; filename="{name}"'}
        )

    @app.post("/api/runs")
    def run_form(form: Form) -> Json:
        return {"id": runs.put(runner.start(draft_of(form, uploads[form.upload], scratch)))}

    @app.post("/api/studies/{key}/runs")
    def run_study(key: str) -> Json:
        return {"id": runs.put(runner.start(studies[key]))}

    @app.post("/api/examples/{name}/runs")
    def run_example(name: str) -> Json:
        return {"id": runs.put(runner.start(_chosen(examples, name)))}

    @app.get("/api/runs/{key}")
    def status(key: str) -> Json:
        return runs[key].status()

    @app.post("/api/runs/{key}/cancel")
    def cancel(key: str) -> Json:
        runs[key].stop.set()
        return runs[key].status()

    @app.get("/api/runs/{key}/report")
    def report(key: str) -> Response:
        return HTMLResponse(finished(key).html, headers={"content-security-policy": _REPORT_POLICY})

    @app.get("/api/runs/{key}/report.html")
    def report_file(key: str) -> Response:
        return attachment(finished(key).html.encode(), "text/html", REPORT_FILE)

    @app.get("/api/runs/{key}/report.docx")
    def word_file(key: str) -> Response:
        return attachment(finished(key).docx(), _WORD, WORD_FILE)

    @app.get("/api/runs/{key}/report.zip")
    def archive(key: str) -> Response:
        return attachment(finished(key).archive(), "application/zip", "goldless-report.zip")


def _add_page(app: FastAPI) -> None:
    # Read once, so that no request ever leads to a path.
    paths = [path for path in (Path(__file__).parent / "page").iterdir() if path.suffix in _MEDIA]
    files = {path.name: (path.read_bytes(), _MEDIA[path.suffix]) for path in paths}
    # What was typed outlives a reload here, since the browser's own storage would outlive goldless.
    states = Shelf[bytes](32, "Nothing was kept for this page.")

    @app.put("/api/states/{key}")
    async def keep(key: str, request: Request) -> Json:
        states.put(await request.body(), key)
        return {}

    @app.get("/api/states/{key}")
    def recall(key: str) -> Response:
        return Response(states[key], media_type="application/json")

    @app.get("/")
    def index() -> Response:
        return page_file("index.html")

    @app.get("/page/{name}")
    def page_file(name: str) -> Response:
        if name not in files:
            raise Refusal({"": "There is no such page."}, status=404)
        content, media_type = files[name]
        return Response(content, media_type=media_type)
