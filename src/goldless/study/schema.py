"""The keys of the study file, format 1, with their defaults."""

from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, Any, Literal

from pydantic import Field, FiniteFloat

from goldless.study.data_keys import Data
from goldless.study.decision_keys import Decision, Kit, Transmission
from goldless.study.expression import Expression, parse
from goldless.study.fields import (
    ONE,
    ZERO,
    Formula,
    Label,
    Labelled,
    Labels,
    Prior,
    PriorOrTie,
    Quantity,
    Section,
    default,
    expressions_in,
    prior_of,
)
from goldless.support.limits import LEVELS

FORMAT = 1
FLAT = prior_of("beta(1, 1)")
EFFECT_SCALE = prior_of("halfnormal(1)")
Status = Literal["infected", "uninfected"]
STATUSES: tuple[Status, Status] = ("infected", "uninfected")
ACCURACY: dict[Status, str] = {"infected": "sensitivity", "uninfected": "specificity"}


class Population(Section):
    size: Quantity = default(ONE)
    """The number of subjects in each of these groups, or their relative size."""
    verified: Quantity = default(ZERO)
    """The share of them whose true status will be known."""
    columns: dict[str, Labels] = Field(default_factory=dict)
    """The value of each group column and covariate. Lists of values are crossed."""


class Prevalence(Section):
    prior: Prior = default(FLAT)
    by: Labels = ()
    """Columns whose every combination has its own prevalence."""
    pooling: Literal["none", "partial"] = "none"
    """With partial pooling, the groups' log odds are normal around a typical value."""
    scale: Quantity = default(parse("halfnormal(1.5)"))
    """The standard deviation of the groups' log odds under partial pooling, and of each column of clusters."""
    covariates: Labels = ()
    """Columns that add to the log odds of infection."""
    slopes: dict[str, Quantity] = Field(default_factory=dict)
    """Covariate = a prior for the change in log odds with one unit, or a number, which makes it an offset."""
    clusters: Labels = ()
    """Columns, such as village and household, whose levels each add a normal effect to the log odds."""
    infected_groups: Quantity | None = None
    """The chance that a group is infected at all. The others have a prevalence of exactly 0."""
    below: Quantity | None = None
    """A target, such as for elimination. The fit gives the chance that prevalence is under it."""


class Census(Section):
    file: str
    """A table of the population, by the columns that prevalence varies by."""
    size: Label
    """Its column of numbers of people."""


class Test(Section):
    label: str = ""
    """The words for it in a report."""
    column: Label | None = None
    """The column of results. Left out, the test's name."""
    positive: Labels = ()
    negative: Labels = ()
    missing: Labels = ()
    positive_if: Formula | None = None
    """Cuts a measurement, as in "value < 38"."""
    levels: Labels = ()
    """The codes of a graded result, in order."""
    bands: Annotated[int, Field(ge=2, le=LEVELS, strict=True)] | tuple[FiniteFloat, ...] = ()
    """The edges that turn a measurement into levels, or a number of bands of about equal count."""
    distribution: Literal["normal", "lognormal"] | None = None
    """Of a measurement, in each class."""
    limits: tuple[float, float] | None = None
    """Values at or beyond one of these are censored there."""
    spread_infected: Quantity | None = None
    """The standard deviation of the measurement, or of its logarithm."""
    spread_uninfected: Quantity | None = None
    same_as: Label | None = None
    """Another test, whose coding and accuracy this one shares."""
    sensitivity: Prior = default(FLAT)
    specificity: Prior = default(FLAT)
    by: Labels = ()
    """Columns whose every combination has its own sensitivity and specificity."""
    sensitivity_by: Labels = ()
    specificity_by: Labels = ()
    sensitivity_covariates: Labels = ()
    specificity_covariates: Labels = ()
    sensitivity_slopes: dict[str, Quantity] = Field(default_factory=dict)
    specificity_slopes: dict[str, Quantity] = Field(default_factory=dict)
    pooling: Literal["none", "partial"] = "none"
    """With partial pooling, the groups' logits of sensitivity and specificity are normal around typical values."""
    scale: Quantity = default(parse("halfnormal(1)"))
    """The standard deviation of each of those logits."""
    correlation: Quantity | None = None
    """Between the two logits. Left out, 2 · beta(2, 2) - 1."""
    performed_if: Formula | None = None
    """The protocol: when this test is run."""
    in_model: bool = Field(True, strict=True)
    """If false, the test is scored against the fitted status, and does not inform it."""
    detects: Labels | None = None
    """The states in which the test is positive with its sensitivity."""
    cost: Quantity = default(ZERO)
    kit: str | None = None
    """Tests that name the same kit share its cost."""
    uses: dict[str, Quantity] = Field(default_factory=dict)
    """Other resources that the test uses, such as minutes of staff time."""

    def prior(self, status: Status) -> Prior:
        return self.sensitivity if status == "infected" else self.specificity

    def groups(self, status: Status) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.by + (self.sensitivity_by if status == "infected" else self.specificity_by)))

    def covariates(self, status: Status) -> tuple[str, ...]:
        return self.sensitivity_covariates if status == "infected" else self.specificity_covariates

    def slopes(self, status: Status) -> dict[str, Expression]:
        return self.sensitivity_slopes if status == "infected" else self.specificity_slopes

    def is_new_in(self, group: Mapping[str, str]) -> bool:
        """Whether its accuracy is pooled over groups, and this does not name one of them."""
        return self.pooling != "none" and not set(self.by) <= group.keys()

    @property
    def graded(self) -> bool:
        """Whether a result says more than positive or negative."""
        return bool(self.levels or self.bands or self.distribution)


class Dependence(Section):
    tests: Labels = ()
    """Left out, all that are fitted."""
    kind: Literal["pairs", "covariance", "random-effect", "conditional"]
    among: Literal["infected", "uninfected", "both"] = "infected"
    sign: Literal["any", "positive"] = "any"
    """For pairs or a covariance: "positive" moves the lower bound to 0."""
    pairs: tuple[tuple[Label, Label], ...] = ()
    """For pairs: the only ones that may err together. Left out, all."""
    strength: Prior = default(FLAT)
    """For a covariance: how far it lies from its lower bound (0) to its upper bound (1)."""
    link: Literal["logit", "probit"] = "logit"
    scale: Prior = default(EFFECT_SCALE)
    """For a random effect: its standard deviation, on the scale of the link. For pairs: that of each λ."""
    scale_by_test: bool = Field(False, strict=True)
    """For a random effect: each test has a scale of its own."""
    conditionals: dict[str, PriorOrTie] = Field(default_factory=dict)
    """For a conditional chain: "B+ | A-, infected" = a prior, or another such probability that it equals."""

    @property
    def statuses(self) -> tuple[Status, ...]:
        return STATUSES if self.among == "both" else (self.among,)


class SampleQuality(Section):
    good: Quantity
    """The chance that an infected subject's sample is good."""
    tests: Labels | None = None
    """The tests that a poor sample spoils. Left out, all."""


class Map(Section):
    column: Label | None = None
    """The group column that names each place. Left out, the first of the prevalence's."""
    file: str | None = None
    """A GeoJSON file of the places, relative to the study file."""
    property: str = "name"
    """The property of a GeoJSON feature that holds its place's name."""
    longitude: Label | None = None
    latitude: Label | None = None


class Statements(Section):
    """What only the authors know, in their own sentences, for the report's methods and its STARD-BLCM items."""

    subjects: str = ""
    """What the subjects are, as a plural noun such as "dogs"."""
    condition: str = ""
    """What the latent class stands for."""
    purpose: str = ""
    """What the tests are to be used for, in each setting."""
    cutoffs: str = ""
    """The grounds for the cut-offs, and whether they were fixed beforehand."""
    blinding: str = ""
    """What those who did the tests, and those who read them, knew."""
    dependence: str = ""
    """Why these tests, and no others, may err together."""
    constant_accuracy: str = ""
    """Why accuracy should be the same in each group."""
    distinct_prevalences: str = ""
    """Why the groups should differ in prevalence."""
    priors: str = ""
    """Where the priors come from."""


class Spec(Section):
    """A goldless study."""

    format: Literal[1] = 1
    title: str = ""
    label: str = ""
    """The words for this scenario in a report."""
    labels: dict[str, str] = Field(default_factory=dict)
    """The words in a report for a column, or for a group given as "column=value"."""
    data: Data | None = None
    population: tuple[Population, ...] = ()
    """The groups of a study that has no data, for simulation and decisions."""
    inputs: dict[str, Quantity] = Field(default_factory=dict)
    columns: dict[str, Formula] = Field(default_factory=dict)
    prevalence: Prevalence = Field(default_factory=Prevalence)
    census: Census | None = None
    tests: dict[str, Test] = Field(default_factory=dict)
    dependence: tuple[Dependence, ...] = ()
    sample_quality: SampleQuality | None = None
    rules: dict[str, Labelled] = Field(default_factory=dict)
    classification: dict[str, Formula] = Field(default_factory=dict)
    states: dict[str, Quantity] = Field(default_factory=dict)
    kits: dict[str, Kit] = Field(default_factory=dict)
    decision: Decision = Field(default_factory=Decision)
    strategies: dict[str, Labelled] = Field(default_factory=dict)
    transmission: Transmission | None = None
    map: Map | None = None
    report: Statements = Field(default_factory=Statements)
    scenarios: dict[str, dict[str, Any]] = Field(default_factory=dict)
    """Changes to the study, merged over it. `remove` lists keys to take away."""

    @property
    def fitted_tests(self) -> list[str]:
        return [name for name, test in self.tests.items() if test.in_model]

    @property
    def scored_tests(self) -> list[str]:
        return [name for name, test in self.tests.items() if not test.in_model]

    @cached_property
    def model_outline(self) -> tuple[str, tuple[str, ...]]:
        """The keys that the data and the model depend on, as text, and the names that their expressions use."""
        tests = {
            name: test.model_copy(update={"cost": ZERO, "kit": None, "uses": {}, "label": ""})
            for name, test in self.tests.items()
        }
        parts: list[object] = [
            self.data,
            self.population,
            self.columns,
            self.prevalence,
            self.census,
            tests,
            self.dependence,
            self.sample_quality,
        ]
        parts += [self.rules, self.classification, list(self.states)]
        parts += [self.decision.target, None if self.data else self.decision.group]
        return repr(parts), tuple(name for formula in expressions_in(parts) for name in formula.root.names)

    def spoilt(self, test: str) -> bool:
        """Whether a poor sample spoils this test."""
        quality = self.sample_quality
        return quality is not None and (quality.tests is None or test in quality.tests)
