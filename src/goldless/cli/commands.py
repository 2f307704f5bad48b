"""The commands. Each imports what it needs when it runs, so that --help is quick."""

import functools
import inspect
import json as json_module
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

import goldless
from goldless.cli import flags
from goldless.cli.flags import Common, Json, Per, Truth
from goldless.cli.help import Command, Commands
from goldless.support.errors import GoldlessError, quoted
from goldless.support.machine import cache_home, cores
from goldless.support.names import BASE, OUTPUT_FORMAT
from goldless.support.shell import command_line

app = typer.Typer(cls=Commands, add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
_MANY_FITS = 200  # from which it pays to start a process on each core


def _version(asked: bool) -> None:
    if asked:
        print(f"goldless {goldless.__version__}")
        raise typer.Exit


@app.callback()
def _top(
    version: Annotated[bool, Option("--version", callback=_version, is_eager=True, help="Print the version.")] = False,
) -> None:
    """Judge diagnostic tests without a gold standard. To start: goldless example dengue"""


def on_a_study(command: Callable[..., None]) -> None:
    """Register a command whose first parameter stands for all the common flags. Its own flags overrule those."""
    own = dict(list(inspect.signature(command).parameters.items())[1:])
    shared = {name: each for name, each in inspect.signature(Common).parameters.items() if name not in own}

    @functools.wraps(command)
    def with_common(**values: Any) -> None:
        command(Common(**{name: values.pop(name) for name in shared}), **values)

    parameters = [each.replace(kind=inspect.Parameter.KEYWORD_ONLY) for each in (*shared.values(), *own.values())]
    with_common.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_common.__annotations__ = {each.name: each.annotation for each in parameters}
    app.command(cls=Command)(with_common)


def _run(function: Callable[..., Any], common: Common, **arguments: Any) -> None:
    from goldless.cli.running import run

    run(function, common, **arguments)


def _say(as_json: bool, table: str, rows: list[dict[str, str]], text: str) -> None:
    marked = [{"scenario": BASE, "inputs": {}, **row} for row in rows]
    print(json_module.dumps({"format": OUTPUT_FORMAT, "tables": {table: marked}, "warnings": []}) if as_json else text)


@app.command(cls=Command)
def example(
    name: Annotated[str | None, Argument(help="Left out, the examples are listed.")] = None,
    folder: Annotated[Path | None, Argument(help="By default, one of the example's name.")] = None,
    json: Json = False,
) -> None:
    """List the case studies, or write one into a folder.

    Example: goldless example dengue
    """
    from goldless.examples import titles

    if name is None:
        lines = [f"{each:<12}{title}" for each, title in titles().items()]
        _say(json, "examples", [{"name": each, "title": title} for each, title in titles().items()], "\n".join(lines))
    else:
        path = goldless.example(name, folder)
        _say(json, "files", [{"path": str(path)}], f"Wrote {path}. Its first lines give commands to try.")


@app.command(cls=Command)
def init(
    data: Annotated[Path, Argument(help="The file of results.", show_default=False)],
    out: Annotated[Path | None, Option(metavar="FILE.toml", help="By default, beside the data.")] = None,
    tests: flags.Tests = "",
    by: flags.By = None,
    count: flags.Count = None,
    sheet: flags.Sheet = None,
    json: Json = False,
) -> None:
    """Write a commented study file for a data file.

    Example: goldless init results.csv --tests ELISA,PCR,Culture --by Farm
    """
    path = goldless.init(data, out, tests=tests, by=flags.names(by), count=count, sheet=sheet)
    _say(
        json,
        "files",
        [{"path": str(path)}],
        f"Wrote {path}. Answer its questions, then run: {command_line(['goldless', 'describe', path])}",
    )


@app.command(cls=Command)
def prior(
    expression: Annotated[str, Argument(help='Such as "expert(mode=0.9, above=0.7, sure=0.95)".')], json: Json = False
) -> None:
    """Show the distribution that a statement gives, and how closely it meets it.

    Example: goldless prior "expert(mode=0.9, above=0.7, sure=0.95)"
    """
    from goldless.cli.running import deliver

    deliver(goldless.prior(expression), json)


@on_a_study
def describe(
    common: Common,
    reference: Annotated[str | None, Option(metavar="TEST", help="Judge the others by this test.")] = None,
    per: Per = None,
) -> None:
    """Show how the data were read, with apparent prevalence and agreement.

    Example: goldless describe dengue --reference reference
    """
    _run(goldless.describe, common, reference=reference, per=flags.names(per))


@on_a_study
def fit(common: Common, ml: Annotated[bool, Option("--ml", help="By maximum likelihood.")] = False) -> None:
    """Estimate prevalence, and each test's sensitivity and specificity.

    Example: goldless fit dengue --scenario igm_igg --out results
    """
    _run(goldless.fit, common, ml=ml)


@on_a_study
def check(common: Common) -> None:
    """Look for reasons not to believe the fit.

    Example: goldless check dengue
    """
    _run(goldless.check, common)


@on_a_study
def compare(common: Common) -> None:
    """Fit the base and its scenarios, and rank them.

    Example: goldless compare dengue
    """
    _run(goldless.compare, common)


@on_a_study
def cutoffs(
    common: Common,
    sensitivity: Annotated[float | None, Option(help="Also find the cut-off that reaches this, as in 0.95.")] = None,
    specificity: Annotated[float | None, Option(help="The same, for specificity.")] = None,
) -> None:
    """Find where to cut a grade or a measurement.

    Example: goldless cutoffs elisa --specificity 0.98
    """
    _run(goldless.cutoffs, common, sensitivity=sensitivity, specificity=specificity)


@on_a_study
def rules(common: Common) -> None:
    """Judge combinations of tests, and case definitions.

    Example: goldless rules plague --scenario bubonic
    """
    _run(goldless.rules, common)


@on_a_study
def burden(
    common: Common,
    per: Per = None,
    window: Annotated[
        str | None, Option(metavar="FIRST:LAST", help="The dates or ISO weeks over which growth is measured.")
    ] = None,
) -> None:
    """Estimate who was infected, how many, and how fast their number grew.

    Example: goldless burden plague --scenario weekly --per week
    """
    if window is not None and window.count(":") != 1:
        raise GoldlessError(
            f"{quoted(window)} is not a window. Write it as 2017-08-21:2017-10-01, or 2017-W34:2017-W39."
        )
    _run(goldless.burden, common, per=flags.names(per), window=window and tuple(window.split(":")))


@on_a_study
def strategies(
    common: Common,
    threshold: Annotated[
        list[str] | None, Option(metavar="INPUT[=LO:HI]", help="Find where two strategies change places.")
    ] = None,
    optimise: Annotated[
        bool, Option("--optimise", "--optimize", help="Find the frontier over all decision trees.")
    ] = False,
) -> None:
    """Cost testing strategies, and find the best.

    Example: goldless strategies yaws --threshold dual_price
    """
    stated = flags.assignments("--threshold", threshold, optional=True)
    ranges = {
        name: tuple(flags.numbers(text, ":", "--threshold price=0:10", 2)) if text else None
        for name, text in stated.items()
    }
    _run(goldless.strategies, common, thresholds=ranges, optimise=optimise)


@on_a_study
def impact(common: Common) -> None:
    """Estimate the transmission that a new test would avert.

    Example: goldless impact tb --all
    """
    _run(goldless.impact, common)


@on_a_study
def simulate(
    common: Common, n: Annotated[int, Option("--n", help="The number of subjects.")], truth: Truth = None
) -> None:
    """Draw subjects from a study, with their true status.

    Example: goldless simulate dengue --n 500 --out simulated
    """
    _run(goldless.simulate, common, n=n, truth=truth)


@on_a_study
def design(
    common: Common,
    n: Annotated[str, Option("--n", metavar="N1,N2,…", help="The sample sizes to try.")],
    replicates: Annotated[int | None, Option(help="Simulated studies at each size. By default 200.")] = None,
    truth: Truth = None,
    width: Annotated[float | None, Option(help="The wanted width of a 95% interval: 0.1 is within 5 points.")] = None,
    assurance: Annotated[float | None, Option(help="The wanted chance of that width. By default 0.8.")] = None,
) -> None:
    """Find what a study of each size would show. An interrupted run goes on where it stopped.

    Example: goldless design dengue --n 500,1000 --width 0.2
    """
    from goldless.commands.design import REPLICATES

    sizes = [int(size) if size.is_integer() else size for size in flags.numbers(n, ",", "--n 200,500,1000")]
    stated = {
        key: value for key, value in {"replicates": replicates, "assurance": assurance}.items() if value is not None
    }
    many = cores() > 1 and len(sizes) * (replicates or REPLICATES) >= _MANY_FITS
    _run(
        goldless.design, common, in_processes=many, n=sizes, truth=truth, width=width, checkpoint=cache_home(), **stated
    )
