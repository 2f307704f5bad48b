"""The tables of strategies and transmission."""

from collections.abc import Iterator

from goldless.report.display import Display, crossed, listing, own_range, plain, ranged
from goldless.report.layouts.common import Layout, fields, simple
from goldless.support.names import BASE
from goldless.support.results import Row, split, where
from goldless.support.wording import percent, undefined

_TRADES = {
    "cheaper_better": "cheaper, better", "cheaper_worse": "cheaper, worse",
    "dearer_better": "dearer, better", "dearer_worse": "dearer, worse",
    "same_cost_better": "same cost, better", "same_cost_worse": "same cost, worse",
    "cheaper_same_effect": "cheaper, same effect", "dearer_same_effect": "dearer, same effect", "same": "the same",
}  # fmt: skip


def _outcomes(rows: list[Row]) -> Iterator[Display]:
    if not rows[0]["inputs"]:
        mean = ranged("mean")
        for title, wanted in {
            "Outcomes for the cohort (mean and 95% interval)": ("cost", "effect"),
            "Calls of the infected": ("tp", "fn"),
            "Calls of the uninfected": ("tn", "fp"),
            "Value for money": ("cost_per_effect", "net_benefit"),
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
        header: plain(name, percent)
        for index, (name, header) in enumerate(_TRADES.items())
        if index < 4 or any(row[name] for row in rows)
    }
    note = "The ICER has an interval only where nearly all draws make the same trade."
    yield from listing(
        "Their ratio, and % of draws in each quadrant", rows, keys, {"ICER": own_range("icer"), **quadrants}, note
    )


def _choice(rows: list[Row]) -> Iterator[Display]:
    figures = {"net benefit": plain("net_benefit"), "P(best), %": plain("probability", percent)}
    yield from listing("At the study's willingness to pay", rows, ["strategy"], figures, "Net benefit is the mean.")
    figures = {"willingness to pay": own_range("willingness_to_pay"), "EVPI for the cohort": plain("evpi")}
    note = "EVPI is the most that perfect information would be worth."
    yield from listing("The best choice there", where(rows, "best", True), ["strategy"], figures, note)


def _acceptability(rows: list[Row]) -> Iterator[Display]:
    best = [row for row in rows if row["frontier"] and not row["inputs"]]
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


def _tornado(rows: list[Row]) -> Iterator[Display]:
    """Each scenario has its own two leading strategies."""
    for own in split(rows, "scenario"):
        scenario = f" in {own[0]['scenario']}" * (len(own) < len(rows) or own[0]["scenario"] != BASE)
        yield from listing(
            f"One input at a time{scenario}: {own[0]['strategy']} less {own[0]['versus']}",
            [{**row, "scenario": BASE} for row in where(own, "quantity", "net_benefit") or own],
            ["quantity", "input", "range"],
            fields("low", "high", "at_low", "at_high"),
        )


def _projection(rows: list[Row]) -> Iterator[Display]:
    for title, names in {
        "Averted per 100,000 over the horizon": ("infections_averted", "cases_averted"),
        "Harm averted per 100,000": ("deaths_averted", "dalys_averted"),
        "Resources per 100,000, and infections averted for each": ("resources", "averted_per_resource"),
    }.items():
        if shown := [field for field in names if any(not undefined(row[field]) and row[field] for row in rows)]:
            headers = (field.removesuffix("_averted").replace("_", " ").replace("dalys", "DALYs") for field in shown)
            yield from listing(title, rows, ["intervention"], dict(zip(headers, map(own_range, shown), strict=True)))


LAYOUTS: dict[str, Layout] = {
    "strategies": simple(
        "Strategies, in order of cost",
        ["strategy"],
        {
            **fields("cost", "effect"),
            "extra cost": plain("inc_cost"),
            "extra effect": plain("inc_effect"),
            "ICER": plain("icer"),
            **fields("status"),
        },
        "ND: not dominated. D: another costs no more and does as well. ED: a mix of two others does.",
    ),
    "outcomes": _outcomes,
    "choice": _choice,
    "contrasts": _contrasts,
    "acceptability": _acceptability,
    "evpi": lambda rows: listing(
        "Where perfect information would be worth most",
        list(
            {
                (row["scenario"], str(row["inputs"])): row
                for row in sorted(rows, key=lambda row: row["evpi"])
                if row["evpi"] and not row["inputs"]
            }.values()
        ),
        [],
        {"at willingness to pay": plain("willingness_to_pay"), "EVPI for the cohort": plain("evpi")},
    ),
    "tornado": _tornado,
    "thresholds": simple(
        "Thresholds",
        ["input", "strategy", "versus", "basis"],
        {"equal at": ranged("median"), **fields("wins_above", "note")},
    ),
    "frontier": simple(
        "The efficient frontier over all decision trees",
        ["strategy"],
        {**fields("cost", "effect"), "ICER": plain("icer")},
        "True calls everyone positive with no test, and False calls nobody.",
    ),
    "shortfall": simple(
        "How far each strategy falls short of the frontier",
        ["strategy"],
        {"effect forgone at its cost": plain("effect_forgone"), "excess cost for its effect": plain("excess_cost")},
    ),
    "trees": lambda rows: listing(
        "As decision trees", [row for row in rows if row["tree"].count("\n") > 2], ["strategy", "tree"], {}
    ),
    "equilibrium": simple(
        "At equilibrium",
        ["quantity"],
        {"mean": own_range("mean")},
        "Per 100,000, and a year for incidence and mortality. The rest are in the study's time unit.",
    ),
    "loads": simple(
        "Where transmission comes from", ["access_group", "stage"], {"share, %": own_range("share", percent)}
    ),
    "value": simple(
        "Avertable transmission, and value against the benchmark",
        ["intervention"],
        {
            "avertable, %": own_range("avertable", percent),
            "relative value": own_range("relative_value"),
            "P(highest), %": plain("p_best", percent),
        },
    ),
    "projection": _projection,
}
