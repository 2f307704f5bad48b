"""The chance that a group is free of infection, and that its prevalence is under a target."""

from goldless.inference.estimates import prevalence_readers
from goldless.inference.posterior import Posterior
from goldless.model.model import Model
from goldless.support.results import Row


def target_of(model: Model) -> float | None:
    stated = model.spec.prevalence.below
    return None if stated is None else float(model.subjects.inputs.number(stated, "prevalence.below", 0, 1))


def freedom_rows(posterior: Posterior) -> list[Row]:
    """None, unless the study has `infected_groups` or `below`."""
    model, below, rows = posterior.model, target_of(posterior.model), []
    may_be_free = model.spec.prevalence.infected_groups is not None
    for reader in prevalence_readers(model, len(posterior.values)) if may_be_free or below is not None else ():
        for label, draws in zip(reader.labels, reader.read(posterior.values), strict=True):
            free = {"p_free": (draws == 0).mean()} if may_be_free else {}
            rows.append(
                {
                    "group": label.group,
                    **free,
                    **({} if below is None else {"below": below, "p_below": (draws < below).mean()}),
                }
            )
    return rows
