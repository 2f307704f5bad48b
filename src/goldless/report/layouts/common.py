"""What the layouts of several commands share."""

from collections.abc import Callable, Iterable, Iterator

from goldless.report.display import Cell, Display, crossed, listing, plain, ranged
from goldless.support.results import Row
from goldless.support.wording import decimals, percent

Layout = Callable[[list[Row]], Iterable[Display]]
ACCURACY, PREDICTIVE, _RATIOS = ("sensitivity", "specificity"), ("ppv", "npv"), ("lr_positive", "lr_negative")
ONE, TWO, THREE = decimals(1), decimals(2), decimals(3)
PATTERN_NOTE = "A character for each test, in the study's order: 1 positive, 0 negative, . not done."


def accuracy_tables(rows: list[Row], key: str, centre: str, what: str) -> Iterator[Display]:
    keys = [key, "group"]
    yield from crossed(f"Accuracy, % ({what})", rows, keys, "quantity", ACCURACY, ranged(centre, percent))
    yield from crossed("Predictive values, %", rows, keys, "quantity", PREDICTIVE, ranged(centre, percent))
    yield from crossed("Likelihood ratios", rows, keys, "quantity", _RATIOS, ranged(centre))


def simple(title: str, keys: Iterable[str], figures: dict[str, Cell], note: str = "") -> Layout:
    return lambda rows: listing(title, rows, keys, figures, note)


def fields(*names: str) -> dict[str, Cell]:
    return {name.replace("_", " "): plain(name) for name in names}
