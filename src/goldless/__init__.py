"""Judge diagnostic tests without a gold standard, from the file to the decision.

Each command is one function here. It takes a Study, or the path of one, and returns a Result.
"""

import importlib
from typing import TYPE_CHECKING, Any

from goldless.support.errors import GoldlessError
from goldless.version import __version__

if TYPE_CHECKING:
    from goldless import figures
    from goldless.commands.burden import burden
    from goldless.commands.check import check
    from goldless.commands.compare import compare
    from goldless.commands.cutoffs import cutoffs
    from goldless.commands.describe import describe
    from goldless.commands.design import design
    from goldless.commands.fit import fit
    from goldless.commands.impact import impact
    from goldless.commands.init import init
    from goldless.commands.prior import prior
    from goldless.commands.rules import rules
    from goldless.commands.simulate import simulate
    from goldless.commands.strategies import strategies
    from goldless.examples import example
    from goldless.report.build_report import Report, build_report
    from goldless.running.study import Study
    from goldless.support.results import Result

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
    "cutoffs",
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
    **{name: f"commands.{name}" for name in __all__ if name.islower() and name not in ("__version__", "figures")},
    "Report": "report.build_report",
    "Result": "support.results",
    "Study": "running.study",
    "build_report": "report.build_report",
    "example": "examples",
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
