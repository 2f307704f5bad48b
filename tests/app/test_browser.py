"""The page in a real Chromium."""

import io
import os
import re
import shutil
import tomllib
import zipfile

import pandas as pd
import pytest
from helpers import DENGUE_COUNTS, DENGUE_TESTS, command, table
from playwright.sync_api import expect, sync_playwright

from goldless.app.drafting import draft_of
from goldless.app.form import Form
from goldless.app.storage import Upload

PATIENCE = 300_000  # milliseconds, for an engine that has yet to be compiled on a busy machine
MARKUP = "<img src=x>"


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
        opened.goto(server.address)
        at_step(opened, "Data")
        yield opened
        assert faults == []
        assert all(address.startswith((server.address, "data:")) for address in addresses)
        assert context.storage_state() == {"cookies": [], "origins": []}


def named(page, name):
    return page.get_by_label(name, exact=True)


def button(page, name):
    return page.get_by_role("button", name=name)


def reach(page, control):
    """By the Tab key alone."""
    expect(control).to_be_visible()
    for _ in range(80):
        ahead = control.evaluate("it => document.activeElement.compareDocumentPosition(it)")
        if ahead == 0:
            return
        page.keyboard.press("Tab" if ahead & 4 else "Shift+Tab")
    pytest.fail(f"the keyboard cannot reach {control}")


def press(page, control, *keys):
    reach(page, control)
    for key in keys:
        page.keyboard.press(key)


def write(page, control, text):
    press(page, control, "ControlOrMeta+a")
    page.keyboard.type(text)


def at_step(page, name):
    expect(page).to_have_title(f"{name} · goldless")
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    unnamed = "all => all.filter(it => !it.labels.length && !it.ariaLabel).map(it => it.id)"
    assert page.locator("input, select").evaluate_all(unnamed) == []


def go_on(page, name):
    press(page, button(page, "Next"), "Enter")
    at_step(page, name)


def expect_refused(control, words):
    expect(control).to_be_focused()
    expect(control).to_have_attribute("aria-invalid", "true")
    expect(control).to_have_accessible_description(re.compile(words))


def expect_totals(page, test, *totals):
    line = page.locator("#as-read tr").filter(has_text=test)
    expect(line.locator("td")).to_have_text([str(total) for total in totals])


def line_list():
    """Three tests of the reconstructed dengue table, each written in another awkward way, in two invented wards."""
    rows = [f"id;ward;NS1;IgM;{MARKUP}"]
    for index, count in enumerate(DENGUE_COUNTS):
        ns1, igm, _, reference = (bit == "0" for bit in f"{index:04b}")
        for _ in range(count):
            n = len(rows)
            density = f"{int(reference)},{n % 9 + 1}"
            rows.append(f"s{n};{'AB'[n % 2]};{1 + ns1};{'equivocal' if n == 1 else 'pos' if igm else 'neg'};{density}")
    return "\n".join(rows).encode()


def test_from_a_file_to_a_report_by_keyboard(page, tmp_path):
    press(page, button(page, "Next"), "Enter")
    expect_refused(page.locator("#file"), "Choose a file")
    with page.expect_file_chooser() as chooser:
        page.keyboard.press("Space")
    chooser.value.set_files({"name": "reconstructed.csv", "mimeType": "text/csv", "buffer": line_list()})
    expect(page.get_by_text("reconstructed.csv")).to_be_visible()
    go_on(page, "Columns")

    press(page, named(page, "Use of NS1"), "ArrowDown")
    press(page, named(page, "Meaning of 1 in NS1"), "ArrowDown", "ArrowDown")
    press(page, named(page, "Meaning of 2 in NS1"), "ArrowDown")
    press(page, named(page, f"Use of {MARKUP}"), "ArrowDown")
    write(page, named(page, "Cut-off"), "1,0")
    page.keyboard.press("Enter")
    expect_refused(named(page, "Meaning of equivocal in IgM"), "equivocal")
    page.keyboard.press("End")
    expect(named(page, "Positive values are")).to_have_accessible_description(re.compile("high values or low"))
    press(page, named(page, "Positive values are"), "ArrowDown")
    expect_totals(page, "NS1", 69, 480, 0)
    expect_totals(page, "IgM", 90, 458, 1)
    expect_totals(page, MARKUP, 84, 465, 0)
    assert page.locator("img").count() == 0
    go_on(page, "Model")

    press(page, page.get_by_role("checkbox", name="ward"), "Space")
    press(page, button(page, "Add a set"), "Enter", "Space")
    press(page, button(page, "Next"), "Enter")
    related = page.get_by_role("group", name="Set 1")
    expect_refused(related.get_by_label("NS1"), "two tests")
    press(page, related.get_by_label("IgM"), "Space")
    go_on(page, "Priors")

    ns1 = page.get_by_role("group", name="NS1")
    press(page, ns1.get_by_label("Specificity: the share"), "ArrowDown")
    write(page, ns1.get_by_label("most likely"), "100")
    write(page, ns1.get_by_label("bound"), "80")
    expect(ns1.locator("figure").last).to_contain_text("from 76.0% to 99.8%")  # of beta(log 0.05 / log 0.8, 1)
    expect(ns1.locator("figure .density").last).to_be_visible()
    go_on(page, "Costs")

    press(page, page.get_by_label("Compare ways"), "Space")
    for name, cost in {"NS1": "4", "IgM": "three", MARKUP: "25"}.items():
        write(page, named(page, name), cost)
    press(page, button(page, "Add a pair"), "Enter")
    press(page, button(page, "Next"), "Enter")
    expect_refused(named(page, "IgM"), "not a number")
    expect(named(page, "IgM")).to_have_value("three")
    write(page, named(page, "IgM"), "3")
    go_on(page, "Report")

    press(page, button(page, "Run the analysis"), "Enter")
    expect(page.get_by_role("progressbar")).to_be_visible()
    expect(page.get_by_role("progressbar")).to_be_hidden(timeout=PATIENCE)
    expect(page.get_by_text("The report is ready")).to_be_focused()
    expect(page.frame_locator("iframe").locator("body")).to_contain_text("549 subjects")
    at_step(page, "Report")
    with page.expect_download() as download:
        press(page, page.get_by_role("link", name="HTML report"), "Enter")

    download.value.save_as(tmp_path / "report.html")
    (tmp_path / "study.toml").write_text(page.locator("#study pre").text_content(), encoding="utf-8")
    (tmp_path / "reconstructed.csv").write_bytes(line_list())
    finished = command("report", "study.toml", "--out", "again.html", cwd=tmp_path)
    assert finished.returncode == 0, finished.stderr
    shown, again = ((tmp_path / name).read_text(encoding="utf-8") for name in ("report.html", "again.html"))
    assert "NS1, then IgM if positive" in shown
    assert shown.splitlines() == again.splitlines()

    press(page, button(page, "Costs"), "Enter")
    write(page, named(page, "NS1"), "5")
    go_on(page, "Report")
    expect(page.get_by_text("Your choices have changed")).to_be_visible()
    assert page.locator("iframe").count() == 0


def give(page, name, content):
    page.locator("#file").set_input_files({"name": name, "mimeType": "application/octet-stream", "buffer": content})
    expect(page.get_by_text(name).first).to_be_visible()


def run(page, control):
    control.click()
    expect(page.get_by_role("progressbar")).to_be_visible()
    expect(page.get_by_role("progressbar")).to_be_hidden(timeout=PATIENCE)
    assert page.locator(".error:not(:empty)").all_inner_texts() == []
    at_step(page, "Report")


def study_shown(page):
    button(page, "6 Report").click()
    at_step(page, "Report")
    return page.locator("#study pre").text_content()


def test_from_a_poor_fit_through_the_advice_to_a_reopened_zip(page, server):
    data = table(DENGUE_TESTS, DENGUE_COUNTS).to_csv(index=False).encode()
    give(page, "dengue.csv", data)
    go_on(page, "Columns")
    igm = page.get_by_role("group", name="IgM")
    igm.get_by_text("More about this test").click()
    igm.get_by_label("Name in the report").fill("IgM strip")
    expect_totals(page, "IgM strip", 91, 458, 0)
    button(page, "6 Report").click()
    run(page, button(page, "Run the analysis"))
    advice = page.locator("#advice")
    expect(advice).to_contain_text("only knowledge of the tests can choose")
    assert not re.search(r"goldless|`|\[|=", advice.inner_text())
    promised = advice.get_by_role("listitem").filter(has_text="IgM strip with IgG, among the uninfected")
    prevalence = float(re.search(r"about (\d+)%", promised.inner_text())[1])

    run(page, promised.get_by_role("button"))
    doubts, prevalences = (page.locator("#comparison tbody tr").nth(row).locator("td") for row in (0, 1))
    expect(doubts).to_have_text([re.compile("fits the data poorly"), re.compile("^(?!.*poorly)")])
    before, after = (float(cell.split()[0]) for cell in prevalences.all_inner_texts())
    assert after == pytest.approx(prevalence, abs=2)
    assert before > after + 4
    expect(page.locator("#rivals")).to_contain_text("NS1 with reference, among the infected")
    report = page.frame_locator("iframe").locator("body")
    expect(report).to_contain_text(f"true prevalence is estimated at {after}%")
    assert report.evaluate("it => it.ownerDocument.documentElement.scrollWidth <= innerWidth")
    with page.expect_download(timeout=PATIENCE) as download:
        page.get_by_role("link", name="zip file").click()

    with zipfile.ZipFile(download.value.path()) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    assert files["dengue.csv"] == data
    assert "IgM strip" in zipfile.ZipFile(io.BytesIO(files["report.docx"])).read("word/document.xml").decode()
    for start, end in (("tables/table-1-", ".csv"), ("figures/figure-1-", ".png"), ("figures/figure-1-", ".svg")):
        assert any(name.startswith(start) and name.endswith(end) for name in files)
    estimates = pd.read_csv(io.BytesIO(files["tables/estimates.csv"])).query("quantity == 'prevalence'")
    assert list(100 * estimates["median"]) == pytest.approx([after, before], abs=0.05)
    study = tomllib.loads(files["study.toml"].decode())
    assert study["dependence"] == [{"tests": ["IgM", "IgG"], "kind": "pairs", "among": "uninfected"}]
    assert study["scenarios"] == {"kept_1": {"remove": ["dependence"], "label": "Run 1"}}

    page.goto(server.address)
    give(page, "last week.zip", download.value.path().read_bytes())
    button(page, "Model").click()
    expect(page.get_by_role("group", name="Set 1").get_by_label("IgM strip")).to_be_checked()
    assert study_shown(page) == files["study.toml"].decode()


def test_every_choice_is_reopened(page, zipped):
    """Each is made once in a form, whose study the page must then write again."""
    tests = ["ct", "smear", "rdt"]
    rows = [
        f"{20 + n % 23 if n % 5 else ''},{('neg', 'scanty', '1+', '2+')[n % 4]},{1 + n % 2},{'XY'[n % 3 > 0]},"
        f"h{n % 7},{('1', '0', '', '', '', '')[n % 6]},{1 + n // 50}"
        for n in range(60)
    ]
    upload = Upload("all.csv", "\n".join([",".join([*tests, "site,house,truth,round"]), *rows]).encode())
    grades = {"1+": "positive", "2+": "positive", "neg": "negative", "scanty": "negative"}
    cut = {"comparison": "<", "value": "35", "not_done": "999", "highest": "45"}
    columns = [
        {"header": "ct", "label": "qPCR", "cut": cut, "codes": {"": "negative"}, "detail": "normal"},
        {"header": "smear", "codes": grades, "detail": "levels", "levels": ["scanty", "neg", "2+", "1+"]},
        {"header": "rdt", "codes": {"1": "negative", "2": "positive"}, "by_group": True},
    ]
    prior = {"kind": "range", "lower": "60", "upper": "99"}
    columns = [each | {"use": "test", "cost": "2", "specificity": prior} for each in columns]
    columns += [{"header": "site"}, {"header": "house"}, {"header": "truth", "use": "status", "verified": "panel"}]
    columns += [{"header": "round", "use": "only", "only": "1"}]
    earlier = {"columns": columns, "any_dependence": True, "name": "Loose"}
    form = Form(
        upload="",
        title="Everything",
        name="Strict",
        draws=2000,
        reading={"decimal": "."},
        columns=columns,
        groups=["site"],
        clusters=["house"],
        pooled=True,
        pooled_accuracy=True,
        dependence=[{"tests": tests, "kind": "pairs", "pairs": [["ct", "smear"], ["ct", "rdt"]]}],
        prevalence={"kind": "range", "lower": "1", "upper": "60"},
        costs={"pairs": [{"first": "rdt", "then_if": "positive", "second": "ct"}], "worth": "40"},
        kept=[earlier],
    )
    files = draft_of(form, upload, scratch=None).files
    give(page, "all.zip", zipped(files))
    assert study_shown(page) == files["study.toml"].decode()


def test_a_reopened_table_is_typed_again_and_an_edited_study_runs_as_written(page, server, zipped):
    tally = {"tests": ["A", "B"], "groups": ["here", "there"], "counts": {"0.++": "5", "1.--": "7"}}
    content = b"group,A,B,count\nhere,positive,positive,5\nthere,negative,negative,7\n"
    columns = [{"header": "group"}, *({"header": name, "use": "test"} for name in "AB")]
    form = Form(upload="", columns=[*columns, {"header": "count", "use": "count"}], groups=["group"])
    files = draft_of(form, Upload("counts.csv", content, tally), scratch=None).files
    give(page, "typed.zip", zipped(files))
    expect(named(page, "there: A negative, B negative")).to_have_value("7")
    assert tomllib.loads(study_shown(page))["prevalence"] == {"by": ["group"]}

    page.goto(server.address)
    edited = files["study.toml"] + b"sensitivity = 0.9\n"
    give(page, "edited.zip", zipped(files | {"study.toml": edited}))
    expect(button(page, "Model")).to_be_disabled()
    assert study_shown(page) == edited.decode()


def test_three_plain_tests_meet_nothing_else(page):
    give(page, "plain.csv", b"sex,PCR,ELISA,RDT\n1,1,1,1\n0,0,0,1\n1,0,0,0\n0,1,0,1\n")
    seen = []
    for step in ("Columns", "Model", "Priors", "Costs", "Report"):
        go_on(page, step)
        seen += page.locator("main :is(input, select):visible").evaluate_all("all => all.map(it => it.id)")
    assert {re.sub(r"\.\d+", "", name) for name in seen} == {
        *(f"columns.{part}" for part in ("use", "codes", "group", "sensitivity.kind", "specificity.kind")),
        *("prevalence.kind", "costed", "title"),
    }
    expect(page.locator("dd").nth(1)).to_have_text("PCR, ELISA and RDT")


def test_typed_counts_outlive_a_slip_and_a_reload(page):
    press(page, page.get_by_role("radio", name="A file"), "ArrowDown")
    press(page, named(page, "Number of tests"), "ArrowUp")
    write(page, named(page, "Name of test 1"), "ELISA")
    reach(page, named(page, "Subjects: ELISA positive, Test B positive"))
    for count in ("38", "2", "8.7"):
        page.keyboard.type(count)
        page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    slip = named(page, "Subjects: ELISA negative, Test B positive")
    expect_refused(slip, "whole number")
    with page.expect_response(lambda answer: '"87"' in (answer.request.post_data or "")):
        write(page, slip, "87")
    page.reload()
    expect(slip).to_have_value("87")
    go_on(page, "Model")
    expect(button(page, "Columns")).to_be_disabled()
    expect(page.get_by_text("cannot tell the accuracy")).to_be_visible()
    page.go_back()
    at_step(page, "Data")
    button(page, "6 Report").click()
    expect(page.locator("dd").first).to_have_text("127 subjects, from the table of counts")
    expect(page.locator("dd").nth(1)).to_have_text("ELISA and Test B")


def test_a_dropped_file_keeps_the_choices_and_says_so(page):
    drop = """text => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([text], `${text.length}.csv`));
        document.querySelector(".drop").dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
    }"""
    for text in ("a,b\n1,0\n0,1\n0,0\n", "a,b\n1,0\n0,1\n0,0\n0,0\n"):
        button(page, "Data").click()
        page.evaluate(drop, text)
        expect(page.get_by_text(f"{len(text)}.csv")).to_be_visible()
        go_on(page, "Columns")
        if not button(page, "Forget").count():
            named(page, "Meaning of 0 in a").select_option("missing")
    expect_totals(page, re.compile(r"^a"), 1, 0, 3)
    button(page, "Forget").click()
    expect_totals(page, re.compile(r"^a"), 1, 3, 0)


def test_an_example_is_run_and_cancelled(page):
    press(page, page.get_by_role("radio", name="A file"), "ArrowUp")
    press(page, page.get_by_role("radio", name="Dengue"), "ArrowDown", "ArrowDown")
    go_on(page, "Report")
    expect(page.get_by_role("heading", name="synthetic")).to_be_visible()
    press(page, button(page, "Run the analysis"), "Enter")
    expect(button(page, "Cancel")).to_be_focused()
    page.keyboard.press("Enter")
    expect(page.get_by_text("The run was cancelled")).to_be_visible()
    expect(button(page, "Run the analysis")).to_be_focused()
