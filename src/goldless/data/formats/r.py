"""R's rds and RData files. They are parsed as data: no R code is run."""

import bz2
import gzip
import lzma
import re
import zlib
from collections.abc import Iterator
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from goldless.data.cells import Cell, Labelled, from_python
from goldless.data.formats.frames import require_size
from goldless.data.grid import Encoded, Grid
from goldless.support import limits
from goldless.support.errors import DataError, quoted

_PACKED: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh9": bz2.open, b"\xfd7zXZ\0": lzma.open}
_WORKSPACE = re.compile(rb"RD[XAB][23]\n")
_OBJECT = re.compile(rb"X\n\0\0\0[\2\3]|B\n[\2\3]\0\0\0|A\n[23]\n\d{6}\n")
_BROKEN = (EOFError, OSError, zlib.error, lzma.LZMAError, ValueError, LookupError, AssertionError, RuntimeError)
_EPOCH = date(1970, 1, 1)


def is_r_or_packed(start: bytes) -> bool:
    return start.startswith(tuple(_PACKED)) or bool(_WORKSPACE.match(start) or _OBJECT.match(start))


def read_r(path: Path, start: bytes, encoding: str | None) -> list[Grid]:
    """A workspace's data frames are its sheets."""
    from rdata.parser import DEFAULT_ALTREP_MAP, parse_data

    def sequence(name: bytes) -> Any:
        """R stores 1:n as its ends, so a few bytes can ask for any amount of memory."""

        def expanded(state: Any) -> Any:
            require_size(int(state.value[0]), 1, path.name)
            return DEFAULT_ALTREP_MAP[name](state)

        return expanded

    guarded = {**DEFAULT_ALTREP_MAP, **{name: sequence(name) for name in (b"compact_intseq", b"compact_realseq")}}
    try:
        content = _unpacked(path, start)
        workspace = _WORKSPACE.match(content)
        body = content[workspace.end() :] if workspace else content
        parsed = parse_data(body, extension=".rds", altrep_constructor_dict=guarded)
        reader = _Reader(encoding or parsed.extra.encoding or "utf-8", path.name)
        objects = reader.pairs(parsed.object) if workspace else [(None, parsed.object)]
        grids = [reader.grid(name, each) for name, each in objects if "data.frame" in reader.classes(each)]
    except (*_BROKEN, OverflowError, TypeError) as error:
        problem = f"the file cannot be opened ({error}). In R, save the one data frame with saveRDS or write.csv."
        raise DataError(problem, source=path.name) from None
    if not grids:
        raise DataError("it holds no data frame. In R, save one with saveRDS(as.data.frame(x), …).", source=path.name)
    return grids


def _unpacked(path: Path, start: bytes) -> bytes:
    opener = next((opener for mark, opener in _PACKED.items() if start.startswith(mark)), open)
    with opener(path, "rb") as file:
        blocks = [file.read(1 << 10)]
        if not (_WORKSPACE.match(blocks[0]) or _OBJECT.match(blocks[0])):
            raise DataError("this file is compressed, and is not R's. Unpack it first.", source=path.name)
        while block := file.read(1 << 20):
            blocks.append(block)
            limits.require(file.tell(), limits.WORKBOOK_BYTES, "bytes once unpacked", "Save it as CSV.", path.name)
    return b"".join(blocks)


class _Reader:
    """Converts data frames alone, since a workspace may hold anything."""

    def __init__(self, encoding: str, file: str) -> None:
        self.encoding, self.file = encoding, file

    def pairs(self, node: Any) -> Iterator[tuple[str, Any]]:
        while node is not None and node.info.type.name == "LIST":
            yield self.text((node.tag.referenced_object or node.tag).value), node.value[0]
            node = node.value[1]

    def text(self, node: Any) -> str:
        latin, utf8 = node.info.gp & 4, node.info.gp & 8  # how R marks a string
        return str((node.value or b"").decode("latin-1" if latin else "utf-8" if utf8 else self.encoding))

    def values(self, node: Any) -> Any:
        if node is None or node.info.type.name == "STR":
            return np.array([self.text(each) for each in (node.value if node else ())], object)
        return np.ma.filled(np.ma.asarray(node.value).astype(float), np.nan)

    def attributes(self, node: Any) -> dict[str, Any]:
        return dict(self.pairs(node.attributes))

    def classes(self, node: Any) -> list[str]:
        return list(self.values(self.attributes(node).get("class"))) if node.info.object else []

    def grid(self, name: str | None, frame: Any) -> Grid:
        place = self.file if name is None else f"{self.file}, data frame {quoted(name)}"
        headers = self.values(self.attributes(frame).get("names"))
        plain = [  # not lists or matrices, which cannot be results
            (header, node)
            for header, node in zip(headers, frame.value, strict=True)
            if node.info.type.name in ("LGL", "INT", "REAL", "STR") and "dim" not in self.attributes(node)
        ]
        (length,) = {len(node.value) for _, node in plain} or {0}
        require_size(length, len(plain), place)
        columns = [self.column(header, node) for header, node in plain]
        rows = np.arange(1, length + 2) if columns else np.zeros(0, int)
        return Grid(place, columns, rows, header=0, sheet=name, serial_zero=None)

    def column(self, header: str, node: Any) -> Encoded:
        codes, distinct = pd.factorize(self.values(node))
        classes, attributes, values = self.classes(node), self.attributes(node), distinct.tolist()
        cells: list[Cell] = values
        if "factor" in classes:
            labels = self.values(attributes["levels"])
            cells = [labels[int(value) - 1] if value >= 1 else "" for value in values]
        elif "Date" in classes:
            cells = [_EPOCH + timedelta(value // 1) for value in values]
        elif "POSIXct" in classes:  # with no zone, R shows the computer's own time
            zone = "".join(self.values(attributes.get("tzone"))[:1])
            local = None if not zone else UTC if zone in ("UTC", "GMT") else ZoneInfo(zone)
            cells = [datetime.fromtimestamp(value, UTC).astimezone(local).date() for value in values]
        elif node.info.type.name == "LGL":
            cells = [from_python(bool(value)) for value in values]
        elif "integer64" in classes:
            cells = [from_python(value) for value in distinct.view(np.int64)]
        elif "labels" in attributes:  # as haven keeps those of SPSS and Stata
            names = self.values(self.attributes(attributes["labels"]).get("names"))
            named = dict(zip(self.values(attributes["labels"]).tolist(), names, strict=False))
            absent = self.values(attributes.get("na_values")).tolist()
            cells = [Labelled(v, named.get(v, ""), v in absent) if v in named or v in absent else v for v in values]
        return np.append(0, codes + 2), [header, "", *cells]
