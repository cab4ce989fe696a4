"""The `portfolio_risk` function."""

from collections.abc import Mapping
from typing import Literal

import pandas as pd

from smtail._core.errors import InputError, warn
from smtail._core.parallel import progress_bar
from smtail._core.polars import to_pandas
from smtail._core.source import ReadPositions, ReadPrices
from smtail._core.typing import Levels, Seed
from smtail._core.validation import choice
from smtail.forecasting.api import Method
from smtail.forecasting.settings import one_day_settings
from smtail.portfolio.copula import Copula
from smtail.portfolio.history import History
from smtail.portfolio.inputs import checked_inputs
from smtail.portfolio.result import PortfolioRisk
from smtail.portfolio.rolling import open_days, roll


def portfolio_risk(
    prices: pd.DataFrame | pd.Series | ReadPrices,
    positions: Mapping[str, float] | pd.Series | pd.DataFrame | ReadPositions,
    levels: Levels = (0.975, 0.99),
    dependence: Literal["history", "copula"] = "history",
    *,
    quantities: bool = False,
    groups: Mapping[str, str] | pd.Series | pd.DataFrame | None = None,
    method: Method | None = "auto",
    window: int = 1000,
    refit: int = 1,
    name: str = "Portfolio",
    rng: Seed = 0,
    progress: bool | None = None,
) -> PortfolioRisk:
    """Measure a portfolio's VaR and ES in money, for tomorrow and for each past day.

    Parameters
    ----------
    prices
        A column per asset, all in one currency and adjusted for splits, or what `smtail.read_prices` gives. NaN marks a
        day on which that market was closed.
    positions
        Market values by column of ``prices``, negative if short: one set, a DataFrame by date, or what
        `smtail.read_positions` gives. A row is known at its date's close, and holds from the next day on.
    levels
        Confidence levels, such as 0.99.
    dependence
        ``"history"`` runs each day's holdings through past returns and forecasts that P&L. ``"copula"`` filters each
        asset, and joins them by a Student t copula with DCC correlations.
    quantities
        Whether the positions are numbers of units.
    groups
        The group of each holding, such as its sector, or a DataFrame with a column for each kind of group.
    method
        As in `smtail.forecast`. None is the textbook's GJR filter and GPD tail, which only ``"history"`` can use.
    window
        The days in each fit.
    refit
        Days between fits: of the tail under ``"history"``, and of the copula's parameters under ``"copula"``.
    name
        What reports call the portfolio.
    rng
        Seeds the ten-day simulation and the report's backtest.
    progress
        Show a bar on standard error. By default it is shown on a terminal, if the run is a slow one.

    Returns
    -------
    PortfolioRisk

    Examples
    --------
    >>> import smtail
    >>> prices = smtail.datasets.example_prices()
    >>> pf = smtail.portfolio_risk(prices, {"S&P 500": 6e6, "NASDAQ": -2e6})
    >>> list(pf.contributions(0.99).index)
    ['S&P 500', 'NASDAQ']
    """
    choice(dependence, "dependence", ("history", "copula"))
    if not isinstance(quantities, bool):
        raise InputError(f"quantities must be True or False, not {quantities!r}.")
    if dependence == "copula" and method is None:
        raise InputError('dependence="copula" filters each asset by method="auto". Leave out method, or use "history".')
    settings = one_day_settings(method, levels, window, refit, rng)
    inputs = checked_inputs(to_pandas(prices), to_pandas(positions), quantities, to_pandas(groups))
    market, daily = inputs.market, inputs.positions
    model = Copula(market, settings) if dependence == "copula" else History(market, settings)
    slow = dependence == "copula" or daily.dated or inputs.quantities
    show = progress if progress is not None or slow else False
    with progress_bar(len(open_days(market, daily)), "Forecasting", show) as advance:
        result = PortfolioRisk(str(name), inputs, settings, model, roll(model, market, settings, daily, advance))
    for warning in result.warnings:
        warn(warning)
    return result
