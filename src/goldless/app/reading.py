"""How a file is read: what the user overruled, and the shape that the guesser recognised."""

import re
from pathlib import Path

import numpy as np

from goldless.app.form import Reading
from goldless.app.problems import Refusal, placed
from goldless.app.storage import Scratch, Upload
from goldless.data.guessing.guess import Guess, guess_columns
from goldless.data.guessing.offers import offer_for
from goldless.data.guessing.roles import doubts_about
from goldless.data.guessing.shape import Shape
from goldless.data.source import Source
from goldless.study.data_keys import Data
from goldless.study.document import Document
from goldless.study.expression import parse
from goldless.study.values import fold
from goldless.support.errors import GoldlessError

_USES = ("count", "status", "where")  # the keys of a shape that the page shows as uses of columns


def _stated(reading: Reading) -> Document:
    keys: Document = {key: value for key, value in reading.model_dump(exclude={"shape"}).items() if value}
    if row := keys.pop("header_row", "").strip():
        if not re.fullmatch(r"[1-9][0-9]{0,6}", row):
            raise Refusal({"reading.header_row": "Give the number of the row, counting from 1, or leave this blank."})
        keys["header_row"] = int(row)
    return keys


def guessed(path: Path, reading: Reading) -> Guess:
    options = Data(**_stated(reading))
    if reading.shape != "plain":
        return guess_columns(path, options)
    table = Source(path.parent).unshaped(path, options)
    data = {"count": next((header for header in table.headers if fold(header) == "count"), None)}
    offers = {column: offer for column in table.named_columns() if (offer := offer_for(column))}
    doubts = doubts_about({column: offer for column, offer in offers.items() if offer.results}, (), np.ones(len(table)))
    return Guess(table, data, [], {}, offers, {column: doubt for column, doubt in doubts.items() if doubt})


def reshaping(guess: Guess) -> list[Shape]:
    """A column of counts changes no shape, and so needs no question."""
    return [shape for shape in guess.shapes if shape.keys.keys() != {"count"}]


def to_choose_by(shape: Shape) -> list[str]:
    """The column, such as the visit, of which only one value's rows should be kept."""
    where = (shape.keys | shape.choice).get("where")
    return [node.value for node in parse(where).root.walk() if node.op in ("name", "col")] if where else []


def data_keys(upload: Upload, reading: Reading, scratch: Scratch) -> Document:
    """Those of [data] that make the table which the page showed. A shape is found again, so that no form states one."""
    keys = _stated(reading)
    if reading.shape != "found":
        return keys
    with scratch.folder({upload.name: upload.content}) as folder:
        try:
            shapes = guessed(folder / upload.name, reading).shapes
        except GoldlessError as error:
            raise placed(error, {}, "reading") from None
    return keys | {key: value for shape in shapes for key, value in shape.keys.items() if key not in _USES}
