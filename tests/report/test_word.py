import io

import docx
import pytest
from helpers import command, sound_table, study_of
from reading import QUICK, blocks

import goldless
from goldless.report.document import Heading, Paragraph, Picture, Table

WORDS = "<w:p> & =SUM(A1) {{ 7 * 7 }} 检测"


@pytest.fixture(scope="module")
def both():
    study = study_of(sound_table(), {"a": {"label": WORDS}, "b": {}, "c": {}}, title=f"{WORDS}\x07")
    report = goldless.build_report(study, **QUICK)
    return report, docx.Document(io.BytesIO(report.docx))


def test_it_has_the_pages_tables_as_real_ruled_tables(both):
    report, file = both
    for table, shown in zip(file.tables, blocks(report, Table), strict=True):
        cells = [[cell.text.replace("\xa0", " ") for cell in row.cells] for row in table.rows]
        assert cells == [shown.display.headers, *shown.display.rows]
        assert table._tbl.xpath("w:tblPr/w:tblBorders/w:top") and table._tbl.xpath("w:tr[1]/w:trPr/w:tblHeader")
    assert file.tables[0].cell(1, 0).text == WORDS


def test_it_has_the_pages_headings_and_paragraphs(both):
    report, file = both
    headed = [each.text for each in file.paragraphs if each.style.name.startswith("Heading")]
    assert headed == [each.text for each in blocks(report, Heading)]
    written = {each.text for each in file.paragraphs}
    assert {f"{each.lead} {each.text}" if each.lead else each.text for each in blocks(report, Paragraph)} <= written
    assert file.paragraphs[0].text == f"{WORDS}\ufffd"


def test_figures_fill_the_width_and_captions_are_numbered_fields(both):
    report, file = both
    page = file.sections[0]
    assert len(file.inline_shapes) == len(blocks(report, Picture)) > 5
    for shape in file.inline_shapes:
        assert shape.width == pytest.approx(page.page_width - page.left_margin - page.right_margin, rel=0.001)
    captions = [each._p for each in file.paragraphs if each.style.name == "Caption"]
    numbered = [f"{'Table' if isinstance(b, Table) else 'Figure'} {b.number}" for b in blocks(report, Table | Picture)]
    assert ["".join(each.xpath(".//w:t/text()")).partition(".")[0] for each in captions] == numbered
    assert numbered[:2] == ["Table 1", "Figure 1"]
    assert all(each.xpath("w:fldSimple[starts-with(@w:instr, 'SEQ')]") for each in captions)


def test_the_command_writes_it(examples, tmp_path):
    done = command("report", examples("tb"), "--scenario", "base", "--out", tmp_path / "tb.DOCX")
    assert done.returncode == 0, done.stderr
    assert "Transmission" in [each.text for each in docx.Document(tmp_path / "tb.DOCX").paragraphs]
