"""Numbers and names as a reader sees them."""

import math
from collections.abc import Callable, Mapping
from typing import Any

from goldless.support.results import pairs_text

Format = Callable[[Any], str]
UNDEFINED = "–"
_SHARES = {"prevalence", "sensitivity", "specificity", "ppv", "npv", "accuracy", "positive", "negative", "conditional"}
_SHARES |= {"good_samples", "prevalence_typical", "infected", "of_infected", "share", "infected_groups"}
_NAMES = {
    "ppv": "PPV", "npv": "NPV", "lr_positive": "LR+", "lr_negative": "LR−",
    "scale_infected": "random effect's sd, infected", "scale_uninfected": "random effect's sd, uninfected",
    "covariance_infected": "covariance, infected", "covariance_uninfected": "covariance, uninfected",
    "auc": "AUC", "cluster_scale": "sd of the clusters' log odds",
    "log_odds_ratio_infected": "log odds ratio, infected", "log_odds_ratio_uninfected": "log odds ratio, uninfected",
    "centre_infected": "median value, infected", "centre_uninfected": "median value, uninfected",
    "spread_infected": "sd, infected", "spread_uninfected": "sd, uninfected",
    "sensitivity_scale": "sd of logit sensitivity", "specificity_scale": "sd of logit specificity",
    "prevalence_typical": "typical prevalence", "prevalence_scale": "sd of logit prevalence",
    "tp": "true positives", "fp": "false positives", "fn": "false negatives", "tn": "true negatives",
}  # fmt: skip


def undefined(value: Any) -> bool:
    return value is None or (isinstance(value, float) and math.isnan(value)) or type(value).__name__ == "NAType"


def percent(value: Any) -> str:
    """Without its sign. What is not quite 0 or 100 is never rounded to it."""
    if undefined(value):
        return UNDEFINED
    distance = 100 * min(abs(value), abs(1 - value))
    if 1e-7 < distance < 0.005:
        return ">99.99" if value > 0.5 else "<0.01" if value > 0 else ">-0.01"
    return f"{100 * value:.{2 if 1e-7 < distance < 0.095 else 1}f}"


def share(value: Any) -> str:
    return UNDEFINED if undefined(value) else f"{percent(value)}%"


def chance(value: float) -> str:
    """A share of draws, which is not known to a decimal and is never a certainty."""
    return "over 99%" if value > 0.99 else "under 1%" if value < 0.01 else f"{value:.0%}"


def number(value: Any) -> str:
    """To three figures, or whole."""
    if undefined(value):
        return UNDEFINED
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    if abs(value) < 1e-12:
        return "0"
    return f"{value:,.0f}" if 999.5 <= abs(value) < 1e12 or value == round(value) else f"{value:#.3g}".rstrip(".")


def p_value(value: Any) -> str:
    if undefined(value):
        return UNDEFINED
    return "<0.001" if value < 0.001 else ">0.999" if 0.999 < value < 1 else f"{value:.3f}"


def decimals(places: int) -> Format:
    return lambda value: UNDEFINED if undefined(value) else f"{value:z,.{places}f}"


def text(value: Any) -> str:
    if isinstance(value, Mapping):
        return pairs_text(value)
    if isinstance(value, bool) or type(value).__name__ == "bool":
        return "yes" if value else "no"
    return "" if undefined(value) else number(value) if isinstance(value, int | float) else str(value)


def name_of(quantity: str) -> str:
    if quantity.startswith(("tests.", "kits.", "uses.", "inputs.")):
        kind, _, name = quantity.partition(".")
        return {"tests": f"{name} read", "kits": f"{name} kits"}.get(kind, name)
    return _NAMES.get(quantity, quantity.replace("_", " "))


def is_share(quantity: str) -> bool:
    return quantity in _SHARES


def with_interval(centre: Any, lower: Any, upper: Any, form: Format = number) -> str:
    if undefined(centre) and undefined(lower) and undefined(upper):
        return UNDEFINED
    if form(lower) == form(upper) and form(lower) in (UNDEFINED, form(centre)):
        return form(centre)
    return f"{form(centre)} ({form(lower)} to {form(upper)})"
