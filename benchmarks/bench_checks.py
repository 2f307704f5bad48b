"""What checks and advice add to a fit, in a warm process."""

import statistics
from collections.abc import Callable, Iterator
from pathlib import Path

import dengue
import synthetic
from measure import Figure, Settings, repeated, timed, under

import goldless
from goldless.checks.advice import advice_text, rivals
from goldless.checks.misfit import quick_misfit, what_is_missed
from goldless.inference.drawing import sample
from goldless.running.runs import variants_of


def _added(settings: Settings, analysis: Callable[..., object], path: Path) -> float:
    """On a fresh Study that has just been fitted, and so remembers its posterior but no earlier check."""

    def once(seed: int) -> float:
        goldless.fit(study := goldless.Study.load(path), seed=seed)
        return timed(lambda: analysis(study, seed=seed))[0]

    return statistics.median(seconds for _, seconds in repeated(settings, once))


def checks(settings: Settings) -> Iterator[Figure]:
    path = synthetic.Synthetic(dengue.table(settings), dengue.text("random-effect")).written(settings.folder)
    for analysis in (goldless.check, goldless.compare):
        yield under(f"`{analysis.__name__}` adds, to dengue's random effect", _added(settings, analysis, path), 1, "s")


def advice(settings: Settings) -> Iterator[Figure]:
    """The search for the pairs that mend a poor fit, with the refits that its message quotes."""
    four = synthetic.Synthetic(dengue.table(settings), dengue.text("independence"))
    for name, study, limit in (("dengue", four, 0.5), ("10 tests", synthetic.many_tests(10, 1000, 0.8), 5)):
        [variant] = variants_of(study.written(settings.folder), {})
        posterior = sample(variant.model, variant.settings)
        if not what_is_missed(found := quick_misfit(posterior, posterior.sequence)):
            raise RuntimeError(f"the fit of {name} is not poor, so there is no advice to time")
        runs = repeated(settings, lambda _, p=posterior, f=found: advice_text(rivals(p, f, 10), p.model))
        yield under(f"advice on a poor fit of {name}", statistics.median(seconds for seconds, _ in runs), limit, "s")
