"""The findings, in plain sentences. Each figure comes with its interval, and each finding with its warnings."""

from dataclasses import dataclass

from goldless.figures.evidence import Evidence
from goldless.report.cautions import DOUBTS, REFUSED, Caution, doubts_of
from goldless.report.findings import cases, decisions, dependence, estimates
from goldless.report.findings.scenarios import across
from goldless.support.errors import counted, listed
from goldless.support.results import Row

_OF_COMMAND = {
    "fit": estimates.fitted,
    "check": dependence.checked,
    "cutoffs": cases.cutoffs,
    "rules": cases.rules,
    "burden": cases.burden,
    "strategies": decisions.strategies,
    "impact": decisions.impact,
}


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
    found = _of_scenario(lead, cautions)
    found += [Finding(lead.scenario, topic, text) for topic, text in across(every, cautions)]
    if swept is not None:
        inputs = listed(map(swept.words.of, swept.options["sweep"]))
        text = f"These findings are at the study's stated inputs. The sweep over {inputs} has its own section."
        found.append(Finding(lead.scenario, "Sweep", text))
    if any(each.code == REFUSED for each in cautions):
        found.append(Finding(lead.scenario, "Left out", "Part of the analysis could not be run.", (REFUSED,)))
    return found + [each for other in every[1:] for each in _of_scenario(other, cautions, brief=True)]


def _of_scenario(evidence: Evidence, cautions: list[Caution], brief: bool = False) -> list[Finding]:
    doubts = tuple(doubts_of(evidence.scenario, cautions))
    found = []
    if doubts:
        text = f"{_advice(evidence, doubts)}: {'; '.join(DOUBTS[code] for code in doubts)}."
        found.append(Finding(evidence.scenario, "Caution", text, doubts))
    others = tuple(dict.fromkeys(c.code for c in cautions if evidence.scenario in c.scenarios and c.code not in doubts))
    if others and not brief:
        text = f"Before you quote these figures, read the {counted(len(others), 'further warning')} under Cautions."
        found.append(Finding(evidence.scenario, "Warnings", text.replace("the 1 ", "the "), others))
    if not brief and evidence.spec.data is None:
        text = "The study has no data. Every figure follows from its stated inputs, and is only as good as they are."
        found.append(Finding(evidence.scenario, "Basis", text))
    for command, sentences in _OF_COMMAND.items():
        if (command == "burden" and not evidence.has("fit")) or (command == "check" and brief):
            continue
        if evidence.has(command, **(evidence.burden_arguments() if command == "burden" else {})):
            found += [Finding(evidence.scenario, topic, text, doubts) for topic, text in sentences(evidence, brief)]
    return found


def _advice(evidence: Evidence, doubts: tuple[str, ...]) -> str:
    """Informative priors are a sound way to fit a model that the data cannot identify."""
    made_up = evidence.has("fit") and evidence.variant.examination.rank.made_up_for
    mild = {"prior-driven", *(["not-identified"] if made_up else [])}
    return "Read these figures with care" if set(doubts) <= mild else "Do not rely on these figures yet"
