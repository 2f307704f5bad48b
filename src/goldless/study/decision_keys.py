"""The keys of `[kits]`, `[decision]` and `[transmission]`."""

from typing import Annotated, Literal

from pydantic import Field

from goldless.study.expression import constant, parse
from goldless.study.fields import (
    ONE,
    ZERO,
    Formula,
    Label,
    Labels,
    Quantity,
    Section,
    default,
)


class Kit(Section):
    cost: Quantity = default(ZERO)
    uses: dict[str, Quantity] = Field(default_factory=dict)


class Decision(Section):
    target: Labels | None = None
    """The states that should be called positive."""
    prevalence: Quantity | None = None
    """The prevalence where the decision applies, if not the study's."""
    group: dict[str, Label] = Field(default_factory=dict)
    """The group whose parameters are used."""
    cohort: Quantity = default(constant(1000))
    effect: Formula = default(parse("tp + tn"))
    """An expression over tp, fp, fn, tn and inputs."""
    cost: Formula = default(ZERO)
    """The cost of what follows the call, over tp, fp, fn, tn and inputs."""
    willingness_to_pay: Quantity | None = None
    """The most that a unit of effect is worth."""
    cost_unit: str = ""
    """Such as "US$", for a report."""
    effect_unit: str = ""
    """Such as "cases found", for a report."""


class AccessGroup(Section):
    share: Quantity
    access: Quantity = default(ONE)
    """Multiplies the rate of visits."""


class Stage(Section):
    name: str
    infectiousness: Quantity = default(ONE)
    progression: Quantity = default(ZERO)
    visits: Quantity = default(ZERO)
    diagnosed: Quantity = default(ZERO)
    """The chance of diagnosis at a visit, or the test, rule or strategy whose sensitivity it is."""
    empirical: Quantity | None = None
    self_cure: Quantity = default(ZERO)
    mortality: Quantity = default(ZERO)
    disability_weight: Quantity = default(ZERO)


class Intervention(Section):
    stage: str
    groups: Labels | None = None
    """The access groups that it reaches. Left out, all."""
    number_needed: Quantity
    """People tested for one more case found."""
    unit_cost: Quantity = default(ONE)
    coverage: Quantity = default(ONE)
    visits: Quantity | None = None
    diagnosed: Quantity | None = None
    empirical: Quantity | None = None


class Transmission(Section):
    time_unit: Literal["day", "week", "month", "year"]
    incidence: Quantity
    """New first-stage cases per 100,000 a year."""
    life_expectancy_years: Quantity
    fast: Quantity
    """The share of infections that become incipient at once."""
    reactivation: Quantity = default(ZERO)
    reinfection: Quantity = default(ZERO)
    """The risk of infection of the latent, relative to the uninfected."""
    onset: Quantity
    """The rate from incipient to the first stage."""
    empirical: Quantity = default(ZERO)
    """The chance of treatment despite a negative result, unless a stage or intervention gives its own."""
    horizon_years: Quantity = default(constant(10))
    benchmark: str | None = None
    """The intervention that the others are valued against. Left out, the first."""
    prevalence: Quantity | None = None
    """Infectious people per 100,000, to be matched."""
    mortality: Quantity | None = None
    """Deaths from the disease per 100,000 a year, to be matched."""
    solve_for: Labels = ()
    """The inputs that are solved for, to match prevalence and mortality."""
    years_lost_per_death: Quantity = default(ZERO)
    groups: dict[str, AccessGroup] = Field(default_factory=lambda: {"all": AccessGroup.model_construct(share=ONE)})
    stages: Annotated[tuple[Stage, ...], Field(min_length=1)]
    interventions: dict[str, Intervention] = Field(default_factory=dict)
