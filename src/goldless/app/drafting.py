"""From the form to the text of a study file. The page runs that text, so the command gives the same figures."""

import re
from dataclasses import dataclass
from typing import Any, get_args

import tomli_w

from goldless.app.beliefs import prior_of
from goldless.app.form import Belief, ColumnUse, Costs, Form, Link, Meaning, Reading, amount, number, proportion
from goldless.app.problems import Fields, Problems, Refusal, column_place
from goldless.app.storage import REPORT_FILE, STUDY_FILE, Upload
from goldless.study.consistency import block_key
from goldless.study.document import Document
from goldless.study.logic import reference
from goldless.study.schema import ACCURACY, FORMAT, STATUSES
from goldless.support.errors import GoldlessError, listed, quoted

_PREAMBLE = f"# Written by goldless app. To make the report again: goldless report {STUDY_FILE} --out {REPORT_FILE}\n"
_EFFECTS = {"correct": "tp + tn", "found": "tp"}


@dataclass(frozen=True)
class Draft:
    """A study file with its data, and the field of the form that each of its keys came from."""

    files: dict[str, bytes]
    fields: Fields


def draft_of(form: Form, upload: Upload) -> Draft:
    writer = _Writer(form)
    document = writer.document(upload.name)
    writer.problems.raise_any()
    text = _PREAMBLE + tomli_w.dumps(document)
    return Draft({STUDY_FILE: text.encode(errors="replace"), upload.name: upload.content}, writer.fields)


def reading_keys(reading: Reading) -> Document:
    keys: Document = {key: value for key, value in reading.model_dump().items() if value}
    if row := keys.pop("header_row", "").strip():
        if not re.fullmatch(r"[1-9][0-9]{0,6}", row):
            raise Refusal({"reading.header_row": "Give the number of the row, counting from 1, or leave this blank."})
        keys["header_row"] = int(row)
    return keys


class _Writer:
    def __init__(self, form: Form) -> None:
        self.form, self.problems = form, Problems()
        self.fields = {"prevalence": "groups", "prevalence.prior": "prevalence", "decision": "costs"}
        self.tests = [column.header for column in form.columns if column.use == "test"]

    def document(self, file: str) -> Document:
        form = self.form
        data: Document = {"file": file}
        with self.problems.at("reading"):
            data |= reading_keys(form.reading)
        tests: Document = {}
        for index, column in enumerate(form.columns):
            field = f"columns.{index}"
            self.fields[column_place(column.header)] = field
            if column.use == "test":
                if column.header in tests:
                    self.problems[field] = "Two columns have this header. Rename one of them in the file."
                tests[column.header] = self.test(column, field)
            elif column.use != "none":
                if column.use in data:
                    self.problems[field] = f"{quoted(data[column.use])} already has this use. Choose one of the two."
                data[column.use], self.fields[f"data.{column.use}"] = column.header, field
        if not tests:
            self.problems["columns"] = "No column is marked as a test. Choose “Test result” as the use of each test."
        document = {"format": FORMAT, "title": form.title.strip() or file, "data": data}
        document |= {"prevalence": self.prevalence(), "tests": tests}
        document["dependence"] = [self.block(link, index) for index, link in enumerate(form.dependence)]
        if form.costs:
            document |= {"decision": self.decision(form.costs), "strategies": self.strategies(form.costs)}
        return {key: value for key, value in document.items() if value}

    def prior(self, key: str, belief: Belief, field: str) -> Document:
        if belief.kind != "none":
            with self.problems.at(field):
                return {key: prior_of(belief, of_accuracy=key in ACCURACY.values())}
        return {}

    def prevalence(self) -> Document:
        keys = self.prior("prior", self.form.prevalence, "prevalence")
        if self.form.groups:
            keys |= {"by": self.form.groups, **({"pooling": "partial"} if self.form.pooled else {})}
        return keys

    def test(self, column: ColumnUse, field: str) -> Document:
        key = f"tests.{column.header}"
        self.fields |= {key: field, **{f"{key}.{part}": f"{field}.{part}" for part in (*ACCURACY.values(), "cost")}}
        keys: Document = {}
        with self.problems.at(field):
            keys |= _coding(column)
        if column.by_group and self.form.groups:
            keys["by"] = self.form.groups
        for accuracy in ACCURACY.values():
            keys |= self.prior(accuracy, getattr(column, accuracy), f"{field}.{accuracy}")
        if self.form.costs:
            with self.problems.at(f"{field}.cost"):
                keys["cost"] = amount(column.cost, "the cost of this test")
        return keys

    def block(self, link: Link, index: int) -> Document:
        self.fields[block_key(index)] = field = f"dependence.{index}"
        earlier = [each for each in self.form.dependence[:index] if _statuses(each) & _statuses(link)]
        if len(link.tests) < 2:
            self.problems[field] = "Tick two tests or more, or remove this set."
        elif len(link.tests) > 2 and link.kind != "random-effect":
            self.problems[field] = "A covariance is between two tests. For more, choose the random effect."
        elif shared := [test for test in link.tests if any(test in each.tests for each in earlier)]:
            self.problems[field] = (
                f"An earlier set already has {listed(shared)} among the same subjects. "
                "Put all the related tests in one set, with a random effect."
            )
        kind = {"kind": "covariance", "sign": "positive"} if link.kind == "positive-covariance" else {"kind": link.kind}
        return {"tests": link.tests, **kind, "among": link.among}

    def decision(self, costs: Costs) -> Document:
        keys: Document = {"effect": _EFFECTS[costs.effect]}
        terms = []
        for name, who in (("treatment", "(tp + fp)"), ("missed", "fn")):
            if (text := getattr(costs, name)).strip():
                with self.problems.at(f"costs.{name}"):
                    terms.append(f"{amount(text, 'this cost')} * {who}")
        if terms:
            keys["cost"] = " + ".join(terms)
        if costs.worth.strip():
            with self.problems.at("costs.worth"):
                keys["willingness_to_pay"] = amount(costs.worth, "this amount")
        if costs.prevalence.strip():
            with self.problems.at("costs.prevalence"):
                keys["prevalence"] = proportion(costs.prevalence, "the prevalence")
        return keys

    def strategies(self, costs: Costs) -> Document:
        found = {"Treat nobody": "False", **{f"{test} alone": reference(test) for test in self.tests}}
        for index, pair in enumerate(costs.pairs):
            if pair.first == pair.second or not {pair.first, pair.second} <= set(self.tests):
                self.problems[f"costs.pairs.{index}"] = "Choose two different tests, or remove this pair."
            joined = "and" if pair.then_if == "positive" else "or"
            name = f"{pair.first}, then {pair.second} if {pair.then_if}"
            found[name] = f"{reference(pair.first)} {joined} {reference(pair.second)}"
        return found


def _statuses(link: Link) -> set[str]:
    return set(STATUSES) if link.among == "both" else {link.among}


def _coding(column: ColumnUse) -> dict[str, Any]:
    if unread := [quoted(value) for value, meaning in column.codes.items() if not meaning]:
        raise GoldlessError(f"Choose the meaning of {listed(unread)}.")
    keys: dict[str, Any] = {
        meaning: [value for value, chosen in column.codes.items() if chosen == meaning] for meaning in get_args(Meaning)
    }
    if cut := column.cut:
        keys["positive_if"] = f"value {cut.comparison} {number(cut.value, 'the cut-off')}"
        for code in re.findall(r"[^\s;]+", cut.not_done):
            number(code := code.rstrip(","), "each number that means not done")
            keys["missing"].append(code)
    return {key: value for key, value in keys.items() if value}
