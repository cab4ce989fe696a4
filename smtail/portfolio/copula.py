"""``dependence="copula"``: a filter and two GPD tails for each asset, joined by a t copula with DCC correlations."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from smtail._core.errors import InputError
from smtail._core.limits import MOST_COPULA_ASSETS
from smtail._core.typing import FloatArray, IntArray
from smtail.extremes.batches import Empirical
from smtail.forecasting.settings import Settings
from smtail.portfolio import dcc
from smtail.portfolio.margins import Margins, Window
from smtail.portfolio.market import Market, Scenarios
from smtail.portfolio.rolling import Standardized
from smtail.volatility.filter import FirstDay

# One asset has no dependence to estimate, and any parameters give it its own distribution.
_UNFITTED = dcc.Parameters(0.0, 0.0, 100.0)
# For risk over several days: so many paths, or fewer if that would take more draws than the second number.
_PATHS, _MOST_DRAWS = 40_000, 8_000_000
# A rank that no window reaches would give an infinite shock.
_RAREST = 1e-12


class Joint(NamedTuple):
    """The model of some assets for one day."""

    margins: Window
    correlations: dcc.Correlations


class Copula:
    """A `Dependence` that models each asset. It remembers its last fit, so days must come in order."""

    def __init__(self, market: Market, settings: Settings) -> None:
        self._market, self._settings, self._margins = market, settings, Margins(market, settings.window)
        self._name_order = np.argsort(np.argsort([str(name) for name in market.names]))
        self._point: FloatArray | None = None
        self._fitted_on, self._settled = 0, False
        # The number of days on which the search did not converge.
        self.unconverged = 0

    def _joint(self, assets: IntArray, days: IntArray, today: int) -> Joint:
        if len(assets) > MOST_COPULA_ASSETS:
            raise InputError(
                f'dependence="copula" takes at most {MOST_COPULA_ASSETS} holdings at a time, not {len(assets):,}. Use '
                'dependence="history".'
            )
        margins = self._margins.window(assets, days, today)
        ranks = dcc.half_ranks(margins.residuals)
        point = self._point
        if len(assets) > 1 and (point is None or today - self._fitted_on >= self._settings.refit):
            # The pairs in the likelihood follow the names, so that the order of the columns does not matter.
            point, converged = dcc.fit(ranks[np.argsort(self._name_order[assets])], point)
            if not self._settled:
                self._point, self._fitted_on = point, today
                self.unconverged += not converged
        return Joint(margins, dcc.Correlations.of(ranks, _UNFITTED if point is None else dcc.Parameters.at(point)))

    def settle(self, assets: IntArray) -> None:
        """Fit today's holdings if that is due, and from then on let no question change the answer to another."""
        if len(assets):
            self.tomorrow(assets)
        self._settled = True

    def _last_window(self, assets: IntArray) -> IntArray:
        return np.flatnonzero(self._market.fresh[assets].any(axis=0))[-self._settings.window :]

    def tomorrow(self, assets: IntArray) -> Joint:
        """The model for the day after the data, from the latest days on which one of the assets had a price."""
        return self._joint(assets, self._last_window(assets), self._market.days)

    def standardize(self, book: FloatArray, scenarios: Scenarios, days: IntArray) -> Standardized:
        """Divide the book's P&L on each day of the window by the volatility that the model gives it."""
        assets, window, rows = np.flatnonzero(book), self._settings.window, []
        for today, end in zip(days.tolist(), np.searchsorted(scenarios.days, days), strict=True):
            margins, correlations = self._joint(assets, scenarios.days[end - window : end], today)
            mean = book[assets] @ margins.mean
            with np.errstate(all="ignore"):
                volatility = np.sqrt(correlations.variances(book[assets, None] * margins.volatility))
                rows.append(
                    ((scenarios.pnl[end - window : end] - mean[:-1]) / volatility[:-1], mean[-1], volatility[-1])
                )
        return Standardized(*map(np.array, zip(*rows, strict=True)))

    def unit_shares(self, book: FloatArray, scenarios: Scenarios, assets: IntArray) -> FloatArray:
        """Euler's rule for tomorrow's standard deviation."""
        margins, correlations = self._joint(assets, scenarios.days[-self._settings.window :], self._market.days)
        volatility = margins.volatility[:, -1]
        with_book = volatility * (correlations.next_correlation() @ (volatility * book[assets]))
        return with_book / (book[assets] @ with_book)

    def returns(self, assets: IntArray, paths: int, horizon: int, rng: np.random.Generator) -> FloatArray:
        """Simple returns by day, path and asset."""
        # Each asset's tails are those of the method, on both sides.
        settings, today = replace(self._settings, levels=(0.99,)), self._market.days
        window = self._last_window(assets)
        draws = self.tomorrow(assets).correlations.draw(paths, horizon, rng)
        for column, asset in enumerate(assets.tolist()):
            model, days = self._margins.of(asset, window, today)
            own = model.residuals[-settings.window :]
            sides = Empirical.of(np.array([-own, own]))
            tails = settings.fit_tails(sides, np.empty((2, 0)))
            losses, gains = (sides if failed else tails.laws for failed in tails.failed)
            p = np.clip(draws[..., column], _RAREST, 1 - _RAREST)
            shocks, low = np.empty(p.shape), p < 0.5
            shocks[low], shocks[~low] = -losses.isf(np.array([0]), p[low]), gains.isf(np.array([1]), 1 - p[~low])
            first = FirstDay(model.mean[-1], model.volatility[-1], len(days))
            draws[..., column] = model.simulate(own, own[:0], first, shocks) if len(days) else 0.0
        return np.maximum(draws, -1, out=draws)

    def over(self, horizon: int, book: FloatArray, scenarios: Scenarios, one_day: FloatArray) -> FloatArray:
        """The risk in simulated paths, scaled so that their first day has tomorrow's ES."""
        assets, rng = np.flatnonzero(book), np.random.default_rng(self._settings.seed)
        pnl = self.returns(assets, min(_PATHS, _MOST_DRAWS // (horizon * len(assets))), horizon, rng) @ book[assets]
        losses, q = Empirical.of(-np.array([pnl[0], pnl.sum(axis=0)])), 1 - np.array(self._settings.levels)
        rows = np.array([[0], [1]])
        first, whole = np.stack([losses.isf(rows, q), losses.tail_mean(rows, q)], axis=-1)
        return whole * one_day[:, 1:] / first[:, 1:]
