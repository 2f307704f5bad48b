"""Numbers that may differ between strata: by group, and then by covariates and clusters."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from goldless.support.arrays import Floats, Ints


@dataclass(frozen=True)
class Regression:
    slopes: Ints  # strata × terms: slots
    values: Floats  # strata × terms
    kind: Ints  # strata: equal for equal slopes and values


@dataclass(frozen=True)
class Varying:
    slots: Ints  # strata
    regression: Regression | None = None
    typical: Ints | None = None  # strata: the slots that they are pooled around
    others: Mapping[str, "Varying"] = field(default_factory=dict)  # by what rows may ask for instead

    @property
    def anchors(self) -> Ints:
        return self.slots if self.typical is None else self.typical

    @property
    def plain(self) -> bool:
        """Whether `slots` is all there is to it."""
        return self.regression is None and self.typical is None and not self.others
