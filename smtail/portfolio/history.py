"""``dependence="history"``: the book is run through the past, and its P&L is forecast as one series."""

from dataclasses import dataclass, replace

import numpy as np

from smtail._core.typing import FloatArray, IntArray
from smtail.forecasting.engine import Engine, Memory, Run
from smtail.forecasting.settings import Settings
from smtail.portfolio.margins import filter_asset, needs_stand_ins, on_days
from smtail.portfolio.market import Market, Scenarios
from smtail.portfolio.rolling import Standardized
from smtail.volatility.adaptive.filter import AdaptiveFilter

# Contributions rest on this share of the window's scenarios. Those beyond the second share are scaled down to it.
_LOSING_SHARE, _CAPPED_SHARE = 1 / 3, 0.025


@dataclass(frozen=True, eq=False)
class History:
    """A `Dependence` that needs no model of it."""

    market: Market
    settings: Settings

    def standardize(self, book: FloatArray, scenarios: Scenarios, days: IntArray) -> Standardized:
        """Filter the book's P&L, just as `smtail.forecast` would."""
        settings, series = self.settings, scenarios.pnl
        model = settings.filter if settings.method is None else AdaptiveFilter(series, None, settings.window)
        refits, ahead = np.divmod(np.searchsorted(scenarios.days, days) - settings.window, settings.refit)
        refits, rows = np.unique(refits, return_inverse=True)
        begins = refits * settings.refit
        params = model.estimate(series, begins, begins + settings.window, None).params
        filtered = model.run(series, begins, begins + settings.window, params, int(ahead.max()) + 1)
        return Standardized(filtered.residuals[rows], filtered.mean[rows, ahead], filtered.volatility[rows, ahead])

    def _at_todays_volatility(self, asset: int, days: IntArray) -> FloatArray:
        """An asset's returns on some days, each scaled from its own day's volatility to tomorrow's."""
        market, today = self.market, self.market.days
        margin = filter_asset(market, asset, today, self.settings.window, needs_stand_ins(market, asset, days))
        _, volatility, residuals = on_days(margin, days, today)
        return residuals * volatility[-1]

    def unit_shares(self, book: FloatArray, scenarios: Scenarios, assets: IntArray) -> FloatArray:
        """Each asset's part in a weighted mean of the worst scenarios.

        The weights fall to zero with the rank, so a scenario enters and leaves gently. For elliptical returns, any such
        weights give the Euler contributions.
        """
        days = scenarios.days[-self.settings.window :]
        returns = np.array([self._at_todays_volatility(asset, days) for asset in assets])
        returns -= returns.mean(axis=1, keepdims=True)
        pnl = book[assets] @ returns
        worst = np.argsort(pnl)[: int(_LOSING_SHARE * len(pnl))]
        cap = np.abs(pnl[worst[int(_CAPPED_SHARE * len(pnl))]])
        weights = np.linspace(1, 0, len(worst), endpoint=False) * cap / np.maximum(np.abs(pnl[worst]), cap)
        return returns[:, worst] @ weights / (pnl[worst] @ weights)

    def over(self, horizon: int, book: FloatArray, scenarios: Scenarios, one_day: FloatArray) -> FloatArray:
        """Simulate the filter of the book's P&L."""
        engine = Engine(replace(self.settings, horizon=horizon), scenarios.pnl)
        last = engine.run(Run(memory=Memory(engine.refits - 1)), lambda steps: None).segments[-1]
        return np.column_stack([last.var[-1], last.es[-1]])
