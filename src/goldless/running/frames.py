"""The study that stands in for a bare DataFrame, as one does for a bare data file."""

from pathlib import Path

import pandas as pd

from goldless.data.guessing.guess import guess_columns
from goldless.data.source import Source
from goldless.running.study import Study, contents_of
from goldless.study.data_keys import Data
from goldless.support.errors import DataError, Notice, listed, quoted

_REMEDY = 'name them, as in Study({"tests": {"A": {}, "B": {}}}, data=frame).'


def study_of_frame(frame: pd.DataFrame) -> Study:
    guess = guess_columns(Path("the DataFrame"), Data(), source=Source(Path(), frame))
    if guess.shapes:
        seen = listed(shape.what for shape in guess.shapes)
        raise DataError(
            f'it seems to have {seen}. Say how to read it, as in Study({{"data": {{…}}, …}}, data=frame).',
            source="the DataFrame",
        )
    if not guess.tests:
        raise DataError(f"no column reads as test results. To use some, {_REMEDY}", source="the DataFrame")
    study = Study({"data": guess.data, "tests": guess.tests}, data=frame)
    others = [header for header in guess.table.headers if header not in ("", guess.count, *guess.tests)]
    unused = f" (and not {listed(others, most=30)})" if others else ""
    count = f", and {quoted(guess.count)} as the number of subjects in each row" if guess.count else ""
    message = f"took {listed(guess.tests, most=30)} as the tests{unused}{count}. If that is wrong, {_REMEDY}"
    contents_of(study).notices = [Notice("guessed-columns", message)]
    return study
