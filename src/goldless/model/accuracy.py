"""Each test's chances of a correct result: by group, pooled, with covariates, or by state."""

from dataclasses import replace

import numpy as np

from goldless.model.details import Detail, detail_of
from goldless.model.kernel.layout import SLOT, Link
from goldless.model.parameters import CORRELATION, SCALE, Label, Parameter, Pooled
from goldless.model.registry import Registry
from goldless.model.rows import in_new_group, in_state
from goldless.model.varying import Regression, Varying
from goldless.study.distributions import Distribution, beta
from goldless.study.schema import ACCURACY, FLAT, STATUSES, Spec, Status
from goldless.support.arrays import Ints
from goldless.support.errors import StudyError, quoted, suggest

# Of the probit of a measurement's accuracy, since a good assay lies several spreads from its cut-off.
MEASURED_PRIOR = Distribution("normal", 0.0, 3.0, -np.inf)
CORRELATION_PRIOR = beta(2.0, 2.0, -1.0)


class Accuracies:
    """Makes each when it is first asked for. A test that is the same as another has that one's."""

    def __init__(self, spec: Spec, registry: Registry) -> None:
        self.spec, self.registry = spec, registry
        self._correct: dict[tuple[str, Status], Varying] = {}
        self._details: dict[tuple[str, Status], Detail] = {}

    def original(self, name: str) -> str:
        return self.spec.tests[name].same_as or name

    def correct(self, name: str, status: Status) -> Varying:
        if ((name := self.original(name)), status) not in self._correct:
            if self.spec.tests[name].pooling == "partial":
                self._pool(name)
            else:
                self._correct[name, status] = self.by_group(name, status, self.spec.tests[name].groups(status))
        return self._correct[name, status]

    def detail(self, name: str, status: Status) -> Detail | None:
        if not self.spec.tests[name].graded:
            return None
        if ((name := self.original(name)), status) not in self._details:
            self._details[name, status] = detail_of(name, status, self._correct.get((name, status)), self.registry)
        return self._details[name, status]

    def regression(self, name: str, status: Status) -> Regression | None:
        test, key = self.spec.tests[name], f"tests.{name}.{ACCURACY[status]}_covariates"
        return self.registry.regression(
            test.covariates(status), test.slopes(status), Label(ACCURACY[status], name), key
        )

    def by_group(self, name: str, status: Status, columns: tuple[str, ...]) -> Varying:
        test, groups = self.spec.tests[name], self.registry.strata.grouping(columns)
        label, key, prior = Label(ACCURACY[status], name), f"tests.{name}.{ACCURACY[status]}", test.prior(status)
        if self.spec.states and any(case.where and "state" in case.where.root.names for case in prior):
            return self._by_state(name, status, columns)
        if self._takes_measured_prior(name, status):
            each = [self._measured(replace(label, group=group), key) for group in groups.groups]
            slots = np.array(each, SLOT)[groups.codes]
        else:
            slots = self.registry.by_group(prior, groups, label, key, accuracy=True)
        return Varying(slots, self.regression(name, status))

    def _takes_measured_prior(self, name: str, status: Status) -> bool:
        return bool(self.spec.tests[name].distribution) and not self.spec.tests[name].states_key(ACCURACY[status])

    def _measured(self, label: Label, key: str) -> int:
        return self.registry.add(Parameter(label, MEASURED_PRIOR, key, link=Link.PROBIT, accuracy=True))

    def _by_state(self, name: str, status: Status, columns: tuple[str, ...]) -> Varying:
        """States that take the same entry of the prior share its parameter."""
        test, registry, key = self.spec.tests[name], self.registry, f"tests.{name}.{ACCURACY[status]}"
        for node in (node for case in test.prior(status) if case.where for node in case.where.root.walk()):
            words = [part.value for part in node.walk() if part.op == "constant"] if node.names == ("state",) else []
            for word in (word for word in words if word not in self.spec.states):
                raise StudyError(f"{quoted(word)} is not a state. {suggest(str(word), self.spec.states)}", key)
        groups, regression = registry.strata.grouping(columns), self.regression(name, status)
        made: dict[tuple[int, int], int] = {}
        others = {}
        for state in (s for s in self.spec.states if (s in (test.detects or ())) == (status == "infected")):
            cases = registry.cases(test.prior(status), FLAT, groups, key, state)
            for index, case in enumerate(cases):
                if (index, id(case)) not in made:
                    label = Label(ACCURACY[status], name, {**groups.groups[index], "state": state})
                    made[index, id(case)] = registry.single(case, label, key, accuracy=True)
            slots = np.array([made[index, id(case)] for index, case in enumerate(cases)], SLOT)
            others[in_state(state)] = Varying(slots[groups.codes], regression)
        if not others:
            raise StudyError("no state has this accuracy, as detects stands. Remove it.", key)
        return replace(next(iter(others.values())), others=others)

    def _pool(self, name: str) -> None:
        """The last member of each family is a new group. An accuracy that is fixed at 0 or 1 is so in every group."""
        test, registry, key = self.spec.tests[name], self.registry, f"tests.{name}"
        groups, partners = registry.strata.grouping(test.by), -1
        for status in STATUSES:
            quantity, correlation = ACCURACY[status], 0
            label, stated = Label(f"{quantity}_typical", name), f"{key}.{quantity}"
            measured = self._takes_measured_prior(name, status)
            typical = (
                self._measured(label, stated) if measured else registry.typical(test.prior(status), label, stated, True)
            )
            regression = self.regression(name, status)
            if registry.is_certain(typical):
                self._correct[name, status] = Varying(self._everywhere(typical), regression)
                continue
            registry.show(label, typical)
            label = Label(f"{quantity}_scale", name)
            scale = registry.show(label, registry.single(test.scale, label, f"{key}.scale", SCALE))
            if registry.constants[scale] == 0:
                raise StudyError("with a scale of 0 the groups do not differ. Remove by and pooling.", f"{key}.scale")
            if partners >= 0:
                correlation = self._correlation(name)
            labels = [*(Label(quantity, name, group) for group in groups.groups), Label(f"{quantity}_new", name)]
            members = [
                Parameter(
                    each,
                    Pooled(typical, scale, partners + index if partners >= 0 else -1, correlation),
                    f"{key}.pooling",
                    link=Link.LOGIT if test.distribution else Link.SAME,  # far from the cut-off, a share rounds to 1
                    leans=each is labels[-1],
                )
                for index, each in enumerate(labels)
            ]
            partners = len(registry.parameters)
            slots, around = registry.family(members, groups.codes), self._everywhere(typical)
            new = Varying(self._everywhere(registry.show(labels[-1], int(slots[-1]))), regression, around)
            self._correct[name, status] = Varying(slots[groups.codes], regression, around, {in_new_group(name): new})

    def _correlation(self, name: str) -> int:
        label, key, registry = Label("accuracy_correlation", name), f"tests.{name}.correlation", self.registry
        if (stated := self.spec.tests[name].correlation) is None:
            return registry.show(
                label, registry.add(Parameter(label, CORRELATION_PRIOR, key, CORRELATION, Link.SIGNED))
            )
        slot = registry.single(stated, label, key, CORRELATION)
        if abs(registry.constants[slot]) == 1:
            raise StudyError("this must lie strictly between -1 and 1.", key)
        return registry.show(label, slot)

    def _everywhere(self, slot: int) -> Ints:
        return np.full(len(self.registry.strata), slot, SLOT)
