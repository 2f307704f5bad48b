"""Fills in what a study leaves to be understood, so that later steps see every key stated."""

from typing import Any

from goldless.study.schema import ACCURACY, Dependence, Spec, Test
from goldless.support.errors import StudyError, quoted, suggest

_OWN_KEYS = ("label", "column", "same_as", "performed_if", "in_model", "cost", "kit", "uses")


def resolved(spec: Spec) -> Spec:
    tests = {name: _with_covariates(_with_its_original(spec, name)) for name in spec.tests}
    covariates = _columns(spec.prevalence.covariates, spec.prevalence.slopes)
    prevalence = {"prevalence": spec.prevalence.model_copy(update={"covariates": covariates})} if covariates else {}
    return with_blocks(spec.model_copy(update={"tests": tests, **prevalence}), spec.dependence)


def with_blocks(spec: Spec, blocks: tuple[Dependence, ...]) -> Spec:
    """A block of all the tests is one on each side of `sample_quality.tests`. The second ones come last."""
    first, second = [], []
    for block in blocks:
        if block.states_key("tests"):
            first.append(block)
            continue
        named = [name for pair in block.pairs for name in pair]
        tests = [name for name in spec.fitted_tests if name in named or not named]
        sides = [tuple(name for name in tests if spec.spoilt(name) == side) for side in (True, False)]
        sides = [] if named else [side for side in sides if len(side) > 1]
        found = [block.model_copy(update={"tests": side}) for side in sides or [tuple(dict.fromkeys(tests + named))]]
        first.append(found[0])
        second += found[1:]
    return with_keys(spec, dependence=(*first, *second))


def with_keys(spec: Spec, **changed: Any) -> Spec:
    """Unlike `model_copy`, it drops what the study has cached, and leaves which keys count as stated."""
    return Spec.model_construct(
        spec.model_fields_set, **{key: getattr(spec, key) for key in Spec.model_fields} | changed
    )


def _with_its_original(spec: Spec, name: str) -> Test:
    """`same_as` then names the end of the chain."""
    test, chain = spec.tests[name], [name]
    while (other := spec.tests[chain[-1]].same_as) is not None:
        key = f"tests.{chain[-1]}.same_as"
        if other not in spec.tests:
            raise StudyError(f"{quoted(other)} is not a test. {suggest(other, spec.tests)}", key)
        if other in chain:
            raise StudyError(f"this is circular: {' is the same as '.join([*chain, other])}. Remove one.", key)
        chain.append(other)
    if len(chain) == 1:
        return test
    original = spec.tests[chain[-1]]
    for key in sorted(test.model_fields_set - set(_OWN_KEYS)):
        raise StudyError(f"with same_as, this is taken from {chain[-1]}. State it there.", f"tests.{name}.{key}")
    if not (test.in_model and original.in_model):
        raise StudyError("tests that share their accuracy must both be in the model.", f"tests.{name}.same_as")
    shared: dict[str, Any] = {key: getattr(original, key) for key in original.model_fields_set - set(_OWN_KEYS)}
    return test.model_copy(update={**shared, "same_as": chain[-1]})


def _with_covariates(test: Test) -> Test:
    found = {f"{ACCURACY[s]}_covariates": _columns(test.covariates(s), test.slopes(s)) for s in ACCURACY}
    return test.model_copy(update={key: columns for key, columns in found.items() if columns})


def _columns(covariates: tuple[str, ...], slopes: dict[str, Any]) -> tuple[str, ...]:
    """To have a slope is to be a covariate. The slope of one level of text is named "column=level"."""
    named = (term if term in covariates else term.partition("=")[0] for term in slopes)
    return tuple(dict.fromkeys([*covariates, *named]))
