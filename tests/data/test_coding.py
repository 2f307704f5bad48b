import pandas as pd
import pytest
from helpers import codes, study_of

import goldless
from goldless import GoldlessError
from goldless.data.numerals import read_number


def coded(cells, data=None, **keys):
    frame = pd.DataFrame({"row": range(len(cells)), "a": cells})
    result = goldless.describe(study_of(frame, {"a": keys}, data=data or {}), per=["row"])
    return "".join(row.pattern for row in result["patterns"].itertuples() if row.group)


@pytest.mark.parametrize(
    "pair",
    """1/0 true/false YES/No +/- +/− pos/neg Positive/NEGATIVE detected/not_detected reactive/non-reactive
    positif/négatif POSITIF/NEGATIF oui/non VRAI/FAUX sí/no positivo/negativo sim/não reagente/não_reagente
    ja/nein WAHR/FALSCH positiv/negativ 1,0/0,0""".split(),  # noqa: SIM905
)
def test_words_that_need_no_telling(pair):
    assert coded([*pair.replace("_", " ").split("/"), "", "NA", "n/a", ".", "Not done", "#N/A"]) == "10......"


@pytest.mark.parametrize("cell", ["2", "9", "-1", "equivocal", "ND", "postiive", "+/-", "++", "N", "0.5", "#DIV/0!"])
def test_anything_else_is_refused(cell):
    with pytest.raises(GoldlessError, match=r"\(row 4\) is not a result.*\[tests.a\]"):
        coded(["1", "0", cell])


def test_the_lists_of_the_study_win():
    assert coded(["2", "1.0", "9", " Weak"], positive=[2, "weak"], negative=[1], missing=[9]) == "10.1"
    assert coded(["", "pos", "NA"], negative=[""]) == "01."
    assert coded(["yes", "no"], positive=["no"], negative=["yes"]) == "01"


@pytest.mark.parametrize(
    ("cells", "keys"),
    [(["2", "1"], {"positive": [2]}), (["0", "1"], {"positive": [0]}), (["no", "yes"], {"positive": ["no"]})],
)
def test_a_code_half_stated_is_refused(cells, keys):
    with pytest.raises(GoldlessError, match="not among the study's codes"):
        coded(cells, **keys)


@pytest.mark.parametrize(("positive", "negative"), [("x", "X"), (1, "1.0"), ("réactif", "reactif")])
def test_one_code_cannot_mean_both(positive, negative):
    with pytest.raises(GoldlessError, match="both positive and negative"):
        coded([positive], positive=[positive], negative=[negative])


def test_a_dash_among_words_may_mean_not_done():
    with pytest.raises(GoldlessError, match="negative or not done"):
        coded(["pos", "neg", "-"])


def test_measurements_and_bounds():
    cells = ["37.9", "38", "<5", ">40", "≥ 38", "<38", "", "neg", "１７．３"]
    assert coded(cells, positive_if="value < 38") == "101001.01"


@pytest.mark.parametrize(("cell", "cut"), [("<50", "value < 38"), ("<=38", "value < 38"), (">1", "2 < value < 9")])
def test_a_bound_that_does_not_settle_the_answer(cell, cut):
    with pytest.raises(GoldlessError, match="does not settle"):
        coded([cell], positive_if=cut)


@pytest.mark.parametrize(
    ("cell", "keys", "warns"),
    [
        (0, {"positive_if": "value < 38"}, True),
        (0, {"positive_if": "value < 45"}, True),
        (999, {"positive_if": "value > 38"}, True),
        (0, {"positive_if": "value > 38"}, False),
        (0, {"positive_if": "value < 38", "negative": [0]}, False),
    ],
)
def test_a_measurement_that_may_be_a_code(read, cell, keys, warns):
    assert codes(read(f"a\n20\n40\n{cell}\n", {"a": keys})) == ({"code-or-measurement"} if warns else set())


@pytest.mark.parametrize("cut", ["value", "value - 38", "log(value)"])
def test_a_cut_off_is_a_comparison(cut):
    with pytest.raises(GoldlessError, match="must be a comparison"):
        coded(["20"], positive_if=cut)


def test_a_mark_that_could_be_for_thousands_or_for_decimals():
    cut = {"positive_if": "value > 100"}
    assert coded(["1,234", "0,5"], **cut) == "00"
    assert coded(["1,234", "2.5"], **cut) == "10"
    assert coded(["1,234"], {"decimal": "."}, **cut) == "1"
    assert coded(["1.234"], {"decimal": ","}, **cut) == "1"
    with pytest.raises(GoldlessError, match=r"could be 1234 or 1\.234"):
        coded(["1,234", "7"], **cut)


@pytest.mark.parametrize("text", ["1234.5", "1234,5", "1,234.5", "1.234,5", "1 234,5", "1'234.5", "1.2345E+03"])
def test_spellings_of_a_number(text):
    assert read_number(text) == 1234.5


@pytest.mark.parametrize("text", ["", "1.2.3", "1,2,3", "12 5", "inf", "nan", "1e999", "1_000", "10²", "5%"])
def test_what_is_not_a_number(text):
    assert read_number(text) is None


def test_status_is_read_or_refused(read):
    columns = read("a,s\n1,infected\n0,0\n0,\n", "a", status="s")["columns"]
    assert columns[columns["use"] == "status"]["read_as"].tolist() == ["infected", "uninfected", "unknown"]
    with pytest.raises(GoldlessError, match="not a status"):
        read("a,s\n1,2\n", "a", status="s")
