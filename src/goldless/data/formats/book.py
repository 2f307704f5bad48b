"""What the workbook reader does not tell, and each kind of workbook is searched for."""

import posixpath
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree import ElementTree

from goldless.data.cells import NOT_CALCULATED
from goldless.data.grid import Merged

ERROR_CODES = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
Position = tuple[int, int]  # row and column, from 0


@dataclass
class Sheet:
    span: int = 0  # cells in the rectangle that the reader would lay out
    errors: dict[Position, str] = field(default_factory=dict)  # the reader gives these as blank, or as 0
    merged: list[Merged] = field(default_factory=list)
    hidden_rows: list[int] = field(default_factory=list)

    def doubt_formulas(self, is_placeholder: dict[Position, bool]) -> None:
        """A program that cannot calculate saves 0 or nothing as every result, so one real result clears a column."""
        calculated = {column for (_, column), placeholder in is_placeholder.items() if not placeholder}
        self.errors |= {position: NOT_CALCULATED for position in is_placeholder if position[1] not in calculated}


@dataclass
class Book:
    sheets: dict[str, Sheet]
    from_1904: bool  # where its serial numbers of dates start


def elements(xml: bytes, name: str) -> Iterator[dict[str, str]]:
    """The attributes of each element of this name, all without their namespaces."""
    for element in ElementTree.fromstring(xml).iter():
        if element.tag.rpartition("}")[2] == name:
            yield {key.rpartition("}")[2]: value for key, value in element.attrib.items()}


def parts(archive: zipfile.ZipFile, workbook: str) -> dict[str, str]:
    """The members of an xlsx or xlsb file, by the ids that its workbook knows them by."""
    folder, name = posixpath.split(workbook)
    members = {member.lower(): member for member in archive.namelist()}
    links = elements(archive.read(members[posixpath.join(folder, "_rels", f"{name}.rels").lower()]), "Relationship")
    targets = {link["Id"]: posixpath.normpath(posixpath.join(folder, link["Target"])).lstrip("/") for link in links}
    return {key: members[target.lower()] for key, target in targets.items() if target.lower() in members}
