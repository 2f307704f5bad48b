"""Every figure: how it is drawn, its caption, and the commands that save it."""

from collections.abc import Callable
from dataclasses import dataclass

from matplotlib.figure import Figure

from goldless.figures.charts import (
    burden,
    checks,
    cutoffs,
    decisions,
    estimates,
    flowchart,
    maps,
    planning,
    regions,
    rules,
    surveys,
    sweeps,
    transmission,
)
from goldless.figures.evidence import Evidence
from goldless.figures.lettering import lettered

_SWEPT = ("fit", "compare", "rules", "burden", "strategies", "impact")


@dataclass(frozen=True)
class Chart:
    _draw: Callable[[Evidence], Figure]
    commands: tuple[str, ...]
    caption: str
    across: bool = False  # whether it shows all the scenarios at once

    def draw(self, evidence: Evidence) -> Figure:
        return lettered(self._draw(evidence))


_ALL = [
    Chart(
        estimates.prevalence,
        ("fit",),
        "True prevalence, with its 95% interval. Any open marks are apparent prevalence: the share that each test "
        "calls positive.",
    ),
    Chart(
        estimates.accuracy,
        ("fit",),
        "Each test's sensitivity and specificity, with 95% intervals. Any naive estimates take one test as a gold "
        "standard, and so charge its errors to the others.",
    ),
    Chart(
        maps.prevalence_map,
        ("fit",),
        "True prevalence in each place, with its 95% limits, and apparent prevalence. All share one scale, and white "
        "means no data.",
    ),
    Chart(
        surveys.studies,
        ("fit",),
        "The groups in ROC space, with the typical accuracy. The dashed region is where a new group's would lie.",
    ),
    Chart(surveys.freedom, ("fit",), "The probability that each group is free of infection, or is under the target."),
    Chart(
        cutoffs.histogram,
        ("cutoffs",),
        "The results observed, and the numbers of infected and uninfected subjects that the model expects with each. "
        "The two should add up to the bars. The bar at each end holds all that lie beyond it.",
    ),
    Chart(
        cutoffs.roc_curve,
        ("cutoffs",),
        "ROC curves, from the model and not from a gold standard. A band holds the 95% interval of the sensitivity at "
        "each cut-off.",
    ),
    Chart(cutoffs.accuracy_by_cutoff, ("cutoffs",), "Sensitivity and specificity at each cut-off, with 95% bands."),
    Chart(
        checks.priors,
        ("check",),
        "Priors against posteriors. Where the two are alike, the estimate comes from the prior and not from the data. "
        "The priors are as stated, before the restriction that fixes the labels.",
    ),
    Chart(
        checks.chains,
        ("fit",),
        "The chains of the estimates with the fewest effective draws, thinned for drawing. They should overlap, with "
        "no drift and no steps.",
    ),
    Chart(
        checks.patterns,
        ("check",),
        "Observed and expected counts of each pattern of results. Bars hold 95% of the counts in data replicated from "
        "the model. + is positive, − is negative, and a dot is not done.",
    ),
    Chart(
        checks.comparison,
        ("compare",),
        "How well each model predicts a subject that is left out. Each is set against the best model of the same "
        "observations, with two standard errors either way. A bar that reaches 0 is no clear difference.",
        across=True,
    ),
    Chart(
        estimates.scenarios,
        ("fit", "compare"),
        "Estimates under each scenario, with 95% intervals. A scenario is absent from a panel if it divides that "
        "quantity into other groups.",
        across=True,
    ),
    Chart(
        rules.roc,
        ("rules",),
        "Rules in ROC space. Up and to the left is better. Bars, drawn where there is room, are 95% intervals.",
    ),
    Chart(
        rules.predictive_values,
        ("rules",),
        "Predictive values against prevalence, with 95% bands. They assume that accuracy stays the same at any "
        "prevalence. At most five rules are drawn.",
    ),
    Chart(
        burden.burden_over_time,
        ("burden",),
        "Notified cases over time, and the infections estimated among them. The band is the 95% interval. Infections "
        "that were never notified are not counted.",
    ),
    Chart(
        burden.burden_by_group,
        ("burden",),
        "Notified cases in each group, and the infections estimated among them. Lines are 95% intervals.",
    ),
    Chart(
        decisions.cost_effectiveness,
        ("strategies",),
        "The cost-effectiveness plane. Large marks are means, and small dots are draws. Down and to the right is "
        "better.",
    ),
    Chart(
        decisions.acceptability,
        ("strategies",),
        "Acceptability curves. Each is the share of draws in which a strategy has the highest net benefit.",
    ),
    Chart(
        decisions.tornado,
        ("strategies",),
        "How each input moves the difference between the two leading strategies. One at a time goes to the ends of "
        "its 95% interval, or by 20% if it is fixed, while the rest stay at their medians. At most 12 are drawn.",
    ),
    Chart(
        flowchart.flowchart,
        ("strategies",),
        "The leading strategy of those in the study, as a flowchart. Read it from the left: testing stops at a call.",
    ),
    Chart(
        transmission.loads,
        ("impact",),
        "Where transmission comes from, by access group and stage, at equilibrium. Any lines are 95% intervals.",
    ),
    Chart(
        transmission.intervention_value,
        ("impact",),
        "The most that each intervention could avert, and its value against the benchmark. Any lines are 95% "
        "intervals.",
    ),
    Chart(
        transmission.projection,
        ("impact",),
        "Projected incidence under each intervention. Any bands are 95% intervals. The axis need not start at zero.",
    ),
    Chart(
        transmission.cost_per_daly,
        ("impact",),
        "The cost of testing for each disability-adjusted life year (DALY) averted over the horizon, undiscounted. It "
        "is a ratio of means, and any lines are 95% intervals.",
    ),
    Chart(sweeps.sweep_lines, _SWEPT, "Results along the swept input. Any bands are 95% intervals."),
    Chart(
        sweeps.sweep_heat_map,
        _SWEPT,
        "Results over two swept inputs. An estimate and its 95% limits share one scale. A hatched cell is a point at "
        "which the study is not valid.",
    ),
    Chart(
        regions.dominance,
        ("strategies", "impact"),
        "The best choice at each point of the sweep. It is judged by means, and a cross marks where the uncertainty "
        "leaves it open.",
    ),
    Chart(
        regions.icer_map,
        ("strategies",),
        "The incremental cost-effectiveness ratio (ICER) over two swept inputs, from mean costs and effects. A star "
        "marks a ratio that has no upper limit, as the draws disagree on which strategy is the dearer or better.",
    ),
    Chart(planning.sample_size, ("design",), "The mean width of each 95% interval against the size of the study."),
]
CHARTS = {chart._draw.__name__: chart for chart in _ALL}
