import tomllib

import pandas as pd
import pytest
from helpers import codes

import goldless
from goldless import GoldlessError, Study
from goldless.app.form import Reading
from goldless.app.survey import survey

TABLE = {"11": 12, "10": 4, "01": 2, "00": 22}
SUBJECTS = list(enumerate(pattern for pattern, count in TABLE.items() for _ in range(count)))
WORD = {"1": "Detected", "0": "Not detected"}


def lines(header, row):
    return header + "\n" + "".join(f"{each}\n" for n, (a, b) in SUBJECTS for each in row(n, WORD[a], WORD[b]))


SHAPES = {
    "long": lines("id,test,result", lambda n, a, b: [f"{n},A,{a}", f"{n},B,{b}"]),
    "laboratory": lines(
        "Accession,Patient ID,Sex,Analyte,Result date,Result,Valid",
        lambda n, a, b: [f"L{n}a,P{n},F,A,2024-01-02,{a},yes", f"L{n}b,P{n},F,B,2024-01-03,{b},yes"],
    ),
    "other words": lines("hund,verfahren,befund", lambda n, a, b: [f"{n},ELISA,{a}", f"{n},PCR,{b}"]),
    "ids within herds": lines(
        "herd,animal,test,result", lambda n, a, b: [f"h{n // 8},{n % 8},A,{a}", f"h{n // 8},{n % 8},B,{b}"]
    ),
    "redcap": lines(
        "record_id,redcap_event_name,sex,rdt,pcr,lab_complete",
        lambda n, a, b: [f"{n},enrol,1,,,0", f"{n},field,,{a},,2", f"{n},lab,,,{b},2"],
    ),
    "two by two": "study,TP,FP,FN,TN\nx,9,3,1,7\ny,3,1,1,15\n",
    "signed": "site,PCR+/Ab-,PCR+/Ab+,PCR-/Ab+,PCR-/Ab-,Total\nx,3,9,1,7,20\ny,1,3,1,15,20\nTotal,4,12,2,22,40\n",
    "worded": "A pos B pos,A pos B neg,A neg B pos,A neg B neg\n12,4,2,22\n",
    "cross-table": "A,Positive,Negative\nPositive,12,4\nNegative,2,22\n",
    "with margins": ",Culture +,Culture -,Total\nPCR +,12,4,16\nPCR -,2,22,24\nTotal,14,26,40\n",
    "R's table": '"","0","1"\n"0",22,2\n"1",4,12\n',
    "pandas' table": "a,neg,pos,All\nneg,22,2,24\npos,4,12,16\nAll,26,14,40\n",
    "sites": "a,b,North,South\n1,1,9,3\n1,0,3,1\n0,1,1,1\n0,0,7,15\n",
    "sites and patterns": "a/b,Pop 1,Pop 2,Total\n++,9,3,12\n+-,3,1,4\n-+,1,1,2\n--,7,15,22\n",
    "oddly named count": "a,b,cows\n1,1,12\n1,0,4\n0,1,2\n0,0,22\n",
    "patterns": "pattern,count\n11,12\n10,4\n01,2\n00,22\n",
    "labelled patterns": "outcome,n\nT1+ T2+,12\nT1+ T2-,4\nT1- T2+,2\nT1- T2-,22\n",
    "two headers": lines("id,Smear,\n,first,second", lambda n, a, b: [f"{n},{a},{b}"]),
    "two headers, the lower full": lines(",Smear,Antigen\nid,result,result", lambda n, a, b: [f"{n},{a},{b}"]),
}


@pytest.fixture
def file(tmp_path):
    def written(text):
        (tmp_path / "x.csv").write_text(text)
        return tmp_path / "x.csv"

    return written


@pytest.mark.parametrize("shape", SHAPES)
def test_a_shape_is_recognised_by_init_and_in_a_bare_file(file, patterns, shape):
    path = file(SHAPES[shape])
    expected = {"1": 16, "0": 24} if shape == "two by two" else TABLE
    bare, written = goldless.describe(path), goldless.describe(goldless.init(path))
    assert patterns(bare) == patterns(written) == expected
    assert "took the file to have" in bare.warnings[0].message
    assert codes(written) <= {"total-row"}


@pytest.mark.parametrize("header", ["herd,tested,positive", "Farm,No. examined,No. positive"])
def test_numbers_tested_and_positive(file, patterns, header):
    assert patterns(goldless.describe(file(f"{header}\nh1,60,2\nh2,45,0\nh3,12,5\n"))) == {"1": 7, "0": 110}


@pytest.mark.parametrize(
    "text",
    [
        lines("herd_id,method,pcr,elisa", lambda n, a, b: [f"{n // 4},{'nasal' if n % 2 else 'oral'},{a},{b}"]),
        lines("id,dose,pcr,elisa", lambda n, a, b: [f"{n},{10 ** (n % 3)},{a},{b}"]),
        lines("id,n,positive,elisa", lambda n, a, b: [f"{n},{n + 5},{int(a == WORD['1'])},{b}"]),
        lines("village,animal,pcr,elisa", lambda n, a, b: [f"v{n // 4},{n % 4},{a},{b}"]),
        "id,a,b,age,weight\n1,1,1,30,70\n2,1,0,41,62\n3,0,1,25,81\n4,0,0,60,77\n",
        "a,b,age\n1,1,30\n1,0,41\n0,1,25\n0,0,60\n",
    ],
)
def test_a_plain_list_is_left_alone(file, patterns, text):
    assert sum(patterns(goldless.describe(file(text))).values()) == text.count("\n") - 1
    assert "seems to have" not in goldless.init(file(text)).read_text()


VISITS = lines("id,visit,a,b", lambda n, a, b: [f"{n},first,{a},{b}", f"{n},second,{b},{b}"])
LONG_VISITS = lines(
    "id,visit,test,result", lambda n, a, b: [f"{n},1,a,{a}", f"{n},1,b,{b}", f"{n},2,a,{b}", f"{n},2,b,{b}"]
)


@pytest.mark.parametrize("text", [VISITS, LONG_VISITS])
def test_visits_are_refused_with_a_line_that_works_when_pasted(file, patterns, text):
    with pytest.raises(GoldlessError, match="a row for each") as refusal:
        goldless.describe(path := file(text))
    document = tomllib.loads(str(refusal.value).partition("this line: ")[2])
    study = Study({**document, "tests": {"a": {}, "b": {}}}, folder=path.parent)
    assert patterns(goldless.describe(study)) == TABLE
    assert codes(goldless.describe(goldless.init(path))) == {"repeated-ids"}


def test_counts_of_different_tests_are_not_pooled(file, patterns):
    path = file("assay,TP,FP,FN,TN\nPCR,9,3,1,7\nELISA,3,1,1,15\n")
    with pytest.raises(GoldlessError, match="separate counts for each test"):
        goldless.describe(path)
    assert patterns(goldless.describe(goldless.init(path))) == {"1": 12, "0": 8}


def test_naming_the_column_of_results_does_not_make_a_long_file_a_list(file, patterns):
    path = file(SHAPES["long"])
    with pytest.raises(GoldlessError, match="long = "):
        Study.load(path, tests="result")
    assert patterns(goldless.describe(Study.load(path, tests="B"))) == {"1": 14, "0": 26}
    assert "a row for each result" in survey(path, Reading())["errors"]["reading"]


@pytest.mark.parametrize("copy", [False, True])
def test_sheets_are_stacked_by_init_unless_one_is_a_copy(tmp_path, patterns, copy):
    frame = pd.DataFrame([(n, *pattern) for n, pattern in SUBJECTS], columns=["id", "a", "b"])
    with pd.ExcelWriter(path := tmp_path / "x.xlsx") as book:
        frame[::2].to_excel(book, sheet_name="North", index=False)
        (frame[2::2] if copy else frame[1::2]).to_excel(book, sheet_name="South", index=False)
    with pytest.raises(GoldlessError, match=r'sheet = \["North", "South"\]'):
        goldless.describe(path)
    if copy:
        with pytest.raises(GoldlessError, match="Choose one"):
            goldless.init(path)
    else:
        result = goldless.describe(goldless.init(path))
        assert (patterns(result), patterns(result, grouped=True)["South", "00"]) == (TABLE, 11)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("site,A+/B+,A+/B-,A-/B+,A-/B-\nx,about 9,3,1,7\n", r'column "A\+/B\+": "about 9" \(row 2\)'),
        ("site,A+/B+,A+/B-,A-/B+,A-/B\nx,9,3,1,7\n", 'Does "A-/B" count subjects too'),
        ("A,Positive,Negative\nPositive,#REF!,4\nNegative,2,22\n", r'"#REF!" \(row 2\)'),
        ("A,Positive,Negative\nPostiive,12,4\nNegative,2,22\n", r'"Postiive" \(row 2\)'),
        ("A,Positive,Negative\n,-,-\nPositive,12,4\nNegative,2,22\n", r'"-" \(row 2\)'),
        ("study,TP,FP,FN,TN\nx,9,3,NR,7\n", r'"NR" \(row 2\)'),
    ],
)
def test_a_fault_in_a_table_of_counts_is_refused_and_not_read_around(file, text, message):
    with pytest.raises(GoldlessError, match=message):
        goldless.describe(file(text))
