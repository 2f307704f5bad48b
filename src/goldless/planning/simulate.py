"""A table of simulated subjects."""

from itertools import chain

import numpy as np
import pandas as pd

from goldless.data.cells import MISSING, Cell
from goldless.data.source import model_columns, wanted_columns
from goldless.inference.estimates import in_reading_order, label_row
from goldless.inference.sequence import Sequence
from goldless.model.design.reuse import columns_behind
from goldless.planning.truth import posterior_draw, scenario_variant, truth_of
from goldless.running.variant import Variant
from goldless.study.values import as_text, fold
from goldless.support.arrays import Ints, stream
from goldless.support.errors import Notice, StudyError, listed, quoted
from goldless.support.results import Findings


def _nullable(results: Ints | list[Cell]) -> pd.Series:
    if isinstance(results, list):
        return pd.Series([None if cell == "" else cell for cell in results])
    return pd.Series(pd.arrays.IntegerArray(results.astype(np.int8), results == MISSING))


def simulate_subjects(size: int, scenario: str | None, variant: Variant) -> Findings:
    source = scenario_variant(variant, scenario)
    truth = truth_of(source, size, 0, posterior_draw(source, 0))
    model, spec, subjects = truth.model, source.spec, truth.model.subjects
    sample = truth.sample(Sequence(model), size, stream(variant.settings.seed, "subjects"))
    status = spec.data.status if spec.data else "status" if subjects.verified.any() else None
    # Beside the model's columns, those that they and the protocol are worked out from. Nobody's id is copied.
    results = {test.column or name for name, test in spec.tests.items()}
    own = {*results, *spec.tests, status, *((spec.data.id, spec.data.count) if spec.data else ())}
    names = [name for each in (*model_columns(spec), wanted_columns(spec)) for name in each if name not in own]
    # What a derived test or status was made from is the real subjects' own, and would contradict the simulated ones.
    derived = sorted((results | {status or ""}) & spec.columns.keys())
    needed = {
        each
        for name in (*chain(*model_columns(spec)), *spec.prevalence.clusters)
        for each in columns_behind(spec, name)
    }
    conditions = [test.performed_if for test in spec.tests.values()] + [spec.data and spec.data.panel]
    needed |= {fold(name) for each in conditions if each for name in each.root.names}
    real = {column for name in derived for column in columns_behind(spec, name)} - needed
    names = [name for name in names if fold(name) not in real]
    for name in {"scenario", "inputs", "infected", "state"} & {*names, *spec.tests}:
        raise StudyError(
            f"the table of subjects has its own column {quoted(name)}. Rename the study's, through [columns]."
        )
    # A column that the study recodes under its own name is written as in the file, so that it is recoded once.
    table = {
        name: as_text(subjects.table[name] if name in subjects.table else subjects.value(name)).labels(None)
        for name in names
    }
    columns = {name: np.broadcast_to(labels, len(subjects))[sample.rows] for name, labels in table.items()}
    columns["infected"] = model.infected[sample.classes].astype(np.int8)
    if spec.states:
        columns["state"] = np.array(list(spec.states), object)[sample.classes]
    seen = sample.seen(model)
    if status is not None:
        columns["status" if status == "infected" else status] = _nullable(seen[None])
    for name in spec.tests:
        columns[name] = _nullable(seen.get(name, np.full(size, MISSING)))
    notices = source.fit_notices()
    if derived:
        message = (
            f"{listed(derived)} is drawn as a whole, and not from its parts. To read it back, remove it from [columns]."
        )
        notices.append(Notice("not-simulated", message))
    if scored := spec.scored_tests:
        notices.append(
            Notice("not-simulated", f"{listed(scored)} has in_model = false, so there is no model to draw it from.")
        )
    labels = [] if spec.states else list(truth.figures)
    ordered = (labels[index] for index in in_reading_order(model, labels))
    figures = [{**label_row(label), "value": truth.figures[label]} for label in ordered]
    return Findings({"subjects": pd.DataFrame(columns), "truth": figures}, notices)
