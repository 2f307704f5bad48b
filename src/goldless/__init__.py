"""Judge diagnostic tests without a gold standard, from the file to the decision.

Each command is one function here. It takes a Study, or the path of one, and returns a Result.
"""

import importlib
from typing import TYPE_CHECKING, Any

from goldless.errors import GoldlessError
from goldless.version import __version__

if TYPE_CHECKING:
    from goldless import figures
    from goldless.analysis.checking import check
    from goldless.analysis.comparison import compare
    from goldless.analysis.description import describe
    from goldless.analysis.fitting import fit
    from goldless.analysis.judging import rules
    from goldless.analysis.outbreak import burden
    from goldless.analysis.starting import init
    from goldless.analysis.statements import prior
    from goldless.analysis.studies import Study
    from goldless.decision.averting import impact
    from goldless.decision.costing import strategies
    from goldless.examples import example
    from goldless.planning.simulation import simulate
    from goldless.planning.sizing import design
    from goldless.report.building import Report, build_report
    from goldless.results import Result

__all__ = [
    "GoldlessError",
    "Report",
    "Result",
    "Study",
    "__version__",
    "build_report",
    "burden",
    "check",
    "compare",
    "describe",
    "design",
    "example",
    "figures",
    "fit",
    "impact",
    "init",
    "prior",
    "rules",
    "simulate",
    "strategies",
]

# Each name is imported when it is first used, so that `goldless --help` loads nothing heavy.
_HOMES = {
    "Report": "report.building",
    "Result": "results",
    "Study": "analysis.studies",
    "build_report": "report.building",
    "burden": "analysis.outbreak",
    "check": "analysis.checking",
    "compare": "analysis.comparison",
    "describe": "analysis.description",
    "design": "planning.sizing",
    "example": "examples",
    "fit": "analysis.fitting",
    "impact": "decision.averting",
    "init": "analysis.starting",
    "prior": "analysis.statements",
    "rules": "analysis.judging",
    "simulate": "planning.simulation",
    "strategies": "decision.costing",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name == "figures":
            return importlib.import_module("goldless.figures")
        if name not in _HOMES:
            raise AttributeError(f"module 'goldless' has no attribute {name!r}")
        return getattr(importlib.import_module(f"goldless.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
