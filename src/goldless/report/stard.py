"""The items of STARD-BLCM (Kostoulas and others 2017, doi:10.1016/j.prevetmed.2017.01.006), in our own words."""

from collections.abc import Iterator
from typing import NamedTuple

from goldless.figures.evidence import Evidence
from goldless.report.display import Display
from goldless.report.document import Draft, Heading, Paragraph
from goldless.report.methods import model, priors, subjects
from goldless.report.methods.references import cite, cited_in
from goldless.support.errors import listed

FILLED, PARTLY, AUTHOR, NOT_APPLICABLE = "filled", "partly filled", "for the author", "not applicable"
_TOPICS = {
    "1": "The title or abstract names a measure of accuracy, and Bayesian latent class models",
    "2": "A structured abstract",
    "3": "Background, and the intended use of the tests",
    "4": "Objectives and hypotheses, with the purpose of testing",
    "5": "Prospective or retrospective collection",
    "6": "Eligibility, and the source population",
    "7": "How eligible subjects were found",
    "8": "Where and when they were found",
    "9": "Consecutive, random or convenience sampling",
    "10": "The tests, in enough detail to repeat them",
    "11": "Why these tests were chosen for that purpose",
    "12": "Cut-offs, and whether they were set in advance",
    "13": "What those who did the tests, and those who read them, knew",
    "14a": "The latent class model, and the grounds for its assumptions",
    "14b": "The priors, their grounds, and sensitivity analysis",
    "15": "Indeterminate results",
    "16": "Missing results",
    "17": "Variation in accuracy, and whether it was looked for by plan",
    "18": "The intended sample size, and its grounds",
    "19": "The flow of subjects",
    "20": "The subjects' characteristics",
    "21": "The distribution of the target condition",
    "22": "Time, and any treatment, between the tests",
    "23": "The cross-tabulation of results, or the distribution of a measurement",
    "24": "Estimates with their precision, also under other priors",
    "25": "Adverse events",
    "26": "Limitations",
    "27": "Implications for practice, with the use of the tests in each setting",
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
    known = _of_the_subjects(every[0]) | _of_the_analysis(every)
    found = []
    for item, topic in _TOPICS.items():
        text, to_add = known.get(item, ("", "Report it."))
        status = NOT_APPLICABLE if item == "21" else AUTHOR if not text else PARTLY if to_add else FILLED
        found.append(Item(item, topic, status, text, to_add))
    return found


def section(found: list[Item]) -> Iterator[Draft]:
    if found:
        yield Heading("STARD-BLCM items")
        text = f"What a paper on a Bayesian latent class model should report {cite('stard')}."
        yield Paragraph(f"{text} The wording is shortened, so send a journal the official checklist.")
        rows = [[each.item, each.topic, each.text, each.to_add] for each in found]
        headers = ["item", "topic", "from this study", "for the author to add"]
        yield Display("The items, as far as this study fills them", headers, rows, 4, *cited_in(text))


def _joined(*sentences: str) -> str:
    return " ".join(filter(None, sentences))


def _of_the_subjects(lead: Evidence) -> dict[str, tuple[str, str]]:
    spec, words, said = lead.spec, lead.words, lead.spec.report
    size = f"The analysis has {subjects.subjects_phrase(lead)}."
    dates = [row["values"] for row in lead.rows("describe", "columns") if row["use"] == "date"]
    codes = [f"{words.test(name)}: {listed(test.missing)}" for name, test in spec.tests.items() if test.missing]
    absent = [f"{row['missing']:,} of {row['test']}" for row in lead.rows("describe", "counts") if row["missing"]]
    measured = listed(words.test(name) for name, test in spec.tests.items() if test.positive_if and not test.graded)
    return {
        "1": ("The subtitle names sensitivity, specificity and the model.", "Keep them in the title or the abstract."),
        "3": (said.purpose, "Give the background, and the tests' clinical role."),
        "4": (
            said.purpose,
            "State the objectives" + ", and what the tests are to be used for" * (not said.purpose) + ".",
        ),
        "6": (size * bool(spec.data and spec.data.where), "Describe the population and the criteria."),
        "8": (f"The dates run from {dates[0]}." if dates else "", "Give the setting and the place."),
        "10": (f"The tests are {listed(words.tests.values(), model.ALL)}.", "Describe or cite each."),
        "11": (said.purpose, "Say why these tests suit the purpose of testing."),
        "12": (
            _joined(*dict(subjects.cutoffs(lead)).values(), said.cutoffs),
            "Give each cut-off's grounds, and say whether it was fixed before the data were seen." * (not said.cutoffs),
        ),
        "13": (said.blinding, "Say what those who did the tests knew, and those who read them." * (not said.blinding)),
        "15": (f"Read as missing: {'; '.join(codes)}." if codes else "", "Say which results were indeterminate."),
        "16": (
            f"Results missing or not done: {listed(absent, model.ALL)}. They were summed out, as missing at random."
            if absent
            else "No result was missing in the rows analysed.",
            "Say why they are missing." * bool(absent),
        ),
        "18": ("", "State it, with the precision that it was to give."),
        "19": (size, "Add a diagram, with those who were excluded."),
        "21": ("Not applicable to a latent class model, which estimates the condition as a prevalence.", ""),
        "23": (
            "The patterns of results are under The data as read."
            + " The distribution of each graded or measured test is under Cut-offs." * lead.has("cutoffs"),
            f"Show the distribution of the values of {measured}." * bool(measured),
        ),
        "27": (said.purpose, "Say how each test should be used, in each setting."),
    }


def _of_the_analysis(every: list[Evidence]) -> dict[str, tuple[str, str]]:
    lead, said = every[0], every[0].spec.report
    grouped = bool(lead.spec.prevalence.by)
    grounds = {
        "Define the condition that the latent class stands for.": said.condition,
        "Give the grounds for the dependence, or independence, of the tests.": said.dependence,
        "Give the grounds for taking accuracy to be the same in all groups.": said.constant_accuracy,
        "Give the grounds for the groups' distinct prevalences.": said.distinct_prevalences or not grouped,
    }
    varying: dict[str, list[str]] = {}
    for each in every:
        for text in (text for key, text in model.of_model(each).items() if key.startswith("varying ")):
            varying.setdefault(text, []).append(f"“{lead.words.scenario(each.scenario)}”")
    variation = (
        text if len(names) == len(every) else f"{text[:-1]}, in {listed(names, 4)}." for text, names in varying.items()
    )
    other_priors = [
        f"“{lead.words.scenario(each.scenario)}”" for each in every[1:] if priors.sentence(each, unlike=lead)
    ]
    tried = f"The priors differ in {listed(other_priors)}." * bool(other_priors)
    to_try = "Fit other priors as scenarios." * (not other_priors)
    return {
        "14a": ("See Methods, under Model.", _joined(*(text for text, given in grounds.items() if not given))),
        "14b": (
            _joined("See Methods, under Priors.", tried),
            _joined("Give the grounds for each prior." * (not said.priors), to_try),
        ),
        "17": (_joined(*variation) or "None, in any scenario.", "Say whether that was planned." * bool(varying)),
        "24": (_joined("See Accuracy of the tests.", tried), to_try),
        "26": ("", "Discuss every warning of this report, with sources of bias and how far the results carry over."),
    }
