"""The chance of infection in each stratum: by group, pooled, with covariates and clusters, in free herds, in pools."""

from collections.abc import Sequence

import numpy as np

from goldless.model.graph import GraphBuilder
from goldless.model.kernel.layout import ONE, SLOT, ZERO, Link, complement
from goldless.model.parameters import SCALE, SIGNED, Indicator, Label, Parameter, Pooled
from goldless.model.registry import Registry
from goldless.model.rows import INDIVIDUALS, INFECTED_GROUPS, Rows
from goldless.model.varying import Regression, Varying
from goldless.study.schema import Spec
from goldless.support.arrays import Ints, distinct
from goldless.support.errors import StudyError, quoted


class Prevalence:
    def __init__(self, spec: Spec, registry: Registry) -> None:
        self._registry, self._strata, stated = registry, registry.strata, spec.prevalence
        self.groups = groups = self._strata.surveyed(stated.by)
        self.pooled: Pooled | None = None
        if stated.pooling == "none":
            slots = registry.by_group(stated.prior, groups, Label("prevalence"), "prevalence.prior")
        else:
            typical = registry.typical(stated.prior, label := Label("prevalence_typical"), "prevalence.prior")
            if registry.is_certain(registry.show(label, typical)):
                raise StudyError(
                    "groups cannot be pooled around 0 or 1. Give a prior, or a value between.", "prevalence.prior"
                )
            self.pooled = Pooled(typical, self._scale(spec, Label("prevalence_scale")))
            each = [
                Parameter(Label("prevalence", None, group), self.pooled, "prevalence.pooling")
                for group in groups.groups
            ]
            slots = registry.family(each, groups.codes)[groups.codes]
        self.covariates = registry.regression(
            stated.covariates, stated.slopes, Label("prevalence"), "prevalence.covariates"
        )
        self.cluster_scales = {
            name: self._scale(spec, Label("cluster_scale", None, {"term": name})) for name in stated.clusters
        }
        self.effects = {name: self._effects(name, slots) for name in stated.clusters}
        self.varying = Varying(slots, _with_effects(self.covariates, list(self.effects.values())))
        self.infected: int | None = None  # the slot of the chance that a group is
        if stated.infected_groups is not None:
            label = Label("infected_groups")
            self.infected = registry.show(
                label, registry.single(stated.infected_groups, label, "prevalence.infected_groups")
            )
            registry.needs_priors["prevalence.infected_groups"] = "say which groups are free. Leave out --ml, or this"
        self.indicators = np.full(len(self._strata), ONE, SLOT)

    def _scale(self, spec: Spec, label: Label) -> int:
        return self._registry.show(
            label, self._registry.single(spec.prevalence.scale, label, "prevalence.scale", SCALE)
        )

    def _effects(self, column: str, prevalence: Ints) -> Ints:
        """The slot of each stratum's."""
        clusters, key = self._strata.clusters[column], "prevalence.clusters"
        if len(clusters) < 2:
            raise StudyError(f"every subject has the same {quoted(column)}, so it makes no clusters. Remove it.", key)
        half = self._registry.constant(0.5)
        around = [half if self._registry.is_certain(slot) else slot for slot in prevalence[clusters.first].tolist()]
        each = [self.effect(column, group, slot) for group, slot in zip(clusters.groups, around, strict=True)]
        return np.asarray(self._registry.family(each, clusters.codes)[clusters.codes])

    def effect(self, column: str, cluster: dict[str, str], around: int) -> Parameter:
        prior = Pooled(around, self.cluster_scales[column])
        return Parameter(
            Label("cluster_effect", None, cluster), prior, "prevalence.clusters", SIGNED, Link.SIGNED, leans=True
        )

    def add_indicators(self) -> None:
        """Whether each group is infected. They are not sampled, and so must be the last parameters."""
        if self.infected is not None:
            prior, key = Indicator(self.infected), "prevalence.infected_groups"
            each = [Parameter(Label("infected", None, group), prior, key, leans=True) for group in self.groups.groups]
            self.indicators = np.array([*map(self._registry.add, each), ONE], SLOT)[self.groups.codes]

    def slots(self, builder: GraphBuilder, rows: Rows) -> Ints:
        strata = self._strata
        slots = builder.resolve(self.varying, rows)
        if INFECTED_GROUPS not in rows.instead:
            slots = self.unless_free(builder, slots, rows.strata)
        if INDIVIDUALS not in rows.instead and (strata.pool_size > 1).any():
            sizes = strata.pool_size[rows.strata]
            first, node = distinct([slots, sizes.astype(int)], len(rows))
            each = np.arange(len(first))
            clear = each + builder.terms(each, len(first), complement(slots[first, None]), power=sizes[first])
            slots = builder.with_complements(builder.differences(np.full(len(first), ONE), clear), clear)[node]
        if strata.panel.any():
            known = np.where(strata.subjects.status[strata.first[rows.strata]] == 1, ONE, ZERO)
            slots = np.where(strata.panel[rows.strata], known, slots)
        return slots

    def unless_free(self, builder: GraphBuilder, slots: Ints, strata: Ints) -> Ints:
        if self.infected is None:
            return slots
        first, node = distinct([slots, self.indicators[strata]], len(slots))
        share, infected = slots[first], self.indicators[strata[first]]
        members = np.column_stack(
            [infected, share, infected, complement(share), complement(infected), np.full(len(first), ONE)]
        )
        into = 2 * np.arange(len(first))[:, None] + [0, 1, 1]
        return np.asarray(2 * node + builder.terms(into.ravel(), 2 * len(first), members.reshape(-1, 2)))


def _with_effects(covariates: Regression | None, effects: Sequence[Ints]) -> Regression | None:
    if not effects:
        return covariates
    slopes, values, kinds = [*effects], [np.ones((len(effects[0]), len(effects)))], [*effects]
    if covariates is not None:
        slopes, values, kinds = [*slopes, covariates.slopes], [*values, covariates.values], [*kinds, covariates.kind]
    return Regression(np.column_stack(slopes), np.column_stack(values), distinct(kinds, len(effects[0]))[1])
