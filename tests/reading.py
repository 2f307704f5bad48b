"""Reads a report as a person does, for the tests that hold what is shown against the result that it comes from."""

import math
import re

from goldless.report.document import Heading, Paragraph, Table

QUICK = {"draws": 250, "chains": 2}
_NUMBER = re.compile(r"(?<![\w.])[<>]?-?(?:∞|\d[\d,]*(?:\.\d+)?(?:e[-+]\d+)?)(?![\w])")


def numbers(text):
    """Those that stand alone, and not in a name or between quotes."""
    return [each.rstrip(",") for each in _NUMBER.findall(re.sub("“[^”]*”", "", text))]


def rounds_to(value, shown):
    """Whether the text is the value, to the digits that it has."""
    if "∞" in shown:
        return value == float(shown.replace("∞", "inf"))
    digits, _, power = shown.lstrip("<>").replace(",", "").partition("e")
    read, step = float(f"{digits}e{power or 0}"), 10.0 ** (int(power or 0) - len(digits.partition(".")[2]))
    if shown[0] in "<>":
        return abs(value - read) <= step and (value < read) == (shown[0] == "<")
    return abs(value - read) <= 0.5001 * step


def shows(text, *values):
    """Whether the text has exactly these numbers, in this order. A list is a figure with its interval."""
    found = numbers(text)
    for value in values:
        figures = [
            each
            for each in (value if isinstance(value, list) else [value])
            if each is not None and not math.isnan(each)
        ]
        if (
            len(figures) > 1
            and found
            and all(rounds_to(each, found[0]) for each in figures)
            and found[1:2] != found[:1]
        ):
            figures = figures[:1]  # an interval of no width is not shown
        if len(found) < len(figures) or not all(map(rounds_to, figures, found)):
            return False
        found = found[len(figures) :]
    return not found


def percentages(row, centre="median"):
    return [100 * row[field] for field in (centre, "lower", "upper")]


def with_ends(row, field, scale=1):
    return [scale * row[f"{field}{end}"] for end in ("", "_lower", "_upper")]


def said(report, topic, scenario="base"):
    """The sentences of the findings on a topic."""
    rows = report["findings"].to_dict("records")
    return [each["text"] for each in rows if (each["topic"], each["scenario"]) == (topic, scenario)]


def blocks(report, kind):
    return [block for block in report._document.blocks if isinstance(block, kind)]


def headings(report):
    return [each.text for each in blocks(report, Heading) if each.level < 3]


def shown_table(report, title):
    (found,) = [each.display for each in blocks(report, Table) if each.display.title.startswith(title)]
    return found


def prose(report, until="Reproducing this report"):
    """All that is written before a heading."""
    parts = []
    for block in report._document.blocks:
        if isinstance(block, Heading) and block.text == until:
            break
        if isinstance(block, Table):
            display = block.display
            parts += [display.title, *map(" | ".join, (display.headers, *display.rows)), display.note]
        else:
            parts.append(f"{block.lead} {block.text}" if isinstance(block, Paragraph) else getattr(block, "text", ""))
    return "\n".join(parts)
