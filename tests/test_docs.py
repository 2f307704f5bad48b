"""The README and the manual: their commands run, and they cover what the code offers.

Run this file as a script to write docs/study.schema.json again.
"""

import ast
import inspect
import json
import re
import shlex
import shutil
import sys
import tomllib
from pathlib import Path

import pytest
import typer

import goldless
from goldless import cli
from goldless.report import cautions
from goldless.running.runs import Options
from goldless.study.expression import DISTRIBUTIONS, FUNCTIONS
from goldless.study.schema import Spec
from goldless.support import limits

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
SCHEMA = DOCS / "study.schema.json"
BLOCK = re.compile(r"(?:Save this as `([^`]+)`:\n\n)?^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)
INTERVAL = r"([\d.]+) \(([\d.]+) to ([\d.]+)\)"


def text_of(page):
    return (DOCS / page).read_text(encoding="utf-8")


def code_words(text):
    """The names and flags that stand between backticks."""
    return set(re.findall(r"-*\w[\w-]*", " ".join(re.findall(r"`([^`\n]+)`", text))))


def schema_text():
    return json.dumps(Spec.model_json_schema(), indent=2, ensure_ascii=False) + "\n"


@pytest.fixture
def shell(tmp_path, monkeypatch, capsys):
    """Runs a goldless command in an empty folder, and returns what it printed. In this process, to save the imports."""
    monkeypatch.chdir(tmp_path)

    def run(line, *more):
        monkeypatch.setattr(sys, "argv", [*shlex.split(line, comments=True), *more])
        with pytest.raises(SystemExit) as leaving:
            cli.dispatch()
        printed = capsys.readouterr()
        assert not leaving.value.code, f"{line}\n{printed.err}"
        return printed.out

    return run


def follow(text, shell):
    """Do as a reader would: save each named file, and run each command and Python block. Returns Python's names."""
    names = {}
    for file, language, body in BLOCK.findall(text):
        if file:
            Path(file).write_text(body, encoding="utf-8")
        elif language == "python":
            exec(body, names)
        elif language == "sh":
            for line in body.splitlines():
                if line.startswith("goldless "):
                    shell(line, *["--help"] * line.startswith("goldless app"))  # the page would serve for ever
    return names


def test_the_readme_runs(shell):
    text = (ROOT / "README.md").read_text(encoding="utf-8")
    assert re.findall(r"^python3 tasks.py (\w+)", BLOCK.search(text)[3], re.MULTILINE) == ["example", "test"]
    names = follow(text, shell)
    assert "ns1_or_igm" in set(names["result"]["rules"]["rule"])
    assert "NS1" in Path("dengue.html").read_text(encoding="utf-8")


def test_the_tutorial_runs_and_gives_the_figures_that_it_quotes(shell):
    shutil.copy(DOCS / "cattle-synthetic.csv", ".")
    text = text_of("tutorial.md")
    result = follow(text, shell)["result"]
    assert "ELISA" in Path("cattle.html").read_text(encoding="utf-8")
    assert not result.warnings
    found = {(each.quantity, each.group.get("Farm", each.test)): each for each in result["estimates"].itertuples()}
    quoted = re.findall(rf"^\| (\w+), (\w+) \| {INTERVAL} \| ([\d.]+) \|", text, re.MULTILINE)
    assert len(quoted) == 9
    for quantity, name, *figures, truth in quoted:
        each = found[quantity, name]
        # Another processor gives other draws. At an ESS of 1,000, a 2.5% point has an error of 0.085 sd.
        assert [each.median, each.lower, each.upper] == pytest.approx(
            [float(figure) / 100 for figure in figures], abs=0.4 * each.sd + 0.0005
        )
        assert float(figures[1]) < float(truth) < float(figures[2])


def test_the_python_page_runs(shell):
    names = follow(text_of("python.md"), shell)
    assert set(names["estimates"]["scenario"]) == {"igm_igg"}


def undocumented(command, tables):
    section = re.search(rf"^## {command}\n(.*?)(?=^## |\Z)", text_of("commands.md"), re.MULTILINE | re.DOTALL)[1]
    known = code_words(section) | code_words(text_of("commands.md").partition("## example")[0])
    if command == "compare":
        tables = {name: rows for name, rows in tables.items() if name != "estimates"}  # those of fit
    names = {*tables, *(field for rows in tables.values() for row in rows[:1] for field in row)}
    return {name for name in names if not {name, re.sub("_(lower|upper|se)$", "", name)} & known}


@pytest.mark.parametrize("name", ["dengue", "leishmania", "plague", "yaws", "tb", "elisa"])
def test_a_case_study_runs_and_its_tables_and_fields_are_documented(name, shell):
    text = text_of(f"cases/{name}.md").partition("## From a data file")[0]
    lines = re.findall(r"(?:^|\| `)(goldless [^`\n]+)", text, re.MULTILINE)
    assert lines[0] == f"goldless example {name}"
    shell(lines[0])
    for line in lines[1:]:
        # Comparing the larger models is slow, and describe checks the same scenarios and inputs.
        line = line if name == "dengue" else line.replace(" compare ", " describe ")
        command = line.split()[1]
        quick = ["--chains", "1", "--draws", "20", *["--replicates", "2"] * (command == "design")]
        tables = json.loads(shell(re.sub(r" --out \S+", "", line), "--json", *quick))["tables"]
        assert tables
        assert not undocumented(command, tables), line


@pytest.mark.parametrize("page", ["data.md", "study.md", "recipes.md", "from-jags.md"])
def test_the_study_files_that_are_shown_are_valid(page):
    documents = [tomllib.loads(body) for _, language, body in BLOCK.findall(text_of(page)) if language == "toml"]
    assert documents
    for document in documents:
        study = goldless.Study(document)
        if "data" not in document:
            assert len(goldless.simulate(study, n=6, scenarios="all")["subjects"]) == 6 * (1 + len(study.scenarios))


def warning_codes():
    yield cautions.REFUSED
    for path in Path(goldless.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            called = isinstance(node, ast.Call) and ast.unparse(node.func).rpartition(".")[2]
            if called in ("Notice", "notice") and node.args and isinstance(node.args[0], ast.Constant):
                yield node.args[0].value


def test_the_warnings_listed_are_those_that_are_raised():
    assert set(re.findall(r"^\| `([a-z-]+)` \|", text_of("warnings.md"), re.MULTILINE)) == set(warning_codes())


def test_every_study_key_function_and_distribution_is_documented():
    schema = Spec.model_json_schema()
    keys = {key for table in (schema, *schema["$defs"].values()) for key in table.get("properties", ())}
    assert not {*keys, *FUNCTIONS, *DISTRIBUTIONS} - code_words(text_of("study.md"))


def test_every_command_and_flag_is_documented(shell):
    shell("goldless --version")  # registers every command
    from goldless.cli.commands import app

    commands, text = typer.main.get_command(app).commands, text_of("commands.md")
    flags = {flag for each in commands.values() for p in each.params for flag in p.opts if flag.startswith("--")}
    assert not flags - code_words(text)
    assert not commands.keys() - set(re.findall(r"\w+", " ".join(re.findall(r"^## .*", text, re.MULTILINE))))


def test_every_public_name_and_argument_is_documented():
    names = {*goldless.__all__, *Options.__annotations__}
    for each in (getattr(goldless, name) for name in goldless.__all__):
        if inspect.isfunction(each):
            names |= inspect.signature(each).parameters.keys() - {"options"}
        elif inspect.isclass(each):
            names |= {name for name in vars(each) if not name.startswith("_")}
    assert not names - code_words(text_of("python.md"))


def test_the_limits_stated_are_the_limits():
    stated = [int(cell.replace(",", "")) for cell in re.findall(r"\| ([\d,]+) \|$", text_of("limits.md"), re.MULTILINE)]
    assert sorted(stated) == sorted(value for name, value in vars(limits).items() if name.isupper())


def test_the_json_schema_is_current():
    assert SCHEMA.read_text(encoding="utf-8") == schema_text(), "Run: .venv/bin/python tests/test_docs.py"


if __name__ == "__main__":
    SCHEMA.write_text(schema_text(), encoding="utf-8", newline="\n")
