"""The chance that a group is free of infection, and that its prevalence is under a target."""

from goldless.inference.estimates import population_readers, prevalence_readers
from goldless.inference.posterior import Posterior
from goldless.model.model import Model
from goldless.support.results import Row


def target_of(model: Model) -> float | None:
    stated = model.spec.prevalence.below
    return None if stated is None else float(model.subjects.inputs.number(stated, "prevalence.below", 0, 1))


def freedom_rows(posterior: Posterior) -> list[Row]:
    """None, unless the study has `infected_groups` or `below`."""
    model, below, rows = posterior.model, target_of(posterior.model), []
    if below is None and not model.may_be_free:
        return []
    population = [] if model.spec.prevalence.by else population_readers(model)
    for reader in population or prevalence_readers(model, len(posterior.values)):
        for label, draws in zip(reader.labels, reader.read(posterior.values), strict=True):
            free = {"p_free": (draws == 0).mean()} if model.may_be_free else {}
            rows.append(
                {
                    "group": label.group,
                    **free,
                    **({} if below is None else {"below": below, "p_below": (draws < below).mean()}),
                }
            )
    return rows
