"""statsmodels models for heavy-tailed data, and ways to compare them."""

from smtail.models.composites import (
    Composite,
    ExponentialPareto,
    ExponentiatedExponentialPareto,
    ExponentiatedInverseGammaPareto,
    InverseGammaPareto,
    NormalGPD,
    PowerLindleyGPD,
    SkewNormalGPD,
    SkewNormalLomax,
    SkewNormalPareto,
    TwoTailedGPD,
    WeibullInverseWeibull,
)
from smtail.models.inference.fit_report import FitReport, fit_report
from smtail.models.inference.pairwise import likelihood_ratio_test, vuong_test
from smtail.models.inference.ranking import compare
from smtail.models.inference.simulation import monte_carlo
from smtail.models.pareto import (
    BetaPareto,
    BurrXPareto,
    ExponentiatedPareto,
    KumaraswamyPareto,
    Pareto,
    ParetoArcTan,
    WeibullPareto,
)
from smtail.models.peaks import GPD, ExponentiatedGPD
from smtail.models.semiparametric import KernelGPD
from smtail.models.standard import (
    GEV,
    Burr,
    Gamma,
    InverseGamma,
    InverseWeibull,
    LogLogistic,
    Lognormal,
    Normal,
    StudentT,
    Weibull,
)

__all__ = [
    "GEV",
    "GPD",
    "BetaPareto",
    "Burr",
    "BurrXPareto",
    "Composite",
    "ExponentialPareto",
    "ExponentiatedExponentialPareto",
    "ExponentiatedGPD",
    "ExponentiatedInverseGammaPareto",
    "ExponentiatedPareto",
    "FitReport",
    "Gamma",
    "InverseGamma",
    "InverseGammaPareto",
    "InverseWeibull",
    "KernelGPD",
    "KumaraswamyPareto",
    "LogLogistic",
    "Lognormal",
    "Normal",
    "NormalGPD",
    "Pareto",
    "ParetoArcTan",
    "PowerLindleyGPD",
    "SkewNormalGPD",
    "SkewNormalLomax",
    "SkewNormalPareto",
    "StudentT",
    "TwoTailedGPD",
    "Weibull",
    "WeibullInverseWeibull",
    "WeibullPareto",
    "compare",
    "fit_report",
    "likelihood_ratio_test",
    "monte_carlo",
    "vuong_test",
]
