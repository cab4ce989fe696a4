"""A user's program, for mypy and pyright. Each line with an ignore comment must be an error for both."""

# pyright: reportUnnecessaryTypeIgnoreComment=error

from typing import assert_type

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from numpy.typing import NDArray

import smtail


def forecasts(returns: pd.Series, table: pd.DataFrame) -> None:
    fc = assert_type(smtail.forecast(returns, levels=[0.99], position="short"), smtail.Forecast)
    assert_type(smtail.forecast(smtail.read_series("prices.csv")), smtail.Forecast)
    assert_type(smtail.forecast(table, weights={"DAX": 1.0}), smtail.Forecast)
    assert_type(smtail.forecast(returns, tail=smtail.SkewNormalGPD), smtail.Forecast)
    assert_type(smtail.forecast(returns, method="auto", realized=smtail.range_variance(table)), smtail.Forecast)
    assert_type(fc.var, pd.DataFrame)
    assert_type(fc.next, pd.DataFrame)
    assert_type(fc.pit, pd.Series)
    assert_type(fc.update(returns), smtail.Forecast)
    book = assert_type(smtail.forecast(table), smtail.Book)
    assert_type(book["DAX"], smtail.Forecast)
    assert_type(book.backtest().table, pd.DataFrame)


def backtests(fc: smtail.Forecast, pnl: pd.Series, var: pd.Series, bank: pd.DataFrame) -> None:
    bt = assert_type(fc.backtest(), smtail.Backtest)
    assert_type(smtail.backtest(pnl, var, level=0.99), smtail.Backtest)
    assert_type(bt.tests, pd.DataFrame)
    assert_type(bt.exceptions, pd.DataFrame)
    assert_type(bt.summary(), str)
    assert_type(bt.plot(), Figure)
    assert_type(smtail.backtesting.kupiec(pnl, var, 0.99), smtail.backtesting.Outcome)
    assert_type(smtail.regulatory_report(bank, regime="basel").overview, pd.DataFrame)


def fits(losses: pd.Series, points: NDArray[np.float64]) -> None:
    res = assert_type(smtail.GPD(losses, threshold=10).fit(), smtail.TailResults)
    assert_type(smtail.Composite(points, bulk="lognormal", tail="pareto").fit(method="ls"), smtail.TailResults)
    assert_type(res.params, pd.Series)
    assert_type(res.aic, float)
    assert_type(res.conf_int(), pd.DataFrame)
    assert_type(res.risk_table([0.99, 0.999]), pd.DataFrame)
    assert_type(res.dist, smtail.distributions.Distribution)
    assert_type(res.dist.pdf(points), NDArray[np.float64])
    assert_type(smtail.compare(losses, by="bic"), pd.DataFrame)
    assert_type(smtail.fit_report(losses).fits, dict[str, smtail.TailResults])
    assert_type(smtail.hill(losses).table, pd.DataFrame)
    assert_type(smtail.tail_report(losses).xi, tuple[float, float])


def portfolios(prices: pd.DataFrame) -> None:
    pf = assert_type(smtail.portfolio_risk(prices, {"DAX": 1e6}, dependence="copula"), smtail.PortfolioRisk)
    assert_type(smtail.portfolio_risk(smtail.read_prices("a.csv"), smtail.read_positions("b.csv")).next, pd.DataFrame)
    assert_type(pf.contributions(0.975), pd.DataFrame)
    assert_type(pf.what_if({"DAX": -1e6}), pd.DataFrame)
    assert_type(pf.backtest(), smtail.Backtest)
    smtail.portfolio_risk(prices, {"DAX": 1e6}, dependence="dcc")  # type: ignore[arg-type]


def mistakes(returns: pd.Series, fc: smtail.Forecast) -> None:
    smtail.forecast(returns, position="lnog")  # type: ignore[call-overload]
    smtail.forecast(returns, tail="gdp")  # type: ignore[call-overload]
    smtail.compare(returns, by="mdl")  # type: ignore[arg-type]
    smtail.GPD(returns).fit(method="mel")  # type: ignore[arg-type]
    smtail.forcast(returns)  # type: ignore[attr-defined]
    fc.nonsense()  # type: ignore[attr-defined]
    fc.backtest().nonsense()  # type: ignore[attr-defined]
