"""The tables of the data as read, and their classical statistics."""

from collections.abc import Iterator

from goldless.report.display import Display, crossed, listing, plain, ranged
from goldless.report.layouts.common import PATTERN_NOTE, TWO, Layout, accuracy_tables, fields, simple
from goldless.support.results import Row
from goldless.support.wording import decimals, p_value, percent

_MOST_ACROSS = 8  # patterns, to have a column each


def _against_reference(rows: list[Row]) -> Iterator[Display]:
    yield from accuracy_tables(rows, "test", "estimate", "taking the reference as perfect, with exact 95% intervals")
    yield from crossed(
        "Overall accuracy, %", rows, ["test", "group"], "quantity", ["accuracy"], ranged("estimate", percent)
    )


def _apparent(rows: list[Row]) -> Iterator[Display]:
    figures = {**fields("positive", "n"), "%": ranged("estimate", percent)}
    figures |= fields("left_out") if any(row.get("left_out") for row in rows) else {}
    return listing("Apparent prevalence (exact 95% interval)", rows, ["test", "group"], figures)


def _patterns(rows: list[Row]) -> Iterator[Display]:
    if "count" in rows[0]:
        patterns = dict.fromkeys(row["pattern"] for row in rows)
        if len(patterns) <= _MOST_ACROSS and any(row["group"] for row in rows):
            note = f"{PATTERN_NOTE} A blank is no subjects."
            return crossed("Patterns of results", rows, ["group"], "pattern", patterns, plain("count"), note)
        return listing("Patterns of results", rows, ["group", "pattern"], {"subjects": plain("count")}, PATTERN_NOTE)
    figures = {"observed": plain("observed"), "replicated": ranged("median", decimals(0)), "p": plain("p", p_value)}
    figures[""] = lambda row: "" if not row["stands_out"] else "too many" if row["p"] < 0.5 else "too few"
    shown = [row for row in rows if row["stands_out"] or not row["group"]]
    return listing(
        "Observed and replicated patterns",
        shown,
        ["group", "pattern"],
        figures,
        f"{PATTERN_NOTE} A group's are shown if they stand out.",
    )


LAYOUTS: dict[str, Layout] = {
    "columns": simple(
        "How the columns were read", ["column", "use", "values", "read_as"], {"subjects": plain("count")}
    ),
    "counts": simple("Results", ["test"], fields("positive", "negative", "missing")),
    "patterns": _patterns,
    "apparent": _apparent,
    "agreement": lambda rows: crossed(
        "Agreement (95% interval)",
        rows,
        ["test", "versus", "group"],
        "measure",
        ("kappa", "positive", "negative"),
        ranged("estimate", TWO),
    ),
    "accuracy": _against_reference,
    "mcnemar": simple(
        "McNemar's exact test",
        ["test", "versus", "group"],
        {**fields("tp", "fp", "fn", "tn"), "p": plain("p", p_value)},
    ),
}
