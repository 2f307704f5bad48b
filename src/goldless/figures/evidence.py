"""What figures and the report draw on: the results of the commands, for one scenario."""

import json
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import Any

import pandas as pd

from goldless.commands.burden import burden
from goldless.commands.check import check
from goldless.commands.compare import compare
from goldless.commands.cutoffs import cutoffs
from goldless.commands.describe import describe
from goldless.commands.fit import fit
from goldless.commands.impact import impact
from goldless.commands.rules import rules
from goldless.commands.strategies import strategies
from goldless.data.groups import PERIODS
from goldless.figures.words import Words
from goldless.running.runs import Options, variants_of
from goldless.running.study import Study, contents_of
from goldless.running.variant import Variant
from goldless.study.schema import Spec
from goldless.support.errors import GoldlessError, quoted, suggest
from goldless.support.names import BASE
from goldless.support.results import Result, Row
from goldless.support.wording import undefined

COMMANDS: dict[str, Callable[..., Result]] = {
    each.__name__: each for each in (describe, fit, check, compare, cutoffs, rules, burden, strategies, impact)
}
_MOST_WEEKS = 110  # beyond which time is counted in months


class NothingToDraw(GoldlessError):
    """The study, or the result, has nothing that this figure could show."""


def scenarios_in(result: Result) -> list[str]:
    return list(dict.fromkeys(name for table in result.tables.values() for name in table.get("scenario", ())))


def supported(spec: Spec) -> list[str]:
    """The commands that have something to say about a study."""
    fitted = bool(spec.data and spec.tests)
    priced = any(test.states_key("cost") or test.kit for test in spec.tests.values())
    says = {
        "describe": spec.data,
        "fit": fitted,
        "check": fitted,
        "cutoffs": any(spec.tests[name].graded for name in spec.fitted_tests),
        "rules": spec.tests and (spec.rules or spec.classification or (fitted and len(spec.fitted_tests) > 1)),
        "burden": fitted and spec.data and (spec.data.date or spec.classification),
        "strategies": spec.tests and (spec.strategies or priced or spec.states_key("decision")),
        "impact": spec.transmission,
    }
    return [command for command, wanted in says.items() if wanted]


class Evidence:
    """A table comes from the `given` result if that has it, and else from running its command on the study, once.

    Its rows come with labels in place of names: see `Words.row`.
    """

    def __init__(
        self, study: Study | None, options: Options, scenario: str | None = None, given: Result | None = None
    ) -> None:
        self.study, self.options, self.given = study, options, given
        self.results: dict[tuple[str, str], Result | GoldlessError] = {}
        if given is not None:
            known = scenarios_in(given) or [BASE]
            if scenario is not None and scenario not in known:
                raise GoldlessError(f"the result has no scenario {quoted(scenario)}. {suggest(scenario, known)}")
            self.scenario = scenario or known[0]
        else:
            assert study is not None
            self.scenario = scenario or variants_of(study, {**options, "sweep": {}})[0].scenario

    @cached_property
    def _own_options(self) -> Options:
        """An input that is set or swept need not belong to every scenario."""
        assert self.study is not None
        own: Options = {**self.options, "scenarios": [self.scenario]}
        if self.study.scenarios and self.options.get("scenarios"):
            defined = contents_of(self.study).spec(self.scenario).inputs
            own["inputs"] = {name: value for name, value in (own.get("inputs") or {}).items() if name in defined}
            own["sweep"] = {name: values for name, values in (own.get("sweep") or {}).items() if name in defined}
        return own

    @cached_property
    def variant(self) -> Variant:
        if self.study is None:
            raise NothingToDraw("this figure needs more than a result holds. Give it the Study.")
        variants = variants_of(self.study, self._own_options)
        if len(variants) > 1:
            raise NothingToDraw("this figure shows one point, not a sweep. Set the input, or draw sweep_lines.")
        return variants[0]

    @property
    def spec(self) -> Spec:
        return self.variant.spec

    @cached_property
    def words(self) -> Words:
        if self.study is None:
            return Words(Spec(), {})
        own, contents = variants_of(self.study, {**self._own_options, "sweep": {}})[0], contents_of(self.study)
        return Words(own.spec, {name: contents.spec(name) for name in (BASE, *contents.scenarios)}, own.fixed_inputs)

    def of_result(self, result: Result) -> "Evidence":
        """That result alone, in this study's words."""
        alone = Evidence(None, {}, self.scenario, result)
        alone.words = self.words
        return alone

    def result(self, command: str, **arguments: Any) -> Result:
        """Of this scenario alone, except that `compare` is of all that were asked for."""
        if self.given is not None and self.given.command == command and not (command == "describe" and arguments):
            return self.given
        if self.study is None or command not in COMMANDS:
            raise NothingToDraw(f"this figure needs the result of {command}{', or the Study' * (command in COMMANDS)}.")
        key = command, json.dumps(arguments, sort_keys=True)
        if key not in self.results:
            options = self.options if command == "compare" else self._own_options
            try:
                self.results[key] = COMMANDS[command](self.study, **arguments, **options)
            except GoldlessError as error:
                self.results[key] = error
        found = self.results[key]
        if isinstance(found, GoldlessError):
            raise found
        return found

    def swept_rows(self, command: str, table: str, first_group: bool = False, **arguments: Any) -> list[Row]:
        """`first_group` leaves out the other groups, whose rows are slow to put into words. `rows` passes it on."""
        if self.given is not None and self.given.command == "compare" and table == "estimates":
            command = "compare"
        frame = self.result(command, **arguments).tables.get(table)
        if frame is None:
            return []
        frame = frame[frame["scenario"] == self.scenario]
        if first_group and len(frame):
            frame = frame[frame["group"] == frame["group"].iloc[0]]
        return list(map(self.words.row, frame.to_dict("records")))

    def of_all(self, command: str, table: str) -> list[Row]:
        """The rows of every scenario that the result has."""
        return list(map(self.words.row, self.result(command)[table].to_dict("records")))

    def rows(self, command: str, table: str, **arguments: Any) -> list[Row]:
        rows = self.swept_rows(command, table, **arguments)
        if any(row["inputs"] != rows[0]["inputs"] for row in rows):
            raise NothingToDraw("this figure shows one point, not a sweep. Set the input, or draw sweep_lines.")
        return rows

    def needed(self, command: str, table: str, **arguments: Any) -> list[Row]:
        if rows := self.rows(command, table, **arguments):
            return rows
        raise NothingToDraw(f"this figure needs rows in the table {table} of {command}, and there are none.")

    def estimates(self) -> list[Row]:
        """A scored test has the wider of its two intervals, which like the others' is for the population."""
        return [
            row
            if undefined(row.get("population_lower"))
            else {**row, "lower": row["population_lower"], "upper": row["population_upper"]}
            for row in self.needed("fit", "estimates")
        ]

    def is_fixed(self, row: Row) -> bool:
        """By the study. An estimate has no width either where every draw is 0 or 1, as for a free herd."""
        test, quantity = self.spec.tests.get(row["raw"]["test"]), row["quantity"]
        if quantity == "prevalence" and self.spec.prevalence.infected_groups is not None:
            return False
        prior = self.spec.prevalence.prior if quantity == "prevalence" else getattr(test, quantity, ())
        return row["lower"] == row["upper"] and any(
            isinstance(self.words.meaning(case.prior.root), float) for case in prior
        )

    def draws(self) -> pd.DataFrame:
        try:
            draws = (self.result("fit") if self.given is None else self.given).draws
        except GoldlessError as error:
            raise NothingToDraw(error.problem) from None
        return draws[draws["scenario"] == self.scenario]

    def any_dependence(self) -> list[Row]:
        """Prevalence and accuracy if any pair of tests may err together.

        None unless `check` has been run, or if that is the study's own model.
        """
        rows = self.rows("check", "any_dependence") if self.made("check") else []
        return [] if not rows or {row["mean"] for row in rows} <= {row["mean"] for row in self.estimates()} else rows

    def has(self, command: str, **arguments: Any) -> bool:
        """Whether the study supports the command, and it was not refused."""
        try:
            return command in supported(self.spec) and self.result(command, **arguments) is not None
        except GoldlessError:
            return False

    def made(self, command: str, **arguments: Any) -> Result | None:
        """The result, if the command has been run already and was not refused."""
        found = self.results.get((command, json.dumps(arguments, sort_keys=True)))
        return found if isinstance(found, Result) else None

    def compare_only(self, scenarios: list[str]) -> None:
        self.results = {key: each for key, each in self.results.items() if key[0] != "compare"}
        self.options = {**self.options, "scenarios": scenarios or [self.scenario]}
        if len(scenarios) > 1:
            with suppress(GoldlessError):
                self.result("compare")

    def period(self) -> list[str]:
        """The column in which time is counted, if there is one."""
        modelled = [name for name in self.spec.prevalence.by if name in PERIODS]
        if modelled or not (self.spec.data and self.spec.data.date):
            return modelled[:1]
        return ["week" if len(self.variant.subjects.labels("week").levels) <= _MOST_WEEKS else "month"]

    def places(self) -> list[str]:
        """The prevalence's groups, other than time."""
        return [name for name in self.spec.prevalence.by if name not in PERIODS]

    def burden_arguments(self) -> dict[str, list[str]]:
        """Those of the one run of `burden` that the totals and the growth are taken from."""
        return {"per": self.period() or self.places()}
