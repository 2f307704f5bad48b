import shlex

import pytest

from goldless.support.shell import SPELT_OUT, command_line


@pytest.mark.parametrize("word", ["plain.toml", "my study.toml", "d'Or", "$HOME", 'a "b"', "a\\b", "a&b", "x>=5", ""])
def test_a_posix_shell_gets_each_word_back(word):
    assert shlex.split(command_line(["goldless", word], windows=False)) == ["goldless", word]


@pytest.mark.parametrize(
    ("word", "written"),
    [
        (r"C:\data\study.toml", r"C:\data\study.toml"),
        (r"C:\My data\study.toml", r'"C:\My data\study.toml"'),
        ("My data\\", '"My data\\\\"'),
        ("R&D", '"R&D"'),
        ("d'Or", '"d\'Or"'),
    ],
)
def test_cmd_exe_gets_double_quotes(word, written):
    assert command_line([word], windows=True) == written


def test_a_command_written_on_linux_can_be_run_on_windows():
    assert command_line(["goldless", "fit", "my study.toml"], windows=False) == 'goldless fit "my study.toml"'


def test_what_a_code_page_lacks_stays_distinct():
    assert "≥5 ≤5 é 北 南".encode("cp1252", SPELT_OUT).decode("cp1252") == r">=5 <=5 é \u5317 \u5357"
