"""What someone with a DataFrame and a fresh notebook does first."""

import subprocess
import sys

import pandas as pd
import pytest
from helpers import codes, sound_table, study_of

import goldless
from goldless import GoldlessError
from goldless.sampling.chain import WARM_UP
from goldless.support import progress


def test_a_frame_gives_the_fit_of_the_study_that_it_stands_for_and_says_what_was_guessed():
    frame = sound_table(age=range(20, 36))
    guessed, stated = goldless.fit(frame), goldless.fit(study_of(frame, "abcd"))
    pd.testing.assert_frame_equal(guessed["estimates"], stated["estimates"])
    assert codes(guessed) - codes(stated) == {"guessed-columns"}
    assert 'took a, b, c and d as the tests (and not age), and "count"' in guessed.warnings[0].message


def test_a_frame_without_results_is_refused():
    with pytest.raises(GoldlessError, match="no column reads as test results"):
        goldless.fit(pd.DataFrame({"age": [20, 31, 47]}))


def test_a_figure_shows_without_pyplot(examples):
    script = (
        "import sys, goldless; picture = goldless.fit(sys.argv[1], draws=20).plot()._repr_png_();"
        "print(picture[1:4].decode(), 'matplotlib.pyplot' in sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", script, examples("dengue")], capture_output=True, text=True)
    assert done.stdout.split() == ["PNG", "False"]


def test_the_time_left_in_the_warm_up_counts_the_draws_to_come():
    follows, watcher = {}, progress.Watcher()
    watcher.update = lambda task, done, total: follows.setdefault(task, progress.to_follow())
    with progress.watching(watcher):
        goldless.fit(study_of(sound_table(), "abcd"), draws=2 * WARM_UP)
    assert (follows["Warming up"], follows["Sampling"]) == (2, 0)
