"""The report as a Word file, with styles, tables and captions that people can go on editing."""

import io
import re
from dataclasses import replace
from typing import Any

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Mm, Pt, RGBColor

from goldless.figures.export import png
from goldless.report.display import Display
from goldless.report.document import INTERVAL, PART, Document, Heading, Paragraph, Picture, Table

_PAGE, _MARGIN, _WIDTH, _TALLEST = (210, 297), 20, 170, 215  # mm
_LETTER, _PADDING = 1.62, 4.4  # mm: of a character in a table, and of a cell
_KEPT_WHOLE = 20  # rows, of a table that is not split between pages
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_FONT, _INK, _WARN = "Arial", RGBColor(0x1C, 0x23, 0x29), RGBColor(0xA8, 0x44, 0x00)
_STYLES = {  # size in points, bold, and the points before and after
    "Normal": (10, False, 0, 6), "Title": (18, True, 0, 4), "Subtitle": (9.5, False, 0, 10),
    "Heading 1": (16, True, 0, 6), "Heading 2": (13, True, 14, 4), "Heading 3": (11, True, 10, 3),
    "Caption": (9.5, False, 8, 6), "Table Text": (9, False, 1.5, 1.5), "Note": (8.5, False, 3, 9),
    "Caution": (10, False, 4, 8), "Code": (8, False, 0, 6), "List Bullet": (10, False, 0, 3),
}  # fmt: skip
_OF_PARAGRAPH = {"text": "Normal", "note": "Note", "caution": "Caution", "item": "List Bullet", "code": "Code"}


def word_file(document: Document) -> bytes:
    file = _blank(document.title)
    file.add_paragraph(_clean(document.title), "Title")
    file.add_paragraph(_clean(document.subtitle), "Subtitle")
    for block in document.blocks:
        match block:
            case Heading(text, level):
                file.add_heading(_clean(text), level).paragraph_format.page_break_before = level == PART
            case Paragraph(text, lead, style):
                paragraph = file.add_paragraph(style=_OF_PARAGRAPH[style])
                if lead:
                    paragraph.add_run(_clean(f"{lead} "), "Strong")
                paragraph.add_run(_clean(text))
            case Table(number, display):
                _caption(file, "Table", number, display.title).paragraph_format.keep_with_next = True
                _table(file, display)
                file.add_paragraph(_clean(display.note), "Note")
            case Picture(number, figure, caption):
                across, down = figure.get_size_inches()
                paragraph = file.add_paragraph()
                paragraph.paragraph_format.keep_with_next, paragraph.alignment = True, WD_ALIGN_PARAGRAPH.CENTER
                width = Mm(min(_WIDTH, _TALLEST * across / down))
                picture = paragraph.add_run().add_picture(io.BytesIO(png(figure, 300)), width)
                picture._inline.docPr.set("descr", _clean(caption))
                _caption(file, "Figure", number, caption)
    buffer = io.BytesIO()
    file.save(buffer)
    return buffer.getvalue()


def _clean(text: str) -> str:
    return _NOT_XML.sub("\ufffd", text)


def _element(tag: str, *children: Any, **attributes: object) -> Any:
    element = OxmlElement(f"w:{tag}", {qn(f"w:{name}"): str(value) for name, value in attributes.items()})
    element.extend(children)
    return element


def _blank(title: str) -> Any:
    file: Any = docx.Document()
    properties, section = file.core_properties, file.sections[0]
    properties.title, properties.author, properties.comments = _clean(title)[:255], "", ""
    section.page_width, section.page_height = map(Mm, _PAGE)
    section.left_margin = section.right_margin = section.top_margin = section.bottom_margin = Mm(_MARGIN)
    for name, (size, bold, before, after) in _STYLES.items():
        style = file.styles[name] if name in file.styles else file.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
        for themed in style.element.xpath(
            "w:rPr/w:rFonts | w:rPr/w:spacing | w:pPr/w:pBdr | w:pPr/w:contextualSpacing"
        ):
            themed.getparent().remove(themed)
        font, spacing = style.font, style.paragraph_format
        font.name, font.size, font.bold, font.italic = "Consolas" if name == "Code" else _FONT, Pt(size), bold, False
        font.color.rgb = _WARN if name == "Caution" else _INK
        spacing.space_before, spacing.space_after, spacing.line_spacing = Pt(before), Pt(after), 1.0
    footer = section.footer.paragraphs[0]
    footer.alignment = WD_ALIGN_PARAGRAPH.CENTER
    _field(footer, "PAGE", "1")
    return file


def _field(paragraph: Any, instruction: str, shown: str, style: str | None = None) -> None:
    paragraph._p.append(_element("fldSimple", paragraph.add_run(shown, style)._r, instr=instruction))


def _caption(file: Any, kind: str, number: str, text: str) -> Any:
    """Its number is a field, so that Word counts again when a table or a figure is taken out."""
    prefix, paragraph = number.rstrip("0123456789"), file.add_paragraph(style="Caption")
    paragraph.add_run(f"{kind} {prefix}", "Strong")
    _field(paragraph, f"SEQ {kind}{prefix} \\* ARABIC", number.removeprefix(prefix), "Strong")
    paragraph.add_run(". ", "Strong")
    paragraph.add_run(_clean(text))
    return paragraph


def _widths(display: Display) -> list[float]:
    """Each column gets its longest word, and then its share of what the columns need to be unbroken."""
    least, most = [], []
    for index, header in enumerate(display.headers):
        cells = [row[index] for row in display.rows]
        words = [word for text in (header, *cells) for word in text.split(" ")]
        least.append(_PADDING + _LETTER * min(max(map(len, words), default=1) + 1, 24))
        unbroken = max(map(len, [*cells, header[:18]]))
        most.append(max(_PADDING + _LETTER * min(unbroken, 70), least[-1]))
    share = min(max((_WIDTH - sum(least)) / max(sum(most) - sum(least), 1e-9), 0), 1)
    widths = [low + share * (high - low) for low, high in zip(least, most, strict=True)]
    return [width * _WIDTH / sum(widths) for width in widths]


def _table(file: Any, display: Display) -> None:
    """A narrow cell breaks between a figure and its interval, and never within the interval."""
    unbroken = [
        [INTERVAL.sub(lambda found: found[0].replace(" ", "\xa0"), cell) for cell in row] for row in display.rows
    ]
    display = replace(display, rows=unbroken)
    table, widths, wordy = file.add_table(0, len(display.headers)), _widths(display), display.wordy()
    table.autofit = False
    rules = {"top": (8, "000000"), "bottom": (8, "000000"), "insideH": (2, "BFBFBF")}
    borders = (_element(side, val="single", sz=size, color=colour) for side, (size, colour) in rules.items())
    table._tbl.tblPr.find(qn("w:tblLayout")).addprevious(_element("tblBorders", *borders))
    for column, width in zip(table.columns, widths, strict=True):
        column.width = Mm(width)
    style = file.styles["Table Text"].style_id
    for index, texts in enumerate([display.headers, *display.rows]):
        row = table.add_row()
        row._tr.get_or_add_trPr().extend([_element("cantSplit"), *[_element("tblHeader")] * (index == 0)])
        for cell, text, left in zip(row.cells, texts, wordy, strict=True):
            paragraph = cell.paragraphs[0]
            paragraph._p.style = style  # by its id, since looking up a name for every cell takes seconds
            paragraph.alignment = WD_ALIGN_PARAGRAPH.LEFT if left else WD_ALIGN_PARAGRAPH.RIGHT
            paragraph.paragraph_format.keep_with_next = index == 0 or len(display.rows) <= _KEPT_WHOLE
            paragraph.add_run(_clean(text)).bold = index == 0 or None
            if index == 0:
                under = _element("bottom", val="single", sz=6, color="000000")
                cell._tc.get_or_add_tcPr().append(_element("tcBorders", under))
