"""The estimates if any pair of tests may err together, and what the study's own intervals assume."""

import itertools
from dataclasses import replace

from goldless.checks.by_grade import deciding_grade
from goldless.checks.convergence import USABLE_ESS, converged
from goldless.checks.rejoining import joined_pairs
from goldless.inference.drawing import sample
from goldless.inference.posterior import FIRST_DRAWS, Posterior, main_rows
from goldless.model.model import Model
from goldless.model.target import Target
from goldless.sampling.chain import WARM_UP
from goldless.study.schema import STATUSES, Dependence, Status
from goldless.support import limits
from goldless.support.errors import GoldlessError, Notice, listed
from goldless.support.results import Findings

_LONGEST = 6  # seconds, as reckoned
_IN_FULL = 'fit a scenario with dependence = [{ kind = "pairs", among = "both" }]'
_EVERY_PAIR = (Dependence.model_construct(kind="pairs", among="both"),)


def any_dependence(posterior: Posterior) -> Findings:
    """The table of that name, which is empty if no tests can be joined, or it would take long."""
    model = posterior.model
    sides = [sum(model.spec.spoilt(name) == side for name in model.tests) for side in (True, False)]
    if max(sides) < 2:
        return Findings({"any_dependence": []})
    if max(sides) > limits.PAIRED_TESTS:
        remedy = f'To have it for up to {limits.PAIRED_TESTS} of the tests, list them in a block of kind = "pairs"'
        return _skipped(f"there are too many tests. {remedy}")
    if name := deciding_grade(model):
        return _skipped(
            f"it sees {name} only as positive or negative, though its value decided who was tested or verified. To "
            f"allow for dependence, {_IN_FULL}"
        )
    try:
        # Pairs join results at their cut-offs. Left to explain how grades go together, the classes would bend to that.
        free = model.rejoined(_EVERY_PAIR).at_cutoffs()
        if model.scales or repr(free.spec.dependence) != repr(model.spec.dependence):
            if _first_seconds(free, posterior.settings.chains) > _LONGEST:
                return _skipped(f"it would take long. To have it, {_IN_FULL}")
            enough = replace(posterior.settings, ess=USABLE_ESS, most=5 * FIRST_DRAWS, seconds=_LONGEST)
            posterior = sample(free, enough)
    except GoldlessError as error:
        return _skipped(error.problem.removesuffix("."))
    rough = (
        "the fit that allows any dependence has not converged, so the figures in any_dependence are rough. "
        f"For a longer run, {_IN_FULL}."
    )
    return Findings(
        {"any_dependence": main_rows(posterior)}, [] if converged(posterior) else [Notice("not-converged", rough)]
    )


def _first_seconds(model: Model, chains: int) -> float:
    """Of the first draws. More subjects make the ridge that the pairs leave thinner, and the steps shorter."""
    steps = (12 + 4 * model.sampled**0.5) * max(model.observed.counts.sum() / 500, 1) ** 0.5
    return float(Target(model).seconds * min(steps, 1000) * chains * (WARM_UP + FIRST_DRAWS))


def _skipped(reason: str) -> Findings:
    return Findings({"any_dependence": []}, [Notice("not-checked", f"any_dependence was skipped, as {reason}.")])


def assumption(model: Model) -> str:
    """One sentence."""
    joined = {status: joined_pairs(model, status) for status in STATUSES}
    pairs = list(itertools.combinations(model.tests, 2))
    if not pairs:
        return "These intervals assume that the priors, and any subjects of known status, hold for those surveyed."
    erring = {
        status: {name for test, name in enumerate(model.tests) if not _never_errs(model, test, status)}
        for status in STATUSES
    }
    if any(joined.values()) and all(
        frozenset(pair) in joined[s] for s in STATUSES for pair in pairs if set(pair) <= erring[s]
    ):
        return "These intervals allow any pair of tests to err together, but no data can show errors that all share."
    parts = []
    for status in STATUSES:
        blocks = [block for block in model.blocks if block.members.status == status and block.joined]
        whole = [
            len(block.joined) == len(block.members.names) * (len(block.members.names) - 1) // 2 for block in blocks
        ]
        names = [
            each
            for block, full in zip(blocks, whole, strict=True)
            for each in ([block.members.names] if full else block.joined)
        ]
        parts += [f"{listed(('+'.join(each) for each in names), most=4)} among the {status}"] * bool(names)
    but = f", except for {', and '.join(parts)}" if parts else ""
    return f"These intervals assume that the tests err independently{but}. `goldless check` relaxes that."


def _never_errs(model: Model, test: int, status: Status) -> bool:
    block = model.block_of(test, status)
    return block.keeps_margins and model.registry.is_certain(
        block.members.correct[block.members.tests.index(test)].slots
    )
