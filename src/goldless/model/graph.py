"""Collects the nodes that some rows need, into the arrays that the kernel runs on."""

from typing import Any

import numpy as np

from goldless.model.kernel import layout
from goldless.model.kernel.layout import SLOT, Graph, Work
from goldless.model.parameters import Varying
from goldless.support import limits
from goldless.support.arrays import Bools, Floats, Ints, Records, distinct

_KINDS = {
    "regressions": layout.REGRESSION,
    "covariates": layout.COVARIATE,
    "covariances": layout.COVARIANCE,
    "random_effects": layout.RANDOM_EFFECT,
    "chain_terms": layout.CHAIN_TERM,
    "members": np.dtype(SLOT),
    "results": np.dtype(np.int8),
}


class GraphBuilder:
    def __init__(self, parameters: Records, constants: Floats) -> None:
        self._parameters, self._constants = parameters, constants
        self._parts: dict[str, list[Records]] = {name: [] for name in _KINDS}
        self._slots = len(constants)
        self._edges = 0
        self._widest = 0

    def reserve(self, slots: int, edges: int, tests_sharing_an_effect: int = 0) -> int:
        """Set aside slots, and room on the tape. Returns the first slot, which is even."""
        first = self._slots
        self._slots += slots + slots % 2
        self._edges += edges
        self._widest = max(self._widest, tests_sharing_an_effect)
        limits.require(self._edges, limits.STORED_NUMBERS, "terms in the model", "Round the covariates, or use fewer.")
        return first

    def extend(self, part: str, array: Any) -> int:
        """Append to one of the graph's arrays. Returns where the new entries start."""
        start = sum(map(len, self._parts[part]))
        self._parts[part].append(np.asarray(array, _KINDS[part]).ravel())
        return start

    def add(self, part: str, length: int, **fields: Any) -> int:
        records = np.zeros(length, _KINDS[part])
        for name, values in fields.items():
            records[name] = values
        return self.extend(part, records)

    def resolve(self, varying: Varying, strata: Ints, at_mean: Bools | None) -> Ints:
        """The slot that holds a number in each of these strata, or at the mean of its covariates."""
        base, regression = varying.slots[strata], varying.regression
        if regression is None or (at_mean is not None and at_mean.all()):
            return base
        first, node = distinct([base, regression.kind[strata]], len(strata))
        nodes, terms = len(first), len(regression.slopes)
        out = self.reserve(4 * nodes, (terms + 4) * nodes) + 4 * np.arange(nodes)
        values = regression.values[strata[first]].ravel()
        start = self.add("covariates", nodes * terms, slope=np.tile(regression.slopes, nodes), value=values)
        starts = start + terms * np.arange(nodes)
        self.add("regressions", nodes, base=base[first], out=out, start=starts, stop=starts + terms)
        return np.asarray(out[node] if at_mean is None else np.where(at_mean, base, out[node]), SLOT)

    def graph(self) -> Graph:
        def joined(name: str) -> Records:
            parts, kind = self._parts[name], _KINDS[name]
            return np.concatenate(parts, dtype=kind) if parts else np.empty(0, kind)

        return Graph(self._parameters, *map(joined, _KINDS))

    def work(self, gradient: bool) -> Work:
        slots = np.zeros(self._slots)
        slots[: len(self._constants)] = self._constants
        # The odd length keeps the rows from falling on the same lines of the processor's cache.
        nodes = layout.MOST_NODES + 72 if self._widest else 0
        tape, links = np.empty(self._edges, layout.EDGE), np.empty(self._widest, layout.EDGE)
        return Work(
            slots,
            np.zeros(self._slots * gradient),
            tape,
            links,
            np.zeros((5, nodes)),
            np.empty((self._widest, 4, nodes)),
        )
