"""SAS, R, and files that are not what their names say."""

import gzip
import struct

import pandas as pd
import pyreadstat
import pytest
import rdata
from helpers import codes, row

import goldless
from goldless import GoldlessError
from goldless.support import limits

FRAME = pd.DataFrame(
    {
        "zone": ["Côte", "Côte", "Sud"],
        "a": pd.Categorical(["pos", "neg", None], ["pos", "neg"]),  # R stores pos as 1 and neg as 2
        "b": pd.array([True, None, False], "boolean"),
    }
)
EXPECTED = {("Côte", "11"): 1, ("Côte", "0."): 1, ("Sud", ".0"): 1}


def ints(*numbers):
    return struct.pack(f">{len(numbers)}i", *numbers)


def r_object(kind, body, **attributes):
    """As R serialises a vector."""
    pairs = b"".join(ints(0x402, 1) + r_text(name) + value for name, value in attributes.items())
    return (
        ints(kind | 0x200 * bool(attributes) | 0x100 * ("class" in attributes)) + body + pairs + ints(254) * bool(pairs)
    )


def r_text(text):
    return ints(0x8009, len(text)) + text.encode()


def r_texts(*texts):
    return r_object(16, ints(len(texts)) + b"".join(map(r_text, texts)))


def r_numbers(*numbers, **attributes):
    return r_object(14, ints(len(numbers)) + struct.pack(f">{len(numbers)}d", *numbers), **attributes)


def rds(**columns):
    attributes = {"names": r_texts(*columns), "class": r_texts("tbl_df", "tbl", "data.frame")}
    return (
        b"X\n" + ints(2, 0x40000, 0x20300) + r_object(19, ints(len(columns)) + b"".join(columns.values()), **attributes)
    )


@pytest.mark.parametrize("compression", ["gzip", "bzip2", "xz", None])
def test_an_rds_file_with_factors_by_their_labels(read, patterns, tmp_path, compression):
    rdata.write_rds(tmp_path / "x.rds", FRAME, compression=compression)
    assert patterns(read(tmp_path / "x.rds", by=["zone"]), grouped=True) == EXPECTED


def test_a_workspace_gives_the_data_frame_that_has_the_columns(read, patterns, tmp_path):
    rdata.write_rda(
        path := tmp_path / "x.RData", {"seed": 1.5, "other": pd.DataFrame({"x": [1.0], "y": [2.0]}), "d": FRAME}
    )
    assert patterns(read(path, by=["zone"]), grouped=True) == EXPECTED
    assert patterns(read(path, "x", sheet="other")) == {"1": 1}
    rdata.write_rda(path, {"seed": 1.5})
    with pytest.raises(GoldlessError, match="no data frame"):
        read(path)


def test_the_dates_and_labels_of_a_tibble(read):
    day = r_numbers(17439, **{"class": r_texts("Date")})
    moment = r_numbers(17439 * 86400 + 7200, **{"class": r_texts("POSIXct", "POSIXt"), "tzone": r_texts("UTC")})
    labels = r_numbers(1, 2, names=r_texts("negative", "positive"))
    content = rds(day=day, moment=moment, a=r_numbers(1, labels=labels, **{"class": r_texts("haven_labelled")}))
    for column in ("day", "moment"):
        result = read(content, "a", date=column)
        assert row(result["columns"], use="date")["values"] == "2017-09-30 to 2017-09-30"
        assert row(result["counts"])["negative"] == 1


def test_the_limits_hold_for_compressed_files(read, monkeypatch, tmp_path):
    content = gzip.compress(rds(a=r_numbers(*[1] * 5000)))
    monkeypatch.setattr(limits, "WORKBOOK_BYTES", 10 * len(content))
    with pytest.raises(GoldlessError, match="too many bytes once unpacked"):
        read(content, "a")
    pyreadstat.write_sav(pd.DataFrame({"a": [1] * 60, "b": 0}), str(tmp_path / "x.zsav"), compress=True)
    monkeypatch.setattr(limits, "CELLS", 100)
    with pytest.raises(GoldlessError, match="too many cells"):
        read(tmp_path / "x.zsav")


def test_a_sequence_that_r_stores_as_its_ends_is_held_to_the_limit(read):
    kind = ints(2, 1) + r_text("compact_intseq") + ints(2, 1) + r_text("base") + ints(2, 13, 1, 13, 254)
    sequence = ints(238) + kind + r_numbers(limits.ROWS + 1, 1, 1) + ints(254)
    with pytest.raises(GoldlessError, match="too many rows"):
        read(rds(a=sequence), "a")


@pytest.mark.parametrize("packed", [gzip.compress, bytes])
def test_an_r_file_cut_short(read, packed):
    with pytest.raises(GoldlessError, match="cannot be opened"):
        read(packed(rds(a=r_numbers(*range(500))))[:-60], "a")


@pytest.mark.parametrize(("version", "form"), [(5, "DATE9."), (8, "DDMMYYS10."), (8, "E8601DA10.")])
def test_a_sas_transport_file(read, patterns, tmp_path, version, form):
    frame = pd.DataFrame({"a": [1, 0, None], "b": ["POS", "NEG", "NEG"], "onset": 21092.0})
    pyreadstat.write_xport(frame, str(tmp_path / "x.xpt"), file_format_version=version, variable_format={"onset": form})
    result = read(tmp_path / "x.xpt", date="onset")
    assert patterns(result) == {"11": 1, "00": 1, ".0": 1}
    assert row(result["columns"], use="date")["values"] == "2017-09-30 to 2017-09-30"


@pytest.mark.parametrize(
    ("text", "warnings"),
    [
        ('"a" "b"\n"1" 1 0\n"2" 0 0\n', set()),
        ('"a","b"\n"1",1,0\n"2",0,0\n', set()),
        ("a\tb\n1\t1\t0\n2\t0\t0\n", {"uneven-rows"}),
        ("a b\nx 1 0\ny 0 0\n", {"uneven-rows"}),
    ],
)
def test_the_row_names_that_r_writes(read, patterns, text, warnings):
    result = read(text)
    assert (patterns(result), codes(result)) == ({"10": 1, "00": 1}, warnings)


def test_a_bare_file_from_write_table(tmp_path, patterns):
    (tmp_path / "x.txt").write_text('"a" "b"\n"1" "pos" 0\n"2" "neg" 0\n')
    assert patterns(goldless.describe(tmp_path / "x.txt")) == {"10": 1, "00": 1}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("id,a,b,od\n1,1,0,0,5\n2,0,0,1,5\n", "more cells"),
        ("<html><body><table><tr><td>a</td></tr></table>", "web page"),
        ("\n<!DOCTYPE html>\n<p>a,b</p>".encode("utf-16"), "web page"),
        (gzip.compress(b"a,b\n1,0\n", mtime=0), "Unpack it"),
        (bytes(12) + b"\xc2\xea\x81\x60" + bytes(400), "cannot be opened"),
    ],
)
def test_files_that_are_refused_for_what_they_are(read, content, message):
    with pytest.raises(GoldlessError, match=message):
        read(content)
