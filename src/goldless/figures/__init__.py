"""The figures. Each function takes a Study (or its path) or a command's Result, and returns a matplotlib Figure.

From a Study it runs the command that it needs, with any of the usual options. `scenario` picks one of a result's or
a study's scenarios; by default it is the first. Where there is nothing to draw, it raises GoldlessError.
"""

from typing import Protocol, Unpack

from matplotlib.figure import Figure

from goldless.figures.catalogue import CHARTS
from goldless.figures.evidence import Evidence
from goldless.running.runs import Options, StudyLike, as_study
from goldless.support.errors import GoldlessError
from goldless.support.results import Result

__all__ = [
    "acceptability",
    "accuracy",
    "accuracy_by_cutoff",
    "burden_by_group",
    "burden_over_time",
    "chains",
    "comparison",
    "cost_effectiveness",
    "cost_per_daly",
    "dominance",
    "flowchart",
    "freedom",
    "histogram",
    "icer_map",
    "intervention_value",
    "loads",
    "patterns",
    "predictive_values",
    "prevalence",
    "prevalence_map",
    "priors",
    "projection",
    "roc",
    "roc_curve",
    "sample_size",
    "scenarios",
    "studies",
    "sweep_heat_map",
    "sweep_lines",
    "tornado",
]


class _Drawer(Protocol):
    def __call__(
        self, source: Result | StudyLike, *, scenario: str | None = None, **options: Unpack[Options]
    ) -> Figure: ...


def _public(name: str) -> _Drawer:
    def draw(source: Result | StudyLike, *, scenario: str | None = None, **options: Unpack[Options]) -> Figure:
        if not isinstance(source, Result):
            return CHARTS[name].draw(Evidence(as_study(source), options, scenario))
        if options:
            raise GoldlessError("a result is already worked out. Give the options to the command that makes it.")
        return CHARTS[name].draw(Evidence(None, {}, scenario, source))

    draw.__name__ = draw.__qualname__ = name
    draw.__doc__ = CHARTS[name].caption
    return draw


prevalence = _public("prevalence")
accuracy = _public("accuracy")
prevalence_map = _public("prevalence_map")
studies = _public("studies")
freedom = _public("freedom")
histogram = _public("histogram")
roc_curve = _public("roc_curve")
accuracy_by_cutoff = _public("accuracy_by_cutoff")
priors = _public("priors")
chains = _public("chains")
patterns = _public("patterns")
comparison = _public("comparison")
scenarios = _public("scenarios")
roc = _public("roc")
predictive_values = _public("predictive_values")
burden_over_time = _public("burden_over_time")
burden_by_group = _public("burden_by_group")
cost_effectiveness = _public("cost_effectiveness")
acceptability = _public("acceptability")
tornado = _public("tornado")
flowchart = _public("flowchart")
loads = _public("loads")
intervention_value = _public("intervention_value")
projection = _public("projection")
cost_per_daly = _public("cost_per_daly")
sweep_lines = _public("sweep_lines")
sweep_heat_map = _public("sweep_heat_map")
dominance = _public("dominance")
icer_map = _public("icer_map")
sample_size = _public("sample_size")
