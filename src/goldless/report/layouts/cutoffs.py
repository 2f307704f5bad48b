"""The tables of cut-offs."""

from collections.abc import Iterator

from goldless.report.display import Display, crossed, listing, own_range, plain, ranged
from goldless.report.layouts.common import ACCURACY, Layout, simple
from goldless.support.results import Row, where
from goldless.support.wording import p_value, percent, share, undefined

_CRITERIA = {"youden": "Youden's index", "net_benefit": "net benefit"}


def cutoff(value: object) -> str:
    """In full, since a rounded cut-off is another cut-off."""
    return "none" if undefined(value) else f"{value:,.10g}" if isinstance(value, float) else str(value)


def criterion(row: Row) -> str:
    return _CRITERIA.get(row["criterion"]) or f"{row['criterion']} of {share(row['wanted'])} or more"


def with_range(row: Row) -> str:
    ends = [cutoff(row[end]).replace("none", "beyond") for end in ("lower", "upper")]
    alone = undefined(row["cutoff"]) or ends[0] == ends[1]
    return cutoff(row["cutoff"]) + f" ({ends[0]} to {ends[1]})" * (not alone)


def _best(rows: list[Row]) -> Iterator[Display]:
    figures = {"cut-off": with_range, **{f"{name}, %": own_range(name, percent) for name in ACCURACY}}
    figures["positive when"] = plain("rule")
    worded = [{**row, "criterion": criterion(row)} for row in rows]
    note = "A cut-off's range holds the best one in 95% of draws."
    return listing("The best cut-off, and the accuracy there", worded, ["test", "group", "criterion"], figures, note)


def _cutoffs(rows: list[Row]) -> Iterator[Display]:
    worded = [{**row, "cut-off": cutoff(row["cutoff"]) + "*" * bool(row["working"])} for row in rows]
    title, keys = "Accuracy at each cut-off, % (median and 95% interval)", ["test", "group", "cut-off"]
    yield from crossed(title, worded, keys, "quantity", ACCURACY, ranged("median", percent), "* The working cut-off.")
    figures = {"likelihood ratio": ranged("median")}
    yield from listing("What each result says", where(rows, "quantity", "lr"), ["test", "group", "result"], figures)


LAYOUTS: dict[str, Layout] = {
    "best": _best,
    "auc": simple(
        "Area under the ROC curve (median and 95% interval)", ["test", "group"], {"AUC": ranged("median", p_value)}
    ),
    "cutoffs": _cutoffs,
}
