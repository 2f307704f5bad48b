"""The figures of dependence, cut-offs, surveys and DALYs, by the marks that they hold."""

import numpy as np
import pytest
from helpers import dengue, row
from invented import EDGES, banded, herds, laboratories, measured
from matplotlib.path import Path
from reading import QUICK, blocks
from scipy import stats

import goldless
from goldless import figures
from goldless.report.document import Picture


def legend(figure):
    return [each.get_text() for each in figure.legends[0].get_texts()]


def test_the_reports_accuracy_figure_has_any_dependence():
    study = dengue()
    figure = blocks(goldless.build_report(study, **QUICK), Picture)[0].figure
    wider = goldless.check(study, **QUICK)["any_dependence"].query("quantity == 'specificity'")
    assert legend(figure)[1] == "If any pair of tests may err together"
    ends = np.array(figure.axes[1].collections[1].get_segments())[:, :, 0]
    assert ends == pytest.approx(100 * wider[["lower", "upper"]].to_numpy())


def test_the_histogram_of_bands_has_the_counts_and_the_true_classes():
    observed, infected, uninfected = (
        [bar.get_height() for bar in bars] for bars in figures.histogram(banded(), **QUICK).axes[0].containers
    )
    truths = [
        size * np.diff(stats.norm(centre, 0.8).cdf([-np.inf, *EDGES, np.inf]))
        for size, centre in ((300, 3.5), (700, 1))
    ]
    assert sum(observed) == 1000
    assert observed == pytest.approx(sum(truths), abs=4)
    assert np.array([infected, uninfected]) == pytest.approx(np.array(truths), abs=12)


@pytest.mark.parametrize(("direction", "sign"), [(">=", 1), ("<=", -1)])
def test_the_histogram_of_a_measurement_puts_each_class_at_its_centre(direction, sign):
    axes = figures.histogram(measured(direction), **QUICK).axes[0]
    values = [float(label.get_text()) for label in axes.get_xticklabels()]
    to_value = np.polynomial.Polynomial.fit(axes.get_xticks(), values, 1)
    for line, size, centre in zip(axes.lines, (300, 700), (3.5, 1), strict=False):
        places, counts = line.get_data()
        assert counts.sum() == pytest.approx(size, abs=15)
        assert np.average(to_value(places), weights=counts) == pytest.approx(sign * centre, abs=0.08)
    assert to_value(axes.lines[2].get_xdata()[0]) == pytest.approx(sign * 3)
    assert sum(bar.get_height() for bar in axes.containers[0]) == 1000
    assert axes.xaxis_inverted() == (sign < 0)  # so that values always rise to the right


def test_the_roc_curve_and_the_accuracy_at_each_cut_off_against_the_truth():
    result = goldless.cutoffs(measured(), **QUICK)
    x, y = figures.roc_curve(result).axes[0].lines[0].get_data()
    assert -np.trapezoid(y, x) / 1e4 == pytest.approx(stats.norm.cdf(2.5 / 0.8 / 2**0.5), abs=0.006)
    hits, passes, working, best = figures.accuracy_by_cutoff(result).axes[0].lines
    assert hits.get_ydata() == pytest.approx(100 * stats.norm(3.5, 0.8).sf(hits.get_xdata()), abs=2.5)
    assert passes.get_ydata() == pytest.approx(100 * stats.norm(1, 0.8).cdf(passes.get_xdata()), abs=2.5)
    assert (working.get_xdata()[0], best.get_xdata()[0]) == (3, row(result["best"])["cutoff"])


def test_the_region_for_a_new_study_holds_95_percent_of_them():
    result = goldless.fit(laboratories(), **QUICK)
    groups, *_, typical, region = figures.studies(result).axes[0].lines
    new = np.column_stack(
        [100 - 100 * result.draws["specificity_new of a"], 100 * result.draws["sensitivity_new of a"]]
    )
    assert Path(region.get_xydata()).contains_points(new).mean() == pytest.approx(0.95, abs=0.005)
    passed, hit = (
        100 * row(result["estimates"], quantity=f"{q}_typical")["median"] for q in ("specificity", "sensitivity")
    )
    assert typical.get_xydata()[0] == pytest.approx([100 - passed, hit])
    assert groups.get_ydata() == pytest.approx(np.arange(60, 96, 5), abs=5)
    forest = figures.accuracy(result).axes[0]
    assert [each.get_text() for each in forest.get_yticklabels()][-3:] == ["a, L7", "a, typical group", "a, new group"]


def test_freedom_keeps_each_herd_with_its_probabilities():
    result = goldless.fit(herds(), **QUICK)
    axes = figures.freedom(result).axes[0]
    rows = [row(result["freedom"], group={"herd": label.get_text()}) for label in axes.get_yticklabels()]
    for line, field in zip(axes.lines, ("p_free", "p_below"), strict=True):
        assert line.get_xdata() == pytest.approx([100 * each[field] for each in rows])


def test_the_cost_of_a_daly(examples):
    result = goldless.impact(examples("tb"), scenarios=["natural_history"], draws=10)
    ratios = result["projection"]["resources"] / result["projection"]["dalys_averted"]
    assert [bar.get_width() for bar in figures.cost_per_daly(result).axes[0].patches] == pytest.approx(sorted(ratios))
    with pytest.raises(goldless.GoldlessError, match="no DALYs"):
        figures.cost_per_daly(goldless.impact(examples("tb")))
