"""Every cell of every table that is shown, on the terminal or in the report, against the row that it comes from."""

import math
import re
from fnmatch import fnmatchcase
from typing import NamedTuple

import pandas as pd
import pytest
from helpers import dengue, expected_counts, row, sound_table, study_of, table
from invented import banded, herds
from reading import blocks, percentages, shown_table, shows

import goldless
from goldless import Study
from goldless.report.document import Table
from goldless.report.layouts import displays

QUICK = {"draws": 1000, "chains": 2}  # enough for the models to converge, and so be ranked


class Column(NamedTuple):
    """The fields that a column shows, and what picks its row among those with the same labels."""

    fields: str
    scale: float = 1
    pick: tuple[str, str] | None = None


def ends(field, scale=1):
    return Column(f"{field} {field}_lower {field}_upper", scale)


def each_of(key, centre, scale=1, **headers):
    return {
        header.replace("_", " "): Column(f"{centre} lower upper", scale, (key, value))
        for header, value in headers.items()
    }


def accuracy(centre):
    shares = each_of(
        "quantity", centre, 100, sensitivity="sensitivity", specificity="specificity", ppv="ppv", npv="npv"
    )
    ratios = {"lr+": "lr_positive", "lr−": "lr_negative"}
    return shares | each_of("quantity", centre, **ratios)


MEDIAN, PERCENT = Column("median lower upper"), Column("median lower upper", 100)
MAIN = each_of("quantity", "median", 100, **{name: name for name in ("prevalence", "sensitivity", "specificity")})
BURDEN = {"infections": MEDIAN, "prevalence, %": ends("prevalence", 100)}
CALLS = {"true positives": "tp", "false positives": "fp", "true negatives": "tn", "false negatives": "fn"}
TRADES = (
    "cheaper, better",
    "cheaper, worse",
    "dearer, better",
    "dearer, worse",
    "same cost, better",
    "same cost, worse",
)
# A header that is not here is the name of the one field that it shows.
COLUMNS = {
    "columns": {"subjects": Column("count")},
    "patterns": {"subjects": Column("count"), "replicated": MEDIAN},
    "apparent": {"%": Column("estimate lower upper", 100)},
    "agreement": each_of("measure", "estimate", kappa="kappa", positive="positive", negative="negative"),
    "accuracy": accuracy("estimate") | each_of("quantity", "estimate", 100, accuracy="accuracy"),
    "estimates": accuracy("median")
    | {"median": MEDIAN, "prevalence": Column("median lower upper", 100, ("quantity", "prevalence*"))},
    "any_dependence": MAIN,
    "rivals": MAIN,
    "suggestions": {"fit": Column("mends"), "prevalence": Column("prevalence", 100)},
    "freedom": {
        "p(free), %": Column("p_free", 100), "target, %": Column("below", 100),
        "p(under it), %": Column("p_below", 100), "assurance": Column("assurance assurance_se", 100),
    },
    "auc": {"auc": MEDIAN},
    "best": {"cut-off": Column("cutoff lower upper"), "positive when": Column("rule")}
    | {f"{name}, %": ends(name, 100) for name in ("sensitivity", "specificity")},
    "cutoffs": MAIN | {"likelihood ratio": Column("median lower upper", 1, ("quantity", "lr"))},
    "sampler": {"worst r-hat": Column("rhat"), "least ess": Column("ess")},
    "fit": {"pd": Column("p_d"), "plug-in pd": Column("p_d_plugin")},
    "prior_influence": {
        "prior": Column("prior_shift"), "data": Column("likelihood_shift"), "learnt, %": Column("learnt", 100),
        "rests on": Column("verdict"),
    },
    "comparison": {
        "elpd": Column("elpd_loo"), "behind (se)": Column("behind elpd_difference_se"), "pd": Column("p_d"),
        "plug-in": Column("p_d_plugin"), "pv": Column("p_v"),
    },
    "differences": {"difference": PERCENT, "p(> 0)": Column("p_positive")},
    "letters": {"%": Column("median", 100)},
    "rules": accuracy("median") | each_of("quantity", "median", 100, positive="positive"),
    "efficient": {name: Column(name, 100) for name in ("sensitivity", "specificity")},
    "lookup": {"%": PERCENT},
    "classification": each_of("quantity", "median", count="count")
    | each_of("quantity", "median", 100, **{
        "infected": "infected", "infected, %": "infected", "share of all the infected, %": "of_infected",
    })
    | {"subjects": Column("observed", 1, ("quantity", "infected"))},
    "categories": {name: Column("observed", 1, ("category", name)) for name in ("sure", "other")},
    "total": BURDEN,
    "burden": BURDEN,
    "growth": {"doubling time, days": Column("doubling_time lower upper"), "% a day": ends("rate", 100)},
    "strategies": {"extra cost": Column("inc_cost"), "extra effect": Column("inc_effect")},
    "outcomes": each_of(
        "quantity", "mean", **CALLS, **{name: name for name in ("cost", "effect", "cost_per_effect", "net_benefit")}
    )
    | {"mean": Column("mean lower upper")}
    | {f"{name} read": Column("mean", 1, ("quantity", f"tests.{name}")) for name in "abcd"},
    "choice": {
        "p(best), %": Column("probability", 100), "willingness to pay": ends("willingness_to_pay"),
        "evpi for the cohort": Column("evpi"),
    },
    "contrasts": {name: ends(name) for name in ("saving", "gain", "icer")}
    | {name: Column(re.sub(",? ", "_", name), 100) for name in TRADES},
    "acceptability": {
        "from willingness to pay": Column("willingness_to_pay"), "p(best there), %": Column("probability", 100),
    },
    "evpi": {"at willingness to pay": Column("willingness_to_pay"), "evpi for the cohort": Column("evpi")},
    "thresholds": {"equal at": MEDIAN},
    "shortfall": {
        "effect forgone at its cost": Column("effect_forgone"), "excess cost for its effect": Column("excess_cost"),
    },
    "equilibrium": {"mean": ends("mean")},
    "loads": {"share, %": ends("share", 100)},
    "value": {
        "avertable, %": ends("avertable", 100), "relative value": ends("relative_value"),
        "p(highest), %": Column("p_best", 100), "transmission that it could avert, %": ends("avertable", 100),
        "value for resources (benchmark = 1)": ends("relative_value"),
        "cases averted per 100,000": ends("cases_averted"),
        "cost for each daly averted": ends("cost_per_daly"),
    },
    "projection": {name: ends(f"{name}_averted") for name in ("infections", "cases", "deaths", "dalys")}
    | {name.replace("_", " "): ends(name) for name in ("resources", "averted_per_resource")},
    "likelihood": {"log-likelihood": Column("log_likelihood")},
    "truth": {"%": Column("value", 100)},
    "design": {name: Column(f"{name} {name}_se", 100) for name in ("width", "coverage", "bias")}
    | {"assurance": Column("assurance assurance_se", 100), "failed to converge, %": Column("failed", 100)},
    "sample_size": {"assurance, %": Column("assurance", 100)},
    "prior": {"median (95% interval)": MEDIAN},
}  # fmt: skip
WHOLES = {"prevalence": "each group", "prevalence_overall": "all subjects", "prevalence_population": "the population"}
ALIASES = {"random effect's sd, infected": "scale infected", "base model": "base"}
ALIASES |= {f"{name} read": f"tests.{name}" for name in "abcd"}


def plainly(value):
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    text = f"{value:g}" if isinstance(value, float) else str(value)
    return re.sub("[_,]", lambda found: " " * (found[0] == "_"), ALIASES.get(text, text)).lower()


def has_labels(source, labels):
    def value(header):
        if header == "cut-off":
            return f"{source['cutoff']:g}" + "*" * source["working"]
        if header == "criterion":
            return {"youden": "Youden's index", "sensitivity": "sensitivity of 80.0% or more"}[source[header]]
        if header == "of":
            return WHOLES.get(source["quantity"])
        if header.startswith("versus "):
            return source["versus_group"].get(header.removeprefix("versus "), "all")
        found = source.get(header.replace(" ", "_"))
        return (
            found
            if header.replace(" ", "_") in source
            else (source.get("group", {}) | source["inputs"]).get(header, "all")
        )

    return all(
        plainly(value(header)) == plainly(cell) or (header, cell) == ("group", "all subjects")
        for header, cell in labels.items()
    )


def agrees(cell, source, column):
    source = {**source, "behind": -source.get("elpd_difference", math.nan)}
    values = [source[field] for field in column.fields.split()]
    if cell == "more":  # than any size that was tried
        return pd.isna(values[0])
    if isinstance(values[0], bool):
        return ("not" in cell) != values[0]
    if isinstance(values[0], str):
        return cell.replace("base model", "base") == values[0]
    scale = 100 if "%" in cell else column.scale
    values = [math.nan if value is None else scale * value for value in values]
    return shows(cell, values) if len(values) == 3 else shows(cell, *values)


def assert_true_to(display, rows, columns):
    """Some one row has a shown row's labels and all its figures, or in a crossed table one row for each column."""
    headers = [header.lower().strip() for header in display.headers]
    assert display.rows
    for cells in display.rows:
        labels = dict(zip(headers[: display.labels], cells, strict=False))
        sources = [each for each in rows if has_labels(each, labels)]
        assert sources, (display.title, labels)
        for header, cell in list(zip(headers, cells, strict=True))[display.labels :]:
            if header == "":  # whether a pattern stands out
                gap = sources[0]["observed"] - sources[0]["median"]
                assert cell == ("too many" if gap > 0 else "too few") * sources[0]["stands_out"]
                continue
            column = columns.get(header, Column(header.replace(" ", "_")))
            picked = [each for each in sources if not column.pick or fnmatchcase(each[column.pick[0]], column.pick[1])]
            matching = [each for each in picked if agrees(cell, each, column)]
            assert matching or (cell == "" and not picked), (display.title, labels, header, cell, picked[:2])
            sources = sources if column.pick else matching


@pytest.fixture(scope="module")
def study():
    """Invented, with two sites, dates, and something of every kind to show."""
    frame = pd.concat(
        table(
            list("abcd"),
            expected_counts(prevalence, [(0.9, specificity), (0.8, 0.9), (0.85, 0.97), (0.7, 0.92)], 60 * 2**week),
            site=site,
            onset=f"2020-03-{2 + 7 * week:02}",
        )
        for site, prevalence, specificity in (("north", 0.2, 0.95), ("south", 0.45, 0.8))
        for week in range(4)
    )
    return study_of(
        frame,
        {"a": {"specificity_by": "site", "cost": "price"}, "b": {"cost": 2}, "c": {"cost": 9}, "d": {"cost": 1}},
        data={"date": "onset"},
        inputs={"price": 3},
        prevalence={"by": "site"},
        rules={"either": "a or b", "both": "c and d"},
        classification={"sure": "c", "other": "True"},
        strategies={"first": "a", "second": "b", "serial": "d and c", "sure": "c"},
        decision={"willingness_to_pay": "uniform(50, 150)"},
        scenarios={"joined": {"dependence": [{"tests": ["a", "b"], "kind": "random-effect"}]}},
    )


TARGET = {"prevalence": {"below": 0.05}, "tests": {"a": {"sensitivity": 0.9, "specificity": 1}}}
RUNS = {
    "describe": lambda study, _: goldless.describe(study, reference="c"),
    "fit": lambda study, _: goldless.fit(study, scenarios="all", **QUICK),
    "check": lambda study, _: goldless.check(dengue(), **QUICK),
    "check in groups": lambda study, _: goldless.check(study, **QUICK),
    "compare": lambda study, _: goldless.compare(study, **QUICK),
    "rules": lambda study, _: goldless.rules(study, **QUICK),
    "burden": lambda study, _: goldless.burden(study, per=["site"], **QUICK),
    "strategies": lambda study, _: goldless.strategies(study, optimise=True, thresholds=["price"], **QUICK),
    "sweep": lambda study, _: goldless.strategies(study, sweep={"price": [1, 8]}, **QUICK),
    "impact": lambda _, examples: goldless.impact(examples("tb"), scenarios=["natural_history"], draws=10),
    "simulate": lambda study, _: goldless.simulate(study_of(sound_table(), list("abcd")), n=20, **QUICK),
    "design": lambda study, _: goldless.design(
        study_of(sound_table(), list("abcd")), n=[200], replicates=3, width=0.3, **QUICK
    ),
    "cutoffs": lambda study, _: goldless.cutoffs(banded(), sensitivity=0.8, **QUICK),
    "design for freedom": lambda study, _: goldless.design(Study(TARGET), n=[50, 400], replicates=3, draws=100),
    "freedom": lambda study, _: goldless.fit(herds(), **QUICK),
    "prior": lambda study, _: goldless.prior("published(0.8, 0.7, 0.88)"),
}


@pytest.mark.parametrize("run", RUNS)
def test_the_terminals_tables(study, examples, run):
    result = RUNS[run](study, examples)
    shown = displays(result)
    assert shown
    for display in shown:
        assert_true_to(display, result[display.table].to_dict("records"), COLUMNS.get(display.table, {}))


def test_the_tables_of_maximum_likelihood():
    result = goldless.fit(dengue(), ml=True)
    columns = COLUMNS | {
        "estimates": accuracy("estimate") | each_of("quantity", "estimate", 100, prevalence="prevalence")
    }
    for display in displays(result):
        assert_true_to(display, result[display.table].to_dict("records"), columns.get(display.table, {}))


def test_the_rows_that_a_table_picks_are_the_right_ones(study):
    result = RUNS["strategies"](study, None)
    (peak,), (_, best), (changes,) = (displays(result, [name]) for name in ("evpi", "choice", "acceptability"))
    assert shows(peak.rows[0][-1], result["evpi"]["evpi"].max())
    assert best.rows[0][0] == result["choice"].sort_values("net_benefit")["strategy"].iloc[-1]
    assert [cells[0] for cells in changes.rows] == result["strategies"].query("status == 'ND'")["strategy"].tolist()


@pytest.fixture(scope="module")
def report(study, undrawn):
    return undrawn(study, **QUICK)


def test_the_reports_tables(study, report):
    runs = [goldless.describe(study), *(each(study, **QUICK) for each in (goldless.fit, goldless.rules))]
    runs += [goldless.burden(study, per=["week"], **QUICK), goldless.strategies(study, optimise=True, **QUICK)]
    results = goldless.compare(study, **QUICK).tables | goldless.check(study, **QUICK).tables
    results |= {name: each for run in runs for name, each in run.tables.items()}
    sources = {"Accuracy of each": "estimates", "Calls for": "outcomes", "Tests, kits": "outcomes"}
    elsewhere = ("Accuracy of rules", "Categories", "Strategies", "The scenarios", "Subjects with", "Accuracy under")
    elsewhere += ("Refits", "The efficient", "Priors", "Inputs", "The items")
    checked = 0
    for display in (each.display for each in blocks(report, Table)):
        if not display.title.startswith(elsewhere):
            name = display.table or next(name for title, name in sources.items() if display.title.startswith(title))
            rows = results[name].to_dict("records")
            if name == "estimates":
                rows += [
                    {**each, "quantity": f"wider {each['quantity']}"}
                    for each in results.get("any_dependence", pd.DataFrame()).to_dict("records")
                ]
            wider = {
                f"{q}, any dependence": Column("median lower upper", 100, ("quantity", f"wider {q}"))
                for q in ("sensitivity", "specificity")
            }
            assert_true_to(display, rows, COLUMNS.get(name, {}) | wider)
            checked += 1
    assert checked >= 14


def test_the_table_of_rules_drops_groups_that_make_no_difference(study, report):
    shown, rules = shown_table(report, "Accuracy of rules"), goldless.rules(study, **QUICK)["rules"]
    assert [cells[:2] for cells in shown.rows] == [["either", "north"], ["either", "south"], ["both", "all"]]
    for name, site, *cells in shown.rows:
        group = {"site": site.replace("all", "south")}
        for cell, quantity in zip(cells, ("sensitivity", "specificity"), strict=True):
            assert shows(cell, percentages(row(rules, rule=name, group=group, quantity=quantity)))
    assert shown.note.startswith(
        "“either” is positive when a or b is positive. “both” is positive when c and d are both"
    )


def test_the_table_of_categories(study, report):
    shown = shown_table(report, "Categories")
    rows = [
        each | {"when": when}
        for each in goldless.rules(study, **QUICK)["classification"].to_dict("records")
        for when in [{"sure": "c is positive", "other": "any other"}[each["category"]]]
        if not each["group"]
    ]
    assert_true_to(shown, rows, COLUMNS["classification"])


def test_the_tables_of_strategies(study, report):
    result, statuses = (
        goldless.strategies(study, optimise=True, scenarios="all", **QUICK),
        {"D": "dominated", "ED": "extendedly dominated"},
    )

    def is_its_icer(cell, own):
        return cell == statuses[own["status"]] if own["status"] in statuses else shows(cell, own["icer"])

    shown = shown_table(report, "Strategies for")
    assert [cells[0] for cells in shown.rows] == result["strategies"].query("scenario == 'base'")["strategy"].tolist()
    for name, cost, effect, icer, chance in shown.rows:
        own = {"scenario": "base", "strategy": name}
        for cell, quantity in ((cost, "cost"), (effect, "effect")):
            assert agrees(cell, row(result["outcomes"], quantity=quantity, **own), Column("mean lower upper"))
        assert is_its_icer(icer, row(result["strategies"], **own))
        assert shows(chance, 100 * row(result["choice"], **own)["probability"])
    for scenario, name, cost, effect, icer in shown_table(report, "Strategies under").rows:
        own = row(result["strategies"], scenario=scenario, strategy=name)
        assert shows(f"{cost} {effect}", own["cost"], own["effect"])
        assert is_its_icer(icer, own)
    frontier = result["frontier"].query("scenario == 'base'").to_dict("records")
    for (words, *cells), own in zip(shown_table(report, "The efficient").rows, frontier, strict=True):
        assert sorted(re.findall(r"\b[a-d]\b", words)) == sorted(re.findall(r"\b[a-d]\b", own["strategy"]))
        assert shows(" ".join(cells), own["cost"], own["effect"], own["icer"])


def test_the_tables_of_scenarios(study, report):
    result, choice = goldless.compare(study, **QUICK), goldless.strategies(study, scenarios="all", **QUICK)["choice"]
    for scenario, (_, prevalence, leader, behind, *_) in zip(
        ("base", "joined"), shown_table(report, "The scenarios").rows, strict=True
    ):
        medians = result["estimates"].query("scenario == @scenario and quantity == 'prevalence'")["median"]
        own = row(result["comparison"], scenario=scenario)
        assert shows(prevalence, 100 * medians.min(), 100 * medians.max(), 2)
        assert leader == row(choice, scenario=scenario, best=True)["strategy"]
        assert shows(behind, -own["elpd_difference"], *[own["elpd_difference_se"]] * (own["rank"] > 1))
    assert_true_to(shown_table(report, "Accuracy under"), result["estimates"].to_dict("records"), COLUMNS["estimates"])


def test_patterns_have_a_column_for_each_test(study, report):
    shown, patterns = shown_table(report, "Subjects with"), goldless.describe(study)["patterns"]
    assert shown.headers == ["Site", "a", "b", "c", "d", "Subjects"]
    assert len(shown.rows) == len(patterns)
    for site, *signs, count in shown.rows:
        pattern = "".join({"+": "1", "−": "0"}[sign] for sign in signs)
        assert shows(count, row(patterns, pattern=pattern, group={} if site == "all" else {"site": site})["count"])


def test_the_tables_of_priors_and_inputs(undrawn):
    tests = {"a": {"sensitivity": "uniform(low, 1)", "specificity": 0.9}}
    report = undrawn(
        Study({"inputs": {"low": 0.6}, "prevalence": {"prior": "beta(1, 2)"}, "tests": tests, "decision": {}}), **QUICK
    )
    prevalence, sensitivity, specificity = shown_table(report, "Accuracy and prevalence").rows
    assert shows(prevalence[2], [1 - (1 - level) ** 0.5 for level in (0.5, 0.025, 0.975)])
    assert sensitivity == ["sensitivity of a", "uniform(0.6, 1)", "0.800 (0.610 to 0.990)"]
    assert specificity == ["specificity of a", "fixed", "0.9"]
    assert shown_table(report, "Inputs").rows == [["low", "fixed", "0.6"]]


def test_the_tables_of_transmission(undrawn, examples):
    document = Study.load(examples("tb"))._contents.document
    study, options = Study({**document, "labels": {}}), {"scenarios": ["natural_history"], "draws": 10}
    report, result = undrawn(study, **options), goldless.impact(study, **options)
    joined = [
        one | other
        for one, other in zip(*(result[name].to_dict("records") for name in ("value", "projection")), strict=True)
    ]
    assert_true_to(shown_table(report, "What each intervention"), joined, COLUMNS["value"])
    stages = shown_table(report, "The infectious stages")
    assert (
        dict(zip(stages.headers, stages.rows[1], strict=True)).items()
        >= {"Stage": "mild", "Progression": "0.1143", "Visits": "1.7", "Death": "pert(0.008, 0.014, 0.025)"}.items()
    )
