"""The command as a user runs it. Most cases run in this process, for speed."""

import json
import os
import signal
import subprocess
import sys
import time

import pandas as pd
import pytest
from helpers import DENGUE_COUNTS, DENGUE_TESTS, command, table

import goldless
from goldless import cli


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["goldless", *map(str, arguments)])
        with pytest.raises(SystemExit) as leaving:
            cli.dispatch()
        return leaving.value.code, *capsys.readouterr()

    return run


def strict(text):
    return json.loads(text, parse_constant=lambda word: pytest.fail(f"{word} is not JSON"))


def test_the_example_prints_its_estimates(run):
    assert run("example", "dengue", "here")[0] == 0
    status, out, err = run("fit", "here/study.toml")
    assert status == 0
    assert "Prevalence" in out and "sensitivity" in out and "reconstructed" in out
    assert "poor-fit" in err and "poor-fit" not in out


@pytest.mark.parametrize(
    "words",
    [
        "describe dengue --reference reference",
        "describe plague --per zone --per week",
        "fit leishmania --draws 50",
        "fit dengue --ml",
        "check leishmania --draws 50",
        "compare dengue --draws 50 --scenario base --scenario igm_igg",
        "rules plague --draws 50",
        "burden plague --draws 50 --per phase --window 2017-W34:2017-W39",
        "strategies yaws --draws 50 --optimise --threshold dual_price=0:5",
        "strategies yaws --draws 50 --sweep ever=0.1:0.5:3 --sweep now=0.05,0.2 --set dual_price=2",
        "impact tb --draws 5 --all",
        "simulate dengue --n 20",
        "design dengue --n 100,200 --replicates 2 --draws 50 --width 0.3",
    ],
)
def test_every_command_prints_tables_or_one_strict_json_document(run, examples, words):
    name, example, *flags = words.split()
    status, out, _ = run(name, examples(example), *flags, "--json")
    document = strict(out)
    assert status == 0 and document["format"] == 1 and set(document) == {"format", "tables", "warnings"}
    rows = [row for rows in document["tables"].values() for row in rows]
    assert rows and all(isinstance(row["scenario"], str) and isinstance(row["inputs"], dict) for row in rows)
    assert all(set(warning) == {"code", "message"} for warning in document["warnings"])
    status, out, _ = run(name, examples(example), *flags)
    assert status == 0 and "───" in out and " nan" not in out.lower()


def test_json_has_the_library_s_figures_and_null_for_what_is_undefined(run, examples):
    first = strict(run("fit", examples("dengue"), "--json", "--seed", 7, "--chains", 2, "--draws", 60)[1])["tables"][
        "estimates"
    ][0]
    expected = goldless.fit(examples("dengue"), seed=7, chains=2, draws=60)["estimates"].iloc[0]
    assert (first["quantity"], first["test"], first["group"], first["scenario"]) == ("prevalence", None, {}, "base")
    assert first["median"] == pytest.approx(expected["median"], abs=1e-14)


def test_out_writes_each_table_and_the_draws(run, examples):
    assert run("fit", examples("dengue"), "--draws", 50, "--out", "results")[0] == 0
    draws, estimates = pd.read_csv("results/draws.csv"), pd.read_csv("results/estimates.csv")
    assert draws["chain"].value_counts().tolist() == [50] * 4
    assert draws["prevalence"].median() == pytest.approx(estimates["median"][0])


def test_a_data_file_stands_in_for_a_study(run):
    table(DENGUE_TESTS, DENGUE_COUNTS).to_csv("d.csv", index=False)
    guessed = strict(run("describe", "d.csv", "--json")[1])
    named = strict(run("describe", "d.csv", "--json", "--tests", "NS1,IgM", "--count", "count", "--by", "reference")[1])
    assert [warning["code"] for warning in guessed["warnings"]] == ["guessed-columns"] and not named["warnings"]
    assert [row["test"] for row in guessed["tables"]["counts"]] == DENGUE_TESTS
    assert named["tables"]["counts"][0]["positive"] == 69
    assert {"reference": "1"} in [row["group"] for row in named["tables"]["apparent"]]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--sweep", "lowest_specificity"], "needs an input and its value"),
        (["--sweep", "lowest_specificity=0:1"], "not understood"),
        (["--sweep", "lowest_specificity=0:1:1e9"], "points in the sweep"),
        (["--set", "lowest=0.5"], "lowest_specificity"),
        (["--all", "--scenario", "igm_igg"], "not both"),
        (["--scenario", "igm"], "no scenario"),
        (["--tests", "a"], "for a data file"),
        (["--draws", "many"], "--draws"),
    ],
)
def test_bad_flags_are_refused_with_status_2(run, examples, flags, words):
    status, out, err = run("fit", examples("dengue"), "--json", *flags)
    assert (status, out) == (2, "")
    assert words in err


def test_an_example_never_overwrites_a_changed_study(run, tmp_path):
    run("example", "dengue")
    assert run("example", "dengue")[0] == 0
    (tmp_path / "dengue/study.toml").write_text("mine")
    assert run("example", "dengue")[0] == 2
    assert (tmp_path / "dengue/study.toml").read_text() == "mine"


def test_a_refusal_names_the_file_and_has_no_traceback(tmp_path):
    (tmp_path / "s.toml").write_text('[tests.a]\nsensitivty = "beta(1, 1)"')
    done = command("fit", tmp_path / "s.toml")
    assert done.returncode == 2 and "Traceback" not in done.stderr
    assert all(word in done.stderr for word in ("s.toml", "tests.a", '"sensitivity"'))


@pytest.mark.parametrize(("words", "heavy"), [("--help", "numpy"), ("--version", "numpy"), ("describe", "numba")])
def test_light_commands_load_nothing_heavy(examples, words, heavy):
    arguments = [words, examples("dengue")] if words == "describe" else [words]
    done = command(*arguments, env={**os.environ, "PYTHONPROFILEIMPORTTIME": "1"})
    assert done.returncode == 0 and done.stdout
    assert "typer" in done.stderr and f" {heavy}\n" not in done.stderr


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
def test_ctrl_c_stops_a_long_fit_without_a_traceback(examples):
    goldless.fit(examples("dengue"), draws=10)  # so that the child has no compiling to do
    words = [sys.executable, "-m", "goldless", "fit", examples("leishmania"), "--draws", "1000000", "--json"]
    default = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)  # noqa: E731
    with subprocess.Popen(
        words, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, preexec_fn=default
    ) as child:
        time.sleep(6)
        child.send_signal(signal.SIGINT)
        out, err = child.communicate(timeout=60)
    assert (child.returncode, out) == (130, "")
    assert "Traceback" not in err


def test_tables_of_an_earlier_run_are_kept_and_named(run, examples):
    run("describe", examples("dengue"), "--reference", "reference", "--out", "results")
    assert (
        "left as they were: accuracy.csv and mcnemar.csv" in run("describe", examples("dengue"), "--out", "results")[2]
    )
