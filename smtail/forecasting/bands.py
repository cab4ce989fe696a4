"""Bootstrap bands for tomorrow's VaR and ES."""

from functools import partial

import numpy as np

from smtail._core.errors import FitError
from smtail._core.parallel import replicate
from smtail._core.typing import FloatArray, Seed
from smtail.extremes.batches import Empirical
from smtail.forecasting.daily import Days, Histories, daily_risk, implausible_days, move_sizes
from smtail.forecasting.engine import Engine
from smtail.forecasting.paths import Shocks
from smtail.forecasting.settings import Settings
from smtail.forecasting.tails import CheckedTails

_BURN_IN = 100


def _fit_tail(settings: Settings, series: FloatArray, params: FloatArray) -> CheckedTails:
    filtered = settings.filter.run(series, np.array([0]), np.array([len(series)]), params, 1)
    tails = settings.fit_tails(Empirical.of_negated(filtered.residuals), params)
    if tails.failed[0]:
        raise FitError("The tail could not be fitted to the residuals.")
    return tails


def _tomorrow(settings: Settings, history: FloatArray, params: FloatArray) -> tuple[FloatArray, FloatArray]:
    filtered = settings.filter.run(history, np.array([0]), np.array([len(history)]), params, 1)
    return filtered.mean[0], filtered.volatility[0]


def _draw(
    settings: Settings,
    history: FloatArray,
    size: int,
    params: FloatArray,
    first: list[float],
    shocks: Shocks,
    rng: np.random.Generator,
) -> FloatArray:
    path = shocks.ppf(0, rng.uniform(1e-16, 1, (_BURN_IN + size, 1)))
    series = np.ascontiguousarray(settings.filter.simulate(history, params[0], first, path)[_BURN_IN:, 0])
    refitted, llf, _ = settings.filter.estimate(series, np.array([0]), np.array([size]), None)
    if np.isnan(llf[0]):
        raise FitError("The filter did not converge.")
    tails = _fit_tail(settings, series, refitted)
    # The refitted filter runs over the real history, so every draw forecasts the same tomorrow.
    whole = Histories(history, np.array([0]), np.array([len(history)]))
    tomorrow = Days(np.array([0]), *_tomorrow(settings, history, refitted), whole, np.zeros(1))
    risk = daily_risk(settings, tails, refitted, tomorrow)
    if implausible_days(settings, risk, tomorrow, move_sizes(history).max(keepdims=True))[0]:
        raise FitError("The refitted model gives an implausible VaR or ES.")
    return np.vstack([risk.var, risk.es])


def next_draws(
    engine: Engine, params: FloatArray, draws: int, rng: Seed, n_jobs: int | None, progress: bool | None
) -> FloatArray:
    """Tomorrow's VaR and ES, shaped (draws, 2, levels), from refits to series simulated with the last fit."""
    settings = engine.settings
    (begin,), (end,) = engine.windows(np.array([engine.refits - 1]))
    tails = _fit_tail(settings, engine.series[begin:end], params[None])
    shocks = Shocks(settings, tails.sample, tails.laws)
    history = engine.series[begin:]
    first = [value[0] for value in _tomorrow(settings, history, params[None])]
    draw = partial(_draw, settings, history, end - begin, params[None], first, shocks)
    return np.array(replicate(draw, draws, rng, n_jobs=n_jobs, title="Bootstrap", progress=progress))
