"""The warnings of all the commands in a report, each said once, with what it means for the reader."""

from dataclasses import dataclass

from goldless.figures.evidence import Evidence
from goldless.support.errors import GoldlessError, Notice, listed, quoted

REFUSED = "part-refused"
# The warnings that put figures in doubt, the gravest first.
DOUBTS = {
    "not-converged": "the sampler did not converge",
    "multimodal": "the data allow more than one quite different answer",
    "counted-twice": "one measurement is counted as two tests",
    "chosen-by-results": "subjects were chosen by their results in a way that the model does not see",
    "not-identified": "the data alone cannot determine every parameter",
    "poor-fit": "the model fits the data poorly",
    "poor-shape": "a measurement does not follow the distribution that the model gives it",
    "blank-or-negative": "blank measurements were taken as not done, and may mean not detected",
    "one-sided": "a test has no positive results, or no negative ones",
    "partly-known-status": "subjects of known status were counted in the sample, and may be a validation panel",
    "result-or-value": "an expression uses a test's result, and may be meant of its measurement",
    "worse-than-chance": "a test looks worse than chance, and may be coded in reverse",
    "divergences": "the sampler could not explore every region",
    "unstable-equilibrium": "the epidemic's equilibrium is unstable",
    "no-cost": "a test has no cost, and counts as free",
    "prior-driven": "some estimates owe much to their priors",
}
_OF_THE_QUICK_CHECK = ("poor-fit", "not-checked")


@dataclass(frozen=True)
class Caution:
    code: str
    message: str
    scenarios: tuple[str, ...]

    @property
    def of_any_dependence(self) -> bool:
        """And so not of the study's own model."""
        return "any_dependence" in self.message

    def scope(self, among: int) -> str:
        """Empty where it holds for every scenario of the report."""
        if len(self.scenarios) in (0, among):
            return ""
        return f"scenario{'s' * (len(self.scenarios) > 1)} {listed(map(quoted, self.scenarios))}"

    def notice(self, among: int) -> Notice:
        return Notice(self.code, f"({self.scope(among)}) {self.message}" if self.scope(among) else self.message)


def doubts_of(scenario: str, cautions: list[Caution]) -> list[str]:
    raised = {each.code for each in cautions if scenario in each.scenarios and not each.of_any_dependence}
    return [code for code in DOUBTS if code in raised]


def gathered(every: list[Evidence], swept: Evidence | None) -> list[Caution]:
    """Those of the first scenario come first."""
    raised: dict[Notice, list[str]] = {}
    for each in every:
        for notice in _notices(each, in_full=each is every[0]):
            raised.setdefault(notice, []).append(each.scenario)
    cautions = [Caution(notice.code, notice.message, tuple(names)) for notice, names in raised.items()]
    if (compared := every[0].made("compare")) is not None:  # what only the comparison finds
        own = ("unreliable-weights", "too-many-groups")
        cautions += [Caution(each.code, each.message, ()) for each in compared.warnings if each.code in own]
    for notice in _notices(swept) if swept else ():
        if notice not in raised:
            cautions.append(Caution(notice.code, f"In the sweep: {notice.message}", ()))
    return cautions


def _notices(evidence: Evidence, in_full: bool = True) -> list[Notice]:
    checked = evidence.made("fit") and not evidence.options.get("sweep")
    notices: list[Notice] = []
    refused: dict[str, list[str]] = {}
    for (command, arguments), result in evidence.results.items():
        if isinstance(result, GoldlessError):
            part = "the search of all decision trees" if "optimise" in arguments else command
            refused.setdefault(": ".join(filter(None, (result.key, result.problem))), []).append(part)
        elif command != "compare":
            idle = [*_OF_THE_QUICK_CHECK] if command != "check" and checked else []
            if command == "burden" and not in_full:  # whose infections are shown only by the groups that it models
                idle.append("not-modelled")
            notices += [_anonymous(each) for each in result.warnings if each.code not in idle]
    if checked and not evidence.made("check"):  # which is not run for the scenarios whose tables would not be shown
        notices += map(_anonymous, evidence.variant.fit_notices(thorough=True))
    for problem, parts in refused.items():
        notices.append(Notice(REFUSED, f"the report lacks {listed(dict.fromkeys(parts))}. The cause: {problem}"))
    return list(dict.fromkeys(notices))


def _anonymous(notice: Notice) -> Notice:
    """A report is handed on, so it names no subject."""
    if notice.code != "repeated-ids":
        return notice
    message = "some ids occur in more than one row, and each row counts as a subject. `goldless describe` names them."
    return Notice(notice.code, message)
