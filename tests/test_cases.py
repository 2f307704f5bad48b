"""Every figure that a case study's page calls ours, against the product.

A figure must be right to one step of its last digit: half for rounding, and half for Monte Carlo error. In a wide
interval, a figure that ends in 0 or 5 has been rounded to that, as has one after "about".
"""

import re
from pathlib import Path

import pandas as pd
import pytest
from helpers import DENGUE_COUNTS, row
from scipy.special import gammaln

import goldless
from goldless import Study
from goldless.running.study import contents_of

CASES = Path(__file__).parents[1] / "docs" / "cases"
LONG = {"draws": 5000}
NUMBER = r"(?<![\w.])\d[\d,]*(?:\.\d+)?"


def page(name):
    return (CASES / f"{name}.md").read_text(encoding="utf-8")


def holds(text, *values):
    shown = [each.replace(",", "") for each in re.findall(NUMBER, text)]
    assert len(shown) == len(values), (text, values)
    width = max(values) - min(values) if len(values) == 3 else values[0] * text.startswith("about")
    for figure, value in zip(shown, values, strict=True):
        steps = [step for step in (100, 50, 10, 5) if float(figure) % step == 0 and width > 4 * step]
        step = steps[0] if steps and "." not in figure else 10.0 ** -len(figure.partition(".")[2])
        assert abs(float(figure) - value) <= step, (text, values)


def holds_in_prose(name, sentence, *values):
    """The page has this sentence, with a figure and any interval in place of each #."""
    figure = rf"({NUMBER}%?(?: \({NUMBER} to {NUMBER}\))?)"
    found = re.search(figure.join(map(re.escape, sentence.split("#"))), " ".join(page(name).split()))
    assert found, sentence
    for text, value in zip(found.groups(), values, strict=True):
        holds(text, *(value if isinstance(value, list) else [value]))


def holds_in_table(name, header, expected):
    """`expected` has, for each row in turn, what each of its cells under "ours" must be: figures, or its very text."""
    lines = page(name).partition(header)[2].split("\n\n")[0].splitlines()
    headers = [cell.strip() for cell in (header + lines[0]).split("|")]
    for line, wanted in zip(lines[2:], expected, strict=True):
        ours = [cell.strip() for cell, title in zip(line.split("|"), headers, strict=True) if title == "ours"]
        for cell, values in zip(ours, wanted, strict=True):
            if isinstance(values, str):
                assert cell == values
            else:
                holds(cell, *values)


def ends(found, scale=100, centre="median"):
    prefix = "" if centre in ("median", "estimate") else f"{centre}_"
    return [scale * found[field] for field in (centre, f"{prefix}lower", f"{prefix}upper")]


def changed(path, **keys):
    return Study({**contents_of(Study.load(path)).document, **keys}, folder=path.parent)


@pytest.fixture(scope="module")
def plague(examples):
    """The study of each clinical form."""
    path = examples("plague")
    data = contents_of(Study.load(path)).document["data"]
    return Study.load(path), changed(path, data={**data, "where": "form == 'BP'"})


def estimate(study, quantity, scenario="base", **fields):
    found = goldless.fit(study, scenarios=[scenario], **LONG)["estimates"]
    return ends(row(found, quantity=quantity, **fields))


def test_plagues_table(plague):
    def column(study):
        rules = goldless.rules(study, **LONG)["rules"]
        window = ("2017-W34", "2017-W39")
        growth = goldless.burden(study, scenarios=["weekly"], per=["week"], window=window)["growth"]

        def rule(name):
            return ends(row(rules, rule=name, quantity="sensitivity", group={"rdt_period": "after"}))

        def doubling(series):
            found = row(growth, series=series)
            assert pd.isna(found["upper"]) == (series == "infections") == (found["trend"] == "unclear")
            return [found[field] for field in ("doubling_time", "lower", "upper") if found[field] < 730]

        return [
            *(estimate(study, "prevalence", scenario) for scenario in ("base", "unsplit", "poor_samples")),
            rule("molecular"),
            *(estimate(study, "sensitivity", test=test) for test in ("RDT", "culture")),
            estimate(study, "specificity", "unsplit", test="RDT"),
            *(estimate(study, "specificity", test="RDT", group={"rdt_period": each}) for each in ("before", "after")),
            *map(rule, ("confirmed", "confirmed_or_probable")),
            ends(row(goldless.burden(study, **LONG)["total"]), 1),
            *map(doubling, ("notifications", "confirmed or probable", "infections")),
        ]

    holds_in_table("plague", "| %, unless stated", zip(*map(column, plague), strict=True))


def test_plagues_prose(plague, examples):
    study, truth = plague[0], pd.read_csv(examples("plague").with_name("plague-synthetic-truth.csv"))
    cases = pd.read_csv(examples("plague").with_name("plague-synthetic.csv")).merge(truth)
    holds_in_prose(
        "plague", "infected: # pneumonic and # bubonic", *cases.groupby("form")["infected"].sum()[["PP", "BP"]]
    )
    categories = goldless.rules(study, **LONG)["classification"]
    probable = row(categories, category="probable", quantity="infected", group={})
    holds_in_prose("plague", "Of # probable pneumonic cases, # were", probable["observed"], ends(probable))
    holds_in_prose(
        "plague", "catches # of", ends(row(categories, category="confirmed", quantity="of_infected", group={}))
    )
    scan = goldless.compare(study, scenarios=["base"], sweep={"change_week": range(38, 44)}, draws=500)["comparison"]
    first, second = row(scan, rank=1), row(scan, rank=2)
    lead = first["inputs"]["change_week"], -second["elpd_difference"], second["elpd_difference_se"]
    holds_in_prose("plague", "Week # wins the scan clearly, by # in elpd with a standard error of #.", *lead)
    periods = ({"rdt_period": each} for each in ("before", "after"))
    sensitivities = (estimate(study, "sensitivity", "changed_sensitivity", test="RDT", group=each) for each in periods)
    holds_in_prose("plague", "sensitivity was # before then and # after", *sensitivities)
    holds_in_prose("plague", "prevalence from # to over 8%", estimate(study, "prevalence")[2])
    assert estimate(study, "prevalence", "dependent_genes")[2] > 8
    unsplit = goldless.rules(study, scenarios=["unsplit"], **LONG)["rules"]
    holds_in_prose("plague", "lower, at #.", ends(row(unsplit, rule="molecular", quantity="sensitivity")))
    rivals = ["base", "unsplit", "changed_sensitivity", "dependent_genes"]
    verdicts = goldless.compare(study, scenarios=rivals)["comparison"]["verdict"]
    assert [each.startswith("clearly worse") for each in verdicts] == [False, True, False, False]


def test_yaws(examples):
    path = examples("yaws")
    per_case = changed(path, decision={"target": ["current"], "effect": "tp"})

    def threshold(scenario, name, scale=1):
        return ends(row(goldless.strategies(path, scenarios=[scenario], thresholds=[name])["thresholds"]), scale)

    def contrast(study, field, scenario="base", **inputs):
        found = row(goldless.strategies(study, scenarios=[scenario], inputs=inputs, **LONG)["contrasts"])
        return [each for each in ends(found, 1, field) if not pd.isna(each)]

    assert pd.isna(threshold("surveillance", "ever")).all()
    expected = [
        threshold("base", "dual_price"),
        threshold("surveillance", "dual_price"),
        threshold("base", "ever", 100),
        "none",
        contrast(path, "saving", ever=0.375, now=0.1),
        contrast(path, "saving", "surveillance", ever=0.3, now=0.06),
        *(contrast(study, "icer") for study in (per_case, path)),
        *(contrast(study, "icer", "surveillance", ever=0.42, now=0.06) for study in (per_case, path)),
    ]
    holds_in_table("yaws", "| | published", zip(expected))
    holds_in_prose("yaws", "moves our # only to #.", contrast(path, "icer")[0], contrast(path, "icer", "linked_screen"))
    searched = goldless.strategies(path, optimise=True)
    tree, own = (
        row(searched["frontier"], strategy="screen and dual_nontrep"),
        row(searched["strategies"], strategy="sequential"),
    )
    assert tree["cost"] == pytest.approx(own["cost"])
    holds_in_prose("yaws", "makes # correct calls in 1,000 against its #.", tree["effect"], own["effect"])


def test_tb(examples):
    result = goldless.impact(examples("tb"), scenarios="all", draws=10)

    def loads(scenario, group):
        return [
            100 * row(result["loads"], scenario=scenario, access_group=group, stage=stage)["share"]
            for stage in ("mild", "prolonged")
        ]

    def best(scenario, field, table="value", found=result):
        rows = found[table][found[table]["scenario"] == scenario]
        return rows.sort_values(field)["intervention"].iloc[-1].replace("_", " ")

    disparity = sum(loads("access_disparity", "poor_access"))
    expected = [loads("base", "general"), [sum(loads("early_gap", "general"))], [disparity]]
    expected += [best(scenario, "relative_value_per_person") for scenario in ("early_gap", "access_disparity")]
    holds_in_table("tb", "| scenario | | published", zip([*expected, best("unit_costs", "relative_value")]))
    holds_in_prose("tb", "is # points short", 55 - disparity)
    biomarker, triage = (
        row(result["value"], scenario="early_gap", intervention=name)["relative_value"]
        for name in ("biomarker", "triage")
    )
    holds_in_prose("tb", "any factor from # up", biomarker / triage)
    assert (best("base", "relative_value"), best("base", "averted_per_resource", "projection")) == (
        "smear replacement",
        "point of care",
    )

    def duration(diagnosed, visits, *before):
        setting = contents_of(Study.load(examples("tb"))).document["transmission"]
        keys = {key: setting[key] for key in ("time_unit", "incidence", "life_expectancy_years", "fast", "onset")}
        stages = [*before, {"name": "ill", "visits": visits, "diagnosed": diagnosed}]
        return row(
            goldless.impact(Study({"transmission": {**keys, "stages": stages}}))["equilibrium"], quantity="duration"
        )["mean"]

    waiting = {"name": "waiting", "progression": 0.1}
    holds_in_prose(
        "tb", "it goes from # to # and to #.", duration(0.5, 1 / 6), duration(0.75, 1 / 6), duration(0.75, 1, waiting)
    )


def test_tbs_data_file(tmp_path):
    for name, body in re.findall(r"Save this as `(.*?)`:\n\n```\w+\n(.*?)```", page("tb"), re.DOTALL):
        (tmp_path / name).write_text(body, encoding="utf-8")
    study = Study.load(tmp_path / "sputum.toml")
    sensitivities = (estimate(study, "sensitivity", test=test) for test in ("smear", "molecular"))
    holds_in_prose("tb", "a sensitivity of #, and the molecular test #.", *sensitivities)
    averted = ends(row(goldless.impact(study, draws=1500)["projection"]), 1, "infections_averted")
    holds_in_prose("tb", "a mean of # infections", averted)


def test_leishmania(examples):
    study = Study.load(examples("leishmania"))
    agreement, compared = goldless.describe(study)["agreement"], goldless.compare(study)
    third = compared["estimates"].query("scenario == 'covariances'")
    low, *_, high = third.query("quantity == 'prevalence'").sort_values("median").to_dict("records")
    counts = pd.read_csv(examples("leishmania").with_name("leishmania.csv"))
    constant = (
        gammaln(counts.groupby(["locality", "period"])["count"].sum() + 1).sum() - gammaln(counts["count"] + 1).sum()
    )
    expected = [ends(row(agreement, measure=each, group={}), 1, "estimate") for each in ("positive", "negative")]
    expected += [
        [100 * low["median"], 100 * high["median"]],
        [row(compared["comparison"], scenario="covariances")["dic"] - 2 * constant],
    ]
    holds_in_table("leishmania", "| | published", zip(expected))
    models = re.findall(r"^\| `(\w+)` \|.*?\|(.*?)\|(.*?)\|(.*?)\|$", page("leishmania"), re.MULTILINE)
    assert len(models) == 3
    for scenario, behind, p, warnings in models:
        own = row(compared["comparison"], scenario=scenario)
        holds(behind, -own["elpd_difference"], *[own["elpd_difference_se"]] * (own["rank"] > 1))
        holds(p, own["bayes_p"])
        raised = {each.code for each in compared.warnings if f'"{scenario}"' in each.message or each.message[0] != "("}
        assert set(re.findall("`(.*?)`", warnings)) == raised
    holds_in_prose("leishmania", "wide too: # in the highest", ends(high))
    rank = row(goldless.check(study, scenarios=["covariances"], draws=20, chains=1)["identifiability"])
    holds_in_prose("leishmania", "has # parameters, of which these data can fix #.", rank["parameters"], rank["rank"])
    covariances = third.query("quantity == 'covariance_uninfected'")
    assert (covariances["lower"] < 0.1 * covariances["sd"]).all()


def cells(name, header):
    """Of each row of the table that begins so, all but the first."""
    lines = page(name).partition(header)[2].split("\n\n")[0].splitlines()[2:]
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines]


def test_dengue(examples):
    study = Study.load(examples("dengue"))
    for scenario, _, prevalence, missed in cells("dengue", "| scenario | what errs"):
        found = goldless.fit(study, scenarios=[scenario.strip("`")], **LONG)
        assert not found.warnings
        holds(prevalence, *ends(row(found["estimates"], quantity="prevalence")))
        median, lower, upper = ends(row(found["estimates"], quantity="sensitivity", test="reference"))
        holds(missed, 100 - median, 100 - upper, 100 - lower)
    five = ["base", "igm_reference", "igm_igg", "igg_reference", "all_serology"]
    compared = goldless.compare(study, scenarios=five, draws=2500)
    medians = compared["estimates"].groupby(["scenario", "quantity"], sort=False)["median"].agg(list)
    expected = [
        [[100 * each for each in medians[name, q]] for q in ("prevalence", "sensitivity", "specificity")]
        for name in five
    ]
    holds_in_table("dengue", "| model, scenario", expected)
    dic = compared["comparison"]["dic"] - 2 * (gammaln(550) - gammaln(pd.Series(DENGUE_COUNTS) + 1).sum())
    holds_in_prose("dengue", "are #, #, # and #, against", *dic[:4])
    assert dic.max() - dic.min() < 4.5 and dic.argmin() == 2
    rules = goldless.rules(study, scenarios=["igm_igg"], draws=2500)["rules"]
    holds_in_prose(
        "dengue",
        "gives # and #. The two",
        *(100 * row(rules, rule=r, quantity="sensitivity")["median"] for r in ("ns1_or_igm", "any_rapid")),
    )
    trees = goldless.strategies(study, scenarios=["any_dependence"], optimise=True, **LONG)["frontier"]
    assert trees["strategy"][(100 * trees["effect"] - trees["cost"]).argmax()] == "IgM or IgG"
    planned = goldless.design(study, n=3000, replicates=15)["design"]
    holds_in_prose("dengue", "sensitivity is # wide", row(planned, quantity="sensitivity", test="NS1")["width"])


def test_elisa(examples):
    study = Study.load(examples("elisa"))
    found = goldless.cutoffs(study, specificity=0.99)
    holds_in_prose("elisa", "curve is #.", ends(row(found["auc"]), 1))
    for (_, cutoff, *accuracy), best in zip(
        cells("elisa", "| criterion"), found["best"].to_dict("records"), strict=True
    ):
        holds(cutoff, best["cutoff"])
        for shown, quantity in zip(accuracy, ("sensitivity", "specificity"), strict=True):
            holds(shown, *ends(best, 100, quantity))
    searched = goldless.strategies(study, optimise=True)
    tree = row(searched["frontier"], strategy=page("elisa").partition("```text\n")[2].splitlines()[0])
    holds_in_prose(
        "elisa",
        "finds # more cases than false alarms, against #",
        tree["effect"],
        row(searched["strategies"], strategy="makers")["effect"],
    )


def test_the_yaws_survey(examples):
    study = Study.load(examples("yaws").with_name("survey.toml"))
    free = goldless.fit(study, **LONG)["freedom"]["p_free"].sort_values()[3:]
    holds_in_prose("yaws", "free runs from # to #.", free.min(), free.max())
    planned = goldless.design(study, scenarios=["one_village"], n=[1000, 5000], replicates=20)
    assert row(planned["sample_size"], quantity="freedom")["n"] == 5000
