import re
import shlex

import pytest
import typer
from typer.testing import CliRunner

from goldless.cli import reporting, serving  # noqa: F401 (each registers its command)
from goldless.cli.commands import app

COMMANDS = typer.main.get_command(app).commands


def help_of(*words):
    return re.sub(r"\x1b\[[\d;]*m", "", CliRunner().invoke(app, [*words, "--help"]).output)


@pytest.mark.parametrize("name", COMMANDS)
def test_each_command_has_an_example_that_it_accepts_and_switches_have_no_type(name):
    text = help_of(name)
    first, *words = shlex.split(re.search(r"Example: goldless (.*)", text)[1])
    assert first == name and "<bool>" not in text
    assert any(COMMANDS[name].make_context(name, words).params.values())


def test_the_list_of_commands_is_plain():
    assert "fit" in help_of() and "<bool>" not in help_of() and "Example" not in help_of()
