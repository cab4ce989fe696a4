"""Heavy tails and market risk for statsmodels and arch.

Names load on first use, so that ``import smtail`` and ``smtail --help`` cost no numerical library.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

_EXPORTS = {
    "_core.errors": """BoundaryWarning ConvergenceWarning DataWarning FewTailPointsWarning FitError
        ImplausibleRiskWarning InputError SingularInformationWarning SmtailWarning SupportError""",
    "extremes": """decluster extremal_index hill log_variance mean_excess moment_estimator parameter_stability pickands
        select_threshold smoothed_hill""",
    "models": """GPD BetaPareto BurrXPareto Composite ExponentialPareto ExponentiatedExponentialPareto ExponentiatedGPD
        ExponentiatedInverseGammaPareto ExponentiatedPareto InverseGamma InverseGammaPareto KumaraswamyPareto Normal
        NormalGPD Pareto ParetoArcTan PowerLindleyGPD SkewNormalGPD SkewNormalLomax SkewNormalPareto StudentT
        TwoTailedGPD Weibull WeibullInverseWeibull WeibullPareto compare likelihood_ratio_test monte_carlo
        vuong_test""",
    "volatility.plugin": "GPDTails Standardized arch_model",
    "volatility.conditional": "conditional_risk",
    "backtesting": "backtest compare_forecasts regulatory_report",
    "forecasting": "forecast",
    "io": "read_book read_series read_table",
}
_HOME = {name: package for package, names in _EXPORTS.items() for name in names.split()}
_PACKAGES = ("backtesting", "distributions")

__all__ = [*_HOME, *_PACKAGES]


def __dir__() -> list[str]:
    return sorted([*__all__, "__version__"])


if TYPE_CHECKING:
    from smtail._core.errors import *  # noqa: F403
    from smtail.backtesting import *  # noqa: F403
    from smtail.extremes import *  # noqa: F403
    from smtail.forecasting import *  # noqa: F403
    from smtail.io import read_book, read_series, read_table  # noqa: F401
    from smtail.models import *  # noqa: F403
    from smtail.volatility.conditional import conditional_risk  # noqa: F401
    from smtail.volatility.plugin import GPDTails, Standardized, arch_model  # noqa: F401
else:

    def __getattr__(name: str) -> Any:
        if name in _PACKAGES:
            return import_module(f"smtail.{name}")
        if name not in _HOME:
            raise AttributeError(f"module 'smtail' has no attribute {name!r}")
        globals()[name] = value = getattr(import_module(f"smtail.{_HOME[name]}"), name)
        return value
