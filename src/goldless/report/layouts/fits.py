"""The tables of fits, their checks and their comparison."""

from collections.abc import Iterator

from goldless.report.display import Cell, Display, by_quantity, crossed, listing, plain, ranged
from goldless.report.layouts.common import (
    ACCURACY,
    ONE,
    PREDICTIVE,
    THREE,
    TWO,
    Layout,
    accuracy_tables,
    fields,
    simple,
)
from goldless.support.names import MAIN
from goldless.support.pooled import POOLED, pooled_rows
from goldless.support.results import Row, split, where
from goldless.support.wording import decimals, p_value, percent, share, undefined

_WHOLES = {"prevalence_overall": "all subjects", "prevalence_population": "the population"}


def _estimates(rows: list[Row]) -> Iterator[Display]:
    centre, what = (
        ("median", "median and 95% interval")
        if "median" in rows[0]
        else ("estimate", "maximum and 95% profile interval")
    )
    wholes = [{**row, "of": _WHOLES[row["quantity"]]} for row in where(rows, "quantity", *_WHOLES)]
    parts = [
        {**row, "of": ("each group" if row["group"] else "all subjects") * bool(wholes)}
        for row in where(rows, "quantity", "prevalence")
    ]
    yield from listing(
        f"Prevalence, % ({what})", wholes + parts, ["of", "group"], {"prevalence": ranged(centre, percent)}
    )
    pooled = pooled_rows(rows)
    yield from accuracy_tables(pooled + rows, "test", centre, what)
    scored = [row for row in rows if not undefined(row.get("population_lower"))]
    wider = ranged(centre, percent, "population_")
    yield from crossed(
        "Scored tests, %, with intervals for the population", scored, ["test", "group"], "quantity", ACCURACY, wider
    )
    others = [row for row in rows if row["quantity"] not in (*MAIN, *PREDICTIVE, *_WHOLES, *POOLED)]
    yield from listing("Other parameters", others, ["quantity", "test", "group"], {centre: by_quantity(centre)})


def _bayes_p(row: Row) -> str:
    return p_value(row["bayes_p"]) + "*" * (row.get("spare") == 0)


def _fit_note(rows: list[Row]) -> str:
    saturated = " * The model has no spare degrees of freedom, so a moderate p is no sign that it is right."
    return "A Bayes p near 1 means misfit." + saturated * bool(where(rows, "spare", 0))


def _comparison(rows: list[Row]) -> Iterator[Display]:
    """Scores of different observations cannot be compared, so they never share a table."""
    ranked = sorted((row for row in rows if not undefined(row["rank"])), key=lambda r: (r["observations"], r["rank"]))
    figures = {
        "elpd": plain("elpd_loo", ONE),
        "behind (se)": lambda row: f"{ONE(abs(row['elpd_difference']))} ({ONE(row['elpd_difference_se'])})",
        "verdict": plain("verdict"),
    }
    names = {"deviance": "deviance", "pD": "p_d", "plug-in": "p_d_plugin", "pV": "p_v", "DIC": "dic", "AIC": "aic"}
    criteria = {**{header: plain(field, ONE) for header, field in names.items()}, "Bayes p": _bayes_p}
    for index, rivals in enumerate(split(ranked, "observations")):
        of = ", of other observations" * bool(index)
        note = f"A higher elpd predicts better. What is left out is {rivals[0]['left_out']}."
        yield from listing(f"Ranking by leave-one-out prediction{of}", rivals, [], figures, note)
        yield from listing(
            f"Other criteria{of}", rivals, [], criteria, f"A lower DIC or AIC is better. {_fit_note(rivals)}"
        )
    alone = [row for row in rows if undefined(row["rank"])]
    yield from listing("Not ranked", alone, [], {"Bayes p": _bayes_p, "verdict": plain("verdict")}, _fit_note(alone))


def _fit(rows: list[Row]) -> Iterator[Display]:
    names = {"pD": "p_d", "plug-in pD": "p_d_plugin", "DIC": "dic"}
    figures = {"Bayes p": _bayes_p, **{header: plain(field, ONE) for header, field in names.items()}}
    note = f"{_fit_note(rows)} Two pDs far apart, or one below 0, are signs of weak identification."
    return listing("Fit", rows, ["group"], figures, note)


def _main(title: str, rows: list[Row], *keys: str) -> Iterator[Display]:
    return crossed(title, rows, [*keys, "test", "group"], "quantity", MAIN, ranged("median", percent))


def _suggestions(rows: list[Row]) -> Iterator[Display]:
    figures: dict[str, Cell] = {
        "fit": lambda row: "mends the fit" if row["mends"] else "does not mend the fit",
        "prevalence": lambda row: f"prevalence {share(row['prevalence'])}",
        "toml": plain("toml"),
    }
    note = "These fit about as well, and only knowledge of the tests can choose between them." * (len(rows) > 1)
    return listing(
        "Refits that let tests err together, with the lines to paste", rows, ["rank", "joins"], figures, note
    )


def _freedom(rows: list[Row]) -> Iterator[Display]:
    if "assurance" in rows[0]:  # of a design
        title = "Studies that show a free population to be under the target, % ± Monte Carlo error"
        figure = {"assurance": lambda row: f"{percent(row['assurance'])} ± {percent(row['assurance_se'])}"}
        return listing(title, rows, ["group", "n"], figure)
    figures = {
        "P(free), %": plain("p_free", percent),
        "target, %": plain("below", percent),
        "P(under it), %": plain("p_below", percent),
    }
    shown = zip(figures.items(), ("p_free", "below", "p_below"), strict=True)
    return listing("Freedom from infection", rows, ["group"], dict(each for each, field in shown if field in rows[0]))


def _differences(rows: list[Row]) -> Iterator[Display]:
    clear = [
        row
        for row in rows
        if row["scenario"] == rows[0]["scenario"]
        and row["inputs"] == rows[0]["inputs"]
        and row["test"] != row["versus"]
    ]
    figures = {"difference": ranged("median", percent), "P(> 0)": plain("p_positive", TWO)}
    between_tests = [row for row in clear if isinstance(row["test"], str)]
    return listing(
        "Differences between tests, points",
        between_tests,
        ["quantity", "test", "group", "versus", "versus_group"],
        figures,
        "Of the first model.",
    )


LAYOUTS: dict[str, Layout] = {
    "estimates": _estimates,
    "sampler": simple(
        "Sampling",
        [],
        {
            **fields("subjects", "chains", "draws"),
            "worst R-hat": plain("rhat", THREE),
            "least ESS": plain("ess", decimals(0)),
            **fields("divergences"),
        },
    ),
    "likelihood": simple(
        "Likelihood",
        [],
        {
            "log-likelihood": plain("log_likelihood", THREE),
            **fields("parameters"),
            "AIC": plain("aic", ONE),
            "BIC": plain("bic", ONE),
        },
    ),
    "fit": _fit,
    "pairs": lambda rows: listing(
        "Residual correlation of pairs",
        sorted(rows, key=lambda row: 0 if undefined(row["z"]) else -abs(row["z"])),
        ["test", "versus"],
        {"observed": plain("observed", THREE), "residual": plain("residual", THREE), "p": plain("p", p_value)},
        "A small p means that the two agree more than the model allows.",
    ),
    "suggestions": _suggestions,
    "rivals": lambda rows: _main("The estimates under each suggestion, %", rows, "rank"),
    "any_dependence": lambda rows: _main("If any pair of tests may err together, % (median and 95% interval)", rows),
    "freedom": _freedom,
    "identifiability": simple(
        "Identifiability",
        ["affected"],
        fields("parameters", "rank"),
        "The model is identified if its rank equals its parameters.",
    ),
    "prior_influence": lambda rows: listing(
        "Influence of the priors",
        [row for row in rows if row["quantity"] not in PREDICTIVE],
        ["quantity", "test", "group"],
        {
            "prior": plain("prior_shift", TWO),
            "data": plain("likelihood_shift", TWO),
            "learnt, %": plain("learnt", percent),
            "rests on": plain("verdict"),
        },
        "How fast the mean moves, in posterior sds for each unit of log2 weight, as the prior or the data are given a "
        "little more weight; and the share of the prior's variance that the data took away.",
    ),
    "comparison": _comparison,
    "differences": _differences,
    "letters": simple(
        "Groups that share a letter do not clearly differ",
        ["quantity", "test", "group"],
        {"%": plain("median", percent), **fields("letters")},
    ),
}
