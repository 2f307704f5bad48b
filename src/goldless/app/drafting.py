"""From the form to the text of a study file. The page runs that text, so the command gives the same figures."""

from dataclasses import dataclass

import tomli_w

from goldless.app.beliefs import prior_of
from goldless.app.form import Belief, Choices, ColumnUse, Costs, Form, Link, amount, proportion
from goldless.app.problems import Fields, Problems, Refusal, column_place
from goldless.app.reading import data_keys
from goldless.app.reopening import choices_file
from goldless.app.scenarios import scenario
from goldless.app.storage import CHOICES_FILE, REPORT_FILE, STUDY_FILE, Scratch, Upload
from goldless.app.uses import coding, data_use
from goldless.study.consistency import block_key
from goldless.study.document import Document
from goldless.study.logic import reference
from goldless.study.schema import ACCURACY, FORMAT, STATUSES
from goldless.study.values import fold
from goldless.support.errors import listed, quoted

_UNNAMED = "This run"
_PREAMBLE = f"# Written by goldless app. To run it again: goldless report {STUDY_FILE}{{}} --out {REPORT_FILE}\n"
_EFFECTS = {"correct": "tp + tn", "found": "tp"}


@dataclass(frozen=True)
class Draft:
    """A study file with its data, and the field of the form that each of its keys came from."""

    files: dict[str, bytes]
    fields: Fields
    form: Form | None = None  # None for a study that runs as it is written
    typed: bool = False  # whether its data are a typed table


def draft_of(form: Form, upload: Upload, scratch: Scratch) -> Draft:
    """The runs that were kept become its scenarios."""

    def written(choices: Choices) -> tuple[Document, dict[str, str]]:
        writer = _Writer(choices, {test.header: test.name for test in form.tests})
        data: Document = {"file": upload.name}
        with writer.problems.at("reading"):
            data |= data_keys(upload, choices.reading, scratch)
        document: Document = {"format": FORMAT, "title": form.title.strip() or upload.name}
        if form.kept:
            document["label"] = choices.name.strip() or _UNNAMED
        document |= writer.document(data)
        writer.problems.raise_any()
        return document, writer.fields

    document, fields = written(form)
    scenarios, names = {}, {fold(document.get("label", ""))}
    for index, choices in enumerate(form.kept):
        name = f"kept_{index + 1}"
        fields[f"scenario {quoted(name)}"] = field = f"kept.{index}"
        try:
            other, _ = written(choices)
        except Refusal as refusal:
            raise Refusal({field: f"This run does not suit these data, so drop it. {refusal.problem}"}) from None
        if fold(other["label"]) in names:
            raise Refusal({field: "Another run has this name. Choose another."})
        names.add(fold(other["label"]))
        scenarios[name] = scenario(document, other)
    text = _PREAMBLE.format(f" --draws {form.draws}" if form.draws else "")
    text += tomli_w.dumps(document | ({"scenarios": scenarios} if scenarios else {}))
    study = text.encode(errors="replace")
    files = {STUDY_FILE: study, upload.name: upload.content, CHOICES_FILE: choices_file(form, upload, study)}
    return Draft(files, fields, form, typed=upload.tally is not None)


class _Writer:
    def __init__(self, form: Choices, names: dict[str, str]) -> None:
        self.form, self.problems = form, Problems()
        self.fields = {"prevalence": "groups", "prevalence.prior": "prevalence", "decision": "costs"}
        self.fields["prevalence.clusters"] = "clusters"
        self.names = {test.header: names.get(test.header, test.name) for test in form.tests}

    def document(self, data: Document) -> Document:
        form, used = self.form, dict[str, str]()
        tests: Document = {}
        for index, column in enumerate(form.columns):
            field = f"columns.{index}"
            self.fields[column_place(column.header)] = field
            if column.use == "test":
                if column.header in tests:
                    self.problems[field] = "Two columns have this header. Rename one of them in the file."
                tests[column.header] = self.test(column, field)
            elif column.use != "none":
                if used.setdefault(column.use, column.header) != column.header:
                    self.problems[field] = f"{quoted(used[column.use])} already has this use. Choose one of the two."
                with self.problems.at(field):
                    data |= (keys := data_use(column))
                    self.fields |= {f"data.{key}": field for key in keys}
        if not tests:
            self.problems["columns"] = "No column is marked as a test. Choose “Test result” as the use of each test."
        document: Document = {"data": data, "prevalence": self.prevalence(), "tests": tests}
        if form.any_dependence:
            document["dependence"], self.fields[block_key(0)] = [{"kind": "pairs", "among": "both"}], "any_dependence"
        else:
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
        return keys | ({"clusters": self.form.clusters} if self.form.clusters else {})

    def test(self, column: ColumnUse, field: str) -> Document:
        key = f"tests.{column.header}"
        self.fields |= {key: field, **{f"{key}.{part}": f"{field}.{part}" for part in (*ACCURACY.values(), "cost")}}
        name = self.names[column.header]
        keys: Document = {"label": name} if name != column.header else {}
        if keys and sum(fold(other) == fold(name) for other in self.names.values()) > 1:
            self.problems[f"{field}.label"] = "Another test has this name. Choose another."
        with self.problems.at(field):
            keys |= coding(column)
        if column.by_group and self.form.groups:
            keys |= {"by": self.form.groups, **({"pooling": "partial"} if self.form.pooled_accuracy else {})}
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
        elif len(link.tests) > 2 and link.kind.endswith("covariance"):
            self.problems[field] = "A covariance is between two tests. For more, choose the random effect."
        elif shared := [test for test in link.tests if any(test in each.tests for each in earlier)]:
            names = listed(self.names.get(test, test) for test in shared)
            self.problems[field] = (
                f"An earlier set already has {names} among the same subjects. Put all the related tests in one set."
            )
        kind = {"kind": "covariance", "sign": "positive"} if link.kind == "positive-covariance" else {"kind": link.kind}
        return {"tests": link.tests, **kind, "among": link.among, **({"pairs": link.pairs} if link.pairs else {})}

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
        found = {"Treat nobody": "False", **{f"{name} alone": reference(test) for test, name in self.names.items()}}
        for index, pair in enumerate(costs.pairs):
            if pair.first == pair.second or not {pair.first, pair.second} <= self.names.keys():
                self.problems[f"costs.pairs.{index}"] = "Choose two different tests, or remove this pair."
                continue
            joined = "and" if pair.then_if == "positive" else "or"
            name = f"{self.names[pair.first]}, then {self.names[pair.second]} if {pair.then_if}"
            found[name] = f"{reference(pair.first)} {joined} {reference(pair.second)}"
        return found


def _statuses(link: Link) -> set[str]:
    return set(STATUSES) if link.among == "both" else {link.among}
