"""A model with its data, as the density that a sampler or an optimiser works on."""

import numpy as np

from goldless.model.graph import GraphBuilder
from goldless.model.impossible import refuse_impossible
from goldless.model.kernel import entries
from goldless.model.kernel.layout import Kind, Problem
from goldless.model.model import Model, Rows
from goldless.support.arrays import Floats, Records
from goldless.support.density import Density
from goldless.support.errors import StudyError

_STARTING_ATTEMPTS = 2000


class Target:
    def __init__(self, model: Model, records: Records | None = None) -> None:
        """`records` may put the model's parameters in other coordinates."""
        self.model = model
        self.records = model.records if records is None else records
        self._builder = builder = GraphBuilder(self.records, model.constants)
        # The rows of the rule on labels are built with the data's, so that they share the nodes of a random effect.
        observed, margins = model.observed.rows, model.label_rows
        at_mean = np.repeat([False, True], [len(observed), len(margins)])
        strata, results, status = (
            np.concatenate([getattr(observed, part), getattr(margins, part)])
            for part in ("strata", "results", "status")
        )
        factors = model.factors(builder, Rows(strata, results, status, at_mean), shares=True)
        self._factors = factors[: len(observed)]
        # After a class's share, all the factors of a row with one result are ONE but that result's, in a later slot.
        sides = [factors[len(observed) :, k, 1 + (model.classes[k].quality is not None) :].max(axis=1) for k in (0, -1)]
        self._wall = np.stack([side.reshape(-1, len(model.tests)) for side in sides], axis=1)
        self._graph = builder.graph()

    def density(self) -> Density:
        counts, work = self.model.observed.counts, self._builder.work(gradient=True)
        scratch = np.empty(len(self.model.classes)), np.empty(len(self.records)), np.empty(len(self.records))
        return entries.density_of(Problem(self._graph, work, self._factors, counts, self._wall, *scratch))

    def values(self, positions: Floats) -> Floats:
        """Positions (… × parameters) as the parameters' values."""
        values = np.array(positions, float, order="C")
        flat = values.reshape(int(np.prod(values.shape[:-1])), len(self.records))
        entries.constrain(self.records, self.model.constants.copy(), np.empty(len(self.records)), flat)
        return values

    def start(self, rng: np.random.Generator) -> Floats:
        """A scattered position where the labels hold. Tests start out better than chance, prevalence anywhere."""
        density = self.density()
        accuracy = np.array([parameter.accuracy for parameter in self.model.parameters], bool)
        for attempt in range(_STARTING_ATTEMPTS):
            position = rng.uniform(-1.5, 1.5, len(accuracy))
            position[self.records["kind"] == Kind.NORMAL] /= 5
            position[accuracy] = np.abs(position[accuracy]) * (1 + attempt / 500)
            value, _, allowed = density(position)
            if allowed and np.isfinite(value):
                return position
            if attempt == 0 and not np.isfinite(value):
                refuse_impossible(self.model, self.values(np.random.default_rng(0).uniform(-2, 2, (30, len(position)))))
        raise StudyError(
            "the priors and fixed values leave the tests no better than chance on average, so infected cannot be told "
            "from uninfected. Check that sensitivity and specificity are each the chance of a correct result.",
            "tests",
        )
