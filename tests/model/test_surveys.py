"""Panels, pools, clusters, free herds, censuses, weights and pooled accuracy, each against something independent."""

import hashlib
import re

import numpy as np
import pandas as pd
import pytest
from helpers import codes, row, study_of
from scipy import special, stats

import goldless
from goldless import GoldlessError, Study
from goldless.planning.checkpoint import Checkpoint
from goldless.running.variant import Variant

PERFECT = {"t": {"sensitivity": 1, "specificity": 1}}
GRID = (np.arange(2000) + 0.5) / 2000
PANEL = {"status": "known", "panel": "not missing(known)"}


def tallies(positive, tested, **columns):
    """A row for the positives and one for the negatives of each entry."""
    frame = pd.DataFrame({"positive": positive, "tested": tested, **columns})
    both = [frame.assign(t=1, count=frame["positive"]), frame.assign(t=0, count=frame["tested"] - frame["positive"])]
    return pd.concat(both, ignore_index=True).drop(columns=["positive", "tested"])


def assert_on_grid(estimate, weights):
    below = np.interp(
        [estimate[field] for field in ("lower", "median", "upper")], GRID, np.cumsum(weights) / weights.sum()
    )
    assert below == pytest.approx([0.025, 0.5, 0.975], abs=0.025)


def test_panels_inform_accuracy_only_and_need_no_group():
    frame = tallies([30, 45, 4], [400, 50, 200], known=[None, 1, 0], area=["north", None, None])
    study = study_of(frame, ["t"], data=PANEL, prevalence={"by": ["area"]})
    found, rng = goldless.fit(study, draws=3000), np.random.default_rng(0)
    hit, alarm = rng.beta(46, 6, (4000, 1)), rng.beta(5, 197, (4000, 1))
    assert_on_grid(
        row(found["estimates"], quantity="prevalence"),
        stats.binom.pmf(30, 400, GRID * hit + (1 - GRID) * alarm).mean(axis=0),
    )
    assert not found.warnings
    assert goldless.burden(study, draws=3000)["total"]["notified"].tolist() == [400]
    assert goldless.describe(study)["apparent"]["n"].tolist() == [400, 400]
    assert goldless.rules(study, draws=3000)["rules"]["group"].tolist() == [{"area": "north"}] * 7
    simulated = goldless.simulate(study, n=650, draws=3000)["subjects"]
    assert simulated["known"].value_counts().to_dict() == {0: 200, 1: 50}


def test_pools_give_the_prevalence_of_individuals():
    sizes, positive, tested = np.array([1, 5, 20]), np.array([1, 6, 14]), np.array([20, 30, 25])
    tests = {"t": {"sensitivity": 0.9, "specificity": 0.98}}
    study = study_of(tallies(positive, tested, size=sizes), tests, data={"pool_size": "size"})
    infected = 1 - (1 - GRID[:, None]) ** sizes
    found = row(goldless.fit(study, draws=3000)["estimates"], quantity="prevalence")
    assert_on_grid(found, stats.binom.pmf(positive, tested, 0.9 * infected + 0.02 * (1 - infected)).prod(axis=1))
    assert row(goldless.strategies(study, draws=3000)["outcomes"], quantity="tp")["mean"] == pytest.approx(
        900 * found["mean"]
    )
    assert goldless.compare(study, draws=100)["comparison"]["left_out"][0] == "one pool"
    with pytest.raises(GoldlessError, match="a row here is a pool"):
        goldless.burden(study)


@pytest.fixture(scope="module")
def herds():
    prevalence = {"by": ["herd"], "prior": "beta(2, 8)", "infected_groups": 0.4, "below": 0.05}
    frame = tallies([0, 2, 4, 15], [60] * 4, herd=list("abcd"))
    return study_of(frame, {"t": {"sensitivity": 0.7, "specificity": 0.98}}, prevalence=prevalence)


def test_the_chance_that_a_herd_is_free_is_bayes_rule(herds):
    found = goldless.fit(herds, draws=4000)
    for herd, positive in zip("abcd", (0, 2, 4, 15), strict=True):
        if_infected = 0.4 * stats.beta.pdf(GRID, 2, 8) * stats.binom.pmf(positive, 60, 0.02 + 0.68 * GRID) / len(GRID)
        free = 0.6 * stats.binom.pmf(positive, 60, 0.02)
        expected = np.array([free, free + if_infected[GRID < 0.05].sum(), if_infected @ GRID]) / (
            free + if_infected.sum()
        )
        each = row(found["freedom"], group={"herd": herd})
        assert [each["p_free"], each["p_below"]] == pytest.approx(expected[:2], abs=0.02)
        assert row(found["estimates"], quantity="prevalence", group={"herd": herd})["mean"] == pytest.approx(
            expected[2], abs=0.005
        )
    each = found["estimates"][found["estimates"]["quantity"] == "prevalence"]["mean"]
    assert row(found["estimates"], quantity="prevalence_overall")["mean"] == pytest.approx(each.mean())


def test_a_free_herd_is_drawn_whole(herds):
    assert row(goldless.burden(herds, per=["herd"], draws=4000)["burden"], group={"herd": "a"})["median"] == 0
    subjects = goldless.simulate(herds, n=8000, draws=4000)
    for each in subjects["truth"][subjects["truth"]["quantity"] == "prevalence"].itertuples():
        infected = subjects["subjects"]["infected"][subjects["subjects"]["herd"] == each.group["herd"]]
        assert infected.any() == (each.value > 0)
    assert "rest of its group" in goldless.compare(herds, draws=100)["comparison"]["left_out"][0]


def test_design_finds_the_size_that_shows_a_free_population_to_be_under_the_target():
    """With a perfect test and a flat prior, none of n leaves 0.95^(n + 1) above 5%: under 0.05 from n = 58."""
    found = goldless.design(Study({"prevalence": {"below": 0.05}, "tests": PERFECT}), n=[40, 80], replicates=4)
    assert found["freedom"]["assurance"].tolist() == [0, 1]
    assert row(found["sample_size"], quantity="freedom")["n"] == 80
    assert "freedom" not in set(found["design"]["quantity"])


def census_study(folder, census, **prevalence):
    census.to_csv(folder / "census.csv", index=False)
    frame = tallies(
        [10, 30, 20, 5], [100] * 4, age=["young", "old", "mid", "young"], years=[10, 70, 40, 20], village=list("uvwu")
    )
    keys = {"data": {"count": "count"}, "prevalence": prevalence, "census": {"file": "census.csv", "size": "n"}}
    return Study({"tests": PERFECT, **keys}, data=frame, folder=folder)


def test_a_census_is_in_the_checksums_of_a_report_and_of_an_interrupted_design(tmp_path):
    found = []
    for young in (1, 2):
        study = census_study(tmp_path, pd.DataFrame({"age": ["old", "young", "mid"], "n": [1, young, 1]}), by=["age"])
        found.append(Checkpoint(tmp_path, [Variant(study)]).path)
    assert found[0] != found[1]
    digest = hashlib.sha256((tmp_path / "census.csv").read_bytes()).hexdigest()
    assert f"SHA-256 of census.csv:\n{digest}" in goldless.build_report(study, draws=50).html


def test_a_census_that_cannot_be_read_is_not_sent_to_keys_that_it_lacks(tmp_path):
    study = census_study(tmp_path, pd.DataFrame(), by=["age"])
    (tmp_path / "census.csv").write_text("age;n\nold;1,200\nyoung;2,300\nmid;3,400\n")
    with pytest.raises(GoldlessError, match=r"could be 1200 or 1\.200\. If need be, save the census") as refusal:
        goldless.fit(study)
    assert "[data]" not in str(refusal.value)


def test_a_census_weights_the_groups_draw_by_draw(tmp_path):
    draws = goldless.fit(
        census_study(
            tmp_path, pd.DataFrame({"age": ["Old", "young", "mid", "young"], "n": [1.5, 4, 2.5, 2]}), by=["age"]
        ),
        draws=50,
    ).draws
    expected = sum(
        share * draws[f"prevalence (age={age})"] for age, share in {"old": 0.15, "young": 0.6, "mid": 0.25}.items()
    )
    assert draws["prevalence_population"].to_numpy() == pytest.approx(expected)


def test_a_level_with_no_subjects_is_drawn_from_the_pooled_distribution(tmp_path):
    census = pd.DataFrame({"age": ["old", "young", "mid", "baby"], "n": [0, 0, 0, 1]})
    found = goldless.fit(census_study(tmp_path, census, by=["age"], pooling="partial"), draws=2000)
    assert "100.0% of the census is in groups with no subjects: age=baby" in str(found.warnings)
    draws = found.draws
    deviates = (special.logit(draws["prevalence_population"]) - special.logit(draws["prevalence_typical"])) / draws[
        "prevalence_scale"
    ]
    assert [deviates.mean(), deviates.std()] == pytest.approx([0, 1], abs=0.07)


def test_a_census_row_with_no_group_is_not_blamed_on_the_data(tmp_path):
    census = pd.DataFrame({"age": ["old", "young", "mid", None], "n": [1, 2, 3, 7]})
    found = goldless.fit(census_study(tmp_path, census, by=["age"], pooling="partial"), draws=50)
    [advice] = [each.message for each in found.warnings if each.code == "no-group"]
    assert "remove the row from the census" in advice and "[data]" not in advice


def test_a_census_takes_covariates_and_averages_over_the_clusters_that_it_does_not_name(tmp_path):
    keys = {"prior": 0.2, "slopes": {"years": 0.03}, "clusters": ["village"], "scale": 0.8}
    found = goldless.fit(census_study(tmp_path, pd.DataFrame({"years": [5, 80], "n": [3, 1]}), **keys), draws=20)
    expected = [
        stats.norm.expect(lambda z, x=x: special.expit(special.logit(0.2) + 0.03 * (x - 35) + 0.8 * z)) for x in (5, 80)
    ]
    assert row(found["estimates"], quantity="prevalence_population")["mean"] == pytest.approx(
        np.dot(expected, [0.75, 0.25]), abs=1e-6
    )
    assert row(found["estimates"], quantity="prevalence_odds_ratio")["mean"] == pytest.approx(np.exp(0.03))


@pytest.mark.parametrize(
    ("ages", "keys", "words"),
    [
        (["old", "young"], {"by": ["age"]}, "the data have age=mid, but the census has not"),
        (["old", "young"], {"covariates": ["age"]}, "the data have age=mid, but the census has not"),
        (["old", "young", "mid", "baby"], {"by": ["age"]}, "no subject is of age=baby"),
        (["old", "young", "mid", "baby"], {"covariates": ["age"]}, "no subject is of age=baby"),
        (["old"], {}, "prevalence has none"),
    ],
)
def test_a_census_that_does_not_match_is_refused(tmp_path, ages, keys, words):
    with pytest.raises(GoldlessError, match=words):
        goldless.fit(census_study(tmp_path, pd.DataFrame({"age": ages, "n": 10}), **keys))


def test_weights_leave_the_likelihood_alone_and_warn_where_the_model_cannot_use_them():
    frame = tallies([10, 40], [100, 100], area=["town", "country"], w=[1.0, 3.0])
    found = goldless.fit(study_of(frame, PERFECT, data={"weight": "w"}, prevalence={"by": ["area"]}), draws=2000)
    assert row(found["estimates"], quantity="prevalence_population")["mean"] == pytest.approx(
        (11 + 3 * 41) / 408, abs=0.003
    )
    assert not found.warnings
    assert "not-modelled" in codes(goldless.fit(study_of(frame, PERFECT, data={"weight": "w"}), draws=50))
    people = frame.loc[frame.index.repeat(frame["count"])].assign(count=1, x=np.random.default_rng(0).random(200))
    for weights, warns in ((people["w"], True), (1 + people["x"], False)):
        study = study_of(people.assign(w=weights), PERFECT, data={"weight": "w"}, prevalence={"covariates": ["x"]})
        assert ("not-modelled" in codes(goldless.fit(study, draws=50))) == warns
    assert "not of the population" in str(goldless.strategies(study, draws=50).warnings)


def test_the_scale_of_clusters_has_its_gridded_posterior():
    positive = np.array([1, 3, 9, 14, 5, 0, 7, 11])
    study = study_of(
        tallies(positive, [25] * 8, v=list("abcdefgh")),
        PERFECT,
        prevalence={"prior": 0.25, "clusters": ["v"], "scale": "uniform(0, 1)"},
    )
    z = np.linspace(-6, 6, 121)
    each = stats.binom.pmf(
        positive[:, None, None], 25, special.expit(special.logit(0.25) + GRID[:, None] * z)
    ) @ stats.norm.pdf(z)
    assert_on_grid(row(goldless.fit(study, draws=3000)["estimates"], quantity="cluster_scale"), each.prod(axis=0))


def test_a_logitnormal_prior_and_a_stated_slope_are_the_priors_that_they_say():
    frame = pd.DataFrame({"t": [None, None], "x": [0, 50], "u": 1})
    study = study_of(
        frame,
        {"t": {"sensitivity": "logitnormal(1, 0.5)"}, "u": {"sensitivity": 0.6, "specificity": 0.4}},
        prevalence={"slopes": {"x": "normal(0.02, 0.01)"}},
        data={"status": "u"},
    )
    found = row(goldless.fit(study, draws=3000)["estimates"], quantity="sensitivity", test="t")
    assert_on_grid(found, stats.norm.pdf(special.logit(GRID), 1, 0.5) / GRID / (1 - GRID))
    assert goldless.prior("logitnormal(1, 0.5)")["prior"]["upper"][0] == pytest.approx(
        special.expit(1 + 0.5 * 1.959964)
    )
    blind = study_of(
        frame, {"t": {"sensitivity": 0.9, "specificity": 0.9}}, prevalence={"slopes": {"x": "normal(0.02, 0.01)"}}
    )
    slope = np.log(goldless.fit(blind, draws=3000).draws["prevalence_odds_ratio (term=x)"])
    assert [slope.mean(), slope.std()] == pytest.approx([0.02, 0.01], rel=0.05)


@pytest.fixture(scope="module")
def studies():
    """Sixty large studies, whose logits are then nearly known."""
    rng = np.random.default_rng(0)
    logits = rng.multivariate_normal([1, 2.5], [[0.49, -0.21], [-0.21, 0.25]], 60)
    right = np.round(5000 * special.expit(logits)).astype(int)
    names = [f"s{index:02}" for index in range(60)]
    frame = pd.concat(
        [tallies(right[:, 0], 5000, study=names, known=1), tallies(5000 - right[:, 1], 5000, study=names, known=0)]
    )
    return frame, logits


def meta(frame, **keys):
    return study_of(frame, {"t": {"by": ["study"], "pooling": "partial"}}, data={"status": "known"}, **keys)


def test_a_meta_analysis_has_the_moments_of_its_logits_and_decides_for_a_new_study(studies):
    (frame, logits), study = studies, meta(studies[0])
    found = goldless.fit(study)
    median = found["estimates"].drop_duplicates("quantity").set_index("quantity")["median"]
    assert special.logit(median[["sensitivity_typical", "specificity_typical"]].to_numpy()) == pytest.approx(
        logits.mean(axis=0), abs=0.03
    )
    assert median[["sensitivity_scale", "specificity_scale"]].to_numpy() == pytest.approx(
        logits.std(axis=0, ddof=1), rel=0.05
    )
    assert median["accuracy_correlation"] == pytest.approx(np.corrcoef(logits.T)[0, 1], abs=0.06)
    new = special.logit(found.draws[["sensitivity_new of t", "specificity_new of t"]])
    assert new.cov().to_numpy() == pytest.approx(np.cov(logits.T), rel=0.2)
    assert not found.warnings
    new = row(found["estimates"], quantity="sensitivity_new")
    assert row(goldless.rules(study)["rules"], quantity="sensitivity", group={})["lower"] == pytest.approx(new["lower"])
    outcomes = goldless.strategies(study)["outcomes"].set_index("quantity")["mean"]
    assert outcomes["tp"] / (outcomes["tp"] + outcomes["fn"]) == pytest.approx(new["mean"], abs=1e-3)
    named = goldless.rules(meta(frame, decision={"group": {"study": "s07"}}), draws=100)["rules"]
    assert row(named, quantity="sensitivity")["median"] == pytest.approx(special.expit(logits[7, 0]), abs=0.005)


def test_without_data_an_accuracy_may_differ_by_state():
    prior = [{"where": "state == 'high'", "prior": 0.9}, {"prior": 0.5}]
    keys = {"states": {"high": 0.1, "low": 0.3, "free": "rest"}, "decision": {"target": ["high", "low"]}}
    tests = {name: {"detects": ["high", "low"], "sensitivity": prior, "specificity": 0.95} for name in "ab"}
    found = goldless.strategies(Study({"tests": tests, "strategies": {"both": "a and b"}, **keys}), draws=4)
    assert row(found["outcomes"], quantity="tp")["mean"] == pytest.approx(100 * 0.81 + 300 * 0.25)
    tests["a"]["sensitivity"] = [{"where": "state == 'hihg'", "prior": 0.9}, {"prior": 0.5}]
    with pytest.raises(GoldlessError, match='"hihg" is not a state'):
        goldless.rules(Study({"tests": tests, **keys}))


def test_the_serosurvey_example_recovers_its_truth(examples):
    found = goldless.fit(examples("serosurvey"))
    assert not found.warnings
    for quantity, truth in {
        "prevalence_population": 0.123,
        "sensitivity": 0.88,
        "specificity": 0.98,
        "cluster_scale": 0.6,
    }.items():
        each = row(found["estimates"], quantity=quantity)
        assert each["lower"] < truth < each["upper"], quantity
    assert row(found["estimates"], quantity="prevalence")["lower"] > 0.123  # the survey alone is biased


def test_the_yaws_survey_tells_its_infected_villages_from_the_free(examples):
    found = goldless.fit(examples("yaws").with_name("survey.toml")).tidy("freedom").set_index("village")["p_free"]
    assert set(found[found < 0.05].index) == {"v03", "v07", "v10"}


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"data": {"status": "known", "panel": "x == 0"}}, "row 2 is of a panel, but has no known status"),
        ({"data": {"panel": "x == 0"}}, "no known status"),
        ({"data": {"status": "known", "panel": "known == 1"}}, "may or may not be of a panel"),
        ({"data": {"pool_size": "x"}}, r'"0" \(row 2\) is not the size of a pool'),
        ({"data": {"weight": "w"}}, r'"-1" \(row 3\) is not a weight'),
        ({"prevalence": {"clusters": ["one"]}}, "makes no clusters"),
        ({"prevalence": {"clusters": ["x"], "by": ["x"]}}, "both a group and a cluster"),
        ({"prevalence": {"infected_groups": 0.5}}, "this needs the groups"),
        ({"prevalence": {"slopes": {"x": "halfnormal(1)"}}}, "cannot be the prior of a slope"),
    ],
)
def test_refusals(keys, words):
    frame = pd.DataFrame({"t": [0, 1, 1], "known": [None, 1, 0], "x": [0, 1, 2], "w": [1, -1, 1], "one": "a"})
    with pytest.raises(GoldlessError, match=words):
        goldless.fit(study_of(frame, ["t"], **keys))


@pytest.mark.parametrize("prevalence", [{"clusters": ["v"]}, {"by": ["v"], "infected_groups": 0.5}])
def test_maximum_likelihood_refuses_what_needs_a_prior(prevalence):
    with pytest.raises(GoldlessError, match="maximum likelihood cannot"):
        goldless.fit(study_of(tallies([1, 5], [9, 9], v=["a", "b"]), PERFECT, prevalence=prevalence), ml=True)


def test_the_target_is_judged_on_the_population_where_that_is_known(tmp_path):
    frame = tallies([14, 20], [4500, 500], age=["child", "adult"], w=[1, 21])
    pd.DataFrame({"age": ["child", "adult"], "n": [3, 7]}).to_csv(tmp_path / "census.csv", index=False)
    census = {"census": {"file": str(tmp_path / "census.csv"), "size": "n"}}
    for keys in (census, {"data": {"weight": "w"}}):
        found = goldless.fit(study_of(frame, PERFECT, prevalence={"covariates": ["age"], "below": 0.025}, **keys))
        expected = (found.draws["prevalence_population"] < 0.025).mean()
        assert found["freedom"]["p_below"].tolist() == [expected]
        assert 0.1 < expected < 0.5  # 2.9% in the population, and 0.7% in the sample


def test_accuracy_is_averaged_over_those_surveyed_and_not_over_a_panel_of_severe_cases():
    severity, known = ["severe", "mild", "mild", "severe", "mild"], [1, 1, 0, None, None]
    frame = tallies([380, 55, 5, 21, 115], [400, 100, 500, 200, 1800], severity=severity, known=known)
    found = goldless.fit(study_of(frame, {"t": {"sensitivity_covariates": ["severity"]}}, data=PANEL))["estimates"]
    assert row(found, quantity="sensitivity")["median"] == pytest.approx(0.1 * 0.95 + 0.9 * 0.55, abs=0.015)


@pytest.mark.parametrize("afresh", [True, False])
@pytest.mark.parametrize("on_sheets", [True, False])
def test_clusters_that_are_numbered_afresh_in_each_place_are_warned_of(tmp_path, afresh, on_sheets):
    home = np.repeat(np.arange(40), 3)
    frame = pd.DataFrame({"village": home // 10, "home": home % 10 if afresh else home, "t": np.arange(120) % 2})
    study = study_of(frame, PERFECT, prevalence={"clusters": ["village", "home"]})
    if on_sheets:
        with pd.ExcelWriter(tmp_path / "homes.xlsx") as book:
            for village, rows in frame.groupby("village"):
                rows.to_excel(book, sheet_name=f"village {village}", index=False)
        study = tmp_path / "study.toml"
        study.write_text('data = { file = "homes.xlsx", sheet = "*" }\ntests.t = {}\nprevalence.clusters = ["home"]')
    assert ("shared-clusters" in codes(goldless.fit(study, draws=50))) == afresh


def test_weights_that_small_clusters_cannot_follow_are_warned_of():
    home = np.repeat(np.arange(300), 3)
    town = home < 150
    infected = np.random.default_rng(0).random(900) < np.where(town, 0.3, 0.05)
    frame = pd.DataFrame({"home": home, "town": town * 1, "w": np.where(town, 1, 9), "t": infected * 1})
    for by, warns in (([], True), (["town"], False)):
        study = study_of(frame, PERFECT, data={"weight": "w"}, prevalence={"clusters": ["home"], "by": by})
        assert ("does not correct" in str(goldless.fit(study, draws=300).warnings)) == warns
    assert "not-modelled" in codes(goldless.fit(study_of(frame, PERFECT, data={"weight": "w"}), ml=True))


@pytest.mark.parametrize(("data", "target"), [({"weight": "w"}, {}), ({}, {"below": 0.2})])
def test_an_average_of_a_few_clusters_says_how_much_wider_it_is_for_others(data, target):
    positive = np.array([4, 9, 15, 22, 30, 41, 52, 66, 90, 120])
    frame = tallies(positive, [300] * 10, v=list("abcdefghij"), w=5)
    found = goldless.fit(study_of(frame, PERFECT, data=data, prevalence={"clusters": ["v"], **target}))
    shares = positive / 300
    within, between = (shares * (1 - shares) / 300).mean(), shares.var()
    said = float(re.search(r"about (\S+) times as wide", str(found.warnings))[1])
    assert said == pytest.approx(np.sqrt(1 + between / within), rel=0.15)
