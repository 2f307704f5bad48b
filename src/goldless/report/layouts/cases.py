"""The tables of rules, categories and burden."""

from collections.abc import Iterator

from goldless.report.display import Display, crossed, listing, own_range, plain, ranged
from goldless.report.layouts.common import ACCURACY, PATTERN_NOTE, Layout, accuracy_tables, simple
from goldless.support.results import Row, where
from goldless.support.wording import decimals, is_share, percent


def _rules(rows: list[Row]) -> Iterator[Display]:
    yield from accuracy_tables(rows, "rule", "median", "median and 95% interval")
    yield from listing(
        "Called positive, %",
        where(rows, "quantity", "positive"),
        ["rule", "group"],
        {"positive": ranged("median", percent)},
    )


_INFECTIONS = {
    "notified": plain("notified"),
    "infections": ranged("median", decimals(0)),
    "prevalence, %": own_range("prevalence", percent),
}
LAYOUTS: dict[str, Layout] = {
    "rules": _rules,
    "efficient": lambda rows: listing(
        "Rules that no other beats on both counts, %",
        where(rows, "efficient", True),
        ["rule", "group"],
        {name: plain(name, percent) for name in ACCURACY},
    ),
    "lookup": simple(
        "Chance of infection after each pattern", ["group", "pattern"], {"%": ranged("median", percent)}, PATTERN_NOTE
    ),
    "classification": lambda rows: crossed(
        "Categories: expected count, and the % of each that is infected",
        rows,
        ["category", "group", "observed"],
        "quantity",
        ("count", "infected"),
        lambda row: ranged("median", percent if is_share(row["quantity"]) else decimals(0))(row),
    ),
    "total": simple("Infections among the notified (median and 95% interval)", [], _INFECTIONS),
    "burden": simple("Infections in each group", ["group"], _INFECTIONS),
    "categories": lambda rows: crossed(
        "Notified in each category",
        rows,
        ["group"],
        "category",
        dict.fromkeys(row["category"] for row in rows),
        plain("observed"),
    ),
    "growth": simple(
        "Growth",
        ["series", "first", "last", "trend"],
        {
            "cases": plain("cases"),
            "doubling time, days": ranged("doubling_time"),
            "% a day": own_range("rate", percent),
        },
        "The interval of a flat or unclear rate includes 0. If unclear, the estimate still doubles or halves.",
    ),
}
