"""Each asset's own filter, run over its own trading days."""

from typing import NamedTuple

import numpy as np

from smtail._core.typing import FloatArray, IntArray
from smtail.forecasting.series import trading
from smtail.portfolio.market import PROXY_DAYS, Market
from smtail.volatility.adaptive.filter import START_DAYS, AdaptiveFilter


class Margin(NamedTuple):
    """An asset's filter, and the market's days that are its own."""

    model: AdaptiveFilter
    days: IntArray


class Window(NamedTuple):
    """By asset, for some past days and then the day to be forecast. An asset has no volatility while it is closed."""

    mean: FloatArray
    volatility: FloatArray
    # For the past days alone.
    residuals: FloatArray


def needs_stand_ins(market: Market, asset: int, days: IntArray) -> bool:
    """Whether an asset's own returns do not cover a window."""
    return bool(market.unseen[asset, days].any())


def filter_asset(market: Market, asset: int, today: int, window: int, stand_ins: bool) -> Margin:
    """Filter an asset's returns before ``today``."""
    history = market.history(asset, today)
    own = np.flatnonzero(market.fresh[asset, :today] | (stand_ins & (history != 0)))
    own = own[trading(history[own])]
    # A price that has never moved has no scale to start from, and so no days.
    own = own if history[own[:window]].any() else own[:0]
    return Margin(AdaptiveFilter(history[own] if len(own) else np.ones(1), None, window), own)


def on_days(margin: Margin, days: IntArray, today: int) -> tuple[FloatArray, FloatArray, FloatArray]:
    """One row of a `Window`."""
    if not len(margin.days):
        return np.zeros(len(days) + 1), np.zeros(len(days) + 1), np.zeros(len(days))
    at = np.searchsorted(margin.days, np.append(days, today))
    is_open = np.append(margin.days.take(at[:-1], mode="clip") == days, True)
    model = margin.model
    return (
        model.mean[at] * is_open,
        model.volatility[at] * is_open,
        model.residuals.take(at[:-1], mode="clip") * is_open[:-1],
    )


class Margins:
    """The assets' filters, each run again only when its stand-ins change.

    A filter's forecast for a day depends on earlier days alone, so one run can serve many days. The exception is its
    starting value, which is why a short history is always filtered afresh.
    """

    def __init__(self, market: Market, window: int) -> None:
        self._market, self._window = market, window
        self._known: dict[int, tuple[tuple[int, bool], Margin]] = {}

    def __getstate__(self) -> dict[str, object]:
        return {**vars(self), "_known": {}}

    def of(self, asset: int, days: IntArray, today: int) -> Margin:
        """A filter that is right for ``today`` and for some days before it."""
        market, stand_ins = self._market, needs_stand_ins(self._market, asset, days)
        last = min((today // PROXY_DAYS + 1) * PROXY_DAYS - 1, market.days) if stand_ins else market.days
        if asset not in self._known or self._known[asset][0] != (last, stand_ins):
            self._known[asset] = (last, stand_ins), filter_asset(market, asset, last, self._window, stand_ins)
        margin = self._known[asset][1]
        if np.searchsorted(margin.days, today) < min(self._window, START_DAYS):
            return filter_asset(market, asset, today, self._window, stand_ins)
        return margin

    def window(self, assets: IntArray, days: IntArray, today: int) -> Window:
        """The filters of some assets on some days before ``today``."""
        rows = [on_days(self.of(asset, days, today), days, today) for asset in assets.tolist()]
        return Window(*map(np.array, zip(*rows, strict=True)))
