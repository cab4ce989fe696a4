"""Tests of VaR and ES, scores that rank forecasts, and the regulatory rules."""

from smtail.backtesting.book import BookBacktest
from smtail.backtesting.comparison import Comparison, compare_forecasts
from smtail.backtesting.context import ForecastContext
from smtail.backtesting.regulation.attribution import Attribution, pnl_attribution
from smtail.backtesting.regulation.desk import Desk
from smtail.backtesting.regulation.report import RegulatoryReport, regulatory_report
from smtail.backtesting.regulation.rules import TrafficLight, capital_charge, traffic_light
from smtail.backtesting.regulation.status import RegulatoryStatus, Standing
from smtail.backtesting.result import Backtest
from smtail.backtesting.run import backtest
from smtail.backtesting.scoring import fissler_ziegel_loss, quantile_loss
from smtail.backtesting.stattests.calibration import berkowitz, berkowitz_tail, du_escanciano, du_escanciano_conditional
from smtail.backtesting.stattests.coverage import binomial, conditional_coverage, independence, kupiec
from smtail.backtesting.stattests.durations import (
    duration,
    first_failure,
    time_between_failures,
    time_between_failures_independence,
)
from smtail.backtesting.stattests.es_regression import (
    bayer_dimitriadis_auxiliary,
    bayer_dimitriadis_intercept,
    bayer_dimitriadis_strict,
)
from smtail.backtesting.stattests.outcome import Outcome
from smtail.backtesting.stattests.regression import dynamic_quantile
from smtail.backtesting.stattests.shortfall import (
    acerbi_szekely_minimally_biased,
    acerbi_szekely_z1,
    acerbi_szekely_z2,
    mcneil_frey,
    nolde_ziegel,
)

__all__ = [
    "Attribution",
    "Backtest",
    "BookBacktest",
    "Comparison",
    "Desk",
    "ForecastContext",
    "Outcome",
    "RegulatoryReport",
    "RegulatoryStatus",
    "Standing",
    "TrafficLight",
    "acerbi_szekely_minimally_biased",
    "acerbi_szekely_z1",
    "acerbi_szekely_z2",
    "backtest",
    "bayer_dimitriadis_auxiliary",
    "bayer_dimitriadis_intercept",
    "bayer_dimitriadis_strict",
    "berkowitz",
    "berkowitz_tail",
    "binomial",
    "capital_charge",
    "compare_forecasts",
    "conditional_coverage",
    "du_escanciano",
    "du_escanciano_conditional",
    "duration",
    "dynamic_quantile",
    "first_failure",
    "fissler_ziegel_loss",
    "independence",
    "kupiec",
    "mcneil_frey",
    "nolde_ziegel",
    "pnl_attribution",
    "quantile_loss",
    "regulatory_report",
    "time_between_failures",
    "time_between_failures_independence",
    "traffic_light",
]
