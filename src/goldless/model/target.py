"""A model with its data, as the density that a sampler or an optimiser works on."""

import numpy as np

from goldless.model.graph import GraphBuilder
from goldless.model.herds import herds_of
from goldless.model.impossible import refuse_impossible
from goldless.model.kernel import entries
from goldless.model.kernel.layout import ONE, ZERO, Kind, Likelihood, Link, Problem, mixture_of
from goldless.model.model import Model
from goldless.model.rows import INFECTED_GROUPS
from goldless.support.arrays import Floats, Records
from goldless.support.density import Density
from goldless.support.errors import StudyError

_STARTING_ATTEMPTS = 2000


class Target:
    def __init__(self, model: Model, records: Records | None = None, counts: Floats | None = None) -> None:
        """`records` may put the model's parameters in other coordinates, and `counts` weigh its patterns anew."""
        self.model, self.size = model, model.sampled
        self.records = (model.records if records is None else records)[: self.size]
        self._builder = builder = GraphBuilder(model.registry)
        counts = model.observed.counts if counts is None else counts
        herd = herds_of(model)
        kept = np.flatnonzero(counts)[np.argsort(herd[counts != 0], kind="stable")]
        # The rows of the rule on labels are built with the data's, so that they share the nodes of a random effect.
        factors = model.factors(builder, (model.observed.rows[kept] + model.label_rows).asking(INFECTED_GROUPS), True)
        # After a class's share, all the factors of a row with one result are ONE but that result's, in a later slot.
        sides = [factors[len(kept) :, k, 1 + (model.classes[k].quality is not None) :].max(axis=1) for k in (0, -1)]
        self._wall = np.stack([side.reshape(-1, len(model.tests)) for side in sides], axis=1)
        runs = [builder.multiplied(each[:, 1:]) for each in factors[: len(kept)].swapaxes(0, 1)]
        factors = factors[: len(kept), :, : 1 + max(each.shape[1] for each in runs)].copy()
        factors[..., 1:] = ONE
        for latent, each in enumerate(runs):
            factors[:, latent, 1 : 1 + each.shape[1]] = each
        self._herds = np.append(np.flatnonzero(np.diff(herd[kept], prepend=-1)), len(kept))
        if_free = factors[self._herds[0] :, -1:].copy()
        if_free[..., 0] = np.where(if_free[..., 0] == ZERO, ZERO, ONE)
        self._factors, self._if_free, self._counts = factors, if_free, counts[kept]
        self._graph = builder.graph(self.records)

    @property
    def seconds(self) -> float:
        """Roughly, of one gradient."""
        graph, size = self._graph, self._graph.pairs["size"].astype(float)
        simple = len(graph.regressions) + len(graph.normals) + len(graph.links) + len(graph.parameters)
        effects = graph.random_effects["tests"] @ (graph.random_effects["patterns"] + 2.0)
        return 1e-9 * float(
            2 * self._factors.size + 40 * simple + 5 * len(graph.members) + 40 * effects + (12 * 2**size + 150) @ size
        )

    def density(self) -> Density:
        infected = self.model.prevalence.infected or 0 if self.model.prevalence else 0
        if_free = mixture_of(self._if_free, self._counts[self._herds[0] :])
        rows = Likelihood(mixture_of(self._factors, self._counts), self._herds, if_free, infected)
        work = self._builder.work(gradient=True)
        return entries.density_of(
            Problem(self._graph, work, rows, self._wall, np.empty(self.size), np.empty(self.size))
        )

    def values(self, positions: Floats) -> Floats:
        """Positions (… × sampled parameters) as all the parameters' values, with every group infected."""
        values = np.array(positions, float, order="C")
        flat = values.reshape(int(np.prod(values.shape[:-1])), self.size)
        entries.constrain(
            self.records, self.model.registry.knots, self.model.constants.copy(), np.empty(self.size), flat
        )
        if indicators := len(self.model.parameters) - self.size:
            return np.concatenate([values, np.ones((*values.shape[:-1], indicators))], axis=-1)
        return values

    def starts(self, rng: np.random.Generator, count: int, mirrored: bool = True) -> Floats:
        """Scattered positions where the labels hold: prevalence anywhere, and tests better than chance.

        Where known status lifts the rule on labels, one in four has them worse.
        """
        density, records, found = self.density(), self.records, []
        accuracy = np.array([parameter.accuracy for parameter in self.model.parameters[: self.size]], bool)
        normal = (records["kind"] == Kind.NORMAL) & ~accuracy
        centre, width = np.where(normal, records["a"], 0), np.where(normal, np.minimum(records["b"], 1) / 5, 1)
        for attempt in range(_STARTING_ATTEMPTS):
            position = centre + width * rng.uniform(-1.5, 1.5, self.size)
            position[accuracy] = (
                np.abs(position[accuracy])
                * (1 + attempt / 500)
                * (-1 if mirrored and not len(self._wall) and attempt % 4 == 3 else 1)
            )
            position[records["link"] == Link.LOG] += attempt / 500  # an outlier needs a wide spread
            value, _, allowed = density(position)
            if allowed and np.isfinite(value):
                found.append(position)
            elif attempt == 0 and not np.isfinite(value):
                refuse_impossible(
                    self.model, self.values(centre + np.random.default_rng(0).uniform(-2, 2, (30, self.size)))
                )
            if len(found) == count:
                break
        if found:
            return np.array(found)
        raise StudyError(
            "the priors and fixed values leave the tests no better than chance on average, so infected cannot be told "
            "from uninfected. Check that sensitivity and specificity are each the chance of a correct result.",
            "tests",
        )
