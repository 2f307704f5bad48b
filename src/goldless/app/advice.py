"""A warning of a run, with the changes to the form that would try its advice."""

import re
import tomllib
from collections.abc import Iterator
from typing import Any

from goldless.app.form import MOST_DRAWS, ColumnUse, Form, Link
from goldless.app.wording import in_page_words, step_for, wants_pooling
from goldless.figures.evidence import Evidence
from goldless.report.document import sentence
from goldless.report.findings.phrases import percentage
from goldless.support.errors import Notice, listed
from goldless.support.results import where

Json = dict[str, Any]
_ANY_PAIR = "Any pair may err together"
_OPPOSITE = {"positive": "negative", "negative": "positive", ">=": "<", ">": "<=", "<=": ">", "<": ">="}
_MORE_DRAWS = 4  # times as many


def advice(notice: Notice, form: Form, typed: bool, evidence: Evidence) -> Json:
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
    return {"code": notice.code, "message": sentence(message), "step": step_for(notice), "tries": tries}


def _tries(notice: Notice, form: Form, typed: bool, evidence: Evidence) -> Iterator[tuple[str, str, Json]]:
    """The name of each run that is worth trying, a note on it, and its changes to the form."""

    def with_column(old: ColumnUse, **changes: Any) -> Json:
        return {"columns": [each.model_copy(update=changes) if each is old else each for each in form.columns]}

    if notice.code == "poor-fit":
        yield from _joins(form, evidence)
    elif wants_pooling(notice):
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
