"""Dependence, cut-offs, surveys and pooled accuracy in the report, against the commands that they come from."""

import itertools
import re

import pandas as pd
import pytest
from helpers import DENGUE_TESTS, dengue, row, sound_table, study_of, table
from invented import banded, herds, laboratories, measured
from reading import QUICK, percentages, prose, said, shown_table, shows, with_ends

import goldless

ACCURACY = ("sensitivity", "specificity")


def methods(report):
    return report["methods"]["text"][0]


@pytest.fixture(scope="module")
def poor(undrawn):
    study = dengue({"IgG": {"label": "old antibody"}})
    return undrawn(study, draws=1000), goldless.fit(study, draws=1000), goldless.check(study, draws=1000)


def test_any_dependence_stands_beside_the_stated_model(poor):
    report, fitted, checked = poor
    for test, cells in zip(DENGUE_TESTS, shown_table(report, "Accuracy of each").rows, strict=True):
        tables = itertools.product(ACCURACY, (fitted["estimates"], checked["any_dependence"]))
        assert shows(" ".join(cells[1:]), *(percentages(row(each, quantity=q, test=test)) for q, each in tables))


def test_it_says_what_does_not_survive_any_dependence(poor):
    report, fitted, checked = poor
    prevalence, most, *rest = said(report, "Dependence")
    assert shows(prevalence, percentages(row(checked["any_dependence"], quantity="prevalence")))
    pairs = {
        (q, test.replace("IgG", "old antibody")): [
            row(t, quantity=q, test=test) for t in (fitted["estimates"], checked["any_dependence"])
        ]
        for q in ACCURACY
        for test in DENGUE_TESTS
    }
    moved = {key: max(own["lower"] - wide["lower"], wide["upper"] - own["upper"]) for key, (own, wide) in pairs.items()}
    key = max(moved, key=moved.get)
    assert "the {} of {}:".format(*key) in most
    assert shows(most, *map(percentages, pairs[key][::-1]))
    outside = {key for key, (own, wide) in pairs.items() if not own["lower"] <= wide["median"] <= own["upper"]}
    assert set(re.findall(r"the (\w+) of (\w+)", " ".join(each for each in rest if "leaves" in each))) == outside
    lost = {
        (one[1], other[1])
        for one, other in itertools.permutations(pairs, 2)
        if one[0] == other[0]
        and pairs[one][0]["lower"] > pairs[other][0]["upper"]
        and pairs[one][1]["lower"] <= pairs[other][1]["upper"]
    }
    assert set(re.findall(r"that (\w+) is more \w+ than (old antibody|\w+)", rest[-1])) == lost != set()


def test_rival_refits_are_never_shown_alone(poor):
    report, _, checked = poor
    ways, tie = said(report, "Refits")
    assert "IgM with old antibody among the uninfected" in ways
    assert "NS1 with reference among the infected" in ways
    ranks = checked["suggestions"].query("mends").drop_duplicates(["test", "versus"])
    assert shows(ways, *(100 * ranks["prevalence"]))
    medians = checked["rivals"].query("rank in @ranks['rank'] and quantity == 'sensitivity' and test == 'reference'")[
        "median"
    ]
    assert "the sensitivity of reference" in tie
    assert shows(tie, 100 * medians.min(), 100 * medians.max())
    for rank, _, mends, p, prevalence in shown_table(report, "Refits").rows:
        own = row(checked["suggestions"], rank=int(rank))
        assert (mends == "yes") == own["mends"]
        assert shows(f"{p} {prevalence}", own["bayes_p"], 100 * own["prevalence"])
    for rank, test, *cells in shown_table(report, "Accuracy under each refit").rows:
        own = {"rank": int(rank), "test": test.replace("old antibody", "IgG")}
        assert shows(" ".join(cells), *(percentages(row(checked["rivals"], quantity=q, **own)) for q in ACCURACY))


def test_a_model_of_every_pair_is_not_set_beside_itself(undrawn):
    report = undrawn(dengue(dependence=[{"kind": "pairs", "among": "both"}]), **QUICK)
    assert not said(report, "Dependence")
    assert "a log-linear term for every pair" in methods(report)
    assert "independent" not in methods(report)


def test_the_default_scale_of_pairs_is_the_one_that_the_methods_state(undrawn):
    block = {"kind": "pairs", "pairs": [["a", "b"]]}
    unstated = study_of(sound_table(), list("abcd"), dependence=[block])
    (scale,) = re.findall(r"term for a with b.*standard deviation was (\S+)\.", methods(undrawn(unstated, **QUICK)))
    stated = study_of(sound_table(), list("abcd"), dependence=[{**block, "scale": scale}])
    assert goldless.fit(stated, **QUICK).draws.equals(goldless.fit(unstated, **QUICK).draws)


def test_a_measurements_cut_off(undrawn):
    study = measured()
    report, result = undrawn(study, **QUICK), goldless.cutoffs(study, **QUICK)
    area, cutoff, optimism = said(report, "Cut-offs")
    auc, best = row(result["auc"]), row(result["best"])
    assert shows(area, [auc[field] for field in ("median", "lower", "upper")])
    assert shows(
        cutoff, [best[field] for field in ("cutoff", "lower", "upper")], *(with_ends(best, q, 100) for q in ACCURACY)
    )
    assert best["cutoff"] == pytest.approx(2.25, abs=0.15)  # halfway between the two classes
    assert "optimistic" in optimism
    assert shown_table(report, "The best cut-off").rows[0][-1] == f"od is at least {best['cutoff']:g}"
    assert "normal(0, 3) for the probit of the sensitivity of od" in methods(report)
    assert "The values of od were normal in each class." in methods(report)
    assert row(report["stard"], item="23")["status"] == "filled"
    assert "value(" not in prose(report)


def test_bands_are_in_the_methods(undrawn):
    assert "in bands divided at 1; 2; 3; 4." in methods(undrawn(banded(), **QUICK))


def test_freedom(undrawn):
    report, result = undrawn(herds(), **QUICK), goldless.fit(herds(), **QUICK)
    infected, free, below = said(report, "Freedom")
    assert shows(infected, percentages(row(result["estimates"], quantity="infected_groups")))
    assert shows(free, 6, 3, 95)
    assert shows(below, 6, 4, 10, 95)
    assert [(result["freedom"][field] >= 0.95).sum() for field in ("p_free", "p_below")] == [3, 4]
    assert "infected with probability beta(2, 2)" in methods(report)


def test_a_population_that_is_surely_free_was_not_fixed_by_the_study(undrawn):
    frame = pd.concat(table(["a"], [0, 3000], herd=herd) for herd in "xy")
    prevalence = {"by": "herd", "infected_groups": 0.5}
    study = study_of(frame, {"a": {"sensitivity": 0.9, "specificity": 1}}, prevalence=prevalence)
    report = undrawn(study, **QUICK)
    assert said(report, "Prevalence")[0].endswith("is estimated at 0.0%.")
    assert "fixed by the study" in said(report, "Accuracy")[0]


def test_pooled_accuracy(undrawn):
    study = laboratories()
    report, estimates = undrawn(study, **QUICK), goldless.fit(study, **QUICK)["estimates"]
    typical, new = shown_table(report, "Accuracy of each").rows
    assert (typical[0], new[0]) == ("a, typical group", "a, new group")
    for index, (quantity, text) in enumerate(zip(ACCURACY, said(report, "Tests"), strict=True), 1):
        figures = [percentages(row(estimates, quantity=f"{quantity}_{each}")) for each in ("typical", "new")]
        assert shows(text, *figures)
        assert shows(f"{typical[index]} {new[index]}", *figures)
    assert "true status was known" in methods(report)
    assert "Reitsma JB" in prose(report)


def test_panels_pools_and_weights(undrawn):
    surveyed = pd.concat(
        table(["a"], counts, site=site, w=w, size=5) for counts, site, w in (([10, 90], "x", 1), ([40, 60], "y", 3))
    )
    panel = pd.DataFrame({"a": [1, 0, 0], "ill": [1, 1, 0], "count": [45, 5, 80], "size": 1, "w": 1, "site": "x"})
    data = {"status": "ill", "panel": "not missing(ill)", "pool_size": "size", "weight": "w"}
    study = study_of(
        pd.concat([surveyed, panel]), ["a"], data=data, prevalence={"by": "site"}, report={"subjects": "flies"}
    )
    report, estimates = undrawn(study, **QUICK), goldless.fit(study, **QUICK)["estimates"]
    groups, _, population = said(report, "Prevalence")
    assert groups.startswith("Among 1,000 flies in 200 pools, in 2 groups,")
    assert shows(population, percentages(row(estimates, quantity="prevalence_population")))
    assert "A further 130 validation samples" in methods(report)


def test_the_authors_statements_reach_the_methods_and_stard(undrawn):
    keys = ("condition", "purpose", "cutoffs", "blinding", "dependence", "constant_accuracy", "priors")
    statements = {key: f"On {key}." for key in keys}
    report = undrawn(study_of(sound_table(), list("abcd"), report=statements), **QUICK)
    assert all(text in methods(report) for text in statements.values())
    assert [row(report["stard"], item=item)["status"] for item in ("12", "13", "14a")] == ["filled"] * 3
