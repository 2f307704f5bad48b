"""Collects the nodes that some rows need, into the arrays that the kernel runs on. Equal requests share a node."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from goldless.model.kernel import layout
from goldless.model.kernel.layout import GRAPH_TYPES, SLOT, Graph, Step, Work
from goldless.model.parameters import Label
from goldless.model.registry import Registry
from goldless.model.rows import CENTRED, Rows
from goldless.model.varying import Varying
from goldless.support import limits
from goldless.support.arrays import Bools, Floats, Ints, Records, codes_of, distinct

_RUN = 6  # factors that are multiplied out at once
# The fields of nodes that hold the slots which they read. The others read theirs from `members`.
_READ = {
    "regressions": ("base",),
    "covariates": ("slope",),
    "links": ("source",),
    "normals": ("centre", "spread"),
    "covariances": ("first", "second", "strength"),
}


@dataclass(frozen=True)
class Figure:
    """Some reported figures, as a function of slots."""

    labels: list[Label]
    slots: Callable[["GraphBuilder"], Ints]  # parts × anything
    finish: Callable[..., Floats] = np.asarray  # from the draws of each part (anything × draws) to labels × draws


class GraphBuilder:
    def __init__(self, registry: Registry) -> None:
        self._registry = registry
        self._parts: dict[str, list[Records]] = {name: [] for name in Graph._fields}
        self._lengths = dict.fromkeys(Graph._fields, 0)
        self._slots = len(registry.constants)
        self._edges = self._curves = self._paired = 0

    def reserve(self, slots: int, edges: int, curves: int = 0, paired: int = 0) -> int:
        """Set aside slots, and the room that `layout.work_for` gives. Returns the first slot, which is even."""
        first = self._slots
        self._slots += slots + slots % 2
        self._edges += edges
        self._curves, self._paired = max(self._curves, curves), max(self._paired, paired)
        remedy = "Round the covariates, or use fewer."
        limits.require(max(self._edges, self._slots), limits.STORED_NUMBERS, "terms in the model", remedy)
        return first

    def extend(self, part: str, array: Any) -> int:
        """Append to one of the graph's arrays. Returns where the new entries start."""
        start = self._lengths[part]
        self._parts[part].append(np.asarray(array, getattr(GRAPH_TYPES, part)).ravel())
        self._lengths[part] += len(self._parts[part][-1])
        return start

    def _records(self, part: str, length: int, **fields: Any) -> int:
        records = np.zeros(length, getattr(GRAPH_TYPES, part))
        for name, values in fields.items():
            records[name] = values
        return self.extend(part, records)

    def add(self, step: Step, length: int, **fields: Any) -> None:
        """Nodes, which run after all those that were added before."""
        if length:
            start = self._records(Graph._fields[step], length, **fields)
            self.extend("steps", [(step, start, start + length)])

    def terms(self, into: Ints, sums: int, members: Ints, weight: Any = 1.0, power: Any = 1.0) -> int:
        """Each row of `members` adds weight · (its product) ^ power `into` a sum. Returns the first sum's slot."""
        out, size = self.reserve(sums, members.size), members.shape[1]
        starts = self.extend("members", members) + size * np.arange(len(members))
        self.add(Step.TERM, len(members), out=out + into, start=starts, stop=starts + size, weight=weight, power=power)
        return out

    def multiplied(self, factors: Ints) -> Ints:
        """The same products (rows × factors) from fewer factors, where many rows share a run of them."""
        columns = []
        for start in range(0, factors.shape[1], _RUN):
            run = factors[:, start : start + _RUN]
            first, node = distinct(list(run.T), len(run))
            shared = run.shape[1] > 1 and 5 * len(first) < len(run)
            columns.append(node + self.terms(np.arange(len(first)), len(first), run[first]) if shared else run)
        return np.column_stack(columns)

    def differences(self, larger: Ints, smaller: Ints) -> Ints:
        first, node = distinct([larger, smaller], len(larger))
        members = np.column_stack([larger[first], smaller[first]]).reshape(-1, 1)
        return node + self.terms(np.arange(len(members)) // 2, len(first), members, np.tile([1, -1], len(first)))

    def reciprocals(self, slots: Ints) -> Ints:
        kinds, node = np.unique(slots, return_inverse=True)
        return node + self.terms(np.arange(len(kinds)), len(kinds), kinds[:, None], power=-1)

    def linked(self, slots: Ints, probit: bool) -> Ints:
        """The logits, or the probits, of probabilities."""
        kinds, node = np.unique(slots, return_inverse=True)
        out = self.reserve(len(kinds), len(kinds)) + np.arange(len(kinds))
        self.add(Step.LINK, len(kinds), source=kinds, out=out, probit=probit)
        return out[node]

    def normals(self, centre: Ints, spread: Ints, at: Floats, density: bool) -> Ints:
        first, node = distinct([centre, spread, codes_of(at)], len(at))
        out = self.reserve(2 * len(first), 4 * len(first)) + 2 * np.arange(len(first))
        fields = {"centre": centre[first], "spread": spread[first], "at": at[first]}
        self.add(Step.NORMAL, len(first), **fields, out=out, density=density)
        return out[node]

    def shifted(self, base: Ints, slopes: Ints, values: Floats) -> Ints:
        """Probabilities whose log odds gain the sum of slopes · values (rows × terms). No nodes are shared."""
        nodes, terms = values.shape
        out = self.reserve(4 * nodes, (terms + 4) * nodes) + 4 * np.arange(nodes)
        start = self._records("covariates", values.size, slope=slopes.ravel(), value=values.ravel())
        starts = start + terms * np.arange(nodes)
        self.add(Step.REGRESSION, nodes, base=base, out=out, start=starts, stop=starts + terms)
        return out

    def resolve(self, varying: Varying, rows: Rows) -> Ints:
        """The slot that holds a number in each row."""
        varying = next((other for name, other in varying.others.items() if name in rows.instead), varying)
        strata, at_mean = rows.strata, rows.at_mean
        slots, regression = varying.slots[strata], varying.regression
        if regression is not None and CENTRED not in rows.instead and (at_mean is None or not at_mean.all()):
            first, node = distinct([slots, regression.kind[strata]], len(strata))
            slots = self.shifted(slots[first], regression.slopes[strata[first]], regression.values[strata[first]])[node]
        return np.asarray(slots if at_mean is None else np.where(at_mean, varying.anchors[strata], slots), SLOT)

    def with_complements(self, of_value: Ints, of_complement: Ints) -> Ints:
        """Probabilities from the slots of their two sides, which were worked out apart."""
        first, node = distinct([of_value, of_complement], len(of_value))
        members = np.column_stack([of_value[first], of_complement[first]]).reshape(-1, 1)
        return np.asarray(2 * node + self.terms(np.arange(len(members)), len(members), members))

    def uses(self, factors: Ints) -> Bools:
        """By slot, whether it or its complement is among the factors, or is read by a node."""
        used = np.zeros(self._slots, bool)
        read = [part[field] for name, fields in _READ.items() for part in self._parts[name] for field in fields]
        for slots in (factors, *self._parts["members"], *read):
            used[slots] = used[slots ^ 1] = True
        return used

    def graph(self, parameters: Records) -> Graph:
        def joined(name: str) -> Records:
            parts, kind = self._parts[name], getattr(GRAPH_TYPES, name)
            return parts[0] if len(parts) == 1 else np.concatenate(parts, dtype=kind) if parts else np.empty(0, kind)

        return Graph(*map(joined, Graph._fields))._replace(parameters=parameters, knots=self._registry.knots)

    def work(self, gradient: bool) -> Work:
        slots = np.zeros(self._slots)
        slots[: len(self._registry.constants)] = self._registry.constants
        return layout.work_for(slots, gradient, self._edges, self._lengths["steps"], self._curves, self._paired)
