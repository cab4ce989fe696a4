"""The paths at which released modules used to live. A pickle names each class by its module, so they must import."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "backtesting.attribution": "backtesting.regulation.attribution",
    "backtesting.battery": "backtesting.stattests.battery",
    "backtesting.calibration": "backtesting.stattests.calibration",
    "backtesting.columns": "backtesting.regulation.columns",
    "backtesting.coverage": "backtesting.stattests.coverage",
    "backtesting.desk": "backtesting.regulation.desk",
    "backtesting.durations": "backtesting.stattests.durations",
    "backtesting.example": "datasets",
    "backtesting.league": "backtesting.book",
    "backtesting.ledger": "backtesting.regulation.bank_table",
    "backtesting.outcome": "backtesting.stattests.outcome",
    "backtesting.register": "backtesting.regulation.register",
    "backtesting.regression": "backtesting.stattests.regression",
    "backtesting.regulatory": "backtesting.regulation.report",
    "backtesting.rules": "backtesting.regulation.rules",
    "backtesting.shortfall": "backtesting.stattests.shortfall",
    "backtesting.simulation": "backtesting.stattests.simulation",
    "backtesting.standing": "backtesting.regulation.status",
    "backtesting.verdict": "reporting.backtest.verdict",
    "distributions.law": "distributions.base",
    "extremes.stacks": "extremes.batches",
    "io.doubts": "io.checks",
    "models.coordinates": "models.estimation.coordinates",
    "models.criteria": "models.estimation.criteria",
    "models.doubts": "models.inference.fit_warnings",
    "models.goodness": "models.inference.goodness",
    "models.intervals": "models.inference.intervals",
    "models.pairwise": "models.inference.pairwise",
    "models.problem": "models.estimation.problem",
    "models.ranking": "models.inference.ranking",
    "models.search": "models.estimation.search",
    "models.simulation": "models.inference.simulation",
    "models.summary": "reporting.fit.summary",
    "models.theta_step": "models.estimation.theta_step",
    "reporting.backtest_figures": "reporting.backtest.figures",
    "reporting.backtest_page": "reporting.backtest.page",
    "reporting.backtest_tables": "reporting.backtest.tables",
    "reporting.backtest_text": "reporting.backtest.text",
    "reporting.backtest_workbook": "reporting.backtest.workbook",
    "reporting.fit_figures": "reporting.fit.figures",
    "reporting.fit_page": "reporting.fit.page",
    "reporting.tail_figures": "reporting.tail.figures",
    "reporting.tail_page": "reporting.tail.page",
    "reporting.tail_reading": "reporting.tail.reading",
    "volatility.garch_likelihood": "volatility.garch.likelihood",
    "volatility.garch_search": "volatility.garch.search",
    "volatility.garch_step": "volatility.garch.step",
    "volatility.lanes": "volatility.garch.lanes",
}


class MovedModules:
    """An importer that answers an old path with the module at its new one."""

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        package, _, rest = name.partition(".")
        return ModuleSpec(name, self) if package == "smtail" and rest in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """Let Python make the empty module, which `exec_module` replaces."""

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(f"smtail.{MOVED[module.__name__.partition('.')[2]]}")


def install() -> None:
    """Make the old paths importable."""
    if not any(isinstance(finder, MovedModules) for finder in sys.meta_path):
        sys.meta_path.append(MovedModules())
