"""The `forecast` function."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from smtail._core.errors import InputError, warn
from smtail._core.parallel import check_jobs
from smtail._core.typing import Seed
from smtail._core.validation import choice
from smtail.forecasting.book import Book, check_table, portfolio, run_each
from smtail.forecasting.engine import Run
from smtail.forecasting.result import Forecast
from smtail.forecasting.series import check_is_returns, clean_returns
from smtail.forecasting.settings import Settings


def _forecast_one(settings: Settings, returns: Any, missing: str, notes: list[str], progress: bool | None) -> Forecast:
    series, left_out = clean_returns(returns, missing)
    check_is_returns(series.to_numpy(), settings.window, settings.position)
    return Forecast(settings, series, [*notes, *left_out], Run(), progress)


def forecast(
    returns: Any,
    levels: float | Sequence[float] = (0.975, 0.99),
    window: int = 1000,
    refit: int = 1,
    mean: str = "constant",
    vol: Any = "gjr",
    tail: Any = "gpd",
    exceedances: float = 0.1,
    position: str = "long",
    horizon: int = 1,
    *,
    expanding: bool = False,
    dist: Any = "normal",
    scaling: str = "simulation",
    simulations: int = 10_000,
    rng: Seed = 0,
    missing: str = "raise",
    weights: Any = None,
    n_jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool | None = None,
) -> Any:
    r"""Forecast VaR and ES out of sample, each day from earlier data alone.

    Parameters
    ----------
    returns
        Returns or P&L in any unit, a loss being negative. In a DataFrame, NaN marks a market's closed days.
    levels
        Confidence levels, such as 0.99.
    window, expanding
        The days in each fit, or in the first one if the window expands.
    refit
        Days between fits. The filter still takes in every day's return.
    mean
        ``"zero"``, ``"constant"`` or ``"ar1"``.
    vol
        ``"garch"``, ``"gjr"``, ``"ewma"``, ``"none"``, or an arch volatility process.
    dist
        The filter's likelihood: ``"normal"`` or ``"t"``; or, through arch, any other name that `smtail.arch_model`
        takes or an arch distribution.
    tail
        The law of the standardised loss. Over a threshold: ``"gpd"``, ``"gpd-shrunk"``, ``"bxp"``, ``"exgpd"`` or
        ``"hill"``. For all the residuals: ``"normal"``, ``"t"``, ``"empirical"``, or ``"model"`` for ``dist`` itself.
        Also an smtail model class, or an arch distribution, which is short for that ``dist`` with ``"model"``.
    exceedances
        A count, or a fraction of the window. The threshold is the next largest loss.
    position
        ``"long"`` or ``"short"``.
    horizon, scaling, simulations, rng
        The days over which returns are summed, and how to get there: by ``"simulation"`` of that many paths, or by
        ``"sqrt"``, the square root of time.
    missing
        ``"drop"`` leaves out gaps inside a single series, which are otherwise an error.
    weights
        For a DataFrame, a weight by column: forecast the portfolio instead of each series.
    n_jobs, scheduler
        For a DataFrame, the number of processes or the address of a Dask scheduler.
    progress
        Show a bar on standard error. By default only slow methods do, on a terminal.

    Returns
    -------
    Forecast or Book
        A `Book` for a DataFrame without ``weights``.

    Notes
    -----
    With the filter's forecasts :math:`\mu` and :math:`\sigma`, and the quantile :math:`z_p` of the standardised loss,

    .. math:: \mathrm{VaR}_p = -\mu + \sigma z_p.

    The defaults are the method of McNeil and Frey (2000) with a GJR filter.
    """
    choice(missing, "missing", ("raise", "drop"))
    check_jobs(n_jobs)
    settings = Settings.checked(
        rng,
        levels=levels,
        window=window,
        expanding=expanding,
        refit=refit,
        mean=mean,
        vol=vol,
        dist=dist,
        tail=tail,
        exceedances=exceedances,
        position=position,
        horizon=horizon,
        scaling=scaling,
        simulations=simulations,
    )
    notes: list[str] = []
    if isinstance(returns, pd.DataFrame):
        check_table(returns, "returns")
        if weights is None:
            jobs = {name: (settings, column, "drop", notes, False) for name, column in returns.items()}
            return Book(run_each(_forecast_one, jobs, n_jobs, scheduler, progress))
        returns, notes = portfolio(returns, weights)
    elif weights is not None:
        raise InputError("weights needs a DataFrame of returns, with a column for each series.")
    if scheduler is not None:
        raise InputError("scheduler spreads the columns of a DataFrame over a cluster. One series runs locally.")
    result = _forecast_one(settings, returns, missing, notes, progress)
    for doubt in result._doubts():
        warn(doubt)
    return result
