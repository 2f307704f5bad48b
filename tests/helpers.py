"""Small things that many tests need."""

import subprocess
import sys

import pandas as pd

from goldless import Study

# Reconstructed from the margins of Pan-ngum's report: see the dengue example.
DENGUE_TESTS = ["NS1", "IgM", "IgG", "reference"]
DENGUE_COUNTS = [13, 4, 8, 4, 13, 2, 12, 13, 15, 25, 6, 16, 11, 64, 6, 337]


def table(tests, counts, **columns):
    """A table of counts, with the patterns in the order 11…1, 11…0, down to 00…0."""
    patterns = [[1 - int(bit) for bit in f"{index:0{len(tests)}b}"] for index in range(2 ** len(tests))]
    return pd.DataFrame(patterns, columns=tests).assign(count=counts, **columns)


def study_of(frame, tests, **keys):
    """`tests` is a list of names, or maps names to their keys. A column called count is the count."""
    data = {**({"count": "count"} if "count" in frame else {}), **keys.pop("data", {})}
    tests = tests if isinstance(tests, dict) else {name: {} for name in tests}
    return Study({"data": data, "tests": tests, **keys}, data=frame)


def dengue(tests=None, **keys):
    return study_of(table(DENGUE_TESTS, DENGUE_COUNTS), {name: {} for name in DENGUE_TESTS} | (tests or {}), **keys)


def row(frame, **fields):
    """The one row that has these values."""
    found = [each for each in frame.to_dict("records") if all(each[key] == value for key, value in fields.items())]
    assert len(found) == 1, f"{len(found)} rows have {fields}"
    return found[0]


def codes(result):
    return {warning.code for warning in result.warnings}


def said(result):
    return " ".join(warning.message for warning in result.warnings)


def command(*arguments, **options):
    """Run the command in a process of its own."""
    words = [sys.executable, "-m", "goldless", *map(str, arguments)]
    return subprocess.run(words, capture_output=True, text=True, encoding="utf-8", **options)


def expected_counts(prevalence, accuracies, size):
    """The rounded expected table of independent tests, given as (sensitivity, specificity), for `table`."""
    infected, uninfected = [prevalence], [1 - prevalence]
    for sensitivity, specificity in accuracies:
        infected = [share * chance for share in infected for chance in (sensitivity, 1 - sensitivity)]
        uninfected = [share * chance for share in uninfected for chance in (1 - specificity, specificity)]
    return [round(size * (a + b)) for a, b in zip(infected, uninfected, strict=True)]


def sound_table(size=2000, prevalence=0.3, **columns):
    """Four good, independent tests a to d."""
    accuracies = [(0.9, 0.95), (0.8, 0.9), (0.85, 0.97), (0.7, 0.92)]
    return table(list("abcd"), expected_counts(prevalence, accuracies, size), **columns)
