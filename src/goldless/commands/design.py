"""`goldless design`."""

from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import Unpack

from goldless.planning.design import Plan
from goldless.running.runs import Options, StudyLike, analysed, gathered, variants_of, whole_number
from goldless.support import limits
from goldless.support.errors import GoldlessError
from goldless.support.results import Result

REPLICATES = 200
ASSURANCE = 0.8


def design(
    study: StudyLike,
    *,
    n: int | Iterable[int],
    replicates: int = REPLICATES,
    truth: str | None = None,
    width: float | None = None,
    assurance: float = ASSURANCE,
    checkpoint: str | PathLike[str] | None = None,
    **options: Unpack[Options],
) -> Result:
    """Tables: `design`; `calibration`, where the truth comes from the priors that are fitted; and `sample_size`, for
    the smallest `n` at which an interval is no wider than `width` in the share `assurance` of studies. With `below` in
    [prevalence], also `freedom`, and the smallest `n` at which a free population is shown to be under it.

    `truth` names a scenario to simulate from. With a `checkpoint` folder, an interrupted run goes on where it stopped.
    """
    sizes = sorted({whole_number(size, "n", 1, limits.ROWS) for size in (n if isinstance(n, Iterable) else [n])})
    if not sizes or not 0 < assurance < 1:
        raise GoldlessError("give at least one n, and an assurance between 0 and 1, such as 0.8.")
    if width is not None and not 0 < width < 1:
        raise GoldlessError(f"the width must be a proportion, not {width:g}. For within 5 points either way, give 0.1.")
    plan = Plan(sizes, whole_number(replicates, "replicates", 2, limits.DRAWS), truth, width, assurance, [])
    folder = None if checkpoint is None else Path(checkpoint)
    found = analysed(
        lambda variant: plan.run(variant, folder, options.get("executor")), variants_of(study, options), None, threads=1
    )
    for each in plan.checkpoints:
        each.remove()
    return gathered("design", found, draws=False)
