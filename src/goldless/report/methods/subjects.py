"""The sentences on the subjects and their tests. Each has a key, by which scenarios are compared."""

import numpy as np

from goldless.figures.evidence import Evidence
from goldless.figures.words import plain_number
from goldless.model.details import CONCENTRATION, log_spread_prior
from goldless.report.methods.model import ALL, Keyed
from goldless.support.errors import counted, listed


def subjects_phrase(evidence: Evidence, with_condition: bool = True) -> str:
    """How many were surveyed, what they are, and how they were picked from the file. Panels are not among them."""
    spec, subjects, survey = evidence.spec, evidence.variant.subjects, evidence.variant.model.strata.survey
    counts = subjects.count * ~survey.panel
    size = int(counts @ survey.pool_size)
    pools = f" in {counted(counts.sum(), 'pool')}" * bool(spec.data and spec.data.pool_size)
    kept = f" (those where {evidence.words.call(spec.data.where)})" if spec.data and spec.data.where else ""
    return (
        (f"{size:,} {spec.report.subjects}" if spec.report.subjects else counted(size, "subject"))
        + pools
        + kept * with_condition
    )


def cutoffs(evidence: Evidence) -> Keyed:
    words = evidence.words
    for name, test in evidence.spec.tests.items():
        if test.levels:
            positive = [level for level, span in evidence.variant.subjects.scale(name).levels().items() if span[0] >= 0]
            yield (
                f"cut {name}",
                f"A result of {words.test(name)} counts as positive if it is {listed(positive, ALL, 'or')}.",
            )
        elif test.positive_if:
            condition = words.condition(test.positive_if.root, "it")
            yield f"cut {name}", f"A result of {words.test(name)} counts as positive if {condition}."


def _grades(evidence: Evidence) -> Keyed:
    words, shared = evidence.words, False
    for name, test in evidence.spec.tests.items():
        if not test.graded or test.same_as:
            continue
        label, scale = words.test(name), evidence.variant.subjects.scale(name)
        if test.distribution:
            limits = [plain_number(limit) for limit in test.limits or () if np.isfinite(scale.score(limit))]
            censored = f", censored at {listed(limits)}" * bool(limits)
            usual = log_spread_prior(scale)
            default = f"lognormal({float(usual.a):.3g}, {float(usual.b):g})"
            spreads = [
                words.amount(each.root) if each else default for each in (test.spread_infected, test.spread_uninfected)
            ]
            spread = (
                spreads[0]
                if spreads[0] == spreads[1]
                else "{} in the infected and {} in the uninfected".format(*spreads)
            )
            yield (
                f"grades {name}",
                (
                    f"The values of {label} were {test.distribution} in each class{censored}. "
                    f"The standard deviation{' of their logarithm' * (test.distribution == 'lognormal')} was {spread}."
                ),
            )
        else:
            assert scale.steps is not None
            edges = "; ".join(map(plain_number, scale.steps))
            how = f"as the levels {listed(test.levels, ALL)}" if test.levels else f"in bands divided at {edges}"
            yield (
                f"grades {name}",
                f"Results of {label} were fitted {how}.",
            )
            shared = True
    if shared:
        yield (
            "shares",
            "In each class, the levels on each side of the cut-off shared its chance by a "
            f"Dirichlet({CONCENTRATION}) prior.",
        )


def of_tests(evidence: Evidence) -> dict[str, str]:
    spec, words = evidence.spec, evidence.words
    if not evidence.has("fit"):
        return {"subjects": "No subject data were used."} if spec.data is None else {}
    found = {"subjects": f"The analysis was of {subjects_phrase(evidence)}."}
    if panel := evidence.variant.subjects.count[evidence.variant.model.strata.survey.panel].sum():
        found["panel"] = f"A further {counted(panel, 'validation sample')} of known status informed accuracy alone."
    if spec.data and spec.data.pool_size:
        found["pools"] = (
            "A pool was infected if any member was. Accuracy is that on pools, and prevalence is of individuals."
        )
    found["tests"] = f"The {'tests were' if len(spec.tests) > 1 else 'test was'} {listed(words.tests.values(), ALL)}."
    found |= {
        "purpose": spec.report.purpose,
        **dict(cutoffs(evidence)),
        "cutoffs": spec.report.cutoffs,
        **dict(_grades(evidence)),
    }
    for name, test in spec.tests.items():
        if test.performed_if:
            found[f"protocol {name}"] = (
                f"By protocol, {words.test(name)} was run only if {words.call(test.performed_if)}."
            )
    gaps = any(row["missing"] for row in evidence.rows("describe", "counts"))
    missing = "Missing results were summed out of the likelihood, which assumes that they were missing at random."
    return found | {"blinding": spec.report.blinding, "missing": missing * gaps}
