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
from helpers import DENGUE_TESTS, codes, command, dengue, row, study_of, table

import goldless
from goldless import GoldlessError, Study
from goldless.inference import posterior
from goldless.report import page
from goldless.running import memory
from goldless.support import progress

QUICK = {"draws": 250, "chains": 2}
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


@pytest.fixture
def undrawn(monkeypatch):
    """Drawing is most of a report's time, and is tested on its own."""
    monkeypatch.setattr(page, "_drawn", lambda sections: [(each, _undrawn(each)) for each in sections])


def _undrawn(section):
    return [block for block in section.blocks if not isinstance(block, page.Drawing)]


def sound(**keys):
    return study_of(table(list("ABC"), SOUND), list("ABC"), **keys)


def said(report, topic, scenario="base"):
    rows = report["findings"].to_dict("records")
    return " ".join(each["text"] for each in rows if (each["topic"], each["scenario"]) == (topic, scenario))


@pytest.fixture(scope="module")
def dengue_report(examples):
    """Built off the main thread, as the web page does."""
    study, made = Study.load(examples("dengue")), []
    before = dict(matplotlib.rcParams)
    thread = threading.Thread(target=lambda: made.append(goldless.build_report(study, **QUICK)))
    thread.start()
    thread.join()
    return study, made[0], before


def test_the_parts_come_in_order(dengue_report):
    assert Page(dengue_report[1].html).headings == [
        "Findings", "Warnings", "The data as read", "The model and its priors", "Prevalence and accuracy",
        "Checks of the fit", "Rules and case definitions", "Testing strategies", "Scenarios", "Methods",
        "STARD-BLCM items", "Reproducing this report",
    ]  # fmt: skip


def test_the_page_is_small_and_stands_alone(dengue_report):
    html = dengue_report[1].html
    found = Page(html)
    pictures = [link for link in found.links if not link.startswith("#")]
    assert len(pictures) == 13
    for picture in pictures:
        assert picture.startswith("data:image/svg+xml;base64,")
        assert not re.search(rb'<script|href="[^#]', base64.b64decode(picture.partition(",")[2]))
    assert not found.tags & {"script", "link", "iframe", "object", "form"}
    assert not re.search(r"url\(|@import", html)
    assert len(html.encode()) < 3_000_000


def test_matplotlib_is_left_as_it_was(dengue_report):
    assert dict(matplotlib.rcParams) == dengue_report[2]


def test_findings_give_the_figures_of_the_fit(dengue_report):
    study, report, _ = dengue_report
    estimates = goldless.fit(study, **QUICK)["estimates"]
    for topic, fields in [
        ("Prevalence", {"quantity": "prevalence"}),
        ("Accuracy", {"quantity": "sensitivity", "test": "IgG"}),
    ]:
        assert "{median:.1%} ({lower:.1%} to {upper:.1%})".format(**row(estimates, **fields)) in said(report, topic)


def test_a_poor_fit_comes_first_and_marks_every_figure(dengue_report):
    found = dengue_report[1]["findings"]
    assert found["text"][0].startswith("Do not rely on these figures yet")
    figures = found[(found["scenario"] == "base") & found["topic"].isin(["Prevalence", "Accuracy", "Strategies"])]
    assert len(figures) >= 6
    assert figures["warnings"].str.contains("poor-fit").all()
    for warning in dengue_report[1].warnings:
        assert warning.code in Page(dengue_report[1].html).text


def test_a_close_choice_is_not_called_settled(dengue_report):
    assert "any_rapid_test has the highest" in said(dengue_report[1], "Strategies")
    assert "not settled" in said(dengue_report[1], "Strategies")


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
    assert "uniform(0.6, 1) for the specificity of NS1, IgM, IgG and reference" in row(stard, item="14b")["text"]


def test_a_sound_fit_has_no_caution(undrawn):
    report = goldless.build_report(sound(), **QUICK | {"draws": 1000})
    assert not said(report, "Caution")
    assert "No warning was raised" in report.html
    assert not {"Testing strategies", "Transmission", "Burden", "Scenarios"} & set(Page(report.html).headings)


def test_a_range_names_only_the_columns_that_matter(undrawn):
    counts = {"dry": SOUND, "wet": [120, 15, 15, 45, 130, 65, 65, 545]}  # A is less sensitive in the wet season
    frame = pd.concat(table(list("ABC"), each, season=s, farm=f) for s, each in counts.items() for f in "xy")
    tests, by = {"A": {"by": "season"}, "B": {}, "C": {}}, {"by": ["season", "farm"]}
    text = said(goldless.build_report(study_of(frame, tests, prevalence=by, rules={"a": "A"}), **QUICK), "Rules")
    assert re.search(r"range from .*, where season is wet, to .*, where season is dry\. Its", text)
    assert "farm" not in text


def test_a_scored_test_has_its_interval_for_the_population(undrawn):
    study = dengue({"NS1": {"in_model": False}})
    scored = row(goldless.fit(study, **QUICK)["estimates"], quantity="sensitivity", test="NS1")
    expected = "({population_lower:.1%} to {population_upper:.1%})".format(**scored)
    assert expected in said(goldless.build_report(study, **QUICK), "Accuracy")


def test_methods_are_written_from_the_study(undrawn):
    block = {"tests": ["IgM", "IgG"], "kind": "random-effect", "link": "probit", "scale": "halfnormal(wide)"}
    study = dengue({"NS1": {"specificity": 1}}, dependence=[block], inputs={"wide": 2})
    text = goldless.build_report(study, seed=7, **QUICK)["methods"]["text"][0]
    for part in [
        "549 subjects", "IgM and IgG were dependent among the infected", "probit", "wide = 2",
        "a fixed value of 1 for the specificity of NS1", "2 chains of 250 draws", "seed 7",
    ]:  # fmt: skip
        assert part in text


def test_each_scenario_is_fitted_once_however_small_the_memory(examples, monkeypatch, undrawn):
    fits, sample = [], posterior.sample
    monkeypatch.setattr(posterior, "sample", lambda *given: fits.append(1) or sample(*given))
    monkeypatch.setattr(memory, "_CAPACITY", 60)
    path = examples("plague")
    report = goldless.build_report(path, draws=60, chains=2)
    assert len(fits) == 1 + len(Study.load(path).scenarios)
    assert "Burden" in Page(report.html).headings
    ids = set(pd.read_csv(path.with_name("plague-synthetic.csv"))["id"])
    assert not ids & set(re.findall(r"\w+", Page(report.html).text + report.to_json()))


def test_a_warning_names_no_subject(undrawn):
    frame = table(list("ABC"), SOUND).assign(who=["Rakoto", "Rakoto", *"cdefgh"])
    frame = frame.loc[frame.index.repeat(3)].drop(columns="count")
    report = goldless.build_report(study_of(frame, list("ABC"), data={"id": "who"}), **QUICK)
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
    assert f"The sensitivity of {words} is estimated" in found.text


def test_a_refused_part_is_a_note(undrawn):
    report = goldless.build_report(sound(strategies={"one": "A"}, decision={"cohort": -5}), **QUICK)
    (refusal,) = [each.message for each in report.warnings if each.code == "part-refused"]
    assert "strategies" in refusal
    assert "decision.cohort" in refusal
    assert said(report, "Prevalence")
    assert said(report, "Left out")


def test_a_scenario_that_cannot_be_read_does_not_sink_the_rest(undrawn):
    scenarios = {"lost": {"prevalence": {"by": ["nowhere"]}}, "low": {"prevalence": {"prior": "beta(1, 2)"}}}
    report = goldless.build_report(sound(scenarios=scenarios))
    assert "no clear difference" in said(report, "Comparison")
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
    report = goldless.build_report(examples("tb"), scenarios=["base", "early_gap"])
    assert "smear_replacement in base; biomarker in early_gap" in said(report, "Scenarios")
    assert "28.1 times the benchmark" in said(report, "Interventions", "early_gap")
    assert "STARD-BLCM items" not in Page(report.html).headings


def test_an_input_of_one_scenario_can_be_set(examples, undrawn):
    report = goldless.build_report(examples("yaws"), inputs={"toward_line": 0.5}, **QUICK)
    assert "--set toward_line=0.5" in report.html
    assert "does not choose between them" in said(report, "Strategies")
    assert not report.warnings


def test_a_sweep_has_its_figures_and_the_page_repeats_exactly(examples):
    options = {"scenarios": ["base"], "sweep": {"ever": [0.3, 0.6], "dual_price": [0.5, 3]}, "draws": 50}
    first, second = (goldless.build_report(examples("yaws"), **options).html for _ in range(2))
    for caption in ("Results along the swept input", "Results over two swept inputs", "The best choice at each point"):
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
    report = goldless.build_report(Study(document, folder=tmp_path), **QUICK)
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
    text = goldless.build_report(sound(), **QUICK)["methods"]["text"][0]
    assert "no spare degrees of freedom" in text
    assert "Bayesian p" not in text


def test_an_input_that_was_solved_for_has_its_solution(examples, undrawn):
    document = tomllib.loads(examples("tb").read_text(encoding="utf-8"))
    del document["scenarios"]
    document["inputs"]["death"] = 0.001
    document["transmission"] |= {"mortality": 12, "solve_for": ["death"]}
    solved = row(goldless.impact(Study(document))["equilibrium"], quantity="inputs.death")["mean"]
    assert solved > 0.01
    assert re.search(
        rf"death\W*starts at 0.001\W*solved for\W*{solved:.3g}", Page(goldless.build_report(Study(document)).html).text
    )


def test_an_intervention_that_does_harm_is_said_to(examples):
    report = goldless.build_report(examples("tb"), scenarios=["base"], inputs={"smear_diagnosed": 0.3})
    assert any(text.startswith("smear_replacement does harm") for text in report["findings"]["text"])
    assert any("infections rise" in warning.message for warning in report.warnings)
