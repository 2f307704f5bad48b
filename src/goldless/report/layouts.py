"""How each table of each command is laid out for reading."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from goldless.report.display import Cell, Display, by_quantity, crossed, listing, own_range, plain, ranged, where
from goldless.report.wording import decimals, is_share, number, percent, undefined
from goldless.results import Result, Row

Layout = Callable[[list[Row]], Iterable[Display]]
_ACCURACY, _PREDICTIVE, _RATIOS = ("sensitivity", "specificity"), ("ppv", "npv"), ("lr_positive", "lr_negative")
_MAIN = ("prevalence", *_ACCURACY)
_ONE, _TWO, _THREE = decimals(1), decimals(2), decimals(3)
MOST_ROWS = 20_000  # of a table, that are laid out at all
_PATTERN_NOTE = "A character for each test, in the study's order: 1 positive, 0 negative, . not done."


def displays(result: Result, names: Iterable[str] | None = None) -> list[Display]:
    """Tables that are meant for figures or for other programs have no layout, and are left out."""
    tables = {name: result.tables.get(name, ()) for name in (result.tables if names is None else names)}
    alone = only_scenario(result) is not None  # and then it needs no column
    return [
        replace(display, table=name)
        for name, table in tables.items()
        if name in _LAYOUTS and len(table)
        for display in _LAYOUTS[name](
            [{**row, "scenario": "base"} if alone else row for row in result[name].head(MOST_ROWS).to_dict("records")]
        )
    ]


def only_scenario(result: Result) -> str | None:
    names = {name for table in result.tables.values() if "scenario" in table for name in table["scenario"].unique()}
    return names.pop() if len(names) == 1 else None


def _accuracy(rows: list[Row], key: str, centre: str, what: str) -> Iterator[Display]:
    keys = [key, "group"]
    yield from crossed(f"Accuracy, % ({what})", rows, keys, "quantity", _ACCURACY, ranged(centre, percent))
    yield from crossed("Predictive values, %", rows, keys, "quantity", _PREDICTIVE, ranged(centre, percent))
    yield from crossed("Likelihood ratios", rows, keys, "quantity", _RATIOS, ranged(centre))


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
    yield from _accuracy(rows, "test", centre, what)
    scored = [row for row in rows if not undefined(row.get("population_lower"))]
    wider = ranged(centre, percent, "population_")
    yield from crossed(
        "Scored tests, %, with intervals for the population", scored, ["test", "group"], "quantity", _ACCURACY, wider
    )
    others = [row for row in rows if row["quantity"] not in (*_MAIN, *_PREDICTIVE)]
    yield from listing("Other parameters", others, ["quantity", "test", "group"], {centre: by_quantity(centre)})


def _rules(rows: list[Row]) -> Iterator[Display]:
    yield from _accuracy(rows, "rule", "median", "median and 95% interval")
    yield from listing(
        "Called positive, %",
        where(rows, "quantity", "positive"),
        ["rule", "group"],
        {"positive": ranged("median", percent)},
    )


def _against_reference(rows: list[Row]) -> Iterator[Display]:
    yield from _accuracy(rows, "test", "estimate", "taking the reference as perfect, with exact 95% intervals")
    yield from crossed(
        "Overall accuracy, %", rows, ["test", "group"], "quantity", ["accuracy"], ranged("estimate", percent)
    )


def _patterns(rows: list[Row]) -> Iterator[Display]:
    if "count" in rows[0]:
        return listing("Patterns of results", rows, ["group", "pattern"], {"subjects": plain("count")}, _PATTERN_NOTE)
    figures = {"observed": plain("observed"), "replicated": ranged("median", decimals(0)), "p": plain("p", _THREE)}
    figures[""] = lambda row: "" if not row["stands_out"] else "too many" if row["p"] < 0.5 else "too few"
    shown = [row for row in rows if row["stands_out"] or not row["group"]]
    return listing(
        "Observed and replicated patterns",
        shown,
        ["group", "pattern"],
        figures,
        f"{_PATTERN_NOTE} A group's are shown if they stand out.",
    )


def _comparison(rows: list[Row]) -> Iterator[Display]:
    rows = sorted(rows, key=lambda row: float("inf") if undefined(row["rank"]) else row["rank"])
    behind = {
        "behind (se)": lambda row: (
            "" if undefined(row["rank"]) else f"{_ONE(abs(row['elpd_difference']))} ({_ONE(row['elpd_difference_se'])})"
        )
    }
    figures = {"elpd": plain("elpd_loo", _ONE), **behind, "verdict": plain("verdict")}
    yield from listing("Ranking by leave-one-out prediction", rows, [], figures, "A higher elpd predicts better.")
    names = {"deviance": "deviance", "pD": "p_d", "plug-in": "p_d_plugin", "pV": "p_v", "DIC": "dic", "AIC": "aic"}
    criteria = {**{header: plain(field, _ONE) for header, field in names.items()}, "Bayes p": plain("bayes_p", _THREE)}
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
    figures = {"difference": ranged("median", percent), "P(> 0)": plain("p_positive", _TWO)}
    between_tests = [row for row in clear if isinstance(row["test"], str)]
    return listing(
        "Differences between tests, points",
        between_tests,
        ["quantity", "test", "versus", "group"],
        figures,
        "Of the first model.",
    )


def _outcomes(rows: list[Row]) -> Iterator[Display]:
    if not rows[0]["inputs"]:
        mean = ranged("mean")
        for title, wanted in {
            "Outcomes for the cohort (mean and 95% interval)": ("cost", "effect"),
            "Calls of the infected": ("tp", "fn"),
            "Calls of the uninfected": ("tn", "fp"),
            "Value": ("cost_per_effect", "net_benefit"),
        }.items():
            yield from crossed(title, rows, ["strategy"], "quantity", wanted, mean)
        used = [row for row in rows if "." in row["quantity"] and row["mean"]]
        yield from listing("Tests, kits and resources used", used, ["strategy", "quantity"], {"mean": mean})


def _contrasts(rows: list[Row]) -> Iterator[Display]:
    keys = ["strategy", "versus"]
    yield from listing(
        "One strategy over another", rows, keys, {"saving": own_range("saving"), "gain": own_range("gain")}
    )
    quadrants = {
        name.replace("_", ", "): plain(name, percent)
        for name in ("cheaper_better", "cheaper_worse", "dearer_better", "dearer_worse")
    }
    note = "The ICER has an interval only where nearly all draws make the same trade."
    yield from listing(
        "Their ratio, and % of draws in each quadrant", rows, keys, {"ICER": own_range("icer"), **quadrants}, note
    )


def _acceptability(rows: list[Row]) -> Iterator[Display]:
    best = [row for row in rows if row["frontier"]]
    changes = [
        row
        for before, row in zip([{}, *best], best, strict=False)
        if any(before.get(k) != row[k] for k in ("scenario", "inputs", "strategy"))
    ]
    figures = {
        "from willingness to pay": plain("willingness_to_pay"),
        "P(best there), %": plain("probability", percent),
    }
    return listing(
        "The best strategy as effect is valued more",
        changes,
        ["strategy"],
        figures,
        "On a grid: the ICERs above are the exact points.",
    )


def _design(rows: list[Row]) -> Iterator[Display]:
    def with_error(field: str) -> Cell:
        return lambda row: f"{percent(row[field])} ± {percent(row[f'{field}_se'])}"

    figures: dict[str, Cell] = {
        name: with_error(name) for name in ("width", "coverage", "bias", "assurance") if name in rows[0]
    }
    main = sorted(
        where(rows, "quantity", *_MAIN),
        key=lambda row: (row["scenario"], str(row["inputs"]), row["quantity"], str(row["test"])),
    )
    yield from listing("At each sample size, % ± Monte Carlo error", main, ["quantity", "test", "group", "n"], figures)
    sizes = list({(row["scenario"], str(row["inputs"]), row["n"]): row for row in rows}.values())
    yield from listing(
        "Fits", sizes, ["n"], {"replicates": plain("replicates"), "failed to converge, %": plain("failed", percent)}
    )


def _projection(rows: list[Row]) -> Iterator[Display]:
    for title, fields in {
        "Averted per 100,000 over the horizon": ("infections_averted", "cases_averted"),
        "Harm averted per 100,000": ("deaths_averted", "dalys_averted"),
        "Resources per 100,000, and infections averted for each": ("resources", "averted_per_resource"),
    }.items():
        if shown := [field for field in fields if any(not undefined(row[field]) and row[field] for row in rows)]:
            headers = (field.removesuffix("_averted").replace("_", " ").replace("dalys", "DALYs") for field in shown)
            yield from listing(title, rows, ["intervention"], dict(zip(headers, map(own_range, shown), strict=True)))


def _simple(title: str, keys: Iterable[str], figures: dict[str, Cell], note: str = "") -> Layout:
    return lambda rows: listing(title, rows, keys, figures, note)


def _fields(*names: str) -> dict[str, Cell]:
    return {name.replace("_", " "): plain(name) for name in names}


_INFECTIONS = {
    "notified": plain("notified"),
    "infections": ranged("median", decimals(0)),
    "prevalence, %": own_range("prevalence", percent),
}
_LAYOUTS: dict[str, Layout] = {
    "columns": _simple(
        "How the columns were read", ["column", "use", "values", "read_as"], {"subjects": plain("count")}
    ),
    "counts": _simple("Results", ["test"], _fields("positive", "negative", "missing")),
    "patterns": _patterns,
    "apparent": _simple(
        "Apparent prevalence (exact 95% interval)",
        ["test", "group"],
        {**_fields("positive", "n"), "%": ranged("estimate", percent)},
    ),
    "agreement": lambda rows: crossed(
        "Agreement (95% interval)",
        rows,
        ["test", "versus", "group"],
        "measure",
        ("kappa", "positive", "negative"),
        ranged("estimate", _TWO),
    ),
    "accuracy": _against_reference,
    "mcnemar": _simple(
        "McNemar's exact test",
        ["test", "versus", "group"],
        {**_fields("tp", "fp", "fn", "tn"), "p": plain("p", number)},
    ),
    "estimates": _estimates,
    "sampler": _simple(
        "Sampling",
        [],
        {
            **_fields("subjects", "chains", "draws"),
            "worst R-hat": plain("rhat", _THREE),
            "least ESS": plain("ess", decimals(0)),
            **_fields("divergences"),
        },
    ),
    "likelihood": _simple(
        "Likelihood",
        [],
        {
            "log-likelihood": plain("log_likelihood", _THREE),
            **_fields("parameters"),
            "AIC": plain("aic", _ONE),
            "BIC": plain("bic", _ONE),
        },
    ),
    "fit": _simple(
        "Fit",
        ["group"],
        {
            "Bayes p": plain("bayes_p", _THREE),
            "pD": plain("p_d", _ONE),
            "plug-in pD": plain("p_d_plugin", _ONE),
            "DIC": plain("dic", _ONE),
        },
        "A Bayes p near 1 means misfit. Two pDs far apart, or one below 0, are signs of weak identification.",
    ),
    "pairs": lambda rows: listing(
        "Residual correlation of pairs",
        sorted(rows, key=lambda row: 0 if undefined(row["z"]) else -abs(row["z"])),
        ["test", "versus"],
        {"observed": plain("observed", _THREE), "residual": plain("residual", _THREE), "p": plain("p", _THREE)},
        "A small p means that the two agree more than the model allows.",
    ),
    "suggestions": _simple("Lines to try in the study, one block at a time", ["toml"], {}),
    "identifiability": _simple(
        "Identifiability",
        ["affected"],
        _fields("parameters", "rank"),
        "The model is identified if its rank equals its parameters.",
    ),
    "prior_influence": lambda rows: listing(
        "Influence of the priors",
        [row for row in rows if row["quantity"] not in _PREDICTIVE],
        ["quantity", "test", "group"],
        {
            "prior": plain("prior_shift", _TWO),
            "data": plain("likelihood_shift", _TWO),
            "learnt, %": plain("learnt", percent),
            "rests on": plain("verdict"),
        },
        "The shift in posterior sds if the prior, or the data, counted double; and the share of the prior's "
        "variance that the data took away.",
    ),
    "comparison": _comparison,
    "differences": _differences,
    "letters": _simple(
        "Groups that share a letter do not clearly differ",
        ["quantity", "test", "group"],
        {"%": plain("median", percent), **_fields("letters")},
    ),
    "rules": _rules,
    "efficient": lambda rows: listing(
        "Rules that no other beats on both counts, %",
        where(rows, "efficient", True),
        ["rule", "group"],
        {name: plain(name, percent) for name in _ACCURACY},
    ),
    "lookup": _simple(
        "Chance of infection after each pattern", ["group", "pattern"], {"%": ranged("median", percent)}, _PATTERN_NOTE
    ),
    "classification": lambda rows: crossed(
        "Categories: expected count, and the % of each that is infected",
        rows,
        ["category", "group", "observed"],
        "quantity",
        ("count", "infected"),
        lambda row: ranged("median", percent if is_share(row["quantity"]) else decimals(0))(row),
    ),
    "total": _simple("Infections among the notified (median and 95% interval)", [], _INFECTIONS),
    "burden": _simple("Infections in each group", ["group"], _INFECTIONS),
    "categories": lambda rows: crossed(
        "Notified in each category",
        rows,
        ["group"],
        "category",
        dict.fromkeys(row["category"] for row in rows),
        plain("observed"),
    ),
    "growth": lambda rows: listing(
        f"Growth from {rows[0]['first']} to {rows[0]['last']}",
        rows,
        ["series", "trend"],
        {
            "cases": plain("cases"),
            "doubling time, days": ranged("doubling_time"),
            "% a day": own_range("rate", percent),
        },
        "Flat means that the interval of the rate includes 0.",
    ),
    "strategies": _simple(
        "Strategies, in order of cost",
        ["strategy"],
        {
            **_fields("cost", "effect"),
            "extra cost": plain("inc_cost"),
            "extra effect": plain("inc_effect"),
            "ICER": plain("icer"),
            **_fields("status"),
        },
        "ND: not dominated. D: another costs no more and does as well. ED: a mix of two others does.",
    ),
    "outcomes": _outcomes,
    "contrasts": _contrasts,
    "acceptability": _acceptability,
    "evpi": lambda rows: listing(
        "The most that perfect information would be worth",
        list(
            {
                (row["scenario"], str(row["inputs"])): row
                for row in sorted(rows, key=lambda row: row["evpi"])
                if row["evpi"]
            }.values()
        ),
        [],
        {"at willingness to pay": plain("willingness_to_pay"), "EVPI for the cohort": plain("evpi")},
    ),
    "tornado": lambda rows: listing(
        f"One input at a time: {rows[0]['strategy']} less {rows[0]['versus']}",
        [
            row
            for row in rows
            if row["quantity"] == "net_benefit" or all(each["quantity"] != "net_benefit" for each in rows)
        ],
        ["quantity", "input", "range"],
        _fields("low", "high", "at_low", "at_high"),
    ),
    "thresholds": _simple(
        "Thresholds", ["input", "strategy", "versus", "basis"], {"equal at": ranged("median"), **_fields("note")}
    ),
    "frontier": _simple(
        "The efficient frontier over all decision trees",
        ["strategy"],
        {**_fields("cost", "effect"), "ICER": plain("icer")},
    ),
    "shortfall": _simple(
        "How far each strategy falls short of the frontier",
        ["strategy"],
        {"effect forgone at its cost": plain("effect_forgone"), "excess cost for its effect": plain("excess_cost")},
    ),
    "trees": lambda rows: listing(
        "As decision trees", [row for row in rows if row["tree"].count("\n") > 2], ["strategy", "tree"], {}
    ),
    "equilibrium": _simple(
        "At equilibrium",
        ["quantity"],
        {"mean": own_range("mean")},
        "Per 100,000, and a year for incidence and mortality. The rest are in the study's time unit.",
    ),
    "loads": _simple(
        "Where transmission comes from", ["access_group", "stage"], {"share, %": own_range("share", percent)}
    ),
    "value": _simple(
        "The most that each could avert, and its value against the benchmark",
        ["intervention"],
        {
            "avertable, %": own_range("avertable", percent),
            "relative value": own_range("relative_value"),
            "P(best), %": plain("p_best", percent),
        },
    ),
    "projection": _projection,
    "subjects": lambda rows: listing(
        "Simulated subjects",
        rows[:10],
        [key for key in rows[0] if key not in ("scenario", "inputs")],
        {},
        "The first rows.",
    ),
    "truth": lambda rows: listing(
        "Drawn from", where(rows, "quantity", *_MAIN), ["quantity", "test", "group"], {"%": plain("value", percent)}
    ),
    "design": _design,
    "calibration": _simple(
        "Calibration",
        ["n", "quantity", "test", "group"],
        {"p": plain("p", _THREE)},
        "A very small p means that the intervals are not honest.",
    ),
    "sample_size": lambda rows: listing(
        f"The smallest size tried that gives a width of {percent(rows[0]['width'])} points",
        where(rows, "quantity", *_MAIN),
        ["quantity", "test", "group"],
        {
            "n": lambda row: "more" if undefined(row["n"]) else number(row["n"]),
            "assurance, %": plain("assurance", percent),
        },
    ),
    "prior": _simple(
        "Distribution", ["distribution"], {**_fields("mean", "sd", "mode"), "median (95% interval)": ranged("median")}
    ),
    "statement": _simple(
        "Against the statement", ["feature"], {name: plain(name, "{:.4g}".format) for name in ("stated", "achieved")}
    ),
    "findings": _simple("Findings", ["topic", "text"], {}),
    "impossible": _simple("Impossible points", ["reason"], {}),
}
