"""The items of STARD-BLCM (Kostoulas and others 2017, doi:10.1016/j.prevetmed.2017.01.006), in our own words."""

from typing import NamedTuple

from goldless.figures.evidence import Evidence
from goldless.report.methods import model_sentences, priors_sentence
from goldless.support.errors import counted, listed

FILLED, PARTLY, AUTHOR = "filled", "partly filled", "for the author"
_TOPICS = {
    "1": "The title or abstract names diagnostic accuracy and Bayesian latent class models",
    "2": "A structured abstract",
    "3": "Background, and the intended use of the tests",
    "4": "Objectives and hypotheses",
    "5": "Prospective or retrospective collection",
    "6": "Eligibility, and the source population",
    "7": "How eligible subjects were found",
    "8": "Where and when they were found",
    "9": "Consecutive, random or convenience sampling",
    "10": "The tests, in enough detail to repeat them",
    "11": "Why these tests were chosen",
    "12": "Cut-offs, and whether they were set in advance",
    "13": "What those who read the tests knew",
    "14a": "The latent class model",
    "14b": "The priors, their grounds, and sensitivity analysis",
    "15": "Indeterminate results",
    "16": "Missing results",
    "17": "Variation in accuracy, and whether it was looked for by plan",
    "18": "The intended sample size, and its grounds",
    "19": "The flow of subjects",
    "20": "The subjects' characteristics",
    "21": "The distribution of the target condition",
    "22": "Time, and any treatment, between the tests",
    "23": "The cross-tabulation of results",
    "24": "Estimates with their precision, also under other priors",
    "25": "Adverse events",
    "26": "Limitations",
    "27": "Implications for practice",
    "28": "Registration",
    "29": "Where the protocol can be had",
    "30": "Funding, and the funders' role",
}


class Item(NamedTuple):
    item: str
    topic: str
    status: str
    text: str  # what the study tells
    to_add: str  # what only its author can


def items(every: list[Evidence]) -> list[Item]:
    known = _known(every)
    found = []
    for item, topic in _TOPICS.items():
        text, to_add = known.get(item, ("", ""))
        found.append(Item(item, topic, AUTHOR if not text else PARTLY if to_add else FILLED, text, to_add))
    return found


def _known(every: list[Evidence]) -> dict[str, tuple[str, str]]:
    lead, spec = every[0], every[0].spec
    subjects = counted(lead.rows("fit", "sampler")[0]["subjects"], "subject")
    dates = [row["values"] for row in lead.rows("describe", "columns") if row["use"] == "date"]
    cuts = [f"{name} is positive if {test.positive_if.text}." for name, test in spec.tests.items() if test.positive_if]
    codes = [f"{name}: {listed(test.missing)}" for name, test in spec.tests.items() if test.missing]
    absent = [f"{row['test']} {row['missing']:,}" for row in lead.rows("describe", "counts") if row["missing"]]
    varying = [
        name
        for name, test in spec.tests.items()
        if any(test.groups(status) or test.covariates(status) for status in ("infected", "uninfected"))
    ]
    others = f" Other scenarios: {listed(each.scenario for each in every[1:])}." if len(every) > 1 else ""
    where = spec.data.where if spec.data else None
    return {
        "6": (f"Rows were kept where {where.text}." if where else "", "Describe the population and the criteria."),
        "8": (f"The dates run from {dates[0]}." if dates else "", "Give the setting and the place."),
        "10": (f"The tests are {listed(spec.tests, 30)}.", "Describe or cite each."),
        "12": (" ".join(cuts), "Give each cut-off's grounds."),
        "14a": (" ".join(model_sentences(spec)), "Define the condition that the latent class stands for."),
        "14b": (priors_sentence(lead) + others, "Give the grounds for each prior."),
        "15": (f"Read as missing: {'; '.join(codes)}." if codes else "", "Say which results were indeterminate."),
        "16": (
            f"Missing or not done: {listed(absent, 30)}. They were summed out, as missing at random."
            if absent
            else "No result was missing in the rows analysed.",
            "Say why they are missing." if absent else "",
        ),
        "17": (
            f"Accuracy was allowed to vary for {listed(varying, 30)}." if varying else "None in this model.",
            "Say whether that was planned." if varying else "",
        ),
        "18": ("", "State it. The design command gives the precision that each size would yield."),
        "19": (f"The analysis has {subjects}.", "Add a diagram, with those who were excluded."),
        "21": ("It is estimated: see Prevalence and accuracy.", ""),
        "23": ("See the patterns of results, under The data as read.", ""),
        "24": (
            f"See Prevalence and accuracy.{others}",
            "Check that other priors are among them." if others else "Fit other priors as scenarios.",
        ),
        "26": ("", "Discuss every warning of this report, with sources of bias and how far the results carry over."),
    }
