"""A warning speaks of the page, and trying its advice clears it. All data here are invented."""

import re

import numpy as np
import pandas as pd
import pytest

import goldless
from goldless.app.advice import advice
from goldless.app.drafting import draft_of
from goldless.app.form import Form
from goldless.app.storage import Upload
from goldless.figures.evidence import Evidence

OF_KEYS = re.compile(r"`|\[|\w = |--|goldless |_")
CODES = {"1": "positive", "0": "negative"}


def subjects():
    random = np.random.default_rng(0)
    infected = random.random(400) < 0.3
    columns = {name: (random.random(400) < np.where(infected, 0.9, 0.05)).astype(int) for name in ("a", "b", "c")}
    return pd.DataFrame(columns).assign(
        back_to_front=1 - columns["c"],
        density=np.exp(random.normal(2 * infected, 0.8)).round(2),
        herd=np.arange(400) // 4,
        truth=[str(int(each)) if row < 40 else "" for row, each in enumerate(infected)],
    )


def advised(form, folder):
    upload = Upload("data.csv", subjects().to_csv(index=False).encode())
    for name, content in draft_of(form, upload, scratch=None).files.items():
        (folder / name).write_bytes(content)
    evidence = Evidence(goldless.Study.load(folder), {"draws": form.draws})
    return [advice(each, form, False, evidence) for each in evidence.result("fit").warnings]


def a_test(header, **fields):
    return {"header": header, "use": "test", **({} if "cut" in fields else {"codes": CODES}), **fields}


@pytest.mark.parametrize(
    ("words", "columns", "fields"),
    [
        ("Strip is positive more often", [a_test("back_to_front", label="Strip")], {}),
        ("Density is positive more often", [a_test("density", cut={"comparison": "<", "value": "3"})], {}),
        ("are not normal", [a_test("density", cut={"value": "3"}, detail="normal")], {}),
        ("has its own prior", [a_test("c")], {"groups": ["herd"]}),
        ("Status is known for 40", [a_test("c"), {"header": "truth", "use": "status"}], {}),
        ("After 100 draws", [a_test("c")], {"draws": 100}),
    ],
)
def test_trying_the_advice_clears_its_warning(tmp_path, words, columns, fields):
    form = Form(upload="", columns=[a_test("a"), a_test("b"), *columns], **fields)
    every = advised(form, tmp_path)
    assert not any(OF_KEYS.search(each["message"]) for each in every), every
    (warning,) = (each for each in every if words in each["message"])
    assert warning["tries"]
    for trial in warning["tries"]:
        after = advised(Form(**trial["choices"]), tmp_path)
        assert not any(each["code"] == warning["code"] and each["tries"] for each in after), after


def test_warnings_about_the_file_name_the_steps(server):
    rows = [f"0,{20 + n if n else 999},{'' if n == 3 else 'xy'[n % 2]},{2 + n % 3}" for n in range(14)]
    upload = server.upload("\n".join(["a,b,site,freq", *rows]))
    warnings = server.check(upload, a_test("a"), a_test("b", cut={"value": "25"}), groups=["site"])["warnings"]
    assert not any(map(OF_KEYS.search, warnings)), warnings
    for words in ("no positive result", "999 was cut", "gives no group", "choose that as its use"):
        assert sum(words in each for each in warnings) == 1
