"""One thing to be analysed: a study under one scenario, at one point of a sweep."""

from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, TypeVar

from goldless.data.loading import read_subjects
from goldless.data.source import Source
from goldless.data.subjects import Subjects
from goldless.data.survey import census_spec, read_census
from goldless.inference.settings import Settings
from goldless.running.contents import Contents
from goldless.running.study import Study, contents_of
from goldless.study.inputs import Inputs
from goldless.study.schema import Spec
from goldless.support.errors import GoldlessError, Notice, StudyError, quoted
from goldless.support.lazy import lazy
from goldless.support.names import BASE
from goldless.support.results import pairs_text

if TYPE_CHECKING:  # these load numba, which reading and describing data can do without
    from goldless.checks.examination import Examination
    from goldless.inference.posterior import Posterior
    from goldless.model.model import Model

T = TypeVar("T")


@dataclass(frozen=True)
class Variant:
    study: Study
    settings: Settings = field(default_factory=Settings)
    scenario: str = BASE
    overrides: Mapping[str, float | str] = field(default_factory=dict)
    swept: Mapping[str, float] = field(default_factory=dict)

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return Variant, (self.study, self.settings, self.scenario, self.overrides, self.swept)

    @property
    def contents(self) -> Contents:
        return contents_of(self.study)

    @property
    def name(self) -> str:
        return ", ".join(
            filter(None, ["" if self.scenario == BASE else f"scenario {quoted(self.scenario)}", pairs_text(self.swept)])
        )

    @contextmanager
    def located(self) -> Iterator[None]:
        """Name the study file and the scenario in any error that does not name a file yet."""
        try:
            yield
        except GoldlessError as error:
            file = self.contents.path.name if self.contents.path else ""
            error.source = error.source or ", ".join(filter(None, (file, self.name)))
            raise

    @lazy
    def spec(self) -> Spec:
        return self.contents.spec(self.scenario, self.overrides)

    @lazy
    def fixed_inputs(self) -> Inputs:
        return Inputs(self.spec.inputs, self.swept)

    def remembered(self, what: Hashable, make: Callable[[], T]) -> T:
        """Work that depends only on the data and the model, and so is shared with variants that differ in all else."""
        return self.contents.memory.recall((what, self._model_key), make, weight=15 if self.spec.data else 2)

    def same_model_as(self, other: "Variant") -> bool:
        return self._model_key == other._model_key

    @lazy
    def _model_key(self) -> Hashable:
        text, names = self.spec.model_outline
        inputs = sorted(self.fixed_inputs.sources(names))
        values = tuple((name, self.swept.get(name, self.spec.inputs[name].text)) for name in inputs)
        source = self.contents.source
        return (
            text,
            values,
            source.stamp(self.spec),
            self.spec.census and Source(source.folder).stamp(census_spec(self.spec)),
        )

    @lazy
    def subjects(self) -> Subjects:
        return self.remembered("subjects", self._read)

    def _read(self) -> Subjects:
        source = self.contents.source
        if source.given is not None and source.path(self.spec) not in (None, source.path(self.contents.spec(BASE))):
            problem = "the study was given a DataFrame, so this file would be ignored. Make it a Study of its own."
            raise StudyError(problem, "data.file")
        subjects = read_subjects(self.spec, source, self.fixed_inputs)
        if self.spec.census:
            subjects.census = read_census(self.spec, source, self.fixed_inputs)
        return subjects

    def require_data(self) -> None:
        if self.spec.data is None:
            raise StudyError('this command needs data. Add a table [data], with file = "results.csv".')
        if not self.spec.tests:
            raise StudyError("the study names no tests. Add a table such as [tests.elisa] for each.", "tests")

    @lazy
    def model(self) -> "Model":
        """The model that is fitted to the data."""
        from goldless.model.model import Model

        self.require_data()
        return self.remembered("model", lambda: Model(self.subjects, self.fixed_inputs))

    @lazy
    def posterior(self) -> "Posterior":
        """Without data, it is the prior."""
        from goldless.inference import drawing, posterior

        if self.spec.data is None:
            return self.remembered(
                self.settings, lambda: posterior.from_priors(self.subjects, self.fixed_inputs, self.settings)
            )
        return self.remembered(self.settings, lambda: drawing.sample(self.model, self.settings))

    @lazy
    def inputs(self) -> Inputs:
        """With a draw of each uncertain input for each draw of the posterior."""
        fitted = self.posterior.fitted_inputs()
        return Inputs(self.spec.inputs, {**self.swept, **fitted}, len(self.posterior.values), self.settings.seed)

    def data_notices(self) -> list[Notice]:
        return [
            *self.contents.notices,
            *self.subjects.notices,
            *(self.subjects.census.notices if self.subjects.census else ()),
        ]

    @lazy
    def examination(self) -> "Examination":
        from goldless.checks.examination import Examination

        return self.remembered(("examination", self.settings), lambda: Examination(self.posterior))

    def fit_notices(self, thorough: bool = False) -> list[Notice]:
        """Every warning that bears on figures drawn from the posterior."""
        return [*self.data_notices(), *self.examination.notices(thorough)]
