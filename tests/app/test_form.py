"""From what is typed to a study, and from a refusal to its field. All data here are invented."""

import io
import tomllib
import zipfile

import openpyxl
import pytest
from scipy import stats

from goldless.examples import NAMES

THREE = "a,b,c d,herd\n1,0,1,x\n0,1,1,y\n1,1,0,x\n"


def a_test(header, **fields):
    return {"header": header, "use": "test", **fields}


def totals(answer):
    return [(row["positive"], row["negative"], row["missing"]) for row in answer["counts"]]


def meanings(values):
    return {value["text"]: value["meaning"] for value in values}


def column_of(server, *cells):
    upload = server.upload("id;a\n" + "".join(f"s{index};{cell}\n" for index, cell in enumerate(cells)))
    return upload, server.survey(upload)["columns"][1]


def test_plain_results_are_read_without_a_question(server):
    _, column = column_of(server, "Pos", "pos", "Pos", "0", "")
    assert column["use"] == "test"
    assert [tuple(value.values()) for value in column["values"]] == [
        ("0", 1, "negative"),
        ("Pos", 3, "positive"),
        ("", 1, "missing"),
    ]


def test_beside_a_2_the_meaning_of_1_is_asked(server):
    upload, column = column_of(server, 1, 2, 1)
    assert meanings(column["values"]) == {"1": "", "2": ""}
    assert '"1"' in server.check(upload, a_test("a", codes={"1": "", "2": "positive"}))["errors"]["columns.0"]
    assert totals(server.check(upload, a_test("a", codes={"1": "negative", "2": "positive"}))) == [(1, 2, 0)]


def test_an_equivocal_result_is_asked_about_and_its_test_is_kept(server):
    upload, column = column_of(server, "pos", "neg", "equivocal", "neg")
    assert column["use"] == "test"
    assert meanings(column["values"]) == {"equivocal": "", "neg": "negative", "pos": "positive"}
    message = server.check(upload, a_test("a"))["errors"]["columns.0"]
    assert '"equivocal" (row 4)' in message
    assert "[tests" not in message
    assert totals(server.check(upload, a_test("a", codes={"equivocal": "missing"}))) == [(1, 2, 1)]


def test_a_lone_dash_is_asked_about(server):
    _, column = column_of(server, "pos", "neg", "-")
    assert meanings(column["values"])["-"] == ""


def test_measurements_are_cut(server):
    upload, column = column_of(server, "0,1", "0,2", "0,3", "0,5", "0,7", "0,9", "999", "<0,05", "<0,8", "clotted")
    assert column["measured"]
    assert column["holds"].startswith("Numbers from 0,1 to 999")
    assert meanings(column["words"]) == {"<0,05": "cut", "<0,8": "cut", "clotted": ""}
    cut, codes = {"value": "0,5", "not_done": "999; -1"}, {"clotted": "missing"}
    assert '"<0,8"' in server.check(upload, a_test("a", cut=cut, codes=codes))["errors"]["columns.0"]
    codes["<0,8"] = "missing"
    assert totals(server.check(upload, a_test("a", cut=cut, codes=codes))) == [(3, 4, 3)]
    assert totals(server.check(upload, a_test("a", cut=cut | {"comparison": "<"}, codes=codes))) == [(4, 3, 3)]


def test_a_number_that_reads_two_ways_asks_for_the_decimal_mark(server):
    upload, _ = column_of(server, "1,234", "2,500", "7")
    test = a_test("a", cut={"value": "5"})
    message = server.check(upload, test)["errors"]["reading.decimal"]
    assert "1,234" in message
    assert "[data]" not in message
    assert totals(server.check(upload, test, reading={"decimal": "."})) == [(3, 0, 0)]
    assert totals(server.check(upload, test, reading={"decimal": ","})) == [(1, 2, 0)]


def test_a_sheet_is_chosen(server):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.title = "2016"
    for sheet, results in ((book.active, [1, 1, 1]), (book.create_sheet("2017"), [1, 0])):
        sheet.append(["id", "a"])
        for index, result in enumerate(results):
            sheet.append([f"s{index}", result])
    book.save(file)
    upload = server.upload(file.getvalue(), "years.xlsx")
    found = server.survey(upload)
    assert found["sheets"] == ["2016", "2017"]
    assert "--sheet" not in found["errors"]["reading.sheet"]
    found = server.survey(upload, sheet="2017")
    assert (found["name"], found["rows"]) == ('years.xlsx, sheet "2017"', 2)
    assert totals(server.check(upload, a_test("a"), reading={"sheet": "2017"})) == [(1, 1, 0)]


@pytest.mark.parametrize(
    "content",
    [b"", b"a,b\n", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), b"PK\x03\x04x", b"\xd0\xcf\x11\xe0x"],
)
def test_a_file_that_is_no_table_is_explained(server, content):
    found = server.survey(server.upload(content))
    assert found["columns"] == []
    assert str(server.temporary) not in found["errors"]["reading"]


def test_the_form_becomes_this_study(server):
    answer = server.check(
        server.upload(THREE),
        a_test("a", cost="2,5", sensitivity={"kind": "expert", "value": "90", "bound": "70", "sure": "95%"}),
        a_test("b", cost="4", by_group=True, specificity={"kind": "fixed", "value": "99.125"}),
        a_test("c d", cost="0", specificity={"kind": "published", "value": "95.8", "lower": "93.8", "upper": "97.2"}),
        groups=["herd"],
        pooled=True,
        prevalence={"kind": "range", "lower": "0", "upper": "0.5"},
        dependence=[
            {"tests": ["a", "b"]},
            {"tests": ["a", "b", "c d"], "kind": "random-effect", "among": "uninfected"},
        ],
        costs={
            "pairs": [{"first": "a", "then_if": result, "second": "c d"} for result in ("positive", "negative")],
            "treatment": "3",
            "missed": "50",
            "effect": "found",
            "worth": "100",
            "prevalence": "7",
        },
    )
    assert tomllib.loads(answer["study"]) == {
        "format": 1,
        "title": "results.csv",
        "data": {"file": "results.csv"},
        "prevalence": {"prior": "uniform(0.0, 0.005)", "by": ["herd"], "pooling": "partial"},
        "tests": {
            "a": {"sensitivity": "expert(mode=0.9, above=0.7, sure=0.95)", "cost": 2.5},
            "b": {"by": ["herd"], "specificity": 0.99125, "cost": 4},
            "c d": {"specificity": "published(0.958, 0.938, 0.972)", "cost": 0},
        },
        "dependence": [
            {"tests": ["a", "b"], "kind": "covariance", "sign": "positive", "among": "infected"},
            {"tests": ["a", "b", "c d"], "kind": "random-effect", "among": "uninfected"},
        ],
        "decision": {"effect": "tp", "cost": "3 * (tp + fp) + 50 * fn", "willingness_to_pay": 100, "prevalence": 0.07},
        "strategies": {
            "Treat nobody": "False",
            "a alone": "a",
            "b alone": "b",
            "c d alone": "test('c d')",
            "a, then c d if positive": "a and test('c d')",
            "a, then c d if negative": "a or test('c d')",
        },
    }


def test_every_slip_is_placed_at_once(server):
    errors = server.check(
        server.upload(THREE),
        a_test("a", cost="1,250", sensitivity={"kind": "fixed", "value": "0.9"}),
        a_test("b", cost="-1", specificity={"kind": "range", "lower": "90", "upper": "80"}),
        a_test("c d", cost="tp * 2", sensitivity={"kind": "expert", "value": "60", "bound": "70", "sure": "95"}),
        prevalence={"kind": "fixed", "value": "101"},
        reading={"header_row": "0"},
        dependence=[{"tests": ["a"]}, {"tests": ["a", "b", "c d"]}, {"tests": ["a", "b"], "among": "both"}],
        costs={"pairs": [{"first": "a", "then_if": "positive", "second": "a"}], "worth": "much"},
    )["errors"]
    expected = {
        "columns.0.cost": "Write 1250, or 1.25.",
        "columns.0.sensitivity": "write 90 for 90%",
        "columns.1.cost": "cannot be negative",
        "columns.1.specificity": "must be below the upper",
        "columns.2.cost": "not a number",
        "columns.2.sensitivity": "must itself be above 70%",
        "prevalence": "from 0 to 100",
        "reading.header_row": "counting from 1",
        "dependence.0": "two tests or more",
        "dependence.1": "random effect",
        "dependence.2": "earlier set",
        "costs.pairs.0": "two different tests",
        "costs.worth": "not a number",
    }
    assert errors.keys() == expected.keys()
    assert all(words in errors[field] for field, words in expected.items())


def test_the_readers_refusal_goes_to_its_own_column(server):
    upload = server.upload("a,a.b,n\n1,1,3\n0,maybe,2.5\n")
    assert list(server.check(upload, a_test("a"), a_test("a.b"))["errors"]) == ["columns.1"]
    assert "not a count" in server.check(upload, a_test("a"), {"header": "n", "use": "count"})["errors"]["columns.1"]
    assert list(server.check(upload, {"header": "a"})["errors"]) == ["columns"]


def test_the_curve_is_the_stated_distribution(server):
    belief = {"kind": "expert", "value": "100", "bound": "80", "sure": "95"}
    curve = server.post("prior", {"belief": belief, "of_accuracy": True}).json()
    stated = stats.beta(13.4251, 1)  # 0.8 ** 13.4251 = 0.05
    values, heights = zip(*curve["points"], strict=True)
    assert heights == pytest.approx(stated.pdf(values), rel=1e-3)
    assert curve["words"] == "Median 95.0%. The middle 95% runs from 76.0% to 99.8%."


def test_typed_counts_become_a_table(server):
    counts = {"0.++": "5", "0.+-": " 3 ", "0.-+": "", "1.-+": "2", "1.--": "10", "0.+++": "99", "2.++": "99"}
    upload = server.post("tallies", {"tests": ["x, y", "z"], "groups": ["here", "there"], "counts": counts}).json()[
        "id"
    ]
    answer = server.check(upload, a_test("x, y"), a_test("z"), {"header": "count", "use": "count"}, groups=["group"])
    assert totals(answer) == [(8, 12, 0), (7, 13, 0)]


def test_slips_in_typed_counts_are_placed(server):
    typed = {"tests": ["A", " a", "count"], "groups": ["g", ""], "counts": {"0.+++": "-1", "1.---": "1.5"}}
    fields = ["tests.1", "tests.2", "groups.1", "counts.0.+++", "counts.1.---"]
    assert list(server.post("tallies", typed).json()["errors"]) == [f"tally.{field}" for field in fields]
    empty = {"tests": ["a", "b"], "groups": [""], "counts": {}}
    assert list(server.post("tallies", empty).json()["errors"]) == ["tally.counts"]


@pytest.mark.parametrize("name", NAMES)
def test_each_example_starts_and_can_be_cancelled(server, examples, name):
    listed = {each["name"]: each["study"] for each in server.client.get("/api/start").json()["examples"]}
    assert listed[name] == examples(name).read_text(encoding="utf-8")
    run = server.post(f"examples/{name}/runs").json()["id"]
    assert server.post(f"runs/{run}/cancel").json() == {"state": "cancelled"}
    server.until(lambda: not server.files())
    assert server.client.get(f"/api/runs/{run}/report").status_code == 404


def test_a_new_run_stops_the_last_and_an_example_downloads_as_written(server, examples):
    first = server.post("examples/plague/runs").json()["id"]
    server.until(lambda: server.client.get(f"/api/runs/{first}").json()["share"] is not None)
    second = server.post("examples/yaws/runs").json()["id"]
    assert server.outcome(first)["state"] == "cancelled"
    assert server.outcome(second)["state"] == "done"
    archive = zipfile.ZipFile(io.BytesIO(server.client.get(f"/api/runs/{second}/report.zip").content))
    assert archive.read("study.toml") == examples("yaws").read_bytes()
    report = server.client.get(f"/api/runs/{second}/report")
    assert archive.read("report.html") == report.content
    assert "default-src 'none'" in report.headers["content-security-policy"]


def test_a_refusal_during_the_run_reaches_the_page(server):
    perfect = {"kind": "fixed", "value": "100"}
    columns = [a_test(name, sensitivity=perfect, specificity=perfect) for name in "ab"]  # yet they disagree
    run = server.post("runs", {"upload": server.upload(THREE), "columns": columns}).json()["id"]
    outcome = server.outcome(run)
    assert outcome["state"] == "failed"
    assert "impossible" in " ".join(outcome["errors"].values())
