"""The order of the steps, and what they need of the file."""

from goldless.data.shapes.count_columns import headers_in, lengthened
from goldless.data.shapes.long import widened
from goldless.data.shapes.pattern import split
from goldless.data.table import Table
from goldless.study.data_keys import Data


def reshaped(table: Table, options: Data, used: tuple[str, ...] = (), blank_is_a_result: bool = False) -> Table:
    if options.long:
        table = widened(table, options.long, used, blank_is_a_result)
    if options.count_columns:
        table = lengthened(table, options.count_columns)
    return split(table, options.pattern) if options.pattern else table


def headers_needed(options: Data, wanted: tuple[str, ...]) -> tuple[str, ...]:
    """Those that the file may have, for a study that wants these of the reshaped table."""
    made = {name for values in options.count_columns.values() for name in values}
    made |= set(options.pattern.tests if options.pattern else ())
    read = [name for key in options.count_columns for name in headers_in(key)]
    read += [options.pattern.column] if options.pattern and options.pattern.column not in made else []
    read += [*options.long.subject, options.long.test or "", options.long.result or ""] if options.long else []
    return tuple(dict.fromkeys(filter(None, (*read, *(name for name in wanted if name not in made)))))


def count_headers(table: Table, options: Data) -> list[str]:
    """The columns of this table that hold frequencies."""
    names = [options.count or "", *(name for key in options.count_columns for name in headers_in(key, table))]
    return [name for name in dict.fromkeys(names) if name and name in table]
