"""How many degrees of freedom the table of results has left over, with which to show that the model is wrong."""

import itertools
import math

import numpy as np

from goldless.data.cells import MISSING
from goldless.inference.sequence import Sequence
from goldless.model.parameters import Pooled
from goldless.support.arrays import Ints

_COUNTED_UP_TO = 7  # tests and known status. With more, every group is taken to have seen them all.


def spare_freedom(sequence: Sequence, rank: int | None) -> int | None:
    """The tables' free cells less the parameters that they identify. None if the rank is not known.

    Fit is judged on each group's table, summed over covariates, so their slopes use up no cells.
    """
    if rank is None:
        return None
    model, questions = sequence.model, sequence.questions
    steps = [step for step in sequence.steps if step not in questions.further]
    if len(steps) > _COUNTED_UP_TO or questions.further:
        cells = len(sequence.groups) * (min(math.prod(len(questions.about(step)) + 1 for step in steps), 2**30) - 1)
    else:
        rows = sequence.observable(3 ** len(steps), np.random.default_rng(0))
        assert rows.status is not None
        seen, group = np.column_stack([rows.results, rows.status])[:, steps], sequence.groups.codes[rows.strata]
        order = np.argsort(group, kind="stable")
        cells = sum(_free_cells(each) for each in np.split(seen[order], np.flatnonzero(np.diff(group[order])) + 1))
    # These are not in the rank, but bend the tables all the same.
    lenient = sum(bool(p.label.test) and (p.leans or isinstance(p.prior, Pooled)) for p in model.parameters)
    return max(cells - rank - lenient + len(model.registry.slopes), 0)


def _free_cells(patterns: Ints) -> int:
    """A pattern with gaps is a sum of complete ones, and tells nothing new if those were seen too."""
    patterns = np.unique(patterns, axis=0)[:, None]
    complete = np.array(list(itertools.product((0, 1), repeat=patterns.shape[2])))
    return int(np.linalg.matrix_rank(((patterns == complete) | (patterns == MISSING)).all(axis=2).astype(float))) - 1
