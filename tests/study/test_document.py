import copy
import tomllib
from datetime import date
from pathlib import Path

import numpy as np
import pytest

from goldless import GoldlessError, Study
from goldless.running.study import contents_of
from goldless.study import document as documents

FROZEN = Path(__file__).with_name("format-1.toml")
EVERY_KEY = tomllib.loads(FROZEN.read_text(encoding="utf-8"))
TEXT = 'title = "Côte"\n[tests.a]\nsensitivity = "beta(9, 1)"\n'
TWO = {"a": {}, "b": {}}
BLOCK = {"tests": ["a", "b"], "kind": "covariance"}


def loaded(tmp_path, content):
    (tmp_path / "study.toml").write_bytes(content.encode() if isinstance(content, str) else content)
    return Study.load(tmp_path / "study.toml")


def test_the_frozen_study_of_format_1_loads():
    assert Study.load(FROZEN).scenarios == ("random_effect", "chain", "points", "planned", "three_states")


def places(part, path=()):
    for key, value in part.items() if isinstance(part, dict) else enumerate(part) if isinstance(part, list) else ():
        yield (*path, key)
        yield from places(value, (*path, key))


@pytest.mark.parametrize(
    "wrong", ["", "a b", -1, float("nan"), True, None, date(2017, 9, 30), [], [[1]], {}, {1: 2}, [{"x": []}]], ids=repr
)
def test_a_wrong_value_anywhere_is_taken_or_refused_with_its_key(wrong):
    refusals = []
    for *path, key in places(EVERY_KEY):
        scenarios = {name: keys for name, keys in EVERY_KEY["scenarios"].items() if name in path or len(path) < 2}
        part = document = copy.deepcopy(EVERY_KEY | {"scenarios": scenarios if "scenarios" in (*path, key) else {}})
        for step in path:
            part = part[step]
        part[key] = wrong
        try:
            Study(document)
        except GoldlessError as error:
            refusals.append(error)
    assert refusals
    assert [str(error) for error in refusals if not error.key and "not a key" not in error.problem] == []


@pytest.mark.parametrize(
    "content",
    [
        *(TEXT.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le")),
        *(TEXT.replace("\n", ending) for ending in ("\r\n", "\r")),
        "title\u00a0= “Côte”\n[tests.a]\nsensitivity = ‘beta(9, 1)’\n",
    ],
)
def test_a_study_as_editors_save_it(tmp_path, content):
    study = loaded(tmp_path, content)
    assert study.title == "Côte"
    assert contents_of(study).spec("base").tests["a"].sensitivity[0].prior.text == "beta(9, 1)"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (TEXT.encode("cp1252"), "line 1 is not UTF-8"),
        (TEXT + "specificity = .9", "line 4.*a 0 before it"),
        (TEXT + "[tests.a]", "line 4.*once"),
        ('[data]\nfile = "C:\\Users\\x.csv"', "line 2.*with /"),
        ("x = " + "[" * 5000, "nested too deeply"),
        ("format = 2", "Upgrade"),
        ("[tests.a]\nsensitivty = 0.9", 'tests.a: "sensitivty" is not a key here. Did you mean "sensitivity"'),
        ("[dependence]\nkind = 'covariance'", "double square brackets"),
        ("[scenarios.x]\ntests.a.cost = true", 'scenario "x", tests.a.cost'),
    ],
    ids=lambda value: str(value)[-30:],
)
def test_a_refusal_names_the_file_and_the_place(tmp_path, content, message):
    with pytest.raises(GoldlessError, match=f"study.toml.*{message}"):
        loaded(tmp_path, content)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"rules": {"r": "a and c"}}, '"c" is not a test'),
        ({"rules": {"r": "s", "s": "r"}}, "circular"),
        ({"inputs": {"a": 1}}, r"also in \[tests\]"),
        ({"inputs": {"tp": 1}}, "kept for a count"),
        ({"tests": {"a": {"performed_if": "b"}, "b": {"performed_if": "a"}}}, "circular"),
        ({"tests": {"a": {"positive_if": "3 < 4"}}}, "must use the measurement"),
        ({"tests": {"a": {"in_model": False, "sensitivity": 0.9}}}, "would be ignored"),
        ({"tests": {"a": {"kit": "k"}}}, "not a kit"),
        ({"prevalence": {"pooling": "partial"}}, "needs groups"),
        ({"prevalence": {"scale": 1}}, "only with pooling"),
        ({"prevalence": {"by": "x", "covariates": "x"}}, "both a group and a covariate"),
        ({"dependence": [BLOCK, BLOCK]}, "cannot overlap"),
        ({"dependence": [BLOCK | {"link": "probit"}]}, "belongs to kind"),
        ({"dependence": [BLOCK | {"tests": ["a", "a"]}]}, "twice"),
        ({"dependence": [BLOCK], "sample_quality": {"good": 0.5, "tests": "a"}}, "straddles"),
        ({"scenarios": {"base": {}}}, "kept for the study"),
        ({"scenarios": {"x": {"remove": ["tests.c"]}}}, 'no "tests.c"'),
        ({"scenarios": {"x": {"scenarios": {}}}}, "cannot hold"),
    ],
)
def test_what_cannot_be_meant(keys, message):
    with pytest.raises(GoldlessError, match=message):
        Study({"tests": TWO, **keys})


def test_a_scenario_merges_tables_and_replaces_all_else():
    base = {"tests": {"a": {"by": ["x", "y"], "cost": 1}, "b.2": {"cost": 2}, "c": {}}}
    changes = {"remove": ["tests.c", "tests.b.2.cost"], "tests": {"a": {"by": ["z"]}, "d": {}}}
    document = base | {"scenarios": {"s": changes}}
    before = copy.deepcopy(document)
    assert documents.with_scenario(document, "s") == {"tests": {"a": {"by": ["z"], "cost": 1}, "b.2": {}, "d": {}}}
    assert document == before


def test_a_study_from_python_is_written_as_toml():
    test = {"cost": np.int64(3), "positive": np.array([2, 3]), "negative": (1,), "in_model": np.True_}
    study = Study({"data": {"file": Path("data") / "x.csv"}, "tests": {"a": test}})
    written = {"cost": 3, "positive": [2, 3], "negative": [1], "in_model": True}
    assert tomllib.loads(study.to_toml()) == {"data": {"file": "data/x.csv"}, "tests": {"a": written}}


@pytest.mark.parametrize("file", ["data\\results.csv", "data\\new\\tests.csv", "data\\survey.csv"])
def test_a_backslash_in_a_path_is_explained(tmp_path, file):
    (tmp_path / "study.toml").write_text(f'[data]\nfile = "{file}"\n')
    with pytest.raises(GoldlessError, match=r"backslash.* with /"):
        Study.load(tmp_path / "study.toml")


@pytest.mark.parametrize(
    ("saved", "given"),
    [
        ("study.toml.txt", "study.toml.txt"),
        ("study.toml.txt", "study.toml"),
        ("study.toml.txt", ""),
        ("a.txt", "a.txt"),
    ],
)
def test_a_study_that_notepad_saved_as_text(tmp_path, saved, given):
    (tmp_path / saved).write_text('title = "Mine"\n[tests.a]\n')
    assert Study.load(tmp_path / given).title == "Mine"
