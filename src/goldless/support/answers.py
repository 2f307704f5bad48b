"""Which of a command's tables and figures answer the question that it is asked."""

from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd

from goldless.support.names import BASE, MAIN

_MOST_RULES = 12  # past which only the efficient ones are part of the answer


class Answer(NamedTuple):
    tables: tuple[str, ...]  # the first that has rows is the main one
    figures: tuple[str, ...] = ()  # the first that can be drawn is the main one
    columns: tuple[str, ...] = ()  # that a summary leaves out


_DETAIL = ("mean", "sd", "rhat", "ess", "ess_tail")
_ANSWERS = {
    "describe": Answer(("accuracy", "apparent", "columns")),
    "fit": Answer(("estimates", "freedom", "assumptions"), ("accuracy", "prevalence"), _DETAIL),
    "check": Answer(("fit", "suggestions", "any_dependence", "identifiability"), ("patterns",)),
    "compare": Answer(("comparison",), ("comparison", "scenarios"), ("deviance", "p_d", "p_d_plugin", "p_v", "aic")),
    "cutoffs": Answer(("best", "auc", "assumptions"), ("accuracy_by_cutoff", "roc_curve")),
    "rules": Answer(("rules", "classification"), ("roc",), _DETAIL),
    "burden": Answer(("total", "growth", "burden"), ("burden_over_time", "burden_by_group"), _DETAIL),
    "strategies": Answer(("strategies", "choice", "thresholds", "frontier"), ("cost_effectiveness",)),
    "impact": Answer(("value", "projection", "equilibrium"), ("projection", "intervention_value", "loads")),
    "simulate": Answer(("subjects", "truth")),
    "design": Answer(("sample_size", "freedom", "design"), ("sample_size",)),
    "report": Answer(("findings",)),
}


def answering(command: str, tables: Mapping[str, pd.DataFrame]) -> list[str]:
    filled = [name for name, table in tables.items() if len(table)]
    return [name for name in _ANSWERS.get(command, Answer(())).tables if name in filled] or (filled or [*tables])[:1]


def figures_of(command: str) -> tuple[str, ...]:
    """Those of a sweep come last: the others refuse one."""
    own = _ANSWERS.get(command, Answer(())).figures
    return (*own, "dominance", "sweep_lines", "sweep_heat_map") if own else ()


def rules_worth_choosing(tables: Mapping[str, pd.DataFrame]) -> set[str] | None:
    """Where there are many rules, those that no other beats in some group. Otherwise None, which stands for all."""
    judged = tables.get("efficient")
    if judged is None or not len(judged) or judged["rule"].nunique() <= _MOST_RULES:
        return None
    return set(judged["rule"][judged["efficient"]])


def summary_of(command: str, tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """The main table, with only its main quantities, and without the columns that say nothing."""
    table = pd.DataFrame(next((tables[name] for name in answering(command, tables)), None))
    if "rule" in table and (rules := rules_worth_choosing(tables)) is not None:
        table = table[table["rule"].isin(rules)]
    if "quantity" in table and (main := table["quantity"].isin(MAIN)).any():
        table = table[main]
    idle = [*_ANSWERS.get(command, Answer(())).columns, *(name for name in table if table[name].isna().all())]
    idle += ["scenario"] if "scenario" in table and (table["scenario"] == BASE).all() else []
    return table.drop(columns=idle, errors="ignore").reset_index(drop=True)
