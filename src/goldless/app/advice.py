"""Warnings in the words of the page: what was seen, what to do in which step, and the choices that would try it."""

import re
import tomllib
from collections.abc import Iterator
from itertools import takewhile
from typing import Any

from goldless.app.form import MOST_DRAWS, ColumnUse, Form, Link
from goldless.figures.evidence import Evidence
from goldless.report.document import sentence
from goldless.report.findings.phrases import percentage
from goldless.support.errors import Notice, listed
from goldless.support.results import where

Json = dict[str, Any]
_OF_KEYS = re.compile(r"`|\[(data|prevalence|tests\.)|\w = | --\w|performed_if|in_model|as scenarios")
_REFITS = re.compile(r"(?<=letting tests err together): .*?\.(?= These fit alike| `goldless)")
_TERMS = {
    "figures in any_dependence": "figures for any dependence",
    "any_dependence": "the fit with any dependence",
    "the shifts in prior_influence": "the figures for the priors' influence",
    "by youden": "by sensitivity plus specificity",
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
_ANY_PAIR = "Any pair may err together"
_OPPOSITE = {"positive": "negative", "negative": "positive", ">=": "<", ">": "<=", "<=": ">", "<": ">="}
_MORE_DRAWS = 4  # times as many


def in_page_words(notice: Notice, file: str = "", remedied: bool = True) -> str:
    message = notice.message.removeprefix(f"{file}: ")
    for term, words in _TERMS.items():
        message = message.replace(term, words)
    remedy = _MANY_PRIORS if _wants_pooling(notice) else _REMEDIES.get(notice.code, ("", ""))[1]
    if remedied and _REFITS.search(message):  # each is offered as a button
        message, remedy = _REFITS.sub(", as below.", message), ""
    first, *rest = re.split(r"(?<=[.?]) (?=[A-Z`])", message)
    plain = list(takewhile(lambda each: not _OF_KEYS.search(each), rest))
    return " ".join([sentence(first), *plain, *[remedy] * (remedied and len(plain) < len(rest))]).strip()


def advice(notice: Notice, form: Form, typed: bool, evidence: Evidence) -> Json:
    step = "Model" if _wants_pooling(notice) else _REMEDIES.get(notice.code, ("", ""))[0]
    tries = [
        {"name": name, "note": note, "choices": form.model_copy(update=changes).model_dump(exclude={"kept"})}
        for name, note, changes in _tries(notice, form, typed, evidence)
    ]
    message = notice.message
    for test in form.tests:  # only where a header such as "a" cannot be an ordinary word
        header = rf"(?:^|(?<= of )){re.escape(test.header)}(?= (?:is|has|are|apart) )"
        message = test.name.join(re.split(header, message))
    file = evidence.spec.data.file if evidence.spec.data else ""
    message = evidence.words.message(in_page_words(Notice(notice.code, message), file or ""))
    return {"code": notice.code, "message": message, "step": step, "tries": tries}


def _wants_pooling(notice: Notice) -> bool:
    return notice.code == "prior-driven" and 'pooling = "partial"' in notice.message


def _tries(notice: Notice, form: Form, typed: bool, evidence: Evidence) -> Iterator[tuple[str, str, Json]]:
    """The name of each run that is worth trying, a note on it, and its changes to the form."""

    def with_column(old: ColumnUse, **changes: Any) -> Json:
        return {"columns": [each.model_copy(update=changes) if each is old else each for each in form.columns]}

    if notice.code == "poor-fit":
        yield from _joins(form, evidence)
    elif _wants_pooling(notice):
        yield "Groups borrow from each other", "", {"pooled": True}
    elif notice.message.startswith("any_dependence was skipped, as it would take long"):
        yield _ANY_PAIR, "It may take some minutes.", {"any_dependence": True}
    elif notice.code == "not-converged":
        draws = min(_MORE_DRAWS * int(evidence.rows("fit", "sampler")[0]["draws"]), MOST_DRAWS)
        if draws != form.draws:
            yield f"{draws:,} draws a chain", "", {"draws": draws}
    for column in form.columns:
        if notice.code == "poor-shape" and notice.message.startswith(f"the values of {column.header} are not"):
            yield f"{column.name} in bands", "", with_column(column, detail="bands")
        elif notice.code == "worse-than-chance" and notice.message.startswith(f"{column.header} is positive more"):
            if not typed:
                note = "Keep this only if the file's codes really mean that."
                yield f"{column.name} read the other way round", note, with_column(column, **_reversed(column))
        elif notice.code == "partly-known-status" and column.use == "status":
            yield "Known status: a validation panel", "", with_column(column, verified="panel")
            yield "Known status: members of the sample", "", with_column(column, verified="sample")


def _reversed(test: ColumnUse) -> Json:
    if test.cut:  # words such as "not detected" mean what they did
        return {"cut": test.cut.model_copy(update={"comparison": _OPPOSITE[test.cut.comparison]})}
    codes = {code: _OPPOSITE.get(meaning, meaning) for code, meaning in test.codes.items()}
    return {"codes": codes, "levels": test.levels[::-1]}


def _joins(form: Form, evidence: Evidence) -> Iterator[tuple[str, str, Json]]:
    if not evidence.has("check"):
        return
    names = {test.header: test.name for test in form.tests}
    for row in evidence.rows("check", "suggestions"):
        links = [_link(block) for block in tomllib.loads(row["toml"])["dependence"]]
        name = "; ".join(_related(link, names) for link in links)
        verdict = "Mends the fit." if row["mends"] else "Helps, but the fit stays poor."
        yield name, f"{verdict} Prevalence about {100 * row['prevalence']:.2g}%.", {"dependence": links}
    if not form.any_dependence and (rows := evidence.rows("check", "any_dependence")):
        overall = where(rows, "quantity", "prevalence_overall") or where(rows, "quantity", "prevalence")
        note = f"If you cannot choose. The intervals are wider: prevalence {percentage(overall[0])}."
        yield _ANY_PAIR, note, {"any_dependence": True}


def _link(block: Json) -> Link:
    positive = block.pop("sign", "") == "positive"
    return Link.model_validate(block | {"kind": "positive-covariance"} if positive else block)


def _related(link: Link, names: dict[str, str]) -> str:
    joined = [list(pair) for pair in link.pairs] or [link.tests]
    sets = listed(" with ".join(names[test] for test in each) for each in joined)
    return f"{sets}, among {'all subjects' if link.among == 'both' else f'the {link.among}'}"
