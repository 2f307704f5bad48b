"""Shapes, grades, panels, clusters and kept runs, from the form to the study. All data here are invented."""

import csv
import io
import tomllib
from contextlib import closing

import pandas as pd
import pytest

from goldless.app.scenarios import scenario
from goldless.app.storage import Scratch
from goldless.app.tally import Tally, upload_of
from goldless.study.document import with_scenario


def a_test(header, **fields):
    return {"header": header, "use": "test", **fields}


def totals(answer):
    return [(row["positive"], row["negative"], row["missing"]) for row in answer["counts"]]


def study(answer):
    assert "errors" not in answer, answer
    return tomllib.loads(answer["study"])


def uses(found):
    return {column["header"]: column["use"] for column in found["columns"]}


def test_a_row_for_each_result_is_asked_about_and_then_read(server):
    rows = [f"s{n},{test},{'pos' if n < last else 'neg'}" for n in range(12) for test, last in (("PCR", 5), ("RDT", 3))]
    upload = server.upload("\n".join(["id,test,result", *rows]))
    found = server.survey(upload)
    assert (found["shape"], found["columns"]) == ("a row for each result", [])
    assert "goldless" not in found["errors"]["reading"]
    assert uses(server.survey(upload, shape="found")) == {"id": "none", "PCR": "test", "RDT": "test"}
    answer = server.check(upload, a_test("PCR"), a_test("RDT"), reading={"shape": "found"})
    assert totals(answer) == [(5, 7, 0), (3, 9, 0)]
    assert list(uses(server.survey(upload, shape="plain"))) == ["id", "test", "result"]


def test_two_by_two_tables_need_one_test_to_be_chosen(server):
    upload = server.upload(
        "study,assay,TP,FP,FN,TN\nA,PCR,9,1,2,30\nB,PCR,7,2,1,20\nA,ELISA,5,4,6,27\nB,ELISA,4,3,4,19\n"
    )
    found = uses(server.survey(upload, shape="found"))
    assert found == {"study": "none", "assay": "only", "test": "test", "status": "status"}
    columns = [{"header": header, "use": use} for header, use in found.items()]
    assert "rows to keep" in server.check(upload, *columns, reading={"shape": "found"})["errors"]["columns.1"]
    columns[1]["only"], columns[2]["by_group"] = "ELISA", True
    answer = server.check(upload, *columns, reading={"shape": "found"}, groups=["study"], pooled_accuracy=True)
    assert totals(answer) == [(16, 56, 0)]
    assert study(answer)["tests"]["test"] == {"by": ["study"], "pooling": "partial"}


@pytest.mark.parametrize("text", ["pattern,count\n++,4\n+-,3\n-+,2\n--,11\n", ",PCR +,PCR -\nRDT +,4,3\nRDT -,2,11\n"])
def test_other_shapes_give_the_same_subjects(server, text):
    upload = server.upload(text)
    columns = [
        {"header": each["header"], "use": each["use"], "codes": {v["text"]: v["meaning"] for v in each["values"]}}
        for each in server.survey(upload, shape="found")["columns"]
    ]
    assert totals(server.check(upload, *columns, reading={"shape": "found"})) == [(7, 13, 0), (6, 14, 0)]


def test_sheets_are_read_together_as_groups(server):
    with pd.ExcelWriter(file := io.BytesIO()) as book:
        for sheet, results in (("North", [1, 1, 0]), ("South", [0, 0])):
            frame = pd.DataFrame({"id": [f"{sheet}{n}" for n in range(len(results))], "PCR": results})
            frame.to_excel(book, sheet_name=sheet, index=False)
    upload = server.upload(file.getvalue(), "sites.xlsx")
    assert [each["header"] for each in server.survey(upload, shape="found")["columns"] if each["group"]] == ["sheet"]
    assert totals(server.check(upload, a_test("PCR"), reading={"shape": "found"}, groups=["sheet"])) == [(2, 3, 0)]


def test_a_measurement_needs_its_direction_and_the_meaning_of_a_blank(server):
    upload = server.upload("id,Ct\n" + "".join(f"s{n},{20 + 2 * n if n < 10 else ''}\n" for n in range(14)))
    assert [(word["text"], word["meaning"]) for word in server.survey(upload)["columns"][1]["words"]] == [("", "")]
    test = a_test("Ct", cut={"comparison": "", "value": "35"}, codes={"": ""})
    assert "high values or low" in server.check(upload, test)["errors"]["columns.0"]
    test["cut"]["comparison"] = "<"
    assert "a blank" in server.check(upload, test)["errors"]["columns.0"]
    for meaning, expected in (("negative", (8, 6, 0)), ("missing", (8, 2, 4))):
        answer = server.check(upload, test | {"codes": {"": meaning}})
        assert (totals(answer), answer["warnings"]) == ([expected], [])


def test_grades_are_guessed_in_order(server):
    upload = server.upload("id,smear\n1,2+\n2,neg\n3,scanty\n4,1+\n5,neg\n")
    column = server.survey(upload)["columns"][1]
    assert (column["use"], column["levels"]) == ("test", ["neg", "scanty", "1+", "2+"])
    codes = {value["text"]: value["meaning"] for value in column["values"]}
    answer = server.check(upload, a_test("smear", codes=codes, detail="levels", levels=column["levels"]))
    assert totals(answer) == [(3, 2, 0)]
    assert study(answer)["tests"]["smear"]["levels"] == column["levels"]


def test_those_of_known_status_must_be_said_to_be_a_panel_or_not(server):
    upload, status = server.upload("a,true state\n1,1\n0,0\n1,\n0,\n"), {"header": "true state", "use": "status"}
    assert "known status" in server.check(upload, a_test("a"), status | {"verified": ""})["errors"]["columns.1"]
    for verified, panel in (("panel", "not missing(col('true state'))"), ("sample", False)):
        answer = server.check(upload, a_test("a"), status | {"verified": verified})
        assert (study(answer)["data"]["panel"], answer["warnings"]) == (panel, [])


def test_clusters_any_dependence_and_names(server):
    upload = server.upload("a,b,house\n1,0,x\n0,1,y\n")
    tests = [a_test("a", label="Strip", cost="1"), a_test("b", cost="2")]
    found = study(server.check(upload, *tests, clusters=["house"], any_dependence=True, costs={}))
    assert (found["prevalence"], found["dependence"]) == ({"clusters": ["house"]}, [{"kind": "pairs", "among": "both"}])
    assert (found["tests"]["a"]["label"], found["strategies"]["Strip alone"]) == ("Strip", "a")
    assert list(server.check(upload, a_test("a", label="B"), a_test("b"))["errors"]) == ["columns.0.label"]


@pytest.mark.parametrize(
    "other",
    [
        {"tests": {"a": {}, "a.b": {"cost": 1}}},
        {"tests": {"a": {"b": 2}, "a.b": {}}, "prevalence": {"by": ["y"]}},
        {"tests": {"c": {}}, "prevalence": {"pooling": "partial"}, "dependence": [{"kind": "pairs"}]},
    ],
)
def test_a_scenario_turns_one_study_into_the_other(other):
    base = {"tests": {"a": {"b": 1}, "a.b": {"cost": 1}}, "prevalence": {"by": ["x"], "pooling": "partial"}}
    for one, two in ((base, other), (other, base)):
        assert with_scenario(one | {"scenarios": {"s": scenario(one, two)}}, "s") == two


def test_a_fault_in_a_kept_run_is_placed_at_that_run(server):
    upload, tests = server.upload("a,b\n1,0\n0,1\n"), [a_test("a"), a_test("b")]
    sound = {"name": "First", "columns": tests[:1]}
    assert study(server.check(upload, *tests, kept=[sound]))["scenarios"]["kept_1"]["remove"] == ["tests.b"]
    strange = {"name": "Second", "columns": tests, "dependence": [{"tests": ["a", "c"]}]}
    for faulty in ({"name": "Second"}, strange, sound):
        assert list(server.check(upload, *tests, kept=[sound, faulty])["errors"]) == ["kept.1"]


def test_typed_names_are_not_formulas_and_are_read_as_typed(server):
    typed = {"tests": ["=SUM(A1)", "+ve strip"], "groups": ["@home", "-5 km"], "counts": {"0.++": "3", "1.--": "4"}}
    with closing(Scratch()) as scratch:
        text = upload_of(Tally(**typed), scratch).content.decode()
    assert not any(cell.startswith(tuple("=+-@")) for row in csv.reader(io.StringIO(text)) for cell in row)
    columns = server.survey(server.post("tallies", typed).json()["id"], shape="plain")["columns"]
    assert [column["header"] for column in columns] == ["group", *typed["tests"], "count"]
    assert {value["text"] for value in columns[0]["values"]} == set(typed["groups"])
