import csv
import io
from collections import Counter

import numpy as np
import pytest
from helpers import codes
from hypothesis import given, settings
from hypothesis import strategies as st

from goldless import GoldlessError
from goldless.data import grid
from goldless.data.formats import delimited
from goldless.data.formats.splitting import split

WORDS = [
    ("1", "0", ""),
    ("TRUE", "FALSE", "NA"),
    ("+", "-", "."),
    ("Pos", "NEG", "n/a"),
    ("Detected", "Not detected", "not done"),
    ("Réactif", "non réactif", "#N/A"),
    ("sim", "não", ""),
    ("1.0", "0.0", "NaN"),
]
ZONES = ["Côte Est", "São Tomé", "Nord, haut", 'Le "Cap"', "Süd; 2"]
SUBJECTS = st.lists(st.tuples(st.sampled_from(ZONES), st.integers(0, 2), st.integers(0, 2)), min_size=1, max_size=12)


@settings(max_examples=150)
@given(
    subjects=SUBJECTS,
    words=st.sampled_from(WORDS),
    separator=st.sampled_from(",;\t|"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252", "mac_roman"]),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    untidy=st.sets(st.sampled_from(["title", "sep", "gaps", "margin", "capitals", "padding", "footnote"])),
)
def test_a_table_reads_back_in_any_form(read, patterns, subjects, words, separator, encoding, ending, quoting, untidy):
    rows = [["ZONE", "A", "B"] if "capitals" in untidy else ["zone", "a", "b"]]
    for zone, a, b in subjects:
        rows += [[zone, words[a], words[b]], *[["", "", ""]] * ("gaps" in untidy)]
    if "padding" in untidy:
        rows = [[f"{cell} " for cell in row] for row in rows]
    rows = [["Survey of 2017"], []] * ("title" in untidy) + rows + [[], ["* Invented data"]] * ("footnote" in untidy)
    text = io.StringIO()
    text.write(f"sep={separator}{ending}" * ("sep" in untidy))
    writer = csv.writer(text, delimiter=separator, lineterminator=ending, quoting=quoting)
    writer.writerows([""] * ("margin" in untidy) + row for row in rows)
    result = read(text.getvalue().encode(encoding), by=["zone"])
    assert patterns(result, grouped=True) == Counter((zone, "10."[a] + "10."[b]) for zone, a, b in subjects)


@settings(max_examples=150)
@given(st.text(alphabet='ab10,;"\n\r\t -é\0', max_size=40) | st.binary(max_size=40), st.booleans())
def test_any_bytes_are_read_or_refused(read, content, headed):
    content = content.encode() if isinstance(content, str) else content
    try:
        assert len(read(b"a,b\n" * headed + content)["counts"]) == 2
    except GoldlessError as error:
        assert "data.csv" in str(error)


CELLS = st.text('ab"é,\n', max_size=4) | st.sampled_from(["positive", "positive1", "positive2", "x" * 64, "y" * 70])


def rows_of(batch):
    columns, widths = grid.encode([batch], "")
    return [[levels[found[row]] for found, levels in columns[:width]] for row, width in enumerate(widths)]


@settings(max_examples=100)
@given(st.lists(st.lists(CELLS, max_size=4), min_size=1), st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]))
def test_the_quick_way_reads_what_the_csv_module_writes(rows, quoting):
    text = io.StringIO()
    csv.writer(text, quoting=quoting).writerows(rows)
    assert rows_of(split(text.getvalue(), ",")) == rows


@settings(max_examples=300)
@given(st.text('a",\n', min_size=1, max_size=12))
def test_the_quick_way_agrees_with_the_csv_module_or_gives_way(text):
    batch = split(text, ",")
    assert batch is None or rows_of(batch) == list(csv.reader(io.StringIO(text, newline="")))


@pytest.mark.parametrize("block", [1, 7, 8, 50])
def test_a_file_that_turns_irregular_part_way(read, patterns, monkeypatch, block):
    monkeypatch.setattr(delimited, "_BLOCK", block)
    text = "sep=;\r\na;b;note\r\n" + "1;0;\r\n" * 20 + '0;0;"x\r\ny"\r\n0;0;a 5" wound\r\n' + "1;1;\r\n" * 20
    assert patterns(read(text)) == {"10": 20, "00": 2, "11": 20}
    with pytest.raises(GoldlessError, match=r"\(row 45\)"):
        read(text + "1;2;")


def test_batches_of_rows_join_up(monkeypatch):
    monkeypatch.setattr(grid, "_BATCH_ROWS", 7)
    monkeypatch.setattr(grid, "_BATCHES_APART", 3)
    rng = np.random.default_rng(1)
    rows = [[str(i), *map(str, rng.integers(0, 4, rng.integers(0, 2 + i // 100)))] for i in range(600)]
    columns, widths = grid.encode(grid.batches_of(rows), "")
    assert widths.tolist() == list(map(len, rows))
    for index, (found, levels) in enumerate(columns):
        assert [levels[code] for code in found] == [row[index] if index < len(row) else "" for row in rows]
        assert len(set(levels)) == len(levels)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("a,b\n", "no rows of data"),
        ("Title\n\na,b\n1,0\npostiive,1\n", r'data.csv, column "a": "postiive" \(row 5\) is not a result'),
        ("a,b\n1,0\n1,0,1\n", "row 3 has more cells"),
        ('a,b,c\n1,0,"x\n1,1,y\n0,0,z\n', "quotation mark in row 2"),
        ("a,b,a\n1,0,1\n", 'columns 1 and 3 are all headed "a"'),
        ("a,bb\n1,0\n", 'no column "b". Did you mean "bb"'),
        ("a,b\n1,0\na,b\n1,1\n", r'"a" \(row 3\)'),
        (b"%PDF\0\1\2", "not text"),
        ("z,a,b\nCôte,1,0\n".encode() + "Côte,1,1\n".encode("cp1252"), "line 3 is not UTF-8"),
    ],
)
def test_refusals_name_the_place(read, text, message):
    with pytest.raises(GoldlessError, match=message):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        ",a,b\n1,1,0\n2,0,0\n",
        "x,x,a,b,\n1,1,1,0,\n2,2,0,0,\n",
        "A,a,b\n0,1,0\n1,0,0\n",
        "a b\n1   0\n0 0\n",
        'a,b,note\n1,0,"two\nlines"\n0,0,\n\x1a',
    ],
)
def test_odd_headers_and_layouts(read, patterns, text):
    assert patterns(read(text)) == {"10": 1, "00": 1}


def test_numbers_as_headers(read, patterns):
    assert patterns(read("1,0,n\n1,0,5\n0,0,2\n", tests=["1", "0"], count="n")) == {"10": 5, "00": 2}


def test_the_study_overrules_detection(read, patterns):
    content = "a#b\nz#a#b\nЖ#1#0\n".encode("koi8-r")
    result = read(content, by=["z"], encoding="koi8-r", separator="#", header_row=2)
    assert patterns(result, grouped=True) == {("Ж", "10"): 1}
    assert not codes(result)


@pytest.mark.parametrize("encoding", ["klingon", "hex", "a\0"])
def test_an_unknown_encoding(read, encoding):
    with pytest.raises(GoldlessError, match="not an encoding"):
        read("a,b\n1,0\n", encoding=encoding)


def test_short_rows_and_guessed_encodings_are_reported(read):
    assert codes(read("a,b\n1,0\n1\n0,0\n")) == {"uneven-rows"}
    assert codes(read("z,a,b\nCôte,1,0\n".encode("cp1252"))) == {"guessed-encoding"}


def test_a_note_of_two_lines_with_commas(read, patterns):
    text = 'id,a,b,note\nS1,pos,pos,\nS2,neg,neg,"Seen twice.\nfever, cough, rash, 2 days, headache"\nS3,pos,neg,\n'
    assert patterns(read(text)) == {"11": 1, "00": 1, "10": 1}


@pytest.mark.parametrize("rows", ['S2,0,0,",x\nS3,1,0,",y\n', 'S2,0,0,",x\nS3,1,0,,y\nS4,1,0,",y\n'])
def test_ditto_marks_that_close_each_other_still_swallow_rows(read, rows):
    with pytest.raises(GoldlessError, match="quotation mark in row 3"):
        read(f"id,a,b,note,zone\nS1,1,1,ill,x\n{rows}")


@pytest.mark.parametrize(
    ("place", "page", "system", "language"),
    [
        ("Łódź", "cp1250", "cp1250", "C"),
        ("Muğla", "cp1254", "utf-8", "tr_TR.UTF-8"),
        ("Уфа", "cp1251", "cp1251", "C"),
        ("Côte", "cp1252", "utf-8", "en_GB.UTF-8"),
    ],
)
def test_a_short_file_is_tried_in_the_computers_own_code_page(
    read, patterns, monkeypatch, place, page, system, language
):
    monkeypatch.setattr("locale.getencoding", lambda: system)
    monkeypatch.setenv("LC_ALL", language)
    result = read(f"z,a,b\n{place},1,0\n".encode(page), by=["z"])
    assert patterns(result, grouped=True) == {(place, "10"): 1}
    assert f'gives "{place}"' in result.warnings[0].message
