"""The report as one web page. Everything that the user wrote is escaped, and nothing is loaded from outside."""

import jinja2

from goldless.figures.export import data_uri
from goldless.report.document import INTERVAL, Document


def page(document: Document) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("goldless.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"kind": lambda block: type(block).__name__, "source": data_uri, "pieces": INTERVAL.split}
    return environment.get_template("report.html").render(document=document)
