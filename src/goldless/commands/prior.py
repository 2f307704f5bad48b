"""`goldless prior`: the distribution that a statement gives, and how closely it meets the statement."""

import numpy as np

from goldless.study.distributions import Distribution
from goldless.study.expression import Node, parse
from goldless.study.inputs import Inputs
from goldless.study.priors import DEFAULT_SURE, arguments
from goldless.support.errors import StudyError
from goldless.support.names import BASE
from goldless.support.results import Result, Row, stacked


@np.errstate(all="ignore")  # a figure that overflows is reported as undefined
def prior(expression: str) -> Result:
    """Tables: `prior`, with its summaries; `statement`, with what was stated and achieved; and `density`."""
    parsed, inputs = parse(expression), Inputs({})
    if not parsed.is_distribution:
        raise StudyError(
            f'{parsed!r} is not a distribution. Try "beta(9, 1)", or "expert(mode=0.9, above=0.7, sure=0.95)".'
        )
    found = inputs.distribution(parsed)
    frozen = found.scipy()
    median, lower, upper = frozen.ppf([0.5, 0.025, 0.975])
    summary = {"distribution": str(found), "family": found.family, "a": found.a, "b": found.b, "mean": frozen.mean()}
    summary |= {"sd": frozen.std(), "mode": found.mode, "median": median, "lower": lower, "upper": upper}
    low, high = (found.lower, found.upper) if found.family == "beta" else frozen.ppf([0.0005, 0.9995])
    values = np.unique(np.concatenate([np.linspace(low, high, 102)[1:-1], frozen.ppf(np.linspace(0.005, 0.995, 100))]))
    heights = np.exp(frozen.logpdf(values))  # pdf itself can raise beside a pole
    density = [{"value": value, "density": height} for value, height in zip(values, heights, strict=True)]
    tables = {"prior": [summary], "statement": _statement(parsed.root, found, inputs), "density": density}
    return Result("prior", expression, {name: stacked([(BASE, {}, rows)]) for name, rows in tables.items()}, [])


def _statement(call: Node, found: Distribution, inputs: Inputs) -> list[Row]:
    stated, frozen = arguments(call, inputs.evaluate), found.scipy()
    if call.op == "expert":
        side = "above" if "above" in stated else "below"
        mass = frozen.sf(stated[side]) if side == "above" else frozen.cdf(stated[side])
        claims = [
            ("mode", stated["mode"], found.mode),
            (f"chance {side} {stated[side]:g}", stated.get("sure", DEFAULT_SURE), mass),
        ]
    elif call.op == "published":
        centre = (
            ("mode", found.mode)
            if found.family == "beta" and stated["estimate"] in (0, 1)
            else ("median", frozen.median())
        )
        claims = [(centre[0], stated["estimate"], centre[1])]
        claims += [
            ("2.5% point", stated["lower"], frozen.ppf(0.025)),
            ("97.5% point", stated["upper"], frozen.ppf(0.975)),
        ]
    else:
        claims = []
    return [{"feature": feature, "stated": claim, "achieved": achieved} for feature, claim, achieved in claims]
