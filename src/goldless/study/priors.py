"""From an expression such as "pert(0.6, 0.8, 0.95)" to the distribution that it states."""

from collections.abc import Callable

import numpy as np

from goldless.study import elicitation
from goldless.study.distributions import Distribution, Number, beta
from goldless.study.expression import Node
from goldless.support.arrays import Bools
from goldless.support.errors import StudyError

_PARAMETERS = {
    "beta": ("a", "b"),
    "uniform": ("lo", "hi"),
    "pert": ("lo", "mode", "hi"),
    "halfnormal": ("sd",),
    "normal": ("mean", "sd"),
    "lognormal": ("meanlog", "sdlog"),
    "logitnormal": ("mean", "sd"),
    "gamma": ("shape", "rate"),
    "published": ("estimate", "lower", "upper"),
    "expert": ("mode", "above", "below", "sure"),
}
_EXPERT_FORM = "expert(mode=0.9, above=0.7, sure=0.95), or the same with below="
DEFAULT_SURE = 0.95
_LARGEST = 1e15  # beyond it, moments and densities overflow


def arguments(call: Node, number: Callable[[Node], Number]) -> dict[str, Number]:
    """The arguments of a distribution by name, whether they were given by name or by position."""
    names = _PARAMETERS[call.op]
    unnamed = [arg for arg in call.args if arg.op != "keyword"]
    nodes = dict(zip(names, unnamed, strict=False)) | {arg.value: arg.args[0] for arg in call.args[len(unnamed) :]}
    if call.op == "expert":
        if (
            len(unnamed) > 1
            or len(nodes) < len(call.args)
            or set(nodes) - {"sure"} not in ({"mode", "above"}, {"mode", "below"})
        ):
            raise StudyError(f"write {_EXPERT_FORM}.")
    elif set(nodes) != set(names) or len(call.args) != len(names):
        raise StudyError(f"write {call.op}({', '.join(names)}).")
    return {name: number(node) for name, node in nodes.items()}


def distribution(call: Node, number: Callable[[Node], Number]) -> Distribution:
    given = arguments(call, number)

    def require(condition: bool | Bools, rule: str) -> None:
        if not (condition is True or np.all(condition)):
            raise StudyError(f"in {call.op}({', '.join(_PARAMETERS[call.op])}), {rule}.")

    for name, value in given.items():
        require(
            abs(value) <= _LARGEST if isinstance(value, float) else ~(np.abs(value) > _LARGEST),
            f"{name} must not be beyond {_LARGEST:g}",
        )
    if call.op in ("expert", "published"):
        require(not any(np.ndim(value) for value in given.values()), "the figures cannot be uncertain inputs")
        stated = {name: float(value) for name, value in given.items()}
        if call.op == "published":
            return elicitation.published(stated["estimate"], stated["lower"], stated["upper"])
        above = "above" in stated
        bound = stated["above" if above else "below"]
        return elicitation.expert(stated["mode"], bound, above, stated.get("sure", DEFAULT_SURE))
    for name in given.keys() & {"a", "b", "sd", "sdlog", "shape", "rate"}:
        require(given[name] > 0, f"{name} must be above 0")
    if "lo" in given:
        lo, hi = given["lo"], given["hi"]
        require(lo < hi, "lo must be below hi")
        if call.op == "uniform":
            return beta(1.0, 1.0, lo, hi)
        mode = given["mode"]
        require((lo <= mode) & (mode <= hi), "mode must lie between lo and hi")
        return beta(1 + 4 * (mode - lo) / (hi - lo), 1 + 4 * (hi - mode) / (hi - lo), lo, hi)
    match call.op:
        case "beta":
            return beta(given["a"], given["b"])
        case "halfnormal":
            return Distribution("halfnormal", 0.0, given["sd"])
        case "normal":
            return Distribution("normal", given["mean"], given["sd"], -np.inf)
        case "logitnormal":
            modest = (np.abs(given["mean"]) <= 30) & (given["sd"] <= 10)
            require(modest, "these are too large. They are the mean and standard deviation of the log odds")
            return Distribution("logitnormal", given["mean"], given["sd"], 0.0, 1.0)
        case "lognormal":
            modest = (np.abs(given["meanlog"]) <= np.log(_LARGEST)) & (given["sdlog"] <= 10)
            require(modest, "these are too large. They are the mean and standard deviation of the logarithm")
            return Distribution("lognormal", given["meanlog"], given["sdlog"])
    return Distribution("gamma", given["shape"], given["rate"])
