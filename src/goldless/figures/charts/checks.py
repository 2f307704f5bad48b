"""Figures that test a fit: priors against posteriors, chains, patterns, and rival models."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from goldless.checks.ranking import CLEAR_ERRORS
from goldless.figures import style
from goldless.figures.evidence import Evidence, NothingToDraw
from goldless.figures.lettering import estimate_text, group_text, short
from goldless.inference.estimates import main_readers
from goldless.model.parameters import Label
from goldless.model.prior_draws import draw_priors
from goldless.support.arrays import Floats, spread_over
from goldless.support.names import MAIN
from goldless.support.results import Row, pairs_text, where
from goldless.support.wording import is_share, undefined

_MOST_PANELS, _MOST_TRACES, _MOST_PATTERNS = 12, 6, 40
_TRACE_POINTS = 200
_PRIOR_DRAWS, _PRIOR_NUMBERS = 20_000, 2_000_000


def _name(row: Row) -> str:
    """Of its column among the draws."""
    row = row["raw"]
    return str(Label(row["quantity"], row["test"] if isinstance(row["test"], str) else None, row["group"]))


def priors(evidence: Evidence) -> Figure:
    model, seed = evidence.variant.model, evidence.variant.settings.seed
    rows = where(evidence.needed("check", "prior_influence"), "quantity", *MAIN)
    if not rows:
        raise NothingToDraw("every prevalence, sensitivity and specificity is fixed.")
    total = len(rows)
    if total > _MOST_PANELS:
        rows = sorted(rows, key=lambda row: row["learnt"])[:_MOST_PANELS]
    size = min(_PRIOR_DRAWS, max(_PRIOR_NUMBERS // max(len(model.parameters), len(model.strata)), 1000))
    values, wanted = draw_priors(model, size, seed), set(map(_name, rows))
    before: dict[str, Floats] = {}
    for reader in main_readers(model, size):
        if wanted & set(names := list(map(str, reader.labels))):
            before |= {name: each for name, each in zip(names, reader.read(values), strict=True) if name in wanted}
    after = evidence.draws()
    figure, axes = style.canvas(-(-len(rows) // 3) * 1.35 + 0.9, len(rows), 3)
    entries: dict[str, Artist] = {}
    for each, row in zip(axes, rows, strict=True):
        prior, posterior = 100 * before[_name(row)], 100 * after[_name(row)].to_numpy()
        entries["Prior"] = each.stairs(*_density(prior, 25), color=style.RED, linewidth=1.3, zorder=3)
        entries["Posterior"] = each.stairs(*_density(posterior, 25), color=style.BLUE, fill=True, alpha=0.6)
        each.set(xlim=(0, 100), yticks=[])
        each.spines["left"].set_visible(False)
        style.title(each, estimate_text(row, 30))
    for each in axes[-3:]:
        each.set_xlabel("Value (%)")
    figure.supylabel("Density", fontsize=style.NORMAL)
    if total > len(rows):
        style.heading(figure, f"The {len(rows)} of {total:,} estimates about which the data say least")
    style.legend(figure, entries)
    return figure


def _density(draws: Floats, bins: int) -> tuple[Floats, Floats]:
    draws = draws[np.isfinite(draws)]
    return np.histogram(draws, bins if np.ptp(draws) > 1e-6 else draws[0] + np.array([-0.5, 0.5]), density=True)


def chains(evidence: Evidence) -> Figure:
    rows = [row for row in evidence.needed("fit", "estimates") if not undefined(row.get("ess"))]
    rows = sorted((row for row in rows if row["quantity"] not in ("ppv", "npv")), key=lambda row: row["ess"])
    if not (rows := rows[:_MOST_TRACES]):
        raise NothingToDraw("nothing was sampled, so there are no chains.")
    draws = evidence.draws()
    figure, axes = style.canvas(-(-len(rows) // 2) * 1.5 + 0.7, len(rows), 2)
    entries: dict[str, Artist] = {}
    for each, row in zip(axes, rows, strict=True):
        scale = 100 if is_share(row["quantity"]) else 1
        for index, (number, chain) in enumerate(list(draws.groupby("chain"))[: len(style.COLOURS)]):
            shown = chain.iloc[spread_over(len(chain), _TRACE_POINTS)]
            entries[f"Chain {number}"] = each.plot(
                shown["draw"], scale * shown[_name(row)], color=style.colour(index), linewidth=0.7, alpha=0.8
            )[0]
        style.title(each, f"{estimate_text(row, 44)}\nR-hat {row['rhat']:.3f}, ESS {row['ess']:,.0f}")
        each.set_ylabel("%" if scale == 100 else "Value")
        each.locator_params(axis="y", nbins=3)
        each.margins(x=0)
    for each in axes[-2:]:
        each.set_xlabel("Draw")
    style.legend(figure, entries)
    return figure


def patterns(evidence: Evidence) -> Figure:
    rows = [row for row in evidence.needed("check", "patterns") if row["stands_out"] or not row["group"]]
    total = len(rows)
    rows = sorted(rows, key=lambda row: (not row["stands_out"], -max(row["observed"], row["median"])))[:_MOST_PATTERNS]
    rows.sort(key=lambda row: (bool(row["group"]), -row["median"]))
    figure, (axes,) = style.canvas(style.rows_height(len(rows), 1.3, 0.21))
    places, observed = np.arange(len(rows)), style.column(rows, "observed")
    entries: dict[str, Artist] = {
        "Expected by the model": style.intervals(axes, places, rows, marker="|", markersize=9)
    }
    odd = np.array([bool(row["stands_out"]) for row in rows])
    entries["Observed"] = axes.plot(observed[~odd], places[~odd], "o", color=style.INK, mfc="w", ms=5)[0]
    if odd.any():
        entries["Observed, and stands out"] = axes.plot(observed[odd], places[odd], "D", color=style.RED, ms=6)[0]
    signs = str.maketrans({"1": "+", "0": "−", ".": "∙"})
    gap = " " * (len(rows[0]["pattern"]) <= 10)
    labels = [f"{short(group_text(r['group']), 24)}  {gap.join(r['pattern'].translate(signs))}".strip() for r in rows]
    style.name_rows(axes, labels, 60)
    most = 1.3 * max(observed.max(), style.column(rows, "upper").max(), 2)
    formatter = axes.xaxis.get_major_formatter()
    axes.set_xscale("symlog", linthresh=1, linscale=0.35)
    steps = (1, 3) if most < 1e4 else (1,)
    axes.set_xticks([0, *(s * 10**power for power in range(13) for s in steps if s * 10**power <= most)])
    axes.xaxis.set(major_formatter=formatter, minor_locator=NullLocator())
    axes.set(xlim=(-0.3, most), xlabel="Subjects (logarithmic scale)")
    order = (
        ""
        if evidence.study is None
        else f"Results of {', '.join(map(evidence.words.test, evidence.spec.fitted_tests))}. "
    )
    if heading := order + f"{len(rows)} of {total:,} patterns." * (total > len(rows)):
        style.heading(figure, heading)
    style.legend(figure, entries)
    return figure


def comparison(evidence: Evidence) -> Figure:
    rows = [row for row in evidence.of_all("compare", "comparison") if not undefined(row["rank"])]
    if not rows:
        raise NothingToDraw("this figure needs two scenarios or more with the same observations.")
    rows = sorted(rows, key=lambda row: (row["observations"], row["rank"]))[: style.NAMED_ROWS]
    for row in rows:
        reach = CLEAR_ERRORS * row["elpd_difference_se"]
        row |= {"lower": row["elpd_difference"] - reach, "upper": row["elpd_difference"] + reach}
    figure, (axes,) = style.canvas(style.rows_height(len(rows), 0.8))
    axes.axvline(0, color=style.GREY, linewidth=1)
    style.intervals(axes, np.arange(len(rows)), rows, ("elpd_difference", "lower", "upper"))
    style.name_rows(axes, [", ".join(filter(None, (row["scenario"], pairs_text(row["inputs"])))) for row in rows], 50)
    axes.set_xlabel("Expected log predictive density, less the best model's")
    return figure
