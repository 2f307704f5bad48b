import io

import pytest
from rich.console import Console

from goldless.cli.bar import ProgressBar
from goldless.support import progress


def shown(terminal, follows=0):
    """A task that waits a minute for the compiler, and then does a hundredth each second."""
    now = [0]
    console = Console(file=io.StringIO(), force_terminal=terminal, width=100)
    bar = ProgressBar(console, lambda: now[0])
    with progress.followed_by(follows):
        for now[0], done in ((1, 0), (61, 1), (100, 40)):
            bar.update("Warming up", done, 100)
    bar.close()
    return console.file.getvalue()


@pytest.mark.parametrize("terminal", [True, False])
def test_the_time_left_is_judged_from_the_pace_of_the_work(terminal):
    assert "about 60 s left" in shown(terminal)


def test_the_work_that_follows_counts_too():
    assert "Warming up: 40%, about 6 min left" in shown(False, follows=3)
