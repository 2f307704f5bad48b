"""`goldless burden`."""

from collections.abc import Sequence
from functools import partial
from typing import Unpack

from goldless.cases.burden import count_burden
from goldless.running.runs import Options, StudyLike, run
from goldless.running.study import as_names
from goldless.support.results import Result


def burden(
    study: StudyLike, *, per: Sequence[str] = (), window: tuple[str, str] | None = None, **options: Unpack[Options]
) -> Result:
    """Tables: `total` and `cases`; with columns in `per`, `burden`; with `[classification]`, `categories`.

    With a date there is also `growth`, from the first to the last day or ISO week of `window`.
    """
    return run("burden", partial(count_burden, as_names(per), window), study, options)
