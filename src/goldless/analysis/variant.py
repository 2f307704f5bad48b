"""One thing to be analysed: a study under one scenario, at one point of a sweep."""

from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, TypeVar

from goldless.analysis.studies import Study
from goldless.data.subjects import Subjects, read_subjects
from goldless.errors import GoldlessError, Notice, StudyError, quoted
from goldless.lazy import lazy
from goldless.results import pairs_text
from goldless.study.document import BASE
from goldless.study.inputs import Inputs
from goldless.study.schema import Spec

if TYPE_CHECKING:
    from goldless.analysis.posterior import Posterior
    from goldless.model.model import Model

T = TypeVar("T")


@dataclass(frozen=True)
class Settings:
    seed: int = 1
    chains: int = 4
    draws: int | None = None  # of each chain; None draws until the estimates are precise


@dataclass(frozen=True)
class Variant:
    study: Study
    settings: Settings = Settings()
    scenario: str = BASE
    overrides: Mapping[str, float | str] = field(default_factory=dict)
    swept: Mapping[str, float] = field(default_factory=dict)

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return Variant, (self.study, self.settings, self.scenario, self.overrides, self.swept)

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
            file = self.study._path.name if self.study._path else ""
            error.source = error.source or ", ".join(filter(None, (file, self.name)))
            raise

    @lazy
    def spec(self) -> Spec:
        return self.study._spec(self.scenario, self.overrides)

    @lazy
    def fixed_inputs(self) -> Inputs:
        return Inputs(self.spec.inputs, self.swept)

    def remembered(self, what: Hashable, make: Callable[[], T]) -> T:
        """Work that depends only on the data and the model, and so is shared with variants that differ in all else."""
        return self.study._memory.recall((what, self._model_key), make, weight=15 if self.spec.data else 2)

    def same_model_as(self, other: "Variant") -> bool:
        return self._model_key == other._model_key

    @lazy
    def _model_key(self) -> Hashable:
        text, names = self.spec.model_outline
        inputs = sorted(self.fixed_inputs.sources(names))
        values = tuple((name, self.swept.get(name, self.spec.inputs[name].text)) for name in inputs)
        return text, values, self.study._source.stamp(self.spec)

    @lazy
    def subjects(self) -> Subjects:
        return self.remembered("subjects", lambda: read_subjects(self.spec, self.study._source, self.fixed_inputs))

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
        from goldless.analysis import posterior

        if self.spec.data is None:
            return self.remembered(
                self.settings, lambda: posterior.from_priors(self.subjects, self.fixed_inputs, self.settings)
            )
        return self.remembered(self.settings, lambda: posterior.sample(self.model, self.settings))

    @lazy
    def inputs(self) -> Inputs:
        """With a draw of each uncertain input for each draw of the posterior."""
        fitted = self.posterior.fitted_inputs()
        return Inputs(self.spec.inputs, {**self.swept, **fitted}, len(self.posterior.values), self.settings.seed)

    def data_notices(self) -> list[Notice]:
        return [*self.study._notices, *self.subjects.notices]

    def fit_notices(self, with_misfit: bool = True) -> list[Notice]:
        """Every warning that bears on figures drawn from the posterior."""
        from goldless.analysis import doubts, misfit

        notices = [
            *self.data_notices(),
            *self.remembered(("doubts", self.settings), lambda: doubts.doubts(self.posterior)),
        ]
        if with_misfit and self.posterior.fitted:
            key = "quick misfit", self.settings
            notices += self.remembered(key, lambda: misfit.quick_notices(self.posterior, self.posterior.sequence))
        return notices
