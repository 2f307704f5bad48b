"""The tables of simulation, study design and priors."""

from collections.abc import Iterator

from goldless.report.display import Cell, Display, listing, plain, ranged
from goldless.report.layouts.common import Layout, fields, simple
from goldless.support.names import MAIN
from goldless.support.results import Row, where
from goldless.support.wording import number, p_value, percent, undefined


def _design(rows: list[Row]) -> Iterator[Display]:
    def with_error(field: str) -> Cell:
        return lambda row: f"{percent(row[field])} ± {percent(row[f'{field}_se'])}"

    figures: dict[str, Cell] = {
        name: with_error(name) for name in ("width", "coverage", "bias", "assurance") if name in rows[0]
    }
    main = sorted(
        where(rows, "quantity", *MAIN),
        key=lambda row: (row["scenario"], str(row["inputs"]), row["quantity"], str(row["test"])),
    )
    yield from listing("At each sample size, % ± Monte Carlo error", main, ["quantity", "test", "group", "n"], figures)
    sizes = list({(row["scenario"], str(row["inputs"]), row["n"]): row for row in rows}.values())
    yield from listing(
        "Fits", sizes, ["n"], {"replicates": plain("replicates"), "failed to converge, %": plain("failed", percent)}
    )


def _sample_size(rows: list[Row]) -> Iterator[Display]:
    figures: dict[str, Cell] = {
        "n": lambda row: "more" if undefined(row["n"]) else number(row["n"]),
        "assurance, %": plain("assurance", percent),
    }
    title = "The smallest size tried that shows a free population to be under the target"
    yield from listing(title, where(rows, "quantity", "freedom"), ["group"], figures)
    if widths := where(rows, "quantity", *MAIN):
        title = f"The smallest size tried that gives a width of {percent(widths[0]['width'])} points"
        yield from listing(title, widths, ["quantity", "test", "group"], figures)


LAYOUTS: dict[str, Layout] = {
    "subjects": lambda rows: listing(
        "Simulated subjects",
        rows[:10],
        [key for key in rows[0] if key not in ("scenario", "inputs")],
        {},
        "The first rows.",
    ),
    "truth": lambda rows: listing(
        "Drawn from", where(rows, "quantity", *MAIN), ["quantity", "test", "group"], {"%": plain("value", percent)}
    ),
    "design": _design,
    "calibration": simple(
        "Calibration",
        ["n", "quantity", "test", "group"],
        {"p": plain("p", p_value)},
        "A very small p means that the intervals are not honest.",
    ),
    "sample_size": _sample_size,
    "prior": simple(
        "Distribution", ["distribution"], {**fields("mean", "sd", "mode"), "median (95% interval)": ranged("median")}
    ),
    "statement": simple(
        "Against the statement", ["feature"], {name: plain(name, "{:.4g}".format) for name in ("stated", "achieved")}
    ),
}
