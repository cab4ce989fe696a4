"""Forecasts for many series, on local cores or on a cluster."""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from smtail._core.errors import DataWarning, InputError, warn
from smtail._core.parallel import parallel_map
from smtail._core.validation import as_series, check_time_order, counted, label, refuse_infinite
from smtail.forecasting.result import Forecast
from smtail.forecasting.series import check_not_prices


class Book(Mapping[Any, Forecast]):
    """A `Forecast` for each column of a DataFrame, by name.

    Attributes
    ----------
    errors : dict
        For each column that has no forecast, the reason.
    """

    def __init__(self, outcomes: Mapping[Any, Forecast | str]) -> None:
        self._forecasts = {name: outcome for name, outcome in outcomes.items() if isinstance(outcome, Forecast)}
        self.errors = {name: outcome for name, outcome in outcomes.items() if isinstance(outcome, str)}
        listed = " ".join(f"{name}: {reason}" for name, reason in list(self.errors.items())[:3])
        if not self._forecasts:
            raise InputError(f"No series could be forecast. {listed}")
        if self.errors:
            warn(DataWarning(f"{len(self.errors)} of {len(outcomes)} series have no forecast; see .errors. {listed}"))
        if doubtful := [str(name) for name, forecast in self.items() if forecast._doubts()]:
            warn(DataWarning(f"{len(doubtful)} series need a look; see the .notes of {', '.join(doubtful[:10])}."))

    def __getitem__(self, name: Any) -> Forecast:
        if name in self.errors:
            raise KeyError(f"{name} has no forecast: {self.errors[name]}")
        return self._forecasts[name]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._forecasts)

    def __len__(self) -> int:
        return len(self._forecasts)

    def __repr__(self) -> str:
        return f"Book of {len(self)} forecasts, with {counted(len(self.errors), 'error')}\n{self.next}"

    def _gathered(self, table: str, axis: int) -> pd.DataFrame:
        # Columns of several levels, such as (field, ticker), keep them.
        keys = pd.Index(list(self))
        names = [None] * (keys.nlevels - 1) + ["series"]
        tables = [getattr(forecast, table) for forecast in self.values()]
        return pd.concat(tables, keys=keys, names=names, axis=axis, sort=axis == 1)

    @property
    def var(self) -> pd.DataFrame:
        """Value at risk by date, with columns (series, level). NaN where a market has no forecast."""
        return self._gathered("var", axis=1)

    @property
    def es(self) -> pd.DataFrame:
        """Expected shortfall, laid out like `var`."""
        return self._gathered("es", axis=1)

    @property
    def next(self) -> pd.DataFrame:
        """VaR and ES for the day after each series ends, with rows (series, level)."""
        return self._gathered("next", axis=0)

    def update(
        self,
        new_returns: pd.DataFrame,
        *,
        n_jobs: int | None = None,
        scheduler: str | None = None,
        progress: bool | None = None,
    ) -> "Book":
        """A book with each forecast extended by its column of ``new_returns``, where NaN means a closed market."""
        if not isinstance(new_returns, pd.DataFrame):
            raise InputError("new_returns must be a DataFrame with a column for each series.")
        check_table(new_returns, "new_returns")
        if odd := {*self} - {*new_returns} | {*new_returns} - {*self, *self.errors}:
            raise InputError(f"new_returns must have the book's columns, but they differ in {sorted(map(str, odd))}.")
        jobs = {name: (forecast, new_returns[name].dropna(), "raise", False) for name, forecast in self.items()}
        return Book(self.errors | run_each(Forecast._extended, jobs, n_jobs, scheduler, progress))


def check_table(table: pd.DataFrame, name: str) -> None:
    """Raise on faults that concern every column."""
    check_time_order(table.index, name)
    if table.columns.has_duplicates:
        raise InputError(f"{name} has two columns named {table.columns[table.columns.duplicated()][0]!r}. Rename one.")


def _outcome(job: Callable[[], Forecast]) -> Forecast | str:
    try:
        return job()
    except InputError as error:
        return str(error)


@contextmanager
def _cluster(address: str) -> Iterator[None]:
    from joblib import parallel_config

    try:
        from distributed import Client
    except ImportError as error:
        raise InputError("A scheduler needs Dask. Install smtail with its dask extra.") from error
    try:
        client = Client(address, timeout=os.environ.get("DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT", "10s"))
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address}. Check the address. ({error})") from error
    with client, parallel_config(backend="dask", client=client):
        yield


def run_each(
    function: Callable[..., Forecast],
    jobs: Mapping[Any, tuple[Any, ...]],
    n_jobs: int | None,
    scheduler: str | None,
    progress: bool | None,
) -> dict[Any, Forecast | str]:
    """Each job's forecast, or the message of the error that it raised."""
    with ExitStack() as stack:
        if scheduler is not None:
            stack.enter_context(_cluster(scheduler))
            n_jobs = -1
        # joblib would scatter bare arguments to one Dask worker, and they would be lost with it. A task that carries
        # its own data is simply run again.
        calls = [(partial(function, *arguments),) for arguments in jobs.values()]
        outcomes = parallel_map(_outcome, calls, n_jobs=n_jobs, title="Forecasting", progress=progress)
    return dict(zip(jobs, outcomes, strict=True))


def portfolio(returns: pd.DataFrame, weights: Any) -> tuple[pd.Series, list[str]]:
    """The return of a portfolio rebalanced daily to ``weights``, over the span that all its series share."""
    if not isinstance(weights, Mapping | pd.Series):
        if np.shape(weights) != (returns.shape[1],):
            raise InputError(f"weights must have one value for each of the {returns.shape[1]} columns, or name them.")
        weights = dict(zip(returns.columns, weights, strict=True))
    held = as_series(pd.Series(weights), "weights")
    if unknown := [name for name in held.index if name not in returns.columns]:
        raise InputError(f"weights names {unknown}, but the columns are {list(returns.columns)}.")
    if not np.isfinite(held).all() or not held.any():
        raise InputError(f"weights must be finite and not all zero, not {held.to_dict()}.")
    held = held[held != 0]
    table = pd.DataFrame({name: as_series(returns[name], f"returns[{name!r}]") for name in held.index})
    for name, column in table.items():
        refuse_infinite(column, f"returns[{name!r}]")
        check_not_prices(column.dropna().to_numpy(), f"returns[{name!r}]")
    alive = (table.ffill().notna() & table.bfill().notna()).all(axis=1)
    shared = table[alive & table.notna().any(axis=1)]
    if shared.empty:
        raise InputError("The weighted series have no span of dates in common.")
    notes = [f"Portfolio of {', '.join(f'{weight:g} {name}' for name, weight in held.items())}."]
    if len(shared) < len(table):
        span = f"{label(shared.index[0])} to {label(shared.index[-1])}"
        notes.append(f"Left out {counted(len(table) - len(shared), 'day')} outside {span} or with every market closed.")
    if closed := int(shared.isna().any(axis=1).sum()):
        notes.append(f"On {counted(closed, 'day')} some market was closed, and its return counts as 0.")
    return (shared.fillna(0.0) @ held).rename("portfolio"), notes
