"""Advice, kept runs and reopened zip files, in a real Chromium."""

import io
import re
import tomllib
import zipfile

import pandas as pd
import pytest
from app.browsing import (
    PATIENCE,
    button,
    expect_totals,
    give,
    go_on,
    named,
    run,
    study_shown,
)
from helpers import DENGUE_COUNTS, DENGUE_TESTS, table
from playwright.sync_api import expect

from goldless.app.drafting import draft_of
from goldless.app.form import Form
from goldless.app.storage import Upload
from goldless.study.document import with_scenario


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

    button(page, "Go back to it").click()
    button(page, "Cancel").click()
    expect(button(page, "Run the analysis")).to_be_visible()
    before, after = (tomllib.loads(text) for text in (files["study.toml"].decode(), study_shown(page)))
    for one, other in ((before, after), (after, before)):
        assert with_scenario(one, "kept_1") == {key: value for key, value in other.items() if key != "scenarios"}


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
