"""The tables of fits, their checks and their comparison."""

from collections.abc import Iterator

from goldless.report.display import Display, by_quantity, crossed, listing, plain, ranged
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
from goldless.support.results import Row, where
from goldless.support.wording import decimals, p_value, percent, undefined


def _estimates(rows: list[Row]) -> Iterator[Display]:
    centre, what = (
        ("median", "median and 95% interval")
        if "median" in rows[0]
        else ("estimate", "maximum and 95% profile interval")
    )
    yield from listing(
        f"Prevalence, % ({what})",
        where(rows, "quantity", "prevalence"),
        ["group"],
        {"prevalence": ranged(centre, percent)},
    )
    yield from accuracy_tables(rows, "test", centre, what)
    scored = [row for row in rows if not undefined(row.get("population_lower"))]
    wider = ranged(centre, percent, "population_")
    yield from crossed(
        "Scored tests, %, with intervals for the population", scored, ["test", "group"], "quantity", ACCURACY, wider
    )
    others = [row for row in rows if row["quantity"] not in (*MAIN, *PREDICTIVE)]
    yield from listing("Other parameters", others, ["quantity", "test", "group"], {centre: by_quantity(centre)})


def _comparison(rows: list[Row]) -> Iterator[Display]:
    rows = sorted(rows, key=lambda row: float("inf") if undefined(row["rank"]) else row["rank"])
    behind = {
        "behind (se)": lambda row: (
            "" if undefined(row["rank"]) else f"{ONE(abs(row['elpd_difference']))} ({ONE(row['elpd_difference_se'])})"
        )
    }
    figures = {"elpd": plain("elpd_loo", ONE), **behind, "verdict": plain("verdict")}
    yield from listing("Ranking by leave-one-out prediction", rows, [], figures, "A higher elpd predicts better.")
    names = {"deviance": "deviance", "pD": "p_d", "plug-in": "p_d_plugin", "pV": "p_v", "DIC": "dic", "AIC": "aic"}
    criteria = {**{header: plain(field, ONE) for header, field in names.items()}, "Bayes p": plain("bayes_p", p_value)}
    yield from listing(
        "Other criteria", rows, [], criteria, "A lower DIC or AIC is better. A Bayes p near 1 means misfit."
    )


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
        ["quantity", "test", "versus", "group"],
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
    "fit": simple(
        "Fit",
        ["group"],
        {
            "Bayes p": plain("bayes_p", p_value),
            "pD": plain("p_d", ONE),
            "plug-in pD": plain("p_d_plugin", ONE),
            "DIC": plain("dic", ONE),
        },
        "A Bayes p near 1 means misfit. Two pDs far apart, or one below 0, are signs of weak identification.",
    ),
    "pairs": lambda rows: listing(
        "Residual correlation of pairs",
        sorted(rows, key=lambda row: 0 if undefined(row["z"]) else -abs(row["z"])),
        ["test", "versus"],
        {"observed": plain("observed", THREE), "residual": plain("residual", THREE), "p": plain("p", p_value)},
        "A small p means that the two agree more than the model allows.",
    ),
    "suggestions": simple("Lines to try in the study, one block at a time", ["toml"], {}),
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
        "The shift in posterior sds if the prior, or the data, counted double; and the share of the prior's "
        "variance that the data took away.",
    ),
    "comparison": _comparison,
    "differences": _differences,
    "letters": simple(
        "Groups that share a letter do not clearly differ",
        ["quantity", "test", "group"],
        {"%": plain("median", percent), **fields("letters")},
    ),
}
