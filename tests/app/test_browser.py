"""The page in a real Chromium."""

import re

from app.browsing import (
    PATIENCE,
    at_step,
    button,
    expect_refused,
    expect_totals,
    give,
    go_on,
    named,
    press,
    reach,
    write,
)
from helpers import DENGUE_COUNTS, command
from playwright.sync_api import expect

MARKUP = "<img src=x>"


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
