"""`goldless describe`."""

from collections.abc import Sequence
from functools import partial
from typing import Unpack

from goldless.inference.description import describe_subjects, partial_reference, undecided_rules
from goldless.running.runs import Options, StudyLike, run
from goldless.running.study import as_names
from goldless.running.variant import Variant
from goldless.support.results import Findings, Result


def describe(
    study: StudyLike, *, reference: str | None = None, per: Sequence[str] = (), **options: Unpack[Options]
) -> Result:
    """Show how the data were read, and their classical statistics, for all subjects and for each group.

    The groups are the prevalence's, or those of the columns in `per`. Tables: `columns`, `counts`, `patterns`,
    `apparent` and `agreement`; and with a `reference` test taken as perfect, `accuracy` and `mcnemar`.
    """
    return run("describe", partial(_describe, reference, as_names(per)), study, options, draws=False)


def _describe(reference: str | None, per: Sequence[str], variant: Variant) -> Findings:
    variant.require_data()
    tables = describe_subjects(variant.subjects, reference, per)
    doubts = [*undecided_rules(variant.subjects, tables["apparent"]), *partial_reference(variant.spec, reference)]
    return Findings(dict(tables), [*variant.data_notices(), *doubts])
