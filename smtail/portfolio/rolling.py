"""The daily loop: each day's book through its past, then the tail, then VaR and ES."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from smtail._core.errors import FitError
from smtail._core.typing import FloatArray, IntArray
from smtail._core.validation import counted
from smtail.extremes.batches import Empirical
from smtail.forecasting.daily import (
    DailyLaws,
    Days,
    Histories,
    daily_risk,
    implausible_days,
    move_sizes,
    with_historical_simulation,
)
from smtail.forecasting.settings import Settings
from smtail.portfolio.market import PROXY_DAYS, Market, Scenarios, without_rounding
from smtail.portfolio.positions import Positions

# Tails are fitted to about this many residuals at a time.
_CELLS_PER_BATCH = 256_000
# The progress bar moves after at most this many days.
_DAYS_PER_STEP = 256


class Standardized(NamedTuple):
    """A row per day: the standardised P&L of the window, and the forecasts of the P&L's mean and volatility."""

    residuals: FloatArray
    mean: FloatArray
    volatility: FloatArray


class Dependence(Protocol):
    """A model of how the holdings move together. ``scenarios`` are the book's, up to the last day asked for."""

    def standardize(self, book: FloatArray, scenarios: Scenarios, days: IntArray) -> Standardized:
        """Filter one book for each of some days, from the days before it."""

    def unit_shares(self, book: FloatArray, scenarios: Scenarios, assets: IntArray) -> FloatArray:
        """The share of tomorrow's risk that one unit of money in each of ``assets`` bears. They include all held."""

    def over(self, horizon: int, book: FloatArray, scenarios: Scenarios, one_day: FloatArray) -> FloatArray:
        """VaR and ES, by level, over the next ``horizon`` days. ``one_day`` is tomorrow's."""


@dataclass(frozen=True, eq=False)
class Risk:
    """Forecasts for some days. ``laws`` are the distributions of those that have risk, in batches."""

    days: IntArray
    pnl: FloatArray
    var: FloatArray
    es: FloatArray
    pit: FloatArray
    volatility: FloatArray
    status: np.ndarray
    laws: list[DailyLaws]

    def loss_quantile(self, at: IntArray, q: FloatArray) -> FloatArray:
        """The loss exceeded with probability ``q`` on the days at these positions."""
        risky = self.status != "no_risk"
        among_risky, losses, first = np.where(risky, np.cumsum(risky) - 1, -1)[at], np.zeros(len(at)), 0
        for laws in self.laws:
            mine = (among_risky >= first) & (among_risky < first + len(laws.rows))
            if mine.any():
                losses[mine] = laws.isf(among_risky[mine] - first, q[mine])
            first += len(laws.rows)
        return losses


class _Pending(NamedTuple):
    days: IntArray
    history: FloatArray
    residuals: FloatArray
    mean: FloatArray
    volatility: FloatArray


def _is_riskless(scenarios: Scenarios, days: IntArray, window: int) -> np.ndarray:
    """Whether the book has a full window of prices before each day, and no P&L in it: a perfect hedge."""
    count = np.searchsorted(scenarios.fresh, days)
    start = np.r_[scenarios.fresh, 0][np.maximum(count - window, 0)]
    return (count >= window) & (np.searchsorted(scenarios.moved, days) == np.searchsorted(scenarios.moved, start))


class _Forecaster:
    """Collects filtered days until there are enough to fit their tails together."""

    def __init__(self, model: Dependence, market: Market, settings: Settings, days: IntArray, pnl: FloatArray) -> None:
        self._model, self._market, self._settings, self._days, self._pnl = model, market, settings, days, pnl
        self._var, self._es = np.zeros((2, len(days), len(settings.levels)))
        self._pit, self._volatility = np.where(pnl < 0, 0.0, 1.0), np.zeros(len(days))
        self._status = np.full(len(days), "", dtype=object)
        self._laws: list[DailyLaws] = []
        self._pending: list[_Pending] = []
        self._batch = max(_CELLS_PER_BATCH // settings.window, 1)

    def add(self, book: FloatArray, at: IntArray, calendar: IntArray | None = None) -> None:
        """Forecast the days at these positions, on which the same book is held."""
        window = self._settings.window
        scenarios = self._market.scenarios(book, int(self._days[at[-1]]), calendar)
        riskless = _is_riskless(scenarios, self._days[at], window) | (not book.any())
        # Nothing is forecast within the first window, not even for an empty book.
        riskless &= self._days[at] >= window
        self._status[at[riskless]] = "no_risk"
        at = at[~riskless & (np.searchsorted(scenarios.days, self._days[at]) >= window)]
        for start in range(0, len(at), self._batch):
            part = at[start : start + self._batch]
            history = sliding_window_view(scenarios.pnl, window)[
                np.searchsorted(scenarios.days, self._days[part]) - window
            ]
            self._pending.append(_Pending(part, history, *self._model.standardize(book, scenarios, self._days[part])))
            if sum(len(each.days) for each in self._pending) >= self._batch:
                self._fit_tails()

    def _fit_tails(self) -> None:
        settings = self._settings
        at, history, residuals, mean, volatility = map(np.concatenate, zip(*self._pending, strict=True))
        self._pending = []
        rows, no_params = np.arange(len(at)), np.empty((len(at), 0))
        unfiltered = ~np.isfinite(residuals).all(axis=1)
        residuals[unfiltered] = history[unfiltered]
        tails = settings.fit_tails(Empirical.of_negated(residuals), no_params)
        histories = Histories(history.ravel(), rows * settings.window, (rows + 1) * settings.window)
        days = Days(rows, mean, volatility, histories, self._pnl[at])
        risk = daily_risk(settings, settings.filter, tails, no_params, days)
        failed = unfiltered | tails.failed | implausible_days(settings, risk, days, move_sizes(history).max(axis=1))
        if failed.any():
            risk = with_historical_simulation(settings, risk, days, np.flatnonzero(failed))
            volatility[failed] = history[failed].std(axis=1)
        self._var[at], self._es[at], self._pit[at], self._volatility[at] = risk.var, risk.es, risk.pit, volatility
        self._status[at] = np.where(failed, "historical", "ok")
        self._laws.append(risk.laws)

    def finish(self) -> Risk:
        """The days that have a forecast."""
        if self._pending:
            self._fit_tails()
        done = self._status != ""
        columns = self._days, self._pnl, self._var, self._es, self._pit, self._volatility, self._status
        days, pnl, var, es, pit, volatility, status = (column[done] for column in columns)
        return Risk(days, pnl, var, es, pit, volatility, status, self._laws)


def open_days(market: Market, positions: Positions) -> IntArray:
    """The days on which something that is held has a price, or nothing is held; and tomorrow."""
    held = positions.values[:-1] != 0
    quoted = market.quoted[positions.assets, positions.first :].T
    is_open = (held & quoted).any(axis=1) | (~held.any(axis=1) & positions.dated & quoted.any(axis=1))
    return positions.first + np.flatnonzero(np.r_[is_open, True])


def _same_book(market: Market, positions: Positions, days: IntArray) -> Iterator[tuple[FloatArray, IntArray]]:
    """Each book, with the positions in ``days`` of the run over which it and its stand-ins stay the same."""
    values = positions.values[days - positions.first]
    trades = np.flatnonzero((values[1:] != values[:-1]).any(axis=1)) + 1
    for run in np.split(np.arange(len(days)), trades):
        book = positions.book(days[run[0]], market)
        renewals = np.flatnonzero(np.diff(days[run] // PROXY_DAYS * market.has_proxies(book))) + 1
        yield from ((book, part) for part in np.split(run, renewals))


def roll(
    model: Dependence, market: Market, settings: Settings, positions: Positions, advance: Callable[[int], None]
) -> Risk:
    """Forecast each open day whose book has a window of history."""
    days = open_days(market, positions)
    pnl = np.einsum("da,ad->d", positions.values[:-1], market.returns[positions.assets, positions.first :])
    pnl = np.r_[without_rounding(pnl, np.abs(positions.values[:-1]).sum(axis=1)), np.nan]
    forecaster = _Forecaster(model, market, settings, days, pnl[days - positions.first])
    for book, at in _same_book(market, positions, days):
        for start in range(0, len(at), _DAYS_PER_STEP):
            forecaster.add(book, at[start : start + _DAYS_PER_STEP])
            advance(len(at[start : start + _DAYS_PER_STEP]))
    return forecaster.finish()


def tomorrow(
    model: Dependence, market: Market, settings: Settings, book: FloatArray, calendar: IntArray | None = None
) -> Risk:
    """One book's forecast for the day after the data. It has no day if the book's history is under a window."""
    forecaster = _Forecaster(model, market, settings, np.array([market.days]), np.array([np.nan]))
    forecaster.add(book, np.array([0]), calendar)
    return forecaster.finish()


def too_short(market: Market, settings: Settings, book: FloatArray) -> FitError:
    """Why a book has no forecast for tomorrow."""
    count = len(market.scenarios(book, market.days).days)
    return FitError(
        f"The holdings have {counted(count, 'return')} outside stale stretches, where window={settings.window:,} needs "
        f"at least {settings.window:,}. Pass more prices or a shorter window."
    )
