import base64
import hashlib
import json
import re
import threading
import tomllib
import warnings
from html.parser import HTMLParser

import matplotlib
import pandas as pd
import pytest
from helpers import DENGUE_TESTS, codes, command, dengue, expected_counts, row, sound_table, study_of, table
from matplotlib.text import Text
from reading import QUICK, blocks, headings, prose, said, shown_table, shows

import goldless
from goldless import GoldlessError, Study
from goldless.inference import drawing
from goldless.report.document import Picture, Table
from goldless.running import memory
from goldless.support import progress

# Of 1,000 subjects: prevalence 0.3, and three independent tests with sensitivity and specificity 0.9.
SOUND = [219, 31, 31, 59, 31, 59, 59, 511]


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self.headings, self.text, self._last = set(), [], [], "", ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]
        self._last = tag

    def handle_data(self, data):
        self.text += data * (self._last != "style")
        if self._last == "h2" and data.strip():
            self.headings.append(data)


def sound(**keys):
    return study_of(table(list("ABC"), SOUND), list("ABC"), **keys)


@pytest.fixture(scope="module")
def dengue_report(examples):
    """Built off the main thread, as the web page does."""
    study, made = Study.load(examples("dengue")), []
    before = dict(matplotlib.rcParams)
    thread = threading.Thread(target=lambda: made.append(goldless.build_report(study, **QUICK)))
    thread.start()
    thread.join()
    return study, made[0], before


def test_it_leads_with_the_accuracy_and_keeps_the_checks_for_the_supplement(dengue_report):
    report = dengue_report[1]
    assert Page(report.html).headings == [each for each in headings(report) if each != "Supplement"]
    main, rest = " / ".join(headings(report)).split(" / Supplement / ")
    assert main.split(" / ") == [
        "Summary", "Accuracy of the tests", "Rules and case definitions", "Testing strategies", "Other scenarios",
        "Cautions", "Methods", "References",
    ]  # fmt: skip
    assert re.fullmatch("The data as read / .*Checks of the fit.* / STARD-BLCM items / Reproducing this report", rest)
    assert blocks(report, Table)[0].display.title.startswith("Accuracy of each test")
    assert [each.number for each in blocks(report, Picture)][:3] == ["1", "2", "S1"]
    assert len(prose(report, until="Supplement").split()) < 2000  # about five pages, with the figures


def test_there_is_no_code_before_the_part_on_reproducing(dengue_report):
    assert not re.findall(
        r"\w_\w|`|--\w|==|\[\[|\b(?:True|False|tp|fp)\b(?! pos| neg)|goldless (?!\d)", prose(dengue_report[1])
    )


def test_every_citation_has_its_reference(dengue_report):
    methods, references = (
        prose(dengue_report[1], until="Supplement").partition("\nMethods\n")[2].split("\nReferences\n")
    )
    cited = set(re.findall(r"([A-Z]\w+)(?: and \w+| et al\.) (\d{4})", methods))
    assert len(cited) >= 6
    assert cited == set(re.findall(r"^ ?(\w+) .* (\d{4});", references, re.MULTILINE))


def test_the_page_is_small_and_stands_alone(dengue_report):
    html = dengue_report[1].html
    found = Page(html)
    pictures = [link for link in found.links if not link.startswith("#")]
    assert len(pictures) == len(blocks(dengue_report[1], Picture)) >= 12
    for picture in pictures:
        assert picture.startswith("data:image/svg+xml;base64,")
        assert not re.search(rb'<script|href="[^#]', base64.b64decode(picture.partition(",")[2]))
    assert not found.tags & {"script", "link", "iframe", "object", "form"}
    assert not re.search(r"url\(|@import", html)
    assert len(html.encode()) < 3_000_000


def test_matplotlib_is_left_as_it_was(dengue_report):
    assert dict(matplotlib.rcParams) == dengue_report[2]


def test_every_warning_is_there_in_full(dengue_report):
    assert dengue_report[1].warnings
    for warning in dengue_report[1].warnings:
        assert warning.message.rpartition(") ")[2].replace("`", "") in Page(dengue_report[1].html).text


def test_what_reproduces_it(dengue_report, examples):
    text = Page(dengue_report[1].html).text
    data = examples("dengue").with_name("dengue-reconstructed.csv")
    assert hashlib.sha256(data.read_bytes()).hexdigest() in text
    assert examples("dengue").read_text(encoding="utf-8").strip() in text
    assert "goldless report study.toml --seed 1 --chains 2 --draws 250" in text
    assert f"goldless {goldless.__version__}" in text


def test_stard_has_every_item_and_leaves_the_authors_own(dengue_report):
    stard = dengue_report[1]["stard"]
    assert sorted({int(item.rstrip("ab")) for item in stard["item"]}) == list(range(1, 31))
    assert row(stard, item="30")["status"] == "for the author"
    assert row(stard, item="21")["status"] == "not applicable"


def test_stard_looks_at_every_scenario_and_at_measurements(undrawn):
    frame = pd.concat(table(list("ABC"), SOUND, site=site) for site in "xy").assign(A=lambda rows: 40 - 10 * rows["A"])
    tests, split = {"A": {"positive_if": "value < 38"}, "B": {}, "C": {}}, {"tests": {"B": {"by": "site"}}}
    stard = undrawn(study_of(frame, tests, prevalence={"by": "site"}, scenarios={"split": split}), **QUICK)["stard"]
    assert row(stard, item="17")["text"] == "The sensitivity and specificity of B differed by site, in “split”."
    assert row(stard, item="12")["text"] == "A result of A counts as positive if it is below 38."
    assert "distribution of the values of A" in row(stard, item="23")["to_add"]
    assert re.search("dependence.*same in all groups.*distinct prevalences", row(stard, item="14a")["to_add"])


def test_a_sound_fit_has_no_caution(undrawn):
    report = undrawn(study_of(sound_table(), list("abcd")), draws=1000)
    assert not said(report, "Caution")
    assert "No warning was raised" in report.html
    assert not {"Testing strategies", "Transmission", "Burden", "Scenarios"} & set(Page(report.html).headings)


def test_five_tests_with_awkward_names_get_a_few_rules_in_words(undrawn):
    names = ["MTB result", "b", "c", "d", "e"]
    counts = expected_counts(0.3, [(0.9, 0.95), (0.8, 0.9), (0.85, 0.97), (0.7, 0.92), (0.6, 0.99)], 3000)
    shown = shown_table(undrawn(study_of(table(names, counts), names), **QUICK), "Accuracy of rules")
    assert 3 <= len(shown.rows) <= 7
    assert "Of 80 rules" in shown.note
    assert "at least 2 of MTB result, b, c, d and e are positive" in [cells[0] for cells in shown.rows]


def test_labels_reach_the_sentences_the_tables_and_the_figures():
    frame = pd.concat(table(["t_1", "B", "C"], SOUND, s_x=site) for site in ("n_1", "y"))
    study = study_of(
        frame,
        {"t_1": {"label": "smear", "by": "s_x", "cost": 1}, "B": {"cost": 2}, "C": {"cost": 3}},
        prevalence={"by": "s_x"},
        labels={"s_x": "district", "s_x=n_1": "North"},
        rules={"r_1": {"expression": "t_1 or B", "label": "screening"}},
        strategies={"u_1": {"expression": "t_1", "label": "smear alone"}, "other": "r_1"},
        decision={"cost_unit": "€", "effect": "tp", "effect_unit": "cases found"},
    )
    report = goldless.build_report(study, **QUICK)
    drawn = " ".join(text.get_text() for each in blocks(report, Picture) for text in each.figure.findobj(Text))
    text = re.sub(r"(?s)How the columns were read.*?(?=Subjects with)", "", prose(report))
    for where in (text, drawn):
        assert not re.findall(r"\b[tnru][_ ]1|\bs[_ ]x", where)
        assert all(word in where for word in ("smear alone", "North", "screening", "(€)", "(cases found)"))


def test_a_long_table_moves_to_the_supplement(undrawn):
    frame = pd.concat(table(list("ABC"), SOUND, herd=herd) for herd in range(30))
    report = undrawn(study_of(frame, {"A": {"by": "herd"}, "B": {}, "C": {}}, rules={"b": "B"}), draws=50, chains=2)
    assert "The table has 32 rows, and is Table S1" in prose(report, until="Supplement")
    assert next(each for each in blocks(report, Table) if each.number == "S1").display.title.startswith(
        "Accuracy of each"
    )


def test_a_scenario_is_told_by_what_it_changes(undrawn):
    changed = {"tests": {"A": {"specificity": "beta(9, 1)"}}, "remove": ["sample_quality"]}
    text = prose(undrawn(sound(sample_quality={"good": 0.9}, scenarios={"other": changed}), **QUICK))
    (told,) = re.findall(r"\nother\n (.*)", text)
    assert told.startswith("It does without this: “An infected subject's sample was good with probability 0.9.")
    assert told.endswith("” The priors were beta(9, 1) for the specificity of A.")


def test_methods_are_written_from_the_study(undrawn):
    block = {"tests": ["IgM", "IgG"], "kind": "random-effect", "link": "probit", "scale": "halfnormal(wide)"}
    study = dengue({"NS1": {"specificity": 1}}, dependence=[block], inputs={"wide": 2})
    text = undrawn(study, seed=7, **QUICK)["methods"]["text"][0]
    for part in [
        "549 subjects", "IgM and IgG were dependent among the infected", "probit", "halfnormal(2)",
        "a fixed value of 1 for the specificity of NS1", "2 chains of 250 draws", "seed 7",
    ]:  # fmt: skip
        assert part in text


def test_each_scenario_is_fitted_once_however_small_the_memory(examples, monkeypatch, undrawn):
    fits, sample = [], drawing.sample
    monkeypatch.setattr(drawing, "sample", lambda *given: fits.append(1) or sample(*given))
    monkeypatch.setattr(memory, "_CAPACITY", 60)
    path = examples("plague")
    report = undrawn(path, draws=60, chains=2)
    assert len(fits) == 1 + len(Study.load(path).scenarios)
    assert "where clinical form is pneumonic" in said(report, "Prevalence")[0]
    assert "==" not in prose(report)
    ids = set(pd.read_csv(path.with_name("plague-synthetic.csv"))["id"])
    assert not ids & set(re.findall(r"\w+", Page(report.html).text + report.to_json()))


def test_a_warning_names_no_subject(undrawn):
    frame = table(list("ABC"), SOUND).assign(who=["Rakoto", "Rakoto", *"cdefgh"])
    frame = frame.loc[frame.index.repeat(3)].drop(columns="count")
    report = undrawn(study_of(frame, list("ABC"), data={"id": "who"}), **QUICK)
    assert "repeated-ids" in codes(report)
    assert "Rakoto" not in report.html + report.to_json()


def test_a_users_words_stay_text():
    words = "<script>alert(1)</script> $x^{$ {{ 7 * 7 }} & 检测"
    frame = table([words, "_B", "C"], SOUND).assign(**{"<i>place": "<img src=x>"})
    study = study_of(frame, [words, "_B", "C"], title=words, prevalence={"by": ["<i>place"]})
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)  # such as for a letter that no font has
        found = Page(goldless.build_report(study, **QUICK).html)
    assert "script" not in found.tags
    assert "x" not in found.links
    assert f"The tests were {words}, _B and C" in found.text


def test_a_refused_part_is_a_note(undrawn):
    report = undrawn(sound(strategies={"one": "A"}, decision={"cohort": -5}), **QUICK)
    (refusal,) = [each.message for each in report.warnings if each.code == "part-refused"]
    assert "strategies" in refusal
    assert "decision.cohort" in refusal
    assert said(report, "Prevalence")
    assert said(report, "Left out")


def test_a_scenario_that_cannot_be_read_does_not_sink_the_rest(undrawn):
    scenarios = {"lost": {"prevalence": {"by": ["nowhere"]}}, "low": {"prevalence": {"prior": "beta(1, 2)"}}}
    report = undrawn(sound(scenarios=scenarios), draws=1000)
    assert "no clear difference" in said(report, "Comparison")[0]
    assert any("nowhere" in each.message for each in report.warnings if each.code == "part-refused")


def test_a_refused_fit_is_a_refused_report():
    perfect = {"sensitivity": 1, "specificity": 1}  # two such tests cannot disagree, and these do
    with pytest.raises(GoldlessError, match="impossible"):
        goldless.build_report(dengue({"NS1": perfect, "IgM": perfect}), **QUICK)


def test_data_that_cannot_be_read_are_refused(tmp_path):
    with pytest.raises(GoldlessError, match="no such file"):
        goldless.build_report(Study({"data": {"file": "lost.csv"}, "tests": {"A": {}}}, folder=tmp_path))
    with pytest.raises(GoldlessError, match="nothing to report"):
        goldless.build_report(Study({}))


def test_a_choice_that_depends_on_the_scenario_is_said_to(examples, undrawn):
    report = undrawn(examples("tb"), scenarios=["base", "early_gap"])
    assert "“smear replacement” in “late diagnostic gap”; “biomarker” in “early" in said(report, "Scenarios")[0]
    assert "STARD-BLCM items" not in Page(report.html).headings


def test_an_input_of_one_scenario_can_be_set(examples, undrawn):
    report = undrawn(examples("yaws"), inputs={"toward_line": 0.5}, **QUICK)
    assert "--set toward_line=0.5" in report.html
    assert "does not choose between them" in said(report, "Strategies")[0]
    assert "beats" in said(report, "Strategies")[1]
    assert not report.warnings


def test_a_sweep_has_its_figures_and_the_page_repeats_exactly(examples):
    options = {"scenarios": ["base"], "sweep": {"ever": [0.3, 0.6], "dual_price": [0.5, 3]}, "draws": 50}
    first, second = (goldless.build_report(examples("yaws"), **options).html for _ in range(2))
    for caption in (
        "Results along the swept input",
        "Results over two swept inputs",
        "(ICER) over two swept",
        "The best choice at each point",
    ):
        assert caption in first
    assert hashlib.sha256(first.encode()).digest() == hashlib.sha256(second.encode()).digest()


@pytest.mark.parametrize("during", ["Analysing", "Drawing figures"])
def test_it_can_be_cancelled(examples, during):
    class Stopper(progress.Watcher):
        def update(self, task, done, total):
            if task == during:
                self.stop.set()

    with progress.watching(Stopper()), pytest.raises(progress.Cancelled):
        goldless.build_report(examples("yaws"), draws=50)


def test_it_never_writes_over_the_data(tmp_path, undrawn):
    data = tmp_path / "results.html"
    table(DENGUE_TESTS[:3], SOUND).to_csv(data, index=False)
    before = data.read_bytes()
    document = {"data": {"file": data.name, "count": "count"}, "tests": {name: {} for name in DENGUE_TESTS[:3]}}
    report = undrawn(Study(document, folder=tmp_path), **QUICK)
    with pytest.raises(GoldlessError, match="overwrite"):
        report.write(data)
    with pytest.raises(GoldlessError, match=r"\.html"):
        report.write(tmp_path / "report.pdf")
    assert data.read_bytes() == before
    assert report.write(tmp_path / "new" / "report.html").read_text(encoding="utf-8") == report.html


def test_the_command(examples, tmp_path):
    done = command("report", examples("tb"), "--scenario", "base", "--out", tmp_path / "tb.html", "--json")
    assert done.returncode == 0, done.stderr
    assert "35.0%" in json.loads(done.stdout)["tables"]["findings"][1]["text"]
    assert "Transmission" in Page((tmp_path / "tb.html").read_text(encoding="utf-8")).headings


def test_a_model_that_can_fit_any_table_is_not_said_to_fit(undrawn):
    text = undrawn(sound(), **QUICK)["methods"]["text"][0]
    assert "no spare degrees of freedom" in text
    assert "Bayesian p" not in text


def test_an_input_that_was_solved_for_has_its_solution(examples, undrawn):
    document = tomllib.loads(examples("tb").read_text(encoding="utf-8"))
    del document["scenarios"]
    document["inputs"]["death"] = 0.001
    document["transmission"] |= {"mortality": 12, "solve_for": ["death"]}
    solved = row(goldless.impact(Study(document))["equilibrium"], quantity="inputs.death")["mean"]
    assert solved > 0.01
    (cells,) = [cells for cells in shown_table(undrawn(Study(document)), "Inputs").rows if "death" in cells[0]]
    assert cells[1].startswith("solved for")
    assert shows(cells[2], solved)
