"""The findings, in plain sentences. Each figure comes with its interval, and each finding with its warnings."""

from collections.abc import Iterator
from dataclasses import dataclass

from goldless.figures.choosing import SURE, favoured, most_valuable
from goldless.figures.evidence import Evidence
from goldless.report.cautions import DOUBTS, REFUSED, Caution, doubts_of
from goldless.report.robustness import across
from goldless.support.errors import counted, listed, quoted
from goldless.support.results import Row, where
from goldless.support.wording import chance, decimals, number, share, undefined, with_interval

Sentences = Iterator[tuple[str, str]]  # topic, text
_MOST = 6  # rules or categories that get a sentence
_WORTH_SAYING = 0.01  # a relative gain in net benefit


@dataclass(frozen=True)
class Finding:
    scenario: str
    topic: str
    text: str
    warnings: tuple[str, ...] = ()  # the codes that put it in doubt

    def row(self) -> Row:
        return {"topic": self.topic, "text": self.text, "warnings": ", ".join(self.warnings)}


def findings(every: list[Evidence], swept: Evidence | None, cautions: list[Caution]) -> list[Finding]:
    lead = every[0]
    found = of_scenario(lead, cautions)
    found += [Finding(lead.scenario, topic, text) for topic, text in across(every, cautions)]
    if swept is not None:
        inputs = listed(swept.options["sweep"])
        text = f"These findings are at the study's stated inputs. The sweep over {inputs} has its own section."
        found.append(Finding(lead.scenario, "Sweep", text))
    if any(each.code == REFUSED for each in cautions):
        found.append(Finding(lead.scenario, "Left out", "Part of the analysis could not be run.", (REFUSED,)))
    return found + [each for other in every[1:] for each in of_scenario(other, cautions, brief=True)]


def of_scenario(evidence: Evidence, cautions: list[Caution], brief: bool = False) -> list[Finding]:
    doubts = tuple(doubts_of(evidence.scenario, cautions))
    found = []
    if doubts:
        text = f"{_advice(evidence, doubts)}: {'; '.join(DOUBTS[code] for code in doubts)}."
        found.append(Finding(evidence.scenario, "Caution", text, doubts))
    others = tuple(dict.fromkeys(c.code for c in cautions if evidence.scenario in c.scenarios and c.code not in DOUBTS))
    if others and not brief:
        text = f"Read the warning{'s' * (len(others) > 1)} {listed(others, 30)} before you quote these figures."
        found.append(Finding(evidence.scenario, "Warnings", text, others))
    if not brief and evidence.spec.data is None:
        text = "The study has no data. Every figure follows from its stated inputs, and is only as good as they are."
        found.append(Finding(evidence.scenario, "Basis", text))
    parts = {"fit": _estimates, "rules": _rules, "burden": _burden, "strategies": _strategies, "impact": _impact}
    for command, sentences in parts.items():
        if command == "burden" and not evidence.has("fit"):
            continue
        if evidence.has(command, **(evidence.burden_arguments() if command == "burden" else {})):
            found += [Finding(evidence.scenario, topic, text, doubts) for topic, text in sentences(evidence, brief)]
    return found


def _advice(evidence: Evidence, doubts: tuple[str, ...]) -> str:
    """Informative priors are a sound way to fit a model that the data cannot identify."""
    made_up = evidence.has("check") and evidence.rows("check", "identifiability")[0]["priors_make_up"]
    mild = {"prior-driven", *(["not-identified"] if made_up else [])}
    return "Read these figures with care" if set(doubts) <= mild else "Do not rely on these figures yet"


def _share(row: Row, field: str = "median", prefix: str = "") -> str:
    return with_interval(row[field], row[f"{prefix}lower"], row[f"{prefix}upper"], share)


def _amount(row: Row, field: str, prefix: str | None = None) -> str:
    prefix = f"{field}_" if prefix is None else prefix
    return with_interval(row[field], row[f"{prefix}lower"], row[f"{prefix}upper"])


def _where(one: Row, rows: list[Row]) -> str:
    """Without the columns that make no difference to this figure."""
    alike = [row["group"] for row in rows if _share(row) == _share(one)]
    shared = [(name, value) for name, value in one["group"].items() if all(each[name] == value for each in alike)]
    return "where " + listed(f"{name} is {value}" for name, value in shared or one["group"].items())


def _estimated(rows: list[Row]) -> str:
    """A verb, and one figure or the lowest and highest of its groups."""
    rows = sorted((row for row in rows if not undefined(row["median"])), key=lambda row: row["median"])
    if not rows:
        return "cannot be estimated"
    low, high = rows[0], rows[-1]
    if _share(low) == _share(high):
        return f"is {'fixed by the study' if low['lower'] == low['upper'] else 'estimated'} at {_share(low)}"
    return f"is estimated to range from {_share(low)}, {_where(low, rows)}, to {_share(high)}, {_where(high, rows)}"


def _accuracy(of: str, rows: list[Row]) -> str:
    sensitivity, specificity = (_estimated(where(rows, "quantity", each)) for each in ("sensitivity", "specificity"))
    if all(each.startswith("is estimated at") for each in (sensitivity, specificity)):
        return (
            f"The sensitivity of {of} {sensitivity}, and its specificity {specificity.removeprefix('is estimated ')}."
        )
    return f"The sensitivity of {of} {sensitivity}. Its specificity {specificity}."


def _estimates(evidence: Evidence, brief: bool) -> Sentences:
    rows, spec = evidence.estimates(), evidence.spec
    subjects = counted(evidence.rows("fit", "sampler")[0]["subjects"], "subject")
    prevalence = where(rows, "quantity", "prevalence")
    groups = f" in {len(prevalence):,} groups" * (len(prevalence) > 1)
    yield "Prevalence", f"Among {subjects}{groups}, true prevalence {_estimated(prevalence)}."
    for name, test in () if brief else spec.tests.items():
        text = _accuracy(name, where(rows, "test", name))
        text += " Its sensitivity is on good samples only." * spec.spoilt(name)
        yield "Accuracy", text + " It was scored against the fit, and did not inform it." * (not test.in_model)


def _rules(evidence: Evidence, brief: bool) -> Sentences:
    rows = evidence.rows("rules", "rules")
    for name in () if brief else list(evidence.spec.rules)[:_MOST]:
        if own := where(rows, "rule", name):
            yield "Rules", _accuracy(f"the rule {name}", own)
    whole = [row for row in where(evidence.rows("rules", "classification"), "quantity", "infected") if not row["group"]]
    if shares := [f"{row['category']} {_share(row)}" for row in whole[:_MOST] if not undefined(row["median"])]:
        yield "Categories", f"The share of each category estimated to be infected is: {'; '.join(shares)}."


def _burden(evidence: Evidence, brief: bool) -> Sentences:
    arguments = evidence.burden_arguments()
    total = evidence.rows("burden", "total", **arguments)[0]
    infected = with_interval(total["median"], total["lower"], total["upper"], decimals(0))
    yield "Burden", f"Of the {number(total['notified'])} notified, an estimated {infected} were infected."


def _strategies(evidence: Evidence, brief: bool) -> Sentences:
    rows, choice = (evidence.rows("strategies", name) for name in ("strategies", "choice"))
    if len(rows) < 2:
        return
    name, ground = favoured(rows, choice)
    among = f"Of the {len(rows)} strategies compared"
    if ground == "net benefit":
        (best,) = where(choice, "strategy", name)
        worth, sure = _amount(best, "willingness_to_pay"), best["probability"]
        text = f"{among}, {name} has the highest expected net benefit at a willingness to pay of {worth}. "
        text += f"It is the best in {chance(sure)} of draws{', so the choice is not settled' * (sure < SURE)}."
        yield "Strategies", text + f" Perfect information would be worth {number(best['evpi'])}." * (best["evpi"] > 0)
        yield from () if brief else _better_tree(evidence, best["net_benefit"])
    elif ground == "dominant":
        yield "Strategies", f"{among}, none is cheaper or more effective on average than {name}."
    else:
        cheapest, *steps = where(rows, "status", "ND")
        text = f"{among}, {cheapest['strategy']} is the cheapest and {name} the most effective. "
        for step in steps[:_MOST]:
            text += (
                f"Moving to {step['strategy']} adds on average {number(step['inc_cost'])} in cost and "
                f"{number(step['inc_effect'])} in effect for the cohort, or {number(step['icer'])} a unit. "
            )
        yield "Strategies", text + "The study states no willingness to pay, so it does not choose between them."


def _better_tree(evidence: Evidence, benefit: float) -> Sentences:
    if evidence.made("strategies", optimise=True):
        rows = where(evidence.rows("strategies", "frontier_outcomes", optimise=True), "quantity", "net_benefit")
        most, tree = max((row["mean"], row["strategy"]) for row in rows)
        if most - benefit > _WORTH_SAYING * max(abs(benefit), 1):
            yield (
                "Strategies",
                f"A decision tree that the study does not list, {quoted(tree, 200)}, has a higher expected "
                f"net benefit: {number(most)} against {number(benefit)}.",
            )


def _impact(evidence: Evidence, brief: bool) -> Sentences:
    top = max(evidence.rows("impact", "loads"), key=lambda row: row["share"])
    yield (
        "Transmission",
        f"In the model, the largest share of transmission, {_share(top, 'share', 'share_')}, comes from the stage "
        f"{top['stage']} in the group {top['access_group']}.",
    )
    value = [row for row in evidence.rows("impact", "value") if not undefined(row["relative_value"])]
    if len(value) > 1:
        best = most_valuable(value)
        level = [row["intervention"] for row in value if row["relative_value"] >= best["relative_value"] * (1 - 1e-9)]
        times = _amount(best, "relative_value")
        text = f"For its resources, {listed(level)} could at best reach the most transmission"
        text += " (it is the benchmark)." if times == "1" and len(level) == 1 else f": {times} times the benchmark."
        unsure = len(level) == 1 and best["p_best"] < SURE
        yield "Interventions", text + f" It is the best in only {chance(best['p_best'])} of draws." * unsure
    if projected := evidence.rows("impact", "projection"):
        most = max(projected, key=lambda row: row["cases_averted"])
        years = number(max(row["year"] for row in evidence.rows("impact", "incidence")))
        text = f"{most['intervention']} is projected to avert {_amount(most, 'cases_averted')} cases per 100,000 people"
        text = f"Over {years} years, {text}{', the most of any' * (len(projected) > 1)}."
        thrifty = max(projected, key=lambda row: row["p_best"])["intervention"]
        if len(value) > 1 and thrifty not in level:
            text += f" On the projection, {thrifty} averts the most infections for its resources."
        yield "Projection", text if most["cases_averted"] > 0 else "No intervention is projected to avert cases."
        for row in (row for row in projected if row["cases_averted"] < 0):
            harm = f"it adds {number(-row['cases_averted'])} cases per 100,000 people"
            yield "Projection", f"{row['intervention']} does harm: it finds fewer cases than now, and {harm}."
