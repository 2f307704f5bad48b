"""Runs one analysis over the scenarios and the sweep that were asked for, and gathers the tables."""

import itertools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from functools import partial
from numbers import Integral, Real
from os import PathLike
from typing import Any, Literal, TypeAlias, TypedDict

import pandas as pd

from goldless.inference.settings import Settings
from goldless.running.executors import in_order
from goldless.running.frames import study_of_frame
from goldless.running.study import Study, contents_of
from goldless.running.variant import Variant
from goldless.support import limits
from goldless.support.errors import DataError, GoldlessError, Notice, StudyError, counted, quoted, suggest
from goldless.support.names import BASE
from goldless.support.results import Findings, Result, stacked

StudyLike: TypeAlias = Study | str | PathLike[str] | pd.DataFrame
_DRAWS_KEPT_FOR = 64  # variants


class Options(TypedDict, total=False):
    """What every command takes, as the flags --seed, --chains, --draws, --scenario or --all, --set and --sweep."""

    seed: int
    chains: int
    draws: int | None
    scenarios: Sequence[str] | Literal["all"]
    inputs: Mapping[str, float | str]
    sweep: Mapping[str, Iterable[float]]
    executor: Executor | None


def as_study(study: StudyLike) -> Study:
    if isinstance(study, pd.DataFrame):
        return study_of_frame(study)
    if not isinstance(study, Study | str | PathLike):
        raise StudyError("give a Study, a DataFrame, or the path of a study or data file.")
    return study if isinstance(study, Study) else Study.load(study)


def whole_number(value: object, name: str, lowest: int, highest: int) -> int:
    if not isinstance(value, Integral) or not lowest <= int(value) <= highest:
        raise GoldlessError(f"{name} must be a whole number from {lowest:,} to {highest:,}, not {value}.")
    return int(value)


def variants_of(study: StudyLike, options: Options) -> list[Variant]:
    study = as_study(study)
    for name in options.keys() - Options.__annotations__.keys():
        raise TypeError(f"{quoted(name)} is not an option. {suggest(name, Options.__annotations__)}")
    draws = options.get("draws")
    settings = Settings(
        whole_number(options.get("seed", Settings.seed), "seed", 0, 2**63 - 1),
        whole_number(options.get("chains", Settings.chains), "chains", 1, limits.CHAINS),
        None if draws is None else whole_number(draws, "draws", 4, limits.DRAWS),
    )
    chosen = options.get("scenarios") or [BASE]
    names = [BASE, *study.scenarios] if chosen == "all" else [chosen] if isinstance(chosen, str) else chosen
    overrides = dict(options.get("inputs") or {})
    sweep = {name: _sweep_values(name, values) for name, values in (options.get("sweep") or {}).items()}
    limits.require(math.prod(map(len, sweep.values())), limits.SWEEP_POINTS, "points in the sweep", "Use fewer steps.")
    with Variant(study).located():
        inputs = {name: contents_of(study).spec(name, overrides).inputs for name in names}
        known = {name for each in inputs.values() for name in each}
        for name in {*overrides, *sweep} - known:
            raise StudyError(f"{quoted(name)} is not in [inputs], so it cannot be set or swept. {suggest(name, known)}")
    variants = []
    for name, defined in inputs.items():
        axes = {axis: values for axis, values in sweep.items() if axis in defined}
        for point in itertools.product(*axes.values()):
            variants.append(Variant(study, settings, name, overrides, dict(zip(axes, point, strict=True))))
    return variants


def _sweep_values(name: str, values: Iterable[float]) -> list[float]:
    found = list(itertools.islice(values, limits.SWEEP_POINTS + 1))
    if not found or not all(isinstance(value, Real) and math.isfinite(value) for value in found):
        raise GoldlessError(f"the sweep of {quoted(name)} needs one number or more, and nothing but numbers.")
    return list(dict.fromkeys(map(float, found)))


def _attempt(analyse: Callable[[Variant], Findings], variant: Variant) -> Findings | GoldlessError:
    try:
        with variant.located():
            return analyse(variant)
    except (StudyError, DataError) as error:
        if not variant.swept:
            raise
        return error


def analysed(
    analyse: Callable[[Variant], Findings], variants: list[Variant], executor: Executor | None, threads: int = 0
) -> list[tuple[Variant, Findings]]:
    """A point of a sweep at which the study is not valid is marked impossible, and the rest still run."""
    if executor is not None:
        read_data(variants)
    # Without data there is no sampling, and threads would only get in each other's way.
    threads = threads if any(variant.spec.data for variant in variants) else 1
    outcomes = list(in_order(partial(_attempt, analyse), variants, len(variants), executor, "Scenarios", threads))
    errors = [outcome for outcome in outcomes if isinstance(outcome, GoldlessError)]
    if len(errors) == len(outcomes):
        raise errors[0]
    found = [
        Findings({"impossible": [{"reason": ": ".join(filter(None, (each.key, each.problem)))}]})
        if isinstance(each, GoldlessError)
        else each
        for each in outcomes
    ]
    if errors:
        message = (
            f"{counted(len(errors), 'point')} of the sweep cannot be, and are only in the table impossible. {errors[0]}"
        )
        found[0].notices.append(Notice("impossible-point", message))
    return list(zip(variants, found, strict=True))


def read_data(variants: Iterable[Variant]) -> None:
    """Read each file here, so that it travels with the study to wherever the work is done."""
    for variant in {variant.scenario: variant for variant in variants}.values():
        if variant.spec.data is not None:
            with variant.located():
                variant.contents.source.table(variant.spec)


def gathered(command: str, found: list[tuple[Variant, Findings]], draws: bool = True) -> Result:
    study = found[0][0].study
    names = sorted(
        dict.fromkeys(name for _, each in found for name in each.tables), key=lambda name: name == "impossible"
    )
    tables = {
        name: stacked((v.scenario, v.swept, f.tables[name]) for v, f in found if name in f.tables) for name in names
    }
    raised: dict[Notice, list[Variant]] = {}
    for variant, each in found:
        for notice in dict.fromkeys(each.notices):
            raised.setdefault(notice, []).append(variant)
    warnings = [_placed(notice, by, len(found)) for notice, by in raised.items()]
    sampled = [variant for variant, each in found if "impossible" not in each.tables and variant.spec.tests]
    drawn = partial(_draws, sampled) if draws and 0 < len(sampled) <= _DRAWS_KEPT_FOR else None
    return Result(command, study.title, tables, warnings, drawn, contents_of(study).files())


def _placed(notice: Notice, variants: list[Variant], everywhere: int) -> Notice:
    if len(variants) == everywhere or notice.code == "impossible-point":
        return notice
    names = [variant.name or f"scenario {quoted(BASE)}" for variant in variants]
    more = f"; and {len(names) - 3} more" if len(names) > 3 else ""
    return Notice(notice.code, f"({'; '.join(names[:3])}{more}) {notice.message}")


def _draws(variants: list[Variant]) -> pd.DataFrame:
    return stacked((variant.scenario, variant.swept, variant.posterior.frame()) for variant in variants)


def run(
    command: str, analyse: Callable[[Variant], Findings], study: StudyLike, options: Any, draws: bool = True
) -> Result:
    return gathered(command, analysed(analyse, variants_of(study, options), options.get("executor")), draws)
