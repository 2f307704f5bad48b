"""A warning in the words of the page: what was seen, and what to do in which step."""

import re
from itertools import takewhile

from goldless.support.errors import Notice

_OF_KEYS = re.compile(r"`|\[(data|prevalence|tests\.)|\w = | --\w|performed_if|in_model|as scenarios")
_REFITS = re.compile(r"(?<=letting tests err together): .*?\.(?= These fit alike| `goldless)")
_TERMS = {
    "figures in any_dependence": "figures for any dependence",
    "any_dependence": "the fit with any dependence",
    "the shifts in prior_influence": "the figures for the priors' influence",
    "by Youden's index": "by sensitivity plus specificity",
    "elpd_loo": "the comparison of runs",
}
# For each code, the step that can mend it, and what to say in place of a remedy that speaks of keys or commands.
_REMEDIES = {
    "blank-or-negative": ("Columns", "Say in the Columns step what a blank means."),
    "chosen-by-results": ("Data", "Enter the column as a test instead, and fix its specificity in the Priors step."),
    "code-or-measurement": ("Columns", "If it is a code for no result, say so in the Columns step."),
    "guessed-encoding": ("Columns", "If that is wrong, choose the encoding under “Change how the file is read”."),
    "hidden-rows": ("Data", "To leave them out, delete them from the file."),
    "multimodal": ("Priors", ""),
    "no-group": ("Data", "Fill it in, or remove those rows from the file."),
    "not-converged": ("", "Try more draws. If that does not help, simplify the model, or add priors."),
    "not-identified": ("Priors", ""),
    "one-sided": ("Columns", "Check what its values mean, and any cut-off."),
    "other-sheets": ("Columns", "Check the choice of sheet in the Columns step."),
    "partly-known-status": ("Columns", "If they are validation samples from elsewhere, this prevalence is wrong."),
    "part-refused": ("", "The end of the report gives the cause."),
    "poor-fit": ("Model", "If some tests work in the same way, say so in the Model step."),
    "poor-shape": ("Columns", "Bands assume no shape, but need other tests, or subjects of known status."),
    "prior-driven": ("Priors", "Keep this run, try other priors, and compare."),
    "repeated-ids": ("Columns", "If the rows are visits, keep only one visit's, in the Columns step."),
    "rows-left-out": ("Columns", "Fill it in, if they should be kept."),
    "typical-subject": ("Model", "If your figure is a published average, relate the tests by pairs instead."),
    "unused-count": ("Columns", "If it holds the number of subjects in each row, choose that as its use."),
    "worse-than-chance": ("Columns", "Its coding may be reversed."),
}
_MANY_PRIORS = "Let the groups borrow from each other, which learns the typical prevalence from the data."


def in_page_words(notice: Notice, file: str = "", remedied: bool = True) -> str:
    message = notice.message.removeprefix(f"{file}: ")
    for term, words in _TERMS.items():
        message = message.replace(term, words)
    remedy = _MANY_PRIORS if wants_pooling(notice) else _REMEDIES.get(notice.code, ("", ""))[1]
    if remedied and _REFITS.search(message):  # each is offered as a button
        message, remedy = _REFITS.sub(", as below.", message), ""
    first, *rest = re.split(r"(?<=[.?]) (?=[A-Z`])", message)
    plain = list(takewhile(lambda each: not _OF_KEYS.search(each), rest))
    return " ".join([first, *plain, *[remedy] * (remedied and len(plain) < len(rest))]).strip()


def step_for(notice: Notice) -> str:
    return "Model" if wants_pooling(notice) else _REMEDIES.get(notice.code, ("", ""))[0]


def wants_pooling(notice: Notice) -> bool:
    return notice.code == "prior-driven" and 'pooling = "partial"' in notice.message
