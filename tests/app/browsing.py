"""Working the page as a user does."""

import re

import pytest
from playwright.sync_api import expect

PATIENCE = 300_000  # milliseconds, for an engine that has yet to be compiled on a busy machine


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
